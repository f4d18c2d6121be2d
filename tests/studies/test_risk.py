import math
from statistics import NormalDist

import numpy as np
import numpy_financial as npf
import pandas as pd
import pytest

from tests.support.cases import battery_plant, house, only, park
from xlsizing import InfeasibleError, InputError, optimise, risk, sensitivity, simulate
from xlsizing.studies.uncertainty import Uncertain


def varying(inputs, *rows, **changes):
    names = ("input_key", "low", "high", "distribution", "given_as")
    table = tuple(
        Uncertain(name=f"row {at}", **dict(zip(names, row, strict=False))) for at, row in enumerate(rows)
    )
    return inputs.model_copy(update={"uncertainty": table}).with_values({"risk.draws": 1000, **changes})


@pytest.mark.parametrize(
    ("distribution", "quantile"),
    [
        ("uniform", lambda share: 0.2 + 1.6 * share),
        ("triangular", lambda share: 0.2 + 0.8 * math.sqrt(2 * share)),
        ("normal", lambda share: 1 + 0.25 * NormalDist().inv_cdf(share) / NormalDist().inv_cdf(0.9)),
    ],
)
def test_percentiles_of_an_npv_that_is_linear_in_the_price(distribution, quantile):
    reach = 0.25 if distribution == "normal" else 0.8
    result = simulate(
        varying(park(), ("pvpark.price_level", -reach, reach, distribution), **{"risk.sun_variation": 0})
    )
    found, cost = risk(result), result.metrics["net_present_cost"]
    sales = result.metrics["npv"] + cost
    expected = [sales * quantile(share) - cost for share in (0.5, 0.1, 0.01)]
    assert found.percentiles.loc["npv"].tolist() == pytest.approx(expected, abs=0.012 * sales)
    assert quantile(found.chances["loss"]) == pytest.approx(cost / sales, abs=0.015)


def test_one_year_varies_five_times_as_much_as_the_mean_of_twenty_five():
    """With no heat and no limit, a module's energy goes nearly with the light."""
    inputs = varying(
        park(),
        ("finance.hurdle_rate", -0.1, 0.1),
        **{"design.strings_per_inverter": 3, "modules.Mono 550.ageing_rate": 0, "risk.draws": 3000},
    )
    result = simulate(inputs)
    found, energy = risk(result).percentiles, result.metrics["annual_energy_kwh"]
    slope = (
        simulate(inputs.with_values({"site.sun_level": 1.04})).metrics["annual_energy_kwh"] - energy
    ) / energy
    assert 1 - found.loc["annual_energy_kwh", "p90"] / energy == pytest.approx(1.2816 * slope, rel=0.1)
    assert 1 - found.loc["mean_energy_kwh", "p90"] / energy == pytest.approx(1.2816 * slope / 5, rel=0.15)


def test_physics_is_simulated_again_and_draws_are_seeded():
    inputs = varying(
        park(),
        ("site.sun_level", -0.3, 0.3),
        ("modules.*.price", -0.2, 0.2),
        ("debt.interest_rate", 0.03, 0.09, "uniform", "value"),
        **{"risk.sun_variation": 0, "design.strings_per_inverter": 6, "debt.gearing": 0.5, "risk.draws": 100},
    )
    result = simulate(inputs)
    draws = risk(result).draws
    for draw in draws.iloc[:4].to_dict("records"):
        again = simulate(
            inputs.with_values({key: value for key, value in draw.items() if "." in key})
        ).metrics
        assert [draw[key] for key in ("npv", "irr", "annual_energy_kwh")] == pytest.approx(
            [again[key] for key in ("npv", "irr", "annual_energy_kwh")]
        )
    pd.testing.assert_frame_equal(risk(result).draws, draws)
    assert not risk(simulate(inputs.with_values({"risk.seed": 2}))).draws["npv"].equals(draws["npv"])


def test_each_weather_year_is_simulated_for_the_chance_of_unserved_load():
    good = house().weather.drop(columns="time")
    dark = good.assign(
        ghi_w_m2=good["ghi_w_m2"] * 0.3,
        dni_w_m2=good["dni_w_m2"] * 0.3,
        dhi_w_m2=good["dhi_w_m2"] * 0.3,
        wind_m_s=1.0,
    )
    weather = pd.concat([good, dark, good], ignore_index=True).assign(
        time=pd.date_range("2021", periods=3 * 8760, freq="h")
    )
    inputs = varying(
        house(),
        ("finance.hurdle_rate", -0.1, 0.1),
        weather=weather,
        **{"risk.sun_variation": 0, "risk.wind_variation": 0, "finance.horizon_years": 3},
    )
    found = risk(simulate(inputs))
    assert found.chances["unmet_in_a_year"] == pytest.approx(1 / 3, abs=0.03)
    assert found.chances["unmet_ever"] == pytest.approx(1 - (2 / 3) ** 3, abs=0.05) and any(
        "3 years" in note for note in found.notes
    )


@pytest.mark.parametrize("example", [house, park, battery_plant])
def test_the_tornado_is_what_separate_simulations_give(example):
    table = sensitivity(simulate(example())).table
    assert len(table) == 7 and (table["npv_high"] - table["npv_low"]).abs().is_monotonic_decreasing
    for row in table.to_dict("records"):
        assert row["npv_low"] == pytest.approx(
            simulate(example().with_values({row["key"]: row["low"]})).metrics["npv"]
        )


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (("modules.*.prise", -0.1, 0.1), "no such input"),
        (("site.name", -0.1, 0.1), "not a technical or financial number"),
        (("pvpark.availability", -0.1, 0.1), "Narrow the range"),
        (("finance.discount_rate", 0.1, 0.2, "triangular", "value"), "outside this range"),
        (("finance.discount_rate", -10, 10), "type -10%"),
    ],
)
def test_rows_that_cannot_be_varied(row, words):
    with pytest.raises(InputError, match=words):
        sensitivity(simulate(varying(park(), row)))


