"""Putting data files and products into a workbook: the sheets and cells to write, and what to say."""

import os
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from workbook.cells import Book
from workbook.data_files import readable
from workbook.layout import Area, Sheet
from workbook.reading.study import Reading, read_leniently
from workbook.reading.tables import Table, is_blank, place, sheet_named
from workbook.template import as_typed, series_sheet
from workbook.xlsx import CellEdit, open_book, target_problems, update
from xlsizing.errors import InputError, Problem
from xlsizing.inputs import Value
from xlsizing.resource.files.equipment import Product, cec_product, read_product
from xlsizing.resource.files.options import ReadOptions
from xlsizing.resource.files.quantities import PRICE
from xlsizing.resource.files.series import Series, read_series
from xlsizing.resource.files.source import files_named
from xlsizing.resource.files.units import currency_in
from xlsizing.resource.prices import PURCHASE, SALE
from xlsizing.resource.year import MINUTES_A_YEAR

_MOST_SHEET_ROWS = 1_048_576
# For each kind of file: the series that it fills, the quantities looked for, and the column that one becomes.
SERIES_KINDS = {
    "load": ("load", ("load_kw",), "load_kw"),
    "demand": ("demand", ("load_kw",), "demand_kw"),
    "grid": ("grid", ("load_kw",), "absorbed_kw"),
    "curtailment": ("curtailment", ("curtailed_kw", "available_kw", "generated_kw"), None),
    "prices": ("prices", (PRICE,), SALE),
    "purchase-prices": ("prices", (PRICE,), PURCHASE),
}
_FLAT_PRICES = {SALE: (SALE,), PURCHASE: (PURCHASE, "purchase_ratio")}


@dataclass
class Imported:
    sheets: dict[str, Sheet] = field(default_factory=dict)
    edits: list[CellEdit] = field(default_factory=list)
    done: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def import_into_file(
    path: Path | str,
    files: Mapping[str, Sequence[str | Path]],
    options: ReadOptions | None = None,
    changes: Mapping[str, str] | None = None,
    price: float | None = None,
) -> Imported:
    """Updates the workbook in place. `files` go by kind: weather, equipment, or one of SERIES_KINDS."""
    if problems := target_problems(path, path):
        raise InputError(problems)
    imported = plan_import(open_book(path), files, options or ReadOptions(), changes or {}, price)
    update(path, path, list(imported.sheets.values()), imported.edits)
    return imported


def plan_import(
    book: Book,
    files: Mapping[str, Sequence[str | Path]],
    options: ReadOptions,
    changes: Mapping[str, str],
    price: float | None = None,
) -> Imported:
    """The workbook may have other problems: importing is often their cure."""
    files = {kind: paths for kind, paths in files.items() if paths}
    if not files:
        raise InputError(
            Problem("No file is given.", "Give --weather, --load, --curtailment, --prices or --equipment.")
        )
    if len(files) > 1 and replace(options, fill_gaps=False) != ReadOptions():
        raise InputError(
            Problem(
                "Options on columns, units or times would apply to every file.", "Import one kind at a time."
            )
        )
    if price is not None and "equipment" not in files:
        raise InputError(
            Problem("There is no product to price.", "Give it with --equipment.", place="--price")
        )
    reading, problems = read_leniently(book, changes)
    if fatal := [each for each in problems if each.place == "--set" or each.key.startswith("site.utc")]:
        raise InputError(fatal)
    importer = _Importer(book, reading, options, changes)
    importer.set_inputs({key: reading.inputs.values().get(key, changes[key]) for key in changes})
    if "weather" in files:
        importer.weather(files["weather"])
    for kind in (kind for kind in SERIES_KINDS if kind in files):
        importer.series(kind, files[kind])
    for source in files.get("equipment", ()):
        importer.products(source, price)
    return importer.imported


