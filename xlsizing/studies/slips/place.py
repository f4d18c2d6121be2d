"""A latitude, longitude, time zone or direction that the weather or the others contradict."""

import numpy as np

from xlsizing.errors import Problem
from xlsizing.resource.noon import SEASONS_APART_MINUTES, lateness_minutes
from xlsizing.resource.plausible import is_zone_far
from xlsizing.resource.site import SolarSite
from xlsizing.resource.sun import SHIFT_WORTH_A_WARNING_MINUTES
from xlsizing.resource.year import DAYS, DAYS_IN_MONTH, MINUTES_A_DAY, MONTHS, Year, at_step, monthly_totals
from xlsizing.studies.slips.findings import MODERATE, Findings

_SOLAR_CONSTANT_KW_M2 = 1.367
# A month's light, as a share of that above the atmosphere. The clearest deserts get about 0.8.
_MAX_CLEARNESS = 0.85
_MIN_CLEARNESS = 0.08
_TWILIGHT_KWH_M2_DAY = 0.3  # allowed either way, for months near a polar night
_MIN_LATITUDE_WITH_A_SUNNY_SIDE_DEG = 10
_MAX_TURN_FROM_EQUATOR_DEG = 110
_MAX_LATE_BY_SUMMER_TIME_MINUTES = 120
_MIN_STEP_TO_TIME_NOON_MINUTES = 30  # shorter steps take longer, and show the same peak


def check_seasons(light_w_m2: np.ndarray, site: SolarSite, findings: Findings) -> None:
    """Warn of a latitude at which the sun could not give the weather's months."""
    daily_kwh_m2 = monthly_totals(light_w_m2) / 1000 / DAYS_IN_MONTH
    latitude_deg = site.latitude_deg
    month = _find_impossible_month(daily_kwh_m2, latitude_deg)
    if month is None or not daily_kwh_m2.any():
        return
    facts = (
        f"Latitude is {latitude_deg:g}°, which does not fit the weather's {daily_kwh_m2[month]:.1f} kWh/m² a "
        f"day in {MONTHS[month]}."
    )
    if _find_impossible_month(daily_kwh_m2, -latitude_deg) is None:
        hemisphere = "northern" if latitude_deg < 0 else "southern"
        message = f"{facts} Its sign may be wrong: the seasons are those of the {hemisphere} hemisphere."
        cure = f"If so, type {-latitude_deg:g}."
    else:
        message = f"{facts} It may be swapped with the longitude, or the weather may be of another place."
        cure = "Type the latitude of the weather's site, and check that its rows start in January."
    light_keys = ("weather.ghi_w_m2", "weather.ghi_kwh_m2_day")
    findings.add(Problem(message, cure, "site.latitude_deg"), rests_on=light_keys)


def check_direction(site: SolarSite, findings: Findings) -> None:
    """Warn of panels that face the pole."""
    if site.azimuth_deg is None or abs(site.latitude_deg) < _MIN_LATITUDE_WITH_A_SUNNY_SIDE_DEG:
        return
    equator_deg = 180 if site.latitude_deg > 0 else 0
    turn_deg = abs((site.azimuth_deg - equator_deg + 180) % 360 - 180)
    if turn_deg <= _MAX_TURN_FROM_EQUATOR_DEG:
        return
    slip = (
        "counted from south, as in PVsyst and PVGIS" if site.latitude_deg > 0 else "meant for a northern site"
    )
    label = site.declarations()["azimuth_deg"].label
    message = (
        f"{label} is {site.azimuth_deg:g}°, which is away from the sun at latitude "
        f"{site.latitude_deg:g}°. It may be {slip}."
    )
    cure = f"If so, type {(site.azimuth_deg + 180) % 360:g}, or leave it blank to face the equator."
    findings.add(Problem(message, cure, "site.azimuth_deg"), rests_on=("site.latitude_deg",))


def check_zone(site: SolarSite, findings: Findings) -> None:
    """Warn of a time zone far from the longitude. For weather with no hours of light to go by."""
    if is_zone_far(site.utc_offset_h, site.longitude_deg):
        message = (
            f"Time zone is UTC{site.utc_offset_h:+g}, far from that of longitude {site.longitude_deg:g}°. "
            "One of them may have the wrong sign."
        )
        findings.add(Problem(message, "West of Greenwich, type both as negative.", "site.utc_offset_h"))


