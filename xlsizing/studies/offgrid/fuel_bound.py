"""A floor under the running of load-following generators, for a whole box of designs, compiled.

The box's smallest design, with no help from generators, has the least charge in every step. So no design's
generators run where it lacks nothing, or give more than it lacks there, but for their minimum load. Yet they
must make up all that their own design lacks, and must run where even the fullest battery would fall short.
The floor takes those steps, and then the others in which energy costs least.
"""

import math

import numpy as np

from xlsizing.compiled import inlined, kernel
from xlsizing.equipment.battery import BatteryString
from xlsizing.studies.offgrid.backup_kernel import Backup
from xlsizing.studies.offgrid.tangent import Tradeoff, choose_sizes

_BINS_PER_UNIT = 128
_MAX_BINS = 2048
_BISECTIONS = 12
_ROUNDING = 1e-6
# The rows of the hours: whether every design runs all the generators that the bin's power takes.
_UNCERTAIN = 0
_CERTAIN = 1


@inlined
def _count_units(output_kw: float, backup: Backup) -> int:
    return max(math.ceil(output_kw / backup.unit_kw - _ROUNDING), 1)


@inlined
def _to_stored_kwh(net_kw: float, string: BatteryString, step_h: float) -> float:
    """Convert a surplus or a deficit on the bus to the change of charge that would take it all."""
    return min(net_kw * (string.charge_efficiency * step_h), net_kw * (step_h / string.discharge_efficiency))


@kernel
def count_possible_starts(
    min_surplus_kw: np.ndarray,
    max_surplus_kw: np.ndarray,
    string: BatteryString,
    smallest_kwh: float,
    largest_kwh: float,
    min_units: int,
    backup: Backup,
    step_h: float,
) -> tuple[np.ndarray, float, float, float, float]:
    """Count the hours in which generators may run, in bins of the most kW that they can then be wanted for.

    Also returns a bin's width in kW, the least kWh that any design draws from its battery, and the least and
    the most that any leaves unserved.
    """
    bins = min(backup.units * _BINS_PER_UNIT, _MAX_BINS)
    rating_kw = backup.units * backup.unit_kw
    bin_kw = rating_kw / bins
    hours = np.zeros((2, bins + 1))
    efficiency = backup.inverter_efficiency
    min_output_kw = backup.min_load * backup.unit_kw
    drawn_per_kw = step_h / string.discharge_efficiency
    usable_share = 1 - string.floor_soc
    share_left_at_max_rate = max(usable_share - string.max_discharge_c * drawn_per_kw, 0.0)
    min_stored_kwh = (string.start_soc - string.floor_soc) * smallest_kwh
    max_stored_kwh = (string.start_soc - string.floor_soc) * largest_kwh
    discharged_sum_kw = 0.0
    min_unserved_sum_kw = 0.0
    max_unserved_sum_kw = 0.0
    for step in range(len(min_surplus_kw)):
        max_deficit_kw = -min_surplus_kw[step]
        min_deficit_kw = -max_surplus_kw[step]
        next_max_kwh = max(max_stored_kwh + _to_stored_kwh(-min_deficit_kw, string, step_h), 0.0)
        left_to_battery_kw = min_deficit_kw
        min_given_kw = min(string.max_discharge_c * smallest_kwh, min_stored_kwh * (1 / drawn_per_kw))
        max_lacking_kw = max_deficit_kw - min_given_kw
        if max_lacking_kw > 0:
            wanted_kw = max(max_lacking_kw * efficiency, min(max_deficit_kw * efficiency, min_output_kw))
            index = min(math.ceil(wanted_kw / bin_kw), bins)
            units = _count_units(index * bin_kw, backup)
            max_given_kw = min(string.max_discharge_c * largest_kwh, max_stored_kwh / drawn_per_kw)
            min_wanted_kw = (min_deficit_kw - max_given_kw) * efficiency
            is_certain = units <= min_units and min_wanted_kw > (units - 1 + _ROUNDING) * backup.unit_kw
            hours[_CERTAIN if is_certain else _UNCERTAIN, index] += step_h
            min_unserved_sum_kw += max(min_wanted_kw - rating_kw, 0.0)
            max_unserved_sum_kw += max(max_lacking_kw * efficiency - min_units * backup.unit_kw, 0.0)

            min_loads_kw = math.ceil(wanted_kw / backup.unit_kw) * min_output_kw / efficiency
            left_to_battery_kw -= max(max_lacking_kw, min_loads_kw)
            # A battery that falls short keeps only what its rate holds back, and what a minimum load spares.
            held_back_kwh = 0.0
            if max_deficit_kw > string.max_discharge_c * smallest_kwh:
                limited_kwh = min(largest_kwh, max_deficit_kw / string.max_discharge_c)
                held_back_kwh = min(share_left_at_max_rate * limited_kwh, max_stored_kwh)
            spared_kwh = min(
                held_back_kwh + min_output_kw / efficiency * drawn_per_kw,
                max_stored_kwh + _to_stored_kwh(min_loads_kw - min_deficit_kw, string, step_h),
            )
            next_max_kwh = max(next_max_kwh, held_back_kwh, spared_kwh)
        discharged_sum_kw += max(left_to_battery_kw, 0.0)
        max_stored_kwh = min(next_max_kwh, usable_share * largest_kwh)
        # A larger battery is not held to the smallest's rate of discharge, so it may give all the deficit.
        net_kw = min(-max_deficit_kw, string.max_charge_c * smallest_kwh)
        min_stored_kwh = max(min_stored_kwh + _to_stored_kwh(net_kw, string, step_h), 0.0)
        min_stored_kwh = min(min_stored_kwh, usable_share * smallest_kwh)
    drawn_kwh = discharged_sum_kw * drawn_per_kw
    return hours, bin_kw, drawn_kwh, min_unserved_sum_kw * step_h, max_unserved_sum_kw * step_h


