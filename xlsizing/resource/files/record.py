"""One file's quantities, in our units, on a plain clock, with what cannot be real left missing."""

import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from xlsizing.resource.files import quantities
from xlsizing.resource.files.clock import Clock, plain_clock, year_of_rows, zone_named
from xlsizing.resource.files.formats import Raw, recognise
from xlsizing.resource.files.numbers import UnreadableError, read_numbers
from xlsizing.resource.files.options import ReadOptions
from xlsizing.resource.files.quantities import POWERS, PRICE, SUNLIGHT, words
from xlsizing.resource.files.source import DataFile
from xlsizing.resource.files.stamps import Stamps, is_stamp, read_stamps
from xlsizing.resource.files.values import cleaned, without_codes
from xlsizing.resource.year import DAYS, MINUTES_A_DAY, STEPS_MINUTES

_PARTS = {
    "year": "year|yr|yyyy",
    "month": "month|mo|mm",
    "day": "day|dy|dd",
    "hour": "hour|hr|hh",
    "minute": "minute|min",
}
_ZONES_H = {"utc": 0, "gmt": 0, "est": -5, "cst": -6, "mst": -7, "pst": -8, "hst": -10, "aest": 10}
_SPREADSHEET_DAY_OF_1970 = 25_569


@dataclass
class Record:
    name: str
    format: str
    rows: int
    minutes: np.ndarray  # the start of each row's step, since 1970
    steps: np.ndarray
    columns: dict[str, np.ndarray]
    headers: dict[str, str]  # from which each column came
    offset_h: float | None
    site: dict[str, Any]
    sun_shift_minutes: float | None  # None: the format samples at a time that it does not give
    plane: tuple[float, float] | None
    wind_height_m: float | None
    notes: list[str]


def read_record(
    file: DataFile, wanted: Collection[str] | None, options: ReadOptions, near_height_m: float = 10.0
) -> Record:
    """The `wanted` quantities that the file has, or all.

    Of several winds, that nearest the height is taken.
    """
    if file.is_workbook:
        raise file.refusal("The file is a workbook.", "Save its sheet as CSV.")
    raw = recognise(file)
    if len(raw.body) < 2:
        raise file.refusal("The file has no rows of data.", "Download it again.")
    notes, time_columns = list(raw.notes), _time_columns(raw)
    raw = _without_totals(raw, time_columns, notes)
    places, lines = (
        _places(file, raw, time_columns, wanted, options, near_height_m),
        raw.body.index.to_numpy(),
    )
    values = {}
    for quantity, at in places.items():
        with _line_named(file, lines, f"{raw.headers[at]}: "):
            numbers = without_codes(quantity, read_numbers(raw.body.iloc[:, at]))
        if np.isfinite(numbers).any():
            values[quantity] = numbers
        else:
            notes.append(f'The column "{raw.headers[at]}" has no values.')
    if not values:
        raise file.refusal(
            f'The column "{raw.headers[next(iter(places.values()))]}" has no values.',
            "Name another with --column.",
        )
    clock = _clock(file, raw, time_columns, np.isfinite(list(values.values())).sum(axis=0) > 0, options)
    notes += clock.notes
    columns = {}
    for quantity, numbers in values.items():
        header = raw.headers[places[quantity]]
        converted = _unit(file, raw, quantity, header, numbers, options, notes).convert(
            numbers[clock.rows], clock.steps / 60
        )
        columns[quantity] = cleaned(
            file, quantity, header, converted, lines[clock.rows], int(clock.steps.min()), notes
        )
    kept = _each_time_once(file, clock.minutes, columns, lines[clock.rows], notes)
    shift: float | None = clock.sun_shift_minutes
    if raw.format.startswith("PVGIS typical"):
        shift = None if raw.sample_minutes is None else raw.sample_minutes - 30
    facing = 180.0 if raw.site.get("latitude_deg", 1) >= 0 else 0.0
    wind_m = (
        quantities.height_m(raw.headers[places["wind_m_s"]]) or raw.wind_height_m
        if "wind_m_s" in columns
        else None
    )
    return Record(
        name=file.name,
        format=raw.format,
        rows=len(lines),
        minutes=clock.minutes[kept],
        steps=clock.steps[kept],
        columns={quantity: column[kept] for quantity, column in columns.items()},
        headers={quantity: raw.headers[places[quantity]] for quantity in columns},
        offset_h=clock.offset_h,
        site=raw.site,
        sun_shift_minutes=shift,
        plane=raw.plane
        if options.tilt is None
        else (options.tilt, raw.plane[1] if raw.plane else facing if raw.site else np.nan),
        wind_height_m=wind_m,
        notes=notes,
    )


