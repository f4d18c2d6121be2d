"""Selection, crossover and mutation on bounded whole and real genes."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from random import Random
from typing import TypeVar

from xlsizing.search.problem import Candidate, Chromosome, Gene, SearchProblem

Operator = TypeVar("Operator")
# A crossover returns, for each gene, the share that a child takes from its first parent.
Crossover = Callable[[], list[float]]
# A mutation takes a chromosome, a gene's index and the share of the search that is over. It returns
# the gene's new value.
Mutation = Callable[[Chromosome, int, float], float]

_ALL_GENES_WEIGHT = 0.75
_NON_UNIFORM_DECAY = 3.5


@dataclass(frozen=True)
class Operators:
    """The probability of each operator. A chromosome takes at most one crossover and one mutation."""

    one_point_crossover: float = 0.0
    one_gene_arithmetic_crossover: float = 0.0
    all_genes_arithmetic_crossover: float = 0.0
    uniform_crossover: float = 0.0
    uniform_mutation: float = 0.0
    boundary_mutation: float = 0.0
    non_uniform_mutation: float = 0.0
    # Whether all parents compete with their offspring to survive. If not, only the best parent survives.
    parents_compete: bool = False
    # After so many generations that have not beaten its best, a population makes way for a new one.
    restart_generations: float = math.inf
    # How many more times a child that is a copy of another design is offered a mutation.
    retries_of_copies: int = 0

    def scaled(self, crossover: float, mutation: float) -> "Operators":
        """Multiply the probabilities of every crossover, and of every mutation."""
        factors = {name: crossover for name in vars(self) if name.endswith("_crossover")}
        factors |= {name: mutation for name in vars(self) if name.endswith("_mutation")}
        return replace(self, **{name: getattr(self, name) * factor for name, factor in factors.items()})


SIZING_OPERATORS = Operators(
    one_point_crossover=0.1,
    one_gene_arithmetic_crossover=0.1,
    all_genes_arithmetic_crossover=0.1,
    uniform_mutation=0.1,
    boundary_mutation=0.03,
    non_uniform_mutation=0.35,
    restart_generations=15,
)
# With no exact search to follow, it is worth more evaluations to keep good parents and varied children.
UNAIDED_SIZING_OPERATORS = replace(
    SIZING_OPERATORS, parents_compete=True, restart_generations=8, retries_of_copies=8
)
# Layouts that are very bad make the roulette nearly even, so selection here also needs parents to compete.
LAYOUT_OPERATORS = Operators(
    uniform_crossover=0.5, uniform_mutation=0.3, non_uniform_mutation=0.3, parents_compete=True
)


class Breeder:
    """Makes offspring from evaluated chromosomes. It draws all of a search's random numbers."""

    def __init__(self, problem: SearchProblem, operators: Operators, random: Random) -> None:
        self._problem = problem
        self._genes = problem.genes
        self._random = random
        self._parents_compete = operators.parents_compete
        self._retries_of_copies = operators.retries_of_copies
        self.restart_generations = operators.restart_generations
        self._free_indices = [index for index, gene in enumerate(self._genes) if gene.is_free]
        self._crossovers: list[tuple[float, Crossover]] = [
            (operators.one_point_crossover, self._cross_at_one_point),
            (operators.one_gene_arithmetic_crossover, self._cross_one_gene),
            (operators.all_genes_arithmetic_crossover, self._cross_all_genes),
            (operators.uniform_crossover, self._cross_uniformly),
        ]
        self._mutations: list[tuple[float, Mutation]] = [
            (operators.uniform_mutation, self._mutate_uniformly),
            (operators.boundary_mutation, self._mutate_to_bound),
            (operators.non_uniform_mutation, self._mutate_towards_bound),
        ]

    def draw_chromosomes(self, count: int) -> list[Chromosome]:
        """Return random chromosomes, each gene uniform between its bounds."""
        chromosomes = []
        for _ in range(count):
            values = [self._draw_value(gene, gene.low) for gene in self._genes]
            chromosomes.append(tuple(values))
        return chromosomes

    def breed(self, parents: Sequence[Candidate], count: int, elapsed: float) -> list[Chromosome]:
        """Return `count` offspring. Mutation grows finer with `elapsed`, the share of the search done."""
        even_count = count + count % 2
        selected = self.select(parents, even_count)
        children: list[Chromosome] = []
        for mother, father in zip(selected[::2], selected[1::2], strict=True):
            children.extend(self.cross(mother, father))
        known = {parent.chromosome for parent in parents}
        mutants = []
        for child in children[:count]:
            mutant = self.mutate(child, elapsed)
            for _ in range(self._retries_of_copies):
                if mutant not in known:
                    break
                mutant = self.mutate(mutant, elapsed)
            known.add(mutant)
            mutants.append(mutant)
        return mutants

    def survivors(self, parents: Sequence[Candidate], offspring: Sequence[Candidate]) -> list[Candidate]:
        """Return the next generation, which always holds the best design so far."""
        if self._parents_compete:
            ranked = sorted({*parents, *offspring})
            return ranked[: len(offspring) + 1]
        best_parent = min(parents, key=lambda parent: parent.cost)
        return [best_parent, *offspring]

    def select(self, parents: Sequence[Candidate], count: int) -> list[Chromosome]:
        """Choose feasible parents by roulette, weighted by how far each cost is below the worst."""
        feasible = [parent for parent in parents if math.isfinite(parent.cost)]
        if not feasible:
            return self.draw_chromosomes(count)
        worst_cost = max(parent.cost for parent in feasible)
        weights = [worst_cost - parent.cost for parent in feasible]
        chosen = self._random.choices(feasible, weights if any(weights) else None, k=count)
        return [parent.chromosome for parent in chosen]

    def cross(self, mother: Chromosome, father: Chromosome) -> tuple[Chromosome, Chromosome]:
        """Return two children, which are copies of the parents if no crossover is drawn."""
        if not self._free_indices:
            return mother, father
        crossover = self._draw_operator(self._crossovers)
        if crossover is None:
            return mother, father
        shares = crossover()
        return self._blend(mother, father, shares), self._blend(father, mother, shares)

    def mutate(self, chromosome: Chromosome, elapsed: float) -> Chromosome:
        """Return the chromosome with one gene changed, or as it is if no mutation is drawn."""
        mutation = self._draw_operator(self._mutations)
        if mutation is None or not self._free_indices:
            return chromosome
        index = self._random.choice(self._free_indices)
        values = list(chromosome)
        values[index] = self._genes[index].clip(mutation(chromosome, index, elapsed))
        return tuple(values)

    def _cross_at_one_point(self) -> list[float]:
        cut = self._random.choice(self._free_indices[1:] or self._free_indices)
        return [1.0 if index < cut else 0.0 for index in range(len(self._genes))]

    def _cross_one_gene(self) -> list[float]:
        shares = [1.0] * len(self._genes)
        index = self._random.choice(self._free_indices)
        shares[index] = self._random.random()
        return shares

    def _cross_all_genes(self) -> list[float]:
        return [_ALL_GENES_WEIGHT] * len(self._genes)

    def _cross_uniformly(self) -> list[float]:
        return [1.0 if self._random.random() < 0.5 else 0.0 for _ in self._genes]

    def _blend(self, first: Chromosome, second: Chromosome, shares: list[float]) -> Chromosome:
        """Return the child that takes each gene's share from `first` and the rest from `second`."""
        child = []
        for gene, first_value, second_value, share in zip(self._genes, first, second, shares, strict=True):
            value = first_value * share + second_value * (1 - share)
            if gene.whole:
                value = round(value)
            child.append(gene.clip(value))
        return tuple(child)

    def _mutate_uniformly(self, chromosome: Chromosome, index: int, elapsed: float) -> float:
        low = self._problem.lower_bound(chromosome, index)
        return self._draw_value(self._genes[index], low)

    def _mutate_to_bound(self, chromosome: Chromosome, index: int, elapsed: float) -> float:
        bound = self._draw_bound(chromosome, index)
        return _move_towards(self._genes[index], chromosome[index], bound, share=1.0)

    def _mutate_towards_bound(self, chromosome: Chromosome, index: int, elapsed: float) -> float:
        bound = self._draw_bound(chromosome, index)
        share = self._random.random() * (1 - elapsed) ** _NON_UNIFORM_DECAY
        return _move_towards(self._genes[index], chromosome[index], bound, share)

    def _draw_operator(self, operators: Sequence[tuple[float, Operator]]) -> Operator | None:
        """Draw one of several operators by their probabilities, or none with the probability left over."""
        draw = self._random.random()
        for probability, operator in operators:
            draw -= probability
            if draw < 0:
                return operator
        return None

    def _draw_bound(self, chromosome: Chromosome, index: int) -> float:
        if self._random.random() < 0.5:
            return self._problem.lower_bound(chromosome, index)
        return self._genes[index].high

    def _draw_value(self, gene: Gene, low: float) -> float:
        if gene.whole:
            return self._random.randint(int(low), int(gene.high))
        return self._random.uniform(low, gene.high)


def _move_towards(gene: Gene, value: float, bound: float, share: float) -> float:
    move = (bound - value) * share
    if gene.whole:
        # Away from zero, or late mutations would all round to nothing.
        move = math.ceil(move) if move > 0 else math.floor(move)
    return value + move
