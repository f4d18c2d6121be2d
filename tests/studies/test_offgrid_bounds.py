"""The off-grid search's bounds, against every design of small boxes."""

import itertools
import math

import numpy as np
import pytest

from tests.support.cases import house, only, unit_system
from xlsizing import optimise
from xlsizing.parallel.cache import SimulationCache
from xlsizing.studies.offgrid.genes import make_point_box
from xlsizing.studies.offgrid.search import sizing_problems

DIESEL = "generators.Diesel 1.5 kW."
NO_CEILING = 1e18


def random_units(random):
    """Units of 1 kW and 1 kWh, on a load of about 30 kW, with any losses and rates."""
    hours = np.arange(8760)
    sun = np.maximum(np.sin((hours % 24 - 6) * np.pi / 12), 0) * random.uniform(0.15, 1, 365).repeat(24)
    wind = random.uniform(0, 1, 730).repeat(12) ** 2
    return unit_system(random.uniform(10, 50, 8760), sun, wind).with_values(
        {
            "batteries.store.max_discharge_c": random.choice([0.08, 0.3, 2]),
            "batteries.store.max_charge_c": random.choice([0.1, 2]),
            "batteries.store.discharge_efficiency": random.choice([0.85, 1]),
            "batteries.store.cycles": [None, 1500][random.integers(2)],
            "inverters.free.efficiency": random.choice([0.9, 1]),
            "battery.starting_charge": random.choice([0, 1]),
            "offgrid.sources": "hybrid",
        }
    )


def with_ageing(inputs, module, battery):
    return inputs.with_values(
        {
            "offgrid.load_growth": 0.01,
            f"modules.{module}.ageing_rate": 0.01,
            f"batteries.{battery}.end_of_life_capacity": 0.9,
            "generator.fuel_price_growth": 0.05,
            "finance.horizon_years": 7,
        }
    )


def tightness(problem, boxes):
    """The highest share of a design's cost that the bound of its box reaches."""
    shares = []
    for box in boxes:
        bound, _, _ = problem.examine(box, NO_CEILING)
        for values in itertools.product(*({low, (low + high) // 2, high} for low, high in box)):
            _, _, design = problem.examine(make_point_box(values), NO_CEILING)
            if math.isfinite(design.cost):
                shares.append(bound / design.cost)
                feasible = design
    assert feasible.cost == pytest.approx(problem.simulate(feasible.chromosome).compute_net_present_cost())
    return max(shares)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_no_plant_with_generators_is_under_the_bound_of_its_box(seed):
    random = np.random.default_rng(seed)
    inputs = random_units(random).with_values(
        {
            f"{DIESEL}use": True,
            f"{DIESEL}power_kw": random.choice([18, 30, 60]),
            f"{DIESEL}min_load": random.choice([0, 0.3, 0.8]),
            f"{DIESEL}maintenance_per_hour": random.choice([0, 3]),
            "generator.dispatch": "cycle_charging" if seed % 5 == 4 else "load_following",
            "offgrid.max_unserved_fraction": random.choice([0, 0.03, 0.15]),
        }
    )
    if seed % 4 == 3:
        inputs = with_ageing(inputs, "pv", "store")
    boxes = []
    for _ in range(20):
        lows = [*random.integers([1, 1, 0], [120, 60, 300]).tolist(), 8, 0, 0, int(random.integers(1, 5))]
        widths = [*random.choice([0, 1, 12], 2).tolist(), int(random.choice([1, 40])), 0, 0, 0]
        widths.append(int(random.random() < 0.2))
        boxes.append(tuple((low, low + width) for low, width in zip(lows, widths, strict=True)))
    assert 0.7 < tightness(sizing_problems(inputs, SimulationCache())[-1], boxes) <= 1 + 1e-12


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_nor_is_a_house_at_any_tilt_and_height(seed):
    random = np.random.default_rng(seed)
    battery = ["Li-ion 5 kWh", "Trojan L16P"][seed % 2]
    inputs = only(house(), modules="Mono 430", batteries=battery).with_values(
        {
            f"{DIESEL}use": True,
            f"{DIESEL}power_kw": random.choice([0.4, 1.5]),
            f"{DIESEL}min_load": random.choice([0, 0.3, 0.8]),
            f"batteries.{battery}.max_discharge_c": random.choice([0.03, 2]),
            f"batteries.{battery}.cycles": random.uniform(200, 3000),
            "offgrid.max_unserved_fraction": random.choice([0, 0.03]),
            "offgrid.sources": "hybrid",
            "offgrid.load_level": random.uniform(1, 2),
        }
    )
    if seed >= 4:
        inputs = with_ageing(inputs, "Mono 430", battery)
    boxes = []
    for _ in range(25):
        lows = [*random.integers([1, 1, 0, 8, 10], [7, 2, 4, 14, 50]).tolist(), 0, int(random.integers(1, 4))]
        widths = [*random.integers(0, 2, 4).tolist(), 1, 0, int(random.integers(0, 2))]
        boxes.append(tuple((low, low + width) for low, width in zip(lows, widths, strict=True)))
    assert 0.7 < tightness(sizing_problems(inputs, SimulationCache())[-1], boxes) <= 1 + 1e-12


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_the_tangent_loses_no_design_without_generators(seed):
    random = np.random.default_rng(seed)
    inputs = random_units(random).with_values(
        {
            "offgrid.load_level": 0.2,
            "offgrid.max_modules": 45,
            "offgrid.max_turbines": 30,
            "offgrid.max_unserved_fraction": random.choice([0, 0.02]),
            "search.method": "exact",
        }
    )
    if seed % 4 == 3:
        inputs = with_ageing(inputs, "pv", "store")
    [problem] = sizing_problems(inputs, SimulationCache())
    # More battery than the least lasts longer, and so may cost less.
    costs = []
    for modules, turbines in itertools.product(range(1, 46), range(1, 31)):
        least = problem.evaluate((modules, turbines, 0, 8, 0, 0))
        costs.append((least.cost, least.chromosome))
    cheapest = min(
        problem.evaluate((*values[:2], values[2] + more, *values[3:])).cost
        for _, values in sorted(costs)[:30]
        for more in range(30)
    )
    search = optimise(inputs).search
    assert search.objective <= cheapest * (1 + 1e-12) and search.gap == 0
