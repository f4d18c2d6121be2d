"""The state of one optimisation, however many searches it takes."""

import math
from typing import NamedTuple

from xlsizing.parallel.cache import SimulationCache
from xlsizing.parallel.progress import Monitor, ProgressReporter
from xlsizing.search.evaluator import ParallelEvaluator


class Improvement(NamedTuple):
    """A new best objective, and how many evaluations it took to reach."""

    evaluations: int
    objective: float


class SearchRun(ProgressReporter):
    """An optimisation's progress, its count of evaluations, and what it evaluates with."""

    def __init__(
        self,
        monitor: Monitor | None = None,
        time_limit_s: float = math.inf,
        cache: SimulationCache | None = None,
        evaluator: ParallelEvaluator | None = None,
    ) -> None:
        super().__init__(monitor, time_limit_s)
        self.cache = cache or SimulationCache()
        self.evaluator = evaluator or ParallelEvaluator()
        self.evaluations = 0
        self.history: list[Improvement] = []
        self.part_history: list[Improvement] = []  # since `start_part`, counting evaluations from there
        self._evaluations_before_part = 0

    @property
    def best_so_far(self) -> float | None:
        """The lowest cost recorded, or None before any feasible design."""
        return self.history[-1].objective if self.history else None

    @property
    def is_spent(self) -> bool:
        """Whether the run has been stopped and has a design to show, so that no new search should start."""
        return bool(self.stop_reason and self.history)

    def start_part(self) -> None:
        """Begin the history of one of the optimisation's searches."""
        self.part_history = []
        self._evaluations_before_part = self.evaluations

    def record(self, cost: float, evaluations: int = 1) -> None:
        """Count evaluations, the best of which gave `cost`."""
        self.evaluations += evaluations
        if not _improves(self.part_history, cost):
            return  # nor then does it improve on the whole run
        self.part_history.append(Improvement(self.evaluations - self._evaluations_before_part, cost))
        if _improves(self.history, cost):
            self.history.append(Improvement(self.evaluations, cost))


def _improves(history: list[Improvement], cost: float) -> bool:
    return cost < (history[-1].objective if history else math.inf)
