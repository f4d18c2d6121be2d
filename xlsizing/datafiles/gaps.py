"""Finds and fills runs of missing values in a series of regular steps."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from xlsizing.resource.year import MINUTES_A_DAY

MAX_INTERPOLATED_MINUTES = 120
MOST_DARK_DAYS = 4  # in a row, beyond which the instrument is taken to have been off


class Runs(NamedTuple):
    """The first step of each run of consecutive steps, and how many steps it has."""

    starts: np.ndarray
    lengths: np.ndarray


def find_runs(mask: np.ndarray) -> Runs:
    """Find the runs of steps in which a mask is true."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    starts = edges[::2]
    ends = edges[1::2]
    return Runs(starts, ends - starts)


def fill_gaps(values: np.ndarray, step_minutes: int) -> np.ndarray:
    """Return a copy of whole days of values, with every NaN filled.

    Gaps of up to two hours are interpolated linearly. Longer ones take the mean of the same time of day on
    the nearest earlier and later days that have it.
    """
    is_missing = np.isnan(values)
    missing_steps = np.flatnonzero(is_missing)
    filled = values.copy()
    filled[missing_steps] = np.interp(missing_steps, np.flatnonzero(~is_missing), values[~is_missing])
    gap_lengths = find_runs(is_missing).lengths
    is_long_gap = gap_lengths * step_minutes > MAX_INTERPOLATED_MINUTES
    long_gap_steps = missing_steps[np.repeat(is_long_gap, gap_lengths)]
    if len(long_gap_steps):
        estimates = _average_nearest_days(values, step_minutes, long_gap_steps)
        filled[long_gap_steps] = np.where(np.isnan(estimates), filled[long_gap_steps], estimates)
    return filled


def _average_nearest_days(values: np.ndarray, step_minutes: int, steps: np.ndarray) -> np.ndarray:
    """At either end of the series, one day stands for both. NaN where no day has that time."""
    days = pd.DataFrame(values.reshape(-1, MINUTES_A_DAY // step_minutes))
    earlier = days.ffill().to_numpy().ravel()[steps]
    later = days.bfill().to_numpy().ravel()[steps]
    earlier = np.where(np.isnan(earlier), later, earlier)
    later = np.where(np.isnan(later), earlier, later)
    return (earlier + later) / 2


def dark_spells(light: np.ndarray) -> Runs:
    """Find the start and length, in steps, of each run with no irradiance at all."""
    return find_runs(light == 0)
