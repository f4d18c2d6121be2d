from datetime import datetime

import numpy as np
import openpyxl
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from tests.support.libreoffice import recalculated, render
from tests.workbook.xlsx.examples import (
    KINDS,
    assert_sound,
    parts,
    rewrite,
    rich_workbook,
    sheet_of,
    summary,
    with_rows,
)
from workbook.cells import ErrorValue
from workbook.layout import Area, Formula, Style
from workbook.xlsx import CellEdit, open_book, target_problems, update, write_new
from xlsizing.errors import InputError


@pytest.fixture
def path(tmp_path):
    return tmp_path / "out.xlsx"


@pytest.fixture
def source(tmp_path):
    return rich_workbook(tmp_path / "own.xlsx")


@pytest.mark.parametrize("grafted", [False, True])
def test_every_feature_reaches_the_file(path, source, grafted):
    update(source, path, [summary()]) if grafted else write_new(path, [summary()])
    assert_sound(path, source if grafted else None)
    book = openpyxl.load_workbook(path)
    page = book["Summary"]
    assert (page["A1"].font.b, page["A1"].font.sz, page["A1"].fill.fgColor.rgb) == (True, 14, "FFDDEBF7")
    assert (page["B2"].number_format, page["B2"].border.left.style) == ('#,##0.0 "kW"', "thin")
    assert (page["B6"].value, page["B7"].value) == ("=21.0*2", datetime(2024, 2, 29, 6))
    assert (str(page.merged_cells), page.freeze_panes, page.auto_filter.ref) == ("A1:C1", "A2", "A2:C5")
    assert (page.row_dimensions[7].hidden, page.row_dimensions[1].height) == (True, 24)
    assert page["A8"].hyperlink.target.replace("\\", "/") == "runs/site%20%231.xlsx"
    assert page.conditional_formatting["B2:B5"][0].dxf.fill.bgColor.rgb == "FFFFC7CE"
    assert [rule.formula1 for rule in page.data_validations.dataValidation] == ["1", '"yes,no"']
    assert book.defined_names["Result_NPV"].value == "Summary!$B$6"
    assert len(page._charts) == len(KINDS)
    assert [float(point.v) for point in page._charts[0].series[0].val.numRef.numCache.pt] == [10, -20, 30, 25]
    assert page._charts[0].series[1].tx.strRef is None
    assert book.calculation.fullCalcOnLoad


def test_same_sheets_give_same_bytes(path, tmp_path):
    write_new(path, [summary()])
    write_new(tmp_path / "again.xlsx", [summary()])
    assert path.read_bytes() == (tmp_path / "again.xlsx").read_bytes()


def test_values_and_stored_results(path):
    values = [0.1 + 0.2, np.float64(2.5), np.int64(3), np.True_, float("nan"), float("inf"), "#N/A"]
    results = [Formula("1", value) for value in (False, "", "text", float("nan"), None, "#N/A", 7)]
    write_new(path, [sheet_of("Data", [values, results])])
    assert open_book(path).rows("Data") == [
        [0.30000000000000004, 2.5, 3.0, True, None, "∞", "#N/A"],
        [False, None, "text", ErrorValue("#NUM!"), None, ErrorValue("#N/A"), 7.0],
    ]


@given(
    st.lists(st.sampled_from(["_x000D_", "_x0041", "_", "=", "\r\n", " "]) | st.text(max_size=3)).map("".join)
)
@example("<r>x</r>")
@example("_x0041_x0042_")
@example("_x0041\x01")
@example(" \t")
@pytest.mark.slow
def test_any_text_stays_text(tmp_path_factory, text):
    path = tmp_path_factory.mktemp("text") / "book.xlsx"
    write_new(path, [sheet_of("Data", [[text, 1.0, 1.0]])])
    update(path, path, [sheet_of("New", [[text, 1.0]])], [CellEdit(Area("Data", 0, 1), text)])
    book = open_book(path)
    assert book.rows("Data") == [[text or None, text or None, 1.0]]
    assert book.rows("New") == [[text or None, 1.0]]


def test_overlapping_blocks_are_a_fault(path):
    sheet = sheet_of("Data", [[1, 2], [3, 4]])
    sheet.put_cell(1, 1, 5, Style())
    with pytest.raises(ValueError, match="overlaps"):
        write_new(path, [sheet])


def test_users_parts_stay_and_reruns_do_not_grow(tmp_path):
    source, path = rich_workbook(tmp_path / "own.xlsm"), tmp_path / "out.xlsm"
    update(source, path, [summary(), sheet_of("Run log", [["seed"]])])
    before, after = parts(source), parts(path)
    assert {name for name in before if before[name] != after.get(name)} == {
        *("[Content_Types].xml", "xl/workbook.xml", "xl/_rels/workbook.xml.rels", "xl/styles.xml"),
        *("xl/worksheets/sheet2.xml", "xl/worksheets/_rels/sheet2.xml.rels", "xl/charts/chart1.xml"),
        *("xl/drawings/drawing1.xml", "xl/drawings/_rels/drawing1.xml.rels"),
        *("xl/comments1.xml", "xl/drawings/vmlDrawing1.vml"),
    }
    assert b'codeName="Sheet2"' in after["xl/worksheets/sheet2.xml"]
    assert open_book(path).sheet_names == ["Inputs", "Summary", "Mine", "Run log"]
    update(path, path, [summary(), sheet_of("Run log", [["seed"]])])
    assert_sound(path, source)
    assert parts(path)["xl/styles.xml"] == after["xl/styles.xml"]
    assert {name: len(data) for name, data in parts(path).items()} == {n: len(d) for n, d in after.items()}


