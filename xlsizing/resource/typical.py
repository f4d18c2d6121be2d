"""Typical years that ship inside pvlib, as weather for the example studies."""

from importlib.resources import files
from typing import Any

import pandas as pd

from xlsizing.resource.year import step_starts

_FILES = {
    "Miami, Florida": "12839.tm2",
    "Greensboro, North Carolina": "723170TYA.CSV",
    "Sand Point, Alaska": "703165TY.csv",
}


def typical_year(place: str) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Hourly weather, with its credit in `attrs["source"]`, and the site inputs that go with it."""
    import pvlib

    path = str(files("pvlib") / "data" / _FILES[place])
    if path.endswith(".tm2"):
        kind, (data, site) = "TMY2", pvlib.iotools.read_tmy2(path)
        values = data[["GHI", "DNI", "DHI", "DryBulb", "Wspd"]] / [1, 1, 1, 10, 10]  # stored in tenths
    else:
        kind, (data, site) = "TMY3", pvlib.iotools.read_tmy3(path)
        values = data[["ghi", "dni", "dhi", "temp_air", "wind_speed"]]
    names = ["ghi_w_m2", "dni_w_m2", "dhi_w_m2", "temp_air_c", "wind_m_s"]
    table = pd.DataFrame(values.to_numpy(float), columns=names, index=step_starts(60)).reset_index()
    table.attrs["source"] = (
        f"Example data: {place.partition(',')[0]} typical year ({kind}), "
        "US National Renewable Energy Laboratory, via pvlib."
    )
    return table, {
        "name": place,
        "latitude_deg": round(site["latitude"], 3),
        "longitude_deg": round(site["longitude"], 3),
        "altitude_m": site["altitude"],
        "utc_offset_h": site["TZ"],
    }
