"""What makes a study."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from xlsizing.search.monitor import Watch
from xlsizing.studies.inputs import StudyInputs
from xlsizing.studies.result import Measure, Result


@dataclass(frozen=True)
class Study:
    """A study's folder defines one of these as `STUDY`, in its `study.py`.

    `optimise` and `simulate` take inputs that have passed their checks.
    """

    name: str
    title: str
    question: str
    inputs: type[StudyInputs]
    measures: Mapping[str, Measure]
    example: Callable[[], StudyInputs]
    optimise: Callable[[Any, Watch], Result]
    simulate: Callable[[Any], Result]
