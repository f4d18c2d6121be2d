"""Laying out one module and inverter as a search problem: what every kind of layout has in common."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from typing import Self

from xlsizing.search.problem import Candidate, Chromosome, Gene, SearchProblem
from xlsizing.studies.pvpark.plant import AnyLayout
from xlsizing.studies.pvpark.valuation import Valuation
from xlsizing.studies.pvpark.voltage import Voltages

_NATURAL_LIMITS = (0, 90)  # no input could widen a limit that is here


class PairProblem(SearchProblem):
    """The layouts of one module and inverter that the limits allow, and the objective of each.

    A problem on a sample of the steps names its twin on the whole year as `on_all_steps`.
    """

    def __init__(self, valuation: Valuation, voltages: Voltages, on_all_steps: Self | None = None) -> None:
        self.on_all_steps = on_all_steps or self
        self.valuation = valuation
        self.is_quicker_together = valuation.inputs.searches_on_financing
        self.voltages = voltages
        self.inputs = valuation.inputs
        self.park = valuation.inputs.pvpark
        self.plant = valuation.plant
        self.module = valuation.plant.module
        self.inverter = valuation.plant.inverter
        self.min_cost_per_kwp = math.inf  # of the layouts checked against the capex cap
        self.genes = self._make_genes()

    @abstractmethod
    def _make_genes(self) -> tuple[Gene, ...]:
        """Give the design variables, with their limits."""

    @abstractmethod
    def decode(self, chromosome: Chromosome) -> AnyLayout | None:
        """Turn a chromosome into the nearest layout within the limits. None if there is none."""

    @abstractmethod
    def encode(self, layout: AnyLayout) -> Chromosome:
        """Turn a layout into its chromosome."""

    @abstractmethod
    def first_guess(self) -> AnyLayout | None:
        """Give an ordinary layout, by rules of thumb."""

    @abstractmethod
    def limits_reached(self, layout: AnyLayout) -> list[str]:
        """Give the keys of the search limits that a layout sits on."""

    def find_obstacle(self) -> str:
        """Say why no layout of this pair can work, as a clause of a message. Empty if one may."""
        min_in_series = self.voltages.min_in_series(self.inverter)
        if min_in_series <= self.voltages.max_in_series(self.inverter):
            return ""
        return (
            f"the voltages cannot match: {self.voltages.explain_limit(self.inverter)}, but it takes "
            f"{min_in_series} to reach its minimum MPP voltage of {self.inverter.mpp_min_v:g} V"
        )

    def evaluate(self, chromosome: Chromosome) -> Candidate:
        """Return a chromosome's objective: infinite if it gives no layout, or if its capex is too high."""
        layout = self.decode(chromosome)
        if layout is None or not self._is_within_cap(layout):
            return Candidate(math.inf, chromosome)
        return Candidate(self.valuation.objective(layout), self.encode(layout))

    def evaluate_together(self, chromosomes: Sequence[Chromosome]) -> list[Candidate]:
        """Return the same for several."""
        layouts = {each: self.decode(each) for each in chromosomes}
        allowed = {each: layout for each, layout in layouts.items() if layout and self._is_within_cap(layout)}
        costs = dict(zip(allowed, self.valuation.objectives(list(allowed.values())), strict=True))
        return [
            Candidate(costs[each], self.encode(allowed[each]))
            if each in allowed
            else Candidate(math.inf, each)
            for each in chromosomes
        ]

    def _is_within_cap(self, layout: AnyLayout) -> bool:
        if self.park.max_cost_per_kwp is None:
            return True
        cost_per_kwp = self.valuation.capped_cost_per_kwp(layout)
        self.min_cost_per_kwp = min(self.min_cost_per_kwp, cost_per_kwp)
        return cost_per_kwp <= self.park.max_cost_per_kwp


def range_ends_reached(value: float, low: float, high: float, key: str, tolerance: float = 0.0) -> list[str]:
    """Name the input that sets the end of a range, if the value is at one. `key` has {} for min or max."""
    if low == high:
        return []
    ends = {"min": low, "max": high}
    reached = [
        name for name, end in ends.items() if abs(value - end) <= tolerance and end not in _NATURAL_LIMITS
    ]
    return [key.format(name) for name in reached]
