"""One time step of one battery string, by either model, for the studies' kernels to inline.

Power is at the string's terminals. State of charge (soc) is a share of the whole capacity.
"""

import math

import numpy as np

from xlsizing.compiled import inlined
from xlsizing.equipment.battery import BatteryString

# The rows of `BatteryString.circuit`.
_SOC = 0
_VOLTS = 1
_OHMS = 2


@inlined
def volts_and_ohms(circuit: np.ndarray, soc: float) -> tuple[float, float]:
    """Interpolate a string's open-circuit voltage and resistance. Both are flat beyond the table's ends."""
    if soc <= circuit[_SOC, 0]:
        return circuit[_VOLTS, 0], circuit[_OHMS, 0]
    for upper in range(1, circuit.shape[1]):
        if soc < circuit[_SOC, upper]:
            lower = upper - 1
            share = (soc - circuit[_SOC, lower]) / (circuit[_SOC, upper] - circuit[_SOC, lower])
            volts = circuit[_VOLTS, lower] + share * (circuit[_VOLTS, upper] - circuit[_VOLTS, lower])
            ohms = circuit[_OHMS, lower] + share * (circuit[_OHMS, upper] - circuit[_OHMS, lower])
            return volts, ohms
    return circuit[_VOLTS, -1], circuit[_OHMS, -1]


@inlined
def charge(string: BatteryString, soc: float, offered_kw: float, step_h: float) -> tuple[float, float]:
    """Charge a string for one step. Return the new state of charge, and the power taken in kW."""
    if soc >= 1.0:
        return soc, 0.0
    if not string.is_circuit:
        soc_per_kw = string.charge_efficiency * step_h / string.capacity_kwh
        allowed_kw = min(offered_kw, string.max_charge_c * string.capacity_kwh)
        # The new charge does not wait for the division, which would slow every step.
        return min(soc + allowed_kw * soc_per_kw, 1.0), min(allowed_kw, (1.0 - soc) / soc_per_kw)
    volts, ohms = volts_and_ohms(string.circuit, soc)
    offered_w = offered_kw * 1000
    # The root of (volts + amps·ohms)·amps = offered_w, in the form that keeps its precision.
    offered_amps = 2 * offered_w / (volts + math.sqrt(volts * volts + 4 * ohms * offered_w))
    rate_limit_amps = string.max_charge_c * string.capacity_ah
    voltage_limit_amps = max(string.charging_v - volts, 0.0) / ohms
    filling_amps = (1.0 - soc) * string.capacity_ah / step_h
    amps = min(offered_amps, rate_limit_amps, voltage_limit_amps, filling_amps)
    taken_kw = min((volts + amps * ohms) * amps / 1000, offered_kw)
    return min(soc + amps * step_h / string.capacity_ah, 1.0), taken_kw


@inlined
def discharge(string: BatteryString, soc: float, wanted_kw: float, step_h: float) -> tuple[float, float]:
    """Discharge a string for one step. Return the new state of charge, and the power given in kW.

    The power is exactly `wanted_kw` if the string can give that much.
    """
    usable_soc = soc - string.floor_soc
    if usable_soc <= 0.0:
        return soc, 0.0
    if not string.is_circuit:
        soc_per_kw = step_h / (string.discharge_efficiency * string.capacity_kwh)
        allowed_kw = min(wanted_kw, string.max_discharge_c * string.capacity_kwh)
        return max(soc - allowed_kw * soc_per_kw, string.floor_soc), min(allowed_kw, usable_soc / soc_per_kw)
    volts, ohms = volts_and_ohms(string.circuit, soc)
    rate_limit_amps = string.max_discharge_c * string.capacity_ah
    emptying_amps = usable_soc * string.capacity_ah / step_h
    peak_power_amps = volts / (2 * ohms)  # more current would give less power
    amps = min(rate_limit_amps, emptying_amps, peak_power_amps)
    given_kw = (volts - amps * ohms) * amps / 1000
    if wanted_kw < given_kw:
        wanted_w = wanted_kw * 1000
        # The smaller root of (volts − amps·ohms)·amps = wanted_w.
        amps = 2 * wanted_w / (volts + math.sqrt(max(volts * volts - 4 * ohms * wanted_w, 0.0)))
        given_kw = wanted_kw
    return max(soc - amps * step_h / string.capacity_ah, string.floor_soc), given_kw
