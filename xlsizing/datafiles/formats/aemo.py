"""AEMO's prices and demand, stamped at the end of each step on the market's own clock."""

from dataclasses import replace

from xlsizing.datafiles.formats.raw import RawTable
from xlsizing.datafiles.source import DataFile

_MARKET_ZONE_H = 10.0


def recognise(file: DataFile, raw: RawTable) -> RawTable | None:
    """Recognise a file by its regional reference price."""
    if not {"settlementdate", "rrp"} <= raw.names:
        return None
    units = {"RRP": "AUD/MWh", "TOTALDEMAND": "MW"}
    return replace(raw, format="AEMO", stated_zone=_MARKET_ZONE_H, convention="end", units=units)
