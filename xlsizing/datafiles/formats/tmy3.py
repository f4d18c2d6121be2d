"""NREL's TMY3 format, which Meteonorm also writes."""

from dataclasses import replace

from xlsizing.datafiles.formats.raw import RawTable, make_site
from xlsizing.datafiles.preamble import (
    parse_header_number,
)
from xlsizing.datafiles.source import DataFile

_TMY3_WIND_HEIGHT_M = 10.0


def recognise(file: DataFile, raw: RawTable) -> RawTable | None:
    """Recognise it by its extraterrestrial irradiance, under a line about the station."""
    if "etrn w m 2" not in raw.names or not raw.preamble:
        return None
    _, name, _, zone, latitude, longitude, altitude = raw.preamble[-1][:7]
    location = {
        "latitude": parse_header_number(latitude),
        "longitude": parse_header_number(longitude),
        "altitude": parse_header_number(altitude),
    }
    zone_h = parse_header_number(zone)
    return replace(
        raw,
        format="TMY3",
        site=make_site(location, name.title(), zone_h),
        zone=zone_h,
        convention="end",
        wind_height_m=_TMY3_WIND_HEIGHT_M,
    )
