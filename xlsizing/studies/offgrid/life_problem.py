"""Sizing a system that must hold in several years: of weather, or of growth and ageing."""

import math
from collections.abc import Iterable, Sequence

from xlsizing.search.problem import NO_CANDIDATE, Candidate
from xlsizing.studies.offgrid.backup_problem import BackupProblem
from xlsizing.studies.offgrid.costs import PresentCosts
from xlsizing.studies.offgrid.genes import (
    BATTERY_STRINGS,
    Box,
    make_point_box,
)
from xlsizing.studies.offgrid.life import Life
from xlsizing.studies.offgrid.problem import Simulations, SizingProblem
from xlsizing.studies.offgrid.system import BatteryNeed, System


class LifeProblem(SizingProblem):
    """Without generators. Bounds use only the years that have failed some good design, and so are quick."""

    def __init__(self, system: System, costs: PresentCosts, simulations: Simulations) -> None:
        super().__init__(system, costs, simulations)
        self._deciding_years: list[System] = []

    @property
    def _tangent_year(self) -> System:
        return (self._deciding_years or self.system.required_years)[0]

    def _find_battery_need(self, box: Box, min_strings: int, max_strings: int) -> BatteryNeed:
        years = dict.fromkeys([*self._deciding_years, *self.system.required_years])
        return self._find_need_of_all(years, box, min_strings, max_strings)

    def _bound_battery_need(self, box: Box, min_strings: int, max_strings: int) -> BatteryNeed:
        return self._find_need_of_all(self._deciding_years, box, min_strings, max_strings)

    def _find_need_of_all(
        self, years: Iterable[System], box: Box, min_strings: int, max_strings: int
    ) -> BatteryNeed:
        """Find the fewest strings that do in all these years, and their use in the mean year."""
        for year in years:
            need = self._find_need_in(year, box, min_strings, max_strings)
            min_strings = need.strings
            if min_strings > max_strings:
                return need
        return self._find_need_in(self.system.mean_year, box, min_strings, max_strings)

    def _find_design(self, box: Box, need: BatteryNeed, ceiling: float) -> Candidate:
        found = super()._find_design(box, need, ceiling)
        if found.cost >= ceiling:
            return NO_CANDIDATE
        values = list(map(int, found.chromosome))
        point = make_point_box(values)
        strings = values[BATTERY_STRINGS]
        max_strings = int(self.genes[BATTERY_STRINGS].high)
        strings_by_year = {
            year: self._find_need_in(year, point, strings, max_strings).strings
            for year in self.system.required_years
        }
        hardest = max(strings_by_year, key=strings_by_year.__getitem__)
        if strings_by_year[hardest] == strings:
            return found
        self._deciding_years.insert(0, hardest)
        return self.evaluate(found.chromosome)

    def _make_candidate(self, values: Sequence[int], need: BatteryNeed) -> Candidate:
        cost = self._compute_dc_cost(values, need.drawn_kwh) + self.costs.by_size.fixed
        if self.costs.per_kwh_served:
            cost += self.costs.of_energy(Life(self.system, self.decode(values)).served_kwh)
        return Candidate(cost, tuple(values))


class LifeBackupProblem(BackupProblem):
    """With generators, whose fuel is simulated for each year of the horizon."""

    def __init__(self, system: System, costs: PresentCosts, simulations: Simulations) -> None:
        super().__init__(system, costs, simulations)
        self._tried: dict[tuple[int, ...], tuple[Candidate, bool]] = {}

    def _try_design(self, values: Sequence[int]) -> tuple[Candidate, bool]:
        key = tuple(values)
        if key not in self._tried:
            self._tried[key] = self._try_life(values)
        return self._tried[key]

    def _try_life(self, values: Sequence[int]) -> tuple[Candidate, bool]:
        life = Life(self.system, self.decode(values))
        worst = life.run(self.system.required_years[0])
        if worst.is_feasible:  # or else no other year need be simulated
            worst = life.worst_required
        if not worst.is_feasible:
            return Candidate(math.inf, tuple(values)), worst.unmet_kwh > worst.system.allowed_kwh
        drawn_kwh = life.run(self.system.mean_year).totals.drawn_kwh
        cost = self._compute_equipment_cost(values, life.totals._replace(drawn_kwh=drawn_kwh))
        cost += self.costs.by_size.fixed + self.costs.of_energy(life.served_kwh)
        return Candidate(cost, tuple(values)), False
