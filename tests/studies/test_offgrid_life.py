"""Off-grid systems over several years of weather, and with growth and ageing."""

import itertools

import numpy as np
import pandas as pd
import pytest

from tests.support.cases import house, only, unit_system, valencia
from tests.support.linear import Programme
from xlsizing import InputError, optimise, simulate
from xlsizing.equipment.battery import Battery
from xlsizing.studies.offgrid.inputs import OffgridInputs

HOURS = np.arange(8760)
DIESEL = "generators.Diesel 1.5 kW."


def sunny_years(seed, count):
    random = np.random.default_rng(seed)
    day = np.maximum(np.sin((HOURS % 24 - 6) * np.pi / 12), 0)
    return [day * random.uniform(0.15, 1, 365).repeat(24) for _ in range(count)]


def on_years(load_kw, years, changes):
    """Units of 1 kW and 1 kWh on some years of sun, from 2021."""
    times = pd.date_range("2021", periods=8760 * len(years), freq="h")
    weather = pd.DataFrame({"time": times, "pv_kw_per_kw": np.concatenate(years)})
    inputs = unit_system(np.broadcast_to(load_kw, 8760), years[0], years[0])
    return inputs.with_values({"weather": weather, "offgrid.sources": "pv_only"} | changes)


def unserved_share(sun, load_kw, pv_kw, capacity_kwh):
    """A battery of 1 C that starts empty, and stores 90% of what it takes."""
    stored = unserved = 0.0
    for surplus in (pv_kw * sun - load_kw).tolist():
        if surplus >= 0:
            stored = min(stored + 0.9 * min(surplus, capacity_kwh), capacity_kwh)
        else:
            given = min(-surplus, stored, capacity_kwh)
            stored -= given
            unserved += -surplus - given
    return unserved / (8760 * load_kw)


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "ages"), [(0, False), (1, False), (2, True), (3, True)])
def test_all_years_equals_enumeration(seed, ages):
    years = sunny_years(seed, 3)
    changes = {"offgrid.size_for": "all_years", "finance.horizon_years": 4, "batteries.store.life_years": 3}
    changes |= {
        "offgrid.max_modules": 14,
        "offgrid.max_battery_strings": 40,
        "offgrid.max_unserved_fraction": 0.004,
    }
    states = [(1, 1, 1)]
    if ages:
        changes |= {
            "offgrid.load_growth": 0.04,
            "modules.pv.ageing_rate": 0.02,
            "batteries.store.end_of_life_capacity": 0.7,
        }
        states = [(1.04**age, 1 - 0.02 * age, left) for age, left in enumerate((1, 0.85, 0.7, 1))][::-1]
    result = optimise(on_years(0.6, years, changes))

    def holds(pv_kw, kwh):
        cases = itertools.product(states, years)
        return all(
            unserved_share(sun, 0.6 * load, pv_kw * pv, kwh * left) <= 0.004
            for (load, pv, left), sun in cases
        )

    annuity = sum(1.05**-year for year in range(1, 5))
    costs = []
    kwh = 41
    for pv_kw in range(1, 15):  # more PV never needs more battery
        while holds(pv_kw, kwh - 1):
            kwh -= 1
        if kwh <= 40:
            costs.append(pv_kw * (1200 + 20 * annuity) + kwh * (350 * (1 + 1.05**-3) + 10 * annuity))
    found = [result.metrics["net_present_cost"], result.search.objective]
    assert found == pytest.approx([min(costs)] * 2)
    assert result.search.gap == 0


@pytest.mark.slow
def test_all_years_is_within_a_thousandth_of_a_five_year_programme():
    """The load is in the first 40 days of each year, so that the programme is small."""
    steps = 960
    years = sunny_years(7, 5)
    load_kw = 1000.0 * (steps > HOURS)
    times = pd.date_range("2021", "2025-12-31 23:00", freq="h")
    times = times[(times.month != 2) | (times.day != 29)]
    weather = pd.DataFrame({"time": times, "pv_kw_per_kw": np.concatenate(years)})
    result = optimise(on_years(load_kw, years, {"weather": weather, "offgrid.size_for": "all_years"}))

    annuity = sum(1.05**-year for year in range(1, 26))
    programme = Programme()
    pv, battery = programme.variables(2, [1200 + 20 * annuity, 350 * (1 + 1.05**-15) + 10 * annuity])
    for sun in years:
        charge, discharge, unserved = (programme.variables(steps) for _ in range(3))
        stored = programme.variables(steps + 1, high=[0, *[np.inf] * steps])
        programme.rows([(charge, -1), (discharge, 1), (unserved, 1), (pv, sun[:steps])], low=1000)
        programme.rows([(stored[1:], 1), (stored[:-1], -1), (charge, -0.9), (discharge, 1)], 0, 0)
        for amounts in stored, charge, discharge:
            programme.rows([(amounts, 1), (battery, -1)], high=0)
        programme.total([(unserved, 1)], high=0.01 * load_kw.sum())
    least_cost, _ = programme.solve()
    assert 1 <= result.metrics["net_present_cost"] / least_cost <= 1.001


