"""The historic demand of Britain's system operator, in MW by settlement period."""

from dataclasses import replace

from xlsizing.datafiles.formats.raw import RawTable
from xlsizing.datafiles.quantities import normalise
from xlsizing.datafiles.source import DataFile


def recognise(file: DataFile, raw: RawTable) -> RawTable | None:
    """Recognise it by ND, the national demand, which is then the load."""
    if not {"settlement period", "nd", "tsd"} <= raw.names:
        return None
    quantities = {header: "load_kw" if normalise(header) == "nd" else None for header in raw.headers}
    return replace(raw, format="NESO", stated_zone="Europe/London", unit="MW", quantities=quantities)
