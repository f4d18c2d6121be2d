from pathlib import Path

import pytest
from typer.testing import CliRunner

from workbook.cli import app
from workbook.reading import read_study
from workbook.xlsx import CellEdit, open_book, update

TEMPLATE = Path(__file__).parents[2] / "templates" / "offgrid.xlsx"


@pytest.fixture(scope="session")
def template():
    return TEMPLATE


@pytest.fixture(scope="session")
def source():
    return read_study(open_book(TEMPLATE)).source


@pytest.fixture
def edited(tmp_path, source):
    """Saves a copy of a workbook with other values in some cells, given by key or by area."""

    def save(changes, name="book.xlsx", original=TEMPLATE):
        edits = [CellEdit(source.cells.get(where, where), value) for where, value in changes.items()]
        update(original, tmp_path / name, [], edits)
        return tmp_path / name

    return save


@pytest.fixture
def command():
    return lambda *words: CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
