"""Meteonorm's own layouts, whose columns its user chooses."""

from dataclasses import replace

from xlsizing.datafiles.formats.raw import RawTable
from xlsizing.datafiles.source import DataFile

_QUANTITIES = {
    "G_Gh": "ghi_w_m2",
    "G_Dh": "dhi_w_m2",
    "G_Bn": "dni_w_m2",
    "G_Gk": "plane_w_m2",
    "Ta": "temp_air_c",
    "FF": "wind_m_s",
}
_DATE_PARTS = {"y": "Year", "m": "Month", "dm": "Day", "dy": "Day of year", "h": "Hour", "min": "Minute"}


def recognise(file: DataFile, raw: RawTable) -> RawTable | None:
    """Recognise a table that is headed by its symbols."""
    if not {"G_Gh", "G_Gk"} & set(raw.headers):
        return None
    headers = [_DATE_PARTS.get(header, header) for header in raw.headers]
    return replace(raw, format="Meteonorm", headers=headers, quantities=_QUANTITIES)


def without_monthly_means(data: bytes) -> bytes:
    """Blank the lines of site and monthly means above the hours, so that the lines keep their numbers."""
    lines = data.split(b"\n")
    first = next((index for index, line in enumerate(lines) if b"\t" in line), 0)
    return b"\n".join([b""] * first + lines[first:])
