"""EirGrid's system data, in MW."""

import re
from dataclasses import replace

from xlsizing.datafiles.formats.raw import RawTable
from xlsizing.datafiles.source import DataFile


def recognise(file: DataFile, raw: RawTable) -> RawTable | None:
    """Recognise it by its available wind power."""
    if not any(re.fullmatch("(ai|ie|ni) wind availability", name) for name in raw.names):
        return None
    return replace(raw, format="EirGrid system data", unit="MW", convention="start")
