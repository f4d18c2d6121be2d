import itertools

import numpy as np
import pandas as pd
import pytest

import xlsizing
from tests.support.cases import at_site_of, only, park
from xlsizing import InfeasibleError, optimise, simulate
from xlsizing.parallel.cache import SimulationCache
from xlsizing.studies.pvpark.layout import Layout
from xlsizing.studies.pvpark.search import layout_problems


def one_pair(**changes):
    return only(park(), modules="Mono 550", inverters="String 50").with_values(changes)


@pytest.mark.parametrize(("objective", "land_price"), [("lcoe", 4), ("npv", 30)])
@pytest.mark.slow
def test_auto_is_within_a_thousandth_of_a_fine_grid(objective, land_price):
    inputs = only(park(), modules="Mono 550", inverters="Danfoss DLX 4.6").with_values(
        {
            "pvpark.objective": objective,
            "costs.land_price_per_m2": land_price,
            "pvpark.capacity_mw": 0.06,
            "pvpark.max_width_m": 60,
            "pvpark.max_slope_m": 3.5,
            "finance.horizon_years": 8,
            "pvpark.sale_price_per_kwh": 0.25,
            "pvpark.min_gap_m": 0,
        }
    )
    valuation = layout_problems(inputs, SimulationCache())[0].on_all_steps.valuation
    shapes = [
        (in_series, strings, tiers, columns)
        for in_series, strings, tiers, columns in itertools.product(
            range(6, 11), (1, 2, 3), (1, 2, 3), (1, 2, 3, 4)
        )
        if strings * tiers <= 3 and columns * in_series * 2.278 <= 60
    ]

    def on_grid(shapes, gaps, tilts):
        layouts = (
            Layout(*shape, gap * shape[1] * shape[2], tilt)
            for tilt in tilts
            for shape in shapes
            for gap in gaps
        )
        return sorted((valuation.objective_before_financing(layout), layout) for layout in layouts)

    coarse = on_grid(shapes, np.arange(0.1, 1.8, 0.25), np.arange(4.0, 40, 5))
    leaders = list(dict.fromkeys(layout[:4] for _, layout in coarse))[:4]
    least = on_grid(leaders, np.arange(0, 1.8, 0.05), np.arange(0.0, 40, 1))[0][0]
    assert optimise(inputs).search.objective <= least + 1e-3 * abs(least)


@pytest.mark.parametrize(
    ("objective", "metric", "sign"),
    [
        ("lcoe", "lcoe_per_kwh", 1),
        ("lifetime_cost", "lifetime_cost_per_kwh", 1),
        ("npv", "npv", -1),
        ("equity_npv", "equity_npv", -1),
    ],
)
def test_each_objective_is_the_cash_flows_own_figure_on_every_step(objective, metric, sign):
    money = {
        "debt.gearing": 0.5,
        "tax.rate": 0.2,
        "finance.subsidy_fraction": 0.1,
        "finance.construction_shares": "30%; 70%",
    }
    inputs = one_pair(
        **money, **{"pvpark.objective": objective, "search.generations": 10, "finance.salvage": "linear"}
    )
    result = optimise(inputs)
    again = simulate(inputs.with_values(result.design_inputs))
    assert result.search.objective == pytest.approx(sign * again.metrics[metric], rel=1e-10)
    assert again.design == result.design and result.design["rows"] > 2


def test_pairs_that_cannot_work_are_explained():
    inputs = only(park(), modules="Mono 550").with_values(
        {
            "inverters.Sunny Boy 6000TL.mpp_min_v": 499,
            "pvpark.max_width_m": 22,
            "pvpark.max_slope_m": 4,
            "search.generations": 5,
        }
    )
    result = optimise(inputs)
    reasons = dict(zip(result.alternatives["inverter"], result.alternatives["reason"], strict=True))
    assert "voltages cannot match" in reasons["Sunny Boy 6000TL"] and "27.3 m wide" in reasons["String 50"]
    assert (
        "slope of 4.5 m" in reasons["Sunny Boy 5000TL"]
        and sum("has no design" in each for each in result.warnings) == 3
    )
    assert result.alternatives["lcoe_per_kwh"].dropna().is_monotonic_increasing
    with pytest.raises(InfeasibleError, match="Maximum field width"):
        optimise(inputs.with_values({"pvpark.max_width_m": 5}))


def test_the_cost_cap_binds_or_is_named():
    free = optimise(one_pair()).metrics["cost_per_kwp"]
    assert optimise(one_pair(**{"pvpark.max_cost_per_kwp": free - 15})).metrics["cost_per_kwp"] <= free - 15
    with pytest.raises(InfeasibleError, match="Maximum capex"):
        optimise(one_pair(**{"pvpark.max_cost_per_kwp": 300}))


def test_the_south_mirrors_the_north_and_the_arctic_works():
    def with_means(latitude_deg, daily_kwh):
        weather = pd.DataFrame({"ghi_kwh_m2_day": daily_kwh, "temp_air_c": 10.0})
        return optimise(
            one_pair(**{"site.latitude_deg": latitude_deg, "weather": weather, "search.generations": 20})
        )

    months = np.array([2.2, 3, 4, 5, 6, 6.5, 6.5, 6, 5, 3.6, 2.5, 2])
    north, south = with_means(36, months), with_means(-36, np.roll(months, 6))
    assert south.metrics["lcoe_per_kwh"] == pytest.approx(north.metrics["lcoe_per_kwh"], rel=0.03)
    assert (
        south.design["tilt_deg"] == pytest.approx(north.design["tilt_deg"], abs=7)
        and north.design["tilt_deg"] > 12
    )
    arctic = with_means(70, [0, 0.3, 1.5, 3.4, 4.6, 5.2, 4.6, 3.1, 1.6, 0.5, 0.05, 0])
    assert 500 < arctic.metrics["yield_kwh_per_kwp"] < 1100 and arctic.monthly["grid_kwh"].iloc[-1] == 0


def test_a_real_year_at_sixty_degrees(data_dir):
    inputs = at_site_of(one_pair(), data_dir / "weather/pvgis_tmy/tmy_59.567_150.800_2005_2023.csv")
    result = optimise(inputs)
    assert 25 < result.design["tilt_deg"] < 50 and 0.8 < result.metrics["performance_ratio"] < 0.98
    assert not any("noon" in warning for warning in result.warnings)


def test_a_winner_without_upkeep_or_held_by_the_slope_is_flagged():
    inputs = only(park(), inverters="String 50").with_values(
        {"search.generations": 3, "pvpark.max_slope_m": 3}
    )
    flagged = " ".join(
        xlsizing.optimise(inputs.with_values({"modules.Mono 550.maintenance_per_year": 0})).warnings
    )
    assert "pvpark.max_slope_m" in flagged and "Mono 550.maintenance_per_year is zero" in flagged
    unlimited = xlsizing.optimise(inputs.with_values({"pvpark.max_slope_m": None}))
    assert [warning for warning in unlimited.warnings if "max_slope_m" in warning] == []
    assert any("tables.max_height_m" in warning for warning in unlimited.warnings)
