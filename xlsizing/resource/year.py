"""Any regular series as the study's year: 365 days from 1 January, in local standard time."""

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from xlsizing.errors import InputError, Problem
from xlsizing.inputs import SeriesColumn

DAYS = 365
MINUTES_A_DAY = 1440
MINUTES_A_YEAR = DAYS * MINUTES_A_DAY
DAYS_IN_MONTH = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
CALENDAR_YEAR = 2025  # any year without a leap day; it dates the results and places the sun
STEPS_MINUTES = tuple(step for step in range(1, 61) if MINUTES_A_DAY % step == 0)
PROBLEMS_SHOWN_A_COLUMN = 5


@dataclass(frozen=True)
class Year:
    """Columns of step means, and what was changed to get them."""

    step_minutes: int
    columns: Mapping[str, np.ndarray]
    notes: tuple[str, ...] = ()
    late_minutes: float = 0  # how long after the clock's own steps the series' steps begin

    @property
    def step_h(self) -> float:
        return self.step_minutes / 60


@dataclass(frozen=True)
class SeriesSpec:
    """A table of time series among a study's inputs."""

    title: str
    help: str
    columns: Mapping[str, SeriesColumn] = field(hash=False)
    optional: bool = False  # its sheet may be absent


@functools.lru_cache(maxsize=4)
def step_starts(step_minutes: int) -> pd.DatetimeIndex:
    steps = MINUTES_A_YEAR // step_minutes
    return pd.date_range(str(CALENDAR_YEAR), periods=steps, freq=f"{step_minutes}min", name="time")


