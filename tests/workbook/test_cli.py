import json
import re
import zipfile
from pathlib import Path

import numpy_financial as npf
import openpyxl
import pandas as pd
import pytest

from tests.support.cases import house
from workbook.layout import Area, Formula, Sheet, Style
from workbook.running import read_workbook
from workbook.template import template_sheets
from workbook.xlsx import CellEdit, open_book, update, write_new
from xlsizing.studies import STUDY_NAMES, example


@pytest.mark.parametrize("study", STUDY_NAMES)
@pytest.mark.slow
def test_the_template_is_current(command, template, tmp_path, study):
    template = template.with_stem(study)

    def parts(path):
        with zipfile.ZipFile(path) as package:
            return {name: package.read(name) for name in package.namelist() if "worksheets" in name}

    assert command("new", study, tmp_path / "new.xlsx").exit_code == 0
    assert parts(tmp_path / "new.xlsx") == parts(template)
    assert read_workbook(template).fingerprint() == example(study).fingerprint()
    assert command("new", study, tmp_path / "new.xlsx").exit_code == 2
    assert command("check", template).stderr == ""


def test_a_workbook_of_format_1_still_runs(command, tmp_path):
    frozen = Path(__file__).with_name("format-1.xlsx")
    stored_npv = openpyxl.load_workbook(frozen, data_only=True)["Summary"]["B8"].value
    done = command("simulate", frozen, "-o", tmp_path / "out.xlsx", "--json")
    assert json.loads(done.stdout)["metrics"]["npv"] == pytest.approx(stored_npv)


def test_run_with_set_json_and_timeseries(command, edited, tmp_path):
    book = edited({"search.method": "exact"})
    before = book.read_bytes()
    done = command(
        "run",
        book,
        "--json",
        "--timeseries",
        tmp_path / "steps.csv",
        "--set",
        "finance.discount_rate=6%",
        "--set",
        "modules.Mono 430.use=no",
        "--set",
        "site.name==A1",
    )
    printed = json.loads(done.stdout)
    assert printed["design"]["module"] == "MF170" and printed["search"]["gap"] == 0
    assert printed["metrics"]["npv"] == pytest.approx(npf.npv(0.06, printed["cash_flow"]))
    assert printed["metrics"]["irr"] == pytest.approx(npf.irr(printed["cash_flow"]))
    written = read_workbook(tmp_path / "book.results.xlsx")
    assert (written.finance.discount_rate, written.site.name) == (0.06, "=A1")
    assert book.read_bytes() == before
    steps = pd.read_csv(tmp_path / "steps.csv")
    columns = "time,load_kw,pv_kw,wind_kw,discharge_kw,charge_kw,spilled_kw,losses_kw,unserved_kw,soc"
    assert ",".join(steps) == f"{columns},generator_kw"
    assert len(steps) == 8760


def test_all_problems_come_at_once_and_nothing_changes(command, template, source, tmp_path):
    book, cells = openpyxl.load_workbook(template), source.cells
    bad = {
        "site.latitude_deg": ("north", "not a number"),
        "finance.discount_rate": (8, "type 8% or 0.08"),
        "finance.inflation_rate": ("#DIV/0!", "#DIV/0!"),
        "finance.horizon_years": ("=20+5", "no stored value"),
        "finance.subsidy_fraction": (None, "blank"),
        "modules.EC102.price": ("=1+1", "no stored value"),
        "chargers.SB2000E.voltage_v": (48, "24 V"),
        "batteries.Trojan L16P.voltage_v": (7, "24 V"),
    }
    for key, (value, _) in bad.items():
        book[cells[key].sheet][cells[key].address()] = value
    del book["Load"]
    book["Weather"].delete_rows(8001, 800)
    book["Weather"]["B20"] = "n/a"
    book.save(tmp_path / "bad.xlsx")
    (tmp_path / "out.xlsx").write_text("earlier")
    (tmp_path / "~$out.xlsx").touch()
    done = command("run", tmp_path / "bad.xlsx", "-o", tmp_path / "out.xlsx")
    expected = [(f"{cells[key].sheet}!{cells[key].address()} ", words) for key, (_, words) in bad.items()]
    expected += [
        ("Load", "missing"),
        ("Weather!A8000", "8,760"),
        ("Weather!B20", "n/a"),
        ("out.xlsx", "open in Excel"),
    ]
    lines = done.stderr.splitlines()[1:]
    assert done.exit_code == 2 and len(lines) == len(expected), done.stderr
    assert all(any(where in line and words in line for line in lines) for where, words in expected)
    assert (tmp_path / "out.xlsx").read_text() == "earlier"


