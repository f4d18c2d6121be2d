"""Our genetic algorithm alone beside pymoo's, on the same problems with the same repair."""

import math
import statistics
from collections.abc import Callable, Iterator

import numpy as np
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair

from benchmarks.support import report
from tests.support.cases import battery_plant, house, only, park
from xlsizing.parallel.cache import SimulationCache
from xlsizing.search.genetic import genetic_search
from xlsizing.search.operators import LAYOUT_OPERATORS, SIZING_OPERATORS, UNAIDED_SIZING_OPERATORS, Operators
from xlsizing.search.problem import Candidate, Chromosome, SearchProblem
from xlsizing.search.run import SearchRun
from xlsizing.search.settings import SearchSettings
from xlsizing.studies.offgrid.problem import SizingProblem
from xlsizing.studies.offgrid.search import sizing_problems
from xlsizing.studies.pvpark.search import layout_problems
from xlsizing.studies.storage.search import plant_problems

SEEDS = range(1, 21)


class CountedSimulations(dict):
    """Stands in for an off-grid problem's cache, and counts the simulations that are put in it."""

    count = 0

    def __setitem__(self, key: tuple, value: object) -> None:
        self.count += 1
        super().__setitem__(key, value)


def effort_counter(problem: SearchProblem, evaluations: Callable[[], int]) -> Callable[[], int]:
    """Start a count afresh: of simulations where repair and mutation run some, and else of evaluations."""
    if not isinstance(problem, SizingProblem):
        return evaluations
    simulations = problem._simulations = CountedSimulations()
    return lambda: simulations.count


class ForPymoo(Problem):
    """Only a chromosome that is new counts as an evaluation, as in our own count."""

    def __init__(self, problem: SearchProblem) -> None:
        self.ours, self.known = problem, dict[Chromosome, Candidate]()
        self.effort = effort_counter(problem, lambda: len(self.known))
        self.best_by_effort: list[tuple[int, float]] = []
        lows, highs = zip(*((gene.low, gene.high) for gene in problem.genes), strict=True)
        super().__init__(
            n_var=len(lows), n_obj=1, n_ieq_constr=1, xl=np.array(lows, float), xu=np.array(highs, float)
        )

    def candidate(self, row: np.ndarray) -> Candidate:
        chromosome = tuple(
            round(value) if gene.whole else value
            for gene, value in zip(self.ours.genes, row.tolist(), strict=True)
        )
        if chromosome not in self.known:
            self.known[chromosome] = self.ours.evaluate(chromosome)
            self.best_by_effort.append((self.effort(), self.known[chromosome].cost))
        return self.known[chromosome]

    def _evaluate(self, rows: np.ndarray, out: dict, *args: object, **options: object) -> None:
        repaired = {each.chromosome: each.cost for each in self.known.values()}
        costs = np.array([repaired[tuple(row)] for row in rows.tolist()])
        out["F"], out["G"] = np.nan_to_num(costs, posinf=0), np.isinf(costs) * 1.0


class OurRepair(Repair):
    def _do(self, problem: ForPymoo, rows: np.ndarray, **options: object) -> np.ndarray:
        return np.array([problem.candidate(row).chromosome for row in rows], float)


def pymoo_cost(problem: SearchProblem, settings: SearchSettings, evaluations: int) -> float:
    wrapped, algorithm = ForPymoo(problem), GA(pop_size=settings.population, repair=OurRepair())
    algorithm.setup(wrapped, termination=("n_gen", 10_000), seed=settings.seed)
    while algorithm.has_next() and wrapped.effort() < evaluations:
        algorithm.next()
    return min(cost for effort, cost in wrapped.best_by_effort if effort <= evaluations)


def cases() -> Iterator[tuple[str, SearchProblem, Operators, SearchSettings]]:
    """Of each template, one choice of equipment."""
    offgrid = only(house(), modules="Mono 430", batteries="Li-ion 5 kWh")
    hybrid = next(
        each
        for each in sizing_problems(offgrid, SimulationCache())
        if each.system.equipment.sources == "hybrid"
    )
    yield "offgrid", hybrid, UNAIDED_SIZING_OPERATORS, offgrid.search
    pvpark = only(park(), modules="Mono 550", inverters="String 50")
    yield "pvpark", layout_problems(pvpark, SimulationCache())[0], LAYOUT_OPERATORS, pvpark.search
    storage = only(battery_plant(), batteries="Li-ion 100 kWh")
    yield "storage", plant_problems(storage, SimulationCache())[0], SIZING_OPERATORS, storage.search


if __name__ == "__main__":
    for study, problem, operators, settings in cases():
        runs = []
        for seed in SEEDS:
            seeded, run = settings.model_copy(update={"seed": seed}), SearchRun()
            effort = effort_counter(problem, lambda run=run: run.evaluations)
            cost = genetic_search(problem, operators, seeded, run).cost
            spent = effort()
            runs.append((cost, pymoo_cost(problem, seeded, spent), spent))
        ours, theirs, evaluations = map(statistics.median, zip(*runs, strict=True))
        worst = [max(costs) for costs in zip(*runs, strict=True)]
        figure = (
            f"{study}, {evaluations:,.0f} evaluations: median {ours:,.7g}, pymoo {theirs:,.7g}; worst "
            f"{worst[0]:,.7g} and {worst[1]:,.7g}"
        )
        pairs = ((ours, theirs), worst[:2])
        report(
            figure,
            "no worse in the median and the worst",
            all(a <= b or math.isclose(a, b) for a, b in pairs),
        )
