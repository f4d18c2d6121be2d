"""Finds the table in a text file, under any preamble and above any legend."""

import csv
import io
import itertools
import re
import warnings
from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from xlsizing.datafiles.source import DataFile

_SAMPLE_LINES = 600
_SAMPLE_BYTES = 1_000_000
_MAX_LINE_LENGTH = 100_000  # under the csv module's limit on a field
_MAX_FOOTER_LINES = 200
_MAX_COLUMNS = 1000
_SPARE_COLUMNS = 3  # read as well, to catch rows that are wider than the first ones
_CONVINCING_RUN_LINES = 24
_SPACES = r"\s+"
_NO_DELIMITER = "\x1f"  # a character that no table holds, so that each line is one field
_DELIMITERS = ("\t", ";", "|", ",", _SPACES)
_NUMBER_OR_DATE = re.compile(
    r"[\s'€$£]*[-+−]?[.,]?\d[\d\s.,:/+\-–'’TZeE%€$£*]*+(?:[AP]M|UTC|GMT)?\s*|\d\d?[- ][A-Z]{3,9}[- ,]+\d\d.*|"
    r"[A-Z]{3,9} \d\d?,? \d{4}.*",
    re.I,
)
_UNIT = re.compile(
    r"[\s\[(]*(|-|%|°|deg.*|°?[cfk]|[kmg]?wh?|[km]?[wj]h?/c?m.*|m/s|km/h|knots?|mph|[hk]?pa|mbar|atm|mm|"
    r"[€$£]|[\w€$£]{1,4}/[km]wh|ts|utc|h|min|s|(?:(?:yy|mm|dd|hh|ss)[ ./:-]?){2,})[\s\])]*",
    re.I,
)
_NUMBER_WITH_DECIMAL_COMMA = re.compile(r'"?-?[\d.]+(,\d+)?"?')


@dataclass(frozen=True)
class DelimitedTable:
    """A table read from text. `body` has a column for each of `headers`, and is indexed by line number."""

    preamble: list[list[str]]  # the fields of each line above the headers
    headers: list[str]
    body: pd.DataFrame
    delimiter: str


class _Layout(NamedTuple):
    delimiter: str
    first_data_index: int  # of its line, from 0


def read_delimited(file: DataFile, data: bytes, rows_under_header: int = 0) -> DelimitedTable:
    """Find and read the table in `data`, which is the file's text as UTF-8.

    `rows_under_header` is how many rows look like data but still belong to the header.
    """
    lines = data[:_SAMPLE_BYTES].decode(errors="replace").split("\n")[:_SAMPLE_LINES]
    delimiter, start = _detect_layout(file, lines)
    start += rows_under_header
    rows = _split_lines(lines, delimiter)
    rows_above = [rows[index] for index in range(start) if any(rows[index])]
    preamble, headers = _separate_headers(rows_above)
    width = max(len(row) for row in [*rows[start : start + 20], headers])
    if width > _MAX_COLUMNS:
        message = f"The table has more than the limit of {_MAX_COLUMNS:,} columns."
        raise file.refusal(message, "Delete the columns that are not needed.")
    if len(headers) == 1 and width > 2:  # a title over a table that has no header
        preamble = rows_above
        headers = []
    layout = _Layout(delimiter, start)
    body = _read_body(file, data, layout, width)
    if delimiter != ",":
        doubtful_columns = [column for column in body if _may_have_thousands_points(body[column])]
        if doubtful_columns:
            body = _read_body(file, data, layout, width, text_columns=doubtful_columns)
    if headers and not rows_under_header:
        body = _without_repeated_headers(body, headers)
        _refuse_surplus_values(file, body, len(headers))
    return DelimitedTable(preamble, _name_all_columns(headers, width), body.iloc[:, :width], delimiter)


def _separate_headers(rows_above: list[list[str]]) -> tuple[list[list[str]], list[str]]:
    """Split the rows above the data into preamble and headers. A row of units joins the names over it."""
    if not rows_above:
        return [], []
    last_row = rows_above[-1]
    is_unit_row = len(last_row) > 1 and all(map(_UNIT.fullmatch, last_row))
    has_names_above = len(rows_above) > 1 and len(rows_above[-2]) >= len(last_row)
    if not (is_unit_row and has_names_above):
        return rows_above[:-1], last_row
    return rows_above[:-2], join_units(rows_above[-2], last_row)


def join_units(names: list[str], units: list[str]) -> list[str]:
    """Make headers like `GHI (W/m2)` from a row of names and a row of units."""
    return [
        f"{name} ({unit.strip('[]() ')})" if unit else name
        for name, unit in itertools.zip_longest(names, units, fillvalue="")
    ]


def _without_repeated_headers(body: pd.DataFrame, headers: list[str]) -> pd.DataFrame:
    """Files that were pasted one under another each bring their header, which makes every column text."""
    if len(headers) < 2 or pd.api.types.is_numeric_dtype(body[1]) or pd.api.types.is_numeric_dtype(body[0]):
        return body
    return body[(body[0] != headers[0]) | (body[1] != headers[1])]


def _name_all_columns(headers: list[str], width: int) -> list[str]:
    padded = headers + [""] * (width - len(headers))
    return [header or f"column {number}" for number, header in enumerate(padded, start=1)]


def _refuse_surplus_values(file: DataFile, body: pd.DataFrame, header_count: int) -> None:
    surplus = body.iloc[:, header_count:].dropna(how="all")
    if len(surplus):
        raise file.refusal(
            "The row has more values than the header has names.",
            "Give every column a header. If the numbers have decimal commas, save the file with semicolons.",
            surplus.index[0],
        )


