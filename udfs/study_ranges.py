"""Simulating a study, or billing a tariff, from input sheets given to a worksheet function."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

import xlsizing
from udfs.arguments import Grid, read_cell
from workbook.layout import Area, second_title
from workbook.reading import read_study
from workbook.reading.catalogues import read_catalogue
from workbook.reading.source import Source
from workbook.template import CURVES_SHEET, INPUTS_SHEET
from workbook.xlsx.markup import area_at
from xlsizing.errors import Problem
from xlsizing.resource.year import MINUTES_A_YEAR, MONTHS
from xlsizing.studies import get_study, groups
from xlsizing.studies.result import Result

# The VBA wrapper fills each cell that a merge hides with this mark and the address of the merged area.
MERGE_MARK = "#xlsizing-merged:"


def simulate_ranges(study: str, changes: Grid | None, grids: Sequence[Grid | None]) -> Result:
    """Simulate the design on Inputs, with `changes`. `grids` are the sheets in order, None where omitted."""
    sheets = _name_sheets(study, grids)
    reading = read_study(_RangesAsBook(sheets), _read_changes(changes), with_design=True)
    for title, found_title in reading.source.titles.items():
        if title in sheets and found_title != title:
            raise ValueError(
                f"The range in the place of {title} lacks that sheet's headings. Give it from A1."
            )
    result = xlsizing.simulate(reading.inputs)
    omitted = [title for title in reading.source.titles if title not in sheets]
    if not omitted or not reading.source.has_deal_inputs:
        return result
    warning = f"Not given to this function, so nothing on them counts: {', '.join(omitted)}."
    return result.with_slips((Problem(warning, "Add those that you use as its last ranges."), *result.slips))


def bill_of_ranges(
    import_kw: np.ndarray, grid: Grid, year: int, export_price: float, holidays: str
) -> list[list[Any]]:
    """Bill a year on a Tariff sheet, and give a table with a row for each month and one for the year."""
    from xlsizing.resource.calendar import clock_steps, dates_of
    from xlsizing.resource.charges import TariffSettings
    from xlsizing.resource.tariff import make_tariff

    if len(import_kw) not in (8760, 17_520, 35_040):
        raise ValueError("import_kw: Give 365 days, in steps of 15, 30 or 60 minutes.")
    clock = clock_steps(dates_of(year), MINUTES_A_YEAR // len(import_kw), holidays=holidays)
    tariff = make_tariff(_read_charges(grid), TariffSettings(export_price_per_kwh=export_price), clock)
    amounts = np.array(tariff.bill(import_kw * tariff.step_h)).T + 0.0
    amounts = np.vstack([amounts, amounts.sum(axis=0)])
    header = ["Month", "Energy", "Demand", "Fixed", "Export credit", "Up to the minimum", "Bill"]
    return [
        header,
        *([name, *row, sum(row)] for name, row in zip([*MONTHS, "Year"], amounts.tolist(), strict=True)),
    ]


def _read_charges(grid: Grid) -> list[Any]:
    """Read the rows in use of a Tariff sheet. Raises InputError with the cell of each problem."""
    from xlsizing.resource.charges import shared_peak_problems

    group = get_study("onsite").inputs.catalogues()["charges"]
    source = Source()
    typed_rows = read_catalogue(_RangesAsBook({group.title: grid}), "charges", group, source, changes={})
    rows, problems = groups.read_catalogue("charges", group.model, typed_rows)
    charges: list[Any] = [row for row in rows if row.use]  # type: ignore[attr-defined]
    own_problems = [(charge, problem) for charge in charges for problem in charge.problems()]
    for charge, problem in own_problems + shared_peak_problems(charges):
        problems += groups.prefix_keys(f"charges.{charge.name}", [problem])
    if source.problems or problems:
        raise xlsizing.InputError([*source.problems, *problems])
    if not charges:
        raise ValueError("charges: No row is in use.")
    return charges


def _name_sheets(study: str, grids: Sequence[Grid | None]) -> dict[str, Grid]:
    """Match the ranges to the study's sheets by position: Inputs, the required sheets, the optional ones."""
    model = get_study(study.strip().lower()).inputs
    tables: dict[str, Any] = {**model.catalogues(), **model.series()}
    tables.pop("uncertainty", None)  # a simulation does not use it
    required = [INPUTS_SHEET, *(table.title for table in tables.values() if not table.optional)]
    deal_titles = [group.title for group in model.catalogues().values() if group.holds_own_lines]
    optional = [table.title for table in tables.values() if table.optional and table.title not in deal_titles]
    optional += [*deal_titles, CURVES_SHEET]
    titles = required + optional

    lacks_a_sheet = not all(grids[: len(required)])
    has_too_many = any(grids[len(titles) :])
    if lacks_a_sheet or has_too_many:
        expected = required + [f"{title} (if used)" for title in optional]
        raise ValueError(f"After the changes, give these sheets in this order: {', '.join(expected)}.")
    sheets = {title: grid for title, grid in zip(titles, grids, strict=False) if grid}
    for title, grid in sheets.items():
        # Capex, Opex and Revenue share their main columns, so only its title tells one from another.
        for other in (*deal_titles, CURVES_SHEET):
            if other != title and grid[0][0] in (other, second_title(other)):
                raise ValueError(
                    f"{other} is in the place of {title}. The last ranges are {', '.join(optional)}: "
                    "leave an empty argument for each that you skip."
                )
    return sheets


def _read_changes(changes: Grid | None) -> dict[str, str]:
    """The changed inputs by key, each as it would be typed. A row without a key is skipped."""
    if not changes:
        return {}
    if len(changes[0]) != 2:
        raise ValueError("changes: Give two columns, keys and values.")
    typed = {}
    for key, value in changes:
        if key:
            text = "" if value is None else str(read_cell([[value]]))
            typed[str(key).strip()] = text
    return typed


class _RangesAsBook:
    """Ranges that start at A1, presented as a workbook for `read_study`."""

    folder = None

    def __init__(self, grids: Mapping[str, Grid]) -> None:
        self._grids = grids
        self._merged_areas = {name: _take_merge_marks(name, grid) for name, grid in grids.items()}

    @property
    def sheet_names(self) -> list[str]:
        """The names of the sheets that were given."""
        return list(self._grids)

    def merged_areas(self, sheet_name: str) -> list[Area]:
        """The merged areas of a sheet."""
        return self._merged_areas[sheet_name]

    def rows(self, sheet_name: str) -> Grid:
        """The values of a sheet, from A1."""
        return self._grids[sheet_name]


def _take_merge_marks(sheet_name: str, grid: Grid) -> list[Area]:
    """Blank the cells of `grid` that hold a merge mark, and return each merged area once."""
    areas = []
    for row in grid:
        for column, cell in enumerate(row):
            if type(cell) is str and cell.startswith(MERGE_MARK):
                areas.append(area_at(sheet_name, cell.removeprefix(MERGE_MARK)))
                row[column] = None
    return list(dict.fromkeys(areas))
