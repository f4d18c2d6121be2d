import contextlib
import io
import re
import struct
import subprocess
import sys
import zipfile
from datetime import datetime, time

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.workbook.xlsx.examples import parts, rewrite, rich_workbook, sheet_of, with_rows
from workbook.cells import ErrorValue, Uncalculated
from workbook.layout import Area, Formula
from workbook.xlsx import CellEdit, open_book, update
from workbook.xlsx.markup import area_at
from xlsizing.errors import InputError

SHEET = "xl/worksheets/sheet1.xml"
COMPOUND_FILE = bytes.fromhex("D0CF11E0A1B11AE1") + bytes(504)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "book.xlsx"


@pytest.mark.parametrize("calendar", [datetime(1899, 12, 30), datetime(1904, 1, 1)])
def test_kinds_of_value(path, calendar):
    book = openpyxl.Workbook()
    book.epoch = calendar
    for column, value in enumerate([3, True, " a", datetime(2024, 1, 1), time(6), "#DIV/0!", "=1+1"], 2):
        book.active.cell(2, column, value)
    book.active["Z99"].number_format = "0.0"
    book.save(path)
    opened = open_book(path)
    path.unlink()
    blank, row = opened.rows("sheet")
    assert blank == [None] * 8
    assert row == [None, 3, True, " a", datetime(2024, 1, 1), time(6), ErrorValue("#DIV/0!"), Uncalculated()]
    assert type(row[1]) is float


@pytest.mark.parametrize(
    "respell",
    [
        lambda xml: xml,
        lambda xml: re.sub(rb' r="\w+"', b"", xml),
        lambda xml: xml.replace(b'"', b"'"),
        lambda xml: xml.replace(b"><", b">\n  <").replace(b"<v>\n  </v>", b"<v></v>"),
        lambda xml: re.sub(rb"<(/?)(?=\w)", rb"<\1x:", xml).replace(b"xmlns=", b"xmlns:x="),
    ],
)
def test_errors_and_bare_formulas_in_any_spelling(path, respell):
    with_rows(
        path,
        '<row r="1"><c r="A1" t="str"><f>T(1)</f><v></v></c><c r="B1" t="e"><v>#SPILL!</v></c>'
        '<c r="C1"><f t="shared" ref="C1:D1" si="0">1</f><v>1</v></c>'
        '<c r="D1"><f t="shared" si="0"/></c></row>',
    )
    rewrite(path, {SHEET: respell(parts(path)[SHEET])})
    assert open_book(path).rows("Data") == [[None, ErrorValue("#SPILL!"), 1.0, Uncalculated()]]


def archive_of(*names):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name in names:
            archive.writestr(name, "x")
    return file.getvalue()


@pytest.mark.parametrize(
    ("data", "named"),
    [
        (None, "does not exist"),
        (b"", "empty"),
        (b"a,b\n1,2", "not an Excel workbook"),
        (archive_of("xl/workbook.xml")[:-30], "corrupt"),
        (COMPOUND_FILE, r"old \.xls"),
        (COMPOUND_FILE + "EncryptedPackage".encode("utf-16-le"), "password"),
        (archive_of("xl/workbook.bin"), r"\.xlsb"),
        (archive_of("mimetype", "META-INF/manifest.xml"), r"\.ods"),
    ],
    ids=range(8),
)
def test_other_files_are_named(path, data, named):
    if data is not None:
        path.write_bytes(data)
    with pytest.raises(InputError, match=named):
        open_book(path)


@pytest.mark.parametrize("part", [SHEET, "xl/workbook.xml", "xl/sharedStrings.xml"])
def test_entities_are_refused(path, part):
    xml = parts(rich_workbook(path))[part]
    rewrite(path, {part: xml.replace(b"?>", b'?><!DOCTYPE a [<!ENTITY b "c">]>', 1)})
    with pytest.raises(InputError, match="corrupt"):
        open_book(path).rows("Inputs")


