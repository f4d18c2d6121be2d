"""One time step of one battery string, by either model, for the studies' kernels to inline.

Power is at the string's terminals. State of charge (soc) is a share of the whole capacity.
"""

import math

import numpy as np

from xlsizing.compiled import inlined
from xlsizing.equipment.battery import BatteryString


@inlined
def volts_and_ohms(circuit: np.ndarray, soc: float) -> tuple[float, float]:
    """Interpolated in the table, and flat beyond its ends."""
    if soc <= circuit[0, 0]:
        return circuit[1, 0], circuit[2, 0]
    for point in range(1, circuit.shape[1]):
        if soc < circuit[0, point]:
            share = (soc - circuit[0, point - 1]) / (circuit[0, point] - circuit[0, point - 1])
            volts = circuit[1, point - 1] + share * (circuit[1, point] - circuit[1, point - 1])
            return volts, circuit[2, point - 1] + share * (circuit[2, point] - circuit[2, point - 1])
    return circuit[1, -1], circuit[2, -1]


@inlined
def charge(string: BatteryString, soc: float, offered_kw: float, step_h: float) -> tuple[float, float]:
    """The new state of charge, and the power taken."""
    if soc >= 1.0:
        return soc, 0.0
    if not string.is_circuit:
        soc_per_kw = string.charge_efficiency * step_h / string.capacity_kwh
        taken_kw = min(offered_kw, string.max_charge_c * string.capacity_kwh, (1.0 - soc) / soc_per_kw)
        return min(soc + taken_kw * soc_per_kw, 1.0), taken_kw
    volts, ohms = volts_and_ohms(string.circuit, soc)
    offered_w = offered_kw * 1000
    amps = min(
        2 * offered_w / (volts + math.sqrt(volts * volts + 4 * ohms * offered_w)),
        string.max_charge_c * string.capacity_ah,
        max(string.charging_v - volts, 0.0) / ohms,
        (1.0 - soc) * string.capacity_ah / step_h,
    )
    taken_kw = min((volts + amps * ohms) * amps / 1000, offered_kw)
    return min(soc + amps * step_h / string.capacity_ah, 1.0), taken_kw


@inlined
def discharge(string: BatteryString, soc: float, wanted_kw: float, step_h: float) -> tuple[float, float]:
    """The new state of charge, and the power given: exactly `wanted_kw` if the string can."""
    usable_soc = soc - string.floor_soc
    if usable_soc <= 0.0:
        return soc, 0.0
    if not string.is_circuit:
        soc_per_kw = step_h / (string.discharge_efficiency * string.capacity_kwh)
        given_kw = min(wanted_kw, string.max_discharge_c * string.capacity_kwh, usable_soc / soc_per_kw)
        return max(soc - given_kw * soc_per_kw, string.floor_soc), given_kw
    volts, ohms = volts_and_ohms(string.circuit, soc)
    amps = min(
        string.max_discharge_c * string.capacity_ah,
        usable_soc * string.capacity_ah / step_h,
        volts / (2 * ohms),  # more current would give less power
    )
    given_kw = (volts - amps * ohms) * amps / 1000
    if wanted_kw < given_kw:
        wanted_w = wanted_kw * 1000
        amps = 2 * wanted_w / (volts + math.sqrt(max(volts * volts - 4 * ohms * wanted_w, 0.0)))
        given_kw = wanted_kw
    return max(soc - amps * step_h / string.capacity_ah, string.floor_soc), given_kw
