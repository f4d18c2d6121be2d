"""The two-way table of Scenario results, and its chart. Formulas follow the analyst's picks."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from workbook import styles
from workbook.layout import Area, Chart, Formula, Scalar, Series, Sheet, Validation
from workbook.results.tables import HEADER_HEIGHT_PT

PICKS_ROW = 4  # of their labels
TABLE_ROW = 7  # of its headers
CHART_HEIGHT = 19

_NO_AXIS = "(nothing)"
_MAX_COLUMNS = len(styles.SERIES_COLOURS)
_PICK_STYLE = replace(styles.INPUT, number_format="@", wrap=True, align="center")
_BODY_FORMAT = "[>=100]#,##0;[<=-100]-#,##0;0.00##"  # for sums of money and for shares alike
_LIST_COLUMN = 4  # of an axis's first value, in the workings


class ViewAxis(NamedTuple):
    """Something that the cases vary. Cases are numbered so that the last axis changes fastest."""

    name: str
    labels: Sequence[str]
    held_index: int


class CaseTable(NamedTuple):
    """Where the cases stand on the sheet, and what they hold."""

    headings: Area
    body: Area
    numbers: Area
    npv_heading: str
    npvs: Sequence[float | None]
    percent_columns: Sequence[int]  # counted from 1


def view_height(axes: Sequence[ViewAxis]) -> int:
    """Count the rows under the table's headers."""
    return max(len(axis.labels) for axis in axes)


def put_view(sheet: Sheet, axes: Sequence[ViewAxis], cases: CaseTable) -> None:
    """Add the picks, the table and the chart, with their workings under the cases."""
    down, *others = sorted(axes, key=lambda axis: len(axis.labels), reverse=True)
    across = next((axis for axis in others if len(axis.labels) <= _MAX_COLUMNS), None)
    width = min(len(down.labels), _MAX_COLUMNS) if others else 1
    workings = _Workings(sheet, axes, cases, down, across)

    rows = range(view_height(axes))
    labels = sheet.put_column(
        TABLE_ROW + 1,
        0,
        [workings.label("down", index) for index in rows],
        replace(styles.TEXT, bold=True, align="center"),
    )
    headers = [workings.label("across", index) for index in range(width)]
    header = sheet.put_row(
        TABLE_ROW, 0, [Formula(workings.picks["down"].fixed, down.name), *headers], styles.COLUMN_HEADER
    )
    sheet.row_heights_pt[TABLE_ROW] = HEADER_HEIGHT_PT
    grid = [[workings.figure(row, column) for column in range(width)] for row in rows]
    body = sheet.put(TABLE_ROW + 1, 1, grid, styles.formatted(styles.CALCULATED, _BODY_FORMAT))
    sheet.colour_scales[body] = max([1.0, *(abs(npv) for npv in cases.npvs if npv is not None)])
    sheet.put_cell(TABLE_ROW - 1, 0, workings.title(), styles.SUBTITLE)
    for column in range(max(width, len(axes) + 2) + 1):
        sheet.column_widths[column] = max(sheet.column_widths.get(column, 0), 15)

    series = [
        Series(
            str(headers[index].value),
            labels,
            replace(body, column=1 + index, width=1),
            colour,
            header.cell(0, 1 + index),
        )
        for index, colour in enumerate(styles.SERIES_COLOURS[:width])
    ]
    chart = Chart(
        "column", "The table's figures", "", "", series, y_format="[>=100]#,##0;[<=-100]-#,##0;General"
    )
    sheet.place(chart, TABLE_ROW, width + 2, CHART_HEIGHT - 1, width=7)


