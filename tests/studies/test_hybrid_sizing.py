"""The hybrid study's sizing and dispatch, against HiGHS on the whole problem."""

import math

import numpy as np
import pandas as pd
import pytest

import xlsizing
from tests.support.cases import french_year
from tests.support.hybrid import SHORT_STEPS, best_npv, hybrid_inputs, in_ten_days, ten_days
from xlsizing.datafiles.options import ReadOptions
from xlsizing.datafiles.quantities import PRICE
from xlsizing.datafiles.series import read_series
from xlsizing.datafiles.source import files_named, unpacked
from xlsizing.parallel.cache import SimulationCache
from xlsizing.resource.year import at_step
from xlsizing.studies.grid.inputs import Sizes
from xlsizing.studies.hybrid.inputs import HybridInputs
from xlsizing.studies.hybrid.plant import HybridPlant

AGEING = {"pv.ageing_rate": 0.02, "wind.ageing_rate": 0.01, "bess.fade_rate": 0.05}
SHARE = {
    "contract.price_per_kwh": 0.055,
    "contract.share": 0.6,
    "contract.years": 2,
    "contract.price_growth": 0.02,
}
ON_OUTPUT = {"hybrid.contract_on": "output"}
FIRM = {"contract.price_per_kwh": 0.07, "contract.years": 3, "hybrid.shortfall_penalty_per_kwh": 0.06}
PROMISE = {"demand": pd.DataFrame({"demand_kw": in_ten_days(np.tile([0] * 7 + [500] * 15 + [200] * 2, 10))})}
CURTAILED = {"curtailment": pd.DataFrame({"curtailed_kw": in_ten_days(np.tile([900] * 5 + [0] * 35, 6))})}
CASES = {
    "market": {},
    "a share under contract": SHARE,
    "a share of the output": SHARE | ON_OUTPUT,
    "firm delivery": FIRM | PROMISE,
    "no charging from the grid": {"bess.grid_charging": False},
    "a cycle limit": {"bess.max_cycles_per_year": 8, "bess.depth_of_discharge": 0.8},
    "half charged": {
        "bess.starting_charge": 0.6,
        "bess.depth_of_discharge": 0.8,
        "connection.import_limit_kw": 0,
    },
    "a gift of charge": {"bess.starting_charge": 0.5, "bess.ends_as_charged": False},
    "a budget and a duration": {"hybrid.max_capex": 9000, "bess.max_duration_h": 1.5},
    "little land": {"hybrid.land_ha": 1, "bess.min_duration_h": 6, "pv.min_kw": 300},
    "whole units": {
        "wind.whole_turbines": True,
        "wind.power_curve": "3 0; 12 450",
        "bess.container_kwh": 700,
    },
    "a battery alone": {"pv.max_kw": 0, "wind.max_kw": 0},
    "curtailed wind": CURTAILED | {"pv.max_kw": 0},
    "firm delivery on a full grid": FIRM | PROMISE | CURTAILED,
}


def assert_is_optimum(inputs, steps):
    result = xlsizing.optimise(inputs)
    npv, _ = best_npv(inputs, steps)
    assert result.metrics["npv"] == pytest.approx(npv, rel=2e-6)
    assert result.search.gap <= 1.01e-6
    # The proven bound is not under the true optimum.
    assert result.metrics["npv"] + (result.search.gap + 1e-8) * abs(npv) >= npv
    assert all(check.passed for check in result.checks)
    return result


@pytest.mark.parametrize("case", CASES)
@pytest.mark.slow
def test_the_sizing_over_ageing_years_equals_one_large_programme(case):
    result = assert_is_optimum(hybrid_inputs(ten_days(), AGEING, CASES[case]), SHORT_STEPS)
    assert result.design["battery_kwh"] > 0


@pytest.mark.slow
@pytest.mark.parametrize(
    "selling", [{}, SHARE, FIRM | {"hybrid.firm_kw": 400}], ids=["market", "share", "firm"]
)
def test_the_sizing_equals_one_large_programme_on_the_french_year(data_dir, selling):
    assert_is_optimum(hybrid_inputs(french_year(data_dir), selling), 8760)


@pytest.mark.parametrize(
    "case", ["market", "a share under contract", "firm delivery", "a cycle limit", "half charged"]
)
def test_no_plane_is_above_the_cost_of_other_sizes(case):
    plant = HybridPlant(
        hybrid_inputs(ten_days(), AGEING, CASES[case], {"hybrid.captured_share": 0.8}), SimulationCache()
    )
    random = np.random.default_rng(3)
    designs = [Sizes(*random.choice([0, 300, 1000, 4000.0], 4)) for _ in range(12)]
    costs = [plant.operate(sizes) for sizes in designs]
    for sizes, own in zip(designs, costs, strict=True):
        assert max(other.floor.of(sizes) for other in costs) <= own.amount + 1e-4


