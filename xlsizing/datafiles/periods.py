"""Times as numbered periods of the day, of which a day has fewer or more when the clock changes."""

import numpy as np
import pandas as pd

from xlsizing.datafiles.numbers import UnreadableError
from xlsizing.datafiles.timeline import to_datetimes
from xlsizing.datafiles.zones import CHANGEOVER_MONTHS
from xlsizing.resource.calendar import standard_offset_h
from xlsizing.resource.year import MINUTES_A_DAY, STEPS_MINUTES

_SATURDAY = 5
_USUAL_COUNTS: dict[float, float] = {23: 24, 25: 24, 46: 48, 50: 48, 92: 96, 100: 96}


def read_periods(midnights: np.ndarray, numbers: np.ndarray, place: str | None) -> tuple[np.ndarray, bool]:
    """Give the start of each period in standard time, and whether summer time had to be taken out.

    Periods count from 1 at midnight on the local clock. Without the clock's `place`, its short and long days
    show when it has summer time.
    """
    days, day_of_row = np.unique(midnights, return_inverse=True)
    counts = pd.Series(numbers).groupby(day_of_row).max().to_numpy()
    usual_count = float(np.quantile(counts, 0.5, method="higher"))
    if place and len(days) <= 2:  # a file of one day may be of the day on which the clock changes
        usual_count = _USUAL_COUNTS.get(usual_count, usual_count)
    is_bad = ~np.isfinite(numbers) | (numbers < 1) | (np.floor(numbers) != numbers)
    if is_bad.any() or not usual_count or MINUTES_A_DAY / usual_count not in STEPS_MINUTES:
        cure = "Number the periods of each day from 1, in steps of 1 to 60 minutes."
        raise UnreadableError("These are not the periods of a day.", int(is_bad.argmax()), cure)
    step_minutes = round(MINUTES_A_DAY / usual_count)
    dates = to_datetimes(days)
    if place:
        local = dates.tz_localize(place, ambiguous=np.ones(len(dates), bool), nonexistent="shift_forward")
        ahead = (dates - local.tz_convert(None)) // pd.Timedelta(minutes=1)
        minutes_ahead = ahead.to_numpy() - round(60 * standard_offset_h(place, dates[-1].year))
    else:
        jumps = (usual_count - counts) * step_minutes
        may_change = (dates.day_of_week >= _SATURDAY) & np.isin(dates.month, CHANGEOVER_MONTHS)
        jumps = np.where((np.abs(jumps) == 60) & may_change, jumps, 0)
        minutes_ahead = jumps.cumsum() - jumps
        minutes_ahead -= minutes_ahead.min()  # the file may begin in summer
    starts = midnights - minutes_ahead[day_of_row] + (numbers - 1) * step_minutes
    return starts.astype(np.int64), bool(minutes_ahead.any())
