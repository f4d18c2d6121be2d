"""Turns a file's timestamps into the start and length of each step, in standard time."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from xlsizing.datafiles.source import DataFile
from xlsizing.datafiles.stamps import Stamps
from xlsizing.datafiles.timeline import Timeline, to_datetimes
from xlsizing.datafiles.zones import convert_to_standard_time, remove_summer_time
from xlsizing.resource.year import CALENDAR_YEAR, MINUTES_A_DAY, MINUTES_A_YEAR, is_leap_day, minute_of_year

_MIN_STEADY_ROWS = 5  # so many equal intervals in a row are the file's step there, and not gaps
_NEW_YEAR_MINUTES = int(np.datetime64(str(CALENDAR_YEAR), "m").astype(np.int64))
_MINUTES_A_LEAP_YEAR = MINUTES_A_YEAR + MINUTES_A_DAY


@dataclass
class Clock:
    """When each usable row of a file's table starts and how long it lasts, in order of time."""

    rows: np.ndarray  # indices into the table
    start_minutes: np.ndarray  # since 1970
    step_minutes: np.ndarray
    offset_h: float | None  # of this clock from UTC, if that is known
    sun_shift_minutes: float  # how long after the middle of a step its irradiance was sampled
    notes: list[str]


def make_clock(
    file: DataFile,
    stamps: Stamps,
    lines: np.ndarray,
    has_values: np.ndarray,
    zone: float | str | None,
    convention: str | None,
) -> Clock:
    """Put timestamps in order and in standard time, and find the step of each.

    A `zone` overrules any that the timestamps give. The `convention` is start, middle, end or sample, and is
    guessed if it is None. Rows with no values may be left out.
    """
    notes: list[str] = []
    timeline = _run_forwards(stamps.minutes, notes)
    usual_step = _find_usual_step_minutes(file, timeline.minutes)
    timeline = _remove_jitter(timeline, usual_step, notes)

    offset_h: float | None
    if isinstance(zone, str):
        timeline, offset_h = convert_to_standard_time(timeline, has_values, zone, usual_step, notes)
    else:
        offset_h = zone
        if zone is None and stamps.offsets_h is not None:
            offset_h = float(stamps.offsets_h.min()) + 0.0  # the addition turns -0.0 into 0.0
            hours_ahead = stamps.offsets_h[timeline.rows] - offset_h
            timeline = timeline.shift(-np.round(hours_ahead * 60).astype(int))
        timeline = remove_summer_time(
            file, timeline, lines, has_values, usual_step, notes, states_zone=offset_h is not None
        )

    convention = convention or _guess_convention(timeline.minutes, usual_step, notes)
    timeline = _merge_typical_year(timeline, usual_step, convention)
    timeline = _sort_by_time(timeline, notes)
    step_minutes = _find_step_of_each_row(timeline.minutes, usual_step, convention)
    distinct_steps = np.unique(step_minutes)
    if len(distinct_steps) > 1:
        listed = " and ".join(map(str, distinct_steps))
        notes.append(f"The step changes ({listed} minutes). Longer steps were divided evenly.")

    start_minutes = _find_starts(timeline.minutes, step_minutes, convention)
    sun_shift_minutes = 0.0
    if convention == "sample":
        sun_shift_minutes = float(np.median(timeline.minutes - start_minutes - step_minutes / 2))
    return Clock(timeline.rows, start_minutes, step_minutes, offset_h, sun_shift_minutes, notes)


def make_clock_from_new_year(row_count: int, step_minutes: int, offset_h: float | None) -> Clock:
    """Make a clock from 1 January 00:00, for a table with no times. A leap year's rows get a leap year."""
    first_minute = _NEW_YEAR_MINUTES
    if row_count * step_minutes > MINUTES_A_YEAR:
        first_minute -= _MINUTES_A_LEAP_YEAR  # the year before the study's calendar year is a leap year
    rows = np.arange(row_count)
    note = (
        f"There are no times, so the rows were taken as steps of {step_minutes} minutes from 1 January 00:00."
    )
    return Clock(
        rows=rows,
        start_minutes=first_minute + rows * step_minutes,
        step_minutes=np.full(row_count, step_minutes),
        offset_h=offset_h,
        sun_shift_minutes=0.0,
        notes=[note],
    )


def _run_forwards(minutes: np.ndarray, notes: list[str]) -> Timeline:
    rows = np.arange(len(minutes))
    backward_count = np.count_nonzero(minutes[1:] < minutes[:-1])
    if backward_count >= len(rows) / 2:
        notes.append("The rows run backwards, and were reversed.")
        return Timeline(rows[::-1], minutes[::-1])
    return Timeline(rows, minutes)


