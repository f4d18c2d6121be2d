"""Nord Pool's prices, which are per MWh and on the Central European clock in every area."""

import re
from dataclasses import replace

from xlsizing.datafiles.formats.raw import RawTable
from xlsizing.datafiles.quantities import PRICE
from xlsizing.datafiles.source import DataFile

_CLOCK = "Europe/Oslo"


def recognise(file: DataFile, raw: RawTable) -> RawTable | None:
    """Recognise a file of the data portal, or an older one of Elspot prices with a column an area."""
    if "delivery start cet" in raw.names:
        currencies = {header: re.search(r"Price \(([A-Z]{3})\)$", header) for header in raw.headers}
        units = {header: f"{found[1]}/MWh" for header, found in currencies.items() if found}
        return replace(raw, format="Nord Pool", zone=_CLOCK, convention="start", units=units)
    if raw.preamble_text.startswith("Elspot Prices") and "hours" in raw.names:
        areas = raw.headers[2:]
        return replace(raw, format="Nord Pool", stated_zone=_CLOCK, quantities=dict.fromkeys(areas, PRICE))
    return None
