"""Finds the columns of a table that give its times, and reads them."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from xlsizing.datafiles.clock import Clock, make_clock, make_clock_from_new_year
from xlsizing.datafiles.formats.raw import RawTable
from xlsizing.datafiles.numbers import UnreadableError, locate_errors, read_numbers
from xlsizing.datafiles.options import ReadOptions
from xlsizing.datafiles.periods import read_periods
from xlsizing.datafiles.quantities import normalise
from xlsizing.datafiles.source import DataFile
from xlsizing.datafiles.stamps import Stamps, is_stamp, read_stamps
from xlsizing.datafiles.timeline import to_datetimes
from xlsizing.datafiles.value_columns import find_named_column
from xlsizing.datafiles.zones import parse_zone
from xlsizing.resource.calendar import standard_offset_h
from xlsizing.resource.year import CALENDAR_YEAR, DAYS, MINUTES_A_DAY, STEPS_MINUTES

_PART_HEADERS = {
    "year": "year|yr|yyyy|jahr|ann[eé]e|año|anno|ano|jaar|år|vuosi|rok",
    "month": "month|mo|mm|monat|mois|mes|mese|mês|maand|måned|månad|kk|kuukausi|miesiąc",
    "day": "day|dy|dd|tag|jour|d[ií]a|giorno|dag|pv|päivä|dzień",
    "hour": "hour|hr|hh|stunde|heure|hora|ora|uur|timme|klo|tunti|godzina|aika.*",
    "minute": "minute|min|minuto|minuut|minuutti",
}
_PERIOD_HEADER = re.compile(
    r"((settlement|trading|delivery) )?(period[oe]?|interval)( id| number)?|sp|isp|ptu"
)
_HOUR_RANGE = re.compile(r"\s*(\d\d?(?::\d\d)?)\s*[-–]\s*\d\d?(?::\d\d)?\s*")
_STAMP_HEADER = re.compile(r"time|date|stamp|epoch|utc|^column 1$")
_BOOKKEEPING = re.compile(r"revis|creat|updat|modif|publish|receiv|upload")  # dates of the record itself
_TIME_OF_DAY_HEADER = re.compile(
    r"(hours?|hr|he|time|hhmm|hh mm|stunde|heure|hora|ora|uur)( ending| end| beginning| start)?"
)
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d.{0,12}")
# CST is left out, because it names two zones.
_ZONE_OFFSETS_H = {
    "utc": 0,
    "gmt": 0,
    "est": -5,
    "mst": -7,
    "pst": -8,
    "hst": -10,
    "aest": 10,
    "cet": 1,
    "eet": 2,
}
_PERIOD_COUNTS = (25, 48, 50, 96, 100)
_SPREADSHEET_DAY_OF_1970 = 25_569
_MIN_SHARE_OF_DISTINCT_TIMES = 0.4
# The ways in which a number stands for a time, each told by the range that it falls in.
_NUMERIC_TIME_RANGES = {
    "spreadsheet days": (20_000, 80_000),
    "YYYYMMDD": (1.9e7, 2.2e7),
    "Unix seconds": (3e8, 1.95e9),
    "YYYYMMDDhh": (1.95e9, 2.2e9),
    "YYYYMMDDhhmm": (1.9e11, 2.2e11),
    "Unix milliseconds": (3e11, 4e12),
}


def find_time_columns(raw: RawTable, *, is_long: bool = False) -> dict[str, int]:
    """Return the index of each column of times, by its role. Empty if the table has none to read.

    The roles are "stamp", with "time_of_day" and "minute" or "period" if those stand apart, or else "year",
    "month", "day", "hour" and "minute". In a table that `is_long`, repeated stamps do not show plain dates.
    """
    if raw.minutes is not None:
        return {}
    names = [normalise(header) for header in raw.headers]
    first_values = [raw.first_value(index) for index in range(len(names))]
    parts = _find_date_parts(names)
    stamp_columns = [index for index, name in enumerate(names) if _holds_stamps(name, first_values[index])]
    stamp_columns = [
        index for index in stamp_columns if not _BOOKKEEPING.search(names[index])
    ] or stamp_columns
    periods = [index for index, name in enumerate(names) if _PERIOD_HEADER.fullmatch(name)]
    if not stamp_columns:
        if periods and "hour" not in parts and {"month", "day"} <= parts.keys():
            return parts | {"period": periods[0]}
        return parts if {"month", "day", "hour"} <= parts.keys() else {}

    with_times = [index for index in stamp_columns if _has_times_of_day(raw, index)]
    columns = {"stamp": _prefer_start(with_times or stamp_columns, names)}
    by_value = [
        index for index, value in enumerate(first_values) if _TIME_OF_DAY.fullmatch(str(value).strip())
    ]
    by_header = [index for index, name in enumerate(names) if _TIME_OF_DAY_HEADER.fullmatch(name)]
    time_of_day_columns = by_value + [index for index in by_header if index not in stamp_columns]
    holds_only_dates = raw.body.iloc[:6, columns["stamp"]].duplicated().any()
    holds_only_dates = not with_times if is_long else holds_only_dates
    if time_of_day_columns and holds_only_dates:
        columns["time_of_day"] = _prefer_start(time_of_day_columns, names)
        if "minute" in parts:
            columns["minute"] = parts["minute"]
    elif periods and holds_only_dates:
        columns["period"] = periods[0]
    return columns


def name_time_columns(file: DataFile, raw: RawTable, names: Sequence[str]) -> dict[str, int]:
    """Give the columns that --time names their roles, by how many they are."""
    if len(names) > len(_PART_HEADERS) or raw.minutes is not None:
        raise file.refusal("--time does not fit this file.", "Name a date and a time, or up to five parts.")
    roles = {3: ["month", "day", "hour"], 4: list(_PART_HEADERS), 5: list(_PART_HEADERS)}
    columns = {}
    for role, name in zip(roles.get(len(names), ["stamp", "time_of_day"]), names, strict=False):
        index = find_named_column(file, raw.headers, range(len(raw.headers)), name)
        if index is None:
            raise file.refusal(
                f'There is no column "{name}".', f"Give --time one of {', '.join(raw.headers)}."
            )
        columns[role] = index
    return columns


def _has_times_of_day(raw: RawTable, index: int) -> bool:
    texts = raw.column(index).iloc[:: max(len(raw.body) // 101, 1)].astype(str)
    return bool(
        pd.concat([texts, raw.column(index).iloc[:3].astype(str)]).str.contains(r"[1-9]\d?:\d\d|:[1-9]").any()
    )


def _find_date_parts(names: list[str]) -> dict[str, int]:
    parts: dict[str, int] = {}
    for part, pattern in _PART_HEADERS.items():
        for index, name in enumerate(names):
            if re.fullmatch(pattern, name):
                parts.setdefault(part, index)
    return parts


def _holds_stamps(name: str, first_value: Any) -> bool:
    if is_stamp(first_value):
        return True
    return bool(_STAMP_HEADER.search(name) and _identify_numeric_time(first_value))


def _prefer_start(indices: list[int], names: list[str]) -> int:
    """Return the first of these columns that does not hold the ends of steps, or else the first."""
    starts = [index for index in indices if not re.search(r"\bend|\bto$", names[index])]
    return starts[0] if starts else indices[0]


def read_clock(
    file: DataFile, raw: RawTable, time_columns: dict[str, int], has_values: np.ndarray, options: ReadOptions
) -> Clock:
    """Read a table's times. The options overrule its format, which overrules hints in its headers."""
    zone = parse_zone(options.zone) if options.zone else raw.zone
    if not time_columns and raw.minutes is None:
        if options.stamps or options.dates:
            raise file.refusal("No column of times was found.", "Leave out --stamps and --dates.")
        stated_h = None if isinstance(raw.stated_zone, str) else raw.stated_zone
        return _infer_clock_from_count(file, len(raw.body), stated_h if zone is None else zone)

    headers = " ".join(raw.headers[index] for index in time_columns.values()).lower()
    period_index = _find_period_column(raw, time_columns)
    if period_index is not None:
        return _read_clock_of_periods(file, raw, time_columns, period_index, has_values, options)
    if raw.minutes is not None:
        stamps = Stamps(raw.minutes)
    else:
        with locate_errors(file, raw.lines):
            stamps = _read_time_columns(raw, time_columns, options.dates or _find_date_order(headers, raw))
    is_distinct = np.diff(np.sort(stamps.minutes)) > 0
    if is_distinct.mean() < _MIN_SHARE_OF_DISTINCT_TIMES:
        cure = (
            "Give each time once, with its hour and minute, in steps of 1 to 60 minutes, or name the "
            "columns with --time."
        )
        raise file.refusal(f'Most rows have the same time as another, going by "{headers}".', cure)

    if zone is None and stamps.offsets_h is None:
        zone = _find_zone(headers, raw)
    convention = options.stamps or raw.convention or _find_convention(headers, stamps)
    clock = make_clock(file, stamps, raw.lines, has_values, zone, convention)
    file_states_zone = stamps.offsets_h is not None or raw.zone is not None
    if options.zone and file_states_zone:
        clock.notes.append(
            f"The file gives its own time zone, and --zone {options.zone} was used in its place."
        )
    return clock


