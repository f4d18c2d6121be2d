"""Finds a column's unit, from its header or failing that from its values, and converts it to ours."""

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from xlsizing.datafiles.quantities import IRRADIANCES, POWERS, PRICE
from xlsizing.resource.plausible import most_mean_wind_m_s

OUR_UNITS = {"temp_air_c": "°C", "wind_m_s": "m/s", PRICE: "a price per kWh"}


@dataclass(frozen=True)
class Unit:
    """The conversion from a file's unit to ours: value × `factor` + `offset`."""

    factor: float = 1.0
    offset: float = 0.0
    is_per_step: bool = False  # an energy, which is also divided by its step's hours

    def convert(self, values: np.ndarray, step_h: np.ndarray | float) -> np.ndarray:
        """Return the values in our unit."""
        if self == Unit():
            return values
        converted = values * self.factor + self.offset
        return converted / step_h if self.is_per_step else converted


class UnitGuess(NamedTuple):
    """The unit assumed for a column that names none."""

    unit: Unit
    warning: str = ""  # empty if the guess is beyond doubt


_HIGH_MAST_M = 100  # stands in for a column's height, which is not known yet
_MAX_USUAL_PRICE_PER_KWH = 3
_MIN_USUAL_KELVIN = 180
_MAX_OUTPUT_KW_PER_KW = 5
_KW_PER_UNIT = {"w": 1e-3, "kw": 1.0, "mw": 1e3, "gw": 1e6}
_WH_M2_PER_UNIT = {
    "wh/m2": 1.0,
    "kwh/m2": 1e3,
    "j/m2": 1 / 3600,
    "kj/m2": 1 / 3.6,
    "mj/m2": 1e3 / 3.6,
    "j/cm2": 1e4 / 3600,
}
_M_S_PER_UNIT_PATTERN = {
    r"m/s(ec)?|mps|meters/second": 1.0,
    r"km/h(r|our)?|kmp?h|kph": 1 / 3.6,
    r"mph|mp/h|mi(les)?/h(r|our)?": 0.44704,
    r"kn|kts?|knots?": 1852 / 3600,
    r"ft/s": 0.3048,
}
_IRRADIANCE_UNITS = {"w/m2": Unit(), "kw/m2": Unit(1e3)}
_SPECIFIC_OUTPUT_UNITS = {"kw/kw": Unit(), "kw/kwp": Unit(), "w/kw": Unit(1e-3), "w/kwp": Unit(1e-3)}
_KELVIN = Unit(offset=-273.15)
_FAHRENHEIT = Unit(factor=5 / 9, offset=-160 / 9)
_TEMPERATURE_UNITS = {
    "c": Unit(),
    "celsius": Unit(),
    "k": _KELVIN,
    "kelvin": _KELVIN,
    "f": _FAHRENHEIT,
    "fahrenheit": _FAHRENHEIT,
}
# Applied in this order, to lower-case text with no spaces.
_RESPELLINGS = {"²": "2", "per": "/", "whr": "wh", "m-2": "/m2", "ms-1": "m/s", "//": "/"}
_HUNDREDTHS = re.compile(
    r"(?<![a-z])(c|cts?|(euro?)?cents?|centimes?|p|pence|snt|rp|rappen|[øöo]re|gr)(?![a-z])|¢", re.I
)
_CURRENCY = re.compile(
    r"(?<![A-Z])(AED|ARS|AUD|BGN|BRL|CAD|CHF|CLP|CNY|COP|CZK|DKK|EGP|EUR|GBP|HKD|HUF|IDR|ILS|INR|ISK|JPY|KES|"
    r"KRW|MAD|MXN|MYR|NGN|NOK|NZD|PHP|PKR|PLN|RON|RSD|SAR|SEK|SGD|THB|TRY|TWD|UAH|USD|VND|ZAR)(?![A-Z])"
)


def find_currency(text: str) -> str | None:
    """Return the ISO code of the currency that a text names, if it names one."""
    match = _CURRENCY.search(text.upper().replace("€", " EUR ").replace("£", " GBP "))
    return match[1] if match else None


def parse_unit(quantity: str, text: str) -> Unit | None:
    """Parse a text like kWh or km/h. None if it is not a unit of this quantity."""
    if quantity == PRICE:
        return _parse_price_unit(text)
    spelling = _standardise_spelling(text)
    if quantity in IRRADIANCES:
        return _parse_irradiance_unit(spelling)
    if quantity in POWERS:
        return _parse_power_unit(spelling)
    if quantity == "wind_m_s":
        return _parse_wind_unit(spelling)
    if quantity == "temp_air_c":
        return _TEMPERATURE_UNITS.get(spelling)
    return _SPECIFIC_OUTPUT_UNITS.get(spelling)


