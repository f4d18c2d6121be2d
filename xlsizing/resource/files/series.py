"""Files as a study's weather, load, curtailment or prices, with what was read and changed."""

import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from xlsizing.errors import InputError, Problem
from xlsizing.resource.files.options import ReadOptions
from xlsizing.resource.files.quantities import POWERS, PRICE, SUNLIGHT
from xlsizing.resource.files.record import Record, read_record
from xlsizing.resource.files.source import DataFile
from xlsizing.resource.files.sunlight import (
    clock_warnings,
    horizontal_w_m2,
    lateness_minutes,
    without_dead_days,
)
from xlsizing.resource.files.units import currency_in
from xlsizing.resource.files.years import Steps, in_site_time, joined, title, whole_years
from xlsizing.resource.site import Site, SolarSite
from xlsizing.resource.weather import weather_year
from xlsizing.resource.year import at_step, step_starts, study_year

SAME_PLACE_DEG = 0.5
_POLAR_DEG, _FARTHEST_ZONE_H = 62, 3.5
_WRONG_CLOCK_MINUTES, _SAMPLING_MINUTES = 100, 15


@dataclass
class Series:
    table: pd.DataFrame
    read: list[str]  # what was taken from where
    notes: list[str]  # what was changed or assumed
    site: dict[str, Any] = field(default_factory=dict)  # inputs of the site section that the files set
    currency: str | None = None


def is_same_place(first: Mapping[str, Any], second: Mapping[str, Any]) -> bool:
    return all(
        abs(first.get(key, math.inf) - second.get(key, -math.inf)) <= SAME_PLACE_DEG
        for key in ("latitude_deg", "longitude_deg")
    )


def read_series(
    files: Iterable[DataFile], wanted: Sequence[str], site_offset_h: float, options: ReadOptions
) -> Series:
    """A load, a curtailment or prices."""
    records, notes = _records(files, wanted, options, 10.0)
    for record in records:
        if "curtailed_kw" in record.columns:
            record.columns = {"curtailed_kw": record.columns["curtailed_kw"]}
    steps = _years(records, site_offset_h, options, notes)
    if len({"available_kw", "generated_kw"} & steps.columns.keys()) == 1:
        cure = (
            "Name them with --column available_kw=NAME --column generated_kw=NAME, or the curtailed power "
            "with --column NAME."
        )
        raise steps.refusal("Only one of available and generated power was found.", cure)
    if not any(values.any() for values in steps.columns.values()):
        raise steps.refusal("The column is zero all year.", "Name another with --column.")
    return Series(
        steps.table(),
        _what_was_read(records),
        notes,
        currency=currency_in(options.units.get("") or records[0].headers.get(PRICE, "")),
    )


def read_weather(
    files: Iterable[DataFile],
    wanted: Collection[str],
    site: Mapping[str, Any],
    fixed: Collection[str],
    options: ReadOptions,
    near_height_m: float,
) -> Series:
    """`site` has the workbook's inputs. The files may set any but those in `fixed`."""
    records, notes = _records(
        files, [*wanted, *(["plane_w_m2"] if "ghi_w_m2" in wanted else [])], options, near_height_m
    )
    for record in records:
        _drop_useless(record, notes)
    if not (used := [record for record in records if record.columns]):
        raise InputError(
            Problem("Every column that the study needs is zero.", "Give another file.", place=title(records))
        )
    if options.tilt is not None and not any("plane_w_m2" in record.columns for record in used):
        raise InputError(
            Problem("No irradiance was read for it to apply to.", "Leave it out.", place="--tilt")
        )
    used.sort(key=lambda record: not set(SUNLIGHT) & record.columns.keys())
    site = dict(site) | (changes := _place(used, site, fixed, notes))
    groups: list[list[Record]] = []
    for record in used:
        if group := next((each for each in groups if _main(each[0]) == _main(record)), None):
            group.append(record)
        else:
            groups.append([record])
    parts: list[Steps] = []
    for group in groups:
        # A file given for its wind has the better wind, and the first file has the rest.
        taken = {name for part in parts for name in part.columns} | {
            _main(each[0]) for each in groups if each is not group and each[0].columns
        }
        for record in group:
            record.columns = {name: values for name, values in record.columns.items() if name not in taken}
        steps = _years(
            group, site["utc_offset_h"], options, notes, abs(site.get("latitude_deg", 90)) < _POLAR_DEG
        )
        if set(SUNLIGHT) & steps.columns.keys():
            changes["sun_shift_minutes"] = site["sun_shift_minutes"] = _sun_shift(group, site, notes)
            _make_horizontal(steps, group[0], site, notes)
        if "wind_m_s" in steps.columns:
            changes["wind_height_m"] = _wind_height_m(group[0], notes) or site["wind_height_m"]
        parts.append(steps)
    table = _side_by_side(parts, notes)
    try:
        weather_year(table, Site())
    except InputError as error:
        cure = "If it is in another unit, give --unit ghi_w_m2=UNIT."
        raise InputError(Problem(each.message, cure, place=title(used)) for each in error.problems) from None
    return Series(
        table, _what_was_read(used), notes, {key: value for key, value in changes.items() if key not in fixed}
    )


