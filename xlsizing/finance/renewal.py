"""The present cost of a part whose life depends on the design, quickly enough for a search."""

import math
from dataclasses import replace

import numpy as np

from xlsizing.finance.cashflow import ROUNDING_DIGITS, present_cost, renewals, renewals_in_horizon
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
        self._factors: list[float] = (
            real_factor ** np.arange(finance.last_building_year, finance.last_year + 1)
        ).tolist()

    def cost(self, life_years: float) -> float:
        if math.isinf(life_years):
            return self._lasting_cost
        return self._lasting_cost + self._new_price * (self._bought(life_years) - self._credit(life_years))

    def least_cost(self, longest_life_years: float) -> float:
        """A bound under the cost at every life up to the one given."""
        life, last = longest_life_years, self._factors[-1]
        bought = self._bought(life) - self._credit(life)
        if last > 1:
            # Prices outgrow the discount rate, so a shorter life that needs no more renewals is cheaper.
            # The shortest life of each count of renewals bounds it, and each further count costs more.
            count = renewals_in_horizon(life, self._horizon)
            bought = min(
                self._bought(self._horizon / (count + 1)) - self._credit(life),
                self._bought(self._horizon / (count + 2)) - self._salvage * last,
            )
        return self._lasting_cost + self._new_price * bought

    def _bought(self, life_years: float) -> float:
        """The present cost of the replacements, in today's prices of one."""
        horizon, factors = self._horizon, self._factors
        count = renewals_in_horizon(life_years, horizon)
        if count > horizon:
            return float(renewals(life_years, horizon) @ factors)
        return sum(factors[math.ceil(round(k * life_years, ROUNDING_DIGITS))] for k in range(1, count + 1))

    def _credit(self, life_years: float) -> float:
        if not self._salvage:
            return 0.0
        lives_used = self._horizon / life_years
        return (renewals_in_horizon(life_years, self._horizon) + 1 - lives_used) * self._factors[-1]
