"""When measured irradiance peaks, against solar noon. A wrong clock or longitude shows there."""

from typing import NamedTuple

import numpy as np

from xlsizing.resource.pvlib_parts import load_pvlib_module
from xlsizing.resource.sun import minutes_after_noon
from xlsizing.resource.year import MINUTES_A_DAY

SEASONS_APART_MINUTES = 40  # between the peaks of summer and winter, from which summer time is suspected

_MIN_DAYS_TO_JUDGE = 60  # clouds move the peak of fewer days by more than a wrong clock does
_DAYS_A_MEAN_YEAR = 365.2425
_MINUTES_PER_DEGREE = 4


class Lateness(NamedTuple):
    """When irradiance peaks, compared with the sun."""

    after_noon_minutes: float  # after solar noon, over the whole series
    seasons_apart_minutes: float  # later from May to September than from November to early March


def lateness_minutes(light: np.ndarray, utc_minutes: np.ndarray, longitude_deg: float) -> Lateness | None:
    """Measure how long after solar noon an irradiance peaks. None if it is too short to judge.

    `utc_minutes` count from any New Year in UTC. The equation of time is Spencer's (1971).
    """
    is_lit = np.nan_to_num(light) > 0
    light = light[is_lit]
    minutes = utc_minutes[is_lit]
    if not is_lit.any() or np.ptp(minutes) < _MIN_DAYS_TO_JUDGE * MINUTES_A_DAY:
        return None
    day_of_year = (minutes / MINUTES_A_DAY % _DAYS_A_MEAN_YEAR).astype(int)
    equation_of_time_minutes = load_pvlib_module("solarposition").equation_of_time_spencer71(
        np.arange(1, 367)
    )[day_of_year]
    solar_minutes = minutes + longitude_deg * _MINUTES_PER_DEGREE + equation_of_time_minutes
    hour_angle_deg = solar_minutes % MINUTES_A_DAY / _MINUTES_PER_DEGREE - 180
    hour_angle_deg = hour_angle_deg.astype(np.float32)  # good to 0.01 s, and far quicker to take sines of
    is_mid_year = (day_of_year > 120) & (day_of_year < 270)
    is_turn_of_year = (day_of_year < 70) | (day_of_year > 310)
    seasons_apart_minutes = 0.0
    if is_mid_year.any() and is_turn_of_year.any():
        mid_year_minutes = minutes_after_noon(light[is_mid_year], hour_angle_deg[is_mid_year])
        turn_of_year_minutes = minutes_after_noon(light[is_turn_of_year], hour_angle_deg[is_turn_of_year])
        seasons_apart_minutes = mid_year_minutes - turn_of_year_minutes
    return Lateness(minutes_after_noon(light, hour_angle_deg), seasons_apart_minutes)