def _records(
    files: Iterable[DataFile], wanted: Sequence[str], options: ReadOptions, near_height_m: float
) -> tuple[list[Record], list[str]]:
    records = [read_record(file, wanted, options, near_height_m) for file in files]
    found = {name for record in records for name in record.columns}
    has_main = bool(found & {*POWERS, PRICE})
    for option, given in ("--column", options.columns), ("--unit", options.units):
        for quantity, value in given.items():
            is_used = quantity in found if quantity else has_main
            if not is_used:
                cure = f"Write QUANTITY={value}, with a column of the file and one of {', '.join(wanted)}."
                raise InputError(
                    Problem(f'"{value}" applies to no column that was read.', cure, place=option)
                )
    return records, summed_notes(records)


def summed_notes(records: Sequence[Record]) -> list[str]:
    """Notes that differ only in their opening count are added up over the files."""
    counts: dict[str, int] = {}
    for record in records:
        for note in record.notes:
            found = re.fullmatch(r"([\d,]+) (.*)", note)
            text = found[2] if found else note
            text += f" ({record.name})" if len(records) > 1 and " line " in text else ""
            counts[text] = counts.get(text, 0) + (int(found[1].replace(",", "")) if found else 0)
    return [f"{count:,} {text}" if count else text for text, count in counts.items()]


def _what_was_read(records: Sequence[Record]) -> list[str]:
    kinds: dict[str, list[Record]] = {}
    for record in records:
        columns = ", ".join(
            f'{name} from "{header}"' for name, header in record.headers.items() if name in record.columns
        )
        kinds.setdefault(f"{record.format}, {columns}", []).append(record)
    return [
        f"{title(each)}: {sum(record.rows for record in each):,} rows, {kind}."
        for kind, each in kinds.items()
    ]


def _years(
    records: Sequence[Record],
    site_offset_h: float,
    options: ReadOptions,
    notes: list[str],
    has_daily_sun: bool = False,
) -> Steps:
    _require_alike(records)
    steps, offset_h = joined(records, site_offset_h, notes), records[0].offset_h
    if (longest := max(int(record.steps.max()) for record in records)) > 60:
        if set(SUNLIGHT) & steps.columns.keys():
            raise steps.refusal(
                f"Steps of {longest / 60:g} h are too long to follow the sun.",
                "Give hours, or type daily means on the Weather sheet.",
            )
        notes.append(f"Steps of {longest / 60:g} h were spread evenly over their hours, which hides peaks.")
    if offset_h is None:
        notes.append(
            f"No time zone is given, so the site's standard time (UTC{site_offset_h:+g}) was assumed. If it "
            "is not, give --zone."
        )
    if has_daily_sun:
        without_dead_days(steps, notes)
    steps = whole_years(steps, options.fill_gaps, notes)
    in_site_time(steps, 0.0 if offset_h is None else site_offset_h - offset_h, notes)
    return steps


