"""Downloads of PJM's Data Miner, which give each time in UTC and on the Eastern clock."""

import re
from dataclasses import replace

from xlsizing.datafiles.formats.raw import RawTable
from xlsizing.datafiles.source import DataFile


def recognise(file: DataFile, raw: RawTable) -> RawTable | None:
    """Recognise one by the headers of its times."""
    if not {"datetime beginning utc", "datetime beginning ept"} & raw.names:
        return None
    units = {header: "USD/MWh" for header in raw.headers if re.search("lmp|price", header, re.I)}
    return replace(raw, format="PJM", stated_zone="America/New_York", date_order="month-first", units=units)
