"""Reads one file's quantities into our units and standard time."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from xlsizing.datafiles.clock import Clock
from xlsizing.datafiles.formats import read_raw_table
from xlsizing.datafiles.formats.raw import Plane, RawTable
from xlsizing.datafiles.long_tables import select_rows
from xlsizing.datafiles.numbers import locate_errors, read_numbers
from xlsizing.datafiles.options import ReadOptions
from xlsizing.datafiles.quantities import IRRADIANCES, POWERS, PRICE, find_height_m
from xlsizing.datafiles.source import DataFile
from xlsizing.datafiles.time_columns import find_time_columns, name_time_columns, read_clock
from xlsizing.datafiles.units import OUR_UNITS, Unit, guess_unit
from xlsizing.datafiles.value_columns import (
    MAX_KW_PER_KW,
    PEAK_QUANTILE,
    find_capacity_kw,
    find_column_unit,
    find_value_columns,
    require_capacity,
)
from xlsizing.datafiles.values import Readings, screen_readings, without_codes
from xlsizing.errors import InputError, Problem

STANDARD_WIND_HEIGHT_M = 10.0
_MAX_TOTAL_ROWS = 20
_MAX_SHARE_STRAY = 0.0005


@dataclass
class Record:
    """One file's quantities in our units, in order of time, with NaN for what is missing or impossible."""

    name: str
    format: str
    row_count: int  # of the file's table, before any were left out
    start_minutes: np.ndarray  # of each row's step, since 1970
    step_minutes: np.ndarray
    columns: dict[str, np.ndarray]  # by quantity
    headers: dict[str, str]  # from which each column came
    guessed_units: dict[str, Unit]  # of the columns that state none
    offset_h: float | None  # of its clock from UTC, if that is known
    site: dict[str, Any]  # as inputs of the site section
    sun_shift_minutes: float | None  # None: the format samples at a time that it does not give
    plane: Plane | None
    wind_height_m: float | None
    notes: list[str]
    has_dates: bool = True  # or else its year is made up
    stated_unit: str = ""  # of its prices, above the table or by its format
    capacities_kw: dict[str, float] = field(default_factory=dict)  # by which outputs were divided
    recognised_headers: Sequence[str] = ()  # of all its columns of some quantity, read or not

    @property
    def has_irradiance(self) -> bool:
        """Whether any column is an irradiance."""
        return any(quantity in IRRADIANCES for quantity in self.columns)

    @property
    def main_quantity(self) -> str:
        """What a weather file is given for: an irradiance, or else wind, or else its first column."""
        for quantity in (*IRRADIANCES, "wind_m_s"):
            if quantity in self.columns:
                return quantity
        return next(iter(self.columns))

    def offset_h_or(self, default_h: float) -> float:
        """Return its clock's hours from UTC, or the default if the file does not give them."""
        return default_h if self.offset_h is None else self.offset_h


def name_files(records: Sequence[Record]) -> str:
    """Name the files in a few words for a message, like `january.csv and 11 more`."""
    if len(records) == 1:
        return records[0].name
    return f"{records[0].name} and {len(records) - 1} more"


