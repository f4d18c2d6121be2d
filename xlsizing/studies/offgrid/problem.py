"""Sizing one choice of products, as a problem for the genetic algorithm and for the exact search."""

import bisect
import math
from collections.abc import Iterator, Sequence
from typing import Any

from xlsizing.search.problem import NO_CANDIDATE, Candidate, Chromosome, SearchProblem
from xlsizing.studies.offgrid.costs import PresentCosts
from xlsizing.studies.offgrid.design import Sizes
from xlsizing.studies.offgrid.genes import (
    BATTERY_STRINGS,
    HIGH,
    LOW,
    PV_STRINGS,
    SUMMER_TILT,
    TILT,
    TOWER,
    TURBINES,
    Box,
    compute_surplus_kw,
    find_middle,
    is_fixed,
    make_genes,
    make_point_box,
    narrow,
    split_box,
)
from xlsizing.studies.offgrid.operation import Operation
from xlsizing.studies.offgrid.system import BatteryNeed, System
from xlsizing.studies.offgrid.tangent import bound_added_cost, weigh_sizes
from xlsizing.studies.offgrid.years import load_levels

Simulations = dict[tuple, Any]  # the results of simulations, which no price changes
_MAX_CACHED_SIMULATIONS = 20_000
_MIN_SIZES_FOR_TANGENT = 8
# Rough gains in output, which only guide the choice of the gene to split.
_TURBINE_GAIN_PER_M = 0.02
_MODULE_GAIN_PER_DEG = 0.005


