"""The CAMS radiation service, which gives the irradiation of each step."""

import re
from dataclasses import replace

from xlsizing.datafiles.formats.raw import RawTable
from xlsizing.datafiles.preamble import (
    find_site,
)
from xlsizing.datafiles.source import DataFile


def recognise(file: DataFile, raw: RawTable) -> RawTable | None:
    """Recognise it by the header of its periods."""
    if "observation period" not in raw.names:
        return None
    if not {"ghi", "dhi", "bni"} & raw.names and "clear sky ghi" in raw.names:
        raise file.refusal("The file holds only a clear sky's irradiance.", "Download the all-sky series.")
    preamble = raw.preamble_text
    if re.search(r"time reference.*(true solar|TST)", preamble, re.I):
        raise file.refusal("The times are in true solar time.", "Download it again in universal time.")
    # Its labels, like "Latitude (positive North, ISO 19115):", hold numbers of their own.
    site = find_site(re.sub(r"\(.*?\)", "", preamble))
    return replace(raw, format="CAMS", site=site, zone=0.0, convention="start", unit="Wh/m2")