def read_record(
    file: DataFile,
    wanted: Collection[str] | None,
    options: ReadOptions,
    hub_height_m: float = STANDARD_WIND_HEIGHT_M,
) -> Record:
    """Read those of the `wanted` quantities that a file has, or all if that is None.

    Of wind speeds at several heights, the one nearest the hub is read.
    """
    if file.is_workbook:
        raise file.refusal("The file is a workbook.", "Save its sheet as CSV.")
    raw = read_raw_table(file)
    notes = list(raw.notes)
    raw, questions = select_rows(file, raw, wanted, options, notes)
    time_columns = name_time_columns(file, raw, options.time) if options.time else find_time_columns(raw)
    if time_columns:
        raw = _drop_totals(raw, next(iter(time_columns.values())), notes)
    if not questions:
        _require_rows(file, len(raw.body))

    other_columns = [index for index in range(len(raw.headers)) if index not in time_columns.values()]
    try:
        value_columns = find_value_columns(file, raw, other_columns, wanted, options, hub_height_m)
        if options.tilt is not None and "ghi_w_m2" in value_columns:
            value_columns.setdefault("plane_w_m2", value_columns.pop("ghi_w_m2"))
        numbers = _read_value_columns(file, raw, value_columns, options, notes)
    except InputError as error:
        questions += error.problems
    if questions:
        raise InputError(questions + _ask_about_dates(file, raw, time_columns, options))
    headers = {quantity: raw.headers[value_columns[quantity]] for quantity in numbers}

    has_values = np.any([np.isfinite(values) for values in numbers.values()], axis=0)
    clock = read_clock(file, raw, time_columns, has_values, options)
    _require_rows(file, len(clock.rows))
    clock = _without_stray_rows(clock, raw.lines)
    notes += clock.notes
    lines = raw.lines[clock.rows]

    columns = {}
    guessed_units = {}
    capacities_kw = {}
    step_h = clock.step_minutes / 60
    for quantity, header in headers.items():
        unit = find_column_unit(file, raw, quantity, header, options)
        if unit is None and quantity.endswith("_per_kw"):
            require_capacity(file, raw, header, numbers[quantity])
        if unit is None:
            unit = _assume_unit(quantity, header, numbers[quantity], notes)
            guessed_units[quantity] = unit
        else:
            _note_conversion(quantity, header, unit, notes)
        values = unit.convert(numbers[quantity][clock.rows], step_h)
        capacity_kw = find_capacity_kw(raw, quantity, header, options)
        if capacity_kw:
            capacities_kw[quantity] = capacity_kw
            _check_capacity(file, quantity, header, values, capacity_kw, notes)
        readings = Readings(file, quantity, header, values, lines)
        columns[quantity] = screen_readings(readings, int(clock.step_minutes.min()), notes)

    kept = _find_unrepeated_rows(file, clock.start_minutes, columns, lines, notes)
    return Record(
        name=file.name,
        format=raw.format,
        row_count=len(raw.body),
        start_minutes=clock.start_minutes[kept],
        step_minutes=clock.step_minutes[kept],
        columns={quantity: values[kept] for quantity, values in columns.items()},
        headers=headers,
        guessed_units=guessed_units,
        offset_h=clock.offset_h,
        site=raw.site,
        sun_shift_minutes=_find_sun_shift_minutes(raw, clock),
        plane=_find_plane(raw, options),
        wind_height_m=_find_wind_height_m(raw, headers),
        notes=notes,
        capacities_kw=capacities_kw,
        stated_unit=raw.unit_of(headers.get(PRICE, "")),
        recognised_headers=[raw.headers[index] for index in other_columns if raw.quantity_of(index)],
        has_dates=raw.minutes is not None
        or (bool(time_columns) and ("month" not in time_columns or "year" in time_columns)),
    )


def _ask_about_dates(
    file: DataFile, raw: RawTable, time_columns: dict[str, int], options: ReadOptions
) -> list[Problem]:
    """Find whether the order of the dates is unclear too, so that one more try can settle everything."""
    if len(raw.body) < 2:
        return []
    try:
        read_clock(file, raw, time_columns, np.ones(len(raw.body), bool), options)
    except InputError as error:
        return [problem for problem in error.problems if problem.cure.startswith("Give --dates")]
    return []


def _require_rows(file: DataFile, row_count: int) -> None:
    if row_count < 2:
        raise file.refusal("The file has no rows of data.", "Download it again.")


def _without_stray_rows(clock: Clock, lines: np.ndarray) -> Clock:
    """Leave out a very few rows that fall between the steps of all the others."""
    step_minutes = int(clock.step_minutes.min())
    phases = clock.start_minutes % step_minutes
    is_stray = phases != np.bincount(phases).argmax()
    if not 0 < is_stray.mean() <= _MAX_SHARE_STRAY:
        return clock
    first_line = lines[clock.rows[is_stray.argmax()]]
    note = f"{is_stray.sum():,} row(s) fall between the steps, first on line {first_line}, and were left out."
    rows, starts, steps = (
        values[~is_stray] for values in (clock.rows, clock.start_minutes, clock.step_minutes)
    )
    return replace(clock, rows=rows, start_minutes=starts, step_minutes=steps, notes=[*clock.notes, note])


