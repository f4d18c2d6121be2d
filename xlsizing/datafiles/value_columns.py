"""Finds the columns of a table that hold the quantities wanted, and the units stated for them."""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from xlsizing.datafiles.formats.raw import RawTable
from xlsizing.datafiles.numbers import is_missing
from xlsizing.datafiles.options import MAIN_QUANTITY, ReadOptions
from xlsizing.datafiles.preamble import UNIT_WORD
from xlsizing.datafiles.quantities import (
    ALL_QUANTITIES,
    POWERS_AND_PRICE,
    PRICE,
    find_height_m,
    identify_quantity,
    is_lookalike,
    normalise,
)
from xlsizing.datafiles.source import DataFile
from xlsizing.datafiles.stamps import is_stamp
from xlsizing.datafiles.units import Unit, find_header_unit, parse_unit
from xlsizing.errors import InputError, Problem

_AIR_TEMPERATURE_HEIGHT_M = 2.0
_MAX_HEADERS_LISTED = 30
_HOURS_A_DAY = 24
_SAMPLED_ROWS = 200
MAX_KW_PER_KW = 1.5
PEAK_QUANTILE = 0.999  # so that a logger's glitch is not taken for a plant's peak
_COUNTER_HEADER = re.compile(
    r"^(?!.*wh)(?!per )(\w+ )?(hr|hour|hour ending|interval|period|day|week|month|year)$"
)
_NAME_HEADER = re.compile(r"\b(id|no|number|mpan|nmi|customer|account)$")
_UNIT_HEADER = re.compile(rf"{UNIT_WORD}|.*\btype")


def find_named_column(file: DataFile, headers: list[str], indices: Collection[int], name: str) -> int | None:
    """Return the index of the column that --column names, among `indices`, or None if there is none.

    The name is the exact header, or else one spelt alike, or one without its unit, or the column's number.
    """
    for simplify in (str.strip, str.casefold, normalise, _normalise_without_unit):
        matches = [index for index in indices if simplify(headers[index]) == simplify(name)]
        if len(matches) > 1:
            numbers = " or ".join(str(index + 1) for index in matches)
            raise file.refusal(
                f'Several columns are called "{name}".', f"Give --column its number: {numbers}."
            )
        if matches:
            return matches[0]
    return next((index for index in indices if name == str(index + 1)), None)


def _normalise_without_unit(header: str) -> str:
    return normalise(re.sub(r"[(\[].*", "", header))


def find_value_columns(
    file: DataFile,
    raw: RawTable,
    indices: list[int],
    wanted: Collection[str] | None,
    options: ReadOptions,
    hub_height_m: float,
) -> dict[str, int]:
    """Return the index of each `wanted` quantity's column among `indices`. None wants all that there are.

    Columns that the user names come first, then those known by their headers, then a lone column of numbers.
    """
    chosen = _find_columns_named_by_user(file, raw, indices, wanted, options)
    if MAIN_QUANTITY in options.columns:
        return chosen
    candidates: dict[str, list[int]] = {}
    for index in indices:
        quantity = raw.quantity_of(index)
        if quantity == "pv_output_kw" and options.capacities_kw.keys() & {MAIN_QUANTITY, "pv_kw_per_kw"}:
            quantity = "pv_kw_per_kw"
        if quantity is None or quantity in chosen or index in chosen.values() or _holds_words(raw, index):
            continue
        if not wanted or quantity in wanted:
            candidates.setdefault(quantity, []).append(index)
    problems: list[Problem] = []
    for quantity, rivals in candidates.items():
        best_height_m = hub_height_m if quantity == "wind_m_s" else _AIR_TEMPERATURE_HEIGHT_M
        try:
            chosen[quantity] = _choose_by_height(file, raw, quantity, rivals, best_height_m)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(problems)
    return chosen or _find_lone_column(file, raw, indices, wanted)


