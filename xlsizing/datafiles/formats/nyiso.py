"""The New York ISO's prices and loads, on New York's clock."""

from dataclasses import replace

from xlsizing.datafiles.formats.raw import RawTable
from xlsizing.datafiles.source import DataFile


def recognise(file: DataFile, raw: RawTable) -> RawTable | None:
    """Recognise a file by the columns that name its zones."""
    if not {"time stamp", "name", "ptid"} <= raw.names:
        return None
    has_prices = any(name.startswith("lbmp") for name in raw.names)
    return replace(
        raw,
        format="NYISO",
        date_order="month-first",
        stated_zone="America/New_York",
        unit="USD/MWh" if has_prices else "MW",
    )