def at_step(values: np.ndarray, step_minutes: int) -> np.ndarray:
    """A year of step means at another step, with the same total."""
    steps = MINUTES_A_YEAR // step_minutes
    if steps == len(values):
        return values
    if steps % len(values) == 0:
        return np.repeat(values, steps // len(values))
    return np.repeat(values, MINUTES_A_YEAR // len(values)).reshape(steps, step_minutes).mean(axis=1)


def monthly_totals(power: np.ndarray) -> np.ndarray:
    """Energy in each month: kWh from a year of kW."""
    daily = power.reshape(DAYS, -1).mean(axis=1) * 24
    return np.add.reduceat(daily, np.cumsum(DAYS_IN_MONTH) - DAYS_IN_MONTH)


def value_problems(table: pd.DataFrame, key: str, spec: SeriesSpec) -> list[Problem]:
    """Unknown columns, blanks, and values that cannot be real."""
    problems = []
    for name in table.columns.drop("time", errors="ignore"):
        if name not in spec.columns:
            cure = "Use these: " + ", ".join(spec.columns) + "."
            problems.append(Problem(f"{spec.title} has no column of this name.", cure, f"{key}.{name}"))
            continue
        column = spec.columns[name]
        values = pd.to_numeric(table[name], errors="coerce").to_numpy(float)
        bad = np.flatnonzero(~((values >= column.least) & (values <= column.most)))
        for row in bad[:PROBLEMS_SHOWN_A_COLUMN]:
            message = f"{values[row]:g} cannot be a real value here."
            if np.isnan(values[row]):
                message = "This value is missing."
            if row == bad[0] and len(bad) > PROBLEMS_SHOWN_A_COLUMN:
                message += f" The column has {len(bad):,} such values."
            span = f"{column.least:,.10g} to {column.most:,.10g} {column.unit}".replace("¤", "currency")
            cure = f"Give a number from {span}."
            problems.append(Problem(message, cure, f"{key}.{name}", int(row)))
    return problems


def study_year(table: pd.DataFrame, key: str, year: int | None = None) -> Year:
    """The year that a study runs on, from a table whose `time` column, if any, holds step starts.

    `key` names the series in problems and notes. `year` picks one of several calendar years.
    """
    columns = {name: table[name].to_numpy(float) for name in table.columns if name != "time"}
    if "time" in table.columns and len(table) > 1:
        rows, found = _rows_by_time(_stamps(table, key), key, year)
    else:
        if year is not None:
            raise _no_such_year(key, year, [])
        rows, found = _rows_by_count(len(table), key)
    notes = tuple(f"{key.capitalize()}: {note}" for note in found.notes)
    return replace(found, columns={name: values[rows] for name, values in columns.items()}, notes=notes)


def repeated_day(table: pd.DataFrame, key: str) -> Year | None:
    """A constant, or one day's profile, laid over the year. None if the table is anything else."""
    rows = len(table)
    step = 60 if rows == 1 else MINUTES_A_DAY / max(rows, 1)
    if step not in STEPS_MINUTES:
        return None
    if rows not in (1, 24) and "time" not in table.columns:
        message = f"{rows:,} rows could be one day in steps of {step:g} minutes, or part of a year."
        raise InputError(Problem(message, "Give each row its time, or give a whole year.", key))
    order = np.zeros(24, int) if rows == 1 else np.arange(rows)
    if rows > 1 and "time" in table.columns:
        stamps = _stamps(table, key)
        if stamps.max() - stamps.min() >= pd.Timedelta(days=1):
            return None
        minutes = (stamps.hour * 60 + stamps.minute).to_numpy()
        order = np.argsort(minutes, kind="stable")
        wrong = order[minutes[order] != np.arange(rows) * step]
        if len(wrong):
            cure = f"Give the start of each step of {step:g} minutes once, from 00:00."
            raise InputError(Problem("This time does not fit a day.", cure, f"{key}.time", int(wrong[0])))
    names = table.columns.drop("time", errors="ignore")
    return Year(int(step), {name: np.tile(table[name].to_numpy(float)[order], DAYS) for name in names})


def whole_years(table: pd.DataFrame) -> list[int]:
    """The calendar years that a series holds whole."""
    if "time" not in table.columns or len(table) <= DAYS + 1:
        return []
    stamps = _stamps(table, "")
    return _complete_years(stamps[~is_leap_day(stamps)], _step_minutes(stamps))


def day_or_year(table: pd.DataFrame, key: str, year: int | None) -> Year:
    """The year of a series that may also be a constant or one day's profile."""
    return (repeated_day(table, key) if year is None else None) or study_year(table, key, year)


def common_step(years: Mapping[str, Year]) -> tuple[int, list[str]]:
    """The step at which series meet, by their names, and a note if any has to change for it."""
    steps = {year.step_minutes for year in years.values()}
    step = math.gcd(*steps)
    note = f"{' and '.join(years).capitalize()} have different steps, and meet at {step} minute(s)."
    return step, [note] if len(steps) > 1 else []


def _stamps(table: pd.DataFrame, key: str) -> pd.DatetimeIndex:
    if not pd.api.types.is_datetime64_dtype(table["time"]):
        cure = "Give dates and times in the site's standard time, without a time zone."
        raise InputError(Problem("This column does not hold plain times.", cure, f"{key}.time"))
    stamps = pd.DatetimeIndex(table["time"]).round("min")  # spreadsheets store times a little off
    if stamps.hasnans:
        row = int(np.flatnonzero(stamps.isna())[0])
        raise InputError(Problem("This time is missing.", "Give every row its time.", f"{key}.time", row))
    return stamps


def is_leap_day(stamps: pd.DatetimeIndex) -> np.ndarray:
    return np.asarray((stamps.month == 2) & (stamps.day == 29))


def _gaps_minutes(stamps: pd.DatetimeIndex) -> np.ndarray:
    return np.diff(stamps.to_numpy("datetime64[m]")).astype(int)


def _step_minutes(stamps: pd.DatetimeIndex) -> int:
    gaps = np.sort(_gaps_minutes(stamps), kind="stable")  # numpy's median is slow where most are equal
    return int(gaps[(len(gaps) - 1) // 2])


def minute_of_year(stamps: pd.DatetimeIndex) -> np.ndarray:
    day = stamps.day_of_year.to_numpy()
    day = day - 1 - (stamps.is_leap_year & (day > 60))
    return (day * MINUTES_A_DAY + stamps.hour.to_numpy() * 60 + stamps.minute.to_numpy()).astype(int)


def _complete_years(stamps: pd.DatetimeIndex, step: int) -> list[int]:
    years, counts = np.unique(stamps.year, return_counts=True)
    return [int(year) for year in years[counts * step == MINUTES_A_YEAR]]


def _no_such_year(key: str, year: int, years: list[int]) -> InputError:
    cure = f"Type one of {', '.join(map(str, years))}, or leave it blank." if years else "Leave it blank."
    return InputError(Problem(f"The {key} does not hold the whole of {year}.", cure, f"site.{key}_year"))


def _rows_by_count(count: int, key: str) -> tuple[np.ndarray, Year]:
    for step in STEPS_MINUTES:
        a_day = MINUTES_A_DAY // step
        if count == DAYS * a_day:
            return np.arange(count), Year(step, {})
        if count == (DAYS + 1) * a_day:
            rows = np.delete(np.arange(count), np.s_[59 * a_day : 60 * a_day])
            return rows, Year(step, {}, ("29 February was left out.",))
    cure = "Give a whole year: 8,760 rows of hours, or the same year in steps of 1 to 60 minutes."
    raise InputError(Problem(f"The series has {count:,} rows, which is not a year.", cure, key))


def _rows_by_time(stamps: pd.DatetimeIndex, key: str, year: int | None) -> tuple[np.ndarray, Year]:
    step = _step_minutes(stamps)
    if step not in STEPS_MINUTES:
        cure = "Give rising times, in steps of 1 to 60 minutes that divide a day."
        raise InputError(Problem(f"The times are {step:,} minutes apart.", cure, f"{key}.time", 1))
    steps = MINUTES_A_YEAR // step
    rows = np.arange(len(stamps))
    notes = []
    if len(rows) != steps or (_gaps_minutes(stamps) != step).any():
        rows = rows[~is_leap_day(stamps)]
        _require_regular_year(stamps, rows, step, key)
    years = _complete_years(stamps[rows], step)
    if year is not None and year not in years:
        raise _no_such_year(key, year, years)
    if len(rows) > steps and years:
        rows = rows[stamps.year[rows] == (year or years[-1])]
        notes.append(f"of more than one year of data, {year or years[-1]} was used.")
    elif len(rows) > steps:
        rows = rows[-steps:]
        notes.append("of more than one year of data, the last 365 days were used.")
    if rows[-1] - rows[0] >= steps:
        notes.append("29 February was left out.")
    minutes = minute_of_year(stamps[rows])
    if minutes[0] >= step:
        new_year = np.flatnonzero(minutes < step)
        notes.append(f"the year starts on {stamps[rows[0]]:%d %B at %H:%M}, and was rotated to 1 January.")
        rows = np.roll(rows, -new_year[0] if len(new_year) else minutes[0] // step)
    late = int(minutes[0] % step)
    if late:
        notes.append(f"steps start {late} minutes after the clock's own, and were moved back to them.")
    return rows, Year(step, {}, tuple(notes), late)


def _require_regular_year(stamps: pd.DatetimeIndex, rows: np.ndarray, step: int, key: str) -> None:
    # Years are ignored here, because a typical year takes each month from a different one.
    breaks = np.flatnonzero(np.diff(minute_of_year(stamps[rows])) % MINUTES_A_YEAR != step)
    problems = [
        Problem(
            f"{stamps[rows[at + 1]]:%Y-%m-%d %H:%M} is not {step} minutes after the row before.",
            "Give each step once and in order, in standard time with no change for summer.",
            f"{key}.time",
            int(rows[at + 1]),
        )
        for at in breaks[:PROBLEMS_SHOWN_A_COLUMN]
    ]
    if not problems and len(rows) * step < MINUTES_A_YEAR:
        message = (
            f"The series stops after {len(rows):,} rows, or {len(rows) * step / MINUTES_A_DAY:.4g} days."
        )
        cure = f"Give a whole year: {MINUTES_A_YEAR // step:,} rows at this step."
        problems.append(Problem(message, cure, f"{key}.time", int(rows[-1]) if len(rows) else None))
    if problems:
        raise InputError(problems)
