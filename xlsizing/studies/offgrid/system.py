"""One choice of equipment on the site: how it runs, and what it buys, at any sizes."""

import math
from typing import Any

import numpy as np

from xlsizing.equipment.battery import battery_life_years, battery_string
from xlsizing.equipment.pricing import units_for
from xlsizing.finance.project import Part, Stream, Traced
from xlsizing.studies.offgrid import backup_kernel, kernels
from xlsizing.studies.offgrid.backup_kernel import Backup, BackupYear
from xlsizing.studies.offgrid.design import Equipment, Sizes
from xlsizing.studies.offgrid.inputs import OffgridInputs
from xlsizing.studies.offgrid.supply import Span, Supply

ROUNDING_SHARE_OF_LOAD = 1e-9
_NO_LOG = np.empty((4, 0))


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
        self.base_case: Any = None  # the operation of generators alone, once it is needed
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

    def lacking_kwh(self, surplus_kw: np.ndarray, strings: int) -> float:
        """The load that is unmet with no generator."""
        on_bus_kwh, _ = kernels.operate(
            surplus_kw, self.string, strings, self.supply.step_h, math.inf, _NO_LOG
        )
        return on_bus_kwh * self.equipment.inverter.efficiency

    def inverters_for(self, sizes: Sizes) -> int:
        """Generators alone need none."""
        return self.inverters if any(sizes[:3]) or not sizes.generators else 0

    def backup_year(self, surplus_kw: np.ndarray, sizes: Sizes, log: np.ndarray = _NO_LOG) -> BackupYear:
        generator, inverter, settings, string = (
            self.equipment.generator,
            self.equipment.inverter,
            self.inputs.generator,
            self.string,
        )
        assert generator
        stop_soc = string.floor_soc + (1 - string.floor_soc) * settings.stop_charge
        backup = Backup(
            units=sizes.generators,
            unit_kw=float(generator.power_kw),
            min_load=float(generator.min_load),
            stop_soc=max(stop_soc, 1e-12) if settings.dispatch == "cycle_charging" else 0.0,
            efficiency=float(inverter.efficiency),
            inverters_kw=self.inverters_for(sizes) * inverter.power_w / 1000,
        )
        supply = self.supply
        return BackupYear(
            *backup_kernel.operate(
                surplus_kw, supply.load_kw, string, sizes.battery_strings, backup, supply.step_h, log
            )
        )

    def renewable_fraction(self, year: BackupYear) -> float:
        return max(1 - year.generated_kwh / max(self.supply.load_kwh - year.unserved_kwh, 1e-12), 0.0)

    def is_met(self, year: BackupYear) -> bool:
        least = self.inputs.generator.min_renewable_fraction
        return (
            year.unserved_kwh <= self.allowed_kwh
            and self.renewable_fraction(year) >= least - ROUNDING_SHARE_OF_LOAD
        )

    def fuel_l(self, generated_kwh: float, unit_hours: float) -> float:
        generator = self.equipment.generator
        return (
            generator.idle_l_per_kwh * generator.power_kw * unit_hours
            + generator.fuel_l_per_kwh * generated_kwh
            if generator
            else 0.0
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
        batteries = sizes.battery_strings * equipment.batteries_in_string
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
            part("batteries", equipment.battery, batteries, life_years=Traced.life(battery_life)),
            part("inverters", equipment.inverter, self.inverters_for(sizes)),
        )

    def generator_money(self, units: int, year: BackupYear) -> tuple[tuple[Part], tuple[Stream, Stream]]:
        """The generators, and their fuel and running maintenance."""
        inputs, generator = self.inputs, self.equipment.generator
        life_years = generator.life_at(year.unit_hours / units) if generator else math.inf
        fuel = inputs.traced("generator.fuel_price_per_l"), inputs.traced("generator.fuel_price_growth")
        upkeep = (
            inputs.traced_cell("generators", generator, "maintenance_per_hour"),
            inputs.traced("finance.inflation_rate"),
        )
        return (inputs.bought("generators", generator, units, life_years=Traced.life(life_years)),), (
            Stream("Fuel", self.fuel_l(year.generated_kwh, year.unit_hours), "l", *fuel, is_income=False),
            Stream("Generator running", year.unit_hours, "h", *upkeep, is_income=False),
        )
