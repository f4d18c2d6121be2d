import itertools

import numpy as np
import pandas as pd
import pytest

import xlsizing
from tests.support.cases import house, microgrids_year, only, ouessant_series, unit_system
from xlsizing import InfeasibleError, optimise, simulate
from xlsizing.studies.offgrid.design import Sizes
from xlsizing.studies.offgrid.operation import Operation
from xlsizing.studies.offgrid.supply import Supply
from xlsizing.studies.offgrid.system import System

DIESEL = "generators.Diesel 1.5 kW."


def with_diesel(inputs, **columns):
    return inputs.with_values({f"{DIESEL}{name}": value for name, value in ({"use": True} | columns).items()})


@pytest.mark.parametrize("generator_kw", [900.0, 1800.0])
def test_fuel_hours_and_unserved_energy_agree_with_microgrids(data_dir, generator_kw):
    series = ouessant_series(data_dir)
    theirs = microgrids_year(*series, 3000, 900, 5000, generator_kw=generator_kw)()
    inputs = with_diesel(
        unit_system(*series), power_kw=generator_kw, idle_l_per_kwh=0.05, fuel_l_per_kwh=0.24, min_load=0
    )
    sizes = {
        "design.modules": 3000,
        "design.turbines": 900,
        "design.battery_strings": 5000,
        "design.generators": 1,
    }
    ours = simulate(
        inputs.with_values(
            sizes
            | {"batteries.store.charge_efficiency": 0.95, "batteries.store.discharge_efficiency": 1 / 1.05}
        )
    ).metrics
    found = [
        ours[key]
        for key in ("fuel_l", "generator_hours", "generator_kwh", "unserved_kwh", "renewable_fraction")
    ]
    assert found == pytest.approx(
        [theirs.gen_fuel, theirs.gen_hours, theirs.gen_energy, theirs.shed_energy, theirs.renew_rate],
        rel=1e-9,
        abs=1e-6,
    )
    assert ours["co2_kg"] == pytest.approx(2.68 * theirs.gen_fuel) and (theirs.shed_energy > 0) == (
        generator_kw == 900
    )


@pytest.mark.parametrize(
    ("dispatch", "output_kw"),
    [
        ("load_following", [2, 0, 2, 0, 2, 0, 2, 0]),
        ("cycle_charging", [4, 4, 4, 0, 0, 0, 0, 0, 0, 0, 0, 0, 4]),
    ],
)
def test_dispatch_worked_by_hand(dispatch, output_kw):
    # A load of 1 kW, an empty lossless 10 kWh, and 4 kW that run at half load or more and charge to 80%.
    inputs = with_diesel(unit_system(np.ones(8760), np.zeros(8760), np.zeros(8760)), power_kw=4, min_load=0.5)
    design = {"design.modules": 0, "design.turbines": 0, "design.battery_strings": 10, "design.generators": 1}
    result = simulate(
        inputs.with_values(design | {"batteries.store.charge_efficiency": 1, "generator.dispatch": dispatch})
    )
    assert result.timeseries["generator_kw"].iloc[: len(output_kw)].tolist() == pytest.approx(output_kw)
    assert result.metrics["generator_life_years"] == pytest.approx(12_000 / result.metrics["generator_hours"])


@pytest.mark.parametrize("dispatch", ["load_following", "cycle_charging"])
@pytest.mark.parametrize("model", ["energy", "circuit"])
def test_energy_balances_in_every_step(dispatch, model):
    design = {"design.modules": 5, "design.turbines": 1, "design.battery_strings": 1, "design.generators": 2}
    inputs = with_diesel(house(), power_kw=0.35, min_load=0.7).with_values(
        design | {"generator.dispatch": dispatch, "battery.model": model}
    )
    steps = simulate(inputs).timeseries
    supplied = steps[["pv_kw", "wind_kw", "discharge_kw", "generator_kw", "unserved_kw"]].sum(axis=1)
    np.testing.assert_allclose(
        supplied, steps[["load_kw", "charge_kw", "spilled_kw", "losses_kw"]].sum(axis=1), atol=1e-12
    )
    assert (steps >= -1e-12).all().all() and steps["generator_kw"].max() == pytest.approx(0.7)


def test_the_base_case_worked_by_hand():
    inputs = with_diesel(house()).with_values(
        {"finance.horizon_years": 2, "generator.fuel_price_growth": 0.1}
    )
    result = simulate(inputs)
    output_kwh = 365 * np.maximum(house().load["load_kw"], 0.45).sum()
    fuel = (0.08 * 1.5 * 8760 + 0.25 * output_kwh) * 1.5
    # It runs all year, so its 12,000 hours end in year 2.
    expected = [700, fuel * 1.1 + 438 * 1.031, fuel * 1.21 + (438 + 700) * 1.031**2]
    assert result.cash_flow["income"].tolist() == pytest.approx(expected)
    assert result.metrics["net_present_cost"] == pytest.approx(
        simulate(inputs.with_values({f"{DIESEL}use": False})).metrics["net_present_cost"]
    )
    alone = simulate(
        inputs.with_values(
            {"design.modules": 0, "design.turbines": 0, "design.battery_strings": 0, "design.generators": 1}
        )
    )
    assert alone.metrics["npv"] == pytest.approx(0, abs=1e-9) and alone.design["inverters"] == 0


