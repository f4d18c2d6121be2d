"""Parses timestamps in the many ways that files and sheets write them."""

import re
import warnings
from collections.abc import Callable, Sequence
from datetime import date
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

from xlsizing.datafiles.numbers import UnreadableError
from xlsizing.resource.year import MINUTES_A_DAY, MONTHS

_Parsed = TypeVar("_Parsed")

_DATE = (
    r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}\.?"  # 2025-01-31 or 31/01/25
    r"|(?:19|20)\d\d[01]\d[0-3]\d"  # 20250131
    r"|\d\d?[- ][a-z]{3,9}\.?[- ,]+\d{2,4}"  # 31-Jan-2025
    r"|[a-z]{3,9}\.? \d\d?,? \d{4}"  # January 31, 2025
)
_STAMP = re.compile(rf"[\s']*(?P<date>{_DATE})[t\s:_,]*(?P<time>.*)", re.I)
_TIME = re.compile(  # a star may mark the hour that comes twice
    r"(?:(?P<hour>\d\d?)(?:[:.h]?(?P<minute>\d\d)(?::?(?P<second>\d\d)(?:\.\d+)?)?)?)?\*?\s*"
    r"(?:(?P<half_day>[ap])\.?m\.?)?\s*"
    r"(?:(?P<utc>z|utc|gmt)"
    r"|(?:utc|gmt)?(?P<sign>[+-])(?P<offset_hours>\d\d):?(?P<offset_minutes>\d\d)?"
    r"|\(?[a-z]{2,4}t\)?)?\s*"  # an abbreviation like CET, which is ignored
    r"(?:[-–]\s.*|/\d.*|/P.*)?",  # the end of a span, which is ignored
    re.I,
)
_ISO = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d(:\d\d)?")
_MONTH_NUMBERS = {name.lower(): number for number, name in enumerate(MONTHS, 1)}
_ORDINAL_OF_1970 = date(1970, 1, 1).toordinal()
_DATE_ORDERS = ("day-first", "month-first")
_STAMP_CURE = "Give a date and time like 2025-01-31 13:00."


class Stamps(NamedTuple):
    """A column of parsed timestamps."""

    minutes: np.ndarray  # since 1970, by the clock of the text
    offsets_h: np.ndarray | None = None  # from UTC, if every text gives one
    has_hour_24: bool = False


class _TimeOfDay(NamedTuple):
    minutes: float
    offset_h: float  # from UTC, or NaN


def is_stamp(text: object) -> bool:
    """Whether a value is text that looks like a date, with or without a time."""
    if not isinstance(text, str):
        return False
    match = _STAMP.fullmatch(text)
    return bool(match and _TIME.fullmatch(match["time"]))


def read_stamps(texts: Sequence[str], order: str | None = None) -> Stamps:
    """Parse timestamps to the minute. 24:00 is the next midnight, and a span gives its start.

    Unless `order` is day-first or month-first, the dates must make sense in one order only.
    Raises UnreadableError.
    """
    iso_minutes = _try_iso(texts)
    if iso_minutes is not None:
        return Stamps(iso_minutes)
    date_texts, time_texts = _split_dates_from_times(texts)
    time_codes, times = _parse_distinct(time_texts, _parse_time)
    minutes = np.array([time.minutes for time in times])[time_codes]
    offsets_h = np.array([time.offset_h for time in times])[time_codes]
    days = _parse_dates(date_texts, order)
    # A zone has two offsets at most. More are the ends of spans, as in 13:00-14:00.
    has_zone = not np.isnan(offsets_h).any() and len(np.unique(offsets_h)) <= 2
    return Stamps(
        minutes=days * MINUTES_A_DAY + minutes.round().astype(int),
        offsets_h=offsets_h if has_zone else None,
        has_hour_24=bool((minutes == MINUTES_A_DAY).any()),
    )


def _try_iso(texts: Sequence[str]) -> np.ndarray | None:
    """The fast path: minutes since 1970, or None unless every text is ISO 8601 with no zone."""
    if not _ISO.fullmatch(texts[0]):
        return None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")  # numpy only warns of a time zone
            seconds = np.array(texts, dtype="datetime64[s]")
    except (ValueError, Warning, OverflowError):
        return None
    if np.isnat(seconds).any():
        return None
    return (seconds.astype(np.int64) + 30) // 60


