"""The nominal yearly cash flow. Year 0 holds the investment; all else falls at the end of its year."""

import math
from dataclasses import dataclass

import numpy as np

from xlsizing.finance.project import Part, Project, Stream
from xlsizing.finance.settings import Finance

HOURS_A_YEAR = 8760
# Lives are rounded alike here and in the sheets, so that 3 × 8.333… years is 25 in both.
ROUNDING_DIGITS = 9


def renewals_in_horizon(life_years: float, horizon_years: int) -> int:
    """How many times a part wears out before the horizon. A life of 0 stands for never."""
    return max(math.ceil(round(horizon_years / life_years, ROUNDING_DIGITS)) - 1, 0) if life_years else 0


def renewals(life_years: float, horizon_years: int) -> np.ndarray:
    """How many times a part is renewed in each year 0..N: the k-th falls in year ceil(k·life)."""
    if not life_years:
        return np.zeros(horizon_years + 1)
    worn_out = np.floor(np.round(np.arange(horizon_years + 1) / life_years, ROUNDING_DIGITS))
    so_far = np.minimum(worn_out, renewals_in_horizon(life_years, horizon_years))
    so_far[1:] -= so_far[:-1].copy()
    return so_far


def unused_share(part: Part, horizon_years: int) -> float:
    """The share of its life that the last one bought has left at the horizon."""
    life_years = part.life_years.value
    if not life_years:
        return 0.0
    return renewals_in_horizon(life_years, horizon_years) + 1 - horizon_years / life_years


@dataclass(frozen=True)
class CashFlow:
    """Amounts in years 0..N, all positive but `net`. Tables have a row for each part or stream."""

    project: Project
    finance: Finance
    years: np.ndarray
    cost_index: np.ndarray
    discount_factor: np.ndarray
    purchases: np.ndarray
    maintenance: np.ndarray
    replacements: np.ndarray
    repairs: np.ndarray
    salvage: np.ndarray
    streams: np.ndarray
    energy_kwh: np.ndarray

    @property
    def subsidy(self) -> np.ndarray:
        return self.purchases.sum(axis=0) * self.finance.subsidy_fraction

    @property
    def part_costs(self) -> np.ndarray:
        """All that each part costs in each year, less its subsidy and salvage."""
        paid = self.purchases * (1 - self.finance.subsidy_fraction)
        return paid + self.maintenance + self.replacements + self.repairs - self.salvage

    @property
    def stream_costs(self) -> np.ndarray:
        return self.streams[[not stream.is_income for stream in self.project.streams]].sum(axis=0)

    @property
    def income(self) -> np.ndarray:
        return self.streams[[stream.is_income for stream in self.project.streams]].sum(axis=0)

    @property
    def costs(self) -> np.ndarray:
        return self.part_costs.sum(axis=0) + self.stream_costs

    @property
    def net(self) -> np.ndarray:
        return self.income - self.costs

    def present(self, amounts: np.ndarray) -> float:
        return float(amounts @ self.discount_factor)


def in_operating_years(quantity: float, horizon_years: int) -> np.ndarray:
    """A yearly quantity over years 0..N, with nothing in year 0."""
    amounts = np.zeros(horizon_years + 1)
    amounts[1:] = quantity
    return amounts


def cash_flow(project: Project, finance: Finance) -> CashFlow:
    horizon = finance.horizon_years
    years = np.arange(horizon + 1)
    cost_index = (1 + finance.inflation_rate) ** years
    purchases, maintenance, replacements, repairs, salvage = np.zeros((5, len(project.parts), horizon + 1))
    for row, part in enumerate(project.parts):
        inflated = part.quantity * cost_index
        purchases[row, 0] = part.quantity * part.price.value
        maintenance[row, 1:] = inflated[1:] * part.maintenance.value
        replacements[row] = inflated * part.price.value * renewals(part.life_years.value, horizon)
        repair_years = part.repair_interval_h.value / HOURS_A_YEAR
        repairs[row] = inflated * part.repair_cost.value * renewals(repair_years, horizon)
        if finance.salvage == "linear":
            salvage[row, -1] = inflated[-1] * part.price.value * unused_share(part, horizon)
    streams = [_stream_amounts(stream, years) for stream in project.streams]
    return CashFlow(
        project=project,
        finance=finance,
        years=years,
        cost_index=cost_index,
        discount_factor=(1 + finance.discount_rate) ** -years.astype(float),
        purchases=purchases,
        maintenance=maintenance,
        replacements=replacements,
        repairs=repairs,
        salvage=salvage,
        streams=np.reshape(streams, (len(streams), horizon + 1)),
        energy_kwh=in_operating_years(project.energy_kwh, horizon),
    )


def _stream_amounts(stream: Stream, years: np.ndarray) -> np.ndarray:
    prices = stream.price.value * (1 + stream.growth.value) ** years
    return in_operating_years(stream.quantity, len(years) - 1) * prices


def present_cost(part: Part, finance: Finance) -> float:
    """All that a part costs over the horizon, discounted."""
    flow = cash_flow(Project((part,), (), 0.0), finance)
    return flow.present(flow.costs)
