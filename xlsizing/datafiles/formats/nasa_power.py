"""The conventions of NASA POWER, in CSV and JSON."""

from dataclasses import replace

from xlsizing.datafiles.formats.raw import RawTable
from xlsizing.datafiles.preamble import (
    find_site_in_name,
)
from xlsizing.datafiles.source import DataFile


def recognise(file: DataFile, raw: RawTable) -> RawTable | None:
    """Recognise a CSV file by its date parts. Its name may hold its site and its clock."""
    if not {"year", "mo", "dy"} <= raw.names:
        return None
    raw = replace(raw, site=raw.site or find_site_in_name(file.name))
    return interpret_nasa_power(raw, is_utc=" in UTC" in raw.preamble_text or "_UTC" in file.name)


def interpret_nasa_power(raw: RawTable, *, is_utc: bool) -> RawTable:
    """Apply NASA POWER's conventions. Its local solar time is the whole hour nearest the longitude."""
    zone_h = None
    if is_utc:
        zone_h = 0.0
    elif raw.site:
        zone_h = float(round(raw.site["longitude_deg"] / 15))
    return replace(raw, format="NASA POWER", zone=zone_h, convention="start")