def _split_dates_from_times(texts: Sequence[str]) -> tuple[list[str], list[str]]:
    date_texts = []
    time_texts = []
    for row, text in enumerate(texts):
        match = _STAMP.fullmatch(text)
        if not match:
            raise UnreadableError(f'The text "{text}" is not a date and time.', row, _STAMP_CURE)
        date_texts.append(match["date"])
        time_texts.append(match["time"])
    return date_texts, time_texts


def _parse_distinct(texts: list[str], parse: Callable[[str], _Parsed]) -> tuple[np.ndarray, list[_Parsed]]:
    """Parse each distinct text once. Returns each row's index into the results, and the results."""
    codes, distinct_texts = pd.factorize(np.array(texts, dtype=object))
    results = []
    for code, text in enumerate(distinct_texts):
        try:
            results.append(parse(text))
        except (ValueError, KeyError):
            message = f'"{text}" cannot be part of a date and time.'
            first_row = int((codes == code).argmax())
            raise UnreadableError(message, first_row, _STAMP_CURE) from None
    return codes, results


def _parse_time(text: str) -> _TimeOfDay:
    match = _TIME.fullmatch(text)
    if not match:
        raise ValueError(text)
    hour = int(match["hour"] or 0)
    minute = int(match["minute"] or 0)
    second = int(match["second"] or 0)
    half_day = match["half_day"]
    max_hour = 12 if half_day else 24
    if hour > max_hour or minute > 59 or second > 60:
        raise ValueError(text)
    if half_day:
        hour %= 12
        if half_day.lower() == "p":
            hour += 12
    return _TimeOfDay(hour * 60 + minute + second / 60, _read_offset_h(match))


def _read_offset_h(time: re.Match[str]) -> float:
    if time["utc"]:
        return 0.0
    if not time["sign"]:
        return np.nan
    offset_h = int(time["offset_hours"]) + int(time["offset_minutes"] or 0) / 60
    return -offset_h if time["sign"] == "-" else offset_h


def _parse_date(text: str, order: str) -> int:
    """Return days since 1970. The `order` matters only where the text leaves it open."""
    parts = [text[:4], text[4:6], text[6:]] if text.isdigit() else re.findall(r"\d+|[a-z]+", text.lower())
    first, second, _ = parts
    if len(first) == 4 and first.isdigit():
        year_text, month_text, day_text = parts
    elif second.isalpha() or (order == "day-first" and not first.isalpha()):
        day_text, month_text, year_text = parts
    else:
        month_text, day_text, year_text = parts
    year = int(year_text)
    if len(year_text) <= 2:
        year += 2000 if year < 70 else 1900
    if not 1890 < year < 2200:
        raise ValueError(text)
    month = _MONTH_NUMBERS[month_text[:3]] if month_text.isalpha() else int(month_text)
    return date(year, month, int(day_text)).toordinal() - _ORDINAL_OF_1970


def _parse_dates(texts: list[str], order: str | None) -> np.ndarray:
    """Return days since 1970. If both orders give dates, the one in which they are consecutive is taken."""
    readings = []
    errors = []
    for candidate in [order] if order else _DATE_ORDERS:
        try:
            codes, distinct_days = _parse_distinct(texts, partial(_parse_date, order=candidate))
            readings.append(np.array(distinct_days))
        except UnreadableError as error:
            errors.append(error)
    if not readings:
        raise max(errors, key=lambda error: error.place)  # the order that got further is the likelier
    if not np.array_equal(readings[0], readings[-1]):
        readings = [days for days in readings if _are_consecutive(days)]
        if len(readings) != 1:
            message = f'The date "{texts[0]}" and those after it could be day-first or month-first.'
            cure = "Give --dates day-first or --dates month-first, or write the year first."
            raise UnreadableError(message, 0, cure)
    return readings[0][codes]


def _are_consecutive(days: np.ndarray) -> bool:
    return len(days) > 1 and bool((np.abs(np.diff(days)) == 1).all())