def _drop_totals(raw: RawTable, time_column: int, notes: list[str]) -> RawTable:
    """Closing rows whose time is a word or a blank are totals."""
    total_count = raw.count_closing_totals(time_column, _MAX_TOTAL_ROWS)
    if total_count and not raw.format.startswith("PVGIS"):  # whose legend is no surprise
        notes.append(f"{total_count} closing row(s) with no time were left out.")
    return replace(raw, body=raw.body.iloc[: len(raw.body) - total_count])


def _read_value_columns(
    file: DataFile, raw: RawTable, value_columns: dict[str, int], options: ReadOptions, notes: list[str]
) -> dict[str, np.ndarray]:
    """Return the numbers of each quantity in the file's unit, leaving out columns that have none."""
    numbers = {}
    empty_notes = []
    for quantity, index in value_columns.items():
        header = raw.headers[index]
        with locate_errors(file, raw.lines, prefix=f"{header}: "):
            values = read_numbers(raw.column(index), raw.delimiter, options.decimal_mark)
        values = without_codes(quantity, values)
        if np.isfinite(values).any():
            numbers[quantity] = values
        else:
            empty_notes.append(f'The column "{header}" has no values.')
    if not numbers:
        raise file.refusal(empty_notes[0], "Name another with --column.")
    notes += empty_notes
    return numbers


def _assume_unit(quantity: str, header: str, values: np.ndarray, notes: list[str]) -> Unit:
    guess = guess_unit(quantity, header, values)
    if guess.warning:
        notes.append(guess.warning)
    return guess.unit


def _check_capacity(
    file: DataFile, quantity: str, header: str, kw_per_kw: np.ndarray, capacity_kw: float, notes: list[str]
) -> None:
    """Give the full-load hours, at which a wrong capacity shows. Refuses one that the output exceeds."""
    peak_share = np.nanquantile(kw_per_kw, PEAK_QUANTILE)
    cure = f"give --capacity {quantity}=KW."
    if peak_share > MAX_KW_PER_KW:
        message = f'"{header}" reaches {peak_share * capacity_kw:,.0f} kW, far over {capacity_kw:,g} kW.'
        raise file.refusal(message, f"For the plant's rating in kW, {cure}")
    notes.append(
        f'"{header}" was divided by {capacity_kw:,g} kW. It peaks at {peak_share:.0%} of that, and gives '
        f"{np.nanmean(kw_per_kw) * 8760:,.0f} full-load hours a year. If the rating is another, {cure}"
    )


def _note_conversion(quantity: str, header: str, unit: Unit, notes: list[str]) -> None:
    our_unit = "kW" if quantity in POWERS else OUR_UNITS.get(quantity)
    if our_unit and unit != Unit():
        notes.append(f'"{header}" was converted to {our_unit}.')


def _find_unrepeated_rows(
    file: DataFile, minutes: np.ndarray, columns: dict[str, np.ndarray], lines: np.ndarray, notes: list[str]
) -> np.ndarray | slice:
    """Return the first row of each time. Refuses a time that comes again with other values."""
    repeats = np.flatnonzero(np.diff(minutes) == 0) + 1
    for values in columns.values():
        conflicts = repeats[~np.isclose(values[repeats], values[repeats - 1], equal_nan=True)]
        if len(conflicts):
            row = conflicts[0]
            raise file.refusal(
                f"This time is also on line {lines[row - 1]}, with other values.",
                "Keep one of the two. If the clock has summer time, give its place as --zone.",
                int(lines[row]),
            )
    if not len(repeats):
        return slice(None)  # which copies nothing
    notes.append(f"{len(repeats):,} repeated row(s) were left out.")
    return np.delete(np.arange(len(minutes)), repeats)


def _find_sun_shift_minutes(raw: RawTable, clock: Clock) -> float | None:
    if not raw.format.startswith("PVGIS typical"):
        return clock.sun_shift_minutes
    if raw.sample_minutes is None:
        return None
    return raw.sample_minutes - 30  # from the middle of the hour


def _find_plane(raw: RawTable, options: ReadOptions) -> Plane | None:
    if options.tilt is None:
        return raw.plane
    azimuth_deg = raw.plane.azimuth_deg if raw.plane else None
    return Plane(options.tilt, azimuth_deg)


def _find_wind_height_m(raw: RawTable, headers: dict[str, str]) -> float | None:
    if "wind_m_s" not in headers:
        return None
    return find_height_m(headers["wind_m_s"]) or raw.wind_height_m
