"""The sizing engine. It knows no cell, sheet or terminal."""

from xlsizing.errors import InfeasibleError, InputError
from xlsizing.search.monitor import Monitor, Progress
from xlsizing.studies import example, optimise, simulate

__version__ = "0.1.0"
__all__ = ["InfeasibleError", "InputError", "Monitor", "Progress", "example", "optimise", "simulate"]
