"""The tables of one off-grid design: its costs by part, its years, and the site that it runs on."""

import numpy as np
import pandas as pd

from xlsizing.finance.cashflow import cash_flow
from xlsizing.resource.year import DAYS, at_step
from xlsizing.studies.offgrid.operation import Operation
from xlsizing.studies.offgrid.supply import Supply

_KINDS_OF_COST = ["purchase_cost", "maintenance_cost", "repair_cost", "replacement_cost"]


def tabulate_costs(operation: Operation) -> pd.DataFrame:
    """Tabulate present costs by part. A last row has all else, so they add up to the net present cost."""
    project = operation.make_cost_project()
    flow = cash_flow(project, operation.system.inputs.finance)
    by_kind = (flow.purchases, flow.maintenance, flow.repairs, flow.replacements)
    amounts = np.column_stack([yearly @ flow.discount_factor for yearly in by_kind])
    table = pd.DataFrame(amounts, columns=_KINDS_OF_COST)
    table.insert(0, "part", [part.name for part in project.parts])
    table["part_cost"] = amounts.sum(axis=1)
    rows = table[table["part_cost"] != 0].to_dict("records")

    total = flow.present(flow.costs)
    running_cost = flow.present(flow.stream_costs)
    rest = total - running_cost - amounts.sum()
    if running_cost:
        rows.append({"part": "Fuel and running", "running_cost": running_cost, "part_cost": running_cost})
    if abs(rest) > 1e-9 * abs(total):
        rows.append({"part": "Own lines, less subsidy and salvage", "other_cost": rest, "part_cost": rest})
    more_kinds = [kind for kind in ("running_cost", "other_cost") if any(kind in row for row in rows)]
    table = pd.DataFrame(rows, columns=["part", *_KINDS_OF_COST, *more_kinds, "part_cost"])
    table["cost_share"] = table["part_cost"] / total if total > 0 else None
    return table


def tabulate_years(operation: Operation) -> pd.DataFrame:
    """Tabulate each year of the horizon."""
    rows = []
    for number, year in enumerate(operation.life.years, start=1):
        totals = year.totals
        load_kwh = year.system.supply.load_kwh
        rows.append(
            {
                "year": number,
                "load_kwh": load_kwh,
                "pv_share": year.system.state.pv,
                "capacity_share": year.system.state.capacity,
                "unserved_kwh": totals.unserved_kwh,
                "unserved_fraction": totals.unserved_kwh / load_kwh,
                "fuel_l": year.system.compute_fuel_l(totals.generated_kwh, totals.running_hours),
                "renewable_fraction": year.system.compute_renewable_fraction(totals),
            }
        )
    return pd.DataFrame(rows)


def tabulate_weather_years(operation: Operation) -> pd.DataFrame:
    """Tabulate each year of weather, with the load and the ageing of the hardest year of the horizon."""
    supply = operation.system.supply
    rows = []
    for year in supply.weather_years:
        worst = operation.life.worst([None if year == supply.weather_year else year])
        fuel_l = worst.system.compute_fuel_l(worst.totals.generated_kwh, worst.totals.running_hours)
        rows.append((str(year), worst.unmet_kwh, worst.unmet_share, fuel_l, worst.is_feasible))
    return pd.DataFrame(
        rows, columns=["weather_year", "unserved_kwh", "unserved_fraction", "fuel_l", "feasible"]
    )


def tabulate_days(supply: Supply) -> pd.DataFrame:
    """Tabulate each day's sun, wind and temperature, as far as the weather has them."""
    columns = {"day": np.arange(1, DAYS + 1)}
    for name, source, scale in (
        ("ghi_kwh_m2", "ghi_w_m2", 24 / 1000 * supply.sun_level),
        ("wind_m_s", "wind_m_s", supply.wind_level),
        ("temp_air_c", "temp_air_c", 1),
    ):
        if source in supply.weather:
            columns[name] = scale * supply.weather[source].reshape(DAYS, -1).mean(axis=1)
    return pd.DataFrame(columns)


def tabulate_mean_day(supply: Supply) -> pd.DataFrame:
    """Tabulate the first year's mean load in each hour of the day."""
    load_kw = at_step(supply.load_kw, 60).reshape(DAYS, 24).mean(axis=0)
    return pd.DataFrame({"hour": np.arange(24), "load_kw": load_kw})