@pytest.mark.slow
def test_the_search_takes_equity_npv_and_a_least_cover():
    inputs = only(battery_plant(), batteries="Lead-acid 185 Ah").with_values(
        {
            "debt.gearing": 0.7,
            "tax.rate": 0.25,
            "storage.sale_price_per_kwh": 0.45,
            "battery.starting_charge": 0,
            "finance.horizon_years": 15,
            "storage.min_firm_power_kw": 80,
            "storage.max_firm_power_kw": 160,
            "storage.firm_power_step_kw": 40,
            "storage.max_battery_strings": 45,
            "batteries.Lead-acid 185 Ah.life_years": 20,
            "debt.tenor_years": 12,
        }
    )
    designs = [
        simulate(
            inputs.with_values(
                {"design.battery": None, "design.firm_power_kw": kw, "design.battery_strings": strings}
            )
        ).metrics
        for kw in (80, 120, 160)
        for strings in range(7, 46)
    ]
    feasible = [each for each in designs if each["feasible"]]
    on_equity, plain = optimise(inputs.with_values({"storage.objective": "equity_npv"})), optimise(inputs)
    assert on_equity.metrics["equity_npv"] == pytest.approx(max(each["equity_npv"] for each in feasible))
    assert on_equity.search.gap is None and plain.metrics["min_dscr"] < 1.2
    covered = optimise(inputs.with_values({"debt.min_dscr": 1.2}))
    assert covered.metrics["npv"] == pytest.approx(
        max(each["npv"] for each in feasible if each["min_dscr"] >= 1.2)
    )
    assert covered.search.gap == 0
    with pytest.raises(InfeasibleError, match="Minimum DSCR required"):
        optimise(inputs.with_values({"debt.min_dscr": 9}))


def test_the_offgrid_search_keeps_to_a_least_cover():
    inputs = only(house(), modules="Mono 430").with_values(
        {
            "offgrid.sources": "pv_only",
            "debt.gearing": 0.6,
            "search.generations": 10,
            "offgrid.chart_unserved": False,
        }
    )
    plain, covered = (
        optimise(inputs),
        optimise(inputs.with_values({"debt.min_dscr": 1.1, "debt.tenor_years": 9})),
    )
    assert plain.metrics["min_dscr"] < 1.1 <= covered.metrics["min_dscr"]
    assert np.isfinite(covered.search.gap) and covered.search.objective >= plain.search.objective


def test_the_loan_stays_as_agreed_when_things_turn_out_otherwise():
    inputs = varying(
        park(),
        ("pvpark.price_level", -0.2, 0.2),
        **{"debt.target_dscr": 1.3, "debt.tenor_years": 12, "risk.sun_variation": 0},
    )
    result, cheaper = simulate(inputs), simulate(inputs.with_values({"pvpark.price_level": 0.8}))
    expected = (cheaper.financing.loan.cfads[1:13] / result.financing.loan.service[1:13]).min()
    assert sensitivity(result).table["min_dscr_low"][0] == pytest.approx(expected) and expected < 1.05
    assert risk(result).percentiles.loc["min_dscr", "p90"] < 1.2


@pytest.mark.slow
def test_a_long_life_meets_a_rare_bad_year_as_often_as_it_should():
    design = {
        "design.module": "Mono 430",
        "design.modules": 5,
        "design.turbines": 0,
        "design.battery_strings": 3,
        "design.tilt_deg": 25,
    }
    inputs = varying(
        house(),
        ("offgrid.avoided_cost_per_kwh", -0.1, 0.1),
        **design,
        **{"offgrid.load_level": 0.97, "risk.draws": 100},
    )
    failing, passing = 0.8, 1.0
    for _ in range(12):
        level = (failing + passing) / 2
        is_unmet = simulate(inputs.with_values({"site.sun_level": level})).metrics["unserved_fraction"] > 0
        failing, passing = (level, passing) if is_unmet else (failing, level)
    a_year = NormalDist(1, 0.04).cdf(passing)
    assert a_year < 0.06 and risk(simulate(inputs)).chances["unmet_ever"] == pytest.approx(
        1 - (1 - a_year) ** 25, abs=0.05
    )


def test_the_irr_of_a_late_replacement_agrees_with_the_npv_in_every_analysis():
    design = {
        "design.battery_strings": 40,
        "design.firm_power_kw": 200,
        "batteries.Li-ion 100 kWh.life_years": 6.5,
        "finance.horizon_years": 7,
    }
    result = simulate(
        varying(
            battery_plant(),
            ("storage.price_level", -0.02, 0.02),
            **design,
            **{
                "finance.subsidy_fraction": 0.7,
                "storage.sale_price_per_kwh": 0.9,
                "risk.draws": 100,
                "risk.wind_variation": 0,
            },
        )
    )
    irr = result.metrics["irr"]
    assert result.metrics["npv"] > 0 and irr > 0.08
    assert npf.npv(irr, result.flow.net) == pytest.approx(0, abs=1e-4)
    assert any("several IRRs" in each for each in result.warnings)
    assert risk(result).percentiles.loc["irr", "p50"] == pytest.approx(irr, abs=0.01)
    [row] = sensitivity(result).table.to_dict("records")
    assert 0.08 < row["irr_low"] < irr < row["irr_high"]
