"""Evaluating a search's chromosomes: here, or on workers that build the same problems for themselves."""

import math
import statistics
import time
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor, Future
from contextlib import ExitStack
from typing import Any, NamedTuple, TypeVar

from xlsizing.parallel.cache import SimulationCache
from xlsizing.parallel.workers import Done, Pool, TaskContext, Workers
from xlsizing.search.problem import Candidate, Chromosome, SearchProblem

Problem = TypeVar("Problem", bound=SearchProblem)

_ROUND_TRIP_S = 0.002  # an evaluation quicker than this is not worth sending
_MIN_TIMINGS = 3


class _Recipe(NamedTuple):
    """What a worker needs to build its own copy of the problems."""

    build: Callable[[Any, SimulationCache], Sequence[SearchProblem]]
    inputs: Any


class _Request(NamedTuple):
    """One evaluation that is asked of a worker."""

    problem_index: int
    chromosome: Chromosome


def _evaluate_on_worker(recipe: _Recipe, context: TaskContext, request: _Request) -> Candidate:
    problems = context.cache.recall("problems", lambda: recipe.build(recipe.inputs, context.cache))
    return problems[request.problem_index].evaluate(request.chromosome)


class ParallelEvaluator(ExitStack):
    """Evaluates chromosomes in this process, and starts workers once the timings show that they pay.

    One serves a whole optimisation, so that the inputs go to each worker once. Leaving its `with` block
    ends the workers.
    """

    def __init__(self, workers: Workers | None = None) -> None:
        super().__init__()
        self.workers = workers or Workers(1)
        self._recipe: _Recipe | None = None
        self._problem_indices: dict[SearchProblem, int] = {}
        self._pool: Pool | None = None
        self._evaluation_s = 0.0  # the median time of one evaluation in this process
        self._workers_busy_s = 0.0
        self._first_sent_s = 0.0
        self._last_received_s = 0.0

    def problems(
        self, build: Callable[[Any, SimulationCache], Sequence[Problem]], inputs: Any, cache: SimulationCache
    ) -> Sequence[Problem]:
        """Build a study's search problems, and keep `build` and `inputs` so that workers can do the same."""
        problems = build(inputs, cache)
        self._recipe = _Recipe(build, inputs)
        self._problem_indices = {problem: index for index, problem in enumerate(problems)}
        return problems

    @property
    def workers_used(self) -> int:
        """The number of workers that took part, or 1 if this process did all the work."""
        return self.workers.count if self._workers_busy_s else 1

    @property
    def utilisation(self) -> float | None:
        """The share of the workers' time spent evaluating, from their start to the last result."""
        if not self._workers_busy_s:
            return None
        available_s = self.workers.count * (self._last_received_s - self._first_sent_s)
        return self._workers_busy_s / available_s

    def evaluate_all(
        self, problem: SearchProblem, chromosomes: Sequence[Chromosome], still_to_come: int
    ) -> list[Candidate]:
        """Return a candidate for each chromosome, in order, wherever it is evaluated.

        `still_to_come` estimates the evaluations that will follow, to judge whether starting workers pays.
        """
        if self._can_send(problem) and self._is_worth_sending(still_to_come):
            try:
                return self._evaluate_on_workers(problem, chromosomes)
            except BrokenExecutor:
                self.stop_using_workers()
        return self._evaluate_here(problem, chromosomes)

    def send(self, problem: SearchProblem, chromosomes: Sequence[Chromosome]) -> "Future[Done]":
        """Give chromosomes to a worker, or evaluate them at once if there is none. See `receive`."""
        if not self._can_send(problem):
            candidates = [problem.evaluate(chromosome) for chromosome in chromosomes]
            future: Future[Done] = Future()
            future.set_result(Done(candidates, seconds=0.0))
            return future
        if self._pool is None:
            self._first_sent_s = time.perf_counter()
            self._pool = self.enter_context(self.workers.pool(self._recipe))
        problem_index = self._problem_indices[problem]
        requests = [_Request(problem_index, chromosome) for chromosome in chromosomes]
        return self._pool.submit(_evaluate_on_worker, requests)

    def receive(self, future: "Future[Done]") -> list[Candidate]:
        """Wait for the candidates of one `send`, and return them."""
        done = future.result()
        if done.seconds:
            self._workers_busy_s += done.seconds
            self._last_received_s = time.perf_counter()
        return done.results

    def stop_using_workers(self) -> None:
        """Evaluate in this process from now on. Call this after a worker has died."""
        self._problem_indices = {}

    def _can_send(self, problem: SearchProblem) -> bool:
        has_workers = self.workers.count > 1 or self.workers.is_cluster
        return has_workers and problem in self._problem_indices

    def _is_worth_sending(self, still_to_come: int) -> bool:
        if self._pool is not None:
            return True
        if self.workers.start_s and self._evaluation_s <= _ROUND_TRIP_S:
            return False
        return self.workers.is_worth_starting(self._evaluation_s * still_to_come)

    def _evaluate_on_workers(
        self, problem: SearchProblem, chromosomes: Sequence[Chromosome]
    ) -> list[Candidate]:
        chunk_size = 1
        if self._evaluation_s <= _ROUND_TRIP_S:
            chunk_size = max(math.ceil(len(chromosomes) / self.workers.count), 1)
        futures = []
        for start in range(0, len(chromosomes), chunk_size):
            futures.append(self.send(problem, chromosomes[start : start + chunk_size]))
        candidates = []
        for future in futures:
            candidates.extend(self.receive(future))
        return candidates

    def _evaluate_here(self, problem: SearchProblem, chromosomes: Sequence[Chromosome]) -> list[Candidate]:
        if problem.is_quicker_together and len(chromosomes) >= _MIN_TIMINGS:
            started_s = time.perf_counter()
            candidates = problem.evaluate_together(chromosomes)
            self._evaluation_s = (time.perf_counter() - started_s) / len(chromosomes)
            return candidates
        candidates = []
        times_s = []
        for chromosome in chromosomes:
            started_s = time.perf_counter()
            candidates.append(problem.evaluate(chromosome))
            times_s.append(time.perf_counter() - started_s)
        if len(times_s) >= _MIN_TIMINGS:
            self._evaluation_s = statistics.median_high(times_s)
        return candidates
