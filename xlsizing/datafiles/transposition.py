"""Works back from irradiance on a tilted plane to global horizontal irradiance (GHI)."""

from typing import NamedTuple

import numpy as np

from xlsizing.datafiles.joining import RegularSeries
from xlsizing.resource.site import SolarSite
from xlsizing.resource.sun import sky, sun_path
from xlsizing.resource.year import Year, minute_of_year

_BISECTIONS = 22  # narrow 1,300 W/m² to under 0.001
# GHI is sought up to this share of the irradiance above the atmosphere, plus an allowance for twilight.
_MAX_CLEARNESS = 0.9
_TWILIGHT_W_M2 = 30


class HorizontalEstimate(NamedTuple):
    """The GHI that explains the irradiance measured on a plane."""

    ghi_w_m2: np.ndarray
    recovered_share: float  # of the measured irradiation, when this GHI is transposed to the plane again


def estimate_horizontal(series: RegularSeries, site: SolarSite, tilt_deg: float) -> HorizontalEstimate:
    """Find by bisection, for each step, the GHI at which our sky model gives the series' `plane_w_m2`."""
    step_minutes = series.step_minutes
    start_step, late_minutes = _find_start(series)
    path = sun_path(site, step_minutes, late_minutes)
    cos_zenith = np.maximum(np.cos(np.radians(path.zenith_deg)), 0)
    max_ghi_w_m2 = path.extraterrestrial_w_m2 * cos_zenith * _MAX_CLEARNESS + _TWILIGHT_W_M2

    def transpose(ghi_w_m2: np.ndarray) -> np.ndarray:
        light = sky(Year(step_minutes, {"ghi_w_m2": ghi_w_m2}, late_minutes=late_minutes), site)
        return light.over_year(np.add(*light.plane_w_m2(tilt_deg)))

    plane_w_m2 = series.columns["plane_w_m2"]
    ghi_by_year = []
    recovered_total = 0.0
    for year_w_m2 in plane_w_m2.reshape(-1, series.steps_per_year):
        measured_w_m2 = np.roll(year_w_m2, start_step)  # the sky model's year starts on 1 January
        low = np.zeros(series.steps_per_year)
        high = max_ghi_w_m2
        for _ in range(_BISECTIONS):
            ghi_w_m2 = np.where(measured_w_m2 > 0, (low + high) / 2, 0.0)
            modelled_w_m2 = transpose(ghi_w_m2)
            is_too_low = modelled_w_m2 < measured_w_m2
            low = np.where(is_too_low, ghi_w_m2, low)
            high = np.where(is_too_low, high, ghi_w_m2)
        ghi_by_year.append(np.roll(ghi_w_m2.round(2), -start_step))
        recovered_total += modelled_w_m2.sum()
    return HorizontalEstimate(np.concatenate(ghi_by_year), recovered_total / max(plane_w_m2.sum(), 1e-9))


def add_up_horizontal(series: RegularSeries, site: SolarSite) -> np.ndarray:
    """Add the beam, as it falls on the horizontal, to the diffuse irradiance."""
    start_step, late_minutes = _find_start(series)
    zenith_deg = sun_path(site, series.step_minutes, late_minutes).zenith_deg
    cos_zenith = np.resize(np.roll(np.maximum(np.cos(np.radians(zenith_deg)), 0), -start_step), len(series))
    return (series.columns["dni_w_m2"] * cos_zenith + series.columns["dhi_w_m2"]).round(2)


def _find_start(series: RegularSeries) -> tuple[int, int]:
    """Give the step of the year in which a series starts, and the minutes into that step."""
    start_minute = int(minute_of_year(series.times_at(np.array([0])))[0])
    return divmod(start_minute, series.step_minutes)
