"""A park's result: its performance figures, checks and warnings, with its tables."""

import math

import pandas as pd

from xlsizing.finance.cashflow import cash_flow
from xlsizing.inputs import Value
from xlsizing.studies.pvpark.comparisons import best_with_other_mounting
from xlsizing.studies.pvpark.design import ParkDesign
from xlsizing.studies.pvpark.tables import (
    alternatives_table,
    design_tables,
    monthly_table,
    search_tables,
    timeseries_table,
)
from xlsizing.studies.pvpark.unused import unused_input_notes
from xlsizing.studies.pvpark.voltage import outlier_notes
from xlsizing.studies.result import Check, Result, SearchReport, design_inputs
from xlsizing.studies.sales import captured_price_per_kwh
from xlsizing.studies.study import Optimum

_LOSS_WORTH_A_WARNING = 0.02


def make_report(design: ParkDesign, search: SearchReport, optimum: Optimum | None) -> Result:
    """Make the park's tables and checks, with the other pairs that a search tried."""
    inputs = design.valuation.inputs
    figures = design.figures
    timeseries = timeseries_table(design)
    tables = design_tables(design)
    losses = tables["losses"]
    loss_shares = dict(zip(losses["stage"], losses["loss_share"], strict=True))
    verdict = design.verdict()
    alternatives = pd.DataFrame()
    remarks = [f"String length: {design.voltages.explain_limit(design.plant.inverter)}."]
    if optimum is not None:
        is_finished = not search.stop_reason
        other_mounting = best_with_other_mounting(optimum.ranking) if is_finished else None
        alternatives = alternatives_table(optimum.ranking, other_mounting)
        tables |= search_tables(optimum.ranking, is_finished)
        remarks += _mounting_remarks(alternatives)
        remarks += _hourly_optimum_remarks(tables)
    return Result(
        inputs=inputs,
        design=figures,
        design_inputs=design_inputs(inputs, design.typed_figures),
        performance=_performance(design, timeseries, loss_shares, is_feasible=not verdict),
        project=design.project,
        timeseries=timeseries,
        monthly=monthly_table(timeseries),
        checks=(_check_losses(design, losses), _check_string_length(design), _check_capex(design)),
        search=search,
        notes=(*_search_notes(optimum), *_design_notes(design, loss_shares)),
        verdict=verdict,
        alternatives=alternatives,
        tables=tables,
        remarks=tuple(remarks),
    )


def _performance(
    design: ParkDesign, timeseries: pd.DataFrame, loss_shares: dict[str, float], is_feasible: bool
) -> dict[str, Value]:
    plant = design.plant
    pv_kw = design.field.pv_kw
    outcome = plant.simulate(design.layout)
    plane_kwh_m2 = float(timeseries["poa_w_m2"].sum()) * plant.daylight.steps.weight_h / 1000
    yield_kwh_per_kwp = float(outcome.energy_kwh[0]) / pv_kw
    flow = cash_flow(design.project, design.valuation.inputs.finance)
    shade_stages = [stage for stage in ("Shade", "Electrical effect of shade") if stage in loss_shares]
    performance: dict[str, Value] = {
        "plane_kwh_m2": plane_kwh_m2,
        "yield_kwh_per_kwp": yield_kwh_per_kwp,
        "performance_ratio": yield_kwh_per_kwp / plane_kwh_m2,
        "dc_ac_ratio": design.dc_ac_ratio,
        "last_year_kwh": float(outcome.energy_kwh[-1]),
        "lifetime_kwh": float(outcome.energy_kwh.sum()),
        "shade_loss": _combine_losses(loss_shares, *shade_stages),
        "clipping_loss": _combine_losses(loss_shares, "Inverter DC limit", "Inverter AC limit"),
        "curtailment_loss": _combine_losses(
            loss_shares, "Export limit", "Grid absorption", "Negative prices"
        ),
        "cost_per_kwp": design.valuation.cost_per_kwp(design.layout),
        "captured_price_per_kwh": captured_price_per_kwh(design.project.streams[0], flow),
        "feasible": is_feasible,
    }
    if "Bifacial gain" in loss_shares:
        performance["bifacial_gain"] = 0.0 - loss_shares["Bifacial gain"]
    return performance


def _combine_losses(loss_shares: dict[str, float], *stages: str) -> float:
    """Return the share lost to several stages, one after another."""
    return 1 - math.prod(1 - loss_shares[stage] for stage in stages)