def check_clock(year: Year, site: SolarSite, findings: Findings) -> None:
    """Warn of light that does not peak at the site's solar noon."""
    step_minutes = max(year.step_minutes, _MIN_STEP_TO_TIME_NOON_MINUTES)
    light_w_m2 = at_step(year.columns["ghi_w_m2"], step_minutes)
    mid_step_minutes = (np.arange(len(light_w_m2)) + 0.5) * step_minutes
    local_minutes = mid_step_minutes + year.late_minutes + site.sun_shift_minutes
    utc_minutes = local_minutes - site.utc_offset_h * 60
    lateness = lateness_minutes(light_w_m2, utc_minutes, site.longitude_deg)
    if lateness is None:
        return
    late_minutes, seasons_apart_minutes = lateness
    is_late = abs(late_minutes) >= SHIFT_WORTH_A_WARNING_MINUTES
    rests_on = ("site.latitude_deg", "site.sun_shift_minutes")
    sign_problem = _find_wrong_sign(late_minutes, site) if is_late else None
    differs_by_season = abs(seasons_apart_minutes) >= SEASONS_APART_MINUTES
    if sign_problem:
        findings.add(sign_problem, rests_on=rests_on)
    elif differs_by_season and abs(late_minutes) < _MAX_LATE_BY_SUMMER_TIME_MINUTES:
        message = (
            f"The irradiance on Weather peaks {abs(seasons_apart_minutes):.0f} minutes later in one "
            "season. Its times may follow summer time."
        )
        findings.add(Problem(message, "If so, give standard time all year.", "weather.time"), MODERATE)
    elif is_late:
        message = (
            f"Time zone is UTC{site.utc_offset_h:+g} and Longitude {site.longitude_deg:g}°, at which "
            f"{_describe_peak(late_minutes)}. The weather's times may be in another zone, or be the ends of "
            "their steps."
        )
        cure = "Check both, and give each time as the start of its step in the site's standard time."
        severity = abs(late_minutes) / SHIFT_WORTH_A_WARNING_MINUTES
        findings.add(Problem(message, cure, "site.utc_offset_h"), severity, rests_on)


def _find_wrong_sign(late_minutes: float, site: SolarSite) -> Problem | None:
    """Blame the longitude or the time zone, if reversing its sign would put the light's peak at noon."""
    # The sun takes 4 minutes a degree, and a reversed sign moves either input by twice its value.
    longitude_error_minutes = _count_minutes_from_noon(late_minutes - 2 * 4 * site.longitude_deg)
    zone_error_minutes = _count_minutes_from_noon(late_minutes + 2 * 60 * site.utc_offset_h)
    if min(longitude_error_minutes, zone_error_minutes) >= SHIFT_WORTH_A_WARNING_MINUTES:
        return None
    if longitude_error_minutes <= zone_error_minutes:
        stated = f"Longitude is {site.longitude_deg:g}°"
        meant = -site.longitude_deg
        key = "site.longitude_deg"
    else:
        stated = f"Time zone is UTC{site.utc_offset_h:+g}"
        meant = -site.utc_offset_h
        key = "site.utc_offset_h"
    message = f"{stated}, at which {_describe_peak(late_minutes)}. Its sign may be wrong."
    cure = f"If so, type {meant:g}. West of Greenwich, longitude and time zone are both negative."
    return Problem(message, cure, key)


def _count_minutes_from_noon(late_minutes: float) -> float:
    half_a_day = MINUTES_A_DAY / 2
    return abs((late_minutes + half_a_day) % MINUTES_A_DAY - half_a_day)


def _describe_peak(late_minutes: float) -> str:
    side = "after" if late_minutes > 0 else "before"
    return f"the irradiance peaks {abs(late_minutes):.0f} minutes {side} solar noon"


def _find_impossible_month(daily_kwh_m2: np.ndarray, latitude_deg: float) -> int | None:
    """Find the month that is furthest over or under what the sun gives at a latitude, if any is."""
    extraterrestrial_kwh_m2 = _compute_extraterrestrial_kwh_m2_day(latitude_deg)
    excess = daily_kwh_m2 - _MAX_CLEARNESS * extraterrestrial_kwh_m2
    shortfall = _MIN_CLEARNESS * extraterrestrial_kwh_m2 - daily_kwh_m2
    beyond = np.maximum(excess, shortfall)
    return int(beyond.argmax()) if beyond.max() > _TWILIGHT_KWH_M2_DAY else None


def _compute_extraterrestrial_kwh_m2_day(latitude_deg: float) -> np.ndarray:
    """Compute each month's mean daily irradiation on a horizontal plane above the atmosphere.

    From Duffie and Beckman, Solar Engineering of Thermal Processes, with Cooper's declination.
    """
    day_angle = 2 * np.pi * np.arange(1, DAYS + 1) / DAYS
    declination = np.radians(23.45) * np.sin(day_angle + 2 * np.pi * 284 / DAYS)
    latitude = np.radians(latitude_deg)
    sunset_angle = np.arccos(np.clip(-np.tan(latitude) * np.tan(declination), -1, 1))
    height = np.cos(latitude) * np.cos(declination) * np.sin(sunset_angle)
    height += sunset_angle * np.sin(latitude) * np.sin(declination)
    mean_kw_m2 = _SOLAR_CONSTANT_KW_M2 * (1 + 0.033 * np.cos(day_angle)) * height / np.pi
    return monthly_totals(mean_kw_m2) / DAYS_IN_MONTH