def _standardise_spelling(text: str) -> str:
    spelling = re.sub(r"\s|\*\*|\^|°|º|\ufffd|degrees?|deg", "", text.lower())
    for variant, standard in _RESPELLINGS.items():
        spelling = spelling.replace(variant, standard)
    return spelling


def _parse_irradiance_unit(spelling: str) -> Unit | None:
    energy_unit = re.sub(r"/h(r|our)?$", "", spelling)
    if energy_unit not in _WH_M2_PER_UNIT:
        return _IRRADIANCE_UNITS.get(spelling)
    is_per_hour = energy_unit != spelling
    return Unit(_WH_M2_PER_UNIT[energy_unit], is_per_step=not is_per_hour)


def _parse_power_unit(spelling: str) -> Unit | None:
    factor = _KW_PER_UNIT.get(spelling.removesuffix("h"))
    return Unit(factor, is_per_step=spelling.endswith("h")) if factor else None


def _parse_wind_unit(spelling: str) -> Unit | None:
    for pattern, factor in _M_S_PER_UNIT_PATTERN.items():
        if re.fullmatch(pattern, spelling):
            return Unit(factor)
    return None


def _parse_price_unit(text: str) -> Unit | None:
    energy_unit = re.search(r"(?<![a-z])[km]wh", text.lower())
    if not energy_unit:
        return None
    factor = 1e-3 if energy_unit[0] == "mwh" else 1.0
    if "GBp" in text or _HUNDREDTHS.search(text[: energy_unit.start()]):  # GBp is pence
        factor *= 0.01
    return Unit(factor)


def find_header_unit(quantity: str, header: str) -> Unit | None:
    """Return the unit in a header's brackets or at its end, or for power and price anywhere in it."""
    if quantity == PRICE:
        return _parse_price_unit(header)
    words = re.split(r"[\s_,]+", header.strip())
    candidates = re.findall(r"[(\[]([^()\[\]]*)[)\]]", header)
    candidates.append("/".join(words[-2:]))  # as in wind_m_s
    candidates.append(words[-1])
    if quantity in POWERS:
        candidates += re.findall(r"(?<![a-z])[kmg]wh?(?![a-z])", header.lower())
        candidates += re.findall(r"(?<=[a-z])(?:kWh?|MWh?)$", header)  # as in ConsumptionkWh
    for candidate in candidates:
        unit = parse_unit(quantity, candidate)
        if unit:
            return unit
    return None


def guess_unit(quantity: str, header: str, values: np.ndarray) -> UnitGuess:
    """Guess from the size of its values the unit of a column that names no known one."""
    if quantity in POWERS:
        warning = f'"{header}" names no unit, and was read as kW. If it is not, give --unit, like MW or kWh.'
        return UnitGuess(Unit(), warning)
    if quantity == PRICE:
        energy_unit = "MWh" if np.nanmedian(np.abs(values)) > _MAX_USUAL_PRICE_PER_KWH else "kWh"
        warning = (
            f'"{header}" names no unit, and was read as a price per {energy_unit}. If it is not, '
            "give --unit, like ct/kWh for cents."
        )
        return UnitGuess(Unit(1e-3 if energy_unit == "MWh" else 1.0), warning)
    if quantity == "temp_air_c" and np.nanmedian(np.abs(values)) > _MIN_USUAL_KELVIN:
        return UnitGuess(_KELVIN, f'"{header}" is in kelvin, and was converted.')
    if quantity.endswith("_per_kw") and np.nanmax(values) > _MAX_OUTPUT_KW_PER_KW:
        return UnitGuess(Unit(1e-3), f'"{header}" was read as W per kW.')
    names_unknown_unit = "/" in header
    is_too_windy = quantity == "wind_m_s" and np.nanmean(values) > most_mean_wind_m_s(_HIGH_MAST_M)
    if names_unknown_unit or is_too_windy:
        our_unit = OUR_UNITS.get(quantity, "W/m²")
        warning = (
            f'"{header}" averages {np.nanmean(values):.1f} and was read as {our_unit}. '
            f"If it is not, give --unit {quantity}=UNIT."
        )
        return UnitGuess(Unit(), warning)
    return UnitGuess(Unit())
