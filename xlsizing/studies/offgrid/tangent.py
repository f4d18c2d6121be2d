"""A plane that lies under the energy which designs lack without generators, whatever their sizes.

Between being full and being empty, a battery can give only what it held and what it was offered. Add that up
over the spells in which one design runs dry, and the sum is linear in the sizes and holds for every design.
So a bound can weigh what larger sizes cost against what they save, instead of taking the best of both.
"""

import math
from typing import NamedTuple

import numpy as np

from xlsizing.compiled import inlined, kernel
from xlsizing.equipment.battery import BatteryString
from xlsizing.studies.offgrid.genes import BATTERY_STRINGS, PV_STRINGS, TOWER, TURBINES, Box, find_tilts
from xlsizing.studies.offgrid.system import ROUNDING_SHARE_OF_LOAD, System


class Tradeoff(NamedTuple):
    """What a box's designs lack at the least, and what it costs to lack less.

    The arrays are for PV, turbines and battery, each going from its smallest in the box to its largest.
    """

    least_kwh: float  # lacking at the largest sizes, beyond the allowance; may be negative
    saved_kwh: np.ndarray
    added_costs: np.ndarray


def weigh_sizes(
    year: System, box: Box, sizes: tuple[float, ...], unit_costs: tuple[float, ...], counts_year_end: bool
) -> Tradeoff:
    """Weigh a box's PV strings, turbines and battery strings, by the tangent at so many of each."""
    pv_strings, turbines, strings = sizes
    modules_per_string = year.inputs.offgrid.modules_per_string
    tilts = find_tilts(year, box)
    lacking_kwh, per_module, per_turbine, per_string = _find_tangent(
        year.surplus_kw(pv_strings * modules_per_string, turbines, box[TOWER], *tilts),
        year.find_module_kw(*tilts),
        year.find_turbine_kw(box[TOWER]),
        year.string,
        float(strings),
        year.supply.step_h,
        counts_year_end,
    )
    per_pv_string = per_module * modules_per_string * year.charger_yield * year.state.pv
    unit_savings_kwh = (per_pv_string, per_turbine, per_string)
    least_kwh = lacking_kwh - year.allowed_on_bus_kwh - ROUNDING_SHARE_OF_LOAD * year.supply.load_kwh
    saved_kwh = np.empty(len(sizes))
    added_costs = np.empty(len(sizes))
    for gene in (PV_STRINGS, TURBINES, BATTERY_STRINGS):
        low, high = box[gene]
        least_kwh -= unit_savings_kwh[gene] * (high - sizes[gene])
        saved_kwh[gene] = unit_savings_kwh[gene] * (high - low)
        added_costs[gene] = unit_costs[gene] * (high - low)
    return Tradeoff(least_kwh, saved_kwh, added_costs)


@kernel
def _find_tangent(
    surplus_kw: np.ndarray,
    module_kw: np.ndarray,
    turbine_kw: np.ndarray,
    string: BatteryString,
    strings: float,
    step_h: float,
    counts_year_end: bool,
) -> tuple[float, float, float, float]:
    """Give the kWh that a design's bus lacks, and the kWh that one more module, turbine and string save."""
    usable_per_string = (1 - string.floor_soc) * string.capacity_kwh
    start_per_string = (string.start_soc - string.floor_soc) * string.capacity_kwh
    stored_per_kw = step_h * string.charge_efficiency
    drawn_per_kw = step_h / string.discharge_efficiency
    charge_kw_per_string = string.max_charge_c * string.capacity_kwh
    discharge_kw_per_string = string.max_discharge_c * string.capacity_kwh
    # Each has four parts: kWh in the store, and their change with a module, a turbine and a string.
    empty = (0.0, 0.0, 0.0, 0.0)
    full = (usable_per_string * strings, 0.0, 0.0, usable_per_string)
    start = (start_per_string * strings, 0.0, 0.0, start_per_string)
    max_charge = (charge_kw_per_string * strings, 0.0, 0.0, charge_kw_per_string)
    max_discharge = (discharge_kw_per_string * strings, 0.0, 0.0, discharge_kw_per_string)
    stored = start
    overdrawn = empty
    for step in range(len(surplus_kw)):
        net = (surplus_kw[step], module_kw[step], turbine_kw[step], 0.0)
        if net[0] >= 0:
            stored = _add(stored, net if net[0] <= max_charge[0] else max_charge, stored_per_kw)
            if stored[0] > full[0]:
                stored = full
            continue
        if -net[0] > max_discharge[0]:
            overdrawn = _add(overdrawn, _add(net, max_discharge, 1.0), drawn_per_kw)
            stored = _add(stored, max_discharge, -drawn_per_kw)
        else:
            stored = _add(stored, net, drawn_per_kw)
        if stored[0] < 0:
            overdrawn = _add(overdrawn, stored, 1.0)
            stored = empty
    if counts_year_end and stored[0] < start[0]:
        overdrawn = _add(overdrawn, _add(stored, start, -1.0), 1.0)
    on_bus = _add(empty, overdrawn, string.discharge_efficiency)
    return -on_bus[0], on_bus[1], on_bus[2], on_bus[3]


@inlined
def _add(first: tuple, second: tuple, times: float) -> tuple[float, float, float, float]:
    return (
        first[0] + second[0] * times,
        first[1] + second[1] * times,
        first[2] + second[2] * times,
        first[3] + second[3] * times,
    )


@inlined
def choose_sizes(tradeoff: Tradeoff, worth_per_kwh: float) -> tuple[float, float]:
    """Enlarge what pays if lacking energy has this price. Give the cost of both, and the kWh lacking."""
    added_cost = 0.0
    lacking_kwh = tradeoff.least_kwh
    for index in range(len(tradeoff.saved_kwh)):
        if tradeoff.added_costs[index] < worth_per_kwh * tradeoff.saved_kwh[index]:
            added_cost += tradeoff.added_costs[index]
        else:
            lacking_kwh += tradeoff.saved_kwh[index]
    return added_cost + worth_per_kwh * lacking_kwh, lacking_kwh


@kernel
def bound_added_cost(tradeoff: Tradeoff, price_per_kwh: float) -> float:
    """Give the least cost of larger sizes and of buying what is still lacking, at a price or not at all."""
    best = 0.0
    if math.isfinite(price_per_kwh):
        best = max(best, choose_sizes(tradeoff, price_per_kwh)[0])
    for index in range(len(tradeoff.saved_kwh)):
        if tradeoff.saved_kwh[index] > 0:
            worth_per_kwh = min(tradeoff.added_costs[index] / tradeoff.saved_kwh[index], price_per_kwh)
            best = max(best, choose_sizes(tradeoff, worth_per_kwh)[0])
    return best
