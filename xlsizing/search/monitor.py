"""How a running search reports to its caller, and is told to stop."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, TypeVar

from xlsizing.search.memory import Memory

if TYPE_CHECKING:
    from xlsizing.search.crew import Crew

Item = TypeVar("Item")

_POLL_INTERVAL_S = 0.05


@dataclass(frozen=True)
class Progress:
    fraction: float
    stage: str
    best: float | None  # the objective so far, which is minimised

    def __str__(self) -> str:
        if self.best is None:
            return self.stage
        return f"{self.stage}, best so far {self.best:{',.0f' if abs(self.best) >= 100 else '.4g'}}"


@dataclass(frozen=True)
class Monitor:
    """The caller's side. Both functions are called at most twenty times a second."""

    on_progress: Callable[[Progress], None] | None = None
    is_cancelled: Callable[[], bool] | None = None


@dataclass
class Watch:
    """The search's side: one for a whole optimisation, however many searches that takes."""

    monitor: Monitor = field(default_factory=Monitor)
    time_limit_s: float = math.inf
    memory: Memory = field(default_factory=Memory)
    crew: "Crew | None" = None
    stop_reason: str | None = None  # "cancelled" or "time limit"
    evaluations: int = 0
    history: list[tuple[int, float]] = field(default_factory=list)  # evaluations, best so far
    _started: float = field(default_factory=time.perf_counter)
    _next_poll_s: float = 0.0
    _stage: tuple[str, float, float] = ("", 0.0, 1.0)

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    @property
    def is_spent(self) -> bool:
        """Whether it must stop and has something to show, so that no further search should start."""
        return bool(self.stop_reason and self.history)

    def in_turn(self, items: Sequence[Item], noun: str) -> Iterator[Item]:
        """Each item, as a stage that takes an equal part of the whole."""
        for index, item in enumerate(items):
            self.begin(noun, index, len(items))
            yield item

    def begin(self, noun: str, index: int, count: int) -> None:
        self._stage = (f"{noun} {index + 1:,} of {count:,}", index / count, (index + 1) / count)

    def record(self, cost: float, evaluations: int = 1) -> None:
        """Count evaluations, the best of which gave `cost`."""
        self.evaluations += evaluations
        if cost < (self.history[-1][1] if self.history else math.inf):
            self.history.append((self.evaluations, cost))

    def should_stop(self, stage_fraction: float = 0.0) -> bool:
        """Report progress if it is time to, and say whether the search must end now."""
        seconds = self.seconds
        if self.stop_reason is None and seconds >= self._next_poll_s:
            self._next_poll_s = seconds + _POLL_INTERVAL_S
            stage, start, end = self._stage
            if self.monitor.on_progress:
                best = self.history[-1][1] if self.history else None
                self.monitor.on_progress(Progress(start + (end - start) * stage_fraction, stage, best))
            if self.monitor.is_cancelled and self.monitor.is_cancelled():
                self.stop_reason = "cancelled"
        if self.stop_reason is None and seconds > self.time_limit_s:
            self.stop_reason = "time limit"
        return self.stop_reason is not None
