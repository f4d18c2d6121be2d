"""The year of a DC bus, compiled. Surplus is supply less demand on the bus, in kW.

"Unmet" is the energy that the bus lacked, plus what the battery could have given from the charge by
which it ends the year short. Counted so, a larger battery never leaves more unmet.
"""

import numpy as np

from xlsizing.compiled import inlined, kernel
from xlsizing.equipment.battery import BatteryString
from xlsizing.equipment.battery_steps import charge, discharge


@kernel
def surplus_kw(
    module_kw: np.ndarray, modules: float, turbine_kw: np.ndarray, turbines: float, demand_kw: np.ndarray
) -> np.ndarray:
    surplus = np.empty(len(demand_kw))
    for step in range(len(surplus)):
        surplus[step] = module_kw[step] * modules + turbine_kw[step] * turbines - demand_kw[step]
    return surplus


@kernel
def operate(
    surplus: np.ndarray,
    string: BatteryString,
    strings: int,
    step_h: float,
    give_up_kwh: float,
    log: np.ndarray,
) -> tuple[float, float]:
    """Unmet energy, and energy drawn from the store. Stops early once `give_up_kwh` is unmet.

    If `log` has columns, its two rows get the battery's power (charging is positive) and state of charge.
    """
    soc, unserved_kwh, drawn_soc = string.start_soc, 0.0, 0.0
    for step in range(len(surplus)):
        battery_kw = 0.0
        if surplus[step] < 0:
            if strings:
                wanted_kw, before = -surplus[step] / strings, soc
                soc, given_kw = discharge(string, soc, wanted_kw, step_h)
                battery_kw = surplus[step] if given_kw == wanted_kw else -given_kw * strings
                drawn_soc += before - soc
            unserved_kwh += (battery_kw - surplus[step]) * step_h
            if unserved_kwh > give_up_kwh:
                break
        elif strings:
            soc, taken_kw = charge(string, soc, surplus[step] / strings, step_h)
            battery_kw = min(taken_kw * strings, surplus[step])
        if log.shape[1]:
            log[0, step], log[1, step] = battery_kw, soc
    capacity_kwh = string.capacity_kwh * strings
    shortfall_kwh = max(string.start_soc - soc, 0.0) * capacity_kwh * string.discharge_efficiency
    return unserved_kwh + shortfall_kwh, drawn_soc * capacity_kwh


@kernel
def spells(surplus: np.ndarray) -> tuple[np.ndarray, float, float]:
    """The sums of alternate spells of surplus and of deficit, and the greatest step of each kind.

    Until a power limit binds, the energy model cannot tell a spell from one long step, and a year has
    about a tenth as many spells as hours.
    """
    sums = np.empty(len(surplus) + 2)
    step, count, most, least = np.uint64(0), 0, 0.0, 0.0
    steps, one = np.uint64(len(surplus)), np.uint64(1)  # unsigned, so that indexing needs no sign check
    while step < steps:
        gained = lost = 0.0
        while step < steps and not surplus[step] < 0:
            gained += surplus[step]
            most = max(most, surplus[step])
            step += one
        while step < steps and surplus[step] < 0:
            lost -= surplus[step]
            least = min(least, surplus[step])
            step += one
        sums[count], sums[count + 1] = gained, lost
        count += 2
    return sums[:count], most, -least


@inlined
def _operate_spells(
    sums: np.ndarray, string: BatteryString, strings: int, step_h: float
) -> tuple[float, float]:
    capacity_kwh = string.capacity_kwh * strings
    usable_kwh = (1 - string.floor_soc) * capacity_kwh
    start_kwh = stored_kwh = (string.start_soc - string.floor_soc) * capacity_kwh
    gain, loss = step_h * string.charge_efficiency, step_h / string.discharge_efficiency
    lacking_kwh = drawn_kwh = 0.0
    for spell in range(0, len(sums), 2):
        stored_kwh = min(stored_kwh + sums[spell] * gain, usable_kwh)
        wanted_kwh = sums[spell + 1] * loss
        given_kwh = min(stored_kwh, wanted_kwh)
        lacking_kwh += wanted_kwh - given_kwh
        drawn_kwh += given_kwh
        stored_kwh -= given_kwh
    return (lacking_kwh + max(start_kwh - stored_kwh, 0.0)) * string.discharge_efficiency, drawn_kwh


@kernel
def least_strings(
    surplus: np.ndarray, string: BatteryString, step_h: float, allowed_kwh: float, low: int, high: int
) -> tuple[int, float, float]:
    """The fewest strings from `low` to `high` that leave at most `allowed_kwh` unmet, or `high` + 1.

    With that come the energy those strings give from their store, and the year's whole deficit.
    """
    sums, most_kw, most_lacking_kw = spells(surplus)
    unlimited_kwh = max(most_kw / string.max_charge_c, most_lacking_kw / string.max_discharge_c)
    no_log = np.empty((2, 0))
    # Most calls end at `low` or find that not even `high` will do, so those two are tried first.
    failing, passing, strings, drawn_kwh = low - 1, high + 1, low, 0.0
    while passing - failing > 1:
        if string.is_circuit or strings * string.capacity_kwh < unlimited_kwh:
            unmet_kwh, drawn = operate(surplus, string, strings, step_h, allowed_kwh, no_log)
        else:
            unmet_kwh, drawn = _operate_spells(sums, string, strings, step_h)
        if unmet_kwh <= allowed_kwh:
            passing, drawn_kwh = strings, drawn
        else:
            failing = strings
        strings = high if passing > high else (failing + passing) // 2
    return passing, drawn_kwh, sums[1::2].sum() * step_h
