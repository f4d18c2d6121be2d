"""The weather files of SAM and the NSRDB."""

import re
from dataclasses import replace

from xlsizing.datafiles.delimited import read_delimited
from xlsizing.datafiles.formats.raw import RawTable, refuse_if_damaged
from xlsizing.datafiles.preamble import (
    find_named_fields,
    find_site,
    parse_header_number,
)
from xlsizing.datafiles.source import DataFile

_NSRDB_WIND_HEIGHT_M = 2.0


def recognise(file: DataFile, raw: RawTable) -> RawTable | None:
    """Recognise a solar file by its zone. The rows may be in UTC while the site has a zone of its own."""
    fields = find_named_fields(raw.preamble)
    if "time zone" not in fields and "tz" not in fields:
        return None
    zone_h = parse_header_number(fields.get("time zone") or fields["tz"])
    site_zone_h = zone_h
    if "local time zone" in fields:
        site_zone_h = parse_header_number(fields["local time zone"])
    return replace(
        raw,
        format="NSRDB or SAM",
        site=raw.site and raw.site | {"utc_offset_h": site_zone_h},
        zone=zone_h,
        convention="sample" if "minute" in raw.names else "start",
        wind_height_m=_NSRDB_WIND_HEIGHT_M if "nsrdb" in raw.preamble_text.lower() else None,
    )


def read_sam_wind(file: DataFile, data: bytes) -> RawTable:
    """Read a SAM wind resource (.srw) file: lines of site, description, names, units and heights."""
    table = read_delimited(file, data, rows_under_header=1)
    with refuse_if_damaged(file, "its header"):
        lines = data[:5000].decode(errors="replace").strip().split("\n")[:5]
        location, _, names, units, heights = (re.split(r"[,;\t]", line) for line in lines)
        columns = zip(names, units, heights, strict=False)
        headers = [f"{name} {height}m ({unit})" for name, unit, height in columns]
        site = find_site(f"latitude {location[5]}\nlongitude {location[6]}")
        return RawTable("SAM wind", headers, table.body[list(range(len(headers)))], site)
