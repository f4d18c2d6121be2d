"""An open workbook, read as it stands."""

from pathlib import Path
from typing import Any

from xlwings import XlwingsError

from udfs.native import read_block
from workbook.cells import CellValue


class LiveBook:
    """The `workbook.cells.Book` of an xlwings book."""

    def __init__(self, book: Any) -> None:
        self._book = book
        self.sheet_names = [sheet.name for sheet in book.sheets]

    @property
    def folder(self) -> Path | None:
        try:
            path = Path(self._book.fullname)
        except XlwingsError:  # a cloud workbook with no copy here
            return None
        return path.parent if path.is_absolute() else None

    def has_objects(self, sheet_name: str) -> bool:
        return len(self._book.sheets[sheet_name].charts) > 0  # clearing a sheet leaves its other shapes

    def rows(self, sheet_name: str) -> list[list[CellValue]]:
        sheet = self._book.sheets[sheet_name]
        used = sheet.used_range
        height, width = used.shape
        return read_block(sheet.range((1, 1), (used.row + height - 1, used.column + width - 1)))
