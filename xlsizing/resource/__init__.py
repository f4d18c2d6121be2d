"""Time series, data files, sun and wind."""
