"""The real dates of a study's year: weekdays, holidays and the local clock."""

import re
import zoneinfo
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

import numpy as np
import pandas as pd

from xlsizing.resource.year import DAYS, DAYS_IN_MONTH, MINUTES_A_DAY, MONTHS, Year, is_leap_day

SUNDAY = 6  # Monday is 0
_NEAREST_FIRST = (0, 1, -1, 2, -2, 3, -3, 4, -4, 5, -5, 6, -6, 7, -7)  # days


class ClockSteps(NamedTuple):
    """What the local clock and calendar say at the start of each step of the year."""

    month: np.ndarray  # from 1
    weekday: np.ndarray  # a holiday counts as a Sunday
    hour: np.ndarray  # with its fraction


def dates_of(year: int) -> pd.DatetimeIndex:
    """Give the 365 dates of a year, without 29 February."""
    dates = pd.date_range(f"{year}-01-01", f"{year}-12-31")
    return dates[~is_leap_day(dates)]


def on_weekdays_of(year: Year, dates: pd.DatetimeIndex, name: str) -> Year:
    """Give each date the series' nearest day of the same weekday. A series with no dates stays as it is."""
    if year.dates is None or (year.dates.day_of_week == dates.day_of_week).all():
        return year
    days = np.arange(DAYS)
    sources = np.full(DAYS, -1)
    for shift in _NEAREST_FIRST:
        candidates = np.clip(days + shift, 0, DAYS - 1)
        fits = (sources < 0) & (year.dates.day_of_week[candidates] == dates.day_of_week)
        sources[fits] = candidates[fits]
    sources = np.where(sources < 0, days, sources)
    columns = {key: values.reshape(DAYS, -1)[sources].ravel() for key, values in year.columns.items()}
    shift = int(np.median(np.abs(sources - days)))
    note = (
        f"{name}: the days of {year.dates[DAYS // 2].year} were moved by {shift} day(s), so that their "
        "weekdays "
        f"meet those of {dates[DAYS // 2].year}."
    )
    return replace(year, columns=columns, notes=(*year.notes, note), dates=dates)


def parse_holidays(text: str) -> list[tuple[int, int]]:
    """Read "1 Jan; 25 Dec" as pairs of a month and a day. Raises ValueError."""
    months = [name.lower() for name in MONTHS]
    holidays = []
    for part in filter(None, (part.strip() for part in re.split("[;,]", text))):
        found = re.fullmatch(r"(\d{1,2})\W*([a-z]{3})[a-z]*\.?|([a-z]{3})[a-z]*\W*(\d{1,2})", part.lower())
        month_name = found and (found[2] or found[3])
        if not found or month_name not in months:
            raise ValueError(f'"{part}" is not a day and a month.')
        month = months.index(month_name) + 1
        day = int(found[1] or found[4])
        if not 1 <= day <= DAYS_IN_MONTH[month - 1] + (month == 2):
            raise ValueError(f'There is no "{part}".')
        holidays.append((month, day))
    return holidays


def find_place(name: str) -> zoneinfo.ZoneInfo:
    """Find a time zone by a name like Europe/Berlin, in any case of letters. Raises ValueError."""
    try:
        return zoneinfo.ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        for place in zoneinfo.available_timezones():
            if place.lower() == name.lower():
                return zoneinfo.ZoneInfo(place)
    raise ValueError(f'"{name}" is not the name of a time zone.')


def standard_offset_h(place: str, year: int) -> float:
    """Give a place's hours from UTC outside summer time: the lower of January's and July's."""
    zone = find_place(place)
    offsets = [datetime(year, month, 15, tzinfo=zone).utcoffset() for month in (1, 7)]
    return min(offset.total_seconds() for offset in offsets if offset is not None) / 3600


def steps_on(dates: pd.DatetimeIndex, step_minutes: int) -> pd.DatetimeIndex:
    """Give the start of each step of these dates."""
    minutes = np.arange(0, MINUTES_A_DAY, step_minutes).astype("timedelta64[m]")
    return pd.DatetimeIndex((dates.to_numpy("datetime64[s]")[:, None] + minutes).ravel())


def clock_steps(
    dates: pd.DatetimeIndex, step_minutes: int, utc_offset_h: float = 0.0, place: str = "", holidays: str = ""
) -> ClockSteps:
    """Read the clock in each step, which is in standard time. It has summer time if the `place` does."""
    times = steps_on(dates, step_minutes)
    if place:
        in_utc = (times - pd.Timedelta(hours=utc_offset_h)).tz_localize("UTC")
        times = in_utc.tz_convert(find_place(place)).tz_localize(None)
    month = times.month.to_numpy()
    holiday_numbers = [100 * holiday_month + day for holiday_month, day in parse_holidays(holidays)]
    is_holiday = np.isin(100 * month + times.day.to_numpy(), holiday_numbers)
    hour = times.hour.to_numpy() + times.minute.to_numpy() / 60
    return ClockSteps(month, np.where(is_holiday, SUNDAY, times.day_of_week), hour)
