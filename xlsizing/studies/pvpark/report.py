"""A park's figures, tables and checks."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from xlsizing.finance.cashflow import cash_flow
from xlsizing.finance.metrics import lcoe, metrics
from xlsizing.finance.project import Project
from xlsizing.inputs import Value
from xlsizing.resource.year import MINUTES_A_YEAR, MONTHS, Year, monthly_totals, step_starts
from xlsizing.studies.measures import MONEY_MEASURES, Measure
from xlsizing.studies.pvpark.daylight import daylight, hourly_means
from xlsizing.studies.pvpark.layout import Field, Layout
from xlsizing.studies.pvpark.plant import Plant
from xlsizing.studies.pvpark.problem import LayoutProblem
from xlsizing.studies.pvpark.search import Solved, limit_notes
from xlsizing.studies.pvpark.valuation import Valuation
from xlsizing.studies.pvpark.voltage import outlier_notes
from xlsizing.studies.result import Check, Result, SearchReport, design_inputs

MEASURES = MONEY_MEASURES | {
    "module": Measure("Module"),
    "inverter": Measure("Inverter"),
    "modules_in_series": Measure("Modules in series"),
    "most_in_series": Measure("Most that the voltages allow"),
    "strings_per_inverter": Measure("Strings an inverter"),
    "tiers": Measure("Tiers"),
    "sets_along_row": Measure("Sets along a row"),
    "rows": Measure("Rows"),
    "tilt_deg": Measure("Tilt", "°", 2),
    "row_gap_m": Measure("Row gap", "m", 2),
    "field_width_m": Measure("Field width", "m", 1),
    "field_depth_m": Measure("Field depth", "m", 1),
    "land_m2": Measure("Field area", "m²"),
    "modules": Measure("Modules"),
    "inverters": Measure("Inverters"),
    "pv_kw": Measure("PV capacity", "kWp", 1),
    "ac_kw": Measure("Inverter capacity", "kW", 1),
    "plane_kwh_m2": Measure("Irradiation on the modules", "kWh/m²"),
    "yield_kwh_per_kwp": Measure("Yield in the first year", "kWh/kWp"),
    "performance_ratio": Measure("Performance ratio", "%", 1),
    "dc_ac_ratio": Measure("DC/AC ratio", "", 2),
    "last_year_kwh": Measure("Energy in the last year", "kWh"),
    "lifetime_kwh": Measure("Energy over the horizon", "kWh"),
    "shade_loss": Measure("Lost to shade", "%", 2),
    "clipping_loss": Measure("Lost to inverter limits", "%", 2),
    "curtailment_loss": Measure("Lost to grid limits and prices", "%", 2),
    "cost_per_kwp": Measure("Investment before subsidy", "¤/kWp"),
    "feasible": Measure("Within its limits"),
    "stage": Measure("Stage"),
    "loss_kwh": Measure("Lost in a mean year", "kWh"),
    "loss_share": Measure("Share of what reached it", "%", 2),
    "left_kwh": Measure("Left", "kWh"),
    "item": Measure("Item"),
    "quantity": Measure("Quantity"),
    "unit": Measure("Unit"),
    "unit_price": Measure("Price of one", "¤", 3),
    "amount": Measure("Amount", "¤"),
    "dc_kwh": Measure("Into the inverters", "kWh"),
    "grid_kwh": Measure("To the grid", "kWh"),
    "east_m": Measure("Along the rows", "m", 1),
    "back_m": Measure("From the front", "m", 1),
    "weather": Measure("Weather"),
    "reason": Measure("Reason"),
}
_CURVE_POINTS, _MOST_ROWS_DRAWN = 17, 150
_LOW_VOLTAGE_SHARE = 0.02


def design_figures(problem: LayoutProblem, layout: Layout) -> dict[str, Value]:
    plant = problem.plant
    field = plant.field(layout)
    return {
        "module": plant.module.name,
        "inverter": plant.inverter.name,
        "modules_in_series": layout.modules_in_series,
        "most_in_series": problem.voltages.most_in_series(plant.inverter),
        "strings_per_inverter": layout.strings,
        "tiers": layout.tiers,
        "sets_along_row": layout.columns,
        "rows": field.rows,
        "tilt_deg": layout.tilt_deg,
        "row_gap_m": layout.gap_m if field.rows > 1 else None,
        "field_width_m": round(field.width_m, 9),
        "field_depth_m": field.depth_m,
        "land_m2": field.land_m2,
        "modules": field.modules,
        "inverters": field.inverters,
        "pv_kw": field.pv_kw,
        "ac_kw": field.inverters * plant.inverter.ac_kw,
    }


def alternatives(ranked: Sequence[Solved]) -> pd.DataFrame:
    rows = []
    for rank, solved in enumerate(ranked, 1):
        plant, valuation = solved.problem.plant, solved.problem.valuation
        row: dict[str, Value] = {
            "rank": None,
            "status": "none",
            "module": plant.module.name,
            "inverter": plant.inverter.name,
        }
        if not solved.refusal:
            money, design = _money(valuation, solved.layout), design_figures(solved.problem, solved.layout)
            row |= {"rank": rank, "status": "on a limit" if limit_notes(solved) else "feasible"}
            row |= {
                key: money[key]
                for key in ("lcoe_per_kwh", "lifetime_cost_per_kwh", "npv", "irr", "investment")
            }
            row |= {"yield_kwh_per_kwp": money["annual_energy_kwh"] / design["pv_kw"], **design}
        rows.append(row | ({"reason": solved.refusal} if solved.refusal else {}))
    return pd.DataFrame(rows)


def result(
    problem: LayoutProblem, layout: Layout, search: SearchReport, notes: list[str], others: pd.DataFrame
) -> Result:
    plant, valuation = problem.plant, problem.valuation
    inputs, day, field = valuation.inputs, plant.day, plant.field(layout)
    design, project, energy = (
        design_figures(problem, layout),
        valuation.project(layout),
        plant.yield_of(layout),
    )
    steps = np.zeros((3, MINUTES_A_YEAR // day.step_minutes))
    steps[0, day.steps], steps[1:, day.steps] = (
        day.lit(plant.module, layout.tilt_deg).plane_w_m2,
        plant.first_year_kw(layout),
    )
    plane_kwh_m2, first_kwh = float(steps[0].sum()) * day.step_h / 1000, float(energy.energy_kwh[0])
    losses = _losses(plant.waterfall_kwh(layout))
    lost = dict(zip(losses["stage"], losses["loss_share"], strict=True))
    most, cost_per_kwp = problem.voltages.most_in_series(plant.inverter), valuation.cost_per_kwp(field)
    checks = (
        Check(
            "Losses add up to the yield",
            abs(losses["left_kwh"].iloc[-1] - float(energy.energy_kwh.mean())),
            1e-9 * first_kwh,
            "kWh",
        ),
        Check("Strings are within the voltages", layout.modules_in_series, most, "modules"),
        Check("Cost is within the cap", cost_per_kwp, inputs.pvpark.max_cost_per_kwp or math.inf, "a kWp"),
    )
    limit_text, verdict = problem.voltages.limit_text(plant.inverter), ""
    if layout.modules_in_series > most:
        verdict = f"The strings are too long for the inverter: {limit_text}."
    elif not checks[2].passed:
        verdict = (
            f"This design costs {cost_per_kwp:,.0f} a kWp, more than "
            f"{inputs.limit_name('pvpark.max_cost_per_kwp')}."
        )
    if lost["Under MPP voltage"] > _LOW_VOLTAGE_SHARE:
        notes = [
            *notes,
            f"{lost['Under MPP voltage']:.0%} of the energy is lost while the strings are under the "
            "inverter's lowest MPP voltage.",
        ]
    if not inputs.pvpark.sale_price_per_kwh and not day.prices:
        notes = [*notes, "There is no sale price, so the NPV is minus the net present cost."]
    if inputs.pvpark.design_min_temp_c is None:
        notes = [*notes, *outlier_notes(day)]

    def lost_in(*stages: str) -> float:
        return 1 - math.prod(1 - lost[stage] for stage in stages)

    captured = (
        None if energy.captured_price is None else float(energy.captured_price[0]) * inputs.pvpark.price_level
    )
    tables = {
        "losses": losses,
        "bill_of_quantities": _bill(project),
        "plan": _plan(field),
        "lcoe_by_tilt": _lcoe_curve(
            valuation, layout, "tilt_deg", "tilt_deg", min(max(2 * layout.tilt_deg, 40), 90)
        ),
        "lcoe_by_gap": _lcoe_curve(
            valuation, layout, "gap_m", "row_gap_m", max(2.5 * layout.gap_m, field.slope_m)
        ),
    }
    if day.weather.step_minutes < 60:
        tables["hourly_means"] = _beside_hourly_means(valuation, layout, day.weather)
    return Result(
        inputs=inputs,
        design=design,
        design_inputs=design_inputs(inputs, design),
        performance={
            "plane_kwh_m2": plane_kwh_m2,
            "yield_kwh_per_kwp": first_kwh / field.pv_kw,
            "performance_ratio": first_kwh / field.pv_kw / plane_kwh_m2,
            "dc_ac_ratio": field.pv_kw / (field.inverters * plant.inverter.ac_kw),
            "last_year_kwh": float(energy.energy_kwh[-1]),
            "lifetime_kwh": float(energy.energy_kwh.sum()),
            "shade_loss": lost["Shade"],
            "clipping_loss": lost_in("Inverter DC limit", "Inverter AC limit"),
            "curtailment_loss": lost_in("Export limit", "Grid absorption", "Negative prices"),
            "cost_per_kwp": cost_per_kwp,
            "captured_price_per_kwh": captured,
            "feasible": not verdict,
        },
        project=project,
        timeseries=pd.DataFrame(
            steps.T, columns=["poa_w_m2", "dc_kw", "grid_kw"], index=step_starts(day.step_minutes)
        ),
        monthly=pd.DataFrame(
            {
                "month": MONTHS,
                "plane_kwh_m2": monthly_totals(steps[0]) / 1000,
                "dc_kwh": monthly_totals(steps[1]),
                "grid_kwh": monthly_totals(steps[2]),
            }
        ),
        checks=checks,
        search=search,
        notes=(*notes, *day.notes),
        verdict=verdict,
        alternatives=others,
        tables=tables,
        remarks=(f"String length: {limit_text}.",),
    )


def _money(valuation: Valuation, layout: Layout) -> dict:
    return metrics(cash_flow(valuation.project(layout), valuation.inputs.finance))


def _losses(left_kwh: dict[str, float]) -> pd.DataFrame:
    left = np.array(list(left_kwh.values()))
    before = np.concatenate([left[:1], left[:-1]])
    share = (before - left) / np.where(before > 0, before, np.inf)
    return pd.DataFrame(
        {"stage": list(left_kwh), "loss_kwh": before - left, "loss_share": share, "left_kwh": left}
    )


def _bill(project: Project) -> pd.DataFrame:
    rows = [
        (part.name, part.quantity, part.unit.replace("¤", "of the above"), part.price.value)
        for part in project.parts
    ]
    table = pd.DataFrame(rows, columns=["item", "quantity", "unit", "unit_price"])
    return table.assign(amount=table["quantity"] * table["unit_price"])


def _plan(field: Field) -> pd.DataFrame:
    """The outline of each row from above, with a blank between rows. Of very many, some are skipped."""
    points: list[tuple[float, float]] = []
    for row in np.unique(np.linspace(0, field.rows - 1, min(field.rows, _MOST_ROWS_DRAWN)).round()):
        east_m, front_m = field.width_m, row * field.pitch_m
        west_m = east_m - field.last_columns * field.set_width_m if row == field.rows - 1 else 0.0
        back_m = front_m + field.footprint_m
        points += [
            (west_m, front_m),
            (east_m, front_m),
            (east_m, back_m),
            (west_m, back_m),
            (west_m, front_m),
            (np.nan, np.nan),
        ]
    return pd.DataFrame(points[:-1], columns=["east_m", "back_m"])


def _lcoe_curve(valuation: Valuation, layout: Layout, gene: str, column: str, highest: float) -> pd.DataFrame:
    values = sorted({*np.linspace(0, highest, _CURVE_POINTS).round(2).tolist(), getattr(layout, gene)})
    finance = valuation.inputs.finance
    flows = [cash_flow(valuation.project(layout._replace(**{gene: value})), finance) for value in values]
    costs = [lcoe(flow.costs, flow.energy_kwh, finance.discount_rate) for flow in flows]
    return pd.DataFrame({column: values, "lcoe_per_kwh": costs})


def _beside_hourly_means(valuation: Valuation, layout: Layout, weather: Year) -> pd.DataFrame:
    inputs, plant = valuation.inputs, valuation.plant
    hourly = Valuation(
        inputs, Plant(inputs, daylight(inputs, hourly_means(weather)), plant.module, plant.inverter)
    )
    named = {f"{weather.step_minutes}-minute steps, as used": valuation, "Their hourly means": hourly}
    rows = [{"weather": name, **_money(each, layout)} for name, each in named.items()]
    return pd.DataFrame(rows)[["weather", "annual_energy_kwh", "lcoe_per_kwh", "npv"]]
