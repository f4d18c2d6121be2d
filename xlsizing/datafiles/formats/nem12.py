"""Reads NEM12, the interval data of Australian meters."""

import csv
from datetime import datetime

import numpy as np
import pandas as pd

from xlsizing.datafiles.formats.raw import RawTable, refuse_if_damaged
from xlsizing.datafiles.source import DataFile
from xlsizing.datafiles.units import parse_unit
from xlsizing.resource.year import MINUTES_A_DAY

_MARKET_ZONE_H = 10.0  # in every state, and all year
_IMPORT_PREFIX = "E"  # of a channel. B is export, and K and Q are reactive.


def read_nem12(file: DataFile, data: bytes) -> RawTable:
    """Read the energy that each meter imports, adding up its channels."""
    days = {}
    # A spreadsheet may have saved it with another.
    delimiter = next((each for each in ";\t" if each.encode() in data.lstrip().partition(b"\n")[0]), ",")
    with refuse_if_damaged(file, "this NEM12 file"):
        rows = csv.reader(data.decode().split("\n"), delimiter=delimiter, skipinitialspace=True)
        for line, fields in enumerate(rows, start=1):
            if fields[:1] == ["200"]:
                meter, channel, unit, step_minutes = fields[1], fields[4], fields[7], int(fields[8])
            elif fields[:1] == ["300"] and channel.upper().startswith(_IMPORT_PREFIX):
                count = MINUTES_A_DAY // step_minutes
                texts = [
                    text if delimiter == "," else text.replace(",", ".") for text in fields[2 : 2 + count]
                ]
                energies = np.array([float(text or "nan") for text in texts]).reshape(count)
                is_null = fields[2 + count : 3 + count] == ["N"]
                kw = parse_unit("load_kw", unit).convert(energies, step_minutes / 60)  # type: ignore[union-attr]
                times = pd.date_range(
                    datetime.strptime(fields[1], "%Y%m%d"), periods=count, freq=f"{step_minutes}min"
                )
                # A day that comes again is a correction.
                days[meter, channel, fields[1]] = pd.DataFrame(
                    {"meter": meter, "time": times, "kw": np.nan if is_null else kw, "line": line}
                )
    if not days:
        raise file.refusal("The file has no channel of imported energy.", "Ask for the E1 channel.")
    steps = pd.concat(days.values()).groupby(["meter", "time"])
    table = steps.agg(
        kw=("kw", "sum"), known=("kw", "count"), size=("kw", "size"), line=("line", "first")
    ).reset_index()
    table["kw"] = table["kw"].where(table["known"] == table["size"])
    table["time"] = table["time"].dt.strftime("%Y-%m-%d %H:%M")
    channels = sorted({channel for _, channel, _ in days})
    return RawTable(
        "NEM12",
        ["NMI", "Time", "Import (kW)"],
        table.set_index("line")[["meter", "time", "kw"]],
        zone=_MARKET_ZONE_H,
        convention="start",
        notes=(f"The channels {' and '.join(channels)} were added up.",) if len(channels) > 1 else (),
    )