class _Importer:
    def __init__(self, book: Book, reading: Reading, options: ReadOptions, fixed: Collection[str]) -> None:
        self._fixed = fixed
        self._book, self._inputs, self._source, self._options = book, reading.inputs, reading.source, options
        self._values = reading.inputs.values()
        self._added: dict[str, list[str]] = {}
        self.imported = Imported()

    def set_inputs(self, values: Mapping[str, Value]) -> None:
        for key, value in values.items():
            shown = (
                "blank"
                if as_typed(value) is None
                else f"{value:g}"
                if isinstance(value, float)
                else as_typed(value)
            )
            if key not in self._source.cells:
                raise InputError(
                    Problem(
                        f"There is no row to hold {shown}.",
                        "Add one, with the key in the Key column.",
                        key,
                        place="Inputs",
                    )
                )
            self._values[key] = value
            self.imported.edits.append(CellEdit(self._source.cells[key], as_typed(value)))
            self.imported.done.append(f"{place(self._source.cells[key])} ({key}) is now {shown}.")

    def weather(self, paths: Sequence[str | Path]) -> None:
        fixed = [key.removeprefix("site.") for key in self._fixed]
        found = self._inputs.weather_from(readable(files_named(paths)), fixed, self._options)
        if (
            found.site.get("utc_offset_h", self._values["site.utc_offset_h"])
            != self._values["site.utc_offset_h"]
        ):
            found.notes.append(
                "The site's time zone has changed. Import again any other series that had a zone of its own."
            )
        site = {"weather_file": "", "weather_file_options": "", "weather_year": None} | found.site
        self._change({f"site.{name}": value for name, value in site.items()})
        before = self._inputs.weather.columns.drop(
            ["time", "dni_w_m2", "dhi_w_m2", *found.table.columns], errors="ignore"
        )
        if len(before):
            found.notes.append(f"The files have no {' or '.join(before)}, so the Weather sheet now has none.")
        self._write("weather", found)

    def series(self, kind: str, paths: Sequence[str | Path]) -> None:
        name, wanted, column = SERIES_KINDS[kind]
        spec = self._inputs.series().get(name)
        if spec is None or (column and column not in spec.columns):
            takes = [
                each
                for each, (other, _, own) in SERIES_KINDS.items()
                if other in self._inputs.series() and each != kind
            ]
            raise InputError(
                Problem(
                    f"The {self._inputs.study} study has no such series.",
                    f"It takes weather, {', '.join(takes)}.",
                    place=f"--{kind}",
                )
            )
        found = read_series(
            readable(files_named(paths)), wanted, float(self._values["site.utc_offset_h"] or 0), self._options
        )
        found.table = found.table.rename(columns={wanted[0]: column}) if column else found.table
        changes: dict[str, Value] = {f"site.{name}_year": None}
        if name == "prices":
            assert column
            self._beside_other_prices(found, column)
            changes |= {f"{self._inputs.study}.{flat}": None for flat in _FLAT_PRICES[column]}
            currency = str(self._values["finance.currency"])
            if found.currency and currency_in(currency) not in (None, found.currency):
                cure = (
                    "Nothing is converted: give the study in that currency, with --set "
                    f"finance.currency={found.currency}."
                )
                raise InputError(
                    Problem(
                        f"The prices are in {found.currency}, and the study is in {currency}.",
                        cure,
                        place=str(paths[0]),
                    )
                )
            found.notes.append(f"Prices are taken as {currency} of year 0.")
        if name == "curtailment":
            found.notes.append(
                "If this is a whole system's curtailment, set the site's share of it "
                "(storage.curtailment_share)."
            )
        self._change(changes)
        self._write(name, found)

    def products(self, source: str | Path, price: float | None) -> None:
        if (
            not os.path.lexists(source)
            and not any(mark in str(source) for mark in "*?")
            and Path(source).suffix.lower() not in (".pan", ".ond", ".csv", ".xlsx", ".txt")
        ):
            self._add(cec_product(str(source)), "CEC library of 2019, via pvlib", price)
            return
        for file in readable(files_named([source])):
            product = read_product(file, self._options)
            if product is None:
                raise file.refusal(
                    "This is not a PAN or OND file, or a power curve.",
                    "A curve has columns of wind speed and power.",
                )
            self._add(product, f"From {file.name}", price)

    def _change(self, values: Mapping[str, Value]) -> None:
        self.set_inputs(
            {
                key: value
                for key, value in values.items()
                if self._values.get(key, value) != value and key not in self._fixed
            }
        )

    def _beside_other_prices(self, found: Series, column: str) -> None:
        old = self._inputs.prices  # type: ignore[attr-defined]
        for other in old.columns.drop(["time", column], errors="ignore"):
            if "time" not in old or not (
                len(old) == len(found.table) and (old["time"].dt.round("min") == found.table["time"]).all()
            ):
                cure = "Import prices of the same year and step, or clear that column first."
                raise InputError(
                    Problem(f"The sheet's {other} has other times than this file.", cure, place="Prices")
                )
            found.table[other] = old[other]
        self._inputs = self._inputs.model_copy(update={"prices": found.table})

    def _write(self, name: str, found: Series) -> None:
        spec, table, old = self._inputs.series()[name], found.table, self._source.tables.get(name)
        a_year = round(MINUTES_A_YEAR / (table["time"].diff().median().total_seconds() / 60))
        if len(table) > _MOST_SHEET_ROWS - 1000:
            years = (_MOST_SHEET_ROWS - 1000) // a_year
            table = table.iloc[-years * a_year :]
            found.notes.append(
                f"A sheet holds only the latest {years} year(s). For more weather, name the files in "
                "site.weather_file."
            )
        if old is None and (title := sheet_named(self._book, spec.title)) and self._book.rows(title):
            raise InputError(
                Problem(
                    "The sheet is not laid out as ours, and would be replaced.",
                    "Rename it, or clear it.",
                    place=title,
                )
            )
        if old:
            self._refuse_own_cells(old)
        table.attrs["source"] = "Imported: " + " ".join(found.read)
        keeps_layout = old and old.first_row >= 6 and {"time", *spec.columns} <= old.columns.keys()
        sheet = series_sheet(spec, table, *((old.first_row, old.columns) if old and keeps_layout else ()))
        self.imported.sheets[name] = replace(sheet, name=old.sheet) if old else sheet
        self.imported.done += [
            *found.read,
            f"{spec.title} now has {len(table):,} rows of {MINUTES_A_YEAR // a_year} minutes.",
        ]
        self.imported.warnings += [f"{spec.title}: {note}" for note in found.notes]

    def _refuse_own_cells(self, table: Table) -> None:
        """The whole sheet is written anew, so anything of the analyst's on it would be lost."""
        ours, cure = set(table.columns.values()), "Move what is yours to another sheet, and import again."
        if self._book.has_objects(table.sheet):
            raise InputError(
                Problem(
                    "Importing replaces this sheet, and its charts, pictures or comments would be lost.",
                    cure,
                    place=table.sheet,
                )
            )
        for row, cells in enumerate(self._book.rows(table.sheet)):
            is_table = row >= table.first_row - 2
            for column, cell in enumerate(cells):
                is_heading = column == 0 and (row < 2 or str(cell).startswith(("Imported:", "Example data:")))
                if not (column in ours if is_table else is_heading) and not is_blank(cell):
                    raise InputError(
                        Problem(
                            "Importing replaces this sheet, and this cell would be lost.",
                            cure,
                            place=place(Area(table.sheet, row, column)),
                        )
                    )

    def _add(self, product: Product, note: str, price: float | None) -> None:
        self.imported.warnings += [f"{product.columns['name']}: {each}" for each in product.notes]
        if product.kind == "turbine" and "farm.power_curve" in self._values:
            if price is not None:
                raise InputError(
                    Problem(
                        "The wind farm is not bought in this study.", "Leave out --price.", place="--price"
                    )
                )
            points = (point.split() for point in product.columns["power_curve"].split(";"))
            self.set_inputs(
                {
                    "farm.power_curve": "; ".join(
                        f"{speed} {float(watts) / 1000:.7g}" for speed, watts in points
                    )
                }
            )
            return
        name = f"{product.kind}s"
        group, table = self._inputs.catalogues().get(name), self._source.tables.get(name)
        if not group or not table or (product.kind == "inverter" and "ac_kw" not in table.columns):
            what = "grid inverters" if product.kind == "inverter" else name
            raise InputError(
                Problem(
                    f"This workbook has no table of {what}.",
                    "Import it into a study that has.",
                    place=product.columns["name"],
                )
            )
        declared, names = (
            group.model.declarations(),
            [str(cells[table.columns["name"]]).strip().casefold() for cells in table.rows],
        )
        values = {
            key: value
            for key, value in (product.columns | {"note": note, "price": price}).items()
            if key in table.columns and value is not None
        }
        if product.columns["name"].casefold() in names:
            row = names.index(product.columns["name"].casefold())
            filled = {key for key, column in table.columns.items() if not is_blank(table.rows[row][column])}
        else:
            added = self._added.setdefault(name, [])
            added += [values["name"].casefold()] if values["name"].casefold() not in added else []
            row = len(table.rows) + added.index(values["name"].casefold())
            filled = set()
        lacking = [
            key for key, each in declared.items() if each.required and key not in filled | values.keys()
        ]
        values |= {} if "use" in filled and price is None else {"use": as_typed(not lacking)}
        self.imported.edits += [
            CellEdit(table.area(key, row), value) for key, value in values.items() if key in table.columns
        ]
        where = place(table.area("name", row))
        self.imported.done.append(
            f"{where} now holds {values['name']} ({product.format}, {product.rated_power_w:,.10g} W)."
        )
        if lacking:
            self.imported.warnings.append(
                f"{where}: fill in {' and '.join(lacking)}, and then set Use to yes."
            )
