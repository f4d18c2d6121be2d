"""The Californian ISO's prices, which stand under the header MW, with a row for each of their parts."""

from dataclasses import replace

from xlsizing.datafiles.formats.raw import RawTable
from xlsizing.datafiles.quantities import PRICE
from xlsizing.datafiles.source import DataFile


def recognise(file: DataFile, raw: RawTable) -> RawTable | None:
    """Recognise a file by its kinds of price, and keep the whole price."""
    if "LMP_TYPE" not in raw.headers or "INTERVALSTARTTIME_GMT" not in raw.headers:
        return None
    is_whole_price = raw.column(raw.headers.index("LMP_TYPE")) == "LMP"
    body = raw.body[is_whole_price] if is_whole_price.any() else raw.body
    quantities = dict.fromkeys(("MW", "PRC", "VALUE"), PRICE)
    return replace(raw, format="CAISO", body=body, unit="USD/MWh", quantities=quantities)
