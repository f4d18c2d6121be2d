"""Many cases of one study, each optimised afresh."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import pandas as pd

from xlsizing.errors import InfeasibleError, InputError, Problem
from xlsizing.finance.cashflow import CashFlow
from xlsizing.finance.metrics import metrics
from xlsizing.finance.model import cash_flow as model
from xlsizing.finance.model import debt_and_tax
from xlsizing.inputs import Value, unknown_key
from xlsizing.parallel.progress import Monitor, ProgressReporter
from xlsizing.parallel.workers import TaskContext, Workers, spread
from xlsizing.search.run import SearchRun
from xlsizing.studies import get_study
from xlsizing.studies.inputs import StudyInputs
from xlsizing.studies.measures import Measure
from xlsizing.studies.result import SearchReport
from xlsizing.studies.study import Optimum

MAX_CASES = 20_000
PRESENT_VALUES = {
    "present_revenue": Measure("Present value of revenue", "¤"),
    "present_maintenance": Measure("Present cost of O&M", "¤"),
    "present_purchases": Measure("Present cost of energy and fuel bought", "¤"),
}
_FIGURE_LINES = (model.npv, model.irr, model.payback, model.lcoe, model.investment)
FIGURES = tuple(line.key for line in _FIGURE_LINES)


class Case(NamedTuple):
    """One scenario: the inputs that it changes, by key. Only a named case has a name."""

    name: str
    changes: dict[str, Value]


@dataclass(frozen=True)
class Scenarios:
    """Every combination of the `grid`'s values, under each of the `named` cases. Either may be empty."""

    grid: Mapping[str, Sequence[Value]] = field(default_factory=dict)
    named: Mapping[str, Mapping[str, Value]] = field(default_factory=dict)

    @property
    def keys(self) -> list[str]:
        """The inputs that some case changes."""
        return list(dict.fromkeys([*self._named_keys, *self.grid]))

    @property
    def _named_keys(self) -> list[str]:
        return [key for changes in self.named.values() for key in changes]

    def cases(self) -> list[Case]:
        """All the cases, in the order in which they are listed."""
        points = [
            dict(zip(self.grid, values, strict=True)) for values in itertools.product(*self.grid.values())
        ]
        named = self.named or {"": {}}
        return [Case(name, {**changes, **point}) for name, changes in named.items() for point in points]

    def problems(self, inputs: StudyInputs) -> list[Problem]:
        """What would stop these scenarios from running on these inputs."""
        problems = [problem for key in self.keys for problem in key_problems(inputs, key)]
        for key in self.grid:
            if key in self._named_keys:
                problems.append(
                    Problem("This input is in the grid and in a named case.", "Keep it in one.", key)
                )
        count = math.prod(map(len, self.grid.values())) * (len(self.named) or 1)
        if not self.keys or not count:
            problems.append(Problem("No scenario is listed.", "Give an input's key and the values to try."))
        if count > MAX_CASES:
            message = f"There are {count:,} cases, more than the limit of {MAX_CASES:,}."
            problems.append(Problem(message, "List fewer values."))
        return problems


def key_problems(inputs: StudyInputs, key: str) -> list[Problem]:
    """Why a scenario cannot vary an input, if it cannot."""
    if key not in inputs.values():
        return [unknown_key(key, inputs.values())]
    if key.startswith(("design.", "risk.", "uncertainty.")) or key.endswith((".name", ".note", ".currency")):
        return [Problem("This input does not change an optimisation.", "Vary another.", key)]
    if key.startswith("site.weather_file"):
        cure = "Vary site.weather_year, or run a batch of workbooks."
        return [Problem("All scenarios share one weather file.", cure, key)]
    return []


