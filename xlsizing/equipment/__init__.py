"""Modules, turbines, batteries and converters."""
