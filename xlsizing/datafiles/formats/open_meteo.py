"""The conventions of Open-Meteo, in CSV and JSON."""

import re
from dataclasses import replace

from xlsizing.datafiles.formats.raw import RawTable
from xlsizing.datafiles.preamble import (
    find_named_fields,
    parse_header_number,
)
from xlsizing.datafiles.source import DataFile


def recognise(file: DataFile, raw: RawTable) -> RawTable | None:
    """Recognise a CSV file by the offset that it gives above its table."""
    offset_s = find_named_fields(raw.preamble).get("utc offset seconds")
    return None if offset_s is None else interpret_open_meteo(raw, parse_header_number(offset_s))


def interpret_open_meteo(raw: RawTable, utc_offset_s: float) -> RawTable:
    """Apply Open-Meteo's conventions: irradiance is the mean of the step before, and the rest are samples."""
    is_instant = any("instant" in header for header in raw.headers)
    has_irradiance = any(re.search("radiation|irradiance", header) for header in raw.headers)
    convention = "end" if has_irradiance and not is_instant else "sample"
    return replace(raw, format="Open-Meteo", zone=utc_offset_s / 3600, convention=convention)