@pytest.mark.parametrize("seed", range(6))
def test_the_search_equals_brute_force(seed):
    random = np.random.default_rng(seed)
    inputs = with_diesel(
        only(house(), modules="Mono 430", batteries=["Li-ion 5 kWh", "Trojan L16P"][seed % 2]),
        power_kw=random.choice([0.4, 1.2]),
        price=300,
        min_load=random.uniform(0, 0.5),
    )
    inputs = inputs.with_values(
        {
            "offgrid.max_modules": 6,
            "offgrid.max_turbines": 0,
            "offgrid.max_battery_strings": 3,
            "offgrid.min_tilt_deg": 24,
            "offgrid.max_tilt_deg": 26,
            "offgrid.max_unserved_fraction": random.choice([0, 0.03]),
            "offgrid.chart_unserved": False,
            "search.method": "exact",
            "generator.fuel_price_per_l": random.uniform(0.1, 1.5),
            "generator.dispatch": random.choice(["load_following", "cycle_charging"]),
            "generator.min_renewable_fraction": random.choice([0, 0.7]),
            "finance.salvage": random.choice(["off", "linear"]),
        }
    )
    supply, costs = Supply(inputs), []
    for equipment in inputs.combinations():
        system = System(inputs, supply, equipment)
        counts = (
            range(1, 7) if equipment.module else [0],
            range(4),
            (24, 25, 26),
            (1, 2, 3) if equipment.generator else [0],
        )
        for modules, strings, tilt, generators in itertools.product(*counts):
            operation = Operation(system, Sizes(modules, 0, strings, 8, tilt, tilt, generators))
            flow = inputs.financing(operation.make_cost_project()).flow
            costs += [flow.present(flow.costs)] if operation.is_feasible else []
    result = optimise(inputs)
    assert result.search.objective == pytest.approx(min(costs)) == result.metrics["net_present_cost"]
    assert result.search.gap == 0


def test_a_proof_cut_short_gives_an_honest_gap_and_an_impossible_share_is_named():
    inputs = with_diesel(only(house(), modules="Mono 430", batteries="Li-ion 5 kWh")).with_values(
        {
            "offgrid.sources": "pv_only",
            "generator.fuel_price_per_l": 0.5,
            "search.generations": 5,
            "offgrid.chart_unserved": False,
        }
    )
    proven, short = optimise(inputs).search, optimise(inputs.with_values({"search.most_boxes": 30})).search
    assert short.gap > 0.01 and short.objective * (1 - short.gap) <= proven.objective
    with pytest.raises(InfeasibleError, match="Minimum renewable share"):
        optimise(inputs.with_values({"offgrid.max_modules": 1, "generator.min_renewable_fraction": 0.9}))


def test_cost_against_unserved_energy_is_what_separate_runs_give():
    inputs = only(house(), modules="Mono 430", batteries="Trojan L16P").with_values(
        {"offgrid.sources": "pv_only", "search.method": "exact"}
    )
    table = optimise(inputs).tables["cost_by_unserved"]
    runs = [
        optimise(
            inputs.with_values({"offgrid.max_unserved_fraction": share, "offgrid.chart_unserved": False})
        )
        for share in table["allowed_fraction"]
    ]
    pd.testing.assert_series_equal(
        table["net_present_cost"],
        pd.Series([run.search.objective for run in runs]),
        check_names=False,
        rtol=0.005,
    )
    assert len(table) == 6 and table["net_present_cost"].iloc[-1] < 0.85 * table["net_present_cost"].iloc[0]


def test_a_small_generator_cannot_make_good_a_year_on_a_huge_battery():
    design = {
        "design.modules": 0,
        "design.turbines": 0,
        "design.battery_strings": 800,
        "design.generators": 1,
    }
    found = simulate(with_diesel(house(), power_kw=0.1).with_values(design)).metrics
    assert not found["feasible"] and found["generator_hours"] == pytest.approx(8760)


def test_no_gap_is_claimed_where_salvage_makes_buying_pay():
    money = {
        "finance.salvage": "linear",
        "finance.subsidy_fraction": 0.5,
        "finance.horizon_years": 5,
        "finance.discount_rate": 0.04,
    }
    result = optimise(
        only(house(), modules="MF170").with_values(
            money | {"search.method": "exact", "offgrid.chart_unserved": False}
        )
    )
    assert result.search.gap is None and any("present cost under zero" in each for each in result.warnings)


def test_a_load_beyond_every_generator_is_refused_without_a_search():
    inputs = house().with_values(
        {
            "generators.Diesel 1.5 kW.use": True,
            "load": pd.DataFrame({"load_kw": [900.0]}),
            "search.time_limit_s": 60,
        }
    )
    with pytest.raises(xlsizing.InfeasibleError, match="No design within the limits meets the load"):
        xlsizing.optimise(only(inputs, modules="MF170", batteries="Trojan L16P"))


def test_a_base_case_that_is_not_what_it_seems_is_warned_of():
    def warnings(changes):
        return " ".join(simulate(with_diesel(house()).with_values(changes)).warnings)

    assert "avoided cost is not used" in warnings({})
    plain = warnings({"offgrid.base_case": "generators"})
    assert not any(words in plain for words in ("avoided cost", "lost supply", "extra outlay"))
    assert "no cost for the lost supply" in warnings({"design.modules": 2, "design.turbines": 0})
    assert "avoided capex of 700 EUR" in warnings({"debt.gearing": 0.6})


def test_own_lines_that_only_the_design_bears_in_the_npv_are_named():
    plain = with_diesel(house())
    result = simulate(plain.with_values({"capex.Network.amount": 900}))
    assert result.metrics["npv"] == pytest.approx(simulate(plain).metrics["npv"] - 900)
    assert any('("Network") to this design alone' in warning for warning in result.warnings)
    costs = result.tables["cost_by_part"]
    assert costs["other_cost"].sum() == pytest.approx(900)
    assert costs.filter(like="_cost").drop(columns="part_cost").sum().sum() == pytest.approx(
        result.metrics["net_present_cost"]
    )
