"""Sizing a system that has generators, as a problem for the genetic algorithm and for the exact search."""

import math
from collections.abc import Sequence

import numpy as np

from xlsizing.finance.model.parts import HOURS_A_YEAR
from xlsizing.finance.project import Stream
from xlsizing.search.problem import NO_CANDIDATE, Candidate, Chromosome
from xlsizing.studies.offgrid.backup_kernel import YearTotals
from xlsizing.studies.offgrid.costs import PresentCosts
from xlsizing.studies.offgrid.design import Sizes
from xlsizing.studies.offgrid.genes import (
    BATTERY_STRINGS,
    GENERATORS,
    HIGH,
    PV_STRINGS,
    TURBINES,
    Box,
    compute_surplus_kw,
    find_middle,
    make_point_box,
)
from xlsizing.studies.offgrid.problem import Simulations, SizingProblem
from xlsizing.studies.offgrid.running_floor import RunningFloor, StepFloors
from xlsizing.studies.offgrid.system import BatteryYear, System

_ROUNDING_MARGIN = 1 + 1e-9
_GENERATORS_FIRST = 10  # a box is split by their number early, since bounds are better once it is known


class BackupProblem(SizingProblem):
    """Minimises net present cost with generators.

    More of anything can change when they start, so no design's simulation can stand in for another's.
    """

    def __init__(self, system: System, costs: PresentCosts, simulations: Simulations) -> None:
        super().__init__(system, costs, simulations)
        assert system.equipment.generator
        self._generator = system.equipment.generator
        prices = system.price_generators(units=1, year=YearTotals())
        self._generator_cost = costs.find_cost_by_life(
            prices.purchase, costs.by_size.per_kw * self._generator.power_kw
        )
        self._fuel_costs_per_l = self._compute_present_prices(prices.fuel)
        self._maintenance_costs_per_h = self._compute_present_prices(prices.maintenance)
        costs_per_hour = (
            system.compute_fuel_l(0.0, 1.0) * self._fuel_costs_per_l + self._maintenance_costs_per_h
        )
        costs_per_kwh = system.compute_fuel_l(1.0, 0.0) * self._fuel_costs_per_l
        self._floor = RunningFloor(system, costs_per_hour, costs_per_kwh)
        self._bounding_year = self._floor.mean_year

    @property
    def is_hopeless(self) -> bool:
        """Whether the largest design would fall short with all its generators running all year."""
        max_kwh = self.genes[GENERATORS].high * self._generator.power_kw * HOURS_A_YEAR
        return self._find_min_generated_kwh(self.whole_space()) > max_kwh * _ROUNDING_MARGIN

    def decode(self, chromosome: Sequence[float]) -> Sizes:
        """Turn a chromosome into the sizes of its design."""
        return super().decode(chromosome)._replace(generators=int(chromosome[GENERATORS]))

    def evaluate(self, chromosome: Chromosome) -> Candidate:
        """Cost a design, first adding generators for unserved load, or all else for the renewable share."""
        values = list(map(int, chromosome))
        while True:
            candidate, lacks_power = self._try_design(values)
            if not math.isinf(candidate.cost):
                return candidate
            if lacks_power and self._grow(values, GENERATORS):
                continue
            if not self._grow(values, PV_STRINGS, TURBINES, BATTERY_STRINGS):
                return Candidate(math.inf, chromosome)

    def lower_bound(self, chromosome: Chromosome, gene: int) -> float:
        """The gene's own minimum, since generators can make up for less of anything."""
        return self.genes[gene].low

    def examine(self, box: Box, ceiling: float) -> tuple[float, Box, Candidate]:
        """Return a lower bound on a box's cost, the box unchanged, and any design met."""
        smallest = [low for low, _ in box]
        largest = [high for _, high in box]
        if smallest == largest:
            return math.inf, box, self._try_design(smallest)[0]
        bound = self._bound_cost(box, ceiling)
        if math.isinf(ceiling) and math.isfinite(bound):
            return bound, box, self.evaluate(tuple(find_middle(box)))
        return bound, box, NO_CANDIDATE

    def _bound_cost(self, box: Box, ceiling: float) -> float:
        """Try the quickest bound first, and a better one if that is under the ceiling.

        Under any dispatch, generators must give what the box's largest design would lack without them.
        That energy is priced at full load, where they are most efficient, and the rest at its smallest.
        """
        system = self.system
        min_generated_kwh = self._find_min_generated_kwh(box)
        max_generated_share = 1 - system.inputs.generator.min_renewable_fraction
        if min_generated_kwh > max_generated_share * self._bounding_year.supply.load_kwh * _ROUNDING_MARGIN:
            return math.inf
        min_hours = min_generated_kwh / self._generator.power_kw
        # Wear goes by the plain mean of the years, which that of the costs does not bound.
        wearing_hours = 0.0 if system.ages else min_hours
        equipment_cost = self._bound_equipment_cost(box, wearing_hours, self._min_string_cost)
        bound = equipment_cost + self._compute_running_cost(min_generated_kwh, min_hours)
        if bound >= ceiling or system.string.is_circuit:
            return bound
        if system.inputs.generator.dispatch == "load_following":
            return max(bound, self._bound_by_steps(box, wearing_hours))
        unit_costs = self._list_unit_costs(box, self._min_string_cost)
        return max(bound, equipment_cost + self._floor.bound_at_full_load(box, unit_costs))

    def _bound_by_steps(self, box: Box, wearing_hours: float) -> float:
        floors = StepFloors(self._floor, box)
        if floors.must_fall_short:
            return math.inf
        string_cost = self._bound_string_cost(box[BATTERY_STRINGS][HIGH], floors.min_drawn_kwh)
        added_cost, running_hours = floors.bound_cost_and_hours(self._list_unit_costs(box, string_cost))
        return self._bound_equipment_cost(box, max(wearing_hours, running_hours), string_cost) + added_cost

    def _bound_equipment_cost(self, box: Box, running_hours: float, string_cost: float) -> float:
        """Bound all but the running of generators, which run at least so many hours."""
        max_life_years = self._generator.life_at(running_hours / box[GENERATORS][HIGH])
        unit_cost = self._generator_cost.lower_bound(max_life_years)
        # Salvage can make a unit's cost negative, so either end of a range may be the cheaper.
        generators_cost = min(unit_cost * units for units in box[GENERATORS])
        battery_cost = min(string_cost * strings for strings in box[BATTERY_STRINGS])
        smallest = [low for low, _ in box]
        bound = self._compute_cost_without_battery(smallest) if _has_dc_equipment(smallest) else 0.0
        return bound + generators_cost + battery_cost + self._min_deal_cost

    def _estimate_gene_costs(self, box: Box) -> dict[int, float]:
        gene_costs = super()._estimate_gene_costs(box)
        gene_costs[BATTERY_STRINGS] = abs(self._min_string_cost)
        gene_costs[GENERATORS] = _GENERATORS_FIRST * abs(self._generator_cost.lower_bound(math.inf))
        return gene_costs

    def _find_min_generated_kwh(self, box: Box) -> float:
        """Find what a box's largest design would lack without generators, beyond the allowance."""
        unmet_kwh = self._find_year_unaided(box).unmet_kwh * self.system.equipment.inverter.efficiency
        return max(unmet_kwh - self._bounding_year.allowed_kwh, 0)

    def _find_year_unaided(self, box: Box) -> BatteryYear:
        """Simulate the bounding year of a box's largest design, without generators."""
        max_strings = box[BATTERY_STRINGS][HIGH]
        key = ("unaided", *self._make_surplus_key(box), max_strings)
        on_bus = self._simulations.get(key)
        if on_bus is None:
            year = self._bounding_year
            on_bus = year.simulate_battery(compute_surplus_kw(year, box, HIGH), max_strings)
            self._remember(key, on_bus)
        return on_bus

    def _find_year(self, values: Sequence[int]) -> YearTotals:
        key = tuple(values)
        year = self._simulations.get(key)
        if year is None:
            surplus_kw = compute_surplus_kw(self.system, make_point_box(values), HIGH)
            year = self.system.simulate_backup(surplus_kw, self.decode(values))
            self._remember(key, year)
        return year

    def _compute_present_prices(self, stream: Stream) -> np.ndarray:
        """Compute the present cost of one unit of a stream in each operating year."""
        return stream.price.value * self.costs.pricing.of_stream(stream)

    def _compute_running_cost(self, generated_kwh: float, running_hours: float) -> float:
        """Cost the running of every year alike, or with arrays, of each."""
        fuel_costs = self.system.compute_fuel_l(generated_kwh, running_hours) * self._fuel_costs_per_l
        return float((fuel_costs + running_hours * self._maintenance_costs_per_h).sum())

    def _try_design(self, values: Sequence[int]) -> tuple[Candidate, bool]:
        """Cost a design as it is, infinitely if it fails a requirement. Say too whether it lacks power."""
        year = self._find_year(values)
        if not self.system.meets_requirements(year):
            return Candidate(math.inf, tuple(values)), year.unserved_kwh > self.system.allowed_kwh
        cost = self._compute_equipment_cost(values, year) + self._compute_deal_cost(year.unserved_kwh)
        return Candidate(cost, tuple(values)), False

    def _compute_equipment_cost(self, values: Sequence[int], year: YearTotals) -> float:
        """Cost all the equipment, and the running of the generators."""
        cost = self._compute_dc_cost(values, year.drawn_kwh) if _has_dc_equipment(values) else 0.0
        units = values[GENERATORS]
        cost += units * self._generator_cost.exact(self.system.compute_generator_life_years(units, year))
        return cost + self._compute_running_cost(year.generated_kwh, year.running_hours)


def _has_dc_equipment(values: Sequence[int]) -> bool:
    """Whether a design has any module, turbine or battery. Generators alone need no inverters."""
    return bool(values[PV_STRINGS] or values[TURBINES] or values[BATTERY_STRINGS])
