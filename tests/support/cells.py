"""The result sheets of two workbooks, compared as openpyxl reads them."""

import openpyxl
import pytest


def result_cells(path):
    """Filled cells by sheet, row and column, on Summary and the sheets after it."""
    book = openpyxl.load_workbook(path, data_only=True, read_only=True)
    return {
        (name, row, column): value
        for name in book.sheetnames[book.sheetnames.index("Summary") :]
        for row, values in enumerate(book[name].values, 1)
        for column, value in enumerate(values, 1)
        if value not in (None, "")
    }


def assert_same_cells(expected, found, within):
    for place in expected.keys() | found.keys():
        if (value := expected.get(place)) != found.get(place):
            assert isinstance(value, int | float), (place, value, found.get(place))
            assert found.get(place) == pytest.approx(value, rel=1e-9, abs=within), place
