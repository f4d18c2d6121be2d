"""A time series from its sheet."""

import re
from collections.abc import Callable
from datetime import datetime, time, timedelta
from functools import partial

import numpy as np
import pandas as pd

from workbook.cells import EPOCH_1900, Book, CellValue
from workbook.reading.merged import KeyedArea, find_merge_problems
from workbook.reading.source import Source, locate_table
from workbook.reading.tables import Table, explain_unreadable, is_blank, place
from workbook.xlsx.arrays import TIME_TYPE, ArrayRows
from workbook.xlsx.markup import SHEET_ROWS
from xlsizing.datafiles.numbers import UnreadableError, decimal_mark, number
from xlsizing.datafiles.stamps import is_stamp, read_stamps
from xlsizing.errors import Problem
from xlsizing.resource.year import PROBLEMS_SHOWN_A_COLUMN, SeriesSpec

_NUMBER_CURE = "Type a plain number."
_TIME_CURE = "Type a date and time like 2025-01-31 13:00, or clear the column if the rows run from 1 January."
_TIME_OF_DAY = re.compile(r"\s*(?P<hours>\d\d?):(?P<minutes>\d\d)(?::00)?\s*")
# A date that has lost its format is a day number. These are in 1954 and 2119.
_MIN_DAY_NUMBER = 20_000
_MICROSECONDS_A_DAY = 86_400e6
_MAX_DAY_NUMBER = 80_000


def read_series(book: Book, table_key: str, spec: SeriesSpec, source: Source) -> pd.DataFrame:
    """Read the columns of a series that hold anything.

    A cell that cannot be read is left missing, and its problem goes into `source`.
    """
    table = locate_table(book, table_key, spec, source)
    if table is None:
        return pd.DataFrame()
    source.problems += _find_merged_columns(book, table_key, table)
    columns: dict[str, object] = {}
    for name, column in table.columns.items():
        if isinstance(table.rows, ArrayRows):
            array = table.rows.columns.get(column)
            if array is None:
                continue
            if array.dtype == (TIME_TYPE if name == "time" else float):
                columns[name] = array
                continue
            cells = array.tolist()
        else:
            cells = [row[column] for row in table.rows]
        if _is_empty(cells):
            continue
        reader = _ColumnReader(table, name, f"{table_key}.{name}", cells)
        values = reader.read_times() if name == "time" else reader.read_numbers()
        source.problems += reader.problems[:PROBLEMS_SHOWN_A_COLUMN]
        if values is not None:
            columns[name] = values
    return pd.DataFrame(columns)


def _find_merged_columns(book: Book, table_key: str, table: Table) -> list[Problem]:
    height = SHEET_ROWS - table.first_row  # a merge can hide the last rows of the table
    columns = [KeyedArea(f"{table_key}.{name}", table.area(name, height=height)) for name in table.columns]
    return find_merge_problems(book, table.sheet, columns)[:PROBLEMS_SHOWN_A_COLUMN]


def _is_empty(cells: list[CellValue]) -> bool:
    return all(is_blank(cell) for cell in cells if cell is not None)


class _ColumnReader:
    """Converts the cells of one column, and collects the problems of those that it cannot."""

    def __init__(self, table: Table, name: str, key: str, cells: list[CellValue]) -> None:
        self._table = table
        self._name = name
        self._key = key
        self._cells = cells
        self._texts = [cell for cell in cells if type(cell) is str]
        self.problems: list[Problem] = []

    def read_numbers(self) -> np.ndarray:
        """Read the column as numbers, with NaN for what is missing."""
        mark = decimal_mark([text.strip() for text in self._texts])

        def convert(cell: CellValue) -> float:
            value = number(cell.strip(), mark) if isinstance(cell, str) else np.nan
            if np.isnan(value):
                raise ValueError(f'"{cell}" is not a number.')
            return value

        return np.array(self._convert_cells(float, convert, _NUMBER_CURE), dtype=float)

    def read_times(self) -> pd.DatetimeIndex | None:
        """Read the column as times, with NaT for what is missing. None if its dates make no sense."""
        if set(map(type, self._cells)) == {float}:  # as a worksheet function is given them
            days = np.array(self._cells)
            if ((days > _MIN_DAY_NUMBER) & (days < _MAX_DAY_NUMBER)).all():
                whole_days, fractions = np.divmod(days, 1)
                microseconds = np.round(fractions * _MICROSECONDS_A_DAY).astype("timedelta64[us]")
                return pd.to_datetime(
                    np.datetime64(EPOCH_1900) + whole_days.astype("timedelta64[D]") + microseconds
                )
        date_texts = [text for text in self._texts if is_stamp(text)]
        try:
            time_by_text = _parse_dates(date_texts)
        except UnreadableError as error:
            row = self._cells.index(date_texts[error.place])
            cell = self._table.area(self._name, row)
            self.problems.append(Problem(str(error), _TIME_CURE, self._key, place=place(cell)))
            return None
        convert = partial(_convert_time, time_by_text=time_by_text)
        return pd.to_datetime(self._convert_cells(datetime, convert, _TIME_CURE))

    def _convert_cells(
        self, ready_type: type, convert: Callable[[CellValue], object], cure: str
    ) -> list[object]:
        """Convert the few cells that are not of `ready_type`. A blank or unreadable one gives None."""
        values: list[object] = list(self._cells)
        other_rows = [row for row, cell in enumerate(self._cells) if type(cell) is not ready_type]
        for row in other_rows:
            cell = self._cells[row]
            try:
                values[row] = None if is_blank(cell) else convert(cell)
            except ValueError as error:
                values[row] = None
                area = self._table.area(self._name, row)
                problem = Problem(str(error), cure, self._key, place=place(area))
                self.problems.append(explain_unreadable(cell, self._key, area) or problem)
        return values


def _parse_dates(texts: list[str]) -> dict[str, datetime]:
    """Parse dates typed as text. Whether the day comes first shows only in all of them together."""
    if not texts:
        return {}
    stamps = read_stamps(texts)
    if stamps.offsets_h is not None:
        message = "Times on a sheet are in standard time, with no zone. Import the file instead."
        raise UnreadableError(message, 0, "")
    times = stamps.minutes.astype("datetime64[m]").tolist()
    return dict(zip(texts, times, strict=True))


def _convert_time(cell: CellValue, time_by_text: dict[str, datetime]) -> datetime:
    if isinstance(cell, str):
        if cell in time_by_text:
            return time_by_text[cell]
        match = _TIME_OF_DAY.fullmatch(cell)
        if match:
            return EPOCH_1900 + timedelta(hours=int(match["hours"]), minutes=int(match["minutes"]))
    if isinstance(cell, time):
        return datetime.combine(EPOCH_1900, cell)
    if isinstance(cell, float):
        is_fraction_of_day = 0 <= cell < 1
        if is_fraction_of_day or _MIN_DAY_NUMBER < cell < _MAX_DAY_NUMBER:
            return EPOCH_1900 + timedelta(days=cell)
    raise ValueError(f'"{cell}" is not a date and time.')
