"""The hybrid study's output, years, results and refusals."""

import numpy as np
import pandas as pd
import pvlib
import pytest

import xlsizing
from tests.support.cases import trading_plant, with_every_feature
from tests.support.hybrid import hybrid_inputs, ten_days
from xlsizing.errors import InfeasibleError, InputError
from xlsizing.parallel.cache import SimulationCache
from xlsizing.resource.year import step_starts
from xlsizing.studies.grid.output import output_per_kw
from xlsizing.studies.grid.years import shares_left
from xlsizing.studies.hybrid.inputs import HybridInputs

SIZES = {"design.pv_kw": 800, "design.wind_kw": 900, "design.battery_kw": 500, "design.battery_kwh": 1500}
TWO_PRICES = pd.DataFrame({"sale_price_per_kwh": [0.02] * 12 + [0.1] * 12})


def battery_alone(changes=()):
    battery = {
        "design.battery_kw": 100,
        "design.battery_kwh": 200,
        "bess.price_per_kwh": 100,
        "prices": TWO_PRICES,
    }
    still_money = {"finance.inflation_rate": 0, "finance.energy_price_growth": 0, "finance.horizon_years": 6}
    return HybridInputs().with_values(battery | still_money | dict(changes))


DAILY_MARGIN = 200 * (0.95 * 0.1 - 0.02 / 0.95)


@pytest.mark.parametrize("selling", [{}, {"hybrid.firm_kw": 20_000, "contract.price_per_kwh": 0.08}])
def test_energy_balances_in_every_step_within_every_limit(selling):
    series = xlsizing.simulate(
        trading_plant().with_values(selling | {"connection.import_limit_kw": 5000})
    ).timeseries
    supplied = series.eval("pv_kw + wind_kw - spilled_kw + discharge_kw + import_kw")
    assert supplied.to_numpy() == pytest.approx(
        series.eval("load_kw + charge_kw + export_kw").to_numpy(), abs=1e-6
    )
    stored_kwh = np.diff(series["soc"] * 80_000, prepend=0.05 * 80_000)
    assert stored_kwh == pytest.approx(
        series.eval("0.94 * charge_kw - discharge_kw / 0.94").to_numpy(), abs=1e-6
    )
    limits = {"export_kw": 50_000, "import_kw": 5000, "charge_kw": 20_000, "discharge_kw": 20_000, "soc": 1}
    assert series[list(limits)].max().to_dict() == pytest.approx(limits)


def test_a_battery_alone_fades_and_is_as_new_once_replaced():
    result = xlsizing.simulate(battery_alone({"bess.fade_rate": 0.1, "bess.life_years": 2.5}))
    left = np.array([1, 0.9, 0.8, 1, 0.9, 1])
    assert result.cash_flow["income"][1:].to_numpy() == pytest.approx(365 * DAILY_MARGIN * left)
    assert result.cash_flow["replacements"][1:].tolist() == [0, 0, -20_000, 0, -20_000, 0]
    assert result.metrics["cycles"] == pytest.approx(365)


def test_a_replacement_that_is_left_out_does_not_renew():
    inputs = battery_alone({"bess.fade_rate": 0.1, "bess.life_years": 2.5, "finance.no_replacement_years": 2})
    assert shares_left(inputs)[:, 2] == pytest.approx([1, 0.9, 0.8, 1, 0.9, 0.8])
    assert xlsizing.simulate(inputs).cash_flow["replacements"][1:].tolist() == [0, 0, -20_000, 0, 0, 0]


def test_augmentation_buys_the_fade_back_each_year():
    flow = xlsizing.simulate(battery_alone({"bess.fade_rate": 0.02, "bess.augmented": True})).cash_flow[1:]
    assert flow["income"].to_numpy() == pytest.approx(365 * DAILY_MARGIN)
    assert flow["maintenance"].to_numpy() == pytest.approx(-0.02 * 200 * 100)


def test_firm_delivery_by_hand():
    weather = pd.DataFrame({"wind_kw_per_kw": np.tile([1.0] * 12 + [0.2] * 12, 365)})
    firm = {"hybrid.firm_kw": 50, "contract.price_per_kwh": 0.08, "hybrid.shortfall_penalty_per_kwh": 0.03}
    sizes = {"design.wind_kw": 100, "design.battery_kw": 0, "design.battery_kwh": 0, "contract.years": 4}
    result = xlsizing.simulate(battery_alone(firm | sizes | {"weather": weather}))
    under_contract = 24 * 50 * 0.08 + 12 * 50 * 0.02 - 12 * 30 * (0.1 + 0.03)
    after = 12 * 100 * 0.02 + 12 * 20 * 0.1
    assert result.cash_flow["net"][1:].to_numpy() == pytest.approx(
        365 * np.array([under_contract] * 4 + [after] * 2)
    )
    assert result.metrics["shortfall_share"] == pytest.approx(0.3)


