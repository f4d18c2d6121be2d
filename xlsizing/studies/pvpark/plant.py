"""One module and inverter on the site: what any layout of them gives, and where the rest is lost."""

import functools
import math
from typing import NamedTuple

import numpy as np

from xlsizing.equipment.grid_inverter import GridInverter
from xlsizing.studies.pvpark import kernels
from xlsizing.studies.pvpark.daylight import Daylight
from xlsizing.studies.pvpark.inputs import ParkInputs
from xlsizing.studies.pvpark.layout import Field, Layout
from xlsizing.studies.pvpark.settings import ParkModule

_NO_LOG = np.empty((2, 0))
_YIELDS_KEPT = 20_000


class Yield(NamedTuple):
    """By year of operation."""

    energy_kwh: np.ndarray
    captured_price: np.ndarray | None


class Plant:
    """Knows no price but the Prices sheet's, so that cases which differ only in money can share it."""

    def __init__(self, inputs: ParkInputs, day: Daylight, module: ParkModule, inverter: GridInverter) -> None:
        self.day, self.module, self.inverter = day, module, inverter
        self._park, self._cables, self._connection = inputs.pvpark, inputs.cables, inputs.connection
        years = np.arange(inputs.finance.horizon_years)
        self._ageing = np.maximum(1 - module.ageing_rate * years, 0)
        self._growth = (1 + inputs.connection.absorption_growth) ** years
        self._input_limit_kw = inverter.input_limit_kw(inputs.site.altitude_m, day.air_c)
        self._lines, self._all_light = inverter.efficiency_lines(), np.ones_like(day.air_c)
        self._accepted_kw = day.absorbed_kw
        if day.prices and inputs.pvpark.stop_at_negative_price:
            self._accepted_kw = np.where(day.prices.first + day.prices.above < 0, 0.0, day.absorbed_kw)
        self.yield_of = functools.lru_cache(maxsize=_YIELDS_KEPT)(self._yield_of)

    def field(self, layout: Layout) -> Field:
        return Field(layout, self.module, self._park.capacity_mw)

    def cables_kw_m(self, field: Field) -> tuple[float, float, float]:
        """DC, AC and link."""
        cables, connection, ac_kw = self._cables, self._connection, self.inverter.ac_kw
        link_kw = connection.transformer_efficiency * field.inverters * ac_kw
        link = link_kw * connection.distance_m * (1 + cables.link_spare)
        return field.dc_cable_kw_m(cables), field.ac_cable_kw_m(cables, ac_kw), link

    def first_year_kw(self, layout: Layout) -> np.ndarray:
        """Rows for the inverters' inputs and for the grid, in the daylight steps."""
        field, log = self.field(layout), np.zeros((2, len(self.day.steps)))
        self._sums(field, self._chain(field), log)
        return log * [[1], [self._park.availability]]

    def waterfall_kwh(self, layout: Layout) -> dict[str, float]:
        """The mean year's energy at the modules' rating, and what is left after each loss in turn."""
        field, day = self.field(layout), self.day
        real, no_limit = self._chain(field), np.full_like(day.air_c, np.inf)
        _, ac_kept, link_kept = self._kept_by_cables(field)
        lit, a_set = day.lit(self.module, layout.tilt_deg), float(layout.modules_in_series * layout.strings)
        ideal_line = np.array([[0.0], [1.0], [0.0]])
        chain = kernels.Chain(
            a_set,
            0.0,
            0.0,
            1.0,
            np.ones_like(self._ageing),
            1.0,
            0.0,
            no_limit,
            ideal_line,
            math.inf,
            1.0,
            math.inf,
            no_limit,
            self._growth,
        )
        stages: dict[str, dict] = {
            "Heat and low light": {},
            "Soiling": {"modules_a_set": real.modules_a_set},
            "Under MPP voltage": {"least_module_v": real.least_module_v},
            "Shade": {"shade_impact": real.shade_impact},
            "DC cables": {"dc_kept": real.dc_kept},
            "Ageing": {"ageing": real.ageing},
            "MPP tracking": {"mppt_efficiency": real.mppt_efficiency},
            "Inverter stand-by": {"own_use_kw": real.own_use_kw},
            "Inverter DC limit": {"input_limit_kw": real.input_limit_kw},
            "Inverter efficiency": {"efficiency_lines": real.efficiency_lines},
            "Inverter AC limit": {"ac_limit_kw": real.ac_limit_kw},
            "AC cables": {"ac_kept": ac_kept},
            "Transformer": {"ac_kept": ac_kept * self._connection.transformer_efficiency},
            "Link": {"ac_kept": ac_kept * self._connection.transformer_efficiency * link_kept},
            "Export limit": {"export_limit_kw": real.export_limit_kw},
            "Grid absorption": {"accepted_kw": day.absorbed_kw},
            "Negative prices": {"accepted_kw": real.accepted_kw},
        }
        left = {"At rated efficiency": float(lit.plane_w_m2.sum()) * day.step_h * field.pv_kw / 1000}
        for name, switched_on in stages.items():
            chain = chain._replace(**switched_on)
            left[name] = float(self._sums(field, chain)[0].mean()) * day.step_h
        return left | {"Availability": left["Negative prices"] * self._park.availability}

    def _yield_of(self, layout: Layout) -> Yield:
        field, prices = self.field(layout), self.day.prices
        total_kw, worth = self._sums(field, self._chain(field))
        return Yield(
            total_kw * (self.day.step_h * self._park.availability),
            prices.captured(total_kw, worth) if prices else None,
        )

    def _kept_by_cables(self, field: Field) -> tuple[float, float, float]:
        cables, (dc_kw_m, ac_kw_m, _) = self._cables, self.cables_kw_m(field)
        dc_m, ac_m = dc_kw_m / field.pv_kw, ac_kw_m / (field.inverters * self.inverter.ac_kw)
        link_m = self._connection.distance_m * (1 + cables.link_spare)
        return (
            max(1 - cables.dc_loss * dc_m / 100, 0.0),
            max(1 - cables.ac_loss * ac_m / 100, 0.0),
            max(1 - cables.link_loss * link_m / 100, 0.0),
        )

    def _chain(self, field: Field) -> kernels.Chain:
        layout, inverter = field.layout, self.inverter
        dc_kept, ac_kept, link_kept = self._kept_by_cables(field)
        return kernels.Chain(
            modules_a_set=layout.modules_in_series * layout.strings * (1.0 - self._park.soiling_fraction),
            least_module_v=inverter.mpp_min_v / layout.modules_in_series,
            shade_impact=float(self._park.shade_impact),
            dc_kept=dc_kept,
            ageing=self._ageing,
            mppt_efficiency=float(inverter.mppt_efficiency),
            own_use_kw=inverter.own_use_w / 1000,
            input_limit_kw=self._input_limit_kw,
            efficiency_lines=self._lines,
            ac_limit_kw=float(inverter.ac_kw),
            ac_kept=ac_kept * self._connection.transformer_efficiency * link_kept,
            export_limit_kw=float(self._connection.most_export_kw),
            accepted_kw=self._accepted_kw,
            accepted_growth=self._growth,
        )

    def _sums(
        self, field: Field, chain: kernels.Chain, log: np.ndarray = _NO_LOG
    ) -> tuple[np.ndarray, np.ndarray]:
        day, layout = self.day, field.layout
        lit = day.lit(self.module, layout.tilt_deg)
        shadable = lit.beam_share if self._park.shade_acts_on == "beam" else self._all_light
        rows = kernels.Rows(
            field.rows,
            layout.columns,
            field.last_columns,
            layout.tiers,
            field.set_width_m,
            field.footprint_m,
            field.rise_m,
            field.pitch_m,
        )
        price = day.prices.above if day.prices else self._all_light
        return kernels.output(lit.power_w, lit.vmp_v, shadable, *day.sun_offsets, price, rows, chain, log)
