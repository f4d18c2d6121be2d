"""The conventions of PVGIS, in CSV and JSON."""

import re
from dataclasses import replace

from xlsizing.datafiles.formats.raw import Plane, RawTable
from xlsizing.datafiles.numbers import read_numbers
from xlsizing.datafiles.preamble import (
    find_number_after,
)
from xlsizing.datafiles.quantities import normalise
from xlsizing.datafiles.source import DataFile

_PVGIS_PLANE_COMPONENTS = ("gb i", "gd i", "gr i")  # beam, diffuse and reflected


def recognise(file: DataFile, raw: RawTable) -> RawTable | None:
    """Recognise a CSV file by its irradiance or its sun height."""
    if not {"g h", "h sun"} & raw.names:
        return None
    preamble = raw.preamble_text
    sample_offset_h = find_number_after("Time Offset", preamble)
    slope_deg = find_number_after("Slope", preamble)
    azimuth_deg = find_number_after("Azimuth", preamble)
    is_tracking = re.search("axis|tracking", preamble, re.I)
    plane = None
    if slope_deg is not None and azimuth_deg is not None and not is_tracking:
        plane = make_pvgis_plane(slope_deg, azimuth_deg)
    return interpret_pvgis(raw, sample_offset_h, plane, "CSV")


def make_pvgis_plane(slope_deg: float, azimuth_from_south_deg: float) -> Plane:
    """Convert a plane as PVGIS gives it to ours, whose azimuth is from north."""
    return Plane(float(slope_deg), (180 + float(azimuth_from_south_deg)) % 360)


def interpret_pvgis(
    raw: RawTable, sample_offset_h: float | None, plane: Plane | None, file_type: str
) -> RawTable:
    """Apply PVGIS's conventions: UTC and watts. The components of in-plane irradiance are added up."""
    names = [normalise(header) for header in raw.headers]
    components = [index for index, name in enumerate(names) if name in _PVGIS_PLANE_COMPONENTS]
    if len(components) == len(_PVGIS_PLANE_COMPONENTS):
        total_w_m2 = sum(read_numbers(raw.column(index), raw.delimiter) for index in components)
        raw = replace(raw, headers=[*raw.headers, "G(i)"], body=raw.body.assign(plane=total_w_m2))
    is_typical_year = "g h" in names
    product = "typical year" if is_typical_year else "hourly series"
    return replace(
        raw,
        format=f"PVGIS {product} ({file_type})",
        zone=0.0,
        convention="start" if is_typical_year else "sample",
        sample_minutes=None if sample_offset_h is None else sample_offset_h * 60,
        plane=plane,
        unit="W",
    )
