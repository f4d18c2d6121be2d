"""The engine's tables on sheets: Alternatives and Search."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from workbook import styles
from workbook.layout import Area, Chart, Scalar, Series, Sheet
from workbook.results.links import result_sheet
from xlsizing.studies import get_study
from xlsizing.studies.result import Measure, Result

_WORDS: dict[Scalar, str] = {"pv_only": "PV only", "wind_only": "Wind only", "hybrid": "Hybrid"}


def shown(value: Scalar) -> Scalar:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return _WORDS.get(value, value)


def put_table(sheet: Sheet, row: int, table: pd.DataFrame, result: Result) -> dict[str, Area]:
    """A table of simulated values under a header row, and the area of each column."""
    measures: Mapping[str, Measure] = get_study(result.inputs.study).measures
    sheet.row_heights_pt[row] = 42
    areas = {}
    for column, key in enumerate(table.columns):
        measure = measures[key]
        unit = measure.unit.replace("¤", result.inputs.finance.currency)
        sheet.put_cell(
            row,
            column,
            f"{measure.label} ({unit})" if unit not in ("", "%") else measure.label,
            styles.COLUMN_HEADER,
        )
        values = [None if pd.isna(value) else shown(value) for value in table[key].tolist()]
        texts = [len(value) + 2 for value in values if isinstance(value, str)]
        style = styles.formatted(styles.SIMULATED, styles.number_format(measure.unit, measure.decimals))
        areas[key] = sheet.put_column(
            row + 1, column, values, replace(style, align="center") if texts else style
        )
        sheet.column_widths[column] = max(sheet.column_widths.get(column, 0), 13, *texts)
    return areas


def alternatives_sheet(result: Result) -> Sheet:
    sheet, table = result_sheet("Alternatives"), result.alternatives
    if table.empty:
        sheet.put_cell(3, 0, "One design was simulated. Optimise to compare alternatives.", styles.TEXT)
        return sheet
    sheet.put_cell(
        2, 0, "The best design of each combination and source mix, at the prices of the run.", styles.TEXT
    )
    put_table(sheet, 3, table, result)
    sheet.filter_area, sheet.frozen = Area(sheet.name, 3, 0, len(table) + 1, len(table.columns)), (4, 1)
    return sheet


def search_sheet(result: Result) -> Sheet:
    sheet, search = result_sheet("Search"), result.search
    objective = f"{search.objective_label} ({result.inputs.finance.currency})"
    sheet.column_widths = {0: 30, 1: 24}
    facts: list[tuple[str, Scalar, str]] = [
        ("Method", search.method, "General"),
        (objective, search.objective, "#,##0.00"),
        ("Proven gap to the optimum", "not proven" if search.gap is None else search.gap, "0.000%"),
        ("Evaluations", search.evaluations, "#,##0"),
        ("Time (s)", search.seconds, "0.0"),
        ("Finished", f"no: {search.stop_reason}" if search.stop_reason else "yes", "General"),
    ]
    for row, (label, value, code) in enumerate(facts, 3):
        sheet.put_cell(row, 0, label, styles.TEXT)
        sheet.put_cell(row, 1, value, styles.formatted(styles.SIMULATED, code))
    if search.history:
        points = [*search.history, (search.evaluations, search.history[-1][1])]
        sheet.put_row(10, 0, ["Evaluations", "Best so far"], styles.COLUMN_HEADER)
        x, y = (
            sheet.put_column(
                11, at, [point[at] for point in points], styles.formatted(styles.SIMULATED, "#,##0")
            )
            for at in (0, 1)
        )
        series = [Series("Best so far", x, y, styles.BLUE)]
        sheet.charts.append(
            Chart(
                "scatter_line",
                "Convergence",
                "Evaluations",
                objective,
                series,
                Area(sheet.name, 3, 3, 22, 10),
                "#,##0",
                x_limits=(0, None),
            )
        )
    return sheet
