"""Hourly irradiance from daily totals, after Collares-Pereira and Rabl (1979)."""

import numpy as np

from xlsizing.resource.site import SolarSite
from xlsizing.resource.sun import sun_path
from xlsizing.resource.year import DAYS


def daily_diffuse_share(clearness: np.ndarray) -> np.ndarray:
    """The diffuse share of a day's irradiation, from its share of the extraterrestrial."""
    middling = np.polyval([14.648, -21.865, 9.473, -2.272, 1.188], clearness)
    ranges = [clearness <= 0.17, clearness <= 0.75, clearness <= 0.8]
    return np.select(ranges, [0.99, middling, 0.632 - 0.54 * clearness], 0.2)


def hourly_irradiance_w_m2(daily_wh_m2: np.ndarray, site: SolarSite) -> tuple[np.ndarray, np.ndarray]:
    """Global and diffuse horizontal irradiance in each hour of 365 days, keeping each day's total."""
    import pvlib

    path = sun_path(site, 60)
    latitude = np.radians(site.latitude_deg)
    declination = pvlib.solarposition.declination_spencer71(np.arange(1, DAYS + 1))[:, None]
    sunset = np.arccos(np.clip(-np.tan(latitude) * np.tan(declination), -1, 1))
    cos_hour = np.cos(np.radians(path.hour_angle_deg)).reshape(DAYS, 24)

    diffuse_shape = np.maximum(cos_hour - np.cos(sunset), 0)
    # A day too short to hold the middle of any hour gets its light in the hour nearest noon.
    dark = diffuse_shape.sum(axis=1) == 0
    diffuse_shape[dark, cos_hour[dark].argmax(axis=1)] = 1.0
    skew = np.sin(sunset - np.pi / 3)
    global_shape = diffuse_shape * (0.409 + 0.5016 * skew + (0.6609 - 0.4767 * skew) * cos_hour)

    daylight = np.cos(latitude) * np.cos(declination) * np.sin(sunset)
    daylight += sunset * np.sin(latitude) * np.sin(declination)
    extraterrestrial_wh_m2 = 24 / np.pi * path.extraterrestrial_w_m2[12::24] * daylight[:, 0]
    diffuse_wh_m2 = daily_wh_m2 * daily_diffuse_share(daily_wh_m2 / np.maximum(extraterrestrial_wh_m2, 1))

    ghi = global_shape * (daily_wh_m2 / global_shape.sum(axis=1))[:, None]
    dhi = diffuse_shape * (diffuse_wh_m2 / diffuse_shape.sum(axis=1))[:, None]
    return ghi.ravel(), np.minimum(dhi, ghi).ravel()
