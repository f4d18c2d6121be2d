"""The figures of an off-grid design, and their labels."""

import math

from xlsizing.inputs import Value
from xlsizing.studies.measures import MONEY_MEASURES, Measure
from xlsizing.studies.offgrid.operation import Operation
from xlsizing.studies.offgrid.system import ROUNDING_SHARE_OF_LOAD

MEASURES = MONEY_MEASURES | {
    "sources": Measure("Renewable sources"),
    "module": Measure("Module"),
    "modules": Measure("Modules"),
    "pv_kw": Measure("PV capacity", "kW", 2),
    "tilt_deg": Measure("Tilt", "°"),
    "summer_tilt_deg": Measure("Summer tilt", "°"),
    "turbine": Measure("Turbine"),
    "turbines": Measure("Turbines"),
    "tower_height_m": Measure("Tower height", "m"),
    "battery": Measure("Battery"),
    "battery_strings": Measure("Battery strings"),
    "batteries": Measure("Batteries"),
    "battery_kwh": Measure("Battery capacity", "kWh", 1),
    "charger": Measure("Charger"),
    "chargers": Measure("Chargers"),
    "inverter": Measure("Inverter"),
    "inverters": Measure("Inverters"),
    "load_kwh": Measure("Load", "kWh"),
    "pv_kwh": Measure("PV output", "kWh"),
    "wind_kwh": Measure("Wind output", "kWh"),
    "discharge_kwh": Measure("Battery discharge", "kWh"),
    "charge_kwh": Measure("Battery charge", "kWh"),
    "spilled_kwh": Measure("Curtailed energy", "kWh"),
    "losses_kwh": Measure("Converter losses", "kWh"),
    "unserved_kwh": Measure("Unserved energy", "kWh", 1),
    "unserved_fraction": Measure("Unserved share of load", "%", 2),
    "year_end_shortfall_kwh": Measure("Year-end charge shortfall", "kWh", 1),
    "battery_life_years": Measure("Battery life", "years", 1),
    "feasible": Measure("Meets the load"),
    "generator": Measure("Generator"),
    "generators": Measure("Generators"),
    "generator_kwh": Measure("Generator output", "kWh"),
    "fuel_l": Measure("Fuel per year", "l"),
    "generator_hours": Measure("Total running hours per year", "h"),
    "co2_kg": Measure("CO2 per year", "kg"),
    "generator_life_years": Measure("Generator life", "years", 1),
    "renewable_fraction": Measure("Renewable share", "%", 1),
    "allowed_fraction": Measure("Maximum unserved energy", "%", 1),
    "method": Measure("Sizing method"),
    "part": Measure("Part"),
    "purchase_cost": Measure("Purchase", "¤"),
    "maintenance_cost": Measure("O&M", "¤"),
    "repair_cost": Measure("Repairs", "¤"),
    "replacement_cost": Measure("Replacements", "¤"),
    "running_cost": Measure("Fuel and running", "¤"),
    "other_cost": Measure("Other", "¤"),
    "part_cost": Measure("Present cost", "¤"),
    "cost_share": Measure("Share of the cost", "%", 1),
    "year": Measure("Year of operation"),
    "pv_share": Measure("PV output, of that when new", "%", 1),
    "capacity_share": Measure("Battery capacity, of that when new", "%", 1),
    "weather_year": Measure("Weather year"),
    "day": Measure("Day of year"),
    "ghi_kwh_m2": Measure("Sun on the horizontal", "kWh/m²", 2),
    "wind_m_s": Measure("Mean wind speed", "m/s", 1),
    "temp_air_c": Measure("Mean temperature", "°C", 1),
    "hour": Measure("Hour"),
    "load_kw": Measure("Load", "kW", 3),
}


def summarise_design(operation: Operation) -> dict[str, Value]:
    """List a design's products and sizes. What does not apply to it is None."""
    system = operation.system
    sizes = operation.sizes
    equipment = system.equipment
    module = equipment.module
    has_tilt = module is not None and system.supply.tilt_matters
    has_two_tilts = sizes.summer_tilt_deg != sizes.tilt_deg or system.inputs.offgrid.tilts == "two"
    return {
        "sources": equipment.sources,
        "module": module.name if module else None,
        "modules": sizes.modules,
        "pv_kw": system.compute_pv_kw(sizes),
        "tilt_deg": sizes.tilt_deg if has_tilt else None,
        "summer_tilt_deg": sizes.summer_tilt_deg if has_tilt and has_two_tilts else None,
        "turbine": equipment.turbine.name if equipment.turbine else None,
        "turbines": sizes.turbines,
        "tower_height_m": sizes.tower_height_m if equipment.turbine else None,
        "battery": equipment.battery.name,
        "battery_strings": sizes.battery_strings,
        "batteries": sizes.battery_strings * equipment.batteries_per_string,
        "battery_kwh": sizes.battery_strings * system.string.capacity_kwh,
        "charger": equipment.charger.name if equipment.charger else None,
        "chargers": equipment.count_chargers(sizes.modules),
        "inverter": equipment.inverter.name,
        "inverters": system.count_inverters(sizes),
        "generator": equipment.generator.name if equipment.generator else None,
        "generators": sizes.generators,
    }


def summarise_year(operation: Operation) -> dict[str, Value]:
    """List the few figures of a year by which designs are compared. They need no time series."""
    system = operation.system
    year = operation.year
    has_battery_life = operation.sizes.battery_strings > 0 and math.isfinite(operation.battery_life_years)
    return {
        "battery_life_years": operation.battery_life_years if has_battery_life else None,
        "unserved_fraction": operation.unserved_kwh / system.supply.load_kwh,
        "fuel_l": system.compute_fuel_l(year.generated_kwh, year.running_hours),
        "feasible": operation.is_feasible,
    }


def summarise_performance(operation: Operation) -> dict[str, Value]:
    """List all the yearly figures of a design: energy flows, lives, fuel and emissions."""
    system = operation.system
    year = operation.year
    summary = summarise_year(operation)
    flows = [name for name in operation.columns if name not in ("soc", "generator_kw")]
    totals_kwh = {f"{name}h": operation.sum_kwh(name) for name in flows}
    shortfall_kwh = operation.life.run(system).unmet_kwh - totals_kwh["unserved_kwh"]
    if shortfall_kwh <= ROUNDING_SHARE_OF_LOAD * totals_kwh["load_kwh"]:
        shortfall_kwh = 0.0
    fuel_l = system.compute_fuel_l(year.generated_kwh, year.running_hours)
    generator_life_years = system.compute_generator_life_years(
        operation.sizes.generators, operation.life.totals
    )
    return {
        **totals_kwh,
        "unserved_fraction": summary["unserved_fraction"],
        "year_end_shortfall_kwh": shortfall_kwh,
        "battery_life_years": summary["battery_life_years"],
        "feasible": operation.is_feasible,
        "generator_kwh": year.generated_kwh,
        "fuel_l": fuel_l,
        "generator_hours": year.running_hours,
        "co2_kg": fuel_l * system.inputs.generator.co2_kg_per_l,
        "generator_life_years": generator_life_years if math.isfinite(generator_life_years) else None,
        "renewable_fraction": system.compute_renewable_fraction(year),
    }