@pytest.mark.slow
def test_libreoffice_recalculates_and_its_copy_updates(path, source, tmp_path):
    wrong = sheet_of("Wrong", [[Formula("1+1", 99), Formula('IFNA(NA(),"none")', "stale")]])
    update(source, path, [summary(), wrong], [CellEdit(Area("Inputs", 0, 1), 0.1)])
    resaved = recalculated(path, tmp_path)
    book = open_book(resaved)
    assert book.rows("Wrong") == [[2.0, "none"]]
    assert (book.rows("Mine")[0][0], book.rows("Mine")[1][0], book.rows("Inputs")[1][1]) == (43, 6, 0.2)
    by_openpyxl = tmp_path / "openpyxl.xlsx"
    openpyxl.load_workbook(path).save(by_openpyxl)
    copies = [tmp_path / "one.xlsx", tmp_path / "two.xlsx"]
    for saved, copy in zip([resaved, by_openpyxl], copies, strict=True):
        update(saved, copy, [summary(10.0)], activate="Summary")
        assert_sound(copy, saved)
    for copy in recalculated(copies, tmp_path):
        assert open_book(copy).sheet_names == ["Inputs", "Summary", "Mine", "Wrong"]
        assert open_book(copy).rows("Mine")[0][0] == 11


def test_only_the_named_sheets_are_rendered(path, tmp_path):
    write_new(path, [sheet_of("Long", [[row] for row in range(500)]), summary()])
    assert len(render(path, tmp_path, ["Summary"])) == 1


def test_an_update_keeps_local_names_and_the_open_tab(path):
    write_new(path, [sheet_of("Old", [[1]]), summary(), sheet_of("Last", [[2]])])
    update(path, path, [], activate="last")
    update(path, path, [sheet_of("Old", [[3]])])
    book = openpyxl.load_workbook(path)
    assert [page.title for page in book if page.sheet_view.tabSelected] == [book.active.title] == ["Last"]
    assert b'localSheetId="1"' in parts(path)["xl/workbook.xml"]


def test_a_name_that_lost_its_result_becomes_an_error(path):
    write_new(path, [sheet_of("Mine", [[Formula("Result_NPV", 42)]]), summary()])
    update(path, path, [sheet_of("Summary", [["other results"]])])
    assert openpyxl.load_workbook(path).defined_names["Result_NPV"].value == "#REF!"


def test_a_table_in_use_is_not_overwritten(path, source):
    update(source, source, [sheet_of("Sum", [[Formula("SUM(Prices[Column1])", 9)]])])
    with pytest.raises(InputError, match="table Prices"):
        update(source, path, [sheet_of("Mine", [[1]])])
    assert not path.exists()


def test_edits_keep_styles_and_the_calendar(path, tmp_path):
    source, when = rich_workbook(tmp_path / "mac.xlsx", date_1904=True), datetime(2030, 1, 2, 3)
    values = {(0, 1): 0.05, (1, 1): "=text", (5, 1): True, (4, 1): when, (1, 3): 4, (1, 2): None}
    edits = [CellEdit(Area("inputs", *place), value) for place, value in values.items()]
    update(source, path, [summary()], edits)
    assert_sound(path, source)
    book = openpyxl.load_workbook(path)
    page = book["Inputs"]
    assert {(row, column): page.cell(row + 1, column + 1).value for row, column in values} == values
    assert (page["B1"].number_format, page["B2"].data_type) == ("0.0%", "s")
    assert book["Summary"]["B7"].value == open_book(path).rows("Summary")[6][1] == datetime(2024, 2, 29, 6)


def test_a_new_cell_looks_like_the_one_above(path):
    write_new(path, [sheet_of("Data", [[0.5]], Style("0.0%"))])
    update(path, path, [], [CellEdit(Area("Data", 1, 0), 0.25)])
    assert openpyxl.load_workbook(path)["Data"]["A2"].number_format == "0.0%"


def test_editing_a_shared_formula_leaves_the_others_whole(path):
    cells = '<c r="B1"><f t="shared" ref="B1:C1" si="0">A1+$A$1</f><v>0</v></c>'
    with_rows(path, f'<row r="1">{cells}<c r="C1"><f t="shared" si="0"/><v>0</v></c></row>')
    links = "xl/_rels/workbook.xml.rels"
    kind = b"http://schemas.openxmlformats.org/officeDocument/2006/relationships/calcChain"
    link = b'<Relationship Id="c" Type="%b" Target="calcChain.xml"/></Relationships>' % kind
    rewrite(path, {links: parts(path)[links].replace(b"</Relationships>", link), "xl/calcChain.xml": b"<a/>"})
    update(path, path, [], [CellEdit(Area("Data", 0, 1), 5)])
    assert_sound(path)
    assert [cell.value for cell in openpyxl.load_workbook(path)["Data"][1]] == [None, 5, "=B1+$A$1"]
    assert "xl/calcChain.xml" not in parts(path)


def test_part_of_an_array_is_not_edited(path, source):
    with pytest.raises(InputError, match=r"Mine!F2.*F1:F3"):
        update(source, path, [], [CellEdit(Area("Mine", 1, 5), 1)])


def test_extension_and_content_agree(path, source, tmp_path):
    macros = rich_workbook(tmp_path / "macros.xlsm")
    assert "out.xlsm" in target_problems(macros, path)[0].cure
    with pytest.raises(InputError, match="has macros"):
        update(macros, path, [])
    with pytest.raises(InputError, match="must end in"):
        write_new(tmp_path / "book.xls", [summary()])
    update(source, tmp_path / "plain.xlsm", [])
    assert b"macroEnabled" in parts(tmp_path / "plain.xlsm")["[Content_Types].xml"]
    update(tmp_path / "plain.xlsm", path, [])
    assert b"macroEnabled" not in parts(path)["[Content_Types].xml"]
