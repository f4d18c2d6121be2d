"""Two rules of thumb for PV-only systems, to show beside the optimum."""

from typing import NamedTuple

from xlsizing.equipment.pricing import units_for

INVERTER_MARGIN = 1.25
_LOAD_MARGIN = 1.1
_PERFORMANCE_RATIO, _PV_WIRING_FACTOR = 0.72, 0.92
_BATTERY_EFFICIENCY, _BATTERY_WIRING_FACTOR = 0.8, 0.91


class RuleSizes(NamedTuple):
    pv_w: float
    battery_ah: float


def sun_hours_rule(
    daily_wh: float, sun_hours: float, autonomy_days: float, bus_v: float, depth: float
) -> RuleSizes:
    return RuleSizes(daily_wh / sun_hours, daily_wh * autonomy_days / (bus_v * depth))


def performance_ratio_rule(daily_wh: float, sun_hours: float, bus_v: float, depth: float) -> RuleSizes:
    need_wh = _LOAD_MARGIN * daily_wh
    return RuleSizes(
        need_wh / (_PERFORMANCE_RATIO * _PV_WIRING_FACTOR * sun_hours),
        need_wh / (_BATTERY_EFFICIENCY * _BATTERY_WIRING_FACTOR * depth * bus_v),
    )


def rule_inverters(peak_load_w: float, inverter_w: float) -> int:
    return units_for(INVERTER_MARGIN * peak_load_w, inverter_w)
