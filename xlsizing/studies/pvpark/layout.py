"""A park's geometry: sets, rows, land and cable."""

import math
from typing import NamedTuple

from xlsizing.equipment.pricing import units_for
from xlsizing.studies.pvpark.settings import Cables, ParkModule


class Layout(NamedTuple):
    """A set is one inverter's modules: strings up the slope, each with its modules side by side."""

    modules_in_series: int
    strings: int
    tiers: int  # sets above each other
    columns: int  # sets side by side in a full row
    gap_m: float
    tilt_deg: float


def columns_within(width_m: float, modules_in_series: int, module: ParkModule) -> int:
    return math.floor(round(width_m / (modules_in_series * module.width_m), 9))


def columns_needed(capacity_mw: float, modules_a_column: int, module: ParkModule) -> int:
    return units_for(capacity_mw * 1e6, module.power_w * modules_a_column)


class Field:
    """A layout filled to a capacity. The short row is at the back, at the east end."""

    def __init__(self, layout: Layout, module: ParkModule, capacity_mw: float) -> None:
        self.layout, self.module = layout, module
        in_series, strings, tiers, columns, gap_m, tilt_deg = layout
        self.all_columns = columns_needed(capacity_mw, in_series * strings * tiers, module)
        self.rows = -(-self.all_columns // columns)
        self.last_columns = self.all_columns - (self.rows - 1) * columns
        self.inverters = self.all_columns * tiers
        self.modules = self.inverters * in_series * strings
        self.pv_kw = self.modules * module.power_w / 1000
        self.set_width_m = in_series * module.width_m
        self.slope_m = tiers * strings * module.height_m
        self.footprint_m = self.slope_m * math.cos(math.radians(tilt_deg))
        self.rise_m = self.slope_m * math.sin(math.radians(tilt_deg))
        self.pitch_m = self.footprint_m + gap_m
        self.width_m = columns * self.set_width_m
        self.depth_m = self.rows * self.pitch_m - gap_m
        self.land_m2 = self.width_m * self.depth_m

    def dc_cable_kw_m(self, cables: Cables) -> float:
        in_series, strings, tiers = self.layout[:3]
        width_m, height_m = self.module.width_m, self.module.height_m
        in_sets = (
            self.inverters * in_series * (strings * (in_series - 1) * width_m + strings**2 * height_m / 2)
        )
        down_m = tiers * (2 * cables.depth_m + self.footprint_m) + _sum_below(tiers) * strings * height_m
        to_ground = self.all_columns * in_series * strings * down_m
        return self.module.power_w / 1000 * (in_sets + to_ground) * (1 + cables.dc_spare)

    def ac_cable_kw_m(self, cables: Cables, inverter_kw: float) -> float:
        tiers, columns = self.layout.tiers, self.layout.columns

        def along_row_m(sets: int) -> float:
            return sets * cables.depth_m + _sum_below(sets) * self.set_width_m

        along = tiers * (along_row_m(columns) * (self.rows - 1) + along_row_m(self.last_columns))
        across = tiers * columns * _sum_below(self.rows) * self.pitch_m
        to_transformer = self.inverters * (self.width_m / 2 + cables.depth_m)
        return inverter_kw * (along + across + to_transformer) * (1 + cables.ac_spare)


def _sum_below(count: int) -> float:
    return count * (count - 1) / 2