def _check_losses(design: ParkDesign, losses: pd.DataFrame) -> Check:
    energy_kwh = design.plant.simulate(design.layout).energy_kwh
    difference_kwh = abs(losses["left_kwh"].iloc[-1] - float(energy_kwh.mean()))
    tolerance_kwh = 1e-9 * float(energy_kwh[0])
    return Check("Losses add up to the yield", difference_kwh, tolerance_kwh, "kWh")


def _check_string_length(design: ParkDesign) -> Check:
    max_in_series = design.voltages.max_in_series(design.plant.inverter)
    in_series = design.layout.modules_in_series
    return Check("String voltage is allowed", in_series, max_in_series, "modules")


def _check_capex(design: ParkDesign) -> Check:
    cap_per_kwp = design.inputs.pvpark.max_cost_per_kwp or math.inf
    cost_per_kwp = design.valuation.capped_cost_per_kwp(design.layout)
    return Check("Capex is within the cap", cost_per_kwp, cap_per_kwp, "per kWp")


def _mounting_remarks(alternatives: pd.DataFrame) -> list[str]:
    """Set the other mounting's best design beside the best, if it has one."""
    if "other mounting" not in set(alternatives["status"]):
        return []
    best, other = alternatives.iloc[:2].to_dict("records")
    name = "Trackers" if other["mounting"] == "tracker" else "Fixed tables"
    outcome = "better" if other["distance_from_best"] < 0 else "worse"
    return [
        f"{name} would do {outcome} on the objective: a specific yield of "
        f"{other['yield_kwh_per_kwp']:,.0f} kWh/kWp against "
        f"{best['yield_kwh_per_kwp']:,.0f}, an LCOE of {other['lcoe_per_kwh']:.4f} against "
        f"{best['lcoe_per_kwh']:.4f}, and an NPV of {other['npv']:,.0f} against {best['npv']:,.0f}. See "
        "Alternatives."
    ]


def _hourly_optimum_remarks(tables: dict[str, pd.DataFrame]) -> list[str]:
    if "hourly_optimum" not in tables:
        return []
    best, hourly = tables["hourly_optimum"].to_dict("records")
    broken = "" if hourly["feasible"] else " It breaks a limit there."
    return [
        f"Hourly means would have chosen a DC/AC ratio of {hourly['dc_ac_ratio']:.2f}, against "
        f"{best['dc_ac_ratio']:.2f}. On {best['chosen_on']}, that design's LCOE differs by "
        f"{hourly['lcoe_per_kwh'] - best['lcoe_per_kwh']:+.5f}, and its NPV by "
        f"{hourly['npv'] - best['npv']:+,.0f}.{broken} See Alternatives."
    ]


def _search_notes(optimum: Optimum | None) -> list[str]:
    if optimum is None:
        return []
    refusals = [f"{pair.name} has no design: {pair.refusal}." for pair in optimum.ranking if pair.refusal]
    return [*optimum.limit_notes, *refusals]


def _design_notes(design: ParkDesign, loss_shares: dict[str, float]) -> list[str]:
    inputs = design.valuation.inputs
    park = inputs.pvpark
    daylight = design.plant.daylight
    notes = design.notes()
    low_voltage_loss = loss_shares["Under MPP voltage"]
    if low_voltage_loss > _LOSS_WORTH_A_WARNING:
        notes.append(
            f"{low_voltage_loss:.0%} of the energy is lost while the strings are below the inverter's "
            "minimum MPP voltage."
        )
    has_market_price = park.sale_price_per_kwh or daylight.steps.prices or inputs.finance.price_curve
    if not has_market_price and not inputs.has_other_revenue:
        notes.append("There is no sale price, so the NPV is minus the net present cost.")
    withheld = loss_shares["Negative prices"]
    if inputs.contract.price_per_kwh is not None and withheld > _LOSS_WORTH_A_WARNING:
        notes.append(
            f"{withheld:.0%} of the energy is withheld at negative prices, the contract's share too. If the "
            'contract pays in those hours, set "Stop at negative prices" (pvpark.stop_at_negative_price) '
            "to no."
        )
    if park.design_min_temp_c is None:
        notes += outlier_notes(daylight)
    return [*notes, *unused_input_notes(inputs), *daylight.notes]
