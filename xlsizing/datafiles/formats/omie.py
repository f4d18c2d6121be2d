"""OMIE's marginal prices: a file a day, with a title in place of headers."""

import re
from dataclasses import replace

from xlsizing.datafiles.formats.raw import RawTable
from xlsizing.datafiles.source import DataFile

_TITLE = b"MARGINALPDBC;"
_HEADERS = b"Year;Month;Day;Period;Price in Portugal;Price in Spain"


def recognise(file: DataFile, raw: RawTable) -> RawTable | None:
    """Recognise a file by the headers that `with_headers` gave it."""
    if raw.headers[:6] != _HEADERS.decode().split(";"):
        return None
    return replace(raw, format="OMIE", stated_zone="Europe/Madrid", unit="EUR/MWh")


def with_headers(data: bytes) -> bytes:
    """Give a file the headers that it lacks, and blank its closing star. Any other file stays as it is."""
    if not data.startswith(_TITLE):
        return data
    return _HEADERS + re.sub(rb"(?m)^(\*|MARGINALPDBC);*$", b"", data)
