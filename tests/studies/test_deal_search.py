"""The searches, sensitivity and risk under a deal's own lines, contract and curves."""

import itertools
import math
from dataclasses import replace
from random import Random

import numpy as np
import pandas as pd
import pytest

import xlsizing
from tests.support.cases import battery_plant, house, monthly, only, park, with_every_feature
from tests.support.deals import curve, financed, random_deal
from xlsizing.finance.cashflow import cash_flow
from xlsizing.finance.project import Part, Traced
from xlsizing.finance.renewal import WearingPart
from xlsizing.finance.shortcuts import Pricing
from xlsizing.finance.stacking import stack
from xlsizing.parallel.cache import SimulationCache
from xlsizing.studies.financed import financed_costs
from xlsizing.studies.offgrid.search import sizing_problems
from xlsizing.studies.storage.plant import is_feasible
from xlsizing.studies.storage.search import plant_problems
from xlsizing.studies.uncertainty import Uncertain

EXACT = {"search.method": "exact", "search.gap_tolerance": 0}
QUICK = {"search.generations": 3}


def searched_deal(study, seed):
    """With a line of every basis, and a grant."""
    inputs = random_deal(study, Random(seed), rows=7)
    return inputs.with_values({"finance.grant_amount": 1000, "finance.no_replacement_years": seed % 3 * 2})


def assert_bounds_hold(problem, costs, designs_in):
    """Split the whole space as the search does, and hold each bound to the designs that it is for."""
    waiting = [problem.whole_space()]
    while waiting:
        box = waiting.pop()
        bound, narrowed, found = problem.examine(box, math.inf)
        if math.isfinite(found.cost):
            assert found.cost == pytest.approx(costs[found.chromosome], rel=1e-9)
        if bound == math.inf:
            continue
        least = min((costs.get(design, math.inf) for design in designs_in(narrowed)), default=math.inf)
        assert bound <= least + 1e-9 * abs(least), box
        waiting += problem.split(narrowed)


