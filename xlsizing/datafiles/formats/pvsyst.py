"""PVsyst's hourly exports. They give neither the site, the zone nor the plant's capacity."""

from dataclasses import replace

from xlsizing.datafiles.delimited import join_units
from xlsizing.datafiles.formats.raw import RawTable
from xlsizing.datafiles.source import DataFile


def recognise(file: DataFile, raw: RawTable) -> RawTable | None:
    """Recognise one by its first line. Its units, some of them its own, have a row under the names."""
    if not raw.preamble_text.upper().startswith("PVSYST"):
        return None
    headers = raw.headers
    if headers[0] == "column 1" and len(raw.preamble[-1]) >= len(headers):
        units = ["" if header.startswith("column ") else header for header in headers]
        headers = join_units(raw.preamble[-1], units)[: len(units)]
    return replace(raw, format="PVsyst", headers=headers, convention="start")
