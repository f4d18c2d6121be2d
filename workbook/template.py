"""A study's inputs laid out as a workbook, all from their declarations."""

from dataclasses import replace

import pandas as pd

from workbook import styles
from workbook.layout import Area, Sheet, Style, Validation
from xlsizing.inputs import Declaration, Value
from xlsizing.resource.year import SeriesSpec
from xlsizing.studies import get_study
from xlsizing.studies.inputs import Group, StudyInputs

FORMAT_VERSION = 1
INPUTS_SHEET = "Inputs"
STUDY_KEY, FORMAT_KEY = "workbook.study", "workbook.format_version"
_SPARE_ROWS = 8


def template_sheets(inputs: StudyInputs) -> list[Sheet]:
    return [
        _start(inputs),
        _inputs(inputs),
        *(_catalogue(group, getattr(inputs, name)) for name, group in inputs.catalogues().items()),
        *(_series(spec, getattr(inputs, name)) for name, spec in inputs.series().items()),
    ]


def as_typed(value: Value) -> Value:
    """A value as an analyst would type it."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    return None if value == "" else value


def unit_text(unit: str) -> str:
    return unit.replace("¤", "currency")


def column_label(label: str, unit: str) -> str:
    return f"{label} ({unit_text(unit)})" if unit else label


def _start(inputs: StudyInputs) -> Sheet:
    study = get_study(inputs.study)
    sheet = styles.titled_sheet("Start", f"xlsizing: {study.title}", study.question, styles.NAVY)
    sheet.column_widths = {0: 16, 1: 105}
    tables = ", ".join(group.title for group in inputs.catalogues().values())
    series = " and ".join(spec.title for spec in inputs.series().values())
    steps = [
        ["1  Describe", f"Type your site and money figures on Inputs, and paste your own data on {series}."],
        ["2  Choose", f"List the products to compare on {tables}, with Use set to yes."],
        ["3  Optimise", "Press Optimise on the xlsizing tab, or save and run:  xlsizing run BOOK.xlsx"],
    ]
    key = [
        (
            "Input",
            styles.INPUT,
            "Yours to change. It may be a formula. Add rows, columns and sheets as you like.",
        ),
        ("Simulated", styles.SIMULATED, "Worked out by the last run. It changes only when you run again."),
        ("Formula", styles.CALCULATED, "Follows the money inputs at once."),
    ]
    sources = [getattr(inputs, name).attrs.get("source") for name in inputs.series()]
    for row, title in (3, "Three steps"), (8, "Colour key"), (13, "Sources"):
        sheet.put_row(row, 0, [title, None], styles.HEADER)
    sheet.put(4, 0, steps, styles.TEXT)
    for row, (name, style, meaning) in enumerate(key, 9):
        sheet.put_cell(row, 0, name, replace(style, align="left"))
        sheet.put_cell(row, 1, meaning, styles.TEXT)
    sheet.put_column(
        14,
        1,
        [*filter(None, sources), "Each product's Note gives its source. Prices of energy are illustrative."],
        styles.TEXT,
    )
    return sheet


def _input_style(declaration: Declaration) -> Style:
    style = replace(styles.INPUT, align="left" if declaration.is_curve else "center")
    return styles.formatted(style, "0.0#%") if declaration.unit == "%" else style


def _validations(area: Area, declaration: Declaration) -> list[Validation]:
    message = f"Type {declaration.expected}."
    if declaration.choices or declaration.kind is bool:
        return [Validation(area, message, declaration.choices or ("yes", "no"))]
    if declaration.kind is str:
        return []
    minimum = declaration.gt if declaration.ge is None else declaration.ge
    maximum = declaration.lt if declaration.le is None else declaration.le
    return [Validation(area, message, whole=declaration.kind is int, minimum=minimum, maximum=maximum)]


def _inputs(inputs: StudyInputs) -> Sheet:
    note = "Change the shaded cells. The + signs in the margin open the advanced inputs."
    sheet = styles.titled_sheet(INPUTS_SHEET, "Inputs", note, styles.AMBER)
    sheet.column_widths, sheet.frozen = {0: 34, 1: 18, 2: 14, 3: 78, 4: 27}, (4, 0)
    sheet.put_row(3, 0, ["Input", "Value", "Unit", "Help", "Key"], styles.HEADER)
    heading, small = Style(bold=True, colour=styles.NAVY, fill="#DDE6F3"), Style(size_pt=9, wrap=True)
    row = 4
    for name, group in inputs.sections().items():
        sheet.put_row(row, 0, [group.title, *[None] * 4], heading)
        declared = sorted(group.model.declarations().items(), key=lambda item: item[1].advanced)
        for at, (field, declaration) in enumerate(declared, row + 1):
            sheet.put_cell(at, 0, declaration.label, styles.TEXT)
            cell = sheet.put_cell(
                at, 1, as_typed(getattr(getattr(inputs, name), field)), _input_style(declaration)
            )
            sheet.put_cell(at, 2, unit_text(declaration.unit) or None, styles.UNIT)
            sheet.put_cell(at, 3, declaration.help, small)
            sheet.put_cell(at, 4, f"{name}.{field}", styles.KEY)
            sheet.validations += _validations(cell, declaration)
            sheet.row_heights_pt[at] = 26 if len(declaration.help) > 90 else 15
        row += len(declared) + 1
        if advanced := sum(declaration.advanced for _, declaration in declared):
            sheet.folded_rows.append(range(row - advanced, row))
        row += 1
    sheet.put_row(row, 0, ["Workbook", *[None] * 4], heading)
    marks: list[list[Value]] = [
        ["Study", inputs.study, None, "Do not change.", STUDY_KEY],
        ["Format version", FORMAT_VERSION, None, "Do not change.", FORMAT_KEY],
    ]
    sheet.put(row + 1, 0, marks, replace(styles.KEY, align="left"))
    return sheet


def _catalogue(group: Group, rows: tuple) -> Sheet:
    sheet = styles.titled_sheet(
        group.title, group.title, f"{group.help} Add rows below; keep the row of grey keys.", styles.AMBER
    )
    sheet.frozen, sheet.row_heights_pt[3], sheet.row_heights_pt[4] = (5, 2), 42, 24
    for column, (field, declaration) in enumerate(
        sorted(group.model.declarations().items(), key=lambda item: item[0] == "note")
    ):
        values = [as_typed(getattr(row, field)) for row in rows]
        sheet.put_cell(3, column, column_label(declaration.label, declaration.unit), styles.COLUMN_HEADER)
        sheet.put_cell(4, column, field, replace(styles.KEY, align="center", wrap=True))
        area = sheet.put_column(5, column, [*values, *[None] * _SPARE_ROWS], _input_style(declaration))
        sheet.validations += _validations(area, declaration)
        sheet.column_widths[column] = max(
            [6 if field == "use" else 14, *(len(str(value)) for value in values)]
        )
    return sheet


def _series(spec: SeriesSpec, table: pd.DataFrame) -> Sheet:
    sheet = styles.titled_sheet(spec.title, spec.title, spec.help, styles.AMBER)
    sheet.frozen, sheet.row_heights_pt[4] = (6, 0), 42
    sheet.column_widths = dict.fromkeys(range(len(spec.columns) + 1), 18)
    sheet.put_cell(2, 0, table.attrs.get("source"), styles.NOTE)
    labels = [column_label(column.label, column.unit) for column in spec.columns.values()]
    sheet.put_row(4, 0, ["Start of step", *labels], styles.COLUMN_HEADER)
    sheet.put_row(5, 0, ["time", *spec.columns], replace(styles.KEY, align="right"))
    typed = Style(colour=styles.INPUT.colour)
    if "time" in table.columns:
        sheet.put_column(6, 0, table["time"].dt.to_pydatetime(), styles.formatted(typed, "yyyy-mm-dd hh:mm"))
    for column, name in enumerate(spec.columns, 1):
        if name in table.columns:
            sheet.put_column(6, column, table[name].tolist(), typed)
    return sheet
