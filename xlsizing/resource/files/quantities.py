"""What a column holds, by its header, and its values in our units."""

import re
from dataclasses import dataclass

import numpy as np

SUNLIGHT = ("ghi_w_m2", "dni_w_m2", "dhi_w_m2", "plane_w_m2")
POWERS = ("load_kw", "curtailed_kw", "available_kw", "generated_kw", "pv_output_kw")
PRICE = "price_per_kwh"

# The first pattern that is found in a header's lower-case words names its quantity.
_HEADERS = {
    "pv_kw_per_kw": r"^pv kw per kw|^ppv1k|^pv output in place",
    "wind_kw_per_kw": r"^wind kw per kw|^turbine output in place",
    "plane_w_m2": r"^g i$|\bpoa\b|\bgti\b|tilted|plane of array|\bin plane|inclined|globinc",
    "dni_w_m2": r"\bdni\b|^gb n$|\bbni\b|direct normal|beam normal|^dn\b|^beam\b",
    "dhi_w_m2": r"\bdhi\b|^gd h$|diffuse|sw diff$|^diffhor|^df\b",
    "ghi_w_m2": (
        r"\bghi\b|^g h$|\bglobal|^globhor|shortwave radiation|allsky sfc sw dwn|^(solar )?(ir)?radia|^gh\b"
    ),
    "temp_air_c": r"^t2m$|\btemp|dry ?bulb|^t ?amb|^t ?air|^tdry|^ambient",
    PRICE: r"price|tariff|\brrp\b|\blmp\b|preis|prix|precio",
    "curtailed_kw": r"curtail|dispatch down",
    "available_kw": r"availab",
    "generated_kw": r"wind generat|^generat|actual (wind|output|generation)",
    "wind_m_s": r"wind ?speed|^ws ?\d*m?$|^wspd|^wind( \d+ ?m)?( m s)?$|^windvel|wind velocity|^speed\b",
    "load_kw": (
        r"\bload\b|demand|consum|usage|^gc$|verbrauch|^import\b|^(active )?(power|energy)( [km]?wh?)?$|"
        r"^[km]?wh?$"
    ),
    "pv_output_kw": r"^p$",
}
KNOWN = tuple(_HEADERS)
OUR_UNITS = {"temp_air_c": "°C", "wind_m_s": "m/s", PRICE: "a price per kWh"}
_OTHER_THINGS = re.compile(
    r"clear ?sky|clrsky|source|uncert|flag|accumul|illum|\bdew|\bwet|direction|\bdir\b|gust|\bmax|\bmin\b|"
    r"minimum|\bstd|module|"
    r"\bcell|panel|soil|apparent|\bcase\b|\bdome\b|\bqc\b|forecast|reactive|\bday$|\b[ud]w \w+temp|\bsea\b"
)
_NAMED_UNIT = re.compile(r"[(\[]([^()\[\]]*)[)\]]\s*$")
_POWER_UNITS = {"w": 1e-3, "kw": 1.0, "mw": 1e3, "gw": 1e6}
_SUN_UNITS_PER_STEP = {
    "wh/m2": 1.0,
    "kwh/m2": 1e3,
    "j/m2": 1 / 3600,
    "kj/m2": 1 / 3.6,
    "mj/m2": 1e3 / 3.6,
    "j/cm2": 1e4 / 3600,
}
_WIND_UNITS = {"m/s": 1.0, "km/h": 1 / 3.6, "kmh": 1 / 3.6, "kph": 1 / 3.6, "mph": 0.44704, "mp/h": 0.44704}
_WIND_UNITS |= dict.fromkeys(("kn", "kt", "kts", "knot", "knots"), 1852 / 3600)


@dataclass(frozen=True)
class Unit:
    """Ours = the file's × `factor` + `offset`, over the step in hours if it `is_per_step`."""

    factor: float = 1.0
    offset: float = 0.0
    is_per_step: bool = False

    def convert(self, values: np.ndarray, step_h: np.ndarray | float) -> np.ndarray:
        return (values * self.factor + self.offset) / (step_h if self.is_per_step else 1)


_TEMPERATURE_UNITS = {"c": Unit(), "k": Unit(offset=-273.15), "f": Unit(5 / 9, -160 / 9)}