class SizingProblem(SearchProblem):
    """Minimises net present cost over whole strings, turbines, metres and degrees."""

    def __init__(self, system: System, costs: PresentCosts, simulations: Simulations) -> None:
        self.system = system
        self.costs = costs
        self.genes = make_genes(system)
        self._simulations = simulations
        self._modules_per_string = system.inputs.offgrid.modules_per_string
        self._batteries_per_string = system.equipment.batteries_per_string
        self._summer_tilt_gene = SUMMER_TILT if system.inputs.offgrid.tilts == "two" else TILT

        one_of_each = Sizes(modules=1, turbines=1, battery_strings=1, tower_height_m=1)
        parts = system.price_parts(one_of_each, battery_life_years=math.inf)
        cost_per_kw = costs.by_size.per_kw
        self._module_cost = costs.find_cost(parts.modules) + cost_per_kw * system.compute_pv_kw(one_of_each)
        self._charger_cost = costs.find_cost(parts.chargers) / max(parts.chargers.quantity, 1)
        self._turbine_cost = costs.find_cost(parts.turbines) + cost_per_kw * system.compute_wind_kw(
            one_of_each
        )
        self._tower_cost_per_m = costs.find_cost(parts.towers)
        self._inverters_cost = costs.find_cost(parts.inverters)
        battery_kwh = system.string.capacity_kwh / self._batteries_per_string
        self._battery_cost = costs.find_cost_by_life(
            parts.batteries, costs.by_size.per_kwh_storage * battery_kwh
        )
        # Own lines cost nothing negative for each kWh, so serving the least that is allowed costs least.
        min_served_kwh = max(system.supply.load_kwh - system.allowed_kwh, 0.0)
        self._min_deal_cost = costs.by_size.fixed + costs.of_energy(
            min_served_kwh * load_levels(system.inputs)
        )
        self._min_string_cost = self._bound_string_cost(max_strings=1, min_drawn_kwh=0.0)

    @property
    def has_valid_bound(self) -> bool:
        """Whether the exact search's lower bound is proven for this system.

        The bound takes the smallest sources to be the cheapest, which is untrue if salvage exceeds a
        subsidised price. Nor is it proven for the battery's circuit model.
        """
        min_cost = min(
            self._module_cost,
            self._charger_cost,
            self._turbine_cost,
            self._tower_cost_per_m,
            self._inverters_cost,
        )
        return min_cost >= 0 and not self.system.string.is_circuit

    def decode(self, chromosome: Sequence[float]) -> Sizes:
        """Turn a chromosome into the sizes of its design."""
        return Sizes(
            modules=int(chromosome[PV_STRINGS]) * self._modules_per_string,
            turbines=int(chromosome[TURBINES]),
            battery_strings=int(chromosome[BATTERY_STRINGS]),
            tower_height_m=int(chromosome[TOWER]),
            tilt_deg=int(chromosome[TILT]),
            summer_tilt_deg=int(chromosome[self._summer_tilt_gene]),
        )

    def simulate(self, chromosome: Sequence[float]) -> Operation:
        """Simulate the year of a chromosome's design."""
        return Operation(self.system, self.decode(chromosome))

    def evaluate(self, chromosome: Chromosome) -> Candidate:
        """Cost a design, first adding battery strings, and then generation, until it meets the load."""
        values = list(map(int, chromosome))
        max_strings = int(self.genes[BATTERY_STRINGS].high)
        while True:
            need = self._find_battery_need(make_point_box(values), values[BATTERY_STRINGS], max_strings)
            if need.strings <= max_strings:
                values[BATTERY_STRINGS] = need.strings
                return self._make_candidate(values, need)
            if not self._grow(values, PV_STRINGS, TURBINES):
                return Candidate(math.inf, chromosome)

    def lower_bound(self, chromosome: Chromosome, gene: int) -> float:
        """Find the minimum to which one gene can fall while the design still meets the load."""
        low = int(self.genes[gene].low)
        if gene not in (PV_STRINGS, TURBINES, BATTERY_STRINGS):
            return low
        values = list(map(int, chromosome))
        box = make_point_box(values)
        strings = values[BATTERY_STRINGS]
        if gene == BATTERY_STRINGS:
            need = self._find_battery_need(box, 0, strings)
            return min(need.strings, strings)

        def meets_load(count: int) -> bool:
            smaller = narrow(box, gene, count, count)
            return self._find_battery_need(smaller, strings, strings).strings == strings

        return low + bisect.bisect_left(range(low, values[gene]), True, key=meets_load)

    def whole_space(self) -> Box:
        """The box of all designs within the search limits."""
        return tuple((int(gene.low), int(gene.high)) for gene in self.genes)

    def examine(self, box: Box, ceiling: float) -> tuple[float, Box, Candidate]:
        """Return a lower bound on a box's cost, the box with fewer battery sizes, and any design met.

        Its largest sources show how few strings can do, and its smallest bound the other costs.
        """
        other_cost = self._compute_cost_without_battery([low for low, _ in box]) + self._min_deal_cost
        min_strings, max_strings = box[BATTERY_STRINGS]
        if ceiling < math.inf and self._min_string_cost > 0:
            affordable_strings = math.floor((ceiling - other_cost) / self._min_string_cost)
            max_strings = min(max_strings, affordable_strings)
        if max_strings < min_strings:
            return math.inf, box, NO_CANDIDATE
        need = self._bound_battery_need(box, min_strings, max_strings)
        min_strings = need.strings
        if min_strings > max_strings:
            return math.inf, box, NO_CANDIDATE

        found = self._find_design(box, need, ceiling)
        if is_fixed(box, PV_STRINGS, TURBINES, TOWER, TILT, SUMMER_TILT):
            min_strings += 1  # that design is done with, but more strings last longer and may cost less
        if min_strings > max_strings:
            return math.inf, box, found

        min_discharge_kwh = max(need.deficit_kwh - self.system.mean_year.allowed_on_bus_kwh, 0)
        min_drawn_kwh = min_discharge_kwh / self.system.string.discharge_efficiency
        bound = other_cost + self._bound_battery_cost(min_strings, max_strings, min_drawn_kwh)
        box = narrow(box, BATTERY_STRINGS, min_strings, max_strings)
        if bound < ceiling and self._is_worth_a_tangent(box):
            bound = max(bound, other_cost + self._bound_by_tangent(box, min_drawn_kwh))
        return bound, box, found

    def split(self, box: Box) -> Iterator[Box]:
        """Halve a box. One whose sources are fixed stays whole, and is examined again with more strings."""
        return split_box(box, self._estimate_gene_costs(box))

    @property
    def _tangent_year(self) -> System:
        """A year in which every design must meet the load."""
        return self.system

    def _is_worth_a_tangent(self, box: Box) -> bool:
        """Whether a box holds many sizes at one tilt and height, and a plane bounds what they lack."""
        if self._min_string_cost <= 0 or self.system.string.is_circuit:
            return False
        counts = [box[gene][HIGH] - box[gene][LOW] + 1 for gene in (PV_STRINGS, TURBINES)]
        return math.prod(counts) >= _MIN_SIZES_FOR_TANGENT and is_fixed(box, TOWER, TILT, SUMMER_TILT)

    def _bound_by_tangent(self, box: Box, min_drawn_kwh: float) -> float:
        """Bound the cost of the battery, and of sources beyond the box's smallest."""
        min_strings, max_strings = box[BATTERY_STRINGS]
        string_cost = self._bound_string_cost(max_strings, min_drawn_kwh)
        just_enough = (box[PV_STRINGS][HIGH], box[TURBINES][HIGH], min_strings)
        unit_costs = self._list_unit_costs(box, string_cost)
        tradeoff = weigh_sizes(self._tangent_year, box, just_enough, unit_costs, counts_year_end=True)
        return string_cost * min_strings + bound_added_cost(tradeoff, math.inf)

    def _list_unit_costs(self, box: Box, string_cost: float) -> tuple[float, float, float]:
        """Give the least that one more PV string, turbine and battery string add to a box's cost."""
        pv_string_cost = self._modules_per_string * self._module_cost
        turbine_cost = self._turbine_cost + self._tower_cost_per_m * box[TOWER][LOW]
        return pv_string_cost, turbine_cost, max(string_cost, 0.0)

    def _find_design(self, box: Box, need: BatteryNeed, ceiling: float) -> Candidate:
        """Find a feasible design in a box, if that takes no simulation or the search has none yet."""
        if is_fixed(box, TOWER, TILT, SUMMER_TILT):
            largest = [high for _, high in box]
            largest[BATTERY_STRINGS] = need.strings
            return self._make_candidate(largest, need)
        if math.isinf(ceiling):
            middle = find_middle(box)
            middle[BATTERY_STRINGS] = need.strings
            return self.evaluate(tuple(middle))
        return NO_CANDIDATE

    def _grow(self, values: list[int], *indices: int) -> bool:
        """Raise these genes in place by about a quarter. False if all are at their limits already."""
        has_grown = False
        for index in indices:
            limit = int(self.genes[index].high)
            if values[index] < limit:
                values[index] = min(values[index] + 1 + values[index] // 4, limit)
                has_grown = True
        return has_grown

    def _estimate_gene_costs(self, box: Box) -> dict[int, float]:
        """Estimate what one unit of each gene is worth in a box."""
        pv_string_cost, turbine_cost, _ = self._list_unit_costs(box, self._min_string_cost)
        metre_cost = self._tower_cost_per_m + _TURBINE_GAIN_PER_M * turbine_cost
        degree_cost = _MODULE_GAIN_PER_DEG * pv_string_cost * box[PV_STRINGS][HIGH]
        return {
            PV_STRINGS: pv_string_cost,
            TURBINES: turbine_cost,
            TOWER: metre_cost * box[TURBINES][HIGH],
            TILT: degree_cost,
            SUMMER_TILT: degree_cost,
        }

    def _find_battery_need(self, box: Box, min_strings: int, max_strings: int) -> BatteryNeed:
        return self._find_need_in(self.system, box, min_strings, max_strings)

    def _bound_battery_need(self, box: Box, min_strings: int, max_strings: int) -> BatteryNeed:
        """Find a number of strings that no design of a box can do with fewer than."""
        return self._find_need_in(self.system, box, min_strings, max_strings)

    def _find_need_in(self, year: System, box: Box, min_strings: int, max_strings: int) -> BatteryNeed:
        key = (id(year.supply), year.state, *self._make_surplus_key(box), min_strings, max_strings)
        need = self._simulations.get(key)
        if need is None:
            need = year.least_strings(compute_surplus_kw(year, box, HIGH), min_strings, max_strings)
            self._remember(key, need)
        return need

    @staticmethod
    def _make_surplus_key(box: Box) -> tuple:
        """Pick out all of a box that its maximum surplus depends on."""
        return box[PV_STRINGS][HIGH], box[TURBINES][HIGH], box[TOWER], box[TILT], box[SUMMER_TILT]

    def _remember(self, key: tuple, simulation: object) -> None:
        if len(self._simulations) < _MAX_CACHED_SIMULATIONS:
            self._simulations[key] = simulation

    def _compute_cost_without_battery(self, values: Sequence[int]) -> float:
        modules = values[PV_STRINGS] * self._modules_per_string
        chargers = self.system.equipment.count_chargers(modules)
        pv_cost = modules * self._module_cost + chargers * self._charger_cost
        wind_cost = values[TURBINES] * (self._turbine_cost + values[TOWER] * self._tower_cost_per_m)
        return pv_cost + wind_cost + self._inverters_cost

    def _make_candidate(self, values: Sequence[int], need: BatteryNeed) -> Candidate:
        """Cost a design without generators that is known to meet the load."""
        unserved_kwh = need.unserved_kwh * self.system.equipment.inverter.efficiency
        cost = self._compute_dc_cost(values, need.drawn_kwh) + self._compute_deal_cost(unserved_kwh)
        return Candidate(cost, tuple(values))

    def _compute_dc_cost(self, values: Sequence[int], drawn_kwh: float) -> float:
        """Cost all the equipment but generators."""
        cost = self._compute_cost_without_battery(values)
        strings = values[BATTERY_STRINGS]
        if strings:
            life_years = self.system.compute_battery_life_years(strings, drawn_kwh)
            cost += strings * self._batteries_per_string * self._battery_cost.exact(life_years)
        return cost

    def _compute_deal_cost(self, unserved_kwh: float) -> float:
        """Cost the own lines that are fixed or follow the energy served, less any grant."""
        served_kwh = max(self.system.supply.load_kwh - unserved_kwh, 0.0)
        return self.costs.by_size.fixed + self.costs.per_kwh_served * served_kwh

    def _bound_string_cost(self, max_strings: int, min_drawn_kwh: float) -> float:
        """Compute a lower bound on the cost of one string in a battery of at most `max_strings`."""
        max_life_years = self.system.compute_battery_life_years(max(max_strings, 1), min_drawn_kwh)
        return self._batteries_per_string * self._battery_cost.lower_bound(max_life_years)

    def _bound_battery_cost(self, min_strings: int, max_strings: int, min_drawn_kwh: float) -> float:
        """Compute a lower bound on the cost of a range of batteries, taken in runs that each span 2%."""
        min_string_cost = self._bound_string_cost(max_strings, min_drawn_kwh)
        if min_string_cost <= 0:
            return min_string_cost * max_strings
        bound = math.inf
        first = min_strings
        while first <= max_strings and first * min_string_cost < bound:
            last = min(first + first // 50, max_strings)
            bound = min(bound, first * self._bound_string_cost(last, min_drawn_kwh))
            first = last + 1
        return bound
