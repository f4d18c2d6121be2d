"""Reads files into a study's weather. Irradiance may come from some files, and wind from others."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from xlsizing.datafiles.joining import RegularSeries
from xlsizing.datafiles.location import locate_site
from xlsizing.datafiles.options import ReadOptions
from xlsizing.datafiles.quantities import HORIZONTAL_IRRADIANCES, IRRADIANCES
from xlsizing.datafiles.record import Record, name_files
from xlsizing.datafiles.series import Series, assemble_years, describe_sources, merge_notes, read_records
from xlsizing.datafiles.source import DataFile
from xlsizing.datafiles.sunlight import measure_sun_timing
from xlsizing.datafiles.transposition import add_up_horizontal, estimate_horizontal
from xlsizing.errors import InputError, Problem
from xlsizing.resource.plausible import POLAR_DEG
from xlsizing.resource.site import Site, SolarSite, WindSite
from xlsizing.resource.weather import weather_year
from xlsizing.resource.year import MINUTES_A_DAY, at_step, step_starts, study_year

_MAX_LATE_MINUTES = 100  # beyond this, the clock or the site is certainly wrong
_MAX_POLAR_NIGHT_DAYS = 200
_MIN_USEFUL_WIND_HEIGHT_M = 5


def read_weather(
    files: Iterable[DataFile],
    wanted: Collection[str],
    site: Mapping[str, Any],
    fixed: Collection[str],
    options: ReadOptions,
    near_height_m: float,
) -> Series:
    """Read the `wanted` weather quantities, and the site inputs that follow from the files.

    `site` has the workbook's inputs, and the files may set any but those in `fixed`. Of wind speeds at
    several heights, the one nearest to `near_height_m` is read.
    """
    quantities = list(wanted)
    if "ghi_w_m2" in wanted:
        quantities.append("plane_w_m2")  # which can be converted
    records = read_records(files, quantities, options, near_height_m)
    notes = merge_notes(records)
    records = _keep_useful_records(records, options, notes)
    changes = locate_site(records, site, fixed, notes)
    site = {**site, **changes}
    sun_rises_daily = site.get("latitude_deg") is not None and abs(site["latitude_deg"]) < POLAR_DEG

    parts: list[RegularSeries] = []
    groups = _group_by_main_quantity(records)
    for group in groups:
        _drop_quantities_given_elsewhere(group, groups, parts)
        part = assemble_years(group, site["utc_offset_h"], options, notes, sun_rises_daily=sun_rises_daily)
        if part.has_irradiance:
            changes["sun_shift_minutes"] = _find_sun_shift_minutes(group, site, notes)
        if "plane_w_m2" in part.columns:
            _convert_to_horizontal(part, group[0], {**site, **changes}, notes)
        if {"dni_w_m2", "dhi_w_m2"} <= part.columns.keys() and "ghi_w_m2" not in part.columns:
            part.columns["ghi_w_m2"] = add_up_horizontal(part, _make_solar_site({**site, **changes}))
            notes.append("There is no global irradiance, so it was added up from beam and diffuse.")
        if "wind_m_s" in part.columns:
            _warn_of_wind_height(group[0], notes)
            changes["wind_height_m"] = group[0].wind_height_m or site["wind_height_m"]
        parts.append(part)

    table = _combine_parts(parts, notes)
    _require_plausible(table, records)
    changes = {key: value for key, value in changes.items() if key not in fixed}
    return Series(table, describe_sources(records), notes, site=changes)


def _keep_useful_records(records: list[Record], options: ReadOptions, notes: list[str]) -> list[Record]:
    """Drop the columns that are of no use, and return the records that still have any, irradiance first."""
    for record in records:
        _drop_zero_columns(record, notes)
        _drop_redundant_irradiance(record)
    useful = [record for record in records if record.columns]
    if not useful:
        message = "Every column that the study needs is zero."
        raise InputError(Problem(message, "Give another file.", place=name_files(records)))
    if options.tilt is not None and not any("plane_w_m2" in record.columns for record in useful):
        message = "No irradiance was read for it to apply to."
        raise InputError(Problem(message, "Leave it out.", place="--tilt"))
    with_irradiance = [record for record in useful if record.has_irradiance]
    without_irradiance = [record for record in useful if not record.has_irradiance]
    return with_irradiance + without_irradiance


def _drop_zero_columns(record: Record, notes: list[str]) -> None:
    could_be_polar_night = np.ptp(record.start_minutes) <= _MAX_POLAR_NIGHT_DAYS * MINUTES_A_DAY
    for quantity, values in list(record.columns.items()):
        may_be_zero = quantity in IRRADIANCES and could_be_polar_night
        if not may_be_zero and not np.nan_to_num(values).any():
            del record.columns[quantity]
            notes.append(f'"{record.headers[quantity]}" is zero in every row, so {quantity} was left out.')


def _drop_redundant_irradiance(record: Record) -> None:
    """GHI is preferred to in-plane irradiance. Without GHI, its components would not fit the one derived."""
    has_both_parts = {"dni_w_m2", "dhi_w_m2"} <= record.columns.keys()
    can_do_without = has_both_parts or "pv_kw_per_kw" in record.columns
    if "ghi_w_m2" in record.columns or (can_do_without and record.plane is None):
        record.columns.pop("plane_w_m2", None)
    elif "plane_w_m2" in record.columns:
        for quantity in HORIZONTAL_IRRADIANCES:
            record.columns.pop(quantity, None)


def _group_by_main_quantity(records: Sequence[Record]) -> list[list[Record]]:
    """Files that are given for the same quantity follow each other in time."""
    groups: dict[str, list[Record]] = {}
    for record in records:
        groups.setdefault(record.main_quantity, []).append(record)
    return list(groups.values())


def _drop_quantities_given_elsewhere(
    group: list[Record], all_groups: list[list[Record]], earlier_parts: list[RegularSeries]
) -> None:
    """A file that is given for its wind has the better wind. Of anything else, the first file's is used."""
    taken = {quantity for part in earlier_parts for quantity in part.columns}
    for other in all_groups:
        if other is not group and other[0].columns:
            taken.add(other[0].main_quantity)
    for record in group:
        for quantity in taken:
            record.columns.pop(quantity, None)


