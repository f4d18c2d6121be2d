"""The best design's products sized again: for other allowances, other batteries and other tilts."""

import math
from dataclasses import replace

from xlsizing.parallel.progress import Monitor
from xlsizing.search.exact import exact_search
from xlsizing.search.polish import polish
from xlsizing.search.problem import Candidate, Chromosome, Gene
from xlsizing.search.run import SearchRun
from xlsizing.studies.offgrid.genes import BATTERY_STRINGS, SUMMER_TILT, TILT
from xlsizing.studies.offgrid.operation import Operation
from xlsizing.studies.offgrid.problem import Simulations, SizingProblem
from xlsizing.studies.offgrid.search import SizedCombination, make_problem
from xlsizing.studies.offgrid.system import System

_ALLOWANCES = (0.0, 0.005, 0.01, 0.02, 0.05, 0.1)
_BATTERY_FACTORS = (0.5, 0.75, 1.5, 2)
_GAP = 0.005
_MAX_BOXES = 2500
_MAX_BOXES_WITH_GENERATORS = 300  # too few for a proof, so they only look about


def resize_for_allowances(winner: SizedCombination, run: SearchRun) -> dict[float, Operation]:
    """Size the best products again, with and without generators, for several shares of unserved load."""
    system = winner.problem.system
    choices = [system.equipment, replace(system.equipment, generator=None)]
    # Each search starts from the design found for the allowance before.
    starts = {equipment: winner.best.chromosome for equipment in choices if equipment.sources != "none"}
    designs = {}
    for fraction in sorted({*_ALLOWANCES, system.inputs.offgrid.max_unserved_fraction}):
        inputs = system.inputs.with_values({"offgrid.max_unserved_fraction": fraction})
        min_cost = math.inf
        for equipment, start in starts.items():
            problem = make_problem(
                System(inputs, system.supply, equipment), winner.problem.costs, Simulations()
            )
            best = _search_from(problem, start[: len(problem.genes)], run)
            starts[equipment] = best.chromosome
            if best.cost < min_cost:
                min_cost = best.cost
                designs[fraction] = problem.simulate(best.chromosome)
    return designs


def resize_for_batteries(winner: SizedCombination, run: SearchRun) -> list[Operation]:
    """Size all else again around smaller and larger batteries. One that nothing can make do is left out."""
    own = winner.problem
    values = list(winner.best.chromosome)
    own_strings = int(values[BATTERY_STRINGS])
    counts = {own_strings - 1, own_strings + 1, *(round(own_strings * factor) for factor in _BATTERY_FACTORS)}
    chromosomes = {own_strings: winner.best.chromosome}
    for strings in counts - {own_strings}:
        if not 0 <= strings <= own.genes[BATTERY_STRINGS].high:
            continue
        problem = make_problem(own.system, own.costs, Simulations())
        problem.genes = [
            Gene(gene.name, strings, strings) if index == BATTERY_STRINGS else gene
            for index, gene in enumerate(own.genes)
        ]
        values[BATTERY_STRINGS] = strings
        best = _search_from(problem, tuple(values), run)
        if math.isfinite(best.cost):
            chromosomes[strings] = best.chromosome
    return [own.simulate(chromosomes[strings]) for strings in sorted(chromosomes)]


def resize_for_tilts(winner: SizedCombination, run: SearchRun) -> dict[str, Operation]:
    """Give the best design with one tilt and with two. Empty where the tilt is no choice."""
    own = winner.problem
    system = own.system
    if not own.genes[TILT].is_free:
        return {}
    has_two = system.inputs.offgrid.tilts == "two"
    inputs = system.inputs.with_values({"offgrid.tilts": "one" if has_two else "two"})
    problem = make_problem(System(inputs, system.supply, system.equipment), own.costs, Simulations())
    values = list(winner.best.chromosome)
    values[SUMMER_TILT] = problem.genes[SUMMER_TILT].clip(values[TILT])
    best = _search_from(problem, tuple(values), run)
    if math.isinf(best.cost):
        return {}
    designs = [own.simulate(winner.best.chromosome), problem.simulate(best.chromosome)]
    return dict(zip(("One tilt", "Two tilts"), designs[::-1] if has_two else designs, strict=True))


def _search_from(problem: SizingProblem, start: Chromosome, run: SearchRun) -> Candidate:
    silent_run = SearchRun(Monitor(None, run.should_stop))
    polished = polish(problem, problem.evaluate(start), silent_run)
    if problem.system.equipment.generator and problem.system.ages:
        return polished  # each box would take a simulation for every year
    max_boxes = _MAX_BOXES_WITH_GENERATORS if problem.system.equipment.generator else _MAX_BOXES
    return exact_search(problem, _GAP, silent_run, polished, max_boxes).best
