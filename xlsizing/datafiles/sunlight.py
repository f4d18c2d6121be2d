"""Checks irradiance against the sun: whether it peaks at solar noon, and whether whole days are dark."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from xlsizing.datafiles.gaps import MOST_DARK_DAYS, dark_spells
from xlsizing.datafiles.joining import RegularSeries
from xlsizing.datafiles.quantities import IRRADIANCES
from xlsizing.datafiles.record import Record
from xlsizing.resource.noon import SEASONS_APART_MINUTES, Lateness, lateness_minutes
from xlsizing.resource.sun import SHIFT_WORTH_A_WARNING_MINUTES
from xlsizing.resource.year import MINUTES_A_DAY

_MAX_PVGIS_MISFIT_MINUTES = 15
_MAX_PVGIS_SHIFT_MINUTES = 45


class SunTiming(NamedTuple):
    """How the irradiance of some files is timed."""

    shift_minutes: float  # after the middle of its step, at which it was sampled
    late_minutes: float  # after solar noon, at which it peaks even with that shift
    notes: list[str]


def measure_sun_timing(records: Sequence[Record], longitude_deg: float, site_offset_h: float) -> SunTiming:
    """Find where in its step the irradiance was sampled, and warn if it does not peak at solar noon."""
    first = records[0]
    shift_minutes = first.sun_shift_minutes or 0.0
    lateness = _measure_lateness(records, longitude_deg, site_offset_h)
    if lateness is None or _faces_east_or_west(first):
        return SunTiming(round(shift_minutes, 1), late_minutes=0.0, notes=[])
    late_minutes = lateness.after_noon_minutes + shift_minutes
    notes = []
    is_shift_doubtful = first.sun_shift_minutes is None or abs(late_minutes) > _MAX_PVGIS_MISFIT_MINUTES
    could_be_sampling = abs(lateness.after_noon_minutes) < _MAX_PVGIS_SHIFT_MINUTES
    if first.format.startswith("PVGIS typical") and is_shift_doubtful and could_be_sampling:
        shift_minutes = -lateness.after_noon_minutes
        late_minutes = 0.0
        notes.append(
            "The file's sampling time is absent or does not fit its irradiance, "
            f"which shows {30 + shift_minutes:.0f} minutes past the hour."
        )
    notes += _warn_of_clock(late_minutes, lateness.seasons_apart_minutes)
    return SunTiming(round(shift_minutes or 0.0, 1), late_minutes, notes)


def _measure_lateness(
    records: Sequence[Record], longitude_deg: float, site_offset_h: float
) -> Lateness | None:
    quantity = records[0].main_quantity
    irradiance_w_m2 = np.concatenate([record.columns[quantity] for record in records])
    utc_middles = [
        record.start_minutes + record.step_minutes / 2 - 60 * record.offset_h_or(site_offset_h)
        for record in records
    ]
    return lateness_minutes(irradiance_w_m2, np.concatenate(utc_middles), longitude_deg)


def _faces_east_or_west(record: Record) -> bool:
    """Whether the irradiance is on a plane that is turned so that it rightly peaks away from noon."""
    plane = record.plane
    if record.main_quantity != "plane_w_m2" or plane is None or plane.azimuth_deg is None:
        return False
    return plane.tilt_deg != 0 and plane.azimuth_deg % 180 > 0


def _warn_of_clock(late_minutes: float, seasons_apart_minutes: float) -> list[str]:
    warnings = []
    if abs(late_minutes) >= SHIFT_WORTH_A_WARNING_MINUTES:
        side = "after" if late_minutes > 0 else "before"
        warnings.append(
            f"Irradiance peaks {abs(late_minutes):.0f} minutes {side} solar noon, and an hour's shift costs "
            "about 3% of yield. Check --zone, --stamps and the longitude."
        )
    if abs(seasons_apart_minutes) >= SEASONS_APART_MINUTES:
        warnings.append(
            f"Irradiance peaks {abs(seasons_apart_minutes):.0f} minutes later in one season, as with summer "
            "time. If so, give the clock's place as --zone."
        )
    return warnings


def mark_outages_missing(series: RegularSeries, notes: list[str]) -> None:
    """Set long spells with no irradiance to NaN, in place: outside the polar night, the instrument was off.

    Short spells are kept: published typical years have them, and their stated totals count them as dark.
    """
    irradiances = [values for quantity, values in series.columns.items() if quantity in IRRADIANCES]
    for quantity in ("ghi_w_m2", "plane_w_m2"):
        if quantity not in series.columns:
            continue
        spells = dark_spells(series.columns[quantity])
        days = spells.lengths * series.step_minutes / MINUTES_A_DAY
        is_outage = days > MOST_DARK_DAYS
        for start, length in zip(spells.starts[is_outage], spells.lengths[is_outage], strict=True):
            for values in irradiances:
                values[start : start + length] = np.nan
        if is_outage.any():
            notes.append(
                f"{is_outage.sum()} spell(s) of more than {MOST_DARK_DAYS} days with no light at all were "
                "taken as missing."
            )
        doubtful_starts = spells.starts[(days > 1) & ~is_outage]
        if len(doubtful_starts):
            notes.append(
                f"{len(doubtful_starts)} spell(s) of over a day have no light at all, first from "
                f"{series.time_at(doubtful_starts[0]):%d %B %Y}. They were kept, though they may be gaps in "
                "the "
                "record. They lower the yield, and may set the size of a battery."
            )