def _holds_words(raw: RawTable, index: int) -> bool:
    """Whether a column starts with labels or times, and no number. Words like n/a only stand for numbers."""
    texts = [str(value).strip() for value in raw.column(index).iloc[:_SAMPLED_ROWS].dropna().unique()]
    texts = [text for text in texts if not is_missing(text)]
    return bool(texts) and not any(re.match(r"(?:[A-Z]{3} |\W)*\d[^:]*$", text) for text in texts)


def _find_main_quantity(wanted: Collection[str] | None) -> str:
    """Return the quantity that a column is taken for if nothing says which. Empty for weather."""
    if not wanted:
        return "load_kw"
    return next((quantity for quantity in wanted if quantity in POWERS_AND_PRICE), "")


def _list_headers(raw: RawTable, indices: list[int]) -> str:
    return ", ".join(f'"{raw.headers[index]}"' for index in indices[:_MAX_HEADERS_LISTED]) or "no others"


def _find_columns_named_by_user(
    file: DataFile, raw: RawTable, indices: list[int], wanted: Collection[str] | None, options: ReadOptions
) -> dict[str, int]:
    allowed = wanted or ALL_QUANTITIES
    main_quantity = _find_main_quantity(wanted)
    chosen = {}
    for quantity, name in options.columns.items():
        if (quantity or main_quantity) not in allowed:
            cure = f"Write QUANTITY={name}, with one of {', '.join(allowed)}."
            raise file.refusal(f'--column "{name}" does not say which quantity it holds.', cure)
        index = find_named_column(file, raw.headers, indices, name)
        if index is None:
            if quantity and len(allowed) > 1:
                continue  # it may be in another of the files
            raise file.refusal(f'There is no column "{name}".', f"Name one of {_list_headers(raw, indices)}.")
        if quantity:
            chosen[quantity] = index
        elif wanted:
            chosen[main_quantity] = index
        else:
            chosen[identify_quantity(raw.headers[index]) or main_quantity] = index
    return chosen


def _choose_by_height(
    file: DataFile, raw: RawTable, quantity: str, rivals: list[int], best_height_m: float
) -> int:
    """Of several columns of one quantity, take that nearest the height. Refuses if heights do not decide."""
    rivals = [index for index in rivals if raw.column(index).notna().any()] or rivals
    heights_m = {index: find_height_m(raw.headers[index]) for index in rivals}
    distinct_heights_m = set(heights_m.values()) - {None}
    if len(rivals) > 1 and len(distinct_heights_m) < len(rivals):
        names = " or ".join(f'"{raw.headers[index]}"' for index in rivals[:_MAX_HEADERS_LISTED])
        cure = f"Choose {names} with --column {quantity}=NAME."
        raise file.refusal(f"Several columns could be {quantity}.", cure)
    return min(rivals, key=lambda index: abs((heights_m[index] or 0) - best_height_m))


def _find_lone_column(
    file: DataFile, raw: RawTable, indices: list[int], wanted: Collection[str] | None
) -> dict[str, int]:
    """Take the only column of unexplained numbers for the main quantity, or refuse the file."""
    main_quantity = _find_main_quantity(wanted)
    candidates = [index for index in indices if _could_hold(raw, index, main_quantity)]
    candidates = [index for index in candidates if not _holds_one_name(raw, index)] or candidates
    if main_quantity and len(candidates) == 1:
        return {main_quantity: candidates[0]}
    if len(candidates) >= _HOURS_A_DAY:
        cure = "Give a row for each step, or head each column of a day with its time, from midnight."
    else:
        cure = f"Name one with --column. The file has {_list_headers(raw, indices)}."
    if wanted and "pv_kw_per_kw" in wanted:
        cure += " For a PV plant's own output, give its rated kW with --capacity."
    sought = " or ".join(wanted) if wanted else "weather, power or prices"
    raise file.refusal(f"No column is known to hold {sought}.", cure)


def _holds_one_name(raw: RawTable, index: int) -> bool:
    """Whether a column is something like a meter's number: the same long whole number, or headed as one."""
    values = raw.column(index).dropna().unique()
    if len(values) != 1:
        return False
    return bool(_NAME_HEADER.search(normalise(raw.headers[index])) or re.fullmatch(r"\d{9,}", str(values[0])))


