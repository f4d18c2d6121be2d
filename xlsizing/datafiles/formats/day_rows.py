"""Unfolds a table that has a row for each day, and a column for each interval."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from xlsizing.datafiles.formats.raw import RawTable
from xlsizing.datafiles.quantities import is_label_header
from xlsizing.datafiles.source import DataFile
from xlsizing.datafiles.stamps import is_stamp
from xlsizing.resource.year import MINUTES_A_DAY

_INTERVAL = re.compile(
    r"(?:he|h|hr|hour|p|sp|hh)?[ _]?(?P<hour>\d{1,3})(?:\.0)?"
    r"(?::(?P<minute>\d\d)(?::00)? *(?P<half_day>[ap](?=\.?m))?.*)?",
    re.I,
)
_COUNTS_OF_TIMES = (24, 48, 96, 288)
_COUNTS = (*_COUNTS_OF_TIMES, 25, 50, 100)  # the others leave room for the day on which summer time ends
_DATE_HEADER = re.compile(r"date|datum|fecha|^day$|^jour$|^tag$", re.I)
_TIME_HEADER = re.compile(r"time.*", re.I)
_SUMMARY_HEADER = re.compile(r"\b(total|sum|mean|average|max|min)", re.I)
_POWER_UNIT = re.compile(r"\b[km]?wh?\b", re.I)
_MAX_TOTAL_ROWS = 5
_SAMPLED_DAYS = 30


def unfold_days(file: DataFile, raw: RawTable) -> RawTable:
    """Give the intervals as "Value", by "Time" or by "Period". Any other table stays as it is."""
    if len(raw.headers) <= min(_COUNTS) or len(raw.body) < 3:
        return raw
    days = raw
    if len(_find_intervals(raw.headers)) not in _COUNTS:  # headers that are numbers or times pass for data
        headers = ["" if pd.isna(value) else str(value).strip() for value in raw.body.iloc[0]]
        if any(map(is_stamp, headers)):
            return raw
        days = replace(raw, headers=headers, body=raw.body.iloc[1:])
    intervals = _find_intervals(days.headers)
    date_index = _find_date_column(days)
    if len(intervals) not in _COUNTS or date_index is None or _has_steps_in_rows(days, date_index):
        return raw
    days = _without_totals(days, date_index)
    days = _with_unit_of_total(days, list(intervals))

    if len(intervals) in _COUNTS_OF_TIMES and all(each["minute"] for each in intervals.values()):
        starts = _find_starts([_read_minutes(each) for each in intervals.values()])
        if starts is None:
            cure = "Head each column with its time, in order from midnight."
            raise file.refusal("The columns are not the steps of one day from midnight.", cure)
        values = days.body.iloc[:, list(intervals)].to_numpy()
        rows, columns = np.indices(values.shape).reshape(2, -1)
        name = "Time"
        labels = np.array([f"{start // 60:02}:{start % 60:02}" for start in starts], dtype=object)
        order = np.lexsort((np.array(starts)[columns], rows))
        rows, columns = rows[order], columns[order]
    else:
        indices = _order_periods(intervals)
        if indices is None:
            return raw
        values = days.body.iloc[:, indices].to_numpy()
        # A day of 23 or 24 hours leaves the last columns blank.
        rows, columns = np.nonzero(np.maximum.accumulate(pd.notna(values)[:, ::-1], axis=1)[:, ::-1])
        name = "Period"
        labels = np.arange(1, len(indices) + 1)

    others = [index for index in range(len(days.headers)) if index not in (date_index, *intervals)]
    kept = [date_index, *(index for index in others if _describes_day(days, index))]
    described = days.body.iloc[:, kept].apply(_as_numbers_if_all)
    unfolded = described.iloc[rows].assign(interval=labels[columns], value=values[rows, columns])
    names = [*(days.headers[index] or "Date" for index in kept), name, "Value"]
    return replace(
        days,
        format="table with a row a day",
        headers=names,
        body=unfolded.infer_objects(),
        convention="start",
    )


def _find_intervals(headers: list[str]) -> dict[int, re.Match[str]]:
    matches = {index: _INTERVAL.fullmatch(header) for index, header in enumerate(headers)}
    return {index: match for index, match in matches.items() if match}


def _find_date_column(days: RawTable) -> int | None:
    """A column that is headed as dates is preferred, since a meter's number can pass for one."""
    indices = range(len(days.headers))
    named = [index for index in indices if _DATE_HEADER.search(days.headers[index])]
    dated = [index for index in indices if is_stamp(days.first_value(index))]
    return next(iter([index for index in named if index in dated] + named + dated), None)


