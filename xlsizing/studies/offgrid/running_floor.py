"""What running its generators must cost any design of a box, over the years of the horizon."""

import math
from typing import NamedTuple

import numpy as np

from xlsizing.studies.offgrid.backup_kernel import Backup
from xlsizing.studies.offgrid.design import Sizes
from xlsizing.studies.offgrid.fuel_bound import bound_running_cost, count_possible_starts
from xlsizing.studies.offgrid.genes import (
    BATTERY_STRINGS,
    GENERATORS,
    HIGH,
    LOW,
    PV_STRINGS,
    TURBINES,
    Box,
    compute_surplus_kw,
)
from xlsizing.studies.offgrid.products import end_of_life_capacity_of
from xlsizing.studies.offgrid.system import System
from xlsizing.studies.offgrid.tangent import Tradeoff, bound_added_cost, weigh_sizes
from xlsizing.studies.offgrid.years import YearState, states_by_year

YEAR_GROUPS = 5  # where the years differ; more would give a higher floor, and take longer


class _YearGroup(NamedTuple):
    """Some years in a row, and a floor under the present cost of an hour and of a kWh in each of them."""

    hardest: System
    easiest: System
    mean: System  # by what their energy costs; what a design lacks is convex, so this bounds it
    cost_per_hour: float
    cost_per_kwh: float
    share: float  # of the horizon's cost of energy


class _Starts(NamedTuple):
    """When a box's generators may run, and bounds on two of the year's totals."""

    hours_by_bin: np.ndarray
    bin_kw: float
    drawn_kwh: float
    min_unserved_kwh: float
    max_unserved_kwh: float


class RunningFloor:
    """Floors for one choice of products. The costs given are present costs, for each year."""

    def __init__(self, system: System, costs_per_hour: np.ndarray, costs_per_kwh: np.ndarray) -> None:
        assert system.equipment.generator
        self.system = system
        self._costs_per_hour = costs_per_hour
        self._costs_per_kwh = costs_per_kwh
        self._full_load_costs = costs_per_kwh + costs_per_hour / system.equipment.generator.power_kw
        years = np.arange(len(costs_per_kwh))
        self.mean_year = self._make_group(years).mean
        count = min(YEAR_GROUPS, len(years)) if system.ages else 1
        self.groups = [self._make_group(some) for some in np.array_split(years, count)]

    def bound_at_full_load(self, box: Box, unit_costs: tuple[float, ...]) -> float:
        """Bound running and larger sizes under any dispatch, with what is lacking priced at full load."""
        tradeoff = weigh_output(self.mean_year, box, unit_costs, counts_year_end=True)
        return bound_added_cost(tradeoff, float(self._full_load_costs.sum()))

    def _make_group(self, years: np.ndarray) -> _YearGroup:
        system = self.system
        battery = system.equipment.battery
        # With a cycle life, each design wears its battery out in different years.
        life_years = math.inf if battery.cycles else battery.life_years or math.inf
        states = np.array(states_by_year(system.inputs, system.equipment, life_years))[years]
        lows = YearState(*states.min(axis=0).tolist())
        highs = YearState(*states.max(axis=0).tolist())
        min_capacity = end_of_life_capacity_of(battery) if battery.cycles else lows.capacity
        costs = self._full_load_costs
        weights = costs / costs.sum() if costs.all() else np.full(len(costs), 1 / len(costs))
        weights = weights[years]
        share = float(weights.sum())
        mean = np.clip(np.average(states, axis=0, weights=weights), lows, highs)
        cost_per_hour = self._costs_per_hour[years].sum()
        cost_per_kwh = self._costs_per_kwh[years].sum()
        if system.ages:
            cost_per_hour = (self._costs_per_hour[years] / weights).min() * share
            cost_per_kwh = (self._costs_per_kwh[years] / weights).min() * share
        return _YearGroup(
            hardest=system.in_year(YearState(highs.load, lows.pv, min_capacity)),
            easiest=system.in_year(YearState(lows.load, highs.pv, highs.capacity)),
            mean=system.in_year(YearState(*mean.tolist())),
            cost_per_hour=float(cost_per_hour),
            cost_per_kwh=float(cost_per_kwh),
            share=share,
        )


