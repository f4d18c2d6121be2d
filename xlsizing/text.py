"""Numbers and times that were stored as text."""

import re
from datetime import datetime, timedelta

# Currency signs, a space beside them or a per cent sign, and the marks that group digits in threes.
_PADDING = re.compile(r"\s*[€$£¥]\s*|^\s+|\s+(?=%|$)|(?<=\d)[\s'’](?=\d{3}(?!\d))")
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE | re.ASCII)
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:[ T]+(\d\d?):(\d\d)(?::00(?:\.0+)?)?)?")
_TIME_OF_DAY = re.compile(r"(\d\d?):(\d\d)(?::00)?")


def parse_number(text: str) -> float:
    """Read "8%", "1 234,5" or "€ 542". Raises ValueError for other text, and for the ambiguous "1,234"."""
    digits = _PADDING.sub("", text).replace("−", "-")
    divisor = 100 if digits.endswith("%") else 1
    digits = digits.removesuffix("%")
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", digits):
        readings = f"{digits.replace(',', '')} or {digits.replace(',', '.')}"
        raise ValueError(f'The text "{text}" could mean {readings}.')
    for thousands, mark in (",", r"\."), (r"\.", ","):
        if re.fullmatch(
            rf"[+-]?[1-9]\d{{0,2}}({thousands}\d{{3}})+{mark}\d*|[+-]?[1-9]\d{{0,2}}({thousands}\d{{3}}){{2,}}",
            digits,
        ):
            digits = re.sub(thousands, "", digits)
    digits = digits.replace(",", ".")
    if not _PLAIN.fullmatch(digits) or abs(float(digits)) == float("inf"):
        raise ValueError(f'The text "{text}" is not a number.')
    return float(digits) / divisor


def parse_time(text: str) -> datetime:
    """Read "2025-01-31 13:00" or "13:00". Raises ValueError otherwise: 01/02/2025 could be two days."""
    try:
        if found := _TIME_OF_DAY.fullmatch(text.strip()):
            return datetime(1900, 1, 1) + timedelta(hours=int(found[1]), minutes=int(found[2]))
        if found := _YEAR_FIRST.fullmatch(text.strip()):
            year, month, day, hour, minute = (int(part or 0) for part in found.groups())
            return datetime(year, month, day) + timedelta(hours=hour, minutes=minute)
    except (ValueError, OverflowError):
        pass
    raise ValueError(f'The text "{text}" is not a time that can be read one way only.')
