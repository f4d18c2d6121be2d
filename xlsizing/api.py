"""What can be done with a study's inputs. Each function imports what it alone needs, for a quick start."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from xlsizing.errors import InputError, Problem
from xlsizing.parallel.cache import SimulationCache
from xlsizing.parallel.progress import Monitor, ProgressReporter
from xlsizing.parallel.workers import Workers
from xlsizing.studies import get_study

if TYPE_CHECKING:
    import pandas as pd

    from xlsizing.analysis.monte_carlo import Risk
    from xlsizing.analysis.scenarios import Scenarios
    from xlsizing.analysis.tornado import Tornado
    from xlsizing.studies.inputs import StudyInputs
    from xlsizing.studies.result import Result


def example(study: str) -> "StudyInputs":
    """The complete inputs of a study's template, to run as they are or to change with `with_values`."""
    return get_study(study).example()


def optimise(
    inputs: "StudyInputs", monitor: Monitor | None = None, workers: Workers | None = None
) -> "Result":
    """Search for the best design. Raises InputError, or InfeasibleError if no design does the job."""
    from xlsizing.search.evaluator import ParallelEvaluator
    from xlsizing.search.run import SearchRun
    from xlsizing.studies.result import SearchReport

    inputs = _checked(inputs)
    study = get_study(inputs.study)
    with ParallelEvaluator(workers) as evaluator:
        run = SearchRun(monitor, inputs.search.time_limit_s, evaluator=evaluator)
        optimum = study.search(inputs, run)
        search = SearchReport.of(run, inputs, optimum.objective, optimum.gap)
        result = study.report(optimum.design, search, optimum)
    return _with_slips(result)


def simulate(inputs: "StudyInputs") -> "Result":
    """Run the design typed in the inputs' `design` section, feasible or not. Raises InputError."""
    from xlsizing.studies.result import SearchReport

    inputs = _checked(inputs, inputs.design_problems())
    study = get_study(inputs.study)
    design = study.evaluate(inputs, SimulationCache())
    search = SearchReport.of_simulation(inputs, design.project, design.objective_before_financing)
    result = study.report(design, search, None)
    return _with_slips(result)


def run_scenarios(
    inputs: "StudyInputs",
    scenarios: "Scenarios",
    monitor: Monitor | None = None,
    workers: Workers | None = None,
) -> "pd.DataFrame":
    """Optimise each case afresh, and give a row for each. One with no design says why, and the rest go on."""
    from xlsizing.analysis.scenarios import run_cases

    inputs = _checked(inputs, scenarios.problems(inputs))
    return run_cases(inputs, scenarios, ProgressReporter(monitor), workers or Workers(1))


def sensitivity(result: "Result") -> "Tornado":
    """Value the result's design at the low and the high value of each row of its inputs' `uncertainty`."""
    from xlsizing.analysis.tornado import tornado

    return tornado(result)


def risk(result: "Result", monitor: Monitor | None = None, workers: Workers | None = None) -> "Risk":
    """Value the result's design under seeded draws of its uncertain inputs and of the weather."""
    from xlsizing.analysis.monte_carlo import monte_carlo

    return monte_carlo(result, ProgressReporter(monitor), workers or Workers(1))


def _with_slips(result: "Result") -> "Result":
    from xlsizing.studies.slips import input_slips, result_slips

    inputs = result.inputs
    slips = input_slips(inputs) + result_slips(inputs, result.design, result.metrics)
    return result.with_slips((*slips, *inputs.warnings()))


def _checked(inputs: "StudyInputs", other_problems: Sequence[Problem] = ()) -> "StudyInputs":
    """The inputs, with any weather file that they name read in. Raises all their problems at once."""
    from xlsizing.datafiles.source import files_listed, unpacked

    file_names = inputs.site.weather_file
    if file_names and inputs.weather.attrs.get("file") != file_names:
        inputs = inputs.with_weather_file(unpacked(files_listed(file_names)))
    problems = [*inputs.problems(), *other_problems]
    if problems:
        raise InputError(problems)
    return inputs