def _require_alike(records: Sequence[Record]) -> None:
    """Files that follow each other are read on the first one's terms."""
    first = records[0]
    for record in records[1:]:
        differences = {
            "Its wind is from another height": record.wind_height_m != first.wind_height_m
            and "wind_m_s" in record.columns.keys() & first.columns.keys(),
            "Its irradiance is on another plane": record.plane != first.plane,
            "Its values suggest another unit": any(
                first.guessed_units.get(name, unit) != unit for name, unit in record.guessed_units.items()
            ),
        }
        for what in (what for what, differs in differences.items() if differs):
            cure = "Give --unit." if "unit" in what else "Give files that were made alike."
            raise InputError(Problem(f"{what} than that of {first.name}.", cure, place=record.name))


def _drop_useless(record: Record, notes: list[str]) -> None:
    for name in [name for name, values in record.columns.items() if not np.nan_to_num(values).any()]:
        if name not in SUNLIGHT or np.ptp(record.minutes) > 200 * 1440:  # a polar winter's month is dark
            del record.columns[name]
            notes.append(f'"{record.headers[name]}" is zero in every row, so {name} was left out.')
    if "ghi_w_m2" in record.columns:
        record.columns.pop("plane_w_m2", None)
    elif "plane_w_m2" in record.columns:
        record.columns = {name: values for name, values in record.columns.items() if name not in SUNLIGHT[:3]}


def _main(record: Record) -> str:
    """What a file is given for. Files for the same thing follow each other in time."""
    return next(
        (name for name in (*SUNLIGHT, "wind_m_s") if name in record.columns), next(iter(record.columns))
    )


def _place(
    records: Sequence[Record], site: Mapping[str, Any], fixed: Collection[str], notes: list[str]
) -> dict[str, Any]:
    """The site inputs that follow from the files."""
    located = [record for record in records if "latitude_deg" in record.site]
    for other in located[1:]:
        if not is_same_place(located[0].site, other.site):
            raise InputError(
                Problem(
                    f"This is not from the same place as {located[0].name}.",
                    "Give files of one site.",
                    place=other.name,
                )
            )
    found = {key: value for record in reversed(located) for key, value in record.site.items()}
    if not located:
        notes.append(
            "The file does not say where it is from, so the site on Inputs stands. Check that it is the "
            "right one."
        )
    elif "latitude_deg" in fixed and not is_same_place(found, site):
        message = (
            f"The file is from {found['latitude_deg']:g}°, {found['longitude_deg']:g}°, and the site is "
            "elsewhere."
        )
        raise InputError(
            Problem(
                message, "Type the file's latitude, longitude and time zone on Inputs.", place=located[0].name
            )
        )
    longitude_deg: Any = found.get("longitude_deg", site.get("longitude_deg"))
    is_far = (
        longitude_deg is not None
        and abs((site["utc_offset_h"] - longitude_deg / 15 + 12) % 24 - 12) > _FARTHEST_ZONE_H
    )
    has_moved = is_far or bool(located and "latitude_deg" in site and not is_same_place(found, site))
    if has_moved:
        found.setdefault("name", "")
    elif site["name"]:
        found.pop("name", None)
    if has_moved and "utc_offset_h" not in [*fixed, *found]:
        found["utc_offset_h"] = records[0].offset_h or float(round(longitude_deg / 15))
        notes.append(
            f"The site's time zone was taken as UTC{found['utc_offset_h']:+g}. If it is not, import again "
            "with --set site.utc_offset_h=HOURS."
        )
    elif is_far and "utc_offset_h" in fixed:
        notes.append(
            f"The site's time zone, UTC{site['utc_offset_h']:+g}, is far from that of longitude "
            f"{longitude_deg:g}°. Check it."
        )
    return {
        key: round(value, 4) if isinstance(value, float) else value
        for key, value in found.items()
        if key not in fixed
    }


