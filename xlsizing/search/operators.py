"""Selection, crossover and mutation on bounded whole and real genes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from random import Random

from xlsizing.search.problem import Candidate, Chromosome, Gene, SearchProblem

_ALL_GENES_WEIGHT = 0.75
_NON_UNIFORM_DECAY = 3.5


@dataclass(frozen=True)
class Operators:
    """The chance of each operator. A chromosome takes at most one crossover and one mutation."""

    one_point_crossover: float = 0.0
    one_gene_arithmetic_crossover: float = 0.0
    all_genes_arithmetic_crossover: float = 0.0
    uniform_crossover: float = 0.0
    uniform_mutation: float = 0.0
    boundary_mutation: float = 0.0
    non_uniform_mutation: float = 0.0
    parents_compete: bool = False  # with their offspring for the next generation; or else only the best stays


SIZING_OPERATORS = Operators(
    one_point_crossover=0.1,
    one_gene_arithmetic_crossover=0.1,
    all_genes_arithmetic_crossover=0.1,
    uniform_mutation=0.1,
    boundary_mutation=0.03,
    non_uniform_mutation=0.35,
)
# Layouts that are very bad make the roulette nearly even, so selection here also needs parents to compete.
LAYOUT_OPERATORS = Operators(
    uniform_crossover=0.5, uniform_mutation=0.3, non_uniform_mutation=0.3, parents_compete=True
)


class Breeder:
    """Makes the offspring of a set of evaluated chromosomes."""

    def __init__(self, problem: SearchProblem, operators: Operators, random: Random) -> None:
        self._problem, self._operators, self._random = problem, operators, random
        self._free = [at for at, gene in enumerate(problem.genes) if gene.high > gene.low]

    def random_chromosome(self) -> Chromosome:
        return tuple(self._between(gene, gene.low, gene.high) for gene in self._problem.genes)

    def offspring(self, parents: Sequence[Candidate], count: int, elapsed: float) -> list[Chromosome]:
        """`elapsed` is the share of the search that is over; mutation grows finer with it."""
        selected = self.select(parents, count + count % 2)
        pairs = zip(selected[::2], selected[1::2], strict=True)
        children = [child for mother, father in pairs for child in self.cross(mother, father)]
        return [self.mutate(child, elapsed) for child in children[:count]]

    def survivors(self, parents: Sequence[Candidate], offspring: Sequence[Candidate]) -> list[Candidate]:
        if not self._operators.parents_compete:
            return [min(parents, key=lambda parent: parent.cost), *offspring]
        return sorted({*parents, *offspring})[: len(offspring) + 1]

    def select(self, parents: Sequence[Candidate], count: int) -> list[Chromosome]:
        """Roulette on how far each cost is under the worst. The infeasible rank last."""
        feasible = [parent for parent in parents if math.isfinite(parent.cost)]
        if not feasible:
            return [self.random_chromosome() for _ in range(count)]
        worst = max(parent.cost for parent in feasible)
        weights = [worst - parent.cost for parent in feasible]
        chosen = self._random.choices(feasible, weights if any(weights) else None, k=count)
        return [parent.chromosome for parent in chosen]

    def cross(self, mother: Chromosome, father: Chromosome) -> tuple[Chromosome, Chromosome]:
        """Every crossover gives each child a share of each gene from one parent, the rest from the other."""
        shares = self._crossover_shares() if self._free else None
        if shares is None:
            return mother, father
        return self._blend(mother, father, shares), self._blend(father, mother, shares)

    def mutate(self, chromosome: Chromosome, elapsed: float) -> Chromosome:
        rates, random = self._operators, self._random
        kind = self._draw(rates.uniform_mutation, rates.boundary_mutation, rates.non_uniform_mutation)
        if kind is None or not self._free:
            return chromosome
        at = random.choice(self._free)
        gene, value = self._problem.genes[at], chromosome[at]
        if kind == 0:
            value = self._between(gene, self._problem.lower_bound(chromosome, at), gene.high)
        else:
            bound = self._problem.lower_bound(chromosome, at) if random.random() < 0.5 else gene.high
            share = 1.0 if kind == 1 else random.random() * (1 - elapsed) ** _NON_UNIFORM_DECAY
            move = (bound - value) * share
            # A whole gene moves by at least one, or late mutations would all round to nothing.
            value += int(math.copysign(math.ceil(abs(move)), move)) if gene.whole else move
        return (*chromosome[:at], min(max(value, gene.low), gene.high), *chromosome[at + 1 :])

    def _crossover_shares(self) -> list[float] | None:
        rates, random, places = self._operators, self._random, range(len(self._problem.genes))
        kind = self._draw(
            rates.one_point_crossover,
            rates.one_gene_arithmetic_crossover,
            rates.all_genes_arithmetic_crossover,
            rates.uniform_crossover,
        )
        if kind == 0:
            cut = random.choice(self._free[1:] or self._free)
            return [float(at < cut) for at in places]
        if kind == 1:
            blended = random.choice(self._free)
            return [random.random() if at == blended else 1.0 for at in places]
        if kind == 2:
            return [_ALL_GENES_WEIGHT for _ in places]
        return None if kind is None else [float(random.random() < 0.5) for _ in places]

    def _blend(self, first: Chromosome, second: Chromosome, shares: list[float]) -> Chromosome:
        blended = (a * share + b * (1 - share) for a, b, share in zip(first, second, shares, strict=True))
        return tuple(
            min(max(round(value) if gene.whole else value, gene.low), gene.high)
            for gene, value in zip(self._problem.genes, blended, strict=True)
        )

    def _draw(self, *chances: float) -> int | None:
        """Which of several exclusive events happens, if any."""
        draw = self._random.random()
        for index, chance in enumerate(chances):
            draw -= chance
            if draw < 0:
                return index
        return None

    def _between(self, gene: Gene, low: float, high: float) -> float:
        return self._random.randint(int(low), int(high)) if gene.whole else self._random.uniform(low, high)
