"""Data files on disk, with any that is a workbook turned into the text of its fullest sheet."""

import csv
import io
from collections.abc import Iterable, Iterator
from datetime import datetime, time, timedelta
from pathlib import Path

from workbook.cells import CellValue, ErrorValue
from workbook.xlsx import FileBook
from workbook.xlsx.package import Package
from xlsizing.resource.files.source import DataFile, unpacked


def readable(files: Iterable[DataFile]) -> Iterator[DataFile]:
    return (_as_text(file) if file.is_workbook else file for file in unpacked(files))


def _as_text(file: DataFile) -> DataFile:
    book, text = FileBook(Package(Path(file.name), file.data)), io.StringIO()
    name = max(book.sheet_names, key=lambda name: len(book.rows(name)))
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(
        map(_field, row) for row in book.rows(name)
    )
    return DataFile(f"{file.name}, sheet {name}", text.getvalue().encode())


def _field(cell: CellValue) -> str:
    if isinstance(cell, float):
        return (
            str(int(cell))
            if cell.is_integer()
            else f"{cell!r}{'0' * (len(repr(cell).partition('.')[2]) == 3)}"
        )
    if isinstance(cell, datetime):
        rounded = cell + timedelta(seconds=30)  # spreadsheets store times a little off
        return f"{rounded:%Y-%m-%d %H:%M}".removesuffix(" 00:00")
    if isinstance(cell, time):
        return "{}:{:02}".format(*divmod(round(cell.hour * 60 + cell.minute + cell.second / 60), 60))
    if isinstance(cell, ErrorValue):
        return cell.code
    return " ".join(cell.split()) if isinstance(cell, str) else ""
