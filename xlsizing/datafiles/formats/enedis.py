"""The load curves of Enedis, stamped at the end of each step."""

from dataclasses import replace

from xlsizing.datafiles.formats.raw import RawTable
from xlsizing.datafiles.source import DataFile


def recognise(file: DataFile, raw: RawTable) -> RawTable | None:
    """Recognise one by the meter's number above its times."""
    if "horodate" not in raw.names or "Identifiant PRM" not in raw.preamble_text:
        return None
    return replace(raw, format="Enedis", convention="end")
