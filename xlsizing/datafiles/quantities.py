"""Tells from a column's header which quantity it holds."""

import re

HORIZONTAL_IRRADIANCES = ("ghi_w_m2", "dni_w_m2", "dhi_w_m2")
IRRADIANCES = (*HORIZONTAL_IRRADIANCES, "plane_w_m2")
POWERS = ("load_kw", "curtailed_kw", "available_kw", "generated_kw", "pv_output_kw")
PRICE = "price_per_kwh"
POWERS_AND_PRICE = (*POWERS, PRICE)

# The first pattern that is found in a header's lower-case words names its quantity.
_HEADER_PATTERNS = {
    "pv_kw_per_kw": r"^pv kw per kw|^ppv1k|^pv output in place",
    "wind_kw_per_kw": r"^wind kw per kw|^turbine output in place",
    "plane_w_m2": r"^g i$|\bpoa\b|\bgti\b|\btilt|plane of array|\bin plane|inclined|glob ?inc",
    "dni_w_m2": r"\bdni\b|^gb n$|\bbni\b|direct normal|beam normal|^dn\b|^beam\b(?! hor| inc)",
    "dhi_w_m2": r"\bdhi\b|^gd h$|diffuse|sw diff$|^diff ?hor|^di?f\b",
    "ghi_w_m2": (
        r"\bghi\b|^g h$|\bglobal|^glob ?hor|shortwave radiation|allsky sfc sw dwn|^(solar )?(ir)?radia|^gh\b"
    ),
    "temp_air_c": r"^t2m$|\btemp|dry ?bulb|^t ?amb|^t ?air|^tdry|^ambient",
    PRICE: r"price|tariff|\brrp\b|\blb?mp\b|preis|prix|precio",
    "curtailed_kw": r"curtail|dispatch down",
    "available_kw": r"availab",
    "generated_kw": r"wind generat|^generat|actual (wind|output|generation)",
    "wind_m_s": r"wind ?speed|^ws ?\d*m?$|^wspd|^wind( \d+ ?m)?( m s)?$|^wind ?vel\b|wind velocity|^speed\b",
    "load_kw": (
        r"\bload\b|demand|consum|usage|^gc$|verbrauch|^import\b|^(active )?(power|energy)( [km]?wh?)?$|"
        r"^[km]?wh?$"
    ),
    "pv_output_kw": r"^p$|^e grid\b|^ac system output",
}
ALL_QUANTITIES = tuple(_HEADER_PATTERNS)
_LOOKALIKES = re.compile(
    r"clear ?sky|clrsky|source|uncert|flag|accumul|illum|\bdew|\bwet|direction|\bdir\b|gust|\bmax|"
    r"(?<!\d )\bmin\b|minimum|\bstd|module|\bcell|panel|soil|apparent|\bcase\b|\bdome\b|\bqc\b|"
    r"forecast|reactive|\bday$|\b[ud]w \w+temp|\bsea\b|"
    r"adjustment|scarcity|replacement|derivation|"
    r"version|congestion|\b(loss(es)?|lss)\b|system energy price|\bquality\b|\bstatus\b"
)
_LABEL_HEADER = re.compile(
    r"id\b|no\b|number|node|zone|channel|meter|area|region|register|mpan|nmi|customer|account", re.I
)
_MONEY = re.compile(r"\bcost|\bcharges?\b|\bamount\b")
_CLOSING_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]\s*$")
_CAMEL_CASE_BREAK = re.compile(r"(?<=[a-z]{3})(?=[A-Z][a-z])")


def normalise(header: str) -> str:
    """Reduce a header to lower-case words between single spaces: `WindSpeed_10m` to `wind speed 10m`."""
    spaced = _CAMEL_CASE_BREAK.sub(" ", header).lower()
    return " ".join(re.findall(r"[^\W_]+", spaced))


def is_lookalike(header: str) -> bool:
    """Whether a column only resembles one of ours: a share, a sum of money, a gust, a forecast, and so on."""
    words = normalise(header)
    is_money = bool(_MONEY.search(words)) and "/" not in header
    return is_money or "%" in header or bool(_LOOKALIKES.search(words))


def is_label_header(header: str) -> bool:
    """Whether a column's numbers would be names, such as those of meters or nodes."""
    return bool(_LABEL_HEADER.search(header))


def identify_quantity(header: str) -> str | None:
    """Return the quantity that a header names, like `ghi_w_m2`, or None if it names none of ours."""
    if is_lookalike(header):
        return None
    words = normalise(header)
    words_without_unit = normalise(_CLOSING_BRACKETS.sub("", header))
    for quantity, pattern in _HEADER_PATTERNS.items():
        if re.search(pattern, words) or re.search(pattern, words_without_unit):
            return quantity
    return None


def find_height_m(header: str) -> float | None:
    """Return the measurement height in a header like `Wind speed 80m`, if it has one."""
    match = re.search(r"(?<![\d.])(\d+(?:\.\d+)?) ?m(?![/a-z2²])", header.lower())
    return float(match[1]) if match else None
