"""The genes of an off-grid design, and the boxes of designs that the exact search examines."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from xlsizing.search.problem import Gene
from xlsizing.studies.offgrid.supply import Span, halve
from xlsizing.studies.offgrid.system import System

# The index of each gene in a chromosome or a box.
PV_STRINGS = 0
TURBINES = 1
BATTERY_STRINGS = 2
TOWER = 3
TILT = 4
SUMMER_TILT = 5
GENERATORS = 6  # only in a system that has them

Box = tuple[tuple[int, int], ...]  # the lowest and the highest value of each gene
LOW = 0
HIGH = 1


def make_genes(system: System) -> list[Gene]:
    """Make a system's genes, within the search limits. One that has no effect is fixed."""
    settings = system.inputs.offgrid
    pv_strings = Gene("PV strings", 0, 0)
    max_tilt_deg = settings.min_tilt_deg
    if system.equipment.module:
        pv_strings = Gene("PV strings", 1, settings.max_modules // settings.modules_per_string)
        if system.supply.tilt_matters:
            max_tilt_deg = settings.max_tilt_deg
    max_summer_tilt_deg = max_tilt_deg if settings.tilts == "two" else settings.min_tilt_deg

    turbines = Gene("turbines", 0, 0)
    max_tower_m = settings.min_tower_m
    if system.equipment.turbine:
        turbines = Gene("turbines", 1, settings.max_turbines)
        if system.supply.height_matters:
            max_tower_m = settings.max_tower_m

    genes = [
        pv_strings,
        turbines,
        Gene("battery strings", 0, settings.max_battery_strings),
        Gene("tower", settings.min_tower_m, max_tower_m),
        Gene("tilt", settings.min_tilt_deg, max_tilt_deg),
        Gene("summer tilt", settings.min_tilt_deg, max_summer_tilt_deg),
    ]
    if system.equipment.generator:
        genes.append(Gene("generators", 1, system.inputs.generator.max_units))
    return genes


def make_point_box(values: Sequence[int]) -> Box:
    """Make the box that holds just one design."""
    return tuple(zip(values, values, strict=True))


def find_middle(box: Box) -> list[int]:
    """Find the design in the middle of a box."""
    return [(low + high) // 2 for low, high in box]


def is_fixed(box: Box, *indices: int) -> bool:
    """Whether each of these genes has only one value in a box."""
    return all(box[index][LOW] == box[index][HIGH] for index in indices)


def narrow(box: Box, index: int, low: int, high: int) -> Box:
    """Copy a box with another range for one gene."""
    return (*box[:index], (low, high), *box[index + 1 :])


def find_tilts(system: System, box: Box) -> tuple[Span, Span]:
    """Find a box's tilts in winter and in summer, which are the same unless the modules are moved."""
    return box[TILT], box[SUMMER_TILT if system.inputs.offgrid.tilts == "two" else TILT]


def compute_surplus_kw(year: System, box: Box, end: int) -> np.ndarray:
    """Compute, for each step, the least (LOW) or the largest (HIGH) surplus of any design in a box."""
    modules = box[PV_STRINGS][end] * year.inputs.offgrid.modules_per_string
    pick = np.maximum if end == HIGH else np.minimum
    return year.surplus_kw(modules, box[TURBINES][end], box[TOWER], *find_tilts(year, box), pick=pick)


def split_box(box: Box, cost_per_unit: Mapping[int, float]) -> Iterator[Box]:
    """Halve a box in the gene whose range is worth most. Leave it whole if all these genes are fixed."""
    range_costs = {}
    for index, unit_cost in cost_per_unit.items():
        low, high = box[index]
        if high > low:
            range_costs[index] = unit_cost * (high - low)
    if not range_costs:
        yield box
        return
    widest = max(range_costs, key=range_costs.__getitem__)
    for half in halve(box[widest]):
        yield narrow(box, widest, int(half[LOW]), int(half[HIGH]))