def _find_period_column(raw: RawTable, time_columns: dict[str, int]) -> int | None:
    """Hours that are numbered up to 25 are periods too."""
    index = time_columns.get("time_of_day", time_columns.get("hour"))
    if (
        index is not None
        and pd.api.types.is_numeric_dtype(raw.column(index))
        and "minute" not in time_columns
    ):
        hours = raw.column(index)
        return index if hours.min() == 1 and hours.max() in _PERIOD_COUNTS else None
    return time_columns.get("period")


def _read_clock_of_periods(
    file: DataFile,
    raw: RawTable,
    time_columns: dict[str, int],
    period_index: int,
    has_values: np.ndarray,
    options: ReadOptions,
) -> Clock:
    date_columns = {role: index for role, index in time_columns.items() if index != period_index}
    headers = " ".join(raw.headers[index] for index in time_columns.values()).lower()
    zone = parse_zone(options.zone) if options.zone else _find_zone(headers, raw)
    place = zone if isinstance(zone, str) else None
    with locate_errors(file, raw.lines):
        dates = _read_time_columns(raw, date_columns, options.dates or _find_date_order(headers, raw))
        minutes, had_summer_time = read_periods(dates.minutes, read_numbers(raw.column(period_index)), place)
    if len(np.unique(minutes)) < _MIN_SHARE_OF_DISTINCT_TIMES * len(minutes) or np.ptp(minutes) == 0:
        raise file.refusal("Most rows have the same date and period as another.", "Give each period once.")
    if options.stamps:
        raise file.refusal("The times are numbered periods.", "Leave out --stamps.")
    if place:
        zone = standard_offset_h(place, to_datetimes(minutes)[-1].year)
    clock = make_clock(file, Stamps(minutes), raw.lines, has_values, zone, "start")
    if had_summer_time:
        clock.notes.append(
            "The periods follow a clock with summer time, which was turned into standard time."
        )
    return clock


