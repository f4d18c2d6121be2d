"""The two-way table of Scenario results follows the analyst's picks, in LibreOffice."""

import pytest

import xlsizing
from tests.support.cases import battery_plant, monthly, only
from tests.support.libreoffice import OpenWorkbook
from workbook.layout import Area
from workbook.running import analyse_workbook, new_workbook
from workbook.xlsx import open_book

SHEET = "Scenario results"


@pytest.mark.slow
def test_the_table_shows_the_measure_and_the_axes_that_are_picked(office, tmp_path):
    inputs = monthly(only(battery_plant(), batteries="Li-ion 100 kWh"))
    path = tmp_path / "book.xlsx"
    new_workbook(inputs.with_values({"storage.max_firm_power_kw": 200}), path)
    analyse_workbook(path, path, "scenarios")
    book = OpenWorkbook(office, path)
    table = Area(SHEET, 6, 0, 12, 11)

    def shown():
        book.doc.calculateAll()
        return [list(row) for row in book.cells(table).getDataArray()]

    stored = [
        ["" if value is None else value for value in row[:11]] for row in open_book(path).rows(SHEET)[6:18]
    ]
    for row, expected in zip(shown(), stored, strict=True):
        assert row == pytest.approx(expected)

    picks = ["Present value of revenue (EUR)", "Horizon", "Sale price", None, "30%", None, "50%"]
    for column, pick in enumerate(picks):
        if pick:
            book.cells(Area(SHEET, 5, column)).setDataArray(((pick,),))
    title, headers, first, second, _, beyond, *_ = shown()
    book.cells(Area(SHEET, 5, 0)).setDataArray((("Project IRR before tax",),))
    irr_title, _, _, irrs, *_ = shown()
    book.close()
    assert title[0] == "Present value of revenue (EUR) by Horizon and Sale price"
    assert (headers[5][:4], headers[6], first[0], beyond[:2]) == ("0.45", " ", "5 years", ["", ""])
    case = {
        "storage.max_firm_power_kw": 200,
        "storage.sale_price_per_kwh": 0.45,
        "finance.horizon_years": 10,
        "finance.subsidy_fraction": 0.3,
        "storage.purchase_ratio": 0.5,
    }
    result = xlsizing.optimise(inputs.with_values(case))
    assert second[5] == pytest.approx(result.flow.present(result.flow.income))
    assert irr_title[0].startswith("Project IRR before tax (%) by") and irrs[5] == pytest.approx(
        100 * result.metrics["irr"]
    )
