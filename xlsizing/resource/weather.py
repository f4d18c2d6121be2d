"""The Weather table as the study's year, from steps of up to an hour or from daily or monthly means."""

from dataclasses import replace

import numpy as np
import pandas as pd

from xlsizing.errors import InputError, Problem
from xlsizing.inputs import SeriesColumn
from xlsizing.resource.means import hourly_irradiance_w_m2
from xlsizing.resource.site import Site, SolarSite, WindSite
from xlsizing.resource.year import DAYS, DAYS_IN_MONTH, SeriesSpec, Year, study_year

# Instruments read a little under zero at night, and cloud edges can lift a minute above the sun's own.
WEATHER = SeriesSpec(
    "Weather",
    "A year in steps of 1 to 60 minutes, or 365 daily or 12 monthly means. Each time is the start of its "
    "step, in standard time. Leave out, or leave empty, the columns that you do not have.",
    {
        "ghi_w_m2": SeriesColumn("Global horizontal irradiance", "W/m²", -50, 2000),
        "dni_w_m2": SeriesColumn("Direct normal irradiance", "W/m²", -50, 1500),
        "dhi_w_m2": SeriesColumn("Diffuse horizontal irradiance", "W/m²", -50, 1500),
        "temp_air_c": SeriesColumn("Air temperature", "°C", -90, 60),
        "wind_m_s": SeriesColumn("Wind speed", "m/s", 0, 80),
        "ghi_kwh_m2_day": SeriesColumn("Daily irradiation, for means", "kWh/m² a day", 0, 13),
        "pv_kw_per_kw": SeriesColumn("PV output, in place of irradiance", "kW per kW", 0, 1.5),
        "wind_kw_per_kw": SeriesColumn("Turbine output, in place of wind", "kW per kW", 0, 1.5),
    },
)


def weather_with(*names: str) -> SeriesSpec:
    """The Weather table of a study that reads only some of its columns."""
    return replace(WEATHER, columns={name: WEATHER.columns[name] for name in names})


_SUNLIGHT = ("ghi_w_m2", "dni_w_m2", "dhi_w_m2")
_REAL_MEAN_GHI_W_M2 = (20, 400)
_SPIKE_C, _SPIKE_WINDOW_MINUTES = 12.0, 300


def weather_year(table: pd.DataFrame, site: Site) -> Year:
    """The year of weather that the site's study runs on."""
    days = _days_of_means(table)
    if days is not None:
        year = _from_means(table.iloc[days], site)
    elif "ghi_kwh_m2_day" in table.columns:
        message = "Daily irradiation goes with 12 monthly or 365 daily rows."
        raise InputError(Problem(message, "Clear this column and use ghi_w_m2.", "weather.ghi_kwh_m2_day"))
    else:
        year = study_year(table, "weather", site.weather_year)
    columns = {
        name: np.maximum(values, 0) if name in _SUNLIGHT else values for name, values in year.columns.items()
    }
    mean_ghi = columns["ghi_w_m2"].mean() if "ghi_w_m2" in columns else 0
    if mean_ghi and not _REAL_MEAN_GHI_W_M2[0] <= mean_ghi <= _REAL_MEAN_GHI_W_M2[1]:
        message = f"The year's irradiation is {mean_ghi * 8.76:,.0f} kWh/m², which no place on Earth gets."
        cure = "Give ghi_w_m2 as the mean over each step in W/m², or daily totals as ghi_kwh_m2_day."
        raise InputError(Problem(message, cure, "weather.ghi_w_m2"))
    flat = [f"Weather: {name} is zero all year." for name, values in columns.items() if not values.any()]
    from_file = [f"Weather file: {note}" for note in table.attrs.get("notes", ())]
    late_minutes = year.late_minutes + table.attrs.get("sun_shift_minutes", 0)
    return Year(year.step_minutes, columns, (*year.notes, *flat, *from_file), late_minutes)


def spikes(air_c: np.ndarray, step_minutes: int) -> np.ndarray:
    """1 or -1 where a temperature is far over or under the hours around it: a faulty reading, not weather."""
    window = max(_SPIKE_WINDOW_MINUTES // step_minutes | 1, 3)
    off_c = air_c - pd.Series(air_c).rolling(window, center=True, min_periods=1).median().to_numpy()
    return (off_c > _SPIKE_C).astype(int) - (off_c < -_SPIKE_C)


def at_levels(year: Year, site: Site) -> Year:
    """The year with its sun and wind scaled by the site's levels."""
    levels = (
        dict.fromkeys((*_SUNLIGHT, "pv_kw_per_kw"), site.sun_level) if isinstance(site, SolarSite) else {}
    )
    if isinstance(site, WindSite):
        levels |= dict.fromkeys(("wind_m_s", "wind_kw_per_kw"), site.wind_level)
    return replace(
        year, columns={name: values * levels.get(name, 1) for name, values in year.columns.items()}
    )


def _days_of_means(table: pd.DataFrame) -> np.ndarray | None:
    """The row that each day of the year takes, if the table holds daily or monthly means."""
    count = len(table)
    if count not in (12, DAYS, DAYS + 1):
        return None
    rows = np.arange(count)
    if "time" in table.columns and pd.api.types.is_datetime64_any_dtype(table["time"]):
        dates = pd.DatetimeIndex(table["time"])
        place_in_year = dates.month if count == 12 else dates.month * 100 + dates.day
        if dates.hasnans or place_in_year.has_duplicates:
            return None
        rows = np.argsort(place_in_year)
    if count == 12:
        return np.repeat(rows, DAYS_IN_MONTH)
    return rows if count == DAYS else np.delete(rows, 59)


def _from_means(daily: pd.DataFrame, site: Site) -> Year:
    if site.weather_year is not None:
        raise InputError(Problem("Means have no year to choose.", "Leave it blank.", "site.weather_year"))
    means = {name: daily[name].to_numpy(float) for name in daily.columns if name != "time"}
    totals = means.pop("ghi_kwh_m2_day", None)
    for name in ("dni_w_m2", "dhi_w_m2", "pv_kw_per_kw", *(["ghi_w_m2"] if totals is not None else [])):
        if name in means:
            cure = "Clear this column: with means, the sun comes from global irradiation alone."
            raise InputError(Problem("This column cannot be used with means.", cure, f"weather.{name}"))
    if "ghi_w_m2" in means:
        totals = np.maximum(means.pop("ghi_w_m2"), 0) * 24 / 1000
        if totals.max() > WEATHER.columns["ghi_kwh_m2_day"].most:
            message = f"These rows are read as means, and no whole day averages {totals.max() / 0.024:.0f}."
            cure = "Give means over 24 hours, or a whole year of steps."
            raise InputError(Problem(message, cure, "weather.ghi_w_m2"))
    columns = {name: np.repeat(values, 24) for name, values in means.items()}
    if totals is not None and isinstance(site, SolarSite):
        columns["ghi_w_m2"], columns["dhi_w_m2"] = hourly_irradiance_w_m2(totals * 1000, site)
    note = (
        "Weather: hours were made from means. Means hide dark and calm spells, and so undersize storage; "
        "use hourly data before committing money."
    )
    return Year(60, columns, (note,))
