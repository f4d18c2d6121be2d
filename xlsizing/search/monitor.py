"""How a running search reports to its caller, and is told to stop."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field

_POLL_INTERVAL_S = 0.05


@dataclass(frozen=True)
class Progress:
    fraction: float
    stage: str
    best: float | None  # the objective so far, which is minimised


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
    stop_reason: str | None = None  # "cancelled" or "time limit"
    evaluations: int = 0
    history: list[tuple[int, float]] = field(default_factory=list)  # evaluations, best so far
    _started: float = field(default_factory=time.perf_counter)
    _next_poll_s: float = 0.0
    _stage: tuple[str, float, float] = ("", 0.0, 1.0)

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    def begin(self, stage: str, from_fraction: float, to_fraction: float) -> None:
        """Name the next stage, and the part of the whole that it takes."""
        self._stage = (stage, from_fraction, to_fraction)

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
