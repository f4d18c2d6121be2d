"""Downloads of Energinet's Energi Data Service, which give each time in UTC and on Denmark's clock."""

import re
from dataclasses import replace

from xlsizing.datafiles.formats.raw import RawTable
from xlsizing.datafiles.source import DataFile


def recognise(file: DataFile, raw: RawTable) -> RawTable | None:
    """Recognise one by its Danish times. A price's header ends in its currency, and is per MWh."""
    if not {"hourdk", "timedk"} & raw.names:
        return None
    currencies = {header: re.search(r"Price([A-Z]{3})$", header) for header in raw.headers}
    units = {header: f"{found[1]}/MWh" for header, found in currencies.items() if found}
    if "GrossCon" in raw.headers:
        raw = replace(raw, unit="MWh", quantities={"GrossCon": "load_kw"})
    return replace(raw, format="Energinet", stated_zone="Europe/Copenhagen", units=units)
