"""The sizing engine. It knows no cell, sheet or terminal."""

__version__ = "0.1.0"
