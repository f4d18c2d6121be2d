"""The year of a storage plant, compiled. Power is on the grid's side of the inverters, in kW."""

from typing import NamedTuple

import numpy as np

from xlsizing.compiled import kernel
from xlsizing.equipment.battery import BatteryString
from xlsizing.equipment.battery_steps import charge, discharge

_ROUNDING = 1e-9


class Schedule(NamedTuple):
    """Arrays have a value for each step."""

    step_h: float
    curtailed_kw: np.ndarray
    delivers: np.ndarray
    may_buy: np.ndarray
    demand_kw: np.ndarray
    sale_price: np.ndarray
    purchase_price: np.ndarray


class Totals(NamedTuple):
    """Of a year.

    `missed_kwh` is what deliveries lacked, and `shortfall_kwh` what the store lacks at its end.
    """

    missed_kwh: float
    shortfall_kwh: float
    delivered_kwh: float
    from_wind_kwh: float
    from_grid_kwh: float
    drawn_kwh: float
    sales: float  # energy times the schedule's prices
    purchases: float


@kernel
def operate(
    schedule: Schedule,
    string: BatteryString,
    strings: int,
    firm_kw: float,
    rating_kw: float,
    efficiency: float,
    give_up: bool,
    log: np.ndarray,
) -> tuple[float, float, float, float, float, float, float, float]:
    """The year's `Totals`. With `give_up` it stops at the first delivery missed.

    If `log` has columns, its rows get power from wind, from the grid and delivered, and the state of charge.
    """
    soc, step_h = string.start_soc, schedule.step_h
    missed = delivered = from_wind = from_grid = drawn_soc = sales = purchases = 0.0
    out_per_kw, in_per_kw = 1 / (efficiency * strings), efficiency / strings
    for step in range(len(schedule.delivers)):
        wind_kw = grid_kw = delivered_kw = 0.0
        if schedule.delivers[step]:
            delivered_kw, before = min(firm_kw, schedule.demand_kw[step]), soc
            soc, given_kw = discharge(string, soc, delivered_kw * out_per_kw, step_h)
            drawn_soc += before - soc
            if given_kw < delivered_kw * out_per_kw * (1 - _ROUNDING):
                missed += delivered_kw - given_kw / out_per_kw
                delivered_kw = given_kw / out_per_kw
                if give_up:
                    break
            delivered += delivered_kw
            sales += delivered_kw * schedule.sale_price[step]
        elif soc < 1.0 and (schedule.may_buy[step] or schedule.curtailed_kw[step] > 0):
            offered_kw = rating_kw if schedule.may_buy[step] else min(schedule.curtailed_kw[step], rating_kw)
            soc, taken_kw = charge(string, soc, offered_kw * in_per_kw, step_h)
            wind_kw = min(taken_kw / in_per_kw, schedule.curtailed_kw[step])
            grid_kw = taken_kw / in_per_kw - wind_kw if schedule.may_buy[step] else 0.0
            from_wind += wind_kw
            from_grid += grid_kw
            purchases += grid_kw * schedule.purchase_price[step]
        if log.shape[1]:
            log[0, step], log[1, step], log[2, step], log[3, step] = wind_kw, grid_kw, delivered_kw, soc
    capacity_kwh = string.capacity_kwh * strings
    shortfall_kwh = (string.start_soc - soc) * capacity_kwh if soc < string.start_soc - _ROUNDING else 0.0
    return (
        missed * step_h,
        shortfall_kwh,
        delivered * step_h,
        from_wind * step_h,
        from_grid * step_h,
        drawn_soc * capacity_kwh,
        sales * step_h,
        purchases * step_h,
    )
