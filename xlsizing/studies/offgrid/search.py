"""The search over every combination of products."""

import math
from typing import NamedTuple

from xlsizing.errors import InfeasibleError
from xlsizing.parallel.cache import SimulationCache
from xlsizing.parallel.progress import Monitor
from xlsizing.search.exact import Proof, exact_search, relative_gap
from xlsizing.search.genetic import genetic_search
from xlsizing.search.operators import SIZING_OPERATORS, UNAIDED_SIZING_OPERATORS
from xlsizing.search.polish import polish
from xlsizing.search.problem import NO_CANDIDATE, Candidate
from xlsizing.search.run import SearchRun
from xlsizing.search.settings import SearchSettings
from xlsizing.studies.financed import with_financing
from xlsizing.studies.offgrid.backup_problem import BackupProblem
from xlsizing.studies.offgrid.costs import PresentCosts
from xlsizing.studies.offgrid.genes import find_middle
from xlsizing.studies.offgrid.inputs import OffgridInputs
from xlsizing.studies.offgrid.life_problem import LifeBackupProblem, LifeProblem
from xlsizing.studies.offgrid.limits import explain_infeasible
from xlsizing.studies.offgrid.margin import widen_margin
from xlsizing.studies.offgrid.problem import Simulations, SizingProblem
from xlsizing.studies.offgrid.running_floor import YEAR_GROUPS
from xlsizing.studies.offgrid.supply import Supply
from xlsizing.studies.offgrid.system import System

_PROVING_METHODS = ("auto", "exact")
_NOT_SEARCHED = Proof(NO_CANDIDATE, -math.inf)


class SizedCombination(NamedTuple):
    """A combination of products, its best design, and a cost that none of its designs is under."""

    problem: SizingProblem
    best: Candidate
    lower_bound: float


class Ranking(NamedTuple):
    """Every combination, the cheapest first, and the proven optimality gap of that one."""

    combinations: list[SizedCombination]
    gap: float | None

    @property
    def winner(self) -> SizedCombination:
        """The cheapest combination."""
        return self.combinations[0]


def sizing_problems(inputs: OffgridInputs, cache: SimulationCache) -> list[SizingProblem]:
    """Make a problem for each combination, reusing the simulations of inputs that differ only in money."""
    combinations = inputs.combinations()

    def start_afresh() -> tuple[Supply, list[Simulations]]:
        return Supply(inputs, cache), [Simulations() for _ in combinations]

    supply, all_simulations = cache.recall(inputs.physical_key(), start_afresh, inputs)
    costs = PresentCosts(inputs)
    return [
        make_problem(System(inputs, supply, equipment), costs, simulations)
        for equipment, simulations in zip(combinations, all_simulations, strict=True)
    ]


def rank_combinations(inputs: OffgridInputs, run: SearchRun) -> Ranking:
    """Size every combination of the products in use. Raises InfeasibleError if none meets the load."""
    problems = run.evaluator.problems(sizing_problems, inputs, run.cache)
    proofs = [_start_search(problem, run) for problem in run.in_turn(problems, "Combination")]
    for index, problem in enumerate(problems):
        rival_cost = math.inf if inputs.searches_on_financing else min(proof.best.cost for proof in proofs)
        proofs[index] = _finish_search(problem, proofs[index], rival_cost, run)

    combinations = [
        SizedCombination(problem, proof.best, proof.lower_bound)
        for problem, proof in zip(problems, proofs, strict=True)
    ]
    combinations.sort(key=lambda combination: combination.best.cost)
    min_cost = combinations[0].best.cost
    if math.isinf(min_cost):
        raise InfeasibleError(explain_infeasible(problems, run))
    if not run.stop_reason:
        winner = combinations[0]
        combinations[0] = winner._replace(best=widen_margin(winner.problem, winner.best))
    lower_bound = min(proof.lower_bound for proof in proofs)
    return Ranking(combinations, relative_gap(min_cost, lower_bound))


def make_problem(system: System, costs: PresentCosts, simulations: Simulations) -> SizingProblem:
    """Make the kind of problem that a system needs."""
    has_many_years = system.ages or len(system.required_weather_years) > 1
    if system.equipment.generator:
        return (LifeBackupProblem if has_many_years else BackupProblem)(system, costs, simulations)
    return (LifeProblem if has_many_years else SizingProblem)(system, costs, simulations)


def _start_search(problem: SizingProblem, run: SearchRun) -> Proof:
    """Search one combination as far as is possible without knowing the others."""
    if run.is_spent:
        return _NOT_SEARCHED
    if isinstance(problem, BackupProblem):
        return _start_backup_search(problem, run)
    settings = problem.system.inputs.search
    is_proving = settings.method in _PROVING_METHODS
    if is_proving and problem.has_valid_bound:
        generations = min(settings.generations, settings.opening_generations)
        settings = settings.model_copy(update={"generations": generations})
    best = NO_CANDIDATE
    # Breeding would simulate every year for each design, and the proof finds those that matter.
    is_left_to_proof = isinstance(problem, LifeProblem) and is_proving and problem.has_valid_bound
    if settings.method != "exact" and not is_left_to_proof:
        best = _breed(problem, settings, run)
    if is_proving:
        return exact_search(problem, settings.gap_tolerance, run, best)
    return Proof(best, -math.inf)


def _breed(problem: SizingProblem, settings: SearchSettings, run: SearchRun) -> Candidate:
    operators = UNAIDED_SIZING_OPERATORS if settings.method == "ga" else SIZING_OPERATORS
    return genetic_search(problem, operators, settings, run)


def _start_backup_search(problem: BackupProblem, run: SearchRun) -> Proof:
    """Find a good design with generators. Its bound is weak, so the proof waits for the best rival."""
    if problem.is_hopeless:
        return Proof(NO_CANDIDATE, math.inf)
    settings = problem.system.inputs.search
    best = NO_CANDIDATE
    if settings.method == "auto" and isinstance(problem, LifeBackupProblem):
        # One year is far quicker to breed on, and the polish then takes all.
        quick = BackupProblem(problem.system, problem.costs, Simulations())
        bred = genetic_search(quick, SIZING_OPERATORS, settings, SearchRun(Monitor(None, run.should_stop)))
        best = problem.evaluate(bred.chromosome)
    elif settings.method != "exact":
        best = _breed(problem, settings, run)
    if settings.method in _PROVING_METHODS:
        if not best.chromosome:
            best = problem.evaluate(tuple(find_middle(problem.whole_space())))
        best = polish(problem, best, run, first_step_share=1 / 8)
    return Proof(best, -math.inf)


def _finish_search(problem: SizingProblem, proof: Proof, rival_cost: float, run: SearchRun) -> Proof:
    """Run any proof with generators, and then apply the financing's objective and minimum DSCR."""
    inputs = problem.system.inputs
    settings = inputs.search
    awaits_proof = isinstance(problem, BackupProblem) and not problem.is_hopeless
    most_boxes = settings.most_boxes / (YEAR_GROUPS if inputs.ages else 1)
    if awaits_proof and settings.method in _PROVING_METHODS and not run.stop_reason:
        proof = exact_search(problem, settings.gap_tolerance, run, proof.best, most_boxes, rival_cost)
    if not problem.has_valid_bound:
        proof = Proof(proof.best, -math.inf)
    return with_financing(
        problem, proof, inputs, lambda chromosome: problem.simulate(chromosome).make_project(), run
    )
