"""Exports of ENTSO-E's transparency platform."""

import re
from dataclasses import replace

from xlsizing.datafiles.formats.raw import RawTable
from xlsizing.datafiles.source import DataFile

_ENTSOE_ZONES: dict[str, float | str] = {
    "CET": "Europe/Brussels",
    "EET": "Europe/Helsinki",
    "WET": "Europe/Lisbon",
    "UTC": 0.0,
}


def recognise(file: DataFile, raw: RawTable) -> RawTable | None:
    """Recognise one by the header of its times, which names their zone."""
    time_header = next((header for header in raw.headers if re.match(r"MTU|Time \(CET", header, re.I)), None)
    if time_header is None:
        return None
    zones = [zone for abbreviation, zone in _ENTSOE_ZONES.items() if abbreviation in time_header.upper()]
    return replace(raw, format="ENTSO-E", zone=zones[0] if zones else None, convention="start")