def _find_date_order(headers: str, raw: RawTable) -> str | None:
    if "mm/dd" in headers:
        return "month-first"
    if re.search("dd.mm", headers):
        return "day-first"
    return raw.date_order


def _find_convention(headers: str, stamps: Stamps) -> str | None:
    words = normalise(headers)
    if re.search(r"\bstart|\bbegin|\bfrom\b", words):
        return "start"
    if re.search(r"\bend|\bhe\b", words) or stamps.has_hour_24:  # HE is "hour ending"
        return "end"
    return None


def _find_zone(headers: str, raw: RawTable) -> float | str | None:
    offset = re.search(r"(?:utc|gmt) *[-+−–] *\d[\d.:]*", headers)
    if offset:
        return parse_zone(offset[0])
    for word in normalise(headers).split():
        if word in _ZONE_OFFSETS_H:
            return float(_ZONE_OFFSETS_H[word])
    return 0.0 if re.search(r"utc\b", headers) else raw.stated_zone


def _infer_clock_from_count(file: DataFile, row_count: int, zone: float | str | None) -> Clock:
    """Find the step at which so many rows make a year."""
    steps_minutes = [step for step in STEPS_MINUTES if row_count * step / MINUTES_A_DAY in (DAYS, DAYS + 1)]
    if not steps_minutes:
        cure = "Give 8,760 hours, finer steps of a year, or a column of times, which --time can name."
        raise file.refusal(f"There are no times, and {row_count:,} rows are not a year.", cure)
    if isinstance(zone, str):
        cure = "Give --zone as hours from UTC."
        raise file.refusal("There are no dates by which to tell summer time.", cure)
    return make_clock_from_new_year(row_count, steps_minutes[0], zone)


