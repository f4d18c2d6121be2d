"""A time series from its sheet."""

from datetime import datetime, time, timedelta

import numpy as np
import pandas as pd

from workbook.cells import EPOCH_1900, CellValue
from workbook.reading.tables import Table, is_blank, place, unreadable
from xlsizing.errors import Problem
from xlsizing.resource.year import PROBLEMS_SHOWN_A_COLUMN
from xlsizing.text import parse_number, parse_time

_TIME_CURE = "Type a date and time like 2025-01-31 13:00, or clear the column if the rows run from 1 January."


def read_series(table: Table, key: str) -> tuple[pd.DataFrame, list[Problem]]:
    """The columns that hold anything. A cell that cannot be read is left missing, with a problem."""
    columns: dict[str, object] = {}
    problems: list[Problem] = []
    for name, column in table.columns.items():
        cells = [row[column] for row in table.rows]
        if all(map(is_blank, cells)):
            continue
        clean, convert, cure = (
            (datetime, _time, _TIME_CURE) if name == "time" else (float, _number, "Type a plain number.")
        )
        values: list[object] = list(cells)
        found = []
        for row, cell in enumerate(cells):
            if type(cell) is not clean:
                try:
                    values[row] = None if is_blank(cell) else convert(cell)
                except ValueError as error:
                    values[row], area = None, table.area(name, row)
                    found.append(
                        unreadable(cell, f"{key}.{name}", area)
                        or Problem(str(error), cure, f"{key}.{name}", place=place(area))
                    )
        problems += found[:PROBLEMS_SHOWN_A_COLUMN]
        columns[name] = pd.to_datetime(values) if name == "time" else np.array(values, dtype=float)
    return pd.DataFrame(columns), problems


def _number(cell: CellValue) -> float:
    if isinstance(cell, str):
        return parse_number(cell)
    raise ValueError(f"{cell} is not a number.")


def _time(cell: CellValue) -> datetime:
    if isinstance(cell, str):
        return parse_time(cell)
    if isinstance(cell, time):
        return datetime.combine(EPOCH_1900, cell)
    # A time that lost its format is a fraction of a day, or a day number of these decades.
    if isinstance(cell, float) and (0 <= cell < 1 or 20_000 < cell < 80_000):
        return EPOCH_1900 + timedelta(days=cell)
    raise ValueError(f"{cell} is not a date and time.")