@pytest.mark.parametrize("selling", [{}, SHARE, SHARE | ON_OUTPUT, FIRM | PROMISE])
def test_a_battery_beside_an_existing_plant_is_worth_what_it_adds(selling):
    existing = {"wind.existing_kw": 1500, "wind.max_kw": 0, "pv.max_kw": 0}
    inputs = hybrid_inputs(ten_days(), AGEING, existing)
    base = inputs.with_values({} if "demand" in selling else selling)
    inputs = inputs.with_values(selling)
    added = best_npv(inputs, SHORT_STEPS)[0] - best_npv(base, SHORT_STEPS, sizes=np.zeros(4))[0]
    result = xlsizing.optimise(inputs)
    assert result.metrics["npv"] == pytest.approx(added, rel=1e-5)
    assert all(check.passed for check in result.checks)


def test_the_captured_share_takes_its_part_of_what_the_battery_adds():
    sizes = {"design.pv_kw": 800, "design.wind_kw": 900, "design.battery_kw": 500, "design.battery_kwh": 1500}
    inputs = hybrid_inputs(ten_days(), AGEING, SHARE, sizes)
    with_battery, _ = best_npv(inputs, SHORT_STEPS, [800, 900, 500, 1500])
    idle_battery = best_npv(inputs, SHORT_STEPS, [800, 900, 0, 0])[0] - 500 * 0.6 - 1500 * 0.6
    npv = xlsizing.simulate(inputs.with_values({"hybrid.captured_share": 0.7})).metrics["npv"]
    assert npv == pytest.approx(0.7 * with_battery + 0.3 * idle_battery)


@pytest.mark.slow
def test_the_ranges_and_the_parts_worth_are_those_of_the_large_programme():
    inputs = hybrid_inputs(ten_days(), AGEING)
    result = xlsizing.optimise(inputs)
    best = result.metrics["npv"]
    limit_keys = {
        "pv_kw": "pv.{}_kw",
        "wind_kw": "wind.{}_kw",
        "battery_kw": "bess.{}_kw",
        "battery_kwh": "bess.{}_kwh",
    }
    for size, _, *ends in result.tables["size_ranges"].itertuples(index=False):
        for end in ends:
            fixed = {limit_keys[size].format(bound): end for bound in ("min", "max")}
            loss = 1 - best_npv(inputs.with_values(fixed), SHORT_STEPS)[0] / best
            assert 0.007 <= loss <= 0.01 + 1e-6 or (end == 0 and loss < 0.01)

    npvs = result.alternatives.set_index("case")["npv"]
    for case, key in {
        "Without PV": "pv.max_kw",
        "Without wind": "wind.max_kw",
        "Without battery": "bess.max_kw",
    }.items():
        assert npvs[case] == pytest.approx(best_npv(inputs.with_values({key: 0}), SHORT_STEPS)[0], rel=1e-3)


def imported_prices(path, **options):
    series = read_series(unpacked(files_named([path])), (PRICE,), 1, ReadOptions(**options))
    return series.table.rename(columns={PRICE: "sale_price_per_kwh"})


def arbitrage(prices, **bess):
    one_way = math.sqrt(0.9)
    changes = {"design.battery_kw": 1000, "design.battery_kwh": 2000, "prices": prices}
    changes |= {"bess.charge_efficiency": one_way, "bess.discharge_efficiency": one_way}
    money = {"finance.horizon_years": 1, "finance.energy_price_growth": 0}
    return HybridInputs().with_values(
        changes | money | {f"bess.{name}": value for name, value in bess.items()}
    )


def test_a_year_of_finnish_quarter_hours_earns_the_published_arbitrage(data_dir):
    prices = imported_prices(next((data_dir / "grid").glob("FI_GUI*")))
    result = xlsizing.simulate(arbitrage(prices))
    assert result.cash_flow["net"][1] == pytest.approx(64_751.83, abs=0.01)
    assert result.metrics["trading_margin"] == pytest.approx(64_751.83, abs=0.01)
    hourly = pd.DataFrame({"sale_price_per_kwh": at_step(prices["sale_price_per_kwh"].to_numpy(), 60)})
    assert xlsizing.simulate(arbitrage(hourly)).cash_flow["net"][1] == pytest.approx(62_582.45, abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("country", ["FI", "DE", "FR"])
def test_dispatch_equals_highs_on_real_years(data_dir, country):
    french = french_year(data_dir)
    prices = french["prices"]
    if country != "FR":
        # The German file ends in October, so its months are repeated to make a year.
        column = pd.read_csv(next((data_dir / "prices").glob(f"{country}_*")), na_values="-").iloc[:, 1]
        prices = pd.DataFrame({"sale_price_per_kwh": np.resize(column.dropna().to_numpy() / 1000, 8760)})
    sizes = {
        "design.pv_kw": 700,
        "design.wind_kw": 1100,
        "design.battery_kw": 800,
        "design.battery_kwh": 2500,
    }
    inputs = hybrid_inputs(french, sizes, {"prices": prices})
    assert xlsizing.simulate(inputs).metrics["npv"] == pytest.approx(
        best_npv(inputs, sizes=list(sizes.values()))[0], rel=1e-9
    )
