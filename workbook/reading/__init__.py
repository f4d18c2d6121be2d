"""A study's inputs from a workbook, and the cell that each came from."""

from workbook.reading.study import Reading, read_study

__all__ = ["Reading", "read_study"]
