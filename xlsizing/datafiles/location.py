"""Works out the site's coordinates, name and time zone from its weather files."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from xlsizing.datafiles.record import Record
from xlsizing.errors import InputError, Problem
from xlsizing.resource.plausible import is_zone_far

_SAME_PLACE_DEG = 0.5


def locate_site(
    records: Sequence[Record], site: Mapping[str, Any], fixed: Collection[str], notes: list[str]
) -> dict[str, Any]:
    """Return the site inputs that follow from the files, but for the `fixed` ones.

    `site` has the workbook's present inputs. Refuses files from different places.
    """
    located = [record for record in records if "latitude_deg" in record.site]
    changes = _merge_sites(located)
    if not located:
        notes.append(
            "The file does not say where it is from, so the site on Inputs is kept. "
            "Check that it is the right one."
        )
    elif "latitude_deg" in fixed and not _is_same_place(changes, site):
        coordinates = f"{changes['latitude_deg']:g}°, {changes['longitude_deg']:g}°"
        message = f"The file is from {coordinates}, and the site is elsewhere."
        cure = "Type the file's latitude, longitude and time zone on Inputs."
        raise InputError(Problem(message, cure, place=located[0].name))

    longitude_deg: Any = changes.get("longitude_deg", site.get("longitude_deg"))
    is_zone_wrong = longitude_deg is not None and is_zone_far(site["utc_offset_h"], longitude_deg)
    is_elsewhere = bool(located) and "latitude_deg" in site and not _is_same_place(changes, site)
    has_moved = is_zone_wrong or is_elsewhere
    if has_moved:
        changes.setdefault("name", "")  # the old name is that of another place
    elif site["name"]:
        changes.pop("name", None)  # the analyst's name is better than a weather station's

    if has_moved and "utc_offset_h" not in fixed and "utc_offset_h" not in changes:
        # A file in UTC says nothing of the site's time zone.
        changes["utc_offset_h"] = records[0].offset_h or float(round(longitude_deg / 15))
        notes.append(
            f"The site's time zone was taken as UTC{changes['utc_offset_h']:+g}. "
            "If it is not, import again with --set site.utc_offset_h=HOURS."
        )
    elif is_zone_wrong and "utc_offset_h" in fixed:
        notes.append(
            f"The site's time zone, UTC{site['utc_offset_h']:+g}, is far from that of longitude "
            f"{longitude_deg:g}°. Check it."
        )
    return {
        key: round(value, 4) if isinstance(value, float) else value
        for key, value in changes.items()
        if key not in fixed
    }


def _merge_sites(records: Sequence[Record]) -> dict[str, Any]:
    """Merge what the files say of their site. Where they differ a little, the earliest in the list wins."""
    for record in records[1:]:
        if not _is_same_place(records[0].site, record.site):
            message = f"This is not from the same place as {records[0].name}."
            raise InputError(Problem(message, "Give files of one site.", place=record.name))
    site: dict[str, Any] = {}
    for record in reversed(records):
        site.update(record.site)
    return site


def _is_same_place(first: Mapping[str, Any], second: Mapping[str, Any]) -> bool:
    for key in ("latitude_deg", "longitude_deg"):
        if first.get(key) is None or second.get(key) is None:
            return False
        if not math.isclose(first[key], second[key], rel_tol=0, abs_tol=_SAME_PLACE_DEG):
            return False
    return True
