"""The table that every format's reader returns, and what those readers share."""

import csv
import re
import tempfile
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from xlsizing.datafiles.preamble import find_number_after
from xlsizing.datafiles.quantities import identify_quantity, normalise
from xlsizing.datafiles.source import DataFile
from xlsizing.datafiles.stamps import is_stamp

# What parsers, pvlib's among them, raise when a file is cut off or altered.
_PARSER_ERRORS = (
    ValueError,
    LookupError,
    TypeError,
    AttributeError,
    OverflowError,
    StopIteration,
    RecursionError,
    UnboundLocalError,
    ZeroDivisionError,
    csv.Error,
)


class Plane(NamedTuple):
    """The fixed plane on which irradiance was measured."""

    tilt_deg: float
    azimuth_deg: float | None  # clockwise from north; None if it faces the equator


@dataclass(frozen=True)
class RawTable:
    """A file's table before any column is interpreted, with what its format says about it."""

    format: str
    headers: list[str]
    body: pd.DataFrame  # indexed by line number
    site: dict[str, Any] = field(default_factory=dict)  # as inputs of the site section
    zone: float | str | None = None  # of the timestamps: hours from UTC, or a place
    convention: str | None = None  # a timestamp marks its step's start, middle or end, or a "sample" in it
    sample_minutes: float | None = None  # after the timestamp, at which irradiance was sampled
    plane: Plane | None = None
    unit: str = ""  # of power columns that name none
    wind_height_m: float | None = None
    minutes: np.ndarray | None = None  # the timestamps since 1970, if the format's reader parsed them
    notes: tuple[str, ...] = ()
    delimiter: str = ","
    stated_zone: float | str | None = None  # above the table. The times and their headers overrule it.
    capacity_kw: float | None = None  # of the plant whose output it gives
    # By header, where the format tells them. None marks a column that only looks like one of ours.
    quantities: Mapping[str, str | None] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)  # by header, likewise
    date_order: str | None = None
    preamble: list[list[str]] = field(default_factory=list)  # the fields of each line above the headers

    @cached_property
    def preamble_text(self) -> str:
        """The lines above the headers, with spaces between their fields."""
        return "\n".join(" ".join(fields) for fields in self.preamble)

    @cached_property
    def names(self) -> set[str]:
        """The headers, as lower-case words."""
        return set(map(normalise, self.headers))

    def quantity_of(self, index: int) -> str | None:
        """Return the quantity that a column holds, by its format or else by its header."""
        header = self.headers[index]
        return self.quantities.get(header, identify_quantity(header))

    def unit_of(self, header: str) -> str:
        """Return the unit that the format or the preamble states for a column, or an empty text."""
        return self.units.get(header, self.unit)

    @property
    def lines(self) -> np.ndarray:
        """The line of the file on which each row stands."""
        return self.body.index.to_numpy()

    def column(self, index: int) -> pd.Series:
        """Return the values under one header."""
        return self.body.iloc[:, index]

    def count_closing_totals(self, time_index: int, max_rows: int) -> int:
        """Count the last rows whose time is a word or a blank. None count if all of `max_rows` are so."""
        last_times = self.body.iloc[-max_rows:, time_index].tolist()
        is_time = [bool(re.match(r"\W*\d", str(value))) or is_stamp(value) for value in reversed(last_times)]
        return is_time.index(True) if any(is_time) else 0

    def first_value(self, index: int) -> Any:
        """Return a column's first value that is not blank, or None if its first 50 rows are blank."""
        return next(iter(self.body.iloc[:50, index].dropna()), None)


def make_site(metadata: Mapping[str, Any], name: str = "", zone_h: float | None = None) -> dict[str, Any]:
    """Turn a latitude, a longitude and any altitude or elevation into inputs of the site section."""
    numbers = {
        "latitude_deg": metadata["latitude"],
        "longitude_deg": metadata["longitude"],
        "altitude_m": metadata.get("altitude", metadata.get("elevation")),
        "utc_offset_h": zone_h,
    }
    site: dict[str, Any] = {key: float(value) for key, value in numbers.items() if value is not None}
    if name.strip() not in ("", "unknown"):
        site["name"] = name.strip()
    return site


@contextmanager
def refuse_if_damaged(file: DataFile, part: str) -> Iterator[None]:
    """Turn any failure of a parser into an `InputError`, which says that `part` of the file is damaged."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except _PARSER_ERRORS:
        message = f"The file cannot be read: {part} is damaged or incomplete."
        raise file.refusal(message, "Download it again.") from None


@contextmanager
def write_temporarily(data: bytes) -> Iterator[str]:
    """Give the path of a temporary file that holds `data`, for readers that take nothing but a path."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "data"
        path.write_bytes(data)
        yield str(path)


def find_plane(preamble: str) -> Plane | None:
    """PVWatts gives its array's azimuth from north. Others differ, so their planes must face the equator."""
    tilt_deg = find_number_after(r"\btilt", preamble)
    if tilt_deg is None or not 0 <= tilt_deg <= 90 or re.search("axis|tracking", preamble, re.I):
        return None
    azimuth_deg = find_number_after("array azimuth", preamble)
    if azimuth_deg is None and find_number_after("azimuth", preamble) not in (None, 0, 180):
        return None
    return Plane(tilt_deg, azimuth_deg)