class StepFloors:
    """Floors for one box, from the steps in which load-following generators may run, and must."""

    def __init__(self, floor: RunningFloor, box: Box) -> None:
        self._system = floor.system
        self._groups = floor.groups
        self._box = box
        self._backup = self._system.make_backup(Sizes(generators=box[GENERATORS][HIGH]))
        self._starts: dict[tuple[System, System], _Starts] = {}

    @property
    def must_fall_short(self) -> bool:
        """Whether the generators are too small for some hours, whatever the battery gives."""
        year = self._system.required_years[0]
        return self._find_starts(year, year).min_unserved_kwh > year.allowed_kwh

    @property
    def min_drawn_kwh(self) -> float:
        """The least that the battery gives in the year that sets its life."""
        year = self._system.mean_year
        allowed_kwh = year.allowed_on_bus_kwh / year.string.discharge_efficiency
        return max(self._find_starts(year, year).drawn_kwh - allowed_kwh, 0.0)

    def bound_cost_and_hours(self, unit_costs: tuple[float, ...]) -> tuple[float, float]:
        """Bound the cost of running and of larger sizes, and the running hours of a year."""
        cost = 0.0
        for group in self._groups:
            shared_costs = tuple(each * group.share for each in unit_costs)
            tradeoff = weigh_output(group.mean, self._box, shared_costs, counts_year_end=False)
            # Generators serve all that they can, so they may not use up the allowance.
            max_unserved_kwh = self._find_starts(group.hardest, group.easiest).max_unserved_kwh
            unused_kwh = max(group.mean.allowed_kwh - max_unserved_kwh, 0.0)
            tradeoff = tradeoff._replace(least_kwh=tradeoff.least_kwh + unused_kwh)
            options = self._list_options(group)
            cost += bound_running_cost(*options, tradeoff, group.cost_per_hour, group.cost_per_kwh)
        if self._system.ages:
            return cost, 0.0  # wear goes by the plain mean of the years, which these means do not bound
        free_sizes = tradeoff._replace(added_costs=np.zeros_like(tradeoff.added_costs))
        return cost, bound_running_cost(*options, free_sizes, 1.0, 0.0)

    def _list_options(self, group: _YearGroup) -> tuple[np.ndarray, float, Backup, float]:
        starts = self._find_starts(group.hardest, group.easiest)
        string = self._system.string
        has_battery = self._box[BATTERY_STRINGS][HIGH] > 0
        round_trip = string.charge_efficiency * string.discharge_efficiency if has_battery else 0.0
        return starts.hours_by_bin, starts.bin_kw, self._backup, float(round_trip)

    def _find_starts(self, hardest: System, easiest: System) -> _Starts:
        if (hardest, easiest) not in self._starts:
            box = self._box
            starts = count_possible_starts(
                compute_surplus_kw(hardest, box, LOW),
                compute_surplus_kw(easiest, box, HIGH),
                hardest.string,
                hardest.string.capacity_kwh * box[BATTERY_STRINGS][LOW],
                easiest.string.capacity_kwh * box[BATTERY_STRINGS][HIGH],
                box[GENERATORS][LOW],
                self._backup,
                hardest.supply.step_h,
            )
            self._starts[hardest, easiest] = _Starts(*starts)
        return self._starts[hardest, easiest]


def weigh_output(year: System, box: Box, unit_costs: tuple[float, ...], counts_year_end: bool) -> Tradeoff:
    """Weigh a box's sizes against the generators' output, by the tangent at its middle."""
    middle = tuple(sum(box[gene]) / 2 for gene in (PV_STRINGS, TURBINES, BATTERY_STRINGS))
    on_bus = weigh_sizes(year, box, middle, unit_costs, counts_year_end)
    efficiency = year.equipment.inverter.efficiency
    return Tradeoff(on_bus.least_kwh * efficiency, on_bus.saved_kwh * efficiency, on_bus.added_costs)
