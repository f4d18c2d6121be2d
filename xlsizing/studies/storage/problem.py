"""Sizing one battery and inverter, as a problem for the genetic algorithm and for the exact search."""

import bisect
import itertools
import math
from collections.abc import Iterator, Sequence
from functools import cached_property

from xlsizing.finance.project import Project
from xlsizing.search.problem import NO_CANDIDATE, Candidate, Chromosome, Gene, SearchProblem
from xlsizing.studies.storage.kernels import Totals
from xlsizing.studies.storage.plant import is_feasible
from xlsizing.studies.storage.valuation import Valuation, import_ratio

Box = tuple[int, int, int]  # a firm power's place, and a span of strings
POWER, STRINGS = range(2)
_EVERY_POWER = (-1, 0, 0)
_LIFE_RATIO, _SHORTEST_LIFE_YEARS = 1.02, 0.25


class PlantProblem(SearchProblem):
    """Minimises minus the NPV, or the import ratio, over the given firm powers and whole strings."""

    def __init__(self, valuation: Valuation, firm_powers_kw: Sequence[float], on_imports: bool) -> None:
        self.valuation, self.plant, self.firm_powers_kw, self._on_imports = (
            valuation,
            valuation.plant,
            firm_powers_kw,
            on_imports,
        )
        limits = valuation.inputs.storage
        self._most = limits.max_battery_strings
        self.genes = (
            Gene("firm power", 0, len(firm_powers_kw) - 1),
            Gene("battery strings", limits.min_battery_strings, self._most),
        )

    def sizes(self, chromosome: Chromosome) -> tuple[float, int]:
        return self.firm_powers_kw[int(chromosome[POWER])], int(chromosome[STRINGS])

    def project(self, chromosome: Chromosome) -> Project:
        return self.valuation.project(*self.sizes(chromosome), self.plant.year(*self.sizes(chromosome)))

    def cost(self, firm_kw: float, strings: int, year: Totals) -> float:
        return import_ratio(year) if self._on_imports else self.valuation.minus_npv(firm_kw, strings, year)

    def evaluate(self, chromosome: Chromosome) -> Candidate:
        """Repairs by adding strings, and with less firm power when no number of strings will do."""
        place = int(chromosome[POWER])
        while (least := self.plant.least_strings(self.firm_powers_kw[place])) > self._most:
            if not place:
                return Candidate(math.inf, chromosome)
            place -= 1 + place // 8
        return self._candidate(place, max(int(chromosome[STRINGS]), least))

    def lower_bound(self, chromosome: Chromosome, gene: int) -> float:
        return min(self.plant.least_strings(self.sizes(chromosome)[0]), self._most) if gene == STRINGS else 0

    def whole_space(self) -> Box:
        return _EVERY_POWER

    def split(self, box: Box) -> Iterator[Box]:
        if box == _EVERY_POWER:
            spans = [
                (place, self.plant.least_strings(kw), self._most)
                for place, kw in enumerate(self.firm_powers_kw)
            ]
            yield from (span for span in reversed(spans) if span[1] <= self._most)
            return
        place, low, high = box
        middle = math.isqrt(low * high)  # costs change by ratios of strings
        yield place, low, middle
        if middle < high:
            yield place, middle + 1, high

    def examine(self, box: Box, ceiling: float) -> tuple[float, Box, Candidate]:
        """The fewest strings of a box are simulated only if the box could hold something better."""
        if box == _EVERY_POWER:
            return -math.inf, box, NO_CANDIDATE
        place, low, high = box
        bound = self._bound(self.firm_powers_kw[place], low, high)
        if bound >= ceiling:
            return math.inf, box, NO_CANDIDATE
        return bound if low < high else math.inf, (place, low + 1, high), self._candidate(place, low)

    def _candidate(self, place: int, strings: int) -> Candidate:
        firm_kw = self.firm_powers_kw[place]
        year = self.plant.year(firm_kw, strings)
        return Candidate(
            self.cost(firm_kw, strings, year) if is_feasible(year) else math.inf, (place, strings)
        )

    def _bound(self, firm_kw: float, low: int, high: int) -> float:
        """Every feasible count of strings delivers and draws the same energy.

        Once the inverters limit charging, and not the battery's C-rate, more strings only start the year
        with more room, and so take at least as much wind and grid energy in every step.
        """
        plant, valuation, string = self.plant, self.valuation, self.plant.string
        unhindered = math.ceil(
            plant.rating_kw(firm_kw) * plant.inverter.efficiency / (string.max_charge_c * string.capacity_kwh)
        )
        least = plant.least_strings(firm_kw)
        is_ordered = low >= unhindered or string.is_circuit
        year = plant.year(firm_kw, max(least, unhindered) if low >= unhindered else least)
        if self._on_imports:
            return import_ratio(year) if is_ordered else 0.0
        room_kwh = high * string.capacity_kwh * (1 - string.start_soc) + (
            0.0 if is_ordered else year.drawn_kwh
        )
        charging = (
            valuation.least_charging_cost_per_kwh
            * room_kwh
            / (string.charge_efficiency * plant.inverter.efficiency)
        )
        charging += valuation.charging_cost(year) if is_ordered else 0.0
        batteries = plant.batteries_in_string * self._strings_bound(low, high, year.drawn_kwh * (1 - 1e-9))
        return valuation.cost_of_firm_power(firm_kw, year) + charging + batteries

    def _strings_bound(self, low: int, high: int, drawn_kwh: float) -> float:
        """A bound under the cost of one battery in each of `low` to `high` strings."""
        longest = self.valuation.life_years(high, drawn_kwh)
        least_cost = self.valuation.wearing.least_cost(longest)
        bound, years_a_string = (
            least_cost * (low if least_cost > 0 else high),
            self.plant.life_years(1, drawn_kwh, None),
        )
        lives, floors = self._cost_floors
        at = bisect.bisect_right(lives, low * years_a_string) - 1
        return max(bound, floors[at] / years_a_string) if at >= 0 and floors[at] > 0 else bound

    @cached_property
    def _cost_floors(self) -> tuple[list[float], list[float]]:
        """Rising cycle lives, and from each on, a bound under cycle life × the cost of a battery.

        Strings are in proportion to cycle life, so this one table bounds every firm power.
        """
        calendar = self.valuation.battery.life_years or math.inf
        count = math.log(
            min(calendar, self.valuation.inputs.finance.horizon_years) / _SHORTEST_LIFE_YEARS, _LIFE_RATIO
        )
        lives = [_SHORTEST_LIFE_YEARS * _LIFE_RATIO**at for at in range(max(math.ceil(count), 0) + 1)]
        least_cost = self.valuation.wearing.least_cost
        costs = [
            life * least_cost(min(end, calendar))
            for life, end in zip(lives, [*lives[1:], math.inf], strict=True)
        ]
        return lives, list(itertools.accumulate(reversed(costs), min))[::-1]
