"""The hourly results of PVWatts."""

from dataclasses import replace

import pandas as pd

from xlsizing.datafiles.formats.raw import RawTable, find_plane
from xlsizing.datafiles.source import DataFile

_MAX_KW_M2 = 5


def recognise(file: DataFile, raw: RawTable) -> RawTable | None:
    """Recognise them by their title. Some head their W/m² in the plane as kW/m²."""
    if not raw.preamble_text.startswith("PVWatts"):
        return None
    headers = list(raw.headers)
    for index, header in enumerate(headers):
        if "(kW/m2)" in header and pd.to_numeric(raw.column(index), errors="coerce").max() > _MAX_KW_M2:
            headers[index] = header.replace("kW/m2", "W/m2")
    return replace(
        raw, format="PVWatts", headers=headers, convention="start", plane=find_plane(raw.preamble_text)
    )
