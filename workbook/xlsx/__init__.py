"""Reading and writing .xlsx and .xlsm files without Excel."""

from workbook.xlsx.edits import CellEdit
from workbook.xlsx.reader import FileBook, open_book
from workbook.xlsx.writer import target_problems, update, write_new

__all__ = ["CellEdit", "FileBook", "open_book", "target_problems", "update", "write_new"]