def sun_shift(
    records: Sequence[Record], longitude_deg: float, site_offset_h: float
) -> tuple[float, float, list[str]]:
    """Where in its step the light was sampled, how late it still peaks, and what to say of that."""
    shift, light = records[0].sun_shift_minutes, _main(records[0])
    middles = [
        each.minutes + each.steps / 2 - 60 * (site_offset_h if each.offset_h is None else each.offset_h)
        for each in records
    ]
    found = lateness_minutes(
        np.concatenate([each.columns[light] for each in records]), np.concatenate(middles), longitude_deg
    )
    plane = records[0].plane if light == "plane_w_m2" else None
    if found is None or (
        plane and plane[0] and (plane[1] or 0) % 180 > 0
    ):  # a plane turned east or west peaks off noon
        return round(shift or 0.0, 1), 0.0, []
    late_minutes, notes = found[0] + (shift or 0.0), []
    if (
        records[0].format.startswith("PVGIS typical")
        and (shift is None or abs(late_minutes) > _SAMPLING_MINUTES)
        and abs(found[0]) < 45
    ):
        shift, late_minutes = -found[0], 0.0
        notes.append(
            f"The file's sampling time is absent or does not fit its light, which shows {30 + shift:.0f} "
            "minutes past the hour."
        )
    return round(shift or 0.0, 1), late_minutes, notes + clock_warnings(late_minutes, found[1])


def _sun_shift(records: Sequence[Record], site: Mapping[str, Any], notes: list[str]) -> float:
    shift, late_minutes, found = sun_shift(records, site["longitude_deg"], site["utc_offset_h"])
    if abs(late_minutes) > _WRONG_CLOCK_MINUTES:
        cure = (
            "Give the clock's zone with --zone, and the site with --set site.latitude_deg=…, "
            "site.longitude_deg=… and site.utc_offset_h=…."
        )
        raise InputError(
            Problem(
                f"At longitude {site['longitude_deg']:g}°, the light peaks {late_minutes / 60:+.1f} h from "
                "solar noon.",
                cure,
                place=title(records),
            )
        )
    notes += found
    return shift


def _make_horizontal(steps: Steps, record: Record, site: Mapping[str, Any], notes: list[str]) -> None:
    if "plane_w_m2" not in steps.columns:
        return
    if record.plane is None:
        cure = (
            "Give its tilt with --tilt if it is fixed and faces the equator, or give horizontal irradiance."
        )
        raise steps.refusal(
            f'"{record.headers["plane_w_m2"]}" is on a tilted or tracking plane, and no fixed tilt is given.',
            cure,
        )
    tilt_deg, azimuth_deg = record.plane
    given = {name: site[name] for name in SolarSite.model_fields if name in site}
    measured_at = SolarSite(**given | {"azimuth_deg": azimuth_deg})
    steps.columns["ghi_w_m2"], returned = horizontal_w_m2(steps, measured_at, tilt_deg)
    del steps.columns["plane_w_m2"]
    notes.append(
        f"Irradiance on a plane tilted {tilt_deg:g}° was converted to horizontal. At that tilt it gives back "
        f"{returned:.1%} "
        "of the file's; at others it is an estimate."
    )


def _wind_height_m(record: Record, notes: list[str]) -> float | None:
    if record.wind_height_m is None:
        notes.append("The file does not give the height of its wind, so site.wind_height_m stands. Check it.")
    elif record.wind_height_m < 5:
        notes.append(
            f"The wind is from {record.wind_height_m:g} m above the ground, which says little of that at a "
            "turbine's hub."
        )
    return record.wind_height_m


def _side_by_side(parts: Sequence[Steps], notes: list[str]) -> pd.DataFrame:
    if len({(part.first, part.step_minutes, len(part)) for part in parts}) == 1:
        return (
            parts[0]
            .table()
            .assign(**{name: values for part in parts[1:] for name, values in part.columns.items()})
        )
    years = [study_year(part.table(), "weather") for part in parts]
    step = math.gcd(*(year.step_minutes for year in years))
    notes.append(
        "The files cover different years or steps, so the latest year of each was laid beside the others in "
        f"steps of {step} minutes."
    )
    times = step_starts(step) + pd.Timedelta(minutes=years[0].late_minutes % step)
    return pd.DataFrame(
        {"time": times}
        | {name: at_step(values, step) for year in years for name, values in year.columns.items()}
    )
