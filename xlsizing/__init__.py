"""The sizing engine. It knows no cell, sheet or terminal."""

from xlsizing.errors import InfeasibleError, InputError
from xlsizing.search.monitor import Monitor, Progress
from xlsizing.search.workers import Workers
from xlsizing.studies import example, optimise, risk, run_scenarios, sensitivity, simulate

__version__ = "0.1.0"
__all__ = [
    "InfeasibleError",
    "InputError",
    "Monitor",
    "Progress",
    "Workers",
    "example",
    "optimise",
    "risk",
    "run_scenarios",
    "sensitivity",
    "simulate",
]
