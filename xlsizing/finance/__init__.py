"""The one yearly cash flow, and every money figure that comes from it."""