def _may_have_thousands_points(column: pd.Series) -> bool:
    """Whether every point in a column could separate thousands, which only its text can settle."""
    if not pd.api.types.is_float_dtype(column):
        return False
    fractional = column[column % 1 > 0].abs()
    could_be_thousands = fractional.between(1, 1000) & (fractional.round(3) == fractional)
    has_third_decimal = fractional.round(2) != fractional
    return bool(could_be_thousands.all() and has_third_decimal.any())


def _split_line(line: str, delimiter: str) -> list[str]:
    if delimiter == _SPACES:
        return line.split()
    reader = csv.reader([line[:_MAX_LINE_LENGTH]], delimiter=delimiter, skipinitialspace=True)
    return [field.strip() for field in next(reader, [])]


def _split_lines(lines: list[str], delimiter: str) -> list[list[str]]:
    return [_split_line(line, delimiter) for line in lines]


def _is_data(fields: list[str]) -> bool:
    return any(map(_NUMBER_OR_DATE.fullmatch, fields))


def _find_data_run(rows: list[list[str]]) -> list[int]:
    """Return the indices of the consecutive rows of data that make the table, leaving out blank ones."""
    filled = [index for index, row in enumerate(rows) if any(row)]
    groups = itertools.groupby(filled, key=lambda index: _is_data(rows[index]))
    runs = [list(run) for is_data, run in groups if is_data]
    # A word like n/a in a lone column breaks a run, so the table is the first long one, not the longest.
    for run in runs:
        if len(run) >= _CONVINCING_RUN_LINES:
            return run
    return max(runs, key=len, default=[])


def _detect_layout(file: DataFile, lines: list[str]) -> _Layout:
    unsplit_run = _find_data_run(_split_lines(lines, _NO_DELIMITER))
    sample = "".join(lines)
    for delimiter in _DELIMITERS:
        if delimiter != _SPACES and delimiter not in sample:
            continue
        rows = _split_lines(lines, delimiter)
        run = _find_data_run(rows)
        is_long_enough = len(run) >= 2 and len(run) >= len(unsplit_run) / 2
        if is_long_enough and _delimiter_fits(delimiter, lines, rows, run):
            return _Layout(delimiter, run[0])
    if not unsplit_run:
        cure = "Give a CSV, EPW, TMY2 or JSON file, or a workbook."
        raise file.refusal("The file holds no table of numbers.", cure)
    start = unsplit_run[0]
    # A lone column may begin further up, before a word like n/a.
    while start > 1 and (_is_data([lines[start - 1]]) or _is_data([lines[start - 2]])):
        start -= 1
    return _Layout(_NO_DELIMITER, start)


def _delimiter_fits(delimiter: str, lines: list[str], rows: list[list[str]], run: list[int]) -> bool:
    """Whether the lines of `run`, split into `rows` at this delimiter, make a table of several columns."""
    data_rows = [rows[index] for index in run]
    if sum(len(row) > 1 for row in data_rows) < 0.9 * len(data_rows):
        return False
    header = next((row for row in reversed(rows[: run[0]]) if any(row)), [])
    if delimiter == _SPACES:
        return len(header) in (0, len(data_rows[0]))
    if delimiter == "," and len(header) < 2:
        may_be_one_column = all(_NUMBER_WITH_DECIMAL_COMMA.fullmatch(lines[index].strip()) for index in run)
        if may_be_one_column:
            return _is_counter([row[0] for row in data_rows])
    return True


def _is_counter(fields: list[str]) -> bool:
    if not all(field.isdigit() for field in fields):
        return False
    return all(int(later) == int(earlier) + 1 for earlier, later in itertools.pairwise(fields))


def _find_end_of_data(data: bytes, delimiter: str) -> int:
    """Return the offset in bytes at which the last row of data ends, above any legend."""
    end = len(data)
    for _ in range(_MAX_FOOTER_LINES):
        line_start = data.rfind(b"\n", 0, end) + 1
        line = data[line_start:end].decode(errors="replace")
        if line_start == 0 or _is_data(_split_line(line, delimiter)):
            break
        end = line_start - 1
    return end


def _read_body(
    file: DataFile, data: bytes, layout: _Layout, width: int, text_columns: Collection[int] = ()
) -> pd.DataFrame:
    end = _find_end_of_data(data, layout.delimiter)
    stream = io.BytesIO(data)
    for _ in range(layout.first_data_index):
        stream.readline()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # columns of mixed numbers and words are dealt with later
            body = pd.read_csv(
                stream,
                sep=layout.delimiter,
                header=None,
                names=range(width + _SPARE_COLUMNS),
                index_col=False,
                dtype=dict.fromkeys(text_columns, str) or None,
                nrows=data.count(b"\n", stream.tell(), end) + 1,
                skip_blank_lines=False,
                skipinitialspace=True,
            )
    except (pd.errors.ParserError, pd.errors.EmptyDataError, ValueError) as error:
        match = re.search(r"line (\d+)", str(error))
        line = layout.first_data_index + int(match[1]) if match else None
        cure = "Correct the file, or download it again."
        raise file.refusal("The rows do not all have the same columns.", cure, line) from None
    body.index += layout.first_data_index + 1
    if layout.delimiter == _NO_DELIMITER:
        return body  # in a lone column, a blank line is a missing value
    return body.dropna(how="all")
