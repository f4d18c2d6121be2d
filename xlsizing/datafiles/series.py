"""Reads files into one series of whole years, with an account of what was read and changed."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from xlsizing.datafiles.joining import RegularSeries, join_records
from xlsizing.datafiles.options import MAIN_QUANTITY, ReadOptions
from xlsizing.datafiles.quantities import POWERS_AND_PRICE, PRICE
from xlsizing.datafiles.record import STANDARD_WIND_HEIGHT_M, Record, name_files, read_record
from xlsizing.datafiles.source import DataFile
from xlsizing.datafiles.sunlight import mark_outages_missing
from xlsizing.datafiles.units import find_currency
from xlsizing.datafiles.years import cut_to_whole_years, shift_to_site_time
from xlsizing.errors import InputError, Problem

_MAX_UNUSED_LISTED = 6


@dataclass
class Series:
    """Whole years of data in the site's standard time, and what to tell the user about them."""

    table: pd.DataFrame  # `time`, and a column for each quantity
    read: list[str]  # what was taken from where
    notes: list[str]  # what was changed or assumed
    site: dict[str, Any] = field(default_factory=dict)  # inputs of the site section that the files set
    currency: str | None = None  # of prices, if it is stated
    has_dates: bool = True  # or else its year is made up, and says nothing of weekdays


def read_series(
    files: Iterable[DataFile], wanted: Sequence[str], site_offset_h: float, options: ReadOptions
) -> Series:
    """Read a load, curtailment or prices from files that follow each other. `wanted` lists quantities."""
    records = read_records(files, wanted, options)
    notes = merge_notes(records)
    for record in records:
        if "curtailed_kw" in record.columns:  # available and generated power are then not needed
            record.columns = {"curtailed_kw": record.columns["curtailed_kw"]}
    years = assemble_years(records, site_offset_h, options, notes)
    if ("available_kw" in years.columns) != ("generated_kw" in years.columns):
        cure = (
            "Name them with --column available_kw=NAME --column generated_kw=NAME, "
            "or the curtailed power with --column NAME."
        )
        raise years.refusal("Only one of available and generated power was found.", cure)
    if not any(values.any() for values in years.columns.values()):
        raise years.refusal("The column is zero all year.", "Name another with --column.")
    price_unit = options.units.get(MAIN_QUANTITY) or records[0].headers.get(PRICE, "")
    currency = find_currency(price_unit) or find_currency(records[0].stated_unit)
    has_dates = records[0].has_dates
    return Series(years.to_table(), describe_sources(records), notes, currency=currency, has_dates=has_dates)


def read_records(
    files: Iterable[DataFile],
    wanted: Sequence[str],
    options: ReadOptions,
    hub_height_m: float = STANDARD_WIND_HEIGHT_M,
) -> list[Record]:
    """Read each file, and refuse any --column or --unit that applies to none of them."""
    records = [read_record(file, wanted, options, hub_height_m) for file in files]
    quantities_read = {quantity for record in records for quantity in record.columns}
    if quantities_read.intersection(POWERS_AND_PRICE):
        quantities_read.add(MAIN_QUANTITY)
    for flag, by_quantity in {"--column": options.columns, "--unit": options.units}.items():
        for quantity, value in by_quantity.items():
            if quantity not in quantities_read:
                cure = f"Write QUANTITY={value}, with a column of the file and one of {', '.join(wanted)}."
                raise InputError(Problem(f'"{value}" applies to no column that was read.', cure, place=flag))
    _check_capacities(records, options)
    return records


def _check_capacities(records: Sequence[Record], options: ReadOptions) -> None:
    """Each --capacity must have divided the output of one kind of plant."""
    for named, capacity_kw in options.capacities_kw.items():
        divided = {
            quantity
            for record in records
            for quantity, used_kw in record.capacities_kw.items()
            if used_kw == capacity_kw and named in (quantity, MAIN_QUANTITY)
        }
        cure = "Say whose it is, as --capacity pv_kw_per_kw=KW or wind_kw_per_kw=KW."
        if len(divided - options.capacities_kw.keys()) > 1:
            raise InputError(Problem("It could be the PV's or the wind's.", cure, place="--capacity"))
        if not divided and named == MAIN_QUANTITY and any(record.capacities_kw for record in records):
            raise InputError(Problem("The file gives another capacity.", cure, place="--capacity"))
        if not divided:
            cure = "Leave it out, or name the output with --column pv_kw_per_kw=NAME or wind_kw_per_kw=NAME."
            raise InputError(
                Problem("No plant's output was read for it to divide.", cure, place="--capacity")
            )


