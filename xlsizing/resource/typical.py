"""A typical year that ships inside pvlib, as weather for the example study."""

from importlib.resources import files
from typing import Any

import pandas as pd

from xlsizing.resource.year import step_starts


def miami_year() -> tuple[pd.DataFrame, dict[str, Any]]:
    """Hourly weather, with its credit in `attrs["source"]`, and the site inputs that go with it."""
    import pvlib

    data, site = pvlib.iotools.read_tmy2(str(files("pvlib") / "data" / "12839.tm2"))
    values = data[["GHI", "DNI", "DHI", "DryBulb", "Wspd"]] / [1, 1, 1, 10, 10]  # stored in tenths
    names = ["ghi_w_m2", "dni_w_m2", "dhi_w_m2", "temp_air_c", "wind_m_s"]
    table = pd.DataFrame(values.to_numpy(float), columns=names, index=step_starts(60)).reset_index()
    table.attrs["source"] = (
        "Example data: Miami typical year (TMY2), US National Renewable Energy Laboratory, via pvlib."
    )
    return table, {
        "name": "Miami, Florida",
        "latitude_deg": round(site["latitude"], 3),
        "longitude_deg": round(site["longitude"], 3),
        "altitude_m": site["altitude"],
        "utc_offset_h": site["TZ"],
    }
