import zipfile

import openpyxl
import pytest
from openxml_audit import OpenXmlValidator

from tests.support.cases import house
from tests.support.libreoffice import recalculated
from workbook.results import RESULT_SHEETS
from workbook.results.summary import defined_name
from workbook.running import run_workbook
from xlsizing import simulate
from xlsizing.finance.metrics import metrics

MONEY_CHANGES = [
    {"finance.discount_rate": 0.045},
    {"finance.inflation_rate": 0.06},
    {"finance.subsidy_fraction": 0.35},
    {"batteries.Trojan L16P.price": 200, "turbines.Whisper 100.tower_price_per_m": 70},
    {"offgrid.avoided_cost_per_kwh": 1.4, "finance.energy_price_growth": 0.0, "finance.hurdle_rate": 0.1},
    {"offgrid.avoided_cost_per_kwh": 0},
    {"finance.salvage": "linear", "modules.MF170.life_years": 7.5, "inverters.Samplex.life_years": 25 / 3},
    {"chargers.SB2000E.repair_interval_h": 4000},
]


def named(path):
    book = openpyxl.load_workbook(path, data_only=True, read_only=True)
    places = {name: next(each.destinations) for name, each in book.defined_names.items()}
    return {name: book[sheet][cell.replace("$", "")].value for name, (sheet, cell) in places.items()}


@pytest.fixture(scope="module")
def simulated(template, tmp_path_factory):
    path = tmp_path_factory.mktemp("simulated") / "results.xlsx"
    run_workbook(template, path, simulate=True)
    return path


def test_every_stored_value_is_what_libreoffice_calculates(template, tmp_path):
    path = tmp_path / "results.xlsx"
    changes = {"search.method": "exact", "finance.salvage": "linear", "finance.subsidy_fraction": "20%"}
    result = run_workbook(template, path, changes=changes)
    ours, theirs = (
        openpyxl.load_workbook(each, data_only=True) for each in (path, recalculated(path, tmp_path))
    )
    for name in RESULT_SHEETS:
        for row in ours[name].iter_rows():
            for cell in row:
                is_number = isinstance(cell.value, int | float)
                stored = pytest.approx(cell.value, rel=1e-12, abs=1e-7) if is_number else cell.value
                assert theirs[name][cell.coordinate].value == stored, cell
    figures = named(path)
    assert (figures["Result_NPV"], figures["Result_IRR"]) == (result.metrics["npv"], result.metrics["irr"])
    assert figures["Result_Check"] == "OK"
    assert OpenXmlValidator().validate(path).is_valid


def test_formulas_follow_money_inputs_as_the_engine_does(simulated, edited, tmp_path):
    paths = [edited(changes, f"{at}.xlsx", simulated) for at, changes in enumerate(MONEY_CHANGES)]
    for changes, path in zip(MONEY_CHANGES, recalculated(paths, tmp_path), strict=True):
        figures = named(path)
        for key, value in metrics(simulate(house().with_values(changes)).flow).items():
            shown = figures[defined_name(key)]
            assert isinstance(shown, str) if value is None else shown == pytest.approx(value), (changes, key)
        assert figures["Result_Status"].startswith("Money inputs have changed")


def test_summary_says_when_a_new_run_is_needed(simulated, edited, source, tmp_path):
    load, modules = source.tables["load"], source.tables["modules"]
    cases = [
        {"site.latitude_deg": 40},
        {"finance.horizon_years": 30},
        {"batteries.Trojan L16P.life_years": 3},
        {load.area("load_kw", 0): 0.1, load.area("load_kw", 6): 0.015},  # only swapped
        {source.tables["weather"].area("pv_kw_per_kw", 9): 0.5},
        {modules.area("name", 3): "Another"},
    ]
    paths = [edited(changes, f"{at}.xlsx", simulated) for at, changes in enumerate(cases)]
    for figures in map(named, recalculated(paths, tmp_path)):
        assert figures["Result_Status"].endswith("Run again.") and figures["Result_Check"] == "FAIL"


def test_a_number_stored_as_text_is_used_but_not_claimed_to_be_live(simulated, edited, tmp_path):
    as_text = edited({"finance.discount_rate": "8 %"})
    run_workbook(as_text, as_text, simulate=True)
    retyped = edited({"finance.discount_rate": "5 %"}, "retyped.xlsx", as_text)
    same, changed = map(named, recalculated([as_text, retyped], tmp_path))
    assert same["Result_NPV"] == pytest.approx(named(simulated)["Result_NPV"])
    assert (same["Result_Check"], changed["Result_Check"]) == ("OK", "FAIL")


def test_a_rerun_replaces_its_sheets_and_keeps_every_name_in_its_cell(simulated, tmp_path):
    again = tmp_path / "again.xlsx"
    run_workbook(
        recalculated(simulated, tmp_path),
        again,
        changes={"search.method": "exact", "finance.horizon_years": 12},
    )
    first, second = (openpyxl.load_workbook(path, read_only=True) for path in (simulated, again))
    assert first.sheetnames == second.sheetnames
    assert {name: each.value for name, each in first.defined_names.items()} == {
        name: each.value for name, each in second.defined_names.items()
    }
    assert sum(name.startswith("xl/charts/chart") for name in zipfile.ZipFile(again).namelist()) == 5
