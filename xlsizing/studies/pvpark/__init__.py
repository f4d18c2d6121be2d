"""The best layout of a grid-connected PV park."""
