"""Recognises a file's format from its content, and reads its table with what it says of site and clock."""

import re
from dataclasses import replace

from xlsizing.datafiles.formats.html_table import to_tab_separated
from xlsizing.datafiles.formats.json_files import read_json
from xlsizing.datafiles.formats.meteonorm import without_monthly_means
from xlsizing.datafiles.formats.nem12 import read_nem12
from xlsizing.datafiles.formats.raw import RawTable
from xlsizing.datafiles.formats.sam import read_sam_wind
from xlsizing.datafiles.formats.text_tables import read_text_table
from xlsizing.datafiles.formats.weather_files import read_epw, read_surfrad, read_tmy2
from xlsizing.datafiles.source import DataFile

_SEPARATOR_LINE = re.compile(rb"sep=.\n")  # a hint to Excel
_EPW_START = re.compile(r'"?LOCATION"?,')
_TMY2_START = re.compile(r"\d{5} .{22} \w\w +-?\d+ [NS] ")
_SURFRAD_START = re.compile(r".*\n\s*[\d.]+ +[-\d.]+ +\d+ m version")
_NEM12_START = re.compile(r"\W?100\W{1,4}NEM12\b|200,[^\n]*\n300,\d{8},")
_METEONORM_START = re.compile(r'"[^"\n]*"\s*\n(\s*-?[\d.]+,){4}.*"\w+"')
_SAM_WIND_NAME = "(Temperature|Pressure|Speed|Direction)"
_SAM_WIND_HEADER = re.compile(rf"\n\W*{_SAM_WIND_NAME}(\W+{_SAM_WIND_NAME})+\W*\n.*m/s", re.I)


def read_raw_table(file: DataFile) -> RawTable:
    """Read a file with the reader that its first lines call for. Its extension is not looked at."""
    data = file.to_utf8()
    if _SEPARATOR_LINE.match(data):
        data = data[data.index(b"\n") :]
    head = data[:4000].decode(errors="replace").lstrip()
    if head.startswith(("{", "[{")):
        return read_json(file, data)
    if head.startswith("<"):
        return read_text_table(file, to_tab_separated(file, data))
    if _EPW_START.match(head):
        return read_epw(file, data)
    if _TMY2_START.match(head):
        return read_tmy2(file, data)
    if _SURFRAD_START.match(head):
        return read_surfrad(file, data)
    if _NEM12_START.match(head):
        return read_nem12(file, data)
    if _METEONORM_START.match(head):
        return replace(read_text_table(file, without_monthly_means(data)), format="Meteonorm")
    if _SAM_WIND_HEADER.search(head):
        return read_sam_wind(file, data)
    return read_text_table(file, data)
