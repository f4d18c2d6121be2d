"""One choice of equipment on the site: how it runs, and what it buys, at any sizes."""

import math

import numpy as np
import pandas as pd

from xlsizing.equipment.battery import battery_life_years, battery_string
from xlsizing.equipment.pricing import units_for
from xlsizing.finance.project import Part, Project, Stream, Traced
from xlsizing.resource.year import step_starts
from xlsizing.studies.offgrid import kernels
from xlsizing.studies.offgrid.design import Equipment, Sizes
from xlsizing.studies.offgrid.inputs import OffgridInputs
from xlsizing.studies.offgrid.supply import Span, Supply

ROUNDING_SHARE_OF_LOAD = 1e-9


class System:
    def __init__(self, inputs: OffgridInputs, supply: Supply, equipment: Equipment) -> None:
        self.inputs, self.supply, self.equipment = inputs, supply, equipment
        self.string = battery_string(equipment.battery, equipment.batteries_in_string, inputs.battery)
        self.inverters = units_for(supply.peak_load_w, equipment.inverter.power_w)
        self.demand_kw = supply.load_kw / equipment.inverter.efficiency
        self.allowed_kwh = (inputs.offgrid.max_unserved_fraction + ROUNDING_SHARE_OF_LOAD) * supply.load_kwh
        self.allowed_on_bus_kwh = self.allowed_kwh / equipment.inverter.efficiency
        charger = equipment.charger
        self.pv_to_bus = (
            charger.efficiency * (1 if charger.mppt else inputs.offgrid.non_mppt_factor) if charger else 0.0
        )
        self._nothing_kw = np.zeros_like(self.demand_kw)

    def unit_outputs_kw(
        self, heights: Span, tilts: Span, summer_tilts: Span
    ) -> tuple[np.ndarray, np.ndarray]:
        """Of one module and of one turbine."""
        module, turbine = self.equipment.module, self.equipment.turbine
        return (
            self.supply.module_kw(module, tilts, summer_tilts) if module else self._nothing_kw,
            self.supply.turbine_kw(turbine, heights) if turbine else self._nothing_kw,
        )

    def surplus_kw(
        self, modules: float, turbines: float, heights: Span, tilts: Span, summer_tilts: Span
    ) -> np.ndarray:
        module_kw, turbine_kw = self.unit_outputs_kw(heights, tilts, summer_tilts)
        return kernels.surplus_kw(
            module_kw, modules * self.pv_to_bus, turbine_kw, float(turbines), self.demand_kw
        )

    def least_strings(self, surplus_kw: np.ndarray, low: int, high: int) -> tuple[int, float, float]:
        return kernels.least_strings(
            surplus_kw, self.string, self.supply.step_h, self.allowed_on_bus_kwh, low, high
        )

    def battery_life_years(self, strings: int, drawn_kwh: float) -> float:
        battery = self.equipment.battery
        usable_kwh = strings * self.string.capacity_kwh * battery.depth_of_discharge
        return battery_life_years(usable_kwh, battery.cycles, drawn_kwh, battery.life_years)

    def parts(self, sizes: Sizes, battery_life: float) -> tuple[Part, ...]:
        """Modules, chargers, turbines, towers, batteries and inverters, in that order."""
        equipment, cell, part = self.equipment, self.inputs.traced_cell, self.inputs.bought
        tower_price, tower_maintenance, tower_life = (
            cell("turbines", equipment.turbine, column)
            for column in ("tower_price_per_m", "tower_maintenance_per_m", "life_years")
        )
        by_use = Traced(0.0 if math.isinf(battery_life) else battery_life)
        return (
            part("modules", equipment.module, sizes.modules),
            part("chargers", equipment.charger, equipment.chargers(sizes.modules)),
            part("turbines", equipment.turbine, sizes.turbines),
            Part(
                "Towers",
                sizes.turbines * sizes.tower_height_m,
                "m",
                tower_price,
                tower_maintenance,
                tower_life,
            ),
            part(
                "batteries",
                equipment.battery,
                sizes.battery_strings * equipment.batteries_in_string,
                life_years=by_use,
            ),
            part("inverters", equipment.inverter, self.inverters),
        )


class Operation:
    """The year of one design, step by step."""

    def __init__(self, system: System, sizes: Sizes) -> None:
        self.system, self.sizes = system, sizes
        supply, efficiency = system.supply, system.equipment.inverter.efficiency
        spans = [(value, value) for value in sizes[3:]]
        module_kw, turbine_kw = system.unit_outputs_kw(*spans)
        surplus = system.surplus_kw(sizes.modules, sizes.turbines, *spans)
        log = np.zeros((2, len(surplus)))
        unmet_on_bus_kwh, drawn_kwh = kernels.operate(
            surplus, system.string, sizes.battery_strings, supply.step_h, math.inf, log
        )
        battery_kw, soc = log
        pv_kw = module_kw * sizes.modules
        unserved_kw = np.maximum(battery_kw - surplus, 0) * efficiency
        inverter_loss_kw = (supply.load_kw - unserved_kw) * (1 / efficiency - 1)
        self.columns = {
            "load_kw": supply.load_kw,
            "pv_kw": pv_kw,
            "wind_kw": turbine_kw * sizes.turbines,
            "discharge_kw": np.maximum(-battery_kw, 0),
            "charge_kw": np.maximum(battery_kw, 0),
            "spilled_kw": np.maximum(surplus - battery_kw, 0),
            "losses_kw": pv_kw * (1 - system.pv_to_bus) + inverter_loss_kw,
            "unserved_kw": unserved_kw,
            "soc": soc if sizes.battery_strings else np.zeros_like(soc),
        }
        self.unmet_kwh = unmet_on_bus_kwh * efficiency
        self.is_feasible = unmet_on_bus_kwh <= system.allowed_on_bus_kwh
        self.battery_life_years = system.battery_life_years(sizes.battery_strings, drawn_kwh)

    def total_kwh(self, column: str) -> float:
        return float(self.columns[column].sum() * self.system.supply.step_h)

    @property
    def unserved_kwh(self) -> float:
        """Without what is only rounding."""
        kwh = self.total_kwh("unserved_kw")
        return kwh if kwh > ROUNDING_SHARE_OF_LOAD * self.system.supply.load_kwh else 0.0

    def timeseries(self) -> pd.DataFrame:
        return pd.DataFrame(self.columns, index=step_starts(self.system.supply.step_minutes)) + 0.0

    def project(self) -> Project:
        inputs = self.system.inputs
        served_kwh = max(self.total_kwh("load_kw") - self.total_kwh("unserved_kw"), 0.0)
        price, growth = (
            inputs.traced("offgrid.avoided_cost_per_kwh"),
            inputs.traced("finance.energy_price_growth"),
        )
        avoided = Stream("Avoided energy cost", served_kwh, "kWh", price, growth, is_income=True)
        return Project(
            self.system.parts(self.sizes, self.battery_life_years), (avoided,), served_kwh, price.key
        )
