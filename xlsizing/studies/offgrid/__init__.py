"""The cheapest PV, wind and battery system that serves a load."""