@pytest.mark.slow
def test_a_design_for_one_real_year_warns_of_the_others_and_one_for_all_names_the_hardest(data_dir):
    one = optimise(valencia(data_dir))
    assert one.metrics["net_present_cost"] == pytest.approx(9801, abs=1)
    assert any("2016 (2." in warning and "all_years" in warning for warning in one.warnings)
    every = optimise(valencia(data_dir).with_values({"offgrid.size_for": "all_years"}))
    hardest = optimise(valencia(data_dir).with_values({"site.weather_year": 2016}))
    assert every.design == hardest.design
    assert every.tables["weather_years"]["feasible"].all()
    assert any("2016 is the hardest" in remark for remark in every.remarks)


def test_fuel_and_unserved_energy_follow_the_load_year_by_year():
    changes = {
        "load": pd.DataFrame({"load_kw": [1.0]}),
        f"{DIESEL}use": True,
        "finance.horizon_years": 6,
        "offgrid.load_growth": 0.1,
        **{f"design.{name}": 0 for name in ("modules", "turbines", "battery_strings")},
        "design.generators": 1,
    }
    inputs = house().with_values(changes)
    result = simulate(inputs)
    [diesel] = inputs.in_use("generators")
    loads_kw = 1.1 ** np.arange(6)
    fuel_l = 8760 * (diesel.idle_l_per_kwh * 1.5 + diesel.fuel_l_per_kwh * np.minimum(loads_kw, 1.5))
    years = result.tables["years"]
    assert list(years["fuel_l"]) == pytest.approx(fuel_l)
    assert list(years["unserved_kwh"]) == pytest.approx(8760 * np.maximum(loads_kw - 1.5, 0), abs=1e-6)
    assert next(each for each in result.project.streams if each.name == "Fuel").quantity == pytest.approx(
        fuel_l
    )
    assert not result.metrics["feasible"]


def test_plain_products_are_taken_and_a_fade_needs_a_life():
    example = house()
    plain = [
        Battery(**{key: value for key, value in row if key in Battery.model_fields})
        for row in example.batteries
    ]
    assert OffgridInputs(**dict(example) | {"batteries": plain}).batteries == example.batteries
    endless = {f"batteries.Trojan L16P.{name}": None for name in ("cycles", "life_years")}
    with pytest.raises(InputError, match="life has no end"):
        simulate(example.with_values(endless | {"batteries.Trojan L16P.end_of_life_capacity": 0.8}))


def test_of_tilts_that_cost_the_same_the_sensible_ones_win():
    changes = {"offgrid.tilts": "two", "offgrid.load_level": 0.1, "offgrid.sources": "hybrid"}
    inputs = house().with_values(changes | {"offgrid.chart_unserved": False})
    result = optimise(inputs)
    upright = inputs.with_values(result.design_inputs | {"design.tilt_deg": 90, "design.summer_tilt_deg": 89})
    assert simulate(upright).metrics["net_present_cost"] == pytest.approx(result.metrics["net_present_cost"])
    assert result.metrics["pv_kwh"] > 1.5 * simulate(upright).metrics["pv_kwh"]
    assert result.design["summer_tilt_deg"] < result.design["tilt_deg"]


@pytest.mark.slow
def test_the_comparisons_are_what_separate_runs_give():
    inputs = only(house(), modules="Mono 430", batteries="Trojan L16P")
    result = optimise(inputs)

    def least_cost(changes):
        changed = inputs.with_values(changes | {"offgrid.chart_unserved": False})
        return pytest.approx(optimise(changed).metrics["net_present_cost"], rel=0.005)

    for row in result.tables["by_sources"].itertuples():
        assert row.net_present_cost == least_cost({"offgrid.sources": row.sources})
    same_sources = {"offgrid.sources": result.design["sources"]}
    assert result.tables["by_tilts"]["net_present_cost"][1] == least_cost(
        same_sources | {"offgrid.tilts": "two"}
    )
    fewest = result.tables["cost_by_batteries"].iloc[0]
    strings = int(fewest["batteries"]) * result.design["battery_strings"] // result.design["batteries"]
    assert fewest["net_present_cost"] == least_cost(same_sources | {"offgrid.max_battery_strings": strings})
    costs = result.tables["cost_by_part"].set_index("part")
    assert costs["part_cost"].sum() == pytest.approx(result.metrics["net_present_cost"])
    assert (
        costs.loc["Modules", "purchase_cost"] == result.design["modules"] * inputs.in_use("modules")[0].price
    )
