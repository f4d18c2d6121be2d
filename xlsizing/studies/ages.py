"""What changes from year to year of operation: the age of a part, and the load."""

from typing import Any

import numpy as np

from xlsizing.finance.model.parts import ROUNDING_DIGITS
from xlsizing.finance.settings import Finance
from xlsizing.inputs import declare
from xlsizing.usual import Usual


def ages_years(life_years: float | None, finance: Finance) -> np.ndarray:
    """A part's age at the start of each year. It is new after a year in which the cash flow replaces it."""
    elapsed = np.arange(finance.horizon_years)
    if life_years is None:
        return elapsed
    replacing_years = np.minimum(elapsed, max(finance.horizon_years - finance.no_replacement_years, 0))
    replacements = np.floor(np.round(replacing_years / life_years, ROUNDING_DIGITS))
    return elapsed - np.ceil(np.round(replacements * life_years, ROUNDING_DIGITS))


def declare_load_growth(highest_usual: float) -> Any:
    """Declare the yearly growth of a study's load."""
    return declare(
        "Load growth",
        0.0,
        unit="%",
        help="Per year, from year 2.",
        ge=-0.2,
        le=0.2,
        usual=Usual(-0.05, highest_usual, smallest=0.0005),
    )
