"""Screens a column for readings that cannot be real."""

from dataclasses import dataclass, replace

import numpy as np

from xlsizing.datafiles.quantities import IRRADIANCES, POWERS, POWERS_AND_PRICE, PRICE
from xlsizing.datafiles.source import DataFile
from xlsizing.datafiles.units import find_currency
from xlsizing.resource import plausible
from xlsizing.resource.currencies import falls_fast, units_a_euro
from xlsizing.resource.weather import WEATHER, spikes
from xlsizing.usual import ENERGY_PRICE

# Numbers that loggers and publishers write for a missing value.
_LOW_CODES = (-999, -999.9, -999.99, -9900, -9999, -9999.9, -9999.99, -99999, -999999)
_LOW_WEATHER_CODES = (*_LOW_CODES, -99, -99.9)
_HIGH_CODES = (999, 999.9, 9999, 9999.9, 99999, 999999, 9999999)
_MAX_SHARE_OUT_OF_RANGE = 0.02
_MAX_STANDBY_KW_PER_KW = 0.02


@dataclass(frozen=True)
class Readings:
    """One column of a file in our unit, with what a message needs to point into it."""

    file: DataFile
    quantity: str
    header: str
    values: np.ndarray
    lines: np.ndarray  # of the file, for each value


def without_codes(quantity: str, values: np.ndarray) -> np.ndarray:
    """Return a copy with NaN for infinities and for missing-value codes like -999.

    A high code like 999 is also a real irradiance or load, so it counts only at over three times the rest.
    """
    low_codes = _LOW_CODES if quantity in POWERS_AND_PRICE else _LOW_WEATHER_CODES
    suspect_rows = np.flatnonzero((values <= max(low_codes)) | (values >= min(_HIGH_CODES)))
    suspects = values[suspect_rows]
    is_code = np.isin(suspects, low_codes) | np.isinf(suspects)
    is_high = np.isin(suspects, _HIGH_CODES)
    result = values.astype(float)
    result[suspect_rows[is_code | is_high]] = np.nan
    max_of_rest = np.fmax.reduce(result, initial=0)
    is_real = is_high & (suspects <= 3 * max_of_rest)
    result[suspect_rows[is_real]] = suspects[is_real]
    return result


def screen_readings(readings: Readings, step_minutes: int, notes: list[str]) -> np.ndarray:
    """Return the values with impossible ones missing or zero. Refuses a column that is wrong as a whole."""
    if readings.quantity == PRICE:
        _note_lone_peaks(readings, notes)
        _note_high_price(readings, notes)
        return readings.values
    if readings.quantity in POWERS:
        return _screen_power(readings, notes)
    if readings.quantity.endswith("_per_kw"):
        readings = _without_standby(readings, notes)
    return _screen_weather(readings, step_minutes, notes)


def _without_standby(readings: Readings, notes: list[str]) -> Readings:
    """A plant that is idle draws a little, which a series of output per kW cannot hold."""
    is_standby = (readings.values < 0) & (readings.values > -_MAX_STANDBY_KW_PER_KW)
    if not is_standby.any():
        return readings
    share = -readings.values[is_standby].sum() / max(np.nansum(np.maximum(readings.values, 0)), 1e-9)
    notes.append(
        f'{is_standby.sum():,} negative value(s) of "{readings.header}" were set to zero, which adds '
        f"{share:.2%} to the output."
    )
    return replace(readings, values=np.where(is_standby, 0.0, readings.values))


def _drop_missing(values: np.ndarray) -> np.ndarray:
    return values[~np.isnan(values)]


def _note_lone_peaks(readings: Readings, notes: list[str]) -> None:
    peak_rows = plausible.lone_peaks(readings.values)
    if len(peak_rows):
        notes.append(
            f'{len(peak_rows)} value(s) of "{readings.header}" are over ten times its usual peak, '
            f"first on line {readings.lines[peak_rows[0]]}. They were kept: check them."
        )


def _note_high_price(readings: Readings, notes: list[str]) -> None:
    """Warn of a price above the usual in the currency that its header names, or else in euros."""
    currency = find_currency(readings.header) or "EUR"
    if falls_fast(currency):
        return
    price_per_kwh = plausible.typical_price(_drop_missing(readings.values))
    if price_per_kwh > ENERGY_PRICE.high * max(units_a_euro(currency), default=1):
        notes.append(
            f'"{readings.header}" gives a typical price of {price_per_kwh:,.4g} per kWh. '
            "If it is in cents, give --unit ct/kWh."
        )


def _screen_power(readings: Readings, notes: list[str]) -> np.ndarray:
    known = _drop_missing(readings.values)
    if plausible.is_running_total(known):
        message = f'"{readings.header}" only ever rises, as a meter\'s running total does.'
        raise readings.file.refusal(message, "Give the energy or power of each step.")
    _note_lone_peaks(readings, notes)
    negative_count = int((known < 0).sum())
    if readings.quantity not in ("load_kw", "curtailed_kw") or not negative_count:
        return readings.values
    if negative_count > len(known) / 2:
        message = f'Most values of "{readings.header}" are negative.'
        raise readings.file.refusal(message, "Give them as positive numbers.")
    notes.append(f'{negative_count:,} negative value(s) of "{readings.header}" were set to zero.')
    return np.maximum(readings.values, 0)


def _screen_weather(readings: Readings, step_minutes: int, notes: list[str]) -> np.ndarray:
    values = readings.values
    is_outlier = _find_out_of_range(readings)
    if readings.quantity == "temp_air_c":
        is_outlier |= np.abs(spikes(np.where(is_outlier, np.nan, values), step_minutes)) > 0
    if is_outlier.any():
        first = is_outlier.argmax()
        notes.append(
            f'{is_outlier.sum():,} outlier(s) of "{readings.header}" were taken as missing, '
            f"first {values[first]:g} on line {readings.lines[first]}."
        )
    if readings.quantity in IRRADIANCES:
        negative_count = int((values < 0).sum())
        if negative_count:
            notes.append(f'{negative_count:,} negative reading(s) of "{readings.header}" were set to zero.')
        values = np.maximum(values, 0) + 0.0  # the addition turns -0.0 into 0.0
    return np.where(is_outlier, np.nan, values)


def _find_out_of_range(readings: Readings) -> np.ndarray:
    """Mark the impossible values. If there are many, the unit must be wrong, and the column is refused."""
    values = readings.values
    limits = WEATHER.columns.get(readings.quantity, WEATHER.columns["ghi_w_m2"])
    is_out_of_range = (values < limits.least) | (values > limits.most)
    count = is_out_of_range.sum()
    known_count = np.count_nonzero(~np.isnan(values))
    if count > max(_MAX_SHARE_OUT_OF_RANGE * known_count, 2):
        first = is_out_of_range.argmax()
        raise readings.file.refusal(
            f'{count:,} values of "{readings.header}" cannot be real, like {values[first]:g} {limits.unit}.',
            f"Give the unit of the file's values with --unit {readings.quantity}=UNIT.",
            int(readings.lines[first]),
        )
    return is_out_of_range