@pytest.mark.parametrize("has_generators", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_the_offgrid_search_equals_brute_force_and_its_bounds_hold(seed, has_generators):
    random = np.random.default_rng(seed)
    inputs = only(searched_deal("offgrid", seed), modules="Mono 430", batteries="Trojan L16P").with_values(
        EXACT
        | {
            "load": pd.DataFrame({"load_kw": random.uniform(0, 0.1, 24)}),
            "generators.Diesel 1.5 kW.use": has_generators,
            "generators.Diesel 1.5 kW.power_kw": 0.08,
            "batteries.Trojan L16P.capacity_ah": random.uniform(40, 100),
            "batteries.Trojan L16P.cycles": random.uniform(100, 600),
            "opex.per_kwh.amount": [0.05, 5][seed % 2],
            "offgrid.max_unserved_fraction": 0.1,
            "offgrid.max_modules": 3,
            "offgrid.max_turbines": 1,
            "offgrid.max_battery_strings": 4,
            "offgrid.min_tower_m": 15,
            "offgrid.min_tilt_deg": 30,
            "offgrid.max_tilt_deg": 30,
            "offgrid.chart_unserved": False,
        }
    )

    def designs_in(box):
        return itertools.product(*(range(low, high + 1) for low, high in box))

    least = math.inf
    for problem in sizing_problems(inputs, SimulationCache()):
        costs = {}
        for design in designs_in(problem.whole_space()):
            operation = problem.simulate(design)
            if operation.is_feasible:
                flow = cash_flow(operation.make_project(), inputs.finance)
                costs[design] = flow.present(flow.costs)
        assert_bounds_hold(problem, costs, designs_in)
        least = min([least, *costs.values()])
    result = xlsizing.optimise(inputs)
    assert result.search.objective == pytest.approx(least, rel=1e-9)
    assert result.metrics["net_present_cost"] == pytest.approx(least, rel=1e-9)
    assert result.search.gap == 0


@pytest.mark.parametrize("seed", range(6))
def test_the_storage_search_equals_brute_force_and_its_bounds_hold(seed):
    changes = {
        "storage.min_firm_power_kw": 40,
        "storage.max_firm_power_kw": 120,
        "storage.firm_power_step_kw": 40,
        "storage.max_battery_strings": 24,
        "batteries.Li-ion 100 kWh.cycles": [500, 1500][seed % 2],
    }
    if seed % 3 == 1:  # a toll that pays for more batteries than the deliveries need
        changes["revenue.per_kwh_storage.amount"] = 70
    if seed % 3 == 2:
        hourly = pd.DataFrame({"sale_price_per_kwh": np.random.default_rng(seed).uniform(-0.1, 0.6, 24)})
        changes |= {"prices": hourly, "storage.sale_price_per_kwh": None}
    inputs = only(searched_deal("storage", seed), batteries="Li-ion 100 kWh").with_values(EXACT | changes)
    [problem] = plant_problems(inputs, SimulationCache())
    costs = {}
    for (index, firm_kw), strings in itertools.product(enumerate([40, 80, 120]), range(2, 25)):
        year = problem.plant.simulate(firm_kw, strings)
        if is_feasible(year):
            flow = cash_flow(problem.valuation.project(firm_kw, strings, year), inputs.finance)
            costs[index, strings] = -flow.present(flow.net)

    def designs_in(box):
        return [(box.power_index, strings) for strings in range(box.min_strings, box.max_strings + 1)]

    assert_bounds_hold(problem, costs, designs_in)
    result = xlsizing.optimise(inputs)
    assert result.search.objective == pytest.approx(min(costs.values()), rel=1e-9)
    assert result.metrics["npv"] == pytest.approx(-min(costs.values()), rel=1e-9)
    assert result.search.gap == 0


@pytest.mark.parametrize(
    ("seed", "objective", "metric", "sign"),
    [
        (0, "lcoe", "lcoe_per_kwh", 1),
        (1, "lifetime_cost", "lifetime_cost_per_kwh", 1),
        (2, "npv", "npv", -1),
        (3, "npv", "npv", -1),
        (4, "lcoe", "lcoe_per_kwh", 1),
    ],
)
def test_a_parks_objective_is_the_cash_flows_figure(seed, objective, metric, sign):
    changes = {"pvpark.objective": objective}
    if seed > 2:
        hourly = pd.DataFrame({"sale_price_per_kwh": np.linspace(0.02, 0.1, 24)})
        changes |= {"prices": hourly, "pvpark.sale_price_per_kwh": None}
    inputs = only(searched_deal("pvpark", seed), modules="Mono 550", inverters="String 50")
    result = xlsizing.optimise(inputs.with_values(QUICK | changes))
    assert result.search.objective == pytest.approx(sign * result.metrics[metric], rel=1e-9)


def test_a_lease_per_hectare_tightens_the_rows():
    inputs = only(monthly(park()), modules="Mono 550", inverters="String 50").with_values(QUICK)
    inputs = inputs.with_values({"costs.land_price_per_m2": 0.5, "pvpark.min_gap_m": 0.5})
    free = xlsizing.optimise(inputs)
    leased = xlsizing.optimise(
        inputs.with_values({"opex.Lease.amount": 5000, "opex.Lease.basis": "per_hectare"})
    )
    assert leased.project.size.hectares < 0.9 * free.project.size.hectares
    assert leased.design["row_gap_m"] < free.design["row_gap_m"]


@pytest.mark.parametrize("years_without", [0, 3])
@pytest.mark.parametrize("salvage", ["off", "linear"])
@pytest.mark.parametrize(
    "prices", [1.2 ** np.arange(12), 0.8 ** np.arange(12), [1, 3, 0.2, 2, 0.1, 4, 1, 0.3, 5, 0.2, 2, 6]]
)
def test_a_wearing_part_costs_what_the_cash_flow_says_and_never_under_its_bound(
    prices, salvage, years_without
):
    finance = {"horizon_years": 12, "construction_shares": "50%; 50%", "replacement_curve": "Spares"}
    finance |= {"salvage": salvage, "no_replacement_years": years_without, "subsidy_fraction": 0.5}
    flow = financed(finance, curves=[curve("Spares", "nominal", prices, first_year=2)]).flow
    part = Part("Battery", 1, "units", Traced(100.0), Traced(2.0))
    wearing = WearingPart(part, Pricing(flow.finance, flow.project.terms))
    lives = np.unique([*np.geomspace(0.4, 40, 150), *12 / np.arange(1, 13), *9 / np.arange(1, 10)])
    each_life = replace(flow.project, parts=(replace(part, life_years=Traced(lives)),))
    costs = cash_flow(each_life, flow.finance).costs @ flow.discount_factor
    assert [wearing.cost(life) for life in lives] == pytest.approx(costs)
    bounds = np.array([wearing.least_cost(life) for life in lives])
    assert (bounds <= np.minimum.accumulate(costs) + 1e-9).all()


RANGES = {
    "capex.Connection.amount": (50, 200),
    "capex.Contingency.amount": (0.01, 0.1),
    "opex.Trading.amount": (0.01, 0.05),
    "opex.Wear.amount": (0, 0.02),
    "revenue.Capacity.amount": (5, 40),
    "revenue.Capacity.last_year": (2031, 2038),
    "revenue.Certificates.last_year": (2030, 2037),
    "contract.price_per_kwh": (0.3, 0.4),
    "contract.price_growth": (0, 0.03),
    "contract.share": (0.5, 1),
    "contract.years": (3, 10),
    "curves.Market.level": (0.7, 1.2),
    "curves.CPI.level": (0.5, 2),
    "curves.Spares.level": (0.5, 1.5),
    "curves.Market.2037": (0.1, 0.5),
    "curves.CPI.2030": (0, 0.1),
    "curves.Capacity.2031": (0, 3),
    "finance.grant_amount": (0, 300_000),
}


@pytest.fixture(scope="module")
def uncertain_deal():
    rows = tuple(
        Uncertain(
            name=f"Row {at}", input_key=key, low=low, high=high, given_as="value", distribution="uniform"
        )
        for at, (key, (low, high)) in enumerate(RANGES.items())
    )
    changes = {
        "batteries.Li-ion 100 kWh.life_years": 7,
        "revenue.Capacity.last_year": 2034,
        "risk.draws": 100,
        "risk.wind_variation": 0,
    }
    inputs = with_every_feature(battery_plant()).with_values(changes)
    return xlsizing.simulate(inputs.model_copy(update={"uncertainty": rows}))


def rerun(result, changes):
    financing = xlsizing.simulate(result.inputs.with_values(changes)).financing
    signed = replace(financing, signed=result.financing.loan)
    assert signed.loan.service == pytest.approx(result.financing.loan.service)
    npv = financing.flow.present(financing.flow.net)
    after_tax = signed.loan.cover(signed.loan.cfads - signed.accounts.tax)  # as this loan was sized
    return {"npv": npv, "equity_npv": signed.equity_npv, "min_dscr": float(np.nanmin(after_tax))}


def test_sensitivity_equals_a_rerun_with_the_signed_loan(uncertain_deal):
    table = xlsizing.sensitivity(uncertain_deal).table.set_index("key")
    assert set(table.index) == set(RANGES)
    assert (table["npv_low"] != table["npv_high"]).all()
    for key, (_, high) in RANGES.items():
        for name, expected in rerun(uncertain_deal, {key: high}).items():
            assert table.loc[key, f"{name}_high"] == pytest.approx(expected), key


def test_each_draw_of_risk_equals_a_rerun_with_the_signed_loan(uncertain_deal):
    for draw in xlsizing.risk(uncertain_deal).draws.iloc[::10].to_dict("records"):
        expected = rerun(uncertain_deal, {key: draw[key] for key in RANGES})
        assert {name: draw[name] for name in expected} == pytest.approx(expected)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("example", "key", "values"),
    [
        (house, "design.battery_strings", (1, 2, 5)),
        (park, "design.tilt_deg", (5, 20, 40)),
        (battery_plant, "design.battery_strings", (60, 100, 300)),
    ],
)
def test_designs_financed_together_are_valued_as_each_is_alone(example, key, values):
    inputs = with_every_feature(example())
    inputs = inputs.with_values({f"{inputs.study}.objective": "equity_npv"})
    results = [xlsizing.simulate(inputs.with_values({key: value})) for value in values]
    projects = [result.project for result in results]
    assert stack(projects) is not None
    together = financed_costs(inputs, projects, [0.0] * len(projects))
    assert together == pytest.approx([-result.metrics["equity_npv"] for result in results], rel=1e-10)
    assert len(set(together)) == len(values)
    other_price = projects[0].repriced({projects[0].parts[0].price.key: 1.0})
    assert stack([projects[0], other_price]) is None