def _has_steps_in_rows(days: RawTable, date_index: int) -> bool:
    """Whether the numbered columns are rather meters or flats, since the rows have times of day."""
    for index, header in enumerate(days.headers):
        if index == date_index or _TIME_HEADER.fullmatch(header):
            times = days.column(index).iloc[:_SAMPLED_DAYS].astype(str).str.extract(r"(\d\d?:\d\d)")[0]
            if times.nunique() > 2:  # a day's start may move by an hour with summer time
                return True
    return False


def _without_totals(days: RawTable, date_index: int) -> RawTable:
    count = days.count_closing_totals(date_index, _MAX_TOTAL_ROWS)
    if not count:
        return days
    note = f"{count} closing row(s) with no date were left out."
    return replace(days, body=days.body.iloc[:-count], notes=(*days.notes, note))


def _with_unit_of_total(days: RawTable, intervals: list[int]) -> RawTable:
    """Values that add up to a day's total are energies, and in kWh unless something says otherwise."""
    sample = days.body.iloc[:_SAMPLED_DAYS]
    if days.unit or any(_POWER_UNIT.search(str(value)) for value in sample.iloc[0]):
        return days
    sums = np.nansum([_read_leniently(sample.iloc[:, index], days) for index in intervals], axis=0)
    for index, header in enumerate(days.headers):
        if "total" not in header.lower():
            continue
        totals = _read_leniently(sample.iloc[:, index], days)
        if (np.isclose(totals, sums, rtol=0.01) & (sums != 0)).mean() > 0.5:
            named = re.search(r"\b[kM]?Wh\b", header, re.I)
            if named:
                return replace(days, unit=named[0])
            note = f'A day\'s values add up to "{header}", so they are taken as kWh, unless you give --unit.'
            return replace(days, unit="kWh", notes=(*days.notes, note))
    return days


def _read_leniently(column: pd.Series, days: RawTable) -> np.ndarray:
    """What is no number is NaN here. If it matters, it is refused when the values are read."""
    texts = column.astype(str).str.normalize("NFKC")
    texts = texts.str.replace(",", "" if days.delimiter == "," else ".")
    return pd.to_numeric(texts, errors="coerce").to_numpy(float)


def _read_minutes(interval: re.Match[str]) -> int:
    hour = int(interval["hour"])
    if interval["half_day"]:
        hour = hour % 12 + (12 if interval["half_day"] in "pP" else 0)
    return 60 * hour + int(interval["minute"])


def _find_starts(minutes: list[int]) -> list[int] | None:
    """The headers mark the ends of their steps if midnight is not the first of them."""
    step_minutes = MINUTES_A_DAY // len(minutes)
    marks_ends = MINUTES_A_DAY in minutes or (minutes[0] == step_minutes and minutes[-1] == 0)
    starts = [(each - step_minutes) % MINUTES_A_DAY for each in minutes] if marks_ends else minutes
    is_whole_day = sorted(starts) == list(range(0, MINUTES_A_DAY, step_minutes))
    return starts if is_whole_day and (marks_ends or minutes[0] == 0) else None


def _order_periods(intervals: dict[int, re.Match[str]]) -> list[int] | None:
    """Give the columns in order of time, or None if they do not count from the start of a day."""
    first = next(iter(intervals.values()))
    if first["minute"]:
        return list(intervals) if _read_minutes(first) <= 60 else None
    numbers = {index: int(each["hour"]) for index, each in intervals.items()}
    if min(numbers.values()) > 1 or max(numbers.values()) > len(numbers):
        return None
    if len(set(numbers.values())) < len(numbers):  # the repeated hour
        return list(intervals)
    return sorted(numbers, key=numbers.__getitem__)


def _describes_day(days: RawTable, index: int) -> bool:
    """Labels and units are kept, and a day's total is not."""
    header = days.headers[index]
    value = days.first_value(index)
    if value is None or not header or _SUMMARY_HEADER.search(header):
        return False
    return is_label_header(header) or bool(re.search(r"[^\W\d]", str(value)))


def _as_numbers_if_all(column: pd.Series) -> pd.Series:
    """Under a header that passed for data, a column of numbers was read as text."""
    numbers = pd.to_numeric(column, errors="coerce")
    return numbers if (numbers.isna() == column.isna()).all() else column
