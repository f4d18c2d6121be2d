"""The cells of a workbook as the readers see them, from a file or from live Excel."""

from dataclasses import dataclass
from datetime import datetime, time
from pathlib import Path
from typing import Protocol

EPOCH_1900 = datetime(1899, 12, 30)  # day 0 of a spreadsheet's usual calendar


@dataclass(frozen=True)
class ErrorValue:
    """A cell that shows an Excel error such as #DIV/0!."""

    code: str


@dataclass(frozen=True)
class Uncalculated:
    """A formula saved without its value, as programs other than spreadsheets leave them."""


CellValue = float | bool | str | datetime | time | ErrorValue | Uncalculated | None


class Book(Protocol):
    """A workbook to read."""

    @property
    def sheet_names(self) -> list[str]: ...

    @property
    def folder(self) -> Path | None:
        """From which the files that it names are found."""

    def has_objects(self, sheet_name: str) -> bool:
        """Whether charts or the like lie on the sheet."""

    def rows(self, sheet_name: str) -> list[list[CellValue]]:
        """The sheet from A1 to its last used cell, in rows of equal length. Blank is None."""