@pytest.mark.parametrize(
    ("setting", "status", "words"),
    [
        ("finance.discount=0.1", 2, "finance.discount_rate?"),
        ("finance.discount_rate=8", 2, "8%"),
        ("nonsense", 2, "KEY=VALUE"),
        ("offgrid.max_battery_strings=0", 3, "Maximum battery strings"),
    ],
)
def test_exit_status(command, edited, tmp_path, setting, status, words):
    done = command("run", edited({"search.method": "exact"}), "--set", setting)
    assert (done.exit_code, done.stdout) == (status, "") and words in done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["book.xlsx"]


def test_moved_cells_and_numbers_as_text_read_the_same(template, source, tmp_path):
    book = openpyxl.load_workbook(template)
    book["Inputs"][source.cells["finance.discount_rate"].address()] = " 8,0 %"
    book["Inputs"].insert_rows(7, 3)
    book["Inputs"].insert_cols(2)
    book["Modules"].move_range("C4:C8", cols=20)
    book["Modules"]["C5"] = "Supplier"
    book["Load"]["B7"] = "0,015"
    book.save(tmp_path / "moved.xlsx")
    assert read_workbook(tmp_path / "moved.xlsx").fingerprint() == house().fingerprint()


def test_a_misspelt_column_is_not_ignored(command, edited, source):
    done = command("check", edited({source.tables["batteries"].area("cycles", -1): "cycle"}))
    assert done.exit_code == 2 and "Head it cycles" in done.stderr


def test_the_analysts_own_summary_is_not_overwritten(command, template, tmp_path):
    own = Sheet("summary")
    own.put_cell(0, 0, "Mine", Style())
    update(template, tmp_path / "book.xlsx", [own])
    assert "Rename your sheet" in command("simulate", tmp_path / "book.xlsx").stderr


def test_set_is_refused_when_another_input_is_calculated_from_it(command, source, tmp_path):

    sheets = template_sheets(house())
    [block] = [block for block in sheets[1].blocks if block.area == source.cells["finance.hurdle_rate"]]
    block.rows[0][0] = Formula(source.cells["finance.discount_rate"].address() + "+0.02", 0.1)
    write_new(tmp_path / "book.xlsx", sheets)
    assert read_workbook(tmp_path / "book.xlsx").finance.hurdle_rate == 0.1
    done = command("simulate", tmp_path / "book.xlsx", "--set", "finance.discount_rate=0.05")
    assert done.exit_code == 2 and "finance.hurdle_rate" in done.stderr


def test_the_figures_of_format_1_keep_their_cells(command, tmp_path):
    frozen = Path(__file__).with_name("format-1.xlsx")
    command("simulate", frozen, "-o", tmp_path / "out.xlsx")
    old, new = (
        {name: each.value for name, each in openpyxl.load_workbook(path).defined_names.items()}
        for path in (frozen, tmp_path / "out.xlsx")
    )
    assert len(old) > 40 and old.items() <= new.items()


def scenario_book(template, tmp_path, cells):
    book = openpyxl.load_workbook(template.with_stem("storage"))
    for row in book["Scenarios"]["A6:M9"]:
        for cell in row:
            cell.value = None
    for address, value in cells.items():
        book["Scenarios"][address] = value
    book.save(tmp_path / "book.xlsx")
    return tmp_path / "book.xlsx"