class _Workings:
    """The picks, and the cells that turn them into the number of a case."""

    def __init__(
        self,
        sheet: Sheet,
        axes: Sequence[ViewAxis],
        cases: CaseTable,
        down: ViewAxis,
        across: ViewAxis | None,
    ) -> None:
        self._sheet = sheet
        self._cases = cases
        self._chosen: Mapping[str, ViewAxis | None] = {"down": down, "across": across}
        self._strides = {
            axis.name: math.prod(len(later.labels) for later in axes[index + 1 :])
            for index, axis in enumerate(axes)
        }
        row = cases.body.last_row + 3
        sheet.put_cell(row, 0, "Workings of the two-way table", styles.SUBTITLE)
        sheet.put_row(row + 1, 0, ["Input", "Values", "Step in cases", "Cases to skip"], styles.COLUMN_HEADER)
        self._names = sheet.put_column(row + 2, 0, [*(axis.name for axis in axes), _NO_AXIS], styles.TEXT)
        sizes = [[len(axis.labels), self._strides[axis.name]] for axis in axes]
        sheet.put(row + 2, 1, [*sizes, [1, 0]], styles.SIMULATED)
        self._lists = Area(sheet.name, row + 2, _LIST_COLUMN, len(axes) + 1, view_height(axes))
        lists = [
            sheet.put_row(row + 2 + index, _LIST_COLUMN, axis.labels, styles.SIMULATED)
            for index, axis in enumerate(axes)
        ]
        sheet.put_cell(self._lists.last_row, _LIST_COLUMN, "Value", styles.SIMULATED)

        self.picks = {
            "measure": self._put_pick(0, "Show", cases.npv_heading, cases.headings),
            "down": self._put_pick(1, "Down", down.name, replace(self._names, height=len(axes))),
            "across": self._put_pick(2, "Across", across.name if across else _NO_AXIS, self._names),
        }
        skips = [self._put_held(index, axis, lists[index]) for index, axis in enumerate(axes)]
        self._first_case = 1 + sum(skips)
        skips_area = Area(sheet.name, row + 2, 3, len(axes))
        self._cells = self._put_places(self._names.last_row + 2, axes, skips_area)

    def title(self) -> Formula:
        """Say what the table shows."""
        measure, down, across = (cell.fixed for cell in self.picks.values())
        has_across = f"{self._cells['across'].fixed}<{self._names.height}"
        names = " and ".join(axis.name for axis in self._chosen.values() if axis)
        unit = f'IF({self._cells["scale"].fixed}=1,""," (%)")'
        text = f'{measure}&{unit}&" by "&{down}&IF({has_across}," and "&{across},"")'
        return Formula(text, f"{self._cases.npv_heading} by {names}")

    def label(self, way: str, index: int) -> Formula:
        """Give one value of the axis that runs down, or across."""
        axis = self._chosen[way]
        labels = axis.labels if axis else ["Value"]
        text = f'INDEX({self._lists.fixed},{self._cells[way].fixed},{index + 1})&""'
        blank = ""
        if way == "across":  # a chart makes up a name for a series whose header is empty
            blank = " "
            text = f'IF({index}<{self._cells["across count"].fixed},{text}," ")'
        return Formula(text, labels[index] if index < len(labels) else blank)

    def figure(self, row: int, column: int) -> Formula:
        """Look up one case by its number, so that the cases may be sorted."""
        cases = self._cases
        cells = {name: cell.fixed for name, cell in self._cells.items()}
        number = f"{cells['first']}+{row}*{cells['down step']}+{column}*{cells['across step']}"
        found = f"INDEX({cases.body.fixed},MATCH({number},{cases.numbers.fixed},0),{cells['measure']})"
        is_outside = f"OR({row}>={cells['down count']},{column}>={cells['across count']})"
        text = f'IF({is_outside},"",IF(ISNUMBER({found}),{found}*{cells["scale"]},{found}&""))'

        down, across = self._chosen.values()
        assert down
        value: Scalar = None
        if column < (len(across.labels) if across else 1):
            offset = row * self._strides[down.name] + (column * self._strides[across.name] if across else 0)
            value = cases.npvs[self._first_case - 1 + offset]
        return Formula(text, "" if value is None else value)

    def _put_pick(self, column: int, label: str, value: str, choices: Area) -> Area:
        sheet = self._sheet
        sheet.put_cell(PICKS_ROW, column, label, styles.COLUMN_HEADER)
        sheet.row_heights_pt |= dict.fromkeys((PICKS_ROW, PICKS_ROW + 1), HEADER_HEIGHT_PT)
        cell = sheet.put_cell(PICKS_ROW + 1, column, value, _PICK_STYLE)
        sheet.validations.append(Validation(cell, "Choose from the list.", choices_area=choices))
        return cell

    def _put_held(self, index: int, axis: ViewAxis, values: Area) -> int:
        """Add the pick of an input's value for when it is on no axis, and give the cases that this skips."""
        pick = self._put_pick(3 + index, f"{axis.name}, if held", axis.labels[axis.held_index], values)
        name = self._names.cell(index)
        is_shown = f"OR({name.fixed}={self.picks['down'].fixed},{name.fixed}={self.picks['across'].fixed})"
        text = f"IF({is_shown},0,({_place_across(pick, values)}-1)*{name.cell(0, 2).fixed})"
        skipped = 0 if axis in self._chosen.values() else axis.held_index * self._strides[axis.name]
        self._sheet.put_cell(name.row, 3, Formula(text, skipped), styles.CALCULATED)
        return skipped

    def _put_places(self, row: int, axes: Sequence[ViewAxis], skips: Area) -> dict[str, Area]:
        cells: dict[str, Area] = {}

        def put(name: str, label: str, text: str, value: int) -> None:
            self._sheet.put_cell(row + len(cells), 0, label, styles.TEXT)
            cells[name] = self._sheet.put_cell(row + len(cells), 2, Formula(text, value), styles.CALCULATED)

        cases = self._cases
        names = self._names
        headings = [
            content
            for block in self._sheet.blocks
            if block.area.row == cases.headings.row
            for content in block.rows[0]
        ]
        put(
            "measure",
            "Column shown",
            _place_across(self.picks["measure"], cases.headings),
            headings.index(cases.npv_heading) + 1,
        )
        is_percent = ",".join(f"{cells['measure'].fixed}={column}" for column in cases.percent_columns)
        put("scale", "Multiplied by", f"IF(OR({is_percent or 'FALSE'}),100,1)", 1)
        put("first", "First case", f"1+SUM({skips.fixed})", self._first_case)
        for way, axis in self._chosen.items():
            pick = self.picks[way].fixed
            place = (
                f"SUMPRODUCT(MAX(({names.fixed}={pick})*(ROW({names.fixed})-ROW({names.cell().fixed})+1)))"
            )
            if way == "across":
                place = f"IF({pick}={self.picks['down'].fixed},{names.height},{place})"
            put(
                way,
                f"Input {way}",
                f"IF({place}=0,NA(),{place})",
                axes.index(axis) + 1 if axis else names.height,
            )
            for column, name, value in (
                (1, "count", len(axis.labels) if axis else 1),
                (2, "step", self._strides[axis.name] if axis else 0),
            ):
                text = f"INDEX({replace(names, column=column).fixed},{cells[way].fixed})"
                put(f"{way} {name}", f"Its {name}", text, value)
        return cells


def _place_across(pick: Area, row: Area) -> str:
    """Find a pick's place in a row, or #N/A. MATCH would take a * or ? in it as a wildcard."""
    place = f"SUMPRODUCT(MAX(({row.fixed}={pick.fixed})*(COLUMN({row.fixed})-COLUMN({row.cell().fixed})+1)))"
    return f"IF({place}=0,NA(),{place})"
