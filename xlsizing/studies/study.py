"""What makes a study."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from xlsizing.search.memory import Memory
from xlsizing.search.monitor import Watch
from xlsizing.studies.inputs import StudyInputs
from xlsizing.studies.measures import Measure
from xlsizing.studies.result import Outcome, Result


@dataclass(frozen=True)
class Study:
    """A study's folder defines one of these as `STUDY`, in its `study.py`.

    Its functions take inputs that have passed their checks. `best` and `assess` are `optimise` and
    `simulate` without their tables, for scenarios and risk.
    """

    name: str
    title: str
    question: str
    inputs: type[StudyInputs]
    measures: Mapping[str, Measure]
    example: Callable[[], StudyInputs]
    optimise: Callable[[Any, Watch], Result]
    simulate: Callable[[Any], Result]
    best: Callable[[Any, Watch], Outcome]
    assess: Callable[[Any, Memory], Outcome]
    example_grid: Mapping[str, Sequence[float]]  # the template's scenarios
    in_short: str  # the design in a line, with its keys in braces