@pytest.mark.slow
def test_scenarios_as_a_grid_under_named_cases(command, template, tmp_path):
    cells = {
        "A6": "Batteries.li-ion 100 kWh.price",
        "B6": 22_000,
        "C6": "€ 11000",
        "B15": "=cheap",
        "C15": "Wind only",
    }
    cells |= {
        "A16": "storage.grid_charging",
        "C16": "no",
        "A17": "storage.purchase_ratio",
        "B17": "10%",
        "C17": "blank",
    }
    book = scenario_book(template, tmp_path, cells)
    update(book, book, [], [CellEdit(Area("Scenarios", 14, 1), "=cheap")])
    rows = json.loads(command("scenarios", book, "--json", "--jobs", 1).stdout)["scenarios"]
    assert [(row["case"], row["storage.grid_charging"], row["status"]) for row in rows] == [
        ("=cheap", True, "pays")
    ] * 2 + [("Wind only", False, "does not pay")] * 2
    sheet = openpyxl.load_workbook(tmp_path / "book.results.xlsx", data_only=True)["Scenario results"]
    assert (sheet["A9"].value, sheet["A9"].data_type, sheet["C9"].value) == (
        "=cheap",
        "s",
        pytest.approx(rows[1]["npv"]),
    )
    assert sheet.auto_filter.ref and len(sheet.conditional_formatting) == 2


def test_every_fault_of_the_scenarios_sheet_is_named_at_once(command, template, tmp_path):
    cells = {
        "A6": "finance.discount",
        "B6": 0.1,
        "A7": "finance.discount_rate",
        "B7": 8,
        "A8": "tax.rate",
        "B9": 3,
        "A16": "debt.gearing",
        "D16": 0.5,
    }
    done = command("scenarios", scenario_book(template, tmp_path, cells))
    assert done.exit_code == 2 and re.findall(r"Scenarios!(\w+)", done.stderr) == [
        "A6",
        "B7",
        "A8",
        "A9",
        "D16",
    ]


def test_a_likely_slip_is_named_by_cell_in_check_and_leads_the_summary(command, edited, source, tmp_path):
    wind = source.tables["weather"].area("wind_m_s", 0, 8760)
    in_knots = {wind.cell(row): speed * 1.944 for row, speed in enumerate(house().weather["wind_m_s"])}
    book = edited({"offgrid.avoided_cost_per_kwh": 850.0, "design.modules": 13, **in_knots})
    checked = command("check", book)
    price, speeds = checked.stderr.splitlines()
    assert checked.exit_code == 0 and "read the warnings" in checked.stdout
    assert f"Inputs!{source.cells['offgrid.avoided_cost_per_kwh'].address()} " in price + speeds
    assert "Weather!F6 " in price + speeds and "knots" in price + speeds and "per MWh" in price + speeds
    done = command("simulate", book)
    assert done.exit_code == 0 and done.stderr.startswith(checked.stderr)
    status, lead = (row[0] for row in open_book(tmp_path / "book.results.xlsx").rows("Summary")[3:5])
    assert "All checks pass" not in status and lead.startswith(price.removeprefix("Warning: "))


def test_a_likely_slip_on_scenarios_is_named_by_cell(command, template, tmp_path):
    book = scenario_book(template, tmp_path, {"A6": "storage.sale_price_per_kwh", "B6": 0.3, "C6": 350})
    for name in "check", "scenarios":
        assert "Scenarios!C6 (storage.sale_price_per_kwh)" in command(name, book).stderr


def test_a_note_under_a_table_is_one_problem(command, edited, source):
    done = command("check", edited({source.tables["modules"].area("name", 11): "Quotes of March"}))
    [problem] = done.stderr.splitlines()[1:]
    assert problem.startswith("Modules!B17") and "If it is a note" in problem


def test_a_message_names_an_input_by_label_and_cell_and_then_by_key(command, edited, source):
    book = edited({"finance.discount_rate": 8.0, "modules.MF170.power_w": "big"})
    said = command("check", book).stderr
    for label, key in ("Discount rate", "finance.discount_rate"), ("Rated power", "modules.MF170.power_w"):
        cell = source.cells[key]
        assert f"\n{label}, {cell.sheet}!{cell.address()} ({key}): " in said