def _sort_by_time(timeline: Timeline, notes: list[str]) -> Timeline:
    if (np.diff(timeline.minutes) >= 0).all():
        return timeline
    notes.append("The rows were out of order, and were sorted.")
    return timeline.select(np.argsort(timeline.minutes, kind="stable"))


def _find_usual_step_minutes(file: DataFile, minutes: np.ndarray) -> int:
    intervals = np.diff(np.sort(minutes, kind="stable"))  # the quickest sort of what is nearly in order
    lengths, counts = np.unique(intervals[intervals > 0], return_counts=True)
    step_minutes = int(lengths[counts.argmax()])
    divides_a_day = MINUTES_A_DAY % step_minutes == 0
    fits_hours = step_minutes <= 60 or step_minutes % 60 == 0
    if not (divides_a_day and fits_hours):
        raise file.refusal(
            f"The times are {step_minutes:,} minutes apart.",
            "Give steps that divide a day. Monthly means are typed on the sheet.",
        )
    return step_minutes


def _remove_jitter(timeline: Timeline, step_minutes: int, notes: list[str]) -> Timeline:
    """Correct times that a logger wrote a minute early or late, unless two would then coincide."""
    if step_minutes < 5:
        return timeline
    usual_phase = np.bincount(timeline.minutes % step_minutes).argmax()
    late_minutes = (timeline.minutes - usual_phase + 1) % step_minutes - 1
    is_jitter = np.abs(late_minutes) == 1
    if not is_jitter.any():
        return timeline
    corrected = timeline.shift(np.where(is_jitter, -late_minutes, 0))
    if len(np.unique(corrected.minutes)) < len(np.unique(timeline.minutes)):
        return timeline
    notes.append(f"{is_jitter.sum():,} time(s) were a minute early or late, and were corrected.")
    return corrected


def _guess_convention(minutes: np.ndarray, step_minutes: int, notes: list[str]) -> str:
    first_time_of_day = minutes[0] % MINUTES_A_DAY
    last_time_of_day = minutes[-1] % MINUTES_A_DAY
    first_step_minutes = minutes[1] - minutes[0] if len(minutes) > 1 else step_minutes
    if (
        first_time_of_day in (step_minutes, first_step_minutes)
        and first_time_of_day
        and last_time_of_day == 0
    ):
        convention = "end"
    elif first_time_of_day % step_minutes == step_minutes / 2:
        convention = "middle"
    else:
        convention = "start"
    notes.append(f"Each time was taken as the {convention} of its step. If it is not, give --stamps.")
    return convention


def _merge_typical_year(timeline: Timeline, step_minutes: int, convention: str) -> Timeline:
    """If the months are from different years, as in a typical year, move them all into one year."""
    lag_minutes = step_minutes if convention == "end" else 0  # a month's last step ends in the next month
    starts = timeline.minutes - lag_minutes
    holds_one_year = len(starts) * step_minutes <= _MINUTES_A_LEAP_YEAR
    spans_several_years = np.ptp(starts) > _MINUTES_A_LEAP_YEAR
    if not (holds_one_year and spans_several_years):
        return timeline
    times = to_datetimes(starts)
    is_kept = ~is_leap_day(times)
    minutes_into_year = minute_of_year(times[is_kept])
    if not (np.diff(minutes_into_year) > 0).all():
        return timeline
    return Timeline(timeline.rows[is_kept], _NEW_YEAR_MINUTES + minutes_into_year + lag_minutes)


def _find_step_of_each_row(minutes: np.ndarray, usual_step: int, convention: str) -> np.ndarray:
    """Return each row's step in minutes. Rows beside a gap take that of the steady run before them."""
    intervals = np.diff(minutes)
    run_starts = np.flatnonzero(np.diff(intervals, prepend=-1))
    run_lengths = np.diff(run_starts, append=len(intervals))
    run_intervals = intervals[run_starts]
    is_steady = (
        (run_lengths >= _MIN_STEADY_ROWS) & (run_intervals > 0) & (run_intervals <= max(usual_step, 60))
    )
    run_steps = pd.Series(np.where(is_steady, run_intervals, np.nan)).ffill().bfill().fillna(usual_step)
    steps = np.repeat(run_steps.to_numpy(int), run_lengths)
    # There is one interval fewer than there are rows.
    if convention == "end":
        return np.concatenate([steps[:1], steps])
    return np.concatenate([steps, steps[-1:]])


def _find_starts(minutes: np.ndarray, step_minutes: np.ndarray, convention: str) -> np.ndarray:
    if convention == "end":
        return minutes - step_minutes
    if convention == "middle":
        return minutes - step_minutes // 2
    if convention == "sample":
        return minutes - minutes % step_minutes
    return minutes