def _identify_numeric_time(value: Any) -> str | None:
    """Return the way in which a number stands for a time, or None if it cannot."""
    if not isinstance(value, int | float | np.number):
        return None
    for name, (low, high) in _NUMERIC_TIME_RANGES.items():
        if low < value < high:
            return name
    return None


def _read_time_columns(raw: RawTable, time_columns: dict[str, int], order: str | None) -> Stamps:
    columns = {role: raw.column(index) for role, index in time_columns.items()}
    for column in columns.values():
        is_blank = column.isna()
        if is_blank.any():
            raise UnreadableError(
                "The row has no time.", int(is_blank.argmax()), "Give it one, or delete it."
            )
    dates = _read_stamp_column(columns["stamp"], order) if "stamp" in columns else _read_date_parts(columns)
    time_column = columns.get("time_of_day", columns.get("hour"))
    if time_column is None:
        return dates
    times = _read_times_of_day(time_column)
    minutes = times.minutes
    if "minute" in columns:
        minutes = minutes + np.nan_to_num(read_numbers(columns["minute"])).clip(0, 60).astype(int)
    has_hour_24 = bool((minutes == MINUTES_A_DAY).any())
    return Stamps(dates.minutes + minutes, times.offsets_h, has_hour_24)


def _read_date_parts(columns: dict[str, pd.Series]) -> Stamps:
    year = read_numbers(columns["year"]) if "year" in columns else CALENDAR_YEAR
    month = read_numbers(columns["month"])
    day = read_numbers(columns["day"])
    yyyymmdd = np.nan_to_num(year * 10_000 + month * 100 + day).clip(0, 1e8).astype(np.int64)
    return read_stamps(yyyymmdd.astype(str).tolist())


def _read_stamp_column(column: pd.Series, order: str | None) -> Stamps:
    numeric_time = _identify_numeric_time(column.iloc[0])
    if numeric_time is None or numeric_time.startswith("YYYY"):
        texts = column.tolist()
        if numeric_time or column.dtype == object:
            texts = list(map(_to_text, texts))
        return read_stamps(texts, order)
    numbers = np.nan_to_num(read_numbers(column)).clip(*_NUMERIC_TIME_RANGES[numeric_time])
    if numeric_time == "spreadsheet days":
        return Stamps(np.round((numbers - _SPREADSHEET_DAY_OF_1970) * MINUTES_A_DAY).astype(np.int64))
    ticks_per_minute = 60 if numeric_time == "Unix seconds" else 60_000
    minutes = np.round(numbers / ticks_per_minute).astype(np.int64)
    return Stamps(minutes, offsets_h=np.zeros(len(numbers)))


def _read_times_of_day(column: pd.Series) -> Stamps:
    """Read text like 1:30 PM, hours, HHMM or a spreadsheet's fractions of a day, as minutes from midnight."""
    is_text = not pd.api.types.is_numeric_dtype(column)
    if is_text and _HOUR_RANGE.fullmatch(str(column.iloc[0])):
        column = column.astype(str).str.replace(_HOUR_RANGE, r"\1", regex=True)
    if is_text and any(":" in str(value) or "M" in str(value) for value in column.iloc[:50]):
        return read_stamps([f"1970-01-01 {_to_text(value).strip()}" for value in column.tolist()])
    numbers = np.nan_to_num(read_numbers(column))
    if numbers.max() > 100:
        minutes = numbers // 100 * 60 + numbers % 100
    elif numbers.max() <= 1:
        minutes = numbers * MINUTES_A_DAY
    else:
        minutes = numbers * 60
    is_outside_day = (minutes < 0) | (minutes > MINUTES_A_DAY)
    if is_outside_day.any():
        row = int(is_outside_day.argmax())
        raise UnreadableError(f"{numbers[row]:g} is not a time of day.", row, "Give hours from 0 to 24.")
    return Stamps(minutes.round().astype(np.int64))


def _to_text(value: object) -> str:
    return f"{value:.0f}" if isinstance(value, float) else str(value)
