"""A local search from a good design: each gene in turn, in ever smaller steps."""

from collections.abc import Iterable

from xlsizing.search.problem import Candidate, Chromosome, Gene, SearchProblem
from xlsizing.search.run import SearchRun

_LAST_STEP_SHARE = 1 / 1500


def polish(
    problem: SearchProblem,
    start: Candidate,
    run: SearchRun,
    places: Iterable[int] | None = None,
    first_step_share: float = 1 / 32,
) -> Candidate:
    """Improve a design by moving one gene at a time, halving the step whenever no move lowers the cost.

    `places` are the indices of the genes that may move, by default all. A step is a share of a gene's range.
    """
    genes = problem.genes
    if places is None:
        places = range(len(genes))
    free_indices = [index for index in places if genes[index].is_free]
    last_step_share = _find_last_step_share([genes[index] for index in free_indices])

    best = start
    tried = {start.chromosome}
    ahead: dict[Chromosome, Candidate] = {}
    step_share = first_step_share
    while step_share >= last_step_share and not run.should_stop(1.0):
        cost_before = best.cost
        for index in free_indices:
            for chromosome in _list_neighbours(best.chromosome, index, genes[index], step_share):
                if chromosome in tried:
                    continue
                tried.add(chromosome)
                if problem.is_quicker_together and chromosome not in ahead:
                    ahead = _evaluate_neighbours(problem, best.chromosome, free_indices, step_share)
                candidate = ahead.get(chromosome) or problem.evaluate(chromosome)
                run.record(candidate.cost)
                if candidate.cost < best.cost:
                    best = candidate
                    break
        has_improved = best.cost < cost_before
        if not has_improved:
            step_share /= 2
    return best


def _evaluate_neighbours(
    problem: SearchProblem, centre: Chromosome, indices: list[int], step_share: float
) -> dict[Chromosome, Candidate]:
    """Evaluate the moves that will be tried next if none improves, at this step and at half of it."""
    neighbours = [
        chromosome
        for share in (step_share, step_share / 2)
        for index in indices
        for chromosome in _list_neighbours(centre, index, problem.genes[index], share)
    ]
    return dict(zip(neighbours, problem.evaluate_together(neighbours), strict=True))


def _find_last_step_share(genes: list[Gene]) -> float:
    """Return a step so small that every whole gene ends up moving by one."""
    widest_range = max((gene.high - gene.low for gene in genes if gene.whole), default=1)
    return min(_LAST_STEP_SHARE, 0.5 / widest_range)


def _list_neighbours(chromosome: Chromosome, index: int, gene: Gene, step_share: float) -> list[Chromosome]:
    """Return the chromosome with one gene a step up, and then with it a step down."""
    step = (gene.high - gene.low) * step_share
    if gene.whole:
        step = max(round(step), 1)
    neighbours = []
    for move in (step, -step):
        values = list(chromosome)
        values[index] = gene.clip(chromosome[index] + move)
        neighbours.append(tuple(values))
    return neighbours
