"""A small picture of an imported series, in block characters, which needs no chart on its sheet."""

import numpy as np
import pandas as pd

from xlsizing.resource.year import SeriesSpec

_BLOCKS = "▁▂▃▄▅▆▇█"
_NOT_DRAWN = ("time", "dni_w_m2", "dhi_w_m2")
_MAX_DRAWN = 3
_MIN_SPAN_SHARE = 0.2  # of the largest mean, so that a series that hardly varies looks flat


def draw_series(spec: SeriesSpec, table: pd.DataFrame, utc_offset_h: float) -> str:
    """Draw the mean of each month from January, and of each hour from midnight."""
    times = pd.DatetimeIndex(table["time"])
    pictures = []
    for key in [key for key in table.columns if key not in _NOT_DRAWN][:_MAX_DRAWN]:
        column = spec.columns[key]
        by_month, by_hour = (table[key].groupby(by).mean().to_numpy() for by in (times.month, times.hour))
        unit = column.unit.replace("¤/", "per ")
        pictures.append(
            f"{column.label} ({unit}) by month {_draw(by_month)}, by hour {_draw(by_hour)}, "
            f"highest from {by_hour.argmax():02}:00"
        )
    return f"Imported: {'; '.join(pictures)}. The clock is UTC{utc_offset_h:+g}."


def _draw(means: np.ndarray) -> str:
    span = max(np.ptp(means), _MIN_SPAN_SHARE * np.abs(means).max())
    heights = (means - means.min()) / (span or 1) * (len(_BLOCKS) - 1)
    low, high = (
        np.format_float_positional(each, 3, fractional=False, trim="-") for each in (means.min(), means.max())
    )
    return f"{''.join(_BLOCKS[round(height)] for height in heights)} {low} to {high}"