def merge_notes(records: Sequence[Record]) -> list[str]:
    """List the files' notes once each. Those that differ only in their opening count are added up."""
    counts: dict[str, int] = {}
    for record in records:
        for note in record.notes:
            counted = re.fullmatch(r"(?P<count>[\d,]+) (?P<text>.*)", note)
            text = counted["text"] if counted else note
            count = int(counted["count"].replace(",", "")) if counted else 0
            if len(records) > 1 and " line " in text:
                text += f" ({record.name})"
            counts[text] = counts.get(text, 0) + count
    return [f"{count:,} {text}" if count else text for text, count in counts.items()]


def describe_sources(records: Sequence[Record]) -> list[str]:
    """Say which columns were read from which files, in one sentence for each set of like files."""
    records_by_contents: dict[str, list[Record]] = {}
    for record in records:
        origins = [
            f'{quantity} from "{header}"'
            for quantity, header in record.headers.items()
            if quantity in record.columns
        ]
        contents = f"{record.format}, {', '.join(origins)}"
        used = {header for quantity, header in record.headers.items() if quantity in record.columns}
        unused = [f'"{header}"' for header in record.recognised_headers if header not in used]
        if unused:
            more = " and others" if len(unused) > _MAX_UNUSED_LISTED else ""
            contents += f". Not used: {', '.join(unused[:_MAX_UNUSED_LISTED])}{more}"
        records_by_contents.setdefault(contents, []).append(record)
    sentences = []
    for contents, alike in records_by_contents.items():
        row_count = sum(record.row_count for record in alike)
        sentences.append(f"{name_files(alike)}: {row_count:,} rows, {contents}.")
    return sentences


def assemble_years(
    records: Sequence[Record],
    site_offset_h: float,
    options: ReadOptions,
    notes: list[str],
    *,
    sun_rises_daily: bool = False,
) -> RegularSeries:
    """Join records into whole years with no gaps, in the site's standard time.

    Where the `sun_rises_daily`, long spells with no irradiance count as gaps.
    """
    for record in records[1:]:
        _require_alike(records[0], record)
    series = join_records(records, site_offset_h, notes)
    longest_step_h = max(int(record.step_minutes.max()) for record in records) / 60
    if longest_step_h > 1:
        if series.has_irradiance:
            message = f"Steps of {longest_step_h:g} h are too long to follow the sun."
            raise series.refusal(message, "Give hours, or type daily means on the Weather sheet.")
        notes.append(f"Steps of {longest_step_h:g} h were spread evenly over their hours, which hides peaks.")
    if records[0].offset_h is None:
        notes.append(
            f"No time zone is given, so the site's standard time (UTC{site_offset_h:+g}) was assumed. "
            "If it is not, give --zone."
        )
    if sun_rises_daily:
        mark_outages_missing(series, notes)
    years = cut_to_whole_years(series, notes, fill_long_gaps=options.fill_gaps)
    shift_to_site_time(years, site_offset_h - records[0].offset_h_or(site_offset_h), notes)
    return years


def _require_alike(first: Record, later: Record) -> None:
    """Refuse a later file that cannot be read on the first one's terms."""

    def refusal(difference: str, cure: str = "Give files that were made alike.") -> InputError:
        return InputError(Problem(f"{difference} than that of {first.name}.", cure, place=later.name))

    both_have_wind = "wind_m_s" in first.columns and "wind_m_s" in later.columns
    if both_have_wind and later.wind_height_m != first.wind_height_m:
        raise refusal("Its wind is from another height")
    if later.plane != first.plane:
        raise refusal("Its irradiance is on another plane")
    for quantity, unit in later.guessed_units.items():
        if first.guessed_units.get(quantity, unit) != unit:
            raise refusal("Its values suggest another unit", "Give --unit.")
