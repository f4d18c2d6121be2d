"""Rewriting sheets in few calls: folds, and all that an analyst can change between two readings."""

import pytest

from tests.stand_in.objects import Worksheet
from tests.stand_in.pressing import press
from tests.udfs.test_macros import CALLS, STUDIES
from udfs.excel import windows
from udfs.live_book import LiveBook
from udfs.live_writer import write_sheets
from workbook import styles
from workbook.layout import DIGEST_NAME, Area, Formula, Sheet
from workbook.results.links import result_sheet
from workbook.results.ownership import name_clashes, stamp, written_on
from workbook.xlsx import open_book

TITLES = ["First", "Second sheet"]


def connected(book):
    return windows.calling_workbook(book.Name, book.app.Hwnd)


def small_result(title):
    sheet = result_sheet(title)
    sheet.put_row(3, 0, ["Label", 1 / 3, None, True, "007", Formula("B4*2", 2 / 3)], styles.TEXT)
    stamp(sheet)
    return sheet


@pytest.fixture
def read_once(open_in_excel):
    """A workbook with two small result sheets, the connection to it, and a reading of every sheet."""
    book = open_in_excel(STUDIES["storage"](), "the analyst's.xlsx", is_german=True)
    excel = connected(book)
    write_sheets(excel, excel.sheet_names(), [small_result(title) for title in TITLES])
    earlier = LiveBook(excel)
    for name in earlier.sheet_names:
        earlier.rows(name)
    earlier.merged_areas("Batteries")
    return book, excel, earlier


def test_a_rewrite_ends_with_just_the_new_folds(open_in_excel):
    book = open_in_excel(STUDIES["storage"]())
    excel = connected(book)
    for folds, rows in [
        ([], set()),
        ([range(1, 3), range(6, 7)], {2, 3, 7}),
        ([range(2, 5)], {3, 4, 5}),
        ([], set()),
    ]:
        sheet = Sheet("Years", folded_rows=folds, pages_wide=1)
        sheet.put_column(0, 0, [Formula("1+1", 2)] * 8, styles.TEXT)
        write_sheets(excel, excel.sheet_names(), [sheet])
        contents = book["Years"].contents
        assert (contents.hidden_rows, contents.grouped_rows, len(contents.formulas)) == (rows, rows, 8)
        assert contents.summary_row == 0 or not folds


def test_an_unchanged_sheet_is_read_again_in_three_calls(read_once):
    book, excel, earlier = read_once
    calls = book.app.wire.calls
    calls.clear()
    live = LiveBook(excel, earlier)
    assert calls.count("Worksheet.UsedRange") == calls.count("Range.Address") == len(book.sheets)
    assert "Sheets.Item" not in calls
    calls.clear()
    assert live.rows("Batteries") == earlier.rows("Batteries")
    assert live.merged_areas("Batteries") == []
    assert live.rows("First")[3][:5] == ["Label", 1 / 3, None, True, "007"]
    assert live.formulas("First") == {(3, 5): "B4*2"}
    assert calls == ["Range.Value", "Range.Formula"]


@pytest.mark.parametrize(
    ("address", "entry"),
    [
        ("A4", "'Other"),
        ("A4", ""),
        ("B4", 0.3333),
        ("B4", "'a third"),
        ("B4", "=1/3"),
        ("C4", 0.0),
        ("D4", False),
        ("E4", 7.0),
        ("F4", "=B4+2"),
        ("F4", 2 / 3),
        ("H9", "'A note"),
    ],
)
def test_work_on_a_result_sheet_between_two_readings_is_seen(read_once, address, entry):
    book, excel, earlier = read_once
    book["Second sheet"][address].Formula = [[entry]]
    assert written_on(LiveBook(excel, earlier), TITLES) == ["Second sheet"]


def test_digests_are_read_together_and_a_missing_one_spoils_no_other(read_once):
    book, excel, earlier = read_once
    live = LiveBook(excel, earlier)
    assert name_clashes(live, TITLES) == []
    book.app.wire.calls.clear()
    assert written_on(live, TITLES) == []
    assert book.app.wire.calls.count("Worksheet.Evaluate") == 1
    del book["First"].contents.names[DIGEST_NAME]
    live = LiveBook(excel, earlier)
    assert name_clashes(live, TITLES) == []
    assert written_on(live, TITLES) == ["First"]


def test_a_merge_that_has_hidden_a_value_is_seen(read_once):
    book, excel, earlier = read_once
    batteries = book["Batteries"].contents
    row, column = max(batteries.values)
    del batteries.values[row, column]
    batteries.merges = ((column - 1, row, column, row),)
    assert LiveBook(excel, earlier).merged_areas("Batteries") == [
        Area("Batteries", row - 1, column - 2, 1, 2)
    ]


def test_a_row_inserted_above_all_others_moves_the_values(read_once):
    book, excel, earlier = read_once
    contents = book["Batteries"].contents
    for store in "values", "looks":
        moved = {(row + 1, column): each for (row, column), each in getattr(contents, store).items()}
        setattr(contents, store, moved)
    assert LiveBook(excel, earlier).rows("Batteries")[1:] == earlier.rows("Batteries")


@pytest.mark.parametrize("event", ["added", "deleted", "replaced", "renamed", "names swapped", "saved as"])
def test_sheets_are_found_by_the_names_that_they_have_now(read_once, event):
    book, excel, earlier = read_once
    first, second = (book[title] for title in TITLES)
    if event in ("added", "replaced"):
        book.sheets.append(Worksheet(book, second.contents.copied()))
        book.sheets[-1].contents.name = "First" if event == "replaced" else "Mine"
    if event in ("deleted", "replaced"):
        book.sheets.remove(first)
    if event == "renamed":
        first.contents.name = "Mine"
    if event == "names swapped":
        first.contents.name, second.contents.name = reversed(TITLES)
    if event == "saved as":
        book.Name = "another.xlsx"
    live = LiveBook(excel, earlier)
    assert live.sheet_names == [sheet.Name for sheet in book.sheets]
    for sheet in book.sheets[-2:]:
        assert live.rows(sheet.Name)[0][0] == sheet.contents.values[1, 1]
        digest = sheet.contents.names.get(DIGEST_NAME)
        assert live.sheet_constant(sheet.Name, DIGEST_NAME) == (digest and digest.strip('="'))


@pytest.mark.slow
def test_a_note_typed_during_the_search_is_kept_in_a_copy(open_in_excel, in_this_process, home):
    book = open_in_excel(STUDIES["storage"]())
    assert press(book, CALLS["Simulate"]) == []

    def meanwhile(text):
        if text == "xlsizing: writing the results":
            book["Cash flow"]["A3"].Formula = [["'Ask the lender"]]

    book.app.on_status = meanwhile
    [message] = press(book, CALLS["Optimise"])
    assert message.startswith("Cash flow may have held") and str(home / "open.kept-1.xlsx") in message
    assert open_book(home / "open.kept-1.xlsx").rows("Cash flow")[2][0] == "Ask the lender"
