"""Reads the JSON of PVGIS, Open-Meteo and NASA POWER, and plain lists of rows."""

import json
from typing import Any

import pandas as pd

from xlsizing.datafiles.formats import nasa_power, open_meteo, pvgis
from xlsizing.datafiles.formats.raw import RawTable, make_site, refuse_if_damaged
from xlsizing.datafiles.source import DataFile


def read_json(file: DataFile, data: bytes) -> RawTable:
    """Read a JSON download, whose top-level keys show its provider."""
    with refuse_if_damaged(file, "this JSON"):
        document = json.loads(data)
        if "outputs" in document:
            return _read_pvgis(document)
        if "utc_offset_seconds" in document:
            return _read_open_meteo(document)
        if "properties" in document:
            return _read_nasa_power(document)
        if isinstance(document, list):
            return _make_raw_table(pd.DataFrame(document), site={})
    raise file.refusal("This JSON is not from PVGIS, Open-Meteo or NASA POWER.", "Download the data as CSV.")


def _read_pvgis(document: dict[str, Any]) -> RawTable:
    location = document["inputs"]["location"]
    outputs = document["outputs"]
    table = pd.DataFrame(outputs.get("tmy_hourly") or outputs["hourly"])
    raw = _make_raw_table(table, make_site(location))
    mounting = document["inputs"].get("mounting_system", {}).get("fixed")
    plane = None
    if mounting:
        plane = pvgis.make_pvgis_plane(mounting["slope"]["value"], mounting["azimuth"]["value"])
    return pvgis.interpret_pvgis(raw, location.get("irradiance_time_offset"), plane, "JSON")


def _read_open_meteo(document: dict[str, Any]) -> RawTable:
    section = "minutely_15" if "minutely_15" in document else "hourly"
    units = document[f"{section}_units"]
    table = pd.DataFrame(document[section]).rename(columns=lambda column: f"{column} ({units[column]})")
    raw = _make_raw_table(table, make_site(document))
    return open_meteo.interpret_open_meteo(raw, document["utc_offset_seconds"])


def _read_nasa_power(document: dict[str, Any]) -> RawTable:
    longitude, latitude, *rest = document["geometry"]["coordinates"]
    altitude = rest[0] if rest else None
    site = make_site({"latitude": latitude, "longitude": longitude, "altitude": altitude})
    table = pd.DataFrame(document["properties"]["parameter"]).rename_axis("time").reset_index()
    is_utc = document["header"].get("time_standard") == "UTC"
    return nasa_power.interpret_nasa_power(_make_raw_table(table, site), is_utc=is_utc)


def _make_raw_table(table: pd.DataFrame, site: dict[str, Any]) -> RawTable:
    """Rows are numbered from 1 in place of lines. Nested values become text, so that they can be hashed."""
    body = table.map(lambda value: str(value) if isinstance(value, list | dict) else value)
    headers = [str(column) for column in table.columns]
    return RawTable("JSON table", headers, body.set_axis(range(1, len(table) + 1)), site)
