"""Cuts a series to whole years with no gaps, and moves it into the site's standard time."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from xlsizing.datafiles.gaps import MAX_INTERPOLATED_MINUTES, fill_gaps, find_runs
from xlsizing.datafiles.joining import RegularSeries
from xlsizing.resource.year import MINUTES_A_DAY, MINUTES_A_YEAR

_ESTIMABLE = ("dni_w_m2", "dhi_w_m2")  # a study can estimate these from GHI
_MAX_SHORT_GAP_MINUTES = MINUTES_A_DAY
_MAX_SHARE_IN_SHORT_GAPS = 0.05
_MAX_SHARE_FILLED = 1 / 3


class _Window(NamedTuple):
    """A run of steps, which may reach beyond either end of its series."""

    start: int
    length: int

    def cut(self, values: np.ndarray, padding: float | bool) -> np.ndarray:
        """Return a copy of the values in this window, with `padding` where there are none."""
        inside = values[max(self.start, 0) : self.start + self.length]
        first_inside = max(-self.start, 0)
        result = np.full(self.length, padding)
        result[first_inside : first_inside + len(inside)] = inside
        return result

    def cut_missing(self, is_missing: np.ndarray) -> np.ndarray:
        """Mark this window's missing steps, counting those beyond the series."""
        return self.cut(is_missing, padding=True)


def cut_to_whole_years(series: RegularSeries, notes: list[str], *, fill_long_gaps: bool) -> RegularSeries:
    """Return the latest run of calendar years with only short gaps, or else the fullest 365 days.

    Short gaps are filled: those of up to a day, and 5% of the steps in all. Others are refused, unless
    `fill_long_gaps` is set.
    """
    essential = [quantity for quantity in series.columns if quantity not in _ESTIMABLE] or list(
        series.columns
    )
    is_missing = np.any([np.isnan(series.columns[quantity]) for quantity in essential], axis=0)
    known_count = np.count_nonzero(~is_missing)
    if known_count < (1 - _MAX_SHARE_FILLED) * series.steps_per_year:
        days = known_count * series.step_minutes / MINUTES_A_DAY
        message = f"There are values for only {days:.4g} day(s), and a study needs a year."
        raise series.refusal(message, "Give a whole year; it may be in several files.")

    window = _choose_window(series, is_missing)
    years = replace(series, first_minute=series.first_minute + window.start * series.step_minutes, columns={})
    if window.start > 0 or window.start + window.length < len(series):
        first = years.time_at(0)
        last = years.time_at(window.length - 1)
        notes.append(
            f"The data from {first:%d %B %Y} to {last:%d %B %Y} was kept: "
            "the rest makes no whole year, or has long gaps."
        )
    for quantity, all_values in series.columns.items():
        values = window.cut(all_values, padding=np.nan)
        if quantity not in essential and not _has_only_short_gaps(np.isnan(values), series.step_minutes):
            notes.append(f"{quantity} has long gaps, so it was left out and will be estimated.")
        else:
            years.columns[quantity] = _fill_or_refuse(years, quantity, values, notes, fill_long_gaps)
    return years


def shift_to_site_time(series: RegularSeries, hours_ahead: float, notes: list[str]) -> None:
    """Move a series, in place, to a clock that is so many hours ahead of its own.

    The hours that fall off one end come back at the other, so whole years stay whole.
    """
    if not hours_ahead:
        return
    minutes_ahead = round(hours_ahead * 60)
    wrapping = ""
    if (series.first_minute + minutes_ahead) % MINUTES_A_DAY == 0:  # the file holds the site's own days
        series.first_minute += minutes_ahead
    else:
        whole_steps, leftover_minutes = divmod(minutes_ahead, series.step_minutes)
        series.columns = {name: np.roll(values, whole_steps) for name, values in series.columns.items()}
        series.first_minute += leftover_minutes
        wrapping = ", wrapping round at the year's end"
    notes.append(
        f"Times were moved by {hours_ahead:+g} h to the site's standard time{wrapping}. "
        "If the site's time zone is another, import again with --set site.utc_offset_h=HOURS."
    )


def _choose_window(series: RegularSeries, is_missing: np.ndarray) -> _Window:
    year_length = series.steps_per_year
    new_year_step = 0  # the last 1 January at or before the first step
    if not series.has_leap_days:
        new_year_step = -(series.first_minute % MINUTES_A_YEAR // series.step_minutes)
    calendar_years = [_Window(start, year_length) for start in range(new_year_step, len(series), year_length)]
    usable_years = [
        year
        for year in calendar_years
        if _has_only_short_gaps(year.cut_missing(is_missing), series.step_minutes)
    ]
    if len(usable_years) > 1:
        return _merge_latest_run(usable_years)
    fullest = _find_fullest_year(is_missing, year_length, new_year_step)
    # The calendar year comes first, so that it wins a tie.
    return min([*usable_years, fullest], key=lambda year: year.cut_missing(is_missing).sum())


def _merge_latest_run(years: list[_Window]) -> _Window:
    """Join the last year with those that lead up to it without a break."""
    run = years[-1]
    for year in reversed(years[:-1]):
        if year.start + year.length != run.start:
            break
        run = _Window(year.start, year.length + run.length)
    return run


def _find_fullest_year(is_missing: np.ndarray, year_length: int, new_year_step: int) -> _Window:
    """Return the 365 days with the fewest missing steps, and the latest of several such."""
    step_count = len(is_missing)
    if step_count < year_length:
        fits_calendar_year = new_year_step + year_length >= step_count
        return _Window(new_year_step if fits_calendar_year else 0, year_length)
    missing_before = np.concatenate([[0], is_missing.cumsum()])
    missing_by_start = missing_before[year_length:] - missing_before[:-year_length]
    best_starts = np.flatnonzero(missing_by_start == missing_by_start.min())
    return _Window(int(best_starts[-1]), year_length)


def _has_only_short_gaps(is_missing: np.ndarray, step_minutes: int) -> bool:
    lengths = find_runs(is_missing).lengths
    are_short = lengths.max(initial=0) * step_minutes <= _MAX_SHORT_GAP_MINUTES
    are_few = lengths.sum() <= _MAX_SHARE_IN_SHORT_GAPS * len(is_missing)
    return bool(are_short and are_few)


def _fill_or_refuse(
    series: RegularSeries, quantity: str, values: np.ndarray, notes: list[str], fill_long_gaps: bool
) -> np.ndarray:
    is_missing = np.isnan(values)
    if not is_missing.any():
        return values
    gaps = find_runs(is_missing)
    missing_count = gaps.lengths.sum()
    longest_minutes = gaps.lengths.max() * series.step_minutes
    longest_start = series.time_at(gaps.starts[gaps.lengths.argmax()])
    summary = (
        f"{quantity} lacks {missing_count:,} step(s) ({missing_count / len(values):.1%}); "
        f"the longest gap is {longest_minutes / 60:.4g} h from {longest_start:%d %B %Y %H:%M}."
    )
    if missing_count > _MAX_SHARE_FILLED * len(values):
        raise series.refusal(summary, "Give a fuller year: more than a third cannot be filled.")
    if not fill_long_gaps and not _has_only_short_gaps(is_missing, series.step_minutes):
        raise series.refusal(summary, "Give a fuller year, or allow long gaps to be filled with --fill-gaps.")
    method = "by a straight line"
    if longest_minutes > MAX_INTERPOLATED_MINUTES:
        method += " up to 2 h, and beyond that from the nearest days"
    notes.append(f"{summary} Gaps were filled {method}.")
    return fill_gaps(values, series.step_minutes)
