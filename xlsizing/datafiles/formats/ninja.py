"""Renewables.ninja's PV, wind and weather series, which are in UTC."""

import re
from contextlib import suppress
from dataclasses import replace

from xlsizing.datafiles.formats.raw import RawTable
from xlsizing.datafiles.preamble import (
    find_number_after,
)
from xlsizing.datafiles.source import DataFile
from xlsizing.resource.calendar import find_place, standard_offset_h
from xlsizing.resource.year import CALENDAR_YEAR

# The PV series' irradiance is on the modules' plane, and swtdn and radiation_toa are above the atmosphere.
_QUANTITIES = {
    "swgdn": "ghi_w_m2",
    "radiation_surface": "ghi_w_m2",
    "radiation_toa": None,
    "irradiance_direct": None,
    "irradiance_diffuse": None,
}


def recognise(file: DataFile, raw: RawTable) -> RawTable | None:
    """Recognise one by its title. The plant's capacity and hub height are among its parameters."""
    preamble = raw.preamble_text
    if "renewables.ninja" not in preamble.lower():
        return None
    source = "wind" if "wind" in preamble.split("\n")[0].lower() else "pv"
    if "time" in raw.headers:  # it goes before local_time, wherever that stands
        order = sorted(range(len(raw.headers)), key=lambda index: raw.headers[index] != "time")
        raw = replace(raw, headers=[raw.headers[index] for index in order], body=raw.body.iloc[:, order])
    local = re.search(r"local_time in (\w+/[\w/+-]+)", preamble)
    if local and raw.site:
        with suppress(ValueError):
            zone_h = standard_offset_h(find_place(local[1]).key, CALENDAR_YEAR)
            raw = replace(raw, site=raw.site | {"utc_offset_h": zone_h})
    return replace(
        raw,
        format="Renewables.ninja",
        zone=0.0,
        convention="start",
        unit="kW",
        quantities=_QUANTITIES | {"electricity": f"{source}_kw_per_kw"},
        wind_height_m=find_number_after(r'\bheight"?:', preamble),
    )
