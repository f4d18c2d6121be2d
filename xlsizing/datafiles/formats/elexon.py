"""Elexon's system prices and market index, by Britain's settlement periods."""

import re
from dataclasses import replace

from xlsizing.datafiles.formats.raw import RawTable
from xlsizing.datafiles.source import DataFile

# The older reports have a title in place of headers, and a closing count of rows.
_HEADERS_BY_TITLE = {
    b"HDR,SYSTEM BUY SELL DATA": b"Record,Date,Settlement Period,System Sell Price,System Buy Price",
    b"HDR,MARKET INDEX DATA": b"Record,Data Provider,Settlement Date,Settlement Period,Price,Volume",
}
_OWN_HEADER = re.compile(r"data provider|system (sell|buy) price")


def recognise(file: DataFile, raw: RawTable) -> RawTable | None:
    """Recognise a file by its settlement periods, with a provider or a system price."""
    if "settlement period" not in raw.names or not any(map(_OWN_HEADER.search, raw.names)):
        return None
    units = {header: "GBP/MWh" for header in raw.headers if "price" in header.lower()}
    return replace(raw, format="Elexon", stated_zone="Europe/London", units=units)


def with_headers(data: bytes) -> bytes:
    """Give an older report the headers that it lacks. Any other file stays as it is."""
    if not data.startswith(b"HDR,"):
        return data
    title, _, rows = data.partition(b"\n")
    headers = _HEADERS_BY_TITLE.get(title.rstrip(b", "))
    if headers is None:
        return data
    unnamed_count = rows.partition(b"\n")[0].count(b",") - headers.count(b",")
    return headers + b"," * unnamed_count + b"\n" + re.sub(rb"(?m)^(FTR|HDR),.*$", b"", rows)
