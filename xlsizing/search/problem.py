"""What a study hands to a search."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

Chromosome = tuple[float, ...]  # one value for each gene


@dataclass(frozen=True)
class Gene:
    """One design variable, with its bounds, and whether it takes only whole numbers."""

    name: str
    low: float
    high: float
    whole: bool = True

    @property
    def is_free(self) -> bool:
        """Whether the bounds leave the search any choice."""
        return self.high > self.low

    def clip(self, value: float) -> float:
        """Return the nearest value within the bounds."""
        if value < self.low:
            value = self.low
        if value > self.high:
            value = self.high
        return value


class Candidate(NamedTuple):
    """A design and its cost, which is infinite if it is infeasible."""

    cost: float
    chromosome: Chromosome


NO_CANDIDATE = Candidate(math.inf, ())


class SearchProblem(ABC):
    """A cost to minimise over bounded genes."""

    genes: Sequence[Gene]
    is_quicker_together = False  # in `evaluate_together`

    @abstractmethod
    def evaluate(self, chromosome: Chromosome) -> Candidate:
        """Return the design and its cost, repairing it if it is infeasible. This must be repeatable."""

    def evaluate_together(self, chromosomes: Sequence[Chromosome]) -> list[Candidate]:
        """Evaluate several designs."""
        return [self.evaluate(chromosome) for chromosome in chromosomes]

    def lower_bound(self, chromosome: Chromosome, gene: int) -> float:
        """Return the lowest value to which mutation may take a gene: for a size, the lowest feasible."""
        return self.genes[gene].low