def test_knowing_less_earns_less():
    metrics = xlsizing.simulate(trading_plant()).metrics
    assert metrics["trading_margin"] > metrics["day_ahead_margin"] > 0.99 * metrics["trading_margin"]
    assert metrics["day_ahead_margin"] > 1.02 * metrics["last_prices_margin"] > 0
    # Where every day is like the one before, nothing is lost.
    metrics = xlsizing.simulate(battery_alone()).metrics
    assert [metrics["day_ahead_margin"], metrics["last_prices_margin"]] == pytest.approx(
        [365 * DAILY_MARGIN] * 2
    )


@pytest.mark.parametrize(
    "selling",
    [
        {},
        {"contract.price_per_kwh": 0.08, "hybrid.contract_on": "output", "contract.share": 0.5},
        {"contract.price_per_kwh": 0.08, "hybrid.firm_kw": 20_000, "hybrid.shortfall_penalty_per_kwh": 0.05},
    ],
)
def test_the_parts_earnings_add_up_to_the_first_years_trading(selling):
    result = xlsizing.simulate(trading_plant().with_values(selling))
    first_year = result.cash_flow.loc[1]
    assert result.tables["earnings"]["earnings"].iloc[-1] == pytest.approx(
        first_year["income"] + first_year["purchases"]
    )


@pytest.mark.parametrize("mounting", ["fixed", "tracker"])
def test_pv_output_is_near_pvlibs_pvwatts(mounting):
    inputs = trading_plant().with_values({"pv.mounting": mounting, "pv.tilt_deg": 20, "pv.dc_ac_ratio": 1})
    weather = inputs.weather
    times = (step_starts(60) + pd.Timedelta(hours=5.5)).tz_localize("UTC")
    sun = pvlib.solarposition.get_solarposition(times, 25.8, -80.267).reset_index(drop=True)
    surface = {"surface_tilt": 20, "surface_azimuth": 180}
    if mounting == "tracker":
        angles = pvlib.tracking.singleaxis(sun["apparent_zenith"], sun["azimuth"], max_angle=60, gcr=0.35)
        surface = {name: angles[name].fillna(0) for name in surface}
    light = (weather[name] for name in ("dni_w_m2", "ghi_w_m2", "dhi_w_m2"))
    plane = pvlib.irradiance.get_total_irradiance(
        *surface.values(), sun["apparent_zenith"], sun["azimuth"], *light, 1367, albedo=0.2, model="reindl"
    )["poa_global"]
    cell_c = pvlib.temperature.ross(plane, weather["temp_air_c"], noct=45)
    expected = 0.88 * pvlib.pvsystem.pvwatts_dc(plane, cell_c, 1, -0.0035).sum()
    assert output_per_kw(inputs, SimulationCache()).columns["pv"].sum() == pytest.approx(expected, rel=0.02)


def test_wind_output_follows_the_curve_at_hub_height_less_its_losses():
    changes = {
        "wind.power_curve": "3 0; 13 2000; 25 2000",
        "wind.hub_height_m": 80,
        "site.wind_shear_exponent": 1 / 3,
    }
    inputs = trading_plant().with_values(changes | {"weather": pd.DataFrame({"wind_m_s": [4.0] * 8760})})
    assert output_per_kw(inputs, SimulationCache()).columns["wind"] == pytest.approx(0.5 * 0.92 * 0.97)


def test_quarter_hours_of_the_same_hours_give_the_same_plant():
    hours = hybrid_inputs(ten_days(years=1))
    quarters = hours.with_values(
        {"prices": hours.prices.loc[hours.prices.index.repeat(4)].reset_index(drop=True)}
    )
    by_hour, by_quarter = map(xlsizing.optimise, (hours, quarters))
    assert len(by_quarter.timeseries) == 35_040
    assert by_quarter.metrics["npv"] == pytest.approx(by_hour.metrics["npv"], rel=1e-5)


@pytest.mark.slow
def test_the_planes_hold_the_whole_deal():
    inputs = with_every_feature(trading_plant().with_values({"wind.whole_turbines": False}))
    best = xlsizing.optimise(inputs)
    assert best.search.gap <= 1.01e-6
    assert all(check.passed for check in best.checks)
    for key, size in best.design_inputs.items():
        for factor in 0.95, 1.05:
            moved = xlsizing.simulate(inputs.with_values(best.design_inputs | {key: size * factor}))
            assert moved.metrics["npv"] <= best.metrics["npv"] * (1 + 1e-6)


@pytest.mark.slow
def test_the_equity_npv_is_searched_on_from_the_proven_design_with_no_gap():
    inputs = hybrid_inputs(
        ten_days(), {"tax.rate": 0.4, "debt.gearing": 0.3, "debt.tenor_years": 4, "debt.cost_of_equity": 0.2}
    )
    proven = xlsizing.optimise(inputs)
    best = xlsizing.optimise(inputs.with_values({"hybrid.objective": "equity_npv"}))
    assert best.search.gap is None
    assert best.metrics["equity_npv"] == pytest.approx(-best.search.objective)
    assert best.metrics["equity_npv"] > proven.metrics["equity_npv"] + 0.02 * abs(
        proven.metrics["equity_npv"]
    )