def words(header: str) -> str:
    return " ".join(re.findall(r"[a-z0-9]+", re.sub(r"(?<=[a-z]{3})(?=[A-Z][a-z])", " ", header).lower()))


def quantity_of(header: str) -> str | None:
    name = words(header)
    if _OTHER_THINGS.search(name):
        return None
    bare = words(_NAMED_UNIT.sub("", header))
    return next(
        (
            quantity
            for quantity, pattern in _HEADERS.items()
            if re.search(pattern, name) or re.search(pattern, bare)
        ),
        None,
    )


def height_m(header: str) -> float | None:
    found = re.search(r"(?<![\d.])(\d+(?:\.\d+)?) ?m(?![/a-z2²])", header.lower())
    return float(found[1]) if found else None


def unit_of(quantity: str, text: str) -> Unit | None:
    """The unit that `text` names for this quantity, if it names one."""
    unit = (
        re.sub(r"\s|\*\*|\^|°|º|\ufffd|degrees?|deg", "", text.lower()).replace("²", "2").replace("per", "/")
    )
    unit = unit.replace("whr", "wh").replace("m-2", "/m2").replace("ms-1", "m/s").replace("//", "/")
    if quantity in SUNLIGHT:
        if unit in _SUN_UNITS_PER_STEP:
            return Unit(_SUN_UNITS_PER_STEP[unit], is_per_step=True)
        return {"w/m2": Unit(), "kw/m2": Unit(1e3)}.get(unit)
    if quantity == "temp_air_c":
        return _TEMPERATURE_UNITS.get({"celsius": "c", "kelvin": "k", "fahrenheit": "f"}.get(unit, unit))
    if quantity == "wind_m_s":
        return Unit(_WIND_UNITS[unit]) if unit in _WIND_UNITS else None
    if quantity == PRICE:
        found = re.fullmatch(r"(?:(.*)/)?([km])wh", unit)
        in_cents = found and re.fullmatch(r"(euro?|€)? ?(c|ct|cents?|¢|p|pence|øre|öre)", found[1] or "")
        return found and Unit((1e-3 if found[2] == "m" else 1.0) * (0.01 if in_cents else 1.0))
    if quantity in POWERS:
        factor = _POWER_UNITS.get(unit.removesuffix("h"))
        return Unit(factor, is_per_step=unit.endswith("h")) if factor else None
    return {"kw/kw": Unit(), "kw/kwp": Unit(), "w/kw": Unit(1e-3), "w/kwp": Unit(1e-3)}.get(unit)


def unit_in(quantity: str, header: str) -> Unit | None:
    """The unit in a header's brackets, or at its end: wind_km_h, Price EUR/MWh."""
    parts = re.split(r"[\s_,]+", header.strip())
    texts = [*re.findall(r"[(\[]([^()\[\]]*)[)\]]", header), "/".join(parts[-2:]), parts[-1]]
    return next(filter(None, (unit_of(quantity, text) for text in texts)), None)


def guessed_unit(quantity: str, values: np.ndarray) -> tuple[Unit, str]:
    """For a column that names none: a unit, and a warning unless it is beyond doubt."""
    usual = float(np.nanmedian(np.abs(values)))
    if quantity in POWERS:
        return Unit(), "names no unit, and was read as kW. If it is not, give --unit, like MW or kWh."
    if quantity == PRICE:
        return (
            Unit(1e-3 if usual > 3 else 1.0),
            f"names no unit, and was read as a price per {'MWh' if usual > 3 else 'kWh'}. If it is not, give "
            "--unit.",
        )
    if quantity == "temp_air_c" and usual > 180:
        return _TEMPERATURE_UNITS["k"], "is in kelvin, and was converted."
    if quantity == "wind_m_s" and np.nanmean(values) > 11:
        return (
            Unit(),
            f"averages {np.nanmean(values):.1f} and was read as m/s. If it is km/h, give --unit "
            "wind_m_s=km/h.",
        )
    if quantity.endswith("_per_kw") and np.nanmax(values) > 5:
        return Unit(1e-3), "was read as W for each kW."
    return Unit(), ""
