"""Reads CSV and similar text, and tells its publisher from its headers and preamble."""

from dataclasses import replace

from xlsizing.datafiles.delimited import DelimitedTable, read_delimited
from xlsizing.datafiles.formats import (
    aemo,
    ausgrid,
    caiso,
    cams,
    eirgrid,
    elexon,
    enedis,
    energinet,
    entsoe,
    ercot,
    meteonorm,
    nasa_power,
    neso,
    ninja,
    nord_pool,
    nyiso,
    omie,
    open_meteo,
    pjm,
    pvgis,
    pvsyst,
    pvwatts,
    sam,
    tmy3,
)
from xlsizing.datafiles.formats.day_rows import unfold_days
from xlsizing.datafiles.formats.raw import RawTable, find_plane, refuse_if_damaged
from xlsizing.datafiles.preamble import (
    find_named_fields,
    find_number_after,
    find_site,
    find_stated_unit,
    find_stated_zone,
)
from xlsizing.datafiles.source import DataFile

# The first that recognises a table gives it its conventions.
_PUBLISHERS = (
    pvgis,
    open_meteo,
    sam,
    tmy3,
    nasa_power,
    entsoe,
    eirgrid,
    cams,
    ninja,
    pvsyst,
    meteonorm,
    nord_pool,
    nyiso,
    pjm,
    elexon,
    neso,
    energinet,
    ausgrid,
    aemo,
    caiso,
    enedis,
    ercot,
    omie,
    pvwatts,
)
# In kW: as Renewables.ninja writes it, with no unit, or with that unit before or after the number.
_CAPACITY_LABEL = r'capacity"?:(?= *"[\d.]+"|\W*[\d.]+ *kw)|(?:system size|capacity|nominal power)\W*\(?kwp?'


def read_text_table(file: DataFile, data: bytes) -> RawTable:
    """Read a delimited table, with its publisher's conventions if the publisher is a known one."""
    table = read_delimited(file, omie.with_headers(elexon.with_headers(data)))
    with refuse_if_damaged(file, "its header"):
        raw = unfold_days(file, _read_preamble(table))
        for publisher in _PUBLISHERS:
            recognised = publisher.recognise(file, raw)
            if recognised:
                return recognised
        site_zone_h = find_number_after("site time ?zone", raw.preamble_text)
        if raw.site and site_zone_h is not None:
            raw = replace(raw, site=raw.site | {"utc_offset_h": site_zone_h})
        return replace(raw, plane=find_plane(raw.preamble_text))


def _read_preamble(table: DelimitedTable) -> RawTable:
    raw = RawTable("table", table.headers, table.body, delimiter=table.delimiter, preamble=table.preamble)
    text = raw.preamble_text
    return replace(
        raw,
        site=find_site(text, find_named_fields(table.preamble)),
        unit=find_stated_unit(table.preamble),
        stated_zone=find_stated_zone(text),
        capacity_kw=find_number_after(_CAPACITY_LABEL, text),
    )