@contextmanager
def _line_named(file: DataFile, lines: np.ndarray, opening: str = "") -> Iterator[None]:
    try:
        yield
    except UnreadableError as error:
        raise file.refusal(f"{opening}{error}", error.cure, int(lines[error.place])) from None


def _first_value(raw: Raw, at: int) -> Any:
    return next(iter(raw.body.iloc[:50, at].dropna()), None)


def _time_columns(raw: Raw) -> dict[str, int]:
    """The places of "stamp", with "clock" if the time of day stands apart; or of year, month and so on."""
    if raw.minutes is not None:
        return {}
    names, firsts = (
        [words(header) for header in raw.headers],
        [_first_value(raw, at) for at in range(len(raw.headers))],
    )
    parts = {
        part: at
        for part, pattern in _PARTS.items()
        for at, name in enumerate(names)
        if re.fullmatch(pattern, name)
    }
    is_named = [bool(re.search(r"time|date|stamp|epoch|^column 1$", name)) for name in names]
    stamped = [
        at for at, first in enumerate(firsts) if is_stamp(first) or (is_named[at] and _stamp_scale(first))
    ]
    if not stamped:
        return parts if {"month", "day", "hour"} <= parts.keys() else {}
    found = {"stamp": min(stamped, key=lambda at: bool(re.search(r"\bend|\bto$", names[at])))}
    clocks = [at for at, first in enumerate(firsts) if re.fullmatch(r"\d\d?:\d\d.{0,12}", str(first).strip())]
    clocks += [
        at for at, name in enumerate(names) if re.fullmatch(r"(hour|hr|he)( ending| end| beginning)?", name)
    ]
    if clocks and not re.search(r"\d:\d", str(firsts[found["stamp"]])):
        found["clock"] = min(clocks, key=lambda at: bool(re.search(r"\bend|\bto$", names[at])))
    return found


def _stamp_scale(value: Any) -> str | None:
    """How a number stands for a time, if it can."""
    if not isinstance(value, int | float | np.number):
        return None
    scales = {
        "days": (20_000, 80_000),
        "digits": (1.9e7, 2.2e7),
        "seconds": (3e8, 1.95e9),
        "hour digits": (1.95e9, 2.2e9),
    }
    scales |= {"minute digits": (1.9e11, 2.2e11), "milliseconds": (3e11, 4e12)}
    return next((name for name, (low, high) in scales.items() if low < value < high), None)


def _without_totals(raw: Raw, time_columns: dict[str, int], notes: list[str]) -> Raw:
    """Closing rows whose time is a word or a blank are totals."""
    if not time_columns:
        return raw
    ends = raw.body.iloc[-20:, next(iter(time_columns.values()))].tolist()
    count = next(
        (at for at, value in enumerate(reversed(ends)) if re.match(r"\W*\d", str(value)) or is_stamp(value)),
        0,
    )
    if count and not raw.format.startswith("PVGIS"):  # whose legend is no surprise
        notes.append(f"{count} closing row(s) with no time were left out.")
    return replace(raw, body=raw.body.iloc[: len(raw.body) - count])


