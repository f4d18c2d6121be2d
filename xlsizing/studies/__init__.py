"""The studies, and the three things to do with one: take its example, optimise it, simulate it."""

import importlib
from typing import TYPE_CHECKING

from xlsizing.errors import InputError, Problem
from xlsizing.search.monitor import Monitor, Watch

if TYPE_CHECKING:
    from xlsizing.studies.inputs import StudyInputs
    from xlsizing.studies.result import Result
    from xlsizing.studies.study import Study

STUDY_NAMES = ("offgrid",)


def get_study(name: str) -> "Study":
    if name not in STUDY_NAMES:
        raise InputError(Problem(f'There is no study called "{name}".', f"Use {', '.join(STUDY_NAMES)}."))
    return importlib.import_module(f"xlsizing.studies.{name}.study").STUDY


def example(study: str) -> "StudyInputs":
    """The complete inputs of a study's template, to run as they are or to change with `with_values`."""
    return get_study(study).example()


def optimise(inputs: "StudyInputs", monitor: Monitor | None = None) -> "Result":
    """The best design. Raises InputError, or InfeasibleError if no design does the job."""
    if problems := inputs.problems():
        raise InputError(problems)
    watch = Watch(monitor or Monitor(), inputs.search.time_limit_s)
    return get_study(inputs.study).optimise(inputs, watch)


def simulate(inputs: "StudyInputs") -> "Result":
    """The design typed in the inputs' `design` section, feasible or not. Raises InputError."""
    if problems := inputs.problems() + inputs.design_problems():
        raise InputError(problems)
    return get_study(inputs.study).simulate(inputs)
