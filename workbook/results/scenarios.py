"""The Scenario results sheet: a two-way table with its chart, and every case in a table with a filter."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from workbook import styles
from workbook.layout import Area, Sheet
from workbook.results.links import result_sheet
from workbook.results.run_log import put_freshness
from workbook.results.scenario_view import CHART_HEIGHT, TABLE_ROW, CaseTable, ViewAxis, put_view, view_height
from workbook.results.tables import heading, put_table, shown
from xlsizing.analysis.scenarios import PRESENT_VALUES, Scenarios
from xlsizing.inputs import Value
from xlsizing.studies import get_study
from xlsizing.studies.inputs import StudyInputs
from xlsizing.studies.measures import Measure

CASES_SHEET = "Scenario results"

_INTRODUCTION_ROW = 3
_MAX_DECIMALS = 6


@dataclass(frozen=True)
class _Axis:
    """Something that the cases vary: an input, or the named case, with the values that it takes."""

    key: str
    measure: Measure
    values: Sequence[Value]

    def show(self, value: Value, currency: str) -> str:
        """Return one of the values as text, with its unit."""
        if value is None:
            return "blank"
        if isinstance(value, bool | str):
            return str(shown(value))
        return self.measure.show(value, currency)

    def labels(self, currency: str) -> list[str]:
        """Return all the values as text."""
        return [self.show(value, currency) for value in self.values]

    def held_value(self, inputs: StudyInputs) -> Value:
        """Return the value at which the two-way table holds this axis: the workbook's own, or the first."""
        base = inputs.values()
        if self.key in base and base[self.key] in self.values:
            return base[self.key]
        return self.values[0]


def cases_sheet(inputs: StudyInputs, scenarios: Scenarios, cases: pd.DataFrame, has_run_log: bool) -> Sheet:
    """Return the Scenario results sheet. It can tell when it is stale only if the workbook `has_run_log`."""
    sheet = result_sheet(CASES_SHEET)
    sheet.pages_wide = 2
    if has_run_log:
        put_freshness(sheet, inputs)
    counts = ", ".join(f"{status}: {count:,}" for status, count in cases["status"].value_counts().items())
    note = "Each changes only the inputs listed: an input that is a formula keeps its value."
    introduction = f"{len(cases):,} cases, each optimised afresh ({counts}). {note}"
    sheet.put_cell(_INTRODUCTION_ROW, 0, introduction, styles.TEXT)

    measures = {"case": Measure("Case"), "notes": Measure("Notes")}
    for key in scenarios.keys:
        measures[key] = _input_measure(inputs, key, cases[key])
    axes = [_Axis(key, measures[key], list(values)) for key, values in scenarios.grid.items()]
    if scenarios.named:
        axes.insert(0, _Axis("case", measures["case"], list(scenarios.named)))
    currency = inputs.finance.currency
    view_axes = [
        ViewAxis(_unique_name(axis, axes), axis.labels(currency), axis.values.index(axis.held_value(inputs)))
        for axis in axes
    ]

    title_row = TABLE_ROW + max(view_height(view_axes), CHART_HEIGHT) + 2
    sheet.put_cell(title_row, 0, "All cases", styles.SUBTITLE)
    table = cases[[key for key in cases if key == "npv" or cases[key].notna().any()]]
    table = table.assign(number=range(1, len(table) + 1))
    measures = (
        dict(get_study(inputs.study).measures) | PRESENT_VALUES | measures | {"number": Measure("Number")}
    )
    areas = put_table(sheet, title_row + 1, table, inputs, extra=measures)
    sheet.filter_area = Area(sheet.name, title_row + 1, 0, len(table) + 1, len(table.columns))
    case_table = CaseTable(
        headings=replace(sheet.filter_area, height=1),
        body=replace(sheet.filter_area, row=title_row + 2, height=len(table)),
        numbers=areas["number"],
        npv_heading=heading(measures["npv"], currency),
        npvs=[None if pd.isna(npv) else npv for npv in table["npv"]],
        percent_columns=[column for column, key in enumerate(table, 1) if measures[key].unit == "%"],
    )
    put_view(sheet, view_axes, case_table)
    return sheet


def _unique_name(axis: _Axis, axes: Sequence[_Axis]) -> str:
    label = axis.measure.label
    is_shared = sum(other.measure.label == label for other in axes) > 1
    return f"{label} ({axis.key})" if is_shared else label


def _input_measure(inputs: StudyInputs, key: str, values: pd.Series) -> Measure:
    """Return the label, unit and decimals of a varied input. That of a product has the product's name."""
    declared = inputs.declaration(key)
    _, _, within_group = key.partition(".")
    row_name, _, _ = within_group.rpartition(".")
    label = f"{row_name}: {declared.label}" if row_name else declared.label
    scale = 100 if declared.unit == "%" else 1
    numbers = [value * scale for value in values if isinstance(value, float)]
    return Measure(label, declared.unit, _decimals_needed(numbers))


def _decimals_needed(numbers: Sequence[float]) -> int:
    for decimals in range(_MAX_DECIMALS):
        if all(abs(round(number, decimals) - number) < 1e-9 for number in numbers):
            return decimals
    return _MAX_DECIMALS