def _could_hold(raw: RawTable, index: int, quantity: str) -> bool:
    """Whether a column is of numbers that neither its header nor its values show to be something else."""
    header = raw.headers[index]
    if identify_quantity(header) or is_lookalike(header) or _COUNTER_HEADER.search(normalise(header)):
        return False
    first_value = raw.first_value(index)
    if is_stamp(first_value) or not re.fullmatch(r"\W*\d[^:]*", str(first_value)):
        return False
    is_rate = "/" in header or "per" in header.lower()
    if quantity == PRICE and find_header_unit("load_kw", header) and not is_rate:
        return False  # energy, not its price
    column = raw.column(index)
    is_counter = pd.api.types.is_numeric_dtype(column) and (column.diff().iloc[1:] == 1).all()
    return not is_counter


def find_column_unit(
    file: DataFile, raw: RawTable, quantity: str, header: str, options: ReadOptions
) -> Unit | None:
    """Return the unit that --unit states, or else the header, a column of units or the preamble, or None."""
    typed_unit = options.units.get(quantity)
    if not typed_unit and quantity in POWERS_AND_PRICE:
        typed_unit = options.units.get(MAIN_QUANTITY)
    capacity_kw = find_capacity_kw(raw, quantity, header, options)
    if capacity_kw:
        power = parse_unit("load_kw", typed_unit) if typed_unit else _find_power_unit(raw, header)
        if power is None:
            cure = f"Give --unit {quantity}=kW, or W or MW."
            raise file.refusal(f'--capacity needs the unit of power of "{header}".', cure)
        return replace(power, factor=power.factor / capacity_kw)
    if not typed_unit:
        return (
            find_header_unit(quantity, header)
            or _read_unit_column(file, raw, quantity)
            or parse_unit(quantity, raw.unit_of(header))
        )
    unit = parse_unit(quantity, typed_unit)
    if unit is None:
        cure = "Give one like kW, MWh, EUR/MWh, km/h, K or Wh/m2."
        raise file.refusal(f'"{typed_unit}" is not a unit of {quantity}.', cure)
    return unit


def find_capacity_kw(raw: RawTable, quantity: str, header: str, options: ReadOptions) -> float | None:
    """Return what a plant's output is divided by. A --capacity with no quantity yields to the file's own."""
    if not quantity.endswith("_per_kw"):
        return None
    typed_unit = options.units.get(quantity)
    is_power = parse_unit("load_kw", typed_unit) if typed_unit else _find_power_unit(raw, header)
    own_kw = raw.capacity_kw if is_power else None
    return options.capacities_kw.get(quantity) or own_kw or options.capacities_kw.get(MAIN_QUANTITY)


def _find_power_unit(raw: RawTable, header: str) -> Unit | None:
    if re.search(r"/|(?<![a-z])per(?![a-z])", header):
        return None
    return find_header_unit("load_kw", header) or parse_unit("load_kw", raw.unit_of(header))


def require_capacity(file: DataFile, raw: RawTable, header: str, values: np.ndarray) -> None:
    """Refuse to take the output of a plant of more than about 1 kW as an output per kW."""
    power = _find_power_unit(raw, header)
    if power and np.nanquantile(values, PEAK_QUANTILE) * power.factor > MAX_KW_PER_KW:
        message = f'"{header}" is the output of a whole plant, and the file does not give its size.'
        raise file.refusal(message, "Give its rated kW with --capacity.")


def _read_unit_column(file: DataFile, raw: RawTable, quantity: str) -> Unit | None:
    for index, header in enumerate(raw.headers):
        if not _UNIT_HEADER.fullmatch(normalise(header)):
            continue
        texts = raw.column(index).dropna().drop_duplicates()
        units = [find_header_unit(quantity, str(text)) for text in texts]
        for line, unit in zip(texts.index, units, strict=True):
            if unit != units[0]:
                raise file.refusal(
                    "The unit changes within the file.", "Give each unit a file of its own.", line
                )
        if any(units):
            return units[0]
    return None
