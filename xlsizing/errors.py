"""The errors that a user can cause and cure. Any other exception is a fault of ours."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Problem:
    """One thing wrong with the inputs, and what to do about it.

    The engine names the input by `key` (and a series value by its `row`, counted from 0).
    Whoever knows where that input came from fills in `place`: "Inputs!B7", "load.csv, line 12".
    """

    message: str
    cure: str
    key: str = ""
    row: int | None = None
    place: str = ""

    def __str__(self) -> str:
        key = self.key if self.row is None else f"{self.key}, value {self.row + 1}"
        where = f"{self.place} ({self.key})" if self.place and self.key else self.place or key
        return f"{where}: {self.message} {self.cure}" if where else f"{self.message} {self.cure}"


class XlsizingError(Exception):
    """An error whose text is fit to show to an analyst as it is."""


class InputError(XlsizingError):
    """Bad input. Holds every problem found, not just the first."""

    def __init__(self, problems: Problem | Iterable[Problem]) -> None:
        self.problems = [problems] if isinstance(problems, Problem) else list(dict.fromkeys(problems))
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class InfeasibleError(XlsizingError):
    """No design within the limits does the job. Says which limit binds and how near the best came."""