def run_cases(
    inputs: StudyInputs, scenarios: Scenarios, progress: ProgressReporter, workers: Workers
) -> pd.DataFrame:
    """Optimise each case. Gives a row for each: name, inputs by key, status, figures, design and notes."""
    cases = scenarios.cases()
    # Cases that can share simulations run one after another.
    order = sorted(range(len(cases)), key=lambda index: _physical_changes(inputs, cases[index]))
    outcomes = spread(workers, _run_case, inputs, [cases[index].changes for index in order], progress, "Case")
    outcome_of = dict(zip(order, outcomes, strict=True))

    keys = scenarios.keys
    base = inputs.values()
    rows = []
    for index, case in enumerate(cases):
        used = {key: case.changes.get(key, base[key]) for key in keys}
        outcome = outcome_of[index] or {"status": "not run"}
        rows.append({"case": case.name or index + 1, **used, **outcome})
    table = pd.DataFrame(rows, dtype=object)
    first_columns = ["case", *keys, "status", *FIGURES]
    other_columns = table.columns.drop([*first_columns, "notes"], errors="ignore")
    return table.reindex(columns=[*first_columns, *other_columns, "notes"])


def _physical_changes(inputs: StudyInputs, case: Case) -> str:
    changes = case.changes.items()
    return repr(
        [(key, value) for key, value in changes if key == "finance.horizon_years" or not inputs.is_money(key)]
    )


def _run_case(base: StudyInputs, context: TaskContext, changes: Mapping[str, Value]) -> dict[str, Value]:
    try:
        inputs = base.with_values(changes)
        problems = inputs.value_problems() + inputs.study_problems()
        if problems:
            raise InputError(problems)
        run = SearchRun(
            Monitor(is_cancelled=context.progress.should_stop), inputs.search.time_limit_s, context.cache
        )
        optimum = get_study(inputs.study).search(inputs, run)
    except InputError as error:
        notes = " ".join(str(replace(problem, place="")) for problem in error.problems)
        return {"status": "bad input", "notes": notes}
    except InfeasibleError as error:
        status = "not run" if context.progress.stop_reason else "infeasible"
        return {"status": status, "notes": " ".join(str(error).split())}
    return _row(inputs, optimum)


def _row(inputs: StudyInputs, optimum: Optimum) -> dict[str, Value]:
    financing = inputs.financing(optimum.design.project)
    figures = {line.key: financing.flow.values.figure(line) for line in _FIGURE_LINES}
    status = "pays" if (figures["npv"] or 0) >= 0 else "does not pay"
    row: dict[str, Value] = {"status": "unfinished" if optimum.run.stop_reason else status, **figures}
    is_financed = inputs.debt.borrows or inputs.tax.rate
    if is_financed:
        row["equity_npv"] = financing.equity_npv
        row["equity_irr"] = financing.equity_irr
        row["min_dscr"] = financing.min_dscr
    if inputs.debt.borrows:  # each case has a loan of its own
        row["debt"] = financing.values.figure(debt_and_tax.debt)
        row[inputs.debt.min_dscr_metric] = financing.values.figure(debt_and_tax.loan_min_dscr)
    notes = [
        *optimum.limit_notes,
        *map(str, inputs.warnings()),
        *financing.warnings(),
        *(financing.irr_warnings() if is_financed else financing.project_irr_warnings()),
    ]
    row |= {**optimum.design.figures, "gap": optimum.gap}
    others = metrics(financing.flow) | _present_values(financing.flow) | dict(_performance(inputs, optimum))
    if is_financed:
        others |= financing.metrics()
    row |= {key: value for key, value in others.items() if key not in row}
    return {**row, "notes": " ".join(notes) or None}


def _present_values(flow: CashFlow) -> dict[str, Any]:
    return {
        "present_revenue": flow.present(flow.income),
        "present_maintenance": flow.present(flow.own(flow.maintenance)),
        "present_purchases": flow.present(flow.stream_costs),
    }


def _performance(inputs: StudyInputs, optimum: Optimum) -> Mapping[str, Value]:
    study = get_study(inputs.study)
    if study.performance:
        return study.performance(optimum.design)
    search = SearchReport.of(optimum.run, inputs, optimum.objective, optimum.gap)
    return study.report(optimum.design, search, None).performance