def _find_sun_shift_minutes(records: Sequence[Record], site: Mapping[str, Any], notes: list[str]) -> float:
    """Return when in its step the irradiance was sampled. Refuses it if it peaks far from solar noon."""
    if site["latitude_deg"] is None or site["longitude_deg"] is None:
        cure = "Type the site's latitude and longitude on Inputs, and import again."
        raise InputError(
            Problem("Irradiance needs a site, and the file gives none.", cure, place=records[0].name)
        )
    timing = measure_sun_timing(records, site["longitude_deg"], site["utc_offset_h"])
    if abs(timing.late_minutes) > _MAX_LATE_MINUTES:
        message = (
            f"At longitude {site['longitude_deg']:g}°, "
            f"irradiance peaks {timing.late_minutes / 60:+.1f} h from solar noon."
        )
        cure = (
            "Give the clock's zone with --zone, and the site with --set site.latitude_deg=…, "
            "site.longitude_deg=… and site.utc_offset_h=…."
        )
        raise InputError(Problem(message, cure, place=name_files(records)))
    notes += timing.notes
    return timing.shift_minutes


def _make_solar_site(site: Mapping[str, Any]) -> SolarSite:
    return SolarSite(**{name: site[name] for name in SolarSite.model_fields if name in site})


def _convert_to_horizontal(
    series: RegularSeries, record: Record, site: Mapping[str, Any], notes: list[str]
) -> None:
    """Replace the series' in-plane irradiance by GHI."""
    plane = record.plane
    if plane is None:
        raise series.refusal(
            f'"{record.headers["plane_w_m2"]}" is on a tilted or tracking plane, and no fixed tilt is given.',
            "Give its tilt with --tilt if it is fixed and faces the equator, or give horizontal irradiance.",
        )
    if plane.tilt_deg == 0:
        series.columns["ghi_w_m2"] = series.columns.pop("plane_w_m2")
        return
    solar_site = _make_solar_site({**site, "azimuth_deg": plane.azimuth_deg})
    estimate = estimate_horizontal(series, solar_site, plane.tilt_deg)
    series.columns["ghi_w_m2"] = estimate.ghi_w_m2
    del series.columns["plane_w_m2"]
    notes.append(
        f"Irradiance on a plane tilted {plane.tilt_deg:g}° was converted to horizontal. At that tilt it "
        f"reproduces {estimate.recovered_share:.1%} of the file's total; at other tilts it is an estimate."
    )


def _warn_of_wind_height(record: Record, notes: list[str]) -> None:
    if record.wind_height_m is None:
        label = WindSite.declarations()["wind_height_m"].label
        notes.append(
            f'The file does not give the height of its wind, so "{label}" (site.wind_height_m) is unchanged. '
            "Check it."
        )
    elif record.wind_height_m < _MIN_USEFUL_WIND_HEIGHT_M:
        notes.append(
            f"The wind is from {record.wind_height_m:g} m above the ground, "
            "which is a poor guide to the wind at hub height."
        )


def _combine_parts(parts: Sequence[RegularSeries], notes: list[str]) -> pd.DataFrame:
    """Put the columns of all parts in one table. If their times differ, each gives its latest year."""
    distinct_times = {(part.first_minute, part.step_minutes, len(part)) for part in parts}
    if len(distinct_times) == 1:
        table = parts[0].to_table()
        for part in parts[1:]:
            table = table.assign(**part.columns)
        return table
    years = [study_year(part.to_table(), "weather") for part in parts]
    step_minutes = math.gcd(*(year.step_minutes for year in years))
    notes.append(
        "The files cover different years or steps, so the latest year of each was used, "
        f"in steps of {step_minutes} minutes."
    )
    times = step_starts(step_minutes) + pd.Timedelta(minutes=years[0].late_minutes % step_minutes)
    columns = {"time": times}
    for year in years:
        for quantity, values in year.columns.items():
            columns[quantity] = at_step(values, step_minutes)
    return pd.DataFrame(columns)


def _require_plausible(table: pd.DataFrame, records: Sequence[Record]) -> None:
    """Run a study's own checks on the weather now, so that a wrong unit is blamed on the files."""
    try:
        weather_year(table, Site())
    except InputError as error:
        cure = "If it is in another unit, give --unit ghi_w_m2=UNIT."
        problems = [Problem(problem.message, cure, place=name_files(records)) for problem in error.problems]
        raise InputError(problems) from None