@inlined
def _gain_at(
    worth_per_kwh: float, costs: np.ndarray, useful_kw: np.ndarray, hours: np.ndarray
) -> tuple[float, float]:
    """Run in the better of two ways, or where it is certain in the first. Give the gain and the kWh."""
    gain = 0.0
    energy_kwh = 0.0
    for index in range(hours.shape[1]):
        first = worth_per_kwh * useful_kw[0, index] - costs[0, index]
        second = worth_per_kwh * useful_kw[1, index] - costs[1, index]
        uncertain_h = hours[_UNCERTAIN, index]
        certain_h = hours[_CERTAIN, index]
        gain += certain_h * first + uncertain_h * max(first, second)
        energy_kwh += certain_h * useful_kw[0, index]
        energy_kwh += uncertain_h * useful_kw[0 if first >= second else 1, index]
    return gain, energy_kwh


@kernel
def bound_running_cost(
    hours_by_bin: np.ndarray,
    bin_kw: float,
    backup: Backup,
    round_trip: float,
    tradeoff: Tradeoff,
    cost_per_hour: float,
    cost_per_kwh: float,
) -> float:
    """Give the least cost of larger sizes, and of making up in those hours what is still lacking.

    Any worth of energy gives a floor, from its cost at full load upwards.
    """
    filled = np.flatnonzero(hours_by_bin[_UNCERTAIN] + hours_by_bin[_CERTAIN])
    hours = np.empty((2, len(filled)))
    costs = np.zeros((2, len(filled)))
    useful_kw = np.zeros((2, len(filled)))
    low = cost_per_kwh + cost_per_hour / backup.unit_kw
    high = low
    for index in range(len(filled)):
        for row in (_UNCERTAIN, _CERTAIN):
            hours[row, index] = hours_by_bin[row, filled[index]]
        wanted_kw = filled[index] * bin_kw
        units = _count_units(wanted_kw, backup)
        output_kw = max(wanted_kw, backup.min_load * units * backup.unit_kw)
        costs[0, index] = units * cost_per_hour + output_kw * cost_per_kwh
        useful_kw[0, index] = output_kw
        if units == 1:  # what the minimum load gives beyond the deficit must pass through the battery
            useful_kw[0, index] = wanted_kw + round_trip * (output_kw - wanted_kw)
        # Or one unit fewer, at full load.
        useful_kw[1, index] = (units - 1) * backup.unit_kw
        costs[1, index] = (units - 1) * cost_per_hour + useful_kw[1, index] * cost_per_kwh
        high = max(high, costs[0, index] / max(useful_kw[0, index], bin_kw))
    best = 0.0
    for _ in range(_BISECTIONS):
        worth_per_kwh = (low + high) / 2
        gain, energy_kwh = _gain_at(worth_per_kwh, costs, useful_kw, hours)
        cost, lacking_kwh = choose_sizes(tradeoff, worth_per_kwh)
        best = max(best, cost - gain)
        if energy_kwh < lacking_kwh:
            low = worth_per_kwh
        else:
            high = worth_per_kwh
    return best
