"""Finds the site, the zone and the unit in the lines above a table, or in a file's name.

A site is a dictionary of inputs of the site section, like `latitude_deg`.
"""

import itertools
import re
from contextlib import suppress
from typing import Any

from xlsizing.datafiles.quantities import normalise
from xlsizing.datafiles.zones import parse_zone
from xlsizing.errors import InputError
from xlsizing.text import parse_number

NUMBER_PATTERN = r"(?P<number>[-+−]?\d+(?:[.,]\d+)?)"

UNIT_WORD = r"units?(?: of measure(?:ment)?)?|uom|unit[eé]|einheit|unidad|eenheid|enhet|yksikkö"
_ZONE = (
    r"(?:(?P<universal>universal time|ut\b)|"
    r"(?P<zone>(?:utc|gmt)(?: *[-+−] *\d[\d.:]*)?|[-+]?\d[\d.:]*|[a-z]+/[a-z_/]+))"
)
_METRES_PER_FOOT = 0.3048
_ANGLE = (
    rf"(?P<words>[^\d\n+−-]{{0,25}}){NUMBER_PATTERN}(?: *(?:°|º|deg\w*))?"
    r"(?: *(?P<minutes>[\d.]+) *['′’])?"
    r"(?: *(?P<seconds>[\d.]+) *(?:[\"″”]|'')?)?"
    r"(?: *(?P<hemisphere>[NSEW])(?:orth|outh|ast|est)?\b)?"
)
_ANGLE_LABELS = {"latitude_deg": r"\blat(?:itude)?\b", "longitude_deg": r"\b(?:lon(?:g|gitude)?|lng)\b"}
_PAIR = re.compile(  # like "Lat, Lng: 39.7, -105.2"
    r"\blat(?:itude)?[ ,/&]+(?:lon|long|longitude|lng)\b[ :=(]*"
    r"([-+−]?\d+\.\d+ *°? *[NS]?)[ ,;/]+([-+−]?\d+\.\d+)",
    re.I,
)
_LABELLED_HEMISPHERE = re.compile(r"(?:deg|°) *([SW])\b", re.I)  # like "Long (deg W): 105.2"
_ALTITUDE = (
    rf"\b(?:elevation|altitude)\b(?P<between>.*= *|[^\d\n+-]{{0,12}}){NUMBER_PATTERN} *(?P<feet>ft|feet)?"
)
_FIELD_NAMES = {
    "latitude_deg": ("latitude", "lat"),
    "longitude_deg": ("longitude", "lon", "lng", "long"),
    "altitude_m": ("elevation", "elev"),
}


def parse_header_number(text: str) -> float:
    """Parse a number in a file's header, where a comma is always a decimal mark."""
    return parse_number(text.replace(",", "."))


def find_named_fields(preamble: list[list[str]]) -> dict[str, str]:
    """Pair a line of names that has a latitude among them with the line of values under it."""
    for names, values in itertools.pairwise(preamble):
        keys = [normalise(name) for name in names]
        if sum(map(bool, keys)) > 2 and ("latitude" in keys or "lat" in keys):
            return {key: value for key, value in zip(keys, values, strict=False) if value}
    return {}


def find_site(text: str, fields: dict[str, str] | None = None) -> dict[str, Any]:
    """Return the site in the named `fields`, or else in the text. Empty unless it has both coordinates."""
    site = _read_site_fields(fields) if fields else _read_site_text(text)
    if "latitude_deg" not in site or "longitude_deg" not in site:
        return {}
    is_on_earth = abs(site["latitude_deg"]) <= 90 and abs(site["longitude_deg"]) <= 180
    return site if is_on_earth else {}


def find_site_in_name(file_name: str) -> dict[str, Any]:
    """Return the site in the name of a NASA POWER download, like 033d8678S_151d2073E, or an empty one."""
    match = re.search(r"(\d+)d(\d+)([NS])_(\d+)d(\d+)([EW])", file_name)
    if not match:
        return {}
    return find_site("latitude {}.{} {}\nlongitude {}.{} {}".format(*match.groups()))


def find_stated_unit(preamble: list[list[str]]) -> str:
    """Return the unit under a field named Unit, after that word, or in a title like `Prices in EUR/MWh`."""
    for names, values in itertools.pairwise(preamble):
        for name, value in zip(names[1:], values[1:], strict=False):
            if re.fullmatch(UNIT_WORD, name, re.I) and value:
                return value
    text = "\n".join(" ".join(fields) for fields in preamble)
    in_title = re.findall(
        r"(?:\bin |\()((?:[\w€$£øö]+/)?[kM]Wh?)\b(?!/)",
        re.sub(r"(?im)^.*(size|capacity|nominal|rated|peak).*$", "", text),
    )
    if len(set(in_title)) == 1:
        return in_title[0]
    match = re.search(rf"^\W*(?:{UNIT_WORD})\W+(.+)$", text, re.I | re.M)
    return match[1] if match else ""


def find_stated_zone(text: str) -> float | str | None:
    """Return the zone of the table's times, as hours from UTC or as a place."""
    labels = (
        r"data time ?zone",
        r"time reference",
        r"\btimes? (?:are |is )?in\b",
        r"(?<!site )(?<!local )time ?zone",
    )
    for label in labels:
        match = re.search(rf"{label}[\s:=\"]*{_ZONE}", text, re.I)
        if match:
            with suppress(InputError):
                return 0.0 if match["universal"] else parse_zone(match["zone"])
    return None


def find_number_after(label: str, text: str) -> float | None:
    """Return the first number after a label, on its line."""
    match = re.search(rf"(?:{label})[^\d\n-]*{NUMBER_PATTERN}", text, re.I)
    return parse_header_number(match["number"]) if match else None


def _read_site_fields(fields: dict[str, str]) -> dict[str, float]:
    site = {}
    for key, names in _FIELD_NAMES.items():
        for name in names:
            if name in fields:
                site[key] = parse_header_number(fields[name])
    return site


def _read_site_text(text: str) -> dict[str, float]:
    site = {}
    for key, label in _ANGLE_LABELS.items():
        angle = re.search(label + _ANGLE, _PAIR.sub(r"latitude \1\nlongitude \2", text), re.I)
        if angle:
            site[key] = _read_angle_deg(angle)
    altitude = re.search(_ALTITUDE, text, re.I)
    if altitude:
        site["altitude_m"] = parse_header_number(altitude["number"])
        if altitude["feet"] or re.search(r"\bf(ee)?t\b", altitude["between"]):
            site["altitude_m"] *= _METRES_PER_FOOT
    return site


def _read_angle_deg(angle: re.Match[str]) -> float:
    """North and east are positive. Without minutes, a number that follows is not taken for seconds."""
    degrees = abs(parse_header_number(angle["number"]))
    if angle["minutes"]:
        degrees += float(angle["minutes"]) / 60
        degrees += float(angle["seconds"] or 0) / 3600
    hemisphere = (angle["hemisphere"] or "").upper()
    is_negative = angle["number"].startswith(("-", "−")) or hemisphere in ("S", "W")
    if not hemisphere and _LABELLED_HEMISPHERE.search(angle["words"]):
        is_negative = not is_negative
    return -degrees if is_negative else degrees
