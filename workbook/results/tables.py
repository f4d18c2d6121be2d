"""The engine's tables on sheets: Alternatives and Search."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Literal

import pandas as pd

from workbook import styles
from workbook.layout import Area, Chart, Scalar, Series, Sheet
from workbook.results.links import result_sheet
from xlsizing.studies import get_study
from xlsizing.studies.inputs import StudyInputs
from xlsizing.studies.measures import OBJECTIVES, Measure
from xlsizing.studies.result import Result

_WORDS: dict[Scalar, str] = {
    "pv_only": "PV only",
    "wind_only": "Wind only",
    "hybrid": "Hybrid",
    "generator": "Generator",
}
_SHORT_TEXT, _WIDEST = 24, 250


def shown(value: Scalar) -> Scalar:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return _WORDS.get(value, value)


def heading(measure: Measure, currency: str) -> str:
    unit = measure.unit.replace("¤", currency)
    return f"{measure.label} ({unit})" if unit not in ("", "%") else measure.label


def put_table(
    sheet: Sheet,
    row: int,
    table: pd.DataFrame,
    inputs: StudyInputs,
    first_column: int = 0,
    extra: Mapping[str, Measure] | None = None,
) -> dict[str, Area]:
    """A table of simulated values under a header row, and the area of each column."""
    measures = {**get_study(inputs.study).measures, **(extra or {})}
    return put_columns(sheet, row, table, measures, inputs.finance.currency, first_column)


def put_columns(
    sheet: Sheet,
    row: int,
    table: pd.DataFrame,
    measures: Mapping[str, Measure],
    currency: str,
    first_column: int = 0,
) -> dict[str, Area]:
    sheet.row_heights_pt[row] = 42
    areas = {}
    for column, key in enumerate(table.columns, first_column):
        measure = measures[key]
        sheet.put_cell(row, column, heading(measure, currency), styles.COLUMN_HEADER)
        values = [None if pd.isna(value) else shown(value) for value in table[key].tolist()]
        texts = [len(value) + 2 for value in values if isinstance(value, str)]
        style = styles.formatted(styles.SIMULATED, styles.number_format(measure.unit, measure.decimals))
        align: Literal["left", "center", "right"] = (
            "right" if not texts else "left" if max(texts) > _SHORT_TEXT else "center"
        )
        areas[key] = sheet.put_column(row + 1, column, values, replace(style, align=align))
        digits = [
            len(f"{value:,.{measure.decimals}f}") + 2 for value in values if isinstance(value, int | float)
        ]
        sheet.column_widths[column] = min(
            max(sheet.column_widths.get(column, 0), 13, *texts, *digits), _WIDEST
        )
    return areas


def alternatives_sheet(result: Result) -> Sheet:
    sheet, table = result_sheet("Alternatives"), result.alternatives
    if table.empty:
        sheet.put_cell(3, 0, "One design was simulated. Optimise to compare alternatives.", styles.TEXT)
        return sheet
    sheet.put_cell(
        2, 0, "The best design of each combination of products, at the prices of the run.", styles.TEXT
    )
    put_table(sheet, 3, table, result.inputs)
    sheet.filter_area, sheet.frozen = Area(sheet.name, 3, 0, len(table) + 1, len(table.columns)), (4, 1)
    return sheet


def search_sheet(result: Result) -> Sheet:
    sheet, search = result_sheet("Search"), result.search
    measure = OBJECTIVES[result.inputs.objective]
    objective, code = (
        heading(measure, result.inputs.finance.currency),
        styles.number_format(measure.unit, measure.decimals),
    )
    sheet.column_widths = {0: 36, 1: 24}
    facts: list[tuple[str, Scalar, str]] = [
        ("Method", search.method, "General"),
        (objective, search.objective, styles.number_format(measure.unit, measure.decimals + 2)),
        ("Proven gap to the optimum", "not proven" if search.gap is None else search.gap, "0.000%"),
        ("Evaluations", search.evaluations, "#,##0"),
        ("Time (s)", search.seconds, "0.0"),
        ("Finished", f"no: {search.stop_reason}" if search.stop_reason else "yes", "General"),
        ("Workers", search.workers, "#,##0"),
        ("Worker utilisation", "one process" if search.utilisation is None else search.utilisation, "0%"),
    ]
    for row, (label, value, shown_as) in enumerate(facts, 3):
        sheet.put_cell(row, 0, label, styles.TEXT)
        sheet.put_cell(row, 1, value, styles.formatted(styles.SIMULATED, shown_as))
    if search.history:
        counts, costs = zip(*search.history, (search.evaluations, search.history[-1][1]), strict=True)
        row = len(facts) + 4
        sheet.put_row(row, 0, ["Evaluations", "Best so far"], styles.COLUMN_HEADER)
        x = sheet.put_column(row + 1, 0, counts, styles.formatted(styles.SIMULATED, "#,##0"))
        y = sheet.put_column(row + 1, 1, costs, styles.formatted(styles.SIMULATED, code))
        series = [Series("Best so far", x, y, styles.BLUE)]
        chart = Chart(
            "scatter_line",
            "Convergence",
            "Evaluations",
            objective,
            series,
            x_format="#,##0",
            y_format=code,
            x_limits=(0, None),
        )
        sheet.place(chart, 3, 3, 22, 10)
    return sheet
