"""A sheet with years from left to right, written downwards, one formula across each row."""

from collections.abc import Sequence

import numpy as np

from workbook import styles
from workbook.layout import Area, Content, Formula, Sheet, Style

# The column before year 0 stays empty, so that "the year before" needs no special formula.
LABEL, UNIT, CONSTANT, SPACER, YEAR_0 = range(5)


class Timeline:
    def __init__(self, sheet: Sheet, years: int) -> None:
        self.sheet, self.width, self.row = sheet, years + 1, 3
        sheet.column_widths = {LABEL: 42, UNIT: 10, CONSTANT: 19, SPACER: 2}
        sheet.column_widths |= dict.fromkeys(range(YEAR_0, YEAR_0 + max(self.width, 12)), 14)

    def heading(self, title: str, columns: Sequence[str] = ()) -> None:
        self.row += 1
        self.sheet.put_row(self.row, 0, [title, None, None, None], styles.HEADER)
        self.sheet.put_row(
            self.row, YEAR_0, [*columns, *[None] * (self.width - len(columns))], styles.COLUMN_HEADER
        )
        if columns:
            self.sheet.row_heights_pt[self.row] = 42
        self.row += 1

    def constant(self, label: str, unit: Content, content: Content, code: str = "General") -> Area:
        row = self._start_row(label, unit)
        return self.cell(row, CONSTANT, content, code)

    def cell(self, row: int, column: int, content: Content, code: str) -> Area:
        style = styles.CALCULATED if isinstance(content, Formula) else styles.SIMULATED
        return self.sheet.put_cell(row, column, content, styles.formatted(style, code))

    def next_line(self) -> Area:
        """Where the next line's years will be, for a formula that refers to its own row."""
        return Area(self.sheet.name, self.row, YEAR_0, 1, self.width)

    def line(
        self,
        label: str,
        unit: Content,
        formula: str,
        values: np.ndarray,
        code: str = styles.MONEY,
        style: Style = styles.CALCULATED,
    ) -> Area:
        """In `formula`, `now` and `before` stand for a line's cell in this year and the one before."""
        row = self._start_row(label, unit, style.bold)
        contents = []
        for column, value in enumerate(values.tolist(), YEAR_0):
            this, previous = (Area("", 0, at).address()[:-1] for at in (column, column - 1))
            contents.append(
                Formula(formula.replace("{now}", this).replace("{before}", previous), value + 0.0)
            )
        return self.sheet.put_row(row, YEAR_0, contents, styles.formatted(style, code))

    def _start_row(self, label: str, unit: Content, bold: bool = False) -> int:
        self.sheet.put_cell(self.row, LABEL, label, Style(bold=bold))
        self.sheet.put_cell(self.row, UNIT, unit, styles.UNIT)
        self.row += 1
        return self.row - 1


def now(line: Area) -> str:
    return f"{{now}}${line.row + 1}"


def before(line: Area) -> str:
    return f"N({{before}}${line.row + 1})"


def total(lines: Sequence[Area]) -> str:
    return "+".join(map(now, lines)) or "0"
