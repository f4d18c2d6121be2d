"""Ausgrid's solar homes: kWh a half-hour, on Sydney's clock."""

from dataclasses import replace

from xlsizing.datafiles.formats.raw import RawTable
from xlsizing.datafiles.source import DataFile


def recognise(file: DataFile, raw: RawTable) -> RawTable | None:
    """Recognise the file by its columns, once its days are unfolded."""
    if not {"customer", "consumption category", "time", "value"} <= raw.names:
        return None
    return replace(raw, format="Ausgrid solar homes", stated_zone="Australia/Sydney", unit="kWh")
