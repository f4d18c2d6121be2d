"""ERCOT's settlement point prices, on the Central clock."""

from dataclasses import replace

import pandas as pd

from xlsizing.datafiles.formats.raw import RawTable
from xlsizing.datafiles.quantities import normalise
from xlsizing.datafiles.source import DataFile


def recognise(file: DataFile, raw: RawTable) -> RawTable | None:
    """Recognise a file by its price. Real-time files number the hours, and the quarters of each, from 1."""
    if "settlement point price" not in raw.names:
        return None
    raw = replace(
        raw, format="ERCOT", stated_zone="America/Chicago", unit="USD/MWh", date_order="month-first"
    )
    names = [normalise(header) for header in raw.headers]
    if not {"delivery hour", "delivery interval"} <= raw.names:
        return raw
    hour_index, quarter_index = names.index("delivery hour"), names.index("delivery interval")
    body = raw.body.copy()
    hours, quarters = (pd.to_numeric(raw.column(index)) - 1 for index in (hour_index, quarter_index))
    body[body.columns[hour_index]] = hours
    body[body.columns[quarter_index]] = 15 * quarters
    renamed = {hour_index: "Hour", quarter_index: "Minute"}
    headers = [renamed.get(index, header) for index, header in enumerate(raw.headers)]
    return replace(raw, headers=headers, body=body, convention="start")