@pytest.mark.skipif(sys.platform != "linux", reason="caps memory the Linux way")
def test_limits_hold_under_a_memory_cap(tmp_path):
    corners = '<row r="1"><c r="A1"><v>1</v></c></row><row r="1048576"><c r="XFD1048576"><v>1</v></c></row>'
    stray, swollen, huge = with_rows(tmp_path / "a.xlsx", corners), tmp_path / "b.xlsx", tmp_path / "c.xlsx"
    data = bytearray(stray.read_bytes())
    struct.pack_into("<I", data, data.rfind(b"PK\x01\x02") + 24, 4_200_000_000)
    swollen.write_bytes(data)
    with huge.open("wb") as file:
        file.truncate(1_100_000_000)
    script = """
import resource, sys, psutil
from workbook.xlsx import open_book
from xlsizing.errors import InputError
cap = psutil.Process().memory_info().vms + 400_000_000
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
for path in sys.argv[1:]:
    try:
        open_book(path).rows("Data")
    except InputError as error:
        print(error)
"""
    command = [sys.executable, "-c", script, stray, swollen, huge]
    extent, unpacked, size = subprocess.check_output(command, text=True).splitlines()
    assert "A1:XFD1048576" in extent and "4000 MB" in unpacked and "1000 MB" in size


@given(st.data())
def test_a_damaged_file_gives_a_result_or_an_input_error(tmp_path_factory, data):
    path = rich_workbook(tmp_path_factory.mktemp("damaged") / "book.xlsx")
    contents = parts(path)
    part = data.draw(st.sampled_from([None, *sorted(contents)]))
    old = contents[part] if part else path.read_bytes()
    start = round(data.draw(st.floats(0, 1)) * len(old))  # the length varies with the time of writing
    new = old[:start] + data.draw(st.binary(max_size=4)) + old[start + data.draw(st.integers(0, 40)) :]
    rewrite(path, {part: new}) if part else path.write_bytes(new)
    with contextlib.suppress(InputError):
        book = open_book(path)
        for name in book.sheet_names:
            assert len({len(row) for row in book.rows(name)}) <= 1
            book.dependents([Area("Inputs", 0, 1)])(Area(name, 0, 0, 9, 9))
    damaged = path.read_bytes()
    try:
        update(path, path, [sheet_of("Summary", [[1]])], [CellEdit(Area("Inputs", 0, 1), 1)])
    except InputError:
        assert path.read_bytes() == damaged
    else:
        assert "Summary" in open_book(path).sheet_names


@pytest.mark.parametrize(
    ("formula", "cell", "depends"),
    [
        ("Inputs!B2", "Inputs!B1", True),
        ("Inputs!B1", "Inputs!B2", False),
        ("rate*2", "Inputs!B1", True),
        ("SUM('Inputs'!B:B)", "Inputs!B9", True),
        ("SUM(Inputs!$2:$3)", "Inputs!B1", True),
        ("SUM(Inputs:Mine!Z9)", "Summary!Z9", True),
        ('"Inputs!B1"&LOG10(2)', "Inputs!B1", False),
        ("[1]Inputs!B1", "Inputs!B1", False),
        ("Mine!A2", "Mine!D2", True),
        ("Mine!F3", "Mine!C2", True),
        ("SUM(Prices[Column2])", "Mine!D3", True),
        ("SUM(Prices[Column2])", "Mine!C3", False),
        ('INDIRECT("B1")', "Inputs!B1", True),
        ("A1+1", "Inputs!B1", False),
        ("Inputs!B1", "New!A1", False),
    ],
)
def test_dependents(path, formula, cell, depends):
    update(rich_workbook(path), path, [sheet_of("New", [[Formula(formula, 0)]])])
    assert open_book(path).dependents([area_at(*cell.split("!"))])(Area("New", 0, 0)) is depends


def test_dependents_through_a_shared_formula(path):
    cells = '<c r="B1"><f t="shared" ref="B1:C1" si="0">B2</f></c><c r="C1"><f t="shared" si="0"/></c>'
    depends = open_book(with_rows(path, f'<row r="1">{cells}</row>')).dependents([Area("Data", 1, 2)])
    assert (depends(Area("Data", 0, 1)), depends(Area("Data", 0, 2))) == (False, True)