@pytest.mark.slow
def test_a_required_dscr_keeps_the_gap_only_if_the_proven_design_meets_it():
    inputs = hybrid_inputs(ten_days(), {"debt.gearing": 0.8, "debt.tenor_years": 4})
    cover = xlsizing.optimise(inputs).metrics["min_dscr"]
    assert xlsizing.optimise(inputs.with_values({"debt.min_dscr": cover - 0.01})).search.gap <= 1.01e-6
    tighter = xlsizing.optimise(inputs.with_values({"debt.min_dscr": cover + 0.1}))
    assert tighter.search.gap is None
    assert cover + 0.1 - 1e-6 <= tighter.metrics["min_dscr"] < cover + 0.12
    with pytest.raises(InfeasibleError, match=r"debt\.min_dscr"):
        xlsizing.optimise(inputs.with_values({"debt.min_dscr": 9.9}))


def test_when_nothing_pays_nothing_is_built():
    result = xlsizing.optimise(trading_plant().with_values({"hybrid.price_level": 0.3}))
    assert [result.design[size] for size in ("pv_kw", "wind_kw", "battery_kw", "battery_kwh")] == [0, 0, 0, 0]
    assert (result.metrics["npv"], result.search.gap) == (0, pytest.approx(0, abs=1e-6))
    assert result.warnings[0].startswith("Nothing pays")


@pytest.mark.parametrize(
    ("key", "limit"),
    [("pv.max_kw", 200), ("bess.min_kwh", 90_000), ("hybrid.max_capex", 5000), ("bess.max_duration_h", 1)],
)
def test_a_limit_that_holds_the_optimum_is_named(key, limit):
    warnings = xlsizing.optimise(hybrid_inputs(ten_days(), {key: limit})).warnings
    [on_limit] = [warning for warning in warnings if "sits on" in warning]
    assert key in on_limit


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"connection.export_limit_kw": None}, "no best size"),
        ({"pv.min_kw": 5000, "hybrid.max_capex": 100}, r"pv\.min_kw.*hybrid\.max_capex"),
        ({"wind.whole_turbines": True, "wind.min_kw": 100, "wind.max_kw": 200}, "whole turbines of 6,000 kW"),
    ],
)
def test_limits_that_leave_no_best_size_are_named(changes, words):
    with pytest.raises(InfeasibleError, match=words):
        xlsizing.optimise(hybrid_inputs(ten_days(), changes))


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"prices": pd.DataFrame()}, "hybrid.sale_price_per_kwh"),
        ({"pv.price_per_kw": 500}, "weather.ghi_w_m2"),
        ({"design.wind_kw": 500}, "weather.wind_m_s"),
        ({"weather": trading_plant().weather}, "site.latitude_deg"),
        ({"hybrid.firm_kw": 10}, "contract.price_per_kwh"),
        ({"hybrid.firm_kw": 10, "contract.price_per_kwh": 0.1, "contract.share": 0.5}, "contract.share"),
        ({"hybrid.shortfall_penalty_per_kwh": 0.1}, "hybrid.shortfall_penalty_per_kwh"),
        ({"bess.min_kwh": 10, "bess.max_kwh": 5}, "bess.min_kwh"),
    ],
)
def test_bad_input_is_named(changes, key):
    with pytest.raises(InputError) as error:
        xlsizing.simulate(battery_alone(changes))
    assert error.value.problems[0].key == key


@pytest.mark.slow
def test_risk_varies_the_wind_and_the_captured_share():
    result = xlsizing.simulate(trading_plant().with_values({"risk.draws": 200, "finance.horizon_years": 2}))
    draws = xlsizing.risk(result).draws
    assert draws["npv"].median() == pytest.approx(result.metrics["npv"], rel=0.03)
    assert draws["annual_energy_kwh"].corr(draws["site.wind_level"]) > 0.3
    assert draws["hybrid.captured_share"].between(0.81, 0.99).all()


def test_the_break_even_price_is_the_mean_market_price_at_which_the_npv_is_zero():
    inputs = battery_alone()
    level = xlsizing.simulate(inputs).metrics["break_even_price_per_kwh"] / 0.06
    assert xlsizing.simulate(inputs.with_values({"hybrid.price_level": level})).metrics[
        "npv"
    ] == pytest.approx(0, abs=1e-6)


def test_a_capacity_payment_buys_no_more_power_than_the_connection_takes():
    payment = {
        "revenue.Capacity.amount": 80,
        "revenue.Capacity.basis": "per_kw",
        "connection.export_limit_kw": 3000,
    }
    result = xlsizing.optimise(battery_alone(payment | {"bess.price_per_kw": 100, "bess.price_per_kwh": 900}))
    assert (result.design["battery_kw"], result.design["battery_kwh"]) == (3000, 0)
    assert any("bess.min_duration_h" in warning for warning in result.warnings)
