"""The present cost of a part whose life depends on the design, quickly enough for a search."""

import math
from dataclasses import replace

import numpy as np

from xlsizing.finance.cashflow import ROUNDING_DIGITS, present_cost, renewals_in_horizon
from xlsizing.finance.project import NOTHING, Part
from xlsizing.finance.settings import Finance


class WearingPart:
    """Prices one unit of a part at any life, as the cash flow would."""

    def __init__(self, part: Part, finance: Finance) -> None:
        self._horizon = finance.horizon_years
        self._salvage = finance.salvage == "linear"
        self._new_price = part.price.value
        self._lasting_cost = present_cost(replace(part, quantity=1, life_years=NOTHING), finance)
        real_factor = (1 + finance.inflation_rate) / (1 + finance.discount_rate)
        self._factors: list[float] = (real_factor ** np.arange(self._horizon + 1)).tolist()

    def cost(self, life_years: float) -> float:
        if math.isinf(life_years):
            return self._lasting_cost
        horizon, factors = self._horizon, self._factors
        count = renewals_in_horizon(life_years, horizon)
        if count <= horizon:
            years = (math.ceil(round(k * life_years, ROUNDING_DIGITS)) for k in range(1, count + 1))
            bought = sum(factors[year] for year in years)
        else:
            worn_out = [min(int(round(y / life_years, ROUNDING_DIGITS)), count) for y in range(horizon + 1)]
            bought = float(np.diff(worn_out) @ factors[1:])
        if self._salvage:
            bought -= (count + 1 - horizon / life_years) * factors[-1]
        return self._lasting_cost + self._new_price * bought

    def least_cost(self, longest_life_years: float) -> float:
        """A bound under the cost at every life up to the one given."""
        last = self._factors[-1]
        if last <= 1 and not (self._salvage and math.isinf(longest_life_years)):
            return self.cost(longest_life_years)
        # Where prices outgrow the discount rate, buying later is dearer, so a longer life may cost more.
        count = renewals_in_horizon(longest_life_years, self._horizon)
        return self._lasting_cost + self._new_price * (count * min(self._factors) - self._salvage * last)
