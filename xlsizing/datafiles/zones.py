"""Time zones, and the removal of summer time from a file's clock."""

import re
import zoneinfo

import numpy as np
import pandas as pd

from xlsizing.datafiles.source import DataFile
from xlsizing.datafiles.timeline import Timeline, to_datetimes
from xlsizing.errors import InputError, Problem
from xlsizing.resource.calendar import find_place, standard_offset_h
from xlsizing.resource.year import MINUTES_A_DAY

_OFFSET = re.compile(r"(?:utc|gmt|z)?(?:(?P<sign>[+-]?)(?P<hours>\d\d?(?:\.\d+)?)(?::?(?P<minutes>\d\d))?)?")
_MAX_OFFSET_H = 14
_FRIDAY = 4
CHANGEOVER_MONTHS = (3, 4, 9, 10, 11)
_MAX_DAYS_WITH_ONE_CHANGE = 300
_ZONE_CURE = "Give --zone, as hours from UTC like +1, or as a place like Europe/Dublin."


def parse_zone(text: str) -> float | str:
    """Return the hours from UTC of a text like UTC+5:30, or the proper name of a place like europe/dublin."""
    compact = re.sub(r"\s", "", text.lower()).replace("−", "-").replace("–", "-")
    match = _OFFSET.fullmatch(compact)
    if match:
        hours = float(match["hours"] or 0) + int(match["minutes"] or 0) / 60
        if hours <= _MAX_OFFSET_H:
            return -hours if match["sign"] == "-" else hours
    try:
        return find_place(text.strip()).key
    except ValueError:
        raise InputError(Problem(f'"{text}" is not a time zone.', _ZONE_CURE, place="--zone")) from None


def convert_to_standard_time(
    timeline: Timeline, has_values: np.ndarray, place: str, step_minutes: int, notes: list[str]
) -> tuple[Timeline, float]:
    """Convert a place's local time to its standard time. Also returns that time's hours from UTC."""
    times = to_datetimes(timeline.minutes)
    zone = zoneinfo.ZoneInfo(place)
    is_filled = has_values[timeline.rows]

    def localise(lookback: pd.Timedelta) -> pd.DatetimeIndex:
        earlier = times - lookback
        return earlier.tz_localize(zone, ambiguous=~times.duplicated(), nonexistent="NaT") + lookback

    def count_misfits(local: pd.DatetimeIndex) -> int:
        return int(((local.isna() | local.duplicated()) & is_filled).sum())

    # A step that ends as the clock changes may be stamped by the old clock.
    by_new_clock = localise(pd.Timedelta(0))
    by_old_clock = localise(pd.Timedelta(minutes=step_minutes))
    local = min(by_new_clock, by_old_clock, key=count_misfits)
    exists = ~local.isna()
    skipped_count = int((~exists & is_filled).sum())
    if skipped_count:
        notes.append(f"{skipped_count} rows fall in the hour that summer time skips, and were left out.")
    offset_h = standard_offset_h(place, times[-1].year)
    notes.append(f"The clock of {place} was turned into its standard time, UTC{offset_h:+g}.")
    utc_minutes = local[exists].tz_convert("UTC").tz_localize(None).to_numpy("datetime64[m]").astype(np.int64)
    return Timeline(timeline.rows[exists], utc_minutes + round(offset_h * 60)), offset_h


def remove_summer_time(
    file: DataFile,
    timeline: Timeline,
    lines: np.ndarray,
    has_values: np.ndarray,
    step_minutes: int,
    notes: list[str],
    *,
    states_zone: bool,
) -> Timeline:
    """Undo summer time in a clock whose place is not known.

    It shows as an hour skipped on a weekend night in spring, and one repeated in autumn. Where it is undone,
    rows with no values are left out.
    """
    if step_minutes > 60:
        return timeline
    filled = _unmix_repeated_hour(timeline.select(has_values[timeline.rows]))
    changes, jumps_minutes = _find_clock_changes(filled.minutes, step_minutes)
    if not len(changes):
        return timeline
    if (jumps_minutes > 0).all():
        first_change = to_datetimes(filled.minutes[changes])[0]
        notes.append(
            f"An hour is missing on {first_change:%d %B}, as when summer time starts. "
            "If the clock has summer time, give its place as --zone."
        )
        return timeline
    alternates = (jumps_minutes[1:] != jumps_minutes[:-1]).all()
    lacks_start = len(changes) == 1 and np.ptp(filled.minutes) > _MAX_DAYS_WITH_ONE_CHANGE * MINUTES_A_DAY
    if lacks_start or not alternates:
        first_repeat = changes[jumps_minutes < 0][0]
        message = "An hour comes twice, as when summer time ends, but its start cannot be found."
        raise file.refusal(message, _ZONE_CURE, int(lines[filled.rows[first_repeat]]))
    jump_at_row = np.zeros(len(filled.minutes), int)
    jump_at_row[changes] = jumps_minutes
    minutes_ahead = jump_at_row.cumsum()
    minutes_ahead -= minutes_ahead.min()  # the file may begin in summer
    aside = ", although the file gives one zone" if states_zone else ""
    notes.append(f"The clock changes for summer time{aside}. It was turned into standard time.")
    return filled.shift(-minutes_ahead)


def _unmix_repeated_hour(timeline: Timeline) -> Timeline:
    """In a file that was sorted by time, put the two passes of the repeated hour one after the other."""
    is_repeat = np.diff(timeline.minutes, prepend=-1) == 0
    if is_repeat.any() and (np.diff(timeline.minutes) >= 0).all():
        hours = timeline.minutes // 60
        return timeline.select(np.lexsort((is_repeat, hours)))
    return timeline


def _find_clock_changes(minutes: np.ndarray, step_minutes: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the index of the first time after each change of the clock, and its jump of ±60 minutes."""
    jumps_minutes = np.diff(minutes) - step_minutes
    candidates = np.flatnonzero(np.abs(jumps_minutes) == 60) + 1
    times = to_datetimes(minutes[candidates])
    is_weekend = times.day_of_week >= _FRIDAY
    is_night = (times.hour <= 4) | (times.hour == 23)
    changes = candidates[is_weekend & is_night & np.isin(times.month, CHANGEOVER_MONTHS)]
    return changes, jumps_minutes[changes - 1]
