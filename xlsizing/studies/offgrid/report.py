"""The result of an off-grid design: its figures, tables, checks and notes."""

import numpy as np
import pandas as pd

from xlsizing.finance.terms import ENERGY_BASES
from xlsizing.resource.year import MONTHS, monthly_totals
from xlsizing.studies.offgrid import tables
from xlsizing.studies.offgrid.comparisons import tabulate_rules_of_thumb
from xlsizing.studies.offgrid.figures import summarise_design, summarise_performance
from xlsizing.studies.offgrid.inputs import OffgridInputs
from xlsizing.studies.offgrid.limits import describe_shortfall
from xlsizing.studies.offgrid.margin import find_deciding_year
from xlsizing.studies.offgrid.operation import Operation, find_base_case
from xlsizing.studies.result import Check, Result, SearchReport, design_inputs

_SUPPLY_COLUMNS = ("pv_kw", "wind_kw", "discharge_kw", "unserved_kw", "generator_kw")
_USE_COLUMNS = ("load_kw", "charge_kw", "spilled_kw", "losses_kw")
_BALANCE_TOLERANCE = 1e-9  # of the peak flow
_AVOIDED_COST = "offgrid.avoided_cost_per_kwh"
_SAME_SERVICE = 0.005  # of the load


def make_result(
    operation: Operation, search: SearchReport, notes: list[str], alternatives: pd.DataFrame
) -> Result:
    """Gather all that is reported of a simulated design."""
    system = operation.system
    inputs = system.inputs
    design = summarise_design(operation)
    worst = operation.life.worst_required
    load_check = Check("Load is met within the allowance", worst.unmet_kwh, worst.system.allowed_kwh, "kWh")
    weather_years = tables.tabulate_weather_years(operation)
    design_name = "Simulated design" if search.method == "none" else "Optimum"
    rules_of_thumb = tabulate_rules_of_thumb(operation, design_name)  # may add to the supply's notes
    return Result(
        inputs=inputs,
        design=design,
        design_inputs=design_inputs(inputs, design),
        performance=summarise_performance(operation),
        project=operation.make_project(),
        timeseries=operation.make_timeseries(),
        monthly=_tabulate_months(operation),
        checks=(_check_energy_balance(operation), load_check),
        search=search,
        notes=(
            *notes,
            *_warn_of_weather_years(inputs, weather_years),
            *_warn_of_base_case(operation),
            *system.supply.notes,
        ),
        verdict=_write_verdict(operation, load_check),
        alternatives=alternatives,
        tables={
            "rules_of_thumb": rules_of_thumb,
            "cost_by_part": tables.tabulate_costs(operation),
            "years": tables.tabulate_years(operation),
            "weather_years": weather_years,
            "weather_by_day": tables.tabulate_days(system.supply),
            "mean_day": tables.tabulate_mean_day(system.supply),
        },
        remarks=(*_remark_on_years(operation, weather_years), *_write_remarks(operation)),
    )


def _warn_of_weather_years(inputs: OffgridInputs, weather_years: pd.DataFrame) -> list[str]:
    if inputs.offgrid.size_for == "all_years":
        is_idle = weather_years.empty
        return ['The weather has one year, so "Size for" (offgrid.size_for) changes nothing.'] * is_idle
    failing = [row for row in weather_years.to_dict("records") if not row["feasible"]]
    if not failing:
        return []
    years = ", ".join(f"{row['weather_year']} ({row['unserved_fraction']:.2%} unserved)" for row in failing)
    return [
        f"This design misses its requirements in the weather of {years}. For one that holds in all, set "
        '"Size for" (offgrid.size_for) to all_years.'
    ]


def _remark_on_years(operation: Operation, weather_years: pd.DataFrame) -> list[str]:
    system = operation.system
    remarks = []
    if not weather_years.empty:
        shares = ", ".join(
            f"{row.weather_year} {row.unserved_fraction:.2%}" for row in weather_years.itertuples()
        )
        remarks.append(
            f"Unserved in each year of weather: {shares}. The money is that of {system.supply.weather_year}."
        )
    if not weather_years.empty and system.inputs.offgrid.size_for == "all_years":
        remarks.append(
            f"The weather of {find_deciding_year(operation)} is the hardest, and decides the sizes."
        )
    if not weather_years.empty and operation.sizes.generators:
        fuel_l = weather_years["fuel_l"]
        remarks.append(
            f"With the weather, the hardest year's fuel is from {fuel_l.min():,.0f} to {fuel_l.max():,.0f} "
            "l. "
            'For the money of another year, type it in "Weather year" (site.weather_year).'
        )
    if system.ages:
        remarks.append(
            "Energy, fuel and unserved load on this sheet are the first year's. The check of the load is the "
            "worst year's, and Operation has every year."
        )
    return remarks


