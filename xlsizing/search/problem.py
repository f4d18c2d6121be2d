"""What a study hands to a search."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

Chromosome = tuple[float, ...]


@dataclass(frozen=True)
class Gene:
    name: str
    low: float
    high: float
    whole: bool = True


class Candidate(NamedTuple):
    """A design and its cost, which is infinite if it is infeasible."""

    cost: float
    chromosome: Chromosome


NO_CANDIDATE = Candidate(math.inf, ())


class SearchProblem(ABC):
    """A cost to minimise over bounded genes."""

    genes: Sequence[Gene]

    @abstractmethod
    def evaluate(self, chromosome: Chromosome) -> Candidate:
        """The chromosome, repaired if it is infeasible and can be, with its cost. Must be repeatable."""

    def lower_bound(self, chromosome: Chromosome, gene: int) -> float:
        """The least value to which mutation may take a gene: for a size, the least that is feasible."""
        return self.genes[gene].low