def _places(
    file: DataFile,
    raw: Raw,
    time_columns: dict[str, int],
    wanted: Collection[str] | None,
    options: ReadOptions,
    near_height_m: float,
) -> dict[str, int]:
    free = [at for at in range(len(raw.headers)) if at not in time_columns.values()]
    listed = ", ".join(f'"{raw.headers[at]}"' for at in free[:30])
    main = "load_kw" if wanted is None else next((each for each in wanted if each in (*POWERS, PRICE)), None)
    chosen = {}
    for quantity, name in options.columns.items():
        found = [
            at
            for at in free
            if words(name)
            in (words(raw.headers[at]), words(re.sub(r"[(\[].*", "", raw.headers[at])), str(at + 1))
        ]
        if (quantity or main) not in (wanted or quantities.KNOWN):
            raise file.refusal(
                f'--column "{name}" does not say which quantity it holds.',
                f"Write QUANTITY={name}, with one of {', '.join(wanted or quantities.KNOWN)}.",
            )
        if found:
            chosen[quantity or (quantities.quantity_of(name) if wanted is None else None) or main or ""] = (
                found[0]
            )
        elif not quantity or len(wanted or ()) == 1:
            raise file.refusal(f'There is no column "{name}".', f"Name one of {listed}.")
    if "" in options.columns:
        return chosen
    candidates: dict[str, list[int]] = {}
    for at in free:
        quantity = quantities.quantity_of(raw.headers[at]) or ""
        if (
            quantity
            and quantity in (wanted or quantities.KNOWN)
            and quantity not in chosen
            and at not in chosen.values()
        ):
            candidates.setdefault(quantity, []).append(at)
    for quantity, places in candidates.items():
        places = [at for at in places if raw.body.iloc[:, at].notna().any()] or places
        heights = [quantities.height_m(raw.headers[at]) for at in places]
        if len(places) > 1 and (None in heights or len(set(heights)) < len(heights)):
            names = " or ".join(f'"{raw.headers[at]}"' for at in places)
            raise file.refusal(
                f"Several columns could be {quantity}.", f"Choose {names} with --column {quantity}=NAME."
            )
        near_m = near_height_m if quantity == "wind_m_s" else 2.0
        chosen[quantity] = min(
            zip(places, heights, strict=True), key=lambda pair: abs((pair[1] or 0) - near_m)
        )[0]
    numeric = [
        at
        for at in free
        if re.match(r"\W*\d", str(_first_value(raw, at))) and not is_stamp(_first_value(raw, at))
    ]
    numeric = [
        at
        for at in numeric
        if not _counts_rows(raw.body.iloc[:, at])
        and not quantities.quantity_of(raw.headers[at])
        and ":" not in str(_first_value(raw, at))
    ]
    if not chosen and main and len(numeric) == 1:
        return {main: numeric[0]}
    if not chosen:
        what = " or ".join(wanted) if wanted else "weather, power or prices"
        raise file.refusal(
            f"No column is known to hold {what}.",
            f"Name one with --column. The file has {listed or 'no others'}.",
        )
    return chosen


def _counts_rows(column: pd.Series) -> bool:
    return pd.api.types.is_numeric_dtype(column) and bool((column.diff().iloc[1:] == 1).all())


def _clock(
    file: DataFile, raw: Raw, time_columns: dict[str, int], has_values: np.ndarray, options: ReadOptions
) -> Clock:
    lines, titles = raw.body.index.to_numpy(), " ".join(raw.headers[at] for at in time_columns.values())
    zone = zone_named(options.zone) if options.zone else raw.zone
    if not time_columns and raw.minutes is None:
        step = next(
            (
                step
                for step in STEPS_MINUTES
                if len(lines) * step in (DAYS * MINUTES_A_DAY, (DAYS + 1) * MINUTES_A_DAY)
            ),
            None,
        )
        if step is None:
            raise file.refusal(
                f"There are no times, and {len(lines):,} rows are not a year.",
                "Give 8,760 hours, finer steps of a year, or a column of times.",
            )
        clock = year_of_rows(len(lines), step)
        if not isinstance(zone, str):
            clock.offset_h = zone
            return clock
        return plain_clock(file, Stamps(clock.minutes), lines, has_values, zone, "start")
    with _line_named(file, lines):
        order = options.dates or (
            "month-first"
            if "mm/dd" in titles.lower()
            else "day-first"
            if re.search("dd.mm", titles.lower())
            else None
        )
        stamps = Stamps(raw.minutes) if raw.minutes is not None else _stamps(raw, time_columns, order)
    if zone is None and stamps.offsets_h is None:
        named = re.search(r"(?:utc|gmt) ?[+-]\d\d?(?::\d\d)?", titles.lower())
        zone = (
            zone_named(named[0])
            if named
            else next((float(_ZONES_H[word]) for word in words(titles).split() if word in _ZONES_H), None)
        )
    hinted = (
        "end"
        if re.search(r"\bend|\bhe$", words(titles))
        else "start"
        if re.search(r"\bstart|\bbegin|\bfrom\b", words(titles))
        else None
    )
    return plain_clock(file, stamps, lines, has_values, zone, options.stamps or raw.stamps or hinted)