def _warn_of_base_case(operation: Operation) -> list[str]:
    """Say where the NPV is not measured against what the analyst may think."""
    system = operation.system
    settings = system.inputs.offgrid
    warnings = _warn_of_double_count(system.inputs)
    if not system.inputs.is_against_generators:
        if settings.avoided_cost_per_kwh or system.inputs.has_other_revenue:
            return warnings
        return ["The avoided cost is zero, so the NPV is minus the net present cost."]
    if settings.avoided_cost_per_kwh and settings.base_case == "auto":
        warnings.append(
            "The avoided cost is not used: with a generator in use, the NPV is measured against generators "
            'alone. Set "Base case" (offgrid.base_case) to generators or to avoided_cost.'
        )
    own_names = [f'"{row.name}"' for table in ("capex", "opex") for row in system.inputs.in_use(table)]
    if own_names:
        warnings.append(
            f"The NPV charges your own lines ({', '.join(own_names)}) to this design alone. Net present "
            "costs all include them, that of generators alone too. If generators alone would pay a line as "
            "well, set its Use to no for an NPV against them."
        )
    unserved_share = operation.unserved_kwh / system.supply.load_kwh
    base_case_share = find_base_case(system).unserved_kwh / system.supply.load_kwh
    if unserved_share > base_case_share + _SAME_SERVICE:
        warnings.append(
            f"This design leaves {unserved_share:.1%} of the load unserved, and generators alone "
            f"{base_case_share:.1%}. The NPV counts all their fuel as saved, and no cost for the lost supply."
        )
    return warnings


def _warn_of_double_count(inputs: OffgridInputs) -> list[str]:
    """A mini-grid that sells its energy avoids no cost, but the avoided cost counts until it is cleared."""
    has_avoided_costs = inputs.is_against_generators or inputs.offgrid.avoided_cost_per_kwh
    if not has_avoided_costs or inputs.contract.takes_all(inputs.finance.horizon_years):
        return []
    warnings = [
        f'The NPV counts both "{row.name}" and avoided costs for the same energy. If that line is the '
        'customers\' tariff, set "Base case" to avoided_cost and "Avoided cost" to 0.'
        for row in inputs.in_use("revenue")
        if row.basis in ENERGY_BASES
    ]
    if inputs.contract.price_per_kwh is not None:
        warnings.append(
            f"The energy outside the contract's share or term earns {inputs.limit_name(_AVOIDED_COST)}, in "
            "the "
            "NPV and in CFADS, though that is not cash. If it earns nothing, type 0."
        )
    return warnings


def _check_energy_balance(operation: Operation) -> Check:
    supplied_kw = sum(operation.columns[name] for name in _SUPPLY_COLUMNS)
    used_kw = sum(operation.columns[name] for name in _USE_COLUMNS)
    max_error_kw = float(np.max(np.abs(supplied_kw - used_kw)))
    tolerance_kw = _BALANCE_TOLERANCE * float(np.max(used_kw))
    return Check("Energy balances in every step", max_error_kw, tolerance_kw, "kW")


def _tabulate_months(operation: Operation) -> pd.DataFrame:
    flows_kw = {name: values for name, values in operation.columns.items() if name != "soc"}
    totals_kwh = {f"{name}h": monthly_totals(values) for name, values in flows_kw.items()}
    return pd.DataFrame({"month": MONTHS, **totals_kwh})


def _write_verdict(operation: Operation, load_check: Check) -> str:
    """Say which requirement a design fails, or nothing if it meets them all."""
    if not load_check.passed:
        return f"This design does not meet the load: {describe_shortfall(operation)}."
    if not operation.is_feasible:
        requirement = operation.system.inputs.limit_name("generator.min_renewable_fraction")
        return f"This design's renewable share is under {requirement}."
    return ""


def _write_remarks(operation: Operation) -> tuple[str, ...]:
    remarks = []
    if operation.system.inputs.is_against_generators:
        base_case = summarise_design(find_base_case(operation.system))
        remarks.append(
            f"NPV, IRR and payback are measured against {base_case['generators']} × {base_case['generator']} "
            "alone, not the avoided cost."
        )
    inputs = operation.system.inputs
    if inputs.has_other_revenue and operation.unserved_kwh and inputs.objective == "net_present_cost":
        remarks.append(
            "The objective is the least cost, which takes no account of the revenue that unserved load "
            "loses. "
            "The objective equity_npv does."
        )
    if operation.year.recharge_kwh:
        remarks.append(
            f"Generator output and fuel include {operation.year.recharge_kwh:,.1f} kWh that bring the "
            "battery back to its starting charge at year end."
        )
    return tuple(remarks)
