"""Sizing one battery and inverter, as a problem for the genetic algorithm and for the exact search."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from xlsizing.finance.project import Project
from xlsizing.search.problem import NO_CANDIDATE, Candidate, Chromosome, Gene, SearchProblem
from xlsizing.studies.storage.costs import PresentCosts
from xlsizing.studies.storage.design import StorageDesign
from xlsizing.studies.storage.plant import import_ratio, is_feasible
from xlsizing.studies.storage.valuation import Valuation

_POWER_GENE = 0
_STRINGS_GENE = 1


class Box(NamedTuple):
    """The designs of one firm power with a range of strings, both ends included."""

    power_index: int
    min_strings: int
    max_strings: int


# Stands for all designs, until it is split into a box for each firm power.
_WHOLE_SPACE = Box(power_index=-1, min_strings=0, max_strings=0)


class PlantProblem(SearchProblem):
    """Minimises minus the NPV, or the import ratio, over the given firm powers and whole strings.

    A chromosome holds an index into `firm_powers_kw`, and a number of strings.
    """

    def __init__(
        self, valuation: Valuation, firm_powers_kw: Sequence[float], *, minimises_imports: bool
    ) -> None:
        settings = valuation.inputs.storage
        self.valuation = valuation
        self.plant = valuation.plant
        self.firm_powers_kw = firm_powers_kw
        self.genes = (
            Gene("firm power", 0, len(firm_powers_kw) - 1),
            Gene("battery strings", settings.min_battery_strings, settings.max_battery_strings),
        )
        self._minimises_imports = minimises_imports
        self._max_strings = settings.max_battery_strings
        self._costs = PresentCosts(valuation)

        string = self.plant.string
        self._charging_efficiency = string.charge_efficiency * self.plant.inverter.efficiency
        self._starting_room_kwh_per_string = string.capacity_kwh * (1 - string.start_soc)

    def design(self, chromosome: Chromosome) -> StorageDesign:
        """The design that a feasible chromosome stands for, with its simulated year."""
        firm_kw = self.firm_powers_kw[int(chromosome[_POWER_GENE])]
        strings = int(chromosome[_STRINGS_GENE])
        return StorageDesign(self.valuation, firm_kw, strings, self.plant.year(firm_kw, strings))

    def project(self, chromosome: Chromosome) -> Project:
        """What the design of a feasible chromosome buys and sells."""
        return self.design(chromosome).project

    def evaluate(self, chromosome: Chromosome) -> Candidate:
        """Cost a design, after repairing it with more strings, or with less firm power if none will do."""
        power_index = int(chromosome[_POWER_GENE])
        while self._min_strings(power_index) > self._max_strings:
            if power_index == 0:
                return Candidate(math.inf, chromosome)
            power_index -= 1 + power_index // 8  # longer strides from higher powers
        strings = max(int(chromosome[_STRINGS_GENE]), self._min_strings(power_index))
        return self._candidate(power_index, strings)

    def lower_bound(self, chromosome: Chromosome, gene: int) -> float:
        """The lowest value to which mutation may take a gene: for strings, the fewest that are feasible."""
        if gene == _POWER_GENE:
            return 0
        power_index = int(chromosome[_POWER_GENE])
        return min(self._min_strings(power_index), self._max_strings)

    def whole_space(self) -> Box:
        """The box of all designs."""
        return _WHOLE_SPACE

    def split(self, box: Box) -> list[Box]:
        """Split the whole space by firm power, and any other box into two ranges of strings."""
        if box is _WHOLE_SPACE:
            return self._boxes_by_firm_power()
        middle = math.isqrt(box.min_strings * box.max_strings)  # costs change by ratios of strings
        halves = [Box(box.power_index, box.min_strings, middle)]
        if middle < box.max_strings:
            halves.append(Box(box.power_index, middle + 1, box.max_strings))
        return halves

    def examine(self, box: Box, ceiling: float) -> tuple[float, Box, Candidate]:
        """Bound a box and, if it could beat `ceiling`, cost its smallest design and take that out of it."""
        if box is _WHOLE_SPACE:
            return -math.inf, box, NO_CANDIDATE
        power_index, min_strings, max_strings = box
        bound = self._bound(self.firm_powers_kw[power_index], min_strings, max_strings)
        if bound >= ceiling:
            return math.inf, box, NO_CANDIDATE
        smallest = self._candidate(power_index, min_strings)
        if min_strings >= max_strings:
            return math.inf, box, smallest
        return bound, Box(power_index, min_strings + 1, max_strings), smallest

    def _min_strings(self, power_index: int) -> int:
        return self.plant.min_strings(self.firm_powers_kw[power_index])

    def _boxes_by_firm_power(self) -> list[Box]:
        """A box of the feasible designs at each firm power that has any."""
        boxes = []
        for power_index, firm_kw in enumerate(self.firm_powers_kw):
            min_strings = self.plant.min_strings(firm_kw)
            if min_strings <= self._max_strings:
                boxes.append(Box(power_index, min_strings, self._max_strings))
        boxes.reverse()  # a plant that pays is usually best at its largest
        if boxes and not self._minimises_imports:
            boxes.insert(1, boxes.pop())  # and one that does not, at its smallest
        return boxes

    def _candidate(self, power_index: int, strings: int) -> Candidate:
        firm_kw = self.firm_powers_kw[power_index]
        year = self.plant.year(firm_kw, strings)
        if not is_feasible(year):
            cost = math.inf
        elif self._minimises_imports:
            cost = import_ratio(year)
        else:
            cost = self._costs.minus_npv(firm_kw, strings, year)
        return Candidate(cost, (power_index, strings))

    def _bound(self, firm_kw: float, min_strings: int, max_strings: int) -> float:
        """A bound under the cost of every design of one firm power in a range of strings.

        Every feasible number of strings delivers and draws the same energy. Once the inverters limit
        charging, and not the battery's C-rate, more strings only start the year with more room, and so
        take at least as much wind and grid energy in every step. One smaller design then bounds them all.
        """
        plant = self.plant
        costs = self._costs
        full_rate_strings = plant.full_rate_strings(firm_kw)
        charges_at_full_rate = min_strings >= full_rate_strings
        reference_strings = plant.min_strings(firm_kw)
        if charges_at_full_rate and full_rate_strings > reference_strings:
            reference_strings = full_rate_strings
        year = plant.year(firm_kw, reference_strings)
        # With the circuit model the bound only guides the search, and no gap is claimed.
        year_bounds_charging = charges_at_full_rate or plant.string.is_circuit

        if self._minimises_imports:
            return import_ratio(year) if year_bounds_charging else 0.0

        # Energy that a design may store beyond what is counted here can only pay at negative prices.
        uncounted_kwh = max_strings * self._starting_room_kwh_per_string
        if year_bounds_charging:
            charging_cost = costs.charging_cost(year)
        else:
            charging_cost = 0.0
            uncounted_kwh += year.drawn_kwh
        charging_cost += costs.min_charging_cost_per_kwh * uncounted_kwh / self._charging_efficiency
        battery_cost = costs.batteries.lower_bound(min_strings, max_strings, year.drawn_kwh)
        return costs.firm_power_cost(firm_kw, year) + charging_cost + battery_cost
