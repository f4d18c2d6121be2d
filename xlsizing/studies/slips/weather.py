"""Weather in the wrong unit, or with faulty readings."""

import numpy as np

from xlsizing.datafiles.gaps import MOST_DARK_DAYS, dark_spells
from xlsizing.errors import Problem
from xlsizing.resource import plausible
from xlsizing.resource.site import Site, SolarSite, WindSite
from xlsizing.resource.weather import spikes
from xlsizing.resource.year import DAYS, MINUTES_A_DAY, Year, step_starts
from xlsizing.studies.slips.findings import MODERATE, SLIGHT, Findings, figure
from xlsizing.usual import Usual

_USUAL_IRRADIATION_KWH_M2 = Usual(550, 2900)
_MAX_MEAN_AIR_C = 35
_MIN_JUMP_OF_A_SPIKE_C = 6


def check_units(year: Year, site: Site, light_key: str, findings: Findings) -> None:
    """Warn of a column whose yearly mean hardly any place has."""
    columns = year.columns
    if "ghi_w_m2" in columns:
        yearly_kwh_m2 = columns["ghi_w_m2"].mean() * DAYS * 24 / 1000
        _check_irradiation(yearly_kwh_m2, light_key, findings)
    if "temp_air_c" in columns:
        _check_temperature(columns["temp_air_c"].mean(), findings)
    if "wind_m_s" in columns and isinstance(site, WindSite):
        _check_wind(columns["wind_m_s"].mean(), site, findings)


def check_readings(year: Year, site: Site, findings: Findings) -> None:
    """Warn of the readings that an import would take as missing."""
    if "ghi_w_m2" in year.columns and isinstance(site, SolarSite):
        _check_dark_days(year, site, findings)
    if "temp_air_c" in year.columns:
        _check_spikes(year, findings)


def _check_irradiation(kwh_m2: float, key: str, findings: Findings) -> None:
    usual = _USUAL_IRRADIATION_KWH_M2
    if not kwh_m2 or usual.holds(kwh_m2):
        return
    slip = "the energy of each step, or diffuse light alone" if kwh_m2 < usual.low else "on a tracking plane"
    message = (
        f"Global irradiation adds up to {kwh_m2:,.0f} kWh/m² a year; {usual.low:,.0f} to {usual.high:,.0f} "
        f"is usual. It may be {slip}, or in another unit."
    )
    findings.add(Problem(message, "If so, give global horizontal irradiance in the column's own unit.", key))


def _check_temperature(mean_c: float, findings: Findings) -> None:
    if mean_c > _MAX_MEAN_AIR_C:
        message = f"Air temperature averages {mean_c:.1f} °C, more than anywhere on Earth. It may be in °F."
        findings.add(Problem(message, "If so, subtract 32 and divide by 1.8.", "weather.temp_air_c"))


def _check_wind(mean_m_s: float, site: WindSite, findings: Findings) -> None:
    height_m = site.wind_height_m
    max_m_s = plausible.most_mean_wind_m_s(height_m)
    if mean_m_s <= max_m_s:
        return
    message = (
        f"Wind speed averages {mean_m_s:.1f} m/s at {figure(height_m)} m, where few sites exceed "
        f"{max_m_s:.1f}. It may be in knots, mph or km/h, or measured higher up."
    )
    label = site.declarations()["wind_height_m"].label
    cure = (
        f'If so, divide by 1.94 for knots, 2.24 for mph or 3.6 for km/h, or correct "{label}" '
        "(site.wind_height_m)."
    )
    findings.add(Problem(message, cure, "weather.wind_m_s"), rests_on=("site.wind_height_m",))


def _check_dark_days(year: Year, site: SolarSite, findings: Findings) -> None:
    light = year.columns["ghi_w_m2"]
    starts, lengths = dark_spells(light)
    if abs(site.latitude_deg) >= plausible.POLAR_DEG or not light.any() or not len(starts):
        return
    days = lengths.max() * year.step_minutes / MINUTES_A_DAY
    if days > MOST_DARK_DAYS:
        first_step = starts[lengths.argmax()]
        start = step_starts(year.step_minutes)[first_step]
        message = (
            f"Global irradiance is zero for {days:.0f} days from {start:%d %B}. It may be a gap in the "
            "record, which lowers the yield."
        )
        problem = Problem(message, "If so, fill it with the days around it.", "weather.ghi_w_m2")
        findings.add(problem, MODERATE, rests_on=("weather.ghi_kwh_m2_day",))


def _check_spikes(year: Year, findings: Findings) -> None:
    air_c = year.columns["temp_air_c"]
    if np.abs(np.diff(air_c)).max() < _MIN_JUMP_OF_A_SPIKE_C:  # spares most weather the slow search
        return
    steps = np.flatnonzero(spikes(air_c, year.step_minutes))
    if len(steps):
        first_step = steps[0]
        when = step_starts(year.step_minutes)[first_step]
        message = (
            f"Air temperature has {len(steps):,} value(s) far from the hours around them, like "
            f"{air_c[first_step]:.1f} °C on {when:%d %B at %H:%M}. They may be faulty readings."
        )
        cure = "If so, replace them with their neighbours' values."
        findings.add(Problem(message, cure, "weather.temp_air_c"), SLIGHT)