def _stamps(raw: Raw, time_columns: dict[str, int], order: str | None) -> Stamps:
    columns = {name: raw.body.iloc[:, at] for name, at in time_columns.items()}
    for column in columns.values():
        if column.isna().any():
            raise UnreadableError(
                "The row has no time.", int(column.isna().argmax()), "Give it one, or delete it."
            )
    if "stamp" not in columns:
        year, month, day, hour, minute = (
            read_numbers(columns[part]) if part in columns else 2025 * (part == "year") for part in _PARTS
        )
        digits = pd.Series(year * 10_000 + month * 100 + day).fillna(0).clip(0, 1e8).astype(np.int64)
        within_day = np.nan_to_num(hour * 60 + minute).clip(0, MINUTES_A_DAY).round().astype(np.int64)
        return Stamps(read_stamps(digits.astype(str).tolist()).minutes + within_day)
    stamp, scale = columns["stamp"], _stamp_scale(columns["stamp"].iloc[0])
    if scale and not scale.endswith("digits"):
        numbers = np.nan_to_num(read_numbers(stamp)).clip(
            0, {"days": 8e4, "seconds": 4e9, "milliseconds": 4e12}[scale]
        )
        if scale == "days":
            return Stamps(np.round((numbers - _SPREADSHEET_DAY_OF_1970) * MINUTES_A_DAY).astype(np.int64))
        return Stamps(
            np.round(numbers / (60 if scale == "seconds" else 60_000)).astype(np.int64),
            np.zeros(len(numbers)),
        )
    texts = [_plain(value) for value in stamp.tolist()] if scale or stamp.dtype == object else stamp.tolist()
    if "clock" in columns:
        texts = [
            f"{day} {_plain(clock)}" for day, clock in zip(texts, columns["clock"].tolist(), strict=True)
        ]
    return read_stamps(texts, order)


def _plain(value: object) -> str:
    return f"{value:.0f}" if isinstance(value, float) else str(value)


def _unit(
    file: DataFile,
    raw: Raw,
    quantity: str,
    header: str,
    values: np.ndarray,
    options: ReadOptions,
    notes: list[str],
) -> quantities.Unit:
    given = options.units.get(quantity) or (options.units.get("") if quantity in (*POWERS, PRICE) else None)
    if given and not (unit := quantities.unit_of(quantity, given)):
        raise file.refusal(
            f'"{given}" is not a unit of {quantity}.', "Give one like kW, MWh, EUR/MWh, km/h, K or Wh/m2."
        )
    beside = [
        str(_first_value(raw, at))
        for at, name in enumerate(raw.headers)
        if re.fullmatch("units?|uom", words(name))
    ]
    stated = (quantities.unit_of(quantity, text) for text in [*beside, raw.unit])
    if found := (unit if given else quantities.unit_in(quantity, header) or next(filter(None, stated), None)):
        if found != quantities.Unit() and quantity not in SUNLIGHT:
            notes.append(f'"{header}" was converted to {quantities.OUR_UNITS.get(quantity, "kW")}.')
        return found
    guess, doubt = quantities.guessed_unit(quantity, values)
    notes += [f'"{header}" {doubt}'] if doubt else []
    return guess


def _each_time_once(
    file: DataFile, minutes: np.ndarray, columns: dict[str, np.ndarray], lines: np.ndarray, notes: list[str]
) -> np.ndarray:
    again = np.flatnonzero(np.diff(minutes) == 0) + 1
    for values in columns.values():
        if len(differing := again[~np.isclose(values[again], values[again - 1], equal_nan=True)]):
            cure = "Keep one of the two. If the clock has summer time, give its place as --zone."
            raise file.refusal(
                f"This time is also on line {lines[differing[0] - 1]}, with other values.",
                cure,
                int(lines[differing[0]]),
            )
    notes += [f"{len(again):,} repeated row(s) were left out."] if len(again) else []
    return np.delete(np.arange(len(minutes)), again)
