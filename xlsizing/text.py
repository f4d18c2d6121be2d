"""Numbers that were stored as text."""

import re

# Currency signs, a space beside them or a per cent sign, and the marks that group digits in threes.
_PADDING = re.compile(r"\s*[€$£¥]\s*|^\s+|\s+(?=%|$)|(?<=\d)[\s'’](?=\d{3}(?!\d))")
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE | re.ASCII)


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
