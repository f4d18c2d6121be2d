"""The year of a DC bus with generators on the load's side of the inverters, compiled."""

import math
from typing import NamedTuple

import numpy as np

from xlsizing.compiled import inlined, kernel
from xlsizing.equipment.battery import BatteryString
from xlsizing.equipment.battery_steps import charge, discharge

_ROUNDING = 1e-9


class Backup(NamedTuple):
    units: int
    unit_kw: float
    min_load: float
    stop_soc: float  # cycle charging goes on to this; 0 for load following
    efficiency: float  # of the inverters, either way
    inverters_kw: float


class BackupYear(NamedTuple):
    """The generators make good any charge by which the year ends short, as far as their idle hours allow."""

    unserved_kwh: float
    drawn_kwh: float
    generated_kwh: float
    unit_hours: float
    made_good_kwh: float


@inlined
def _onto_bus_kw(output_kw: float, load_kw: float, backup: Backup) -> float:
    """What serves the load spares the bus its inverter loss too.

    The rest comes back through the inverters.
    """
    beyond_kw = min(max(output_kw - load_kw, 0.0), backup.inverters_kw)
    return min(output_kw, load_kw) / backup.efficiency + beyond_kw * backup.efficiency


@inlined
def _output_for_kw(bus_kw: float, load_kw: float, backup: Backup) -> float:
    beyond_kw = max(bus_kw - load_kw / backup.efficiency, 0.0) / backup.efficiency
    return min(bus_kw * backup.efficiency, load_kw) + min(beyond_kw, backup.inverters_kw)


@kernel
def operate(
    surplus: np.ndarray,
    load_kw: np.ndarray,
    string: BatteryString,
    strings: int,
    backup: Backup,
    step_h: float,
    log: np.ndarray,
) -> tuple[float, float, float, float, float]:
    """The `BackupYear`. As few generators run as will do.

    If `log` has columns, its rows get the battery's power (charging is positive), its state of charge,
    the generators' output, and the bus's surplus with them.
    """
    soc, is_charging = string.start_soc, False
    lacking = drawn_soc = generated = unit_steps = 0.0
    for step in range(len(surplus)):
        net_kw, output_kw, short_kw = surplus[step], 0.0, max(-surplus[step], 0.0)
        if short_kw > 0 and strings:
            short_kw -= discharge(string, soc, short_kw / strings, step_h)[1] * strings
        if short_kw > _ROUNDING * load_kw[step] or is_charging:
            wanted_kw = _output_for_kw(short_kw, load_kw[step], backup)
            running = min(max(math.ceil(wanted_kw / backup.unit_kw - _ROUNDING), 1), backup.units)
            if backup.stop_soc > 0 and strings:
                room_kw = (
                    charge(string, soc, (running * backup.unit_kw + max(net_kw, 0.0)) / strings, step_h)[1]
                    * strings
                )
                wanted_kw, is_charging = (
                    _output_for_kw(max(room_kw - net_kw, 0.0), load_kw[step], backup),
                    True,
                )
            if wanted_kw > 0:
                output_kw = min(
                    max(wanted_kw, backup.min_load * running * backup.unit_kw), running * backup.unit_kw
                )
                net_kw += _onto_bus_kw(output_kw, load_kw[step], backup)
                generated += output_kw
                unit_steps += running
        battery_kw, before = 0.0, soc
        if strings and net_kw < 0:
            soc, given_kw = discharge(string, soc, -net_kw / strings, step_h)
            battery_kw, drawn_soc = -given_kw * strings, drawn_soc + before - soc
        elif strings:
            soc, taken_kw = charge(string, soc, net_kw / strings, step_h)
            battery_kw = taken_kw * strings
        is_charging = is_charging and output_kw > 0 and before < soc < backup.stop_soc - _ROUNDING
        lacking += max(battery_kw - net_kw, 0.0)
        if log.shape[1]:
            log[0, step], log[1, step], log[2, step], log[3, step] = battery_kw, soc, output_kw, net_kw
    capacity_kwh = string.capacity_kwh * strings
    wanted_kwh = (
        max(string.start_soc - soc, 0.0) * capacity_kwh / (string.charge_efficiency * backup.efficiency)
    )
    made_good_kwh = min(wanted_kwh, (backup.units * len(surplus) - unit_steps) * step_h * backup.unit_kw)
    round_trip = string.charge_efficiency * string.discharge_efficiency * backup.efficiency**2
    return (
        lacking * step_h * backup.efficiency + (wanted_kwh - made_good_kwh) * round_trip,
        drawn_soc * capacity_kwh,
        generated * step_h + made_good_kwh,
        unit_steps * step_h + made_good_kwh / backup.unit_kw,
        made_good_kwh,
    )
