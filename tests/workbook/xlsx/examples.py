"""Workbooks to test on, and the checks that every written file must pass."""

import base64
import io
import posixpath
import zipfile
from datetime import datetime
from typing import get_args

import xlsxwriter
from lxml import etree
from openxml_audit import OpenXmlValidator

from workbook.layout import Area, Chart, ChartKind, Formula, Highlight, Series, Sheet, Style, Validation

KINDS = get_args(ChartKind)
PIXEL = base64.b64decode(
    "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg=="
)


def sheet_of(name, rows, style=None):
    sheet = Sheet(name)
    sheet.put(0, 0, rows, style or Style())
    return sheet


def summary(npv=42.0):
    """A sheet with every feature of a layout."""
    sheet = Sheet("Summary", tab_colour="#1F4E79", frozen=(1, 0), one_page=True, landscape=False)
    sheet.put_cell(0, 0, "Results", Style(bold=True, size_pt=14, fill="#DDEBF7", border="bottom"), width=3)
    x = sheet.put_column(1, 0, [1, 2, 3, 4], Style(align="center"))
    cost = sheet.put_column(1, 1, [10.0, -20.0, 30.0, 25.0], Style('#,##0.0 "kW"', border="box"))
    gain = sheet.put_column(1, 2, [5.0, 8.0, 13.0, 21.0], Style("0.000"))
    sheet.names["Result_NPV"] = sheet.put_cell(5, 1, Formula(f"{npv / 2}*2", npv), Style())
    sheet.put_row(6, 0, ["folded", datetime(2024, 2, 29, 6)], Style())
    sheet.links[sheet.put_cell(7, 0, "Other file", Style())] = "runs/site #1.xlsx"
    sheet.folded_rows.append(range(6, 7))
    sheet.row_heights_pt[0], sheet.column_widths[0] = 24, 14
    sheet.filter_area = Area("Summary", 1, 0, 4, 3)
    sheet.highlights.append(Highlight(cost, "B2<0", "#9C0006", "#FFC7CE"))
    sheet.colour_scales[gain] = 21.0
    sheet.validations.append(Validation(x, "1 to 9", whole=True, minimum=1, maximum=9))
    sheet.validations.append(Validation(x.cell(4), "Yes or no", choices=["yes", "no"]))
    for number, kind in enumerate(KINDS):
        series = [Series("Cost", x, cost, "#1F4E79")]
        series.append(Series("=Gain!A1", x, gain, "#F2A900"))
        area = Area("Summary", 9 + number // 2 * 14, number % 2 * 7, 14, 7)
        sheet.charts.append(Chart(kind, kind, "Year", "Energy (kWh)", series, area))
    return sheet


def rich_workbook(path, **options):
    """An analyst's workbook, with a stale sheet of ours in the middle. An .xlsm gets a macro project."""
    with xlsxwriter.Workbook(path, options) as book:
        inputs, old, own = (book.add_worksheet(name) for name in ("Inputs", "SUMMARY", "Mine"))
        inputs.write_column("A1", ["rate", "twice", "label"])
        inputs.write("B1", 0.08, book.add_format({"num_format": "0.0%", "bg_color": "#FFFF99"}))
        inputs.write_formula("B2", "=B1*2", None, 0.16)
        old.write("B6", 1)
        old.write_comment("B6", "old")
        own.write_formula("A1", "=SUMMARY!B6+1", None, 2)
        own.write_formula("A2", "=Local*3", None, 6)
        own.add_table("C1:D4", {"name": "Prices", "data": [[1, 2], [3, 4], [5, 6]]})
        own.write_dynamic_array_formula("F1:F3", "=C2:C4*2", None, 2)
        own.add_sparkline("G1", {"range": "C2:C4"})
        own.write_comment("A1", "Checked")
        own.insert_textbox("H2", "A shape")
        own.insert_image("H12", "pixel.png", {"image_data": io.BytesIO(PIXEL)})
        red = book.add_format({"font_color": "#FF0000"})
        own.conditional_format("C2:C4", {"type": "cell", "criteria": ">", "value": 2, "format": red})
        for page in old, own:
            chart = book.add_chart({"type": "pie"})
            chart.add_series({"values": "=Mine!$C$2:$C$4"})
            page.insert_chart("A20", chart)
        book.define_name("Rate", "=Inputs!$B$1")
        book.define_name("Mine!Local", "=Mine!$D$2")
        if path.suffix == ".xlsm":
            book.add_vba_project(io.BytesIO(b"macros are copied, never opened"), is_stream=True)
    return path


def parts(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def rewrite(path, changes):
    contents = parts(path) | changes
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in contents.items():
            archive.writestr(name, data)
    return path


def with_rows(path, rows_xml):
    """A workbook whose sheet Data holds exactly this XML."""
    with xlsxwriter.Workbook(path) as book:
        book.add_worksheet("Data")
    part = "xl/worksheets/sheet1.xml"
    xml = parts(path)[part].replace(b"<sheetData/>", f"<sheetData>{rows_xml}</sheetData>".encode())
    return rewrite(path, {part: xml})


def audit(path):
    return {error.description for error in OpenXmlValidator().validate(path).errors}


def assert_sound(path, source=None):
    """No orphan part, no dangling link, and no fault against the schema that `source` did not have."""
    contents, linked = parts(path), set()
    for name in [name for name in contents if name.endswith(".rels")]:
        folder = "/" + posixpath.dirname(posixpath.dirname(name))
        for link in etree.fromstring(contents[name]):
            if link.get("TargetMode") != "External":
                linked.add(posixpath.normpath(posixpath.join(folder, link.get("Target")))[1:])
    assert linked == {name for name in contents if not name.endswith((".rels", "[Content_Types].xml"))}
    declared = [entry.get("PartName") for entry in etree.fromstring(contents["[Content_Types].xml"])]
    assert {name[1:] for name in declared if name} <= contents.keys()
    assert audit(path) <= (audit(source) if source else set())
