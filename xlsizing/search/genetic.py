"""The genetic algorithm: seeded, generational, and keeping its best design."""

from collections.abc import Iterable
from random import Random

from xlsizing.search.monitor import Watch
from xlsizing.search.operators import Breeder, Operators
from xlsizing.search.problem import Candidate, Chromosome, SearchProblem
from xlsizing.search.settings import SearchSettings


def genetic_search(
    problem: SearchProblem, operators: Operators, settings: SearchSettings, watch: Watch
) -> Candidate:
    """The best design found."""
    breeder = Breeder(problem, operators, Random(settings.seed))
    known: dict[Chromosome, Candidate] = {}

    def evaluated(chromosomes: Iterable[Chromosome]) -> list[Candidate]:
        generation = list(chromosomes)
        for chromosome in generation:
            if chromosome not in known:
                candidate = known[chromosome] = problem.evaluate(chromosome)
                watch.record(candidate.cost)
        return [known[chromosome] for chromosome in generation]

    population = evaluated(breeder.random_chromosome() for _ in range(settings.population))
    best, improved_in = min(population), 0
    for generation in range(1, settings.generations + 1):
        elapsed = (generation - 1) / settings.generations
        if watch.should_stop(elapsed) or generation - improved_in > settings.patience_generations:
            break
        population = [best, *evaluated(breeder.offspring(population, settings.population - 1, elapsed))]
        if min(population).cost < best.cost:
            best, improved_in = min(population), generation
    return best
