"""`inspect` and `import` on real files, whose figures are from their publishers' data, and on workbooks."""

import gzip
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pvlib
import pytest
from openpyxl.chart import LineChart

import xlsizing
from tests.support.cases import house
from tests.support.libreoffice import recalculated
from workbook.arguments import repeat_file_flags
from workbook.layout import Area
from workbook.running import read_workbook
from workbook.xlsx import CellEdit, open_book, update
from xlsizing import simulate
from xlsizing.datafiles.source import DataFile


def weather(rows, ghi, temp, wind, **more):
    return {"rows": rows, "ghi_kwh_m2": ghi, "mean_temp_c": temp, "mean_wind_m_s": wind, **more}


PIEDMONT = weather(8760, 1435.9, 13.56, 1.21, latitude=45, longitude=8)
FIGURES = {
    "weather/pvgis_tmy/tmy_45*.csv": PIEDMONT,
    "weather/pvgis_tmy/tmy_45*.json": PIEDMONT,
    "weather/pvgis_tmy/tmy_45*.epw": PIEDMONT,
    "weather/pvgis_tmy/tmy_35*": weather(8760, 1948.1, None, None, warns="zero in every row"),
    "weather/pvgis_tmy/tmy_59*": weather(8760, 1061.3, -2.81, 4.74),
    "weather/pvgis_hourly/Timeseries*": weather(
        8760, None, 20.76, 1.63, plane_kwh_m2=2154.0, energy_mwh=16_085.7
    ),
    "weather/pvgis_hourly/PVGIS2015.csv": weather(
        8760, None, 18.01, 2.45, plane_kwh_m2=2052.6, longitude=-0.338
    ),
    "weather/pvgis_hourly/PVGIS2016.csv": weather(8760, None, 18.37, 2.66, plane_kwh_m2=1997.0),
    "weather/pvgis_hourly/PVGIS2017.csv": weather(8760, None, 18.06, 2.52, plane_kwh_m2=2099.6),
    "weather/pvgis_hourly/PVGIS2018.csv": weather(8760, None, 18.11, 2.68, plane_kwh_m2=2080.8),
    "weather/pvgis_hourly/PVGIS2019.csv": weather(8760, None, 18.10, 2.80, plane_kwh_m2=2140.9),
    "weather/pvgis_hourly/*.json": {"rows": 10, "warns": "a study needs a year"},
    "weather/nsrdb_sam/41*": weather(8760, 1557.7, 16.78, 2.38, utc_offset_h=1),
    "weather/nsrdb_sam/*psmv3*": weather(8760, 2002.2, 15.82, 3.53, longitude=-101.94),
    "weather/nsrdb_sam/*.srw": weather(8760, None, 16.3, 8.23, wind_height_m=80),
    "weather/tmy3/*": weather(8760, 829.2, 4.42, 5.07, utc_offset_h=-9),
    "weather/epw/*": weather(8760, 1707.0, 16.54, 2.44, latitude=39.177),
    "weather/nasa_power/Zabol*": weather(43_848, None, 22.81, 7.79, warns="no irradiance"),
    "weather/nasa_power/POWER*": {
        "rows": 10_176,
        "ghi_kwh_m2": 1481.4,
        "latitude": -33.8678,
        "warns": "lacks 720 step",
    },
    "weather/open_meteo/open*": {
        "rows": 8808,
        "by_year": {"2023": {"mean_temp_c": 8.58, "mean_wind_m_s": 5.05}},
        "warns": "no irradiance",
    },
    "weather/open_meteo/56*": {
        "rows": 8808,
        "by_year": {"2023": {"ghi_kwh_m2": 1084.1, "mean_temp_c": 9.21, "mean_wind_m_s": 4.83}},
    },
    "minute/dtu*": weather(527_040, 1010.2, 9.55, 2.70, step_minutes=1, warns="lacks 1,264 step"),
    "minute/surfrad*": {"rows": 1440, "ghi_kwh_m2": 3.395, "mean_temp_c": -13.73, "longitude": -105.92},
    "minute/midc*": {"rows": 1440, "ghi_kwh_m2": 3.090, "mean_temp_c": -6.73, "warns": "only 1 day"},
    "curtailment/*": {
        "rows": 35_040,
        "step_minutes": 15,
        "energy_mwh": 2_347_622,
        "load_mwh": 41_716_100,
        "warns": "summer time",
    },
    "prices/FI*": {"rows": 8761, "mean_price": 72.34},
    "prices/DE*": {"rows": 8785, "mean_price": 70.50, "warns": "longest gap is 2137 h"},
    "load/Ouessant*": weather(8760, None, 12.72, 7.58, energy_mwh=6775.0),
    "load/ausgrid*": {"rows": 17_568, "step_minutes": 30, "energy_mwh": 5.938},
    "load/CROUS*": {
        "rows": 105_121,
        "by_year": {"2021": {"energy_mwh": 452.0}, "2022": {"energy_mwh": 393.8}},
    },
    "equipment/ET*": {"rated_power_w": 550, "product": {"voc_v": 49.9, "isc_a": 14}},
    "equipment/Canadian*": {"rated_power_w": 330, "product": {"voc_v": 45.9, "isc_a": 9.31}},
    "equipment/CPS*": {"rated_power_w": 250_000, "product": {"mpp_min_v": 500, "mpp_max_v": 1500}},
    "equipment/Sungrow*": {"rated_power_w": 125_000, "product": {"mpp_min_v": 860, "mpp_max_v": 1450}},
}


def assert_holds(found, expected):
    for key, value in expected.items():
        if key == "warns":
            assert any(value in warning for warning in found["warnings"]), found["warnings"]
        elif isinstance(value, dict):
            assert_holds(found[key], value)
        else:
            assert found.get(key) == (None if value is None else pytest.approx(value, rel=1e-4, abs=0.006)), (
                key
            )


@pytest.mark.parametrize("pattern", FIGURES)
@pytest.mark.slow
def test_each_real_file_reads_to_its_figures(command, data_dir, pattern):
    found = json.loads(command("inspect", data_dir / pattern, "--json").stdout)
    assert_holds(found, FIGURES[pattern])
    assert not any("solar noon" in warning for warning in found["warnings"])


def test_tmy2(command):
    found = json.loads(
        command("inspect", Path(pvlib.__file__).parent / "data" / "12839.tm2", "--json").stdout
    )
    assert_holds(found, weather(8760, 1792.6, 24.31, 4.34, longitude=-80.2667))


@pytest.fixture
def copy_of(template, tmp_path):
    return lambda study: Path(shutil.copy(template.with_stem(study), tmp_path / f"{study}.xlsx"))


@pytest.mark.slow
def test_three_forms_of_one_year_give_one_yield(command, copy_of, data_dir):
    yields = []
    for suffix in "csv", "json", "epw":
        book = copy_of("pvpark")
        done = command(
            "import", book, "--weather", data_dir / f"weather/pvgis_tmy/tmy_45.000_8.000_2005_2023.{suffix}"
        )
        result = simulate(read_workbook(book))
        yields.append(result.metrics["annual_energy_kwh"])
        assert (result.inputs.site.latitude_deg, result.inputs.site.utc_offset_h, result.warnings) == (
            45,
            1,
            [],
        )
        assert "site.latitude_deg) is now 45" in done.stdout
    assert yields == pytest.approx([yields[0]] * 3, rel=1e-4)


@pytest.mark.slow
def test_five_tilted_years_keep_their_own_irradiation(command, copy_of, data_dir):
    book = copy_of("pvpark")
    command(
        *repeat_file_flags(
            [
                "import",
                str(book),
                "--weather",
                *map(str, sorted(data_dir.glob("weather/pvgis_hourly/PVGIS*"))),
                "--set",
                "site.utc_offset_h=1",
            ]
        )
    )
    inputs = read_workbook(book).with_values({"design.tilt_deg": 36})
    found = [
        simulate(inputs.with_values({"site.weather_year": year})).metrics["plane_kwh_m2"]
        for year in range(2015, 2020)
    ]
    assert found == pytest.approx([2052.6, 1997.0, 2099.6, 2080.8, 2140.9], rel=0.003)


def test_sun_from_one_file_wind_from_another_and_a_load(command, copy_of, data_dir):
    book, folder = copy_of("offgrid"), data_dir / "weather/nsrdb_sam"
    assert (
        command("import", book, "--weather", folder / "35*", "--load", data_dir / "load/ausgrid*").exit_code
        == 0
    )
    inputs = read_workbook(book)
    assert (inputs.site.wind_height_m, inputs.site.utc_offset_h) == (80, -6)
    assert inputs.weather[["wind_m_s", "temp_air_c", "ghi_w_m2"]].mean().tolist() == pytest.approx(
        [8.23, 15.82, 2002.2 / 8.76], abs=0.01
    )
    assert simulate(inputs).metrics["load_kwh"] == pytest.approx(5938, rel=0.004)


def test_curtailment_and_prices_for_storage(command, copy_of, data_dir):
    book = copy_of("storage")
    command(
        "import",
        book,
        "--set",
        "site.utc_offset_h=0",
        "--curtailment",
        data_dir / "curtailment/*",
        "--prices",
        data_dir / "prices/FI*",
    )
    result = simulate(read_workbook(book))
    assert result.metrics["curtailed_kwh"] == pytest.approx(2_347_622_000, rel=1e-6)
    assert result.inputs.storage.sale_price_per_kwh is None and result.inputs.prices[
        "sale_price_per_kwh"
    ].iloc[0] == pytest.approx(0.02435)


@pytest.mark.parametrize(
    ("study", "option", "pattern", "status", "words"),
    [
        (
            "pvpark",
            "--weather",
            "weather/pvgis_tmy/tmy_35*",
            0,
            "Before a run: Weather!E6 (weather.temp_air_c)",
        ),
        ("pvpark", "--weather", "weather/nasa_power/POWER*", 2, "--fill-gaps"),
        ("pvpark", "--weather", "minute/midc*", 2, "only 1 day"),
        ("pvpark", "--weather", "minute/dtu*", 2, "--set site.latitude_deg"),
        ("pvpark", "--load", "load/Ouessant*", 2, "no such series"),
        ("storage", "--prices", "prices/DE*", 2, "2137 h"),
        ("offgrid", "--equipment", "equipment/CPS*", 2, "no table of grid inverters"),
    ],
)
@pytest.mark.slow
def test_a_real_file_that_lacks_something_is_told_what(
    command, copy_of, data_dir, study, option, pattern, status, words
):
    book = copy_of(study)
    before, done = book.read_bytes(), command("import", book, option, data_dir / pattern)
    assert (done.exit_code, book.read_bytes() == before) == (status, status == 2) and words in done.stderr


def test_pvsyst_products_make_a_park(command, copy_of, data_dir):
    book = copy_of("pvpark")
    assert (
        "(price), and then set Use"
        in command("import", book, "--equipment", data_dir / "equipment/ET*").stderr
    )
    command("import", book, "--equipment", data_dir / "equipment/ET*", "--price", 110)
    command("import", book, "--equipment", data_dir / "equipment/CPS*", "--price", 9000)
    inputs = read_workbook(book)
    design = {
        "design.module": inputs.modules[-1].name,
        "design.inverter": inputs.inverters[-1].name,
        "design.strings_per_inverter": 20,
    }
    assert len(inputs.modules) == 3 and inputs.modules[-1].use
    assert (
        0.8
        < simulate(inputs.with_values(design | {"design.row_gap_m": 30})).metrics["performance_ratio"]
        < 0.95
    )


def test_a_weather_file_is_found_from_the_workbook_and_from_its_results(command, copy_of, tmp_path):
    book = copy_of("pvpark")
    (tmp_path / "data").mkdir(), (tmp_path / "out").mkdir()
    table = read_workbook(book).weather
    for half, rows in enumerate([table[:4000], table[4000:]]):
        rows.assign(ghi_w_m2=rows["ghi_w_m2"] * 0.9).drop(columns=["dni_w_m2", "dhi_w_m2"]).to_csv(
            tmp_path / f"data/half{half}.csv.gz", index=False
        )
    first = command(
        "simulate",
        book,
        "--set",
        r"site.weather_file=data\half*.gz",
        "-o",
        tmp_path / "out/results.xlsx",
        "--json",
    )
    assert "Weather sheet was not used" in first.stderr
    again = read_workbook(tmp_path / "out/results.xlsx")
    assert again.site.weather_file == "../data/half*.gz" and again.weather["ghi_w_m2"].sum() == pytest.approx(
        0.9 * table["ghi_w_m2"].sum()
    )
    assert (
        "no such file"
        in command("check", shutil.copy(tmp_path / "out/results.xlsx", tmp_path / "moved.xlsx")).stderr
    )


@pytest.mark.slow
def test_a_workbook_as_a_data_file_and_a_name_that_looks_like_a_formula(command, copy_of, tmp_path):
    book, times = copy_of("offgrid"), pd.date_range("2023", periods=8760, freq="h")
    pd.DataFrame({"Day": times.date, "Time": times.time, "Load [kW]": times.hour + 0.125}).to_excel(
        tmp_path / "meter.xlsx", startrow=2, index=False
    )
    (tmp_path / "=SUM(A1).csv").write_text("speed (m/s),power (W)\n3,0\n12,900\n25,900\n")
    assert (
        command(
            "import", book, "--load", tmp_path / "meter.xlsx", "--equipment", tmp_path / "=SUM(A1).csv"
        ).exit_code
        == 0
    )
    np.testing.assert_allclose(read_workbook(book).load["load_kw"], times.hour + 0.125)
    cell = openpyxl.load_workbook(book)["Turbines"]["B7"]
    assert (cell.value, cell.data_type) == ("=SUM(A1)", "s")


@pytest.mark.slow
def test_a_named_sheet_is_read_and_its_picture_stands_above_it(command, copy_of, tmp_path):
    book, times = copy_of("offgrid"), pd.date_range("2023", periods=8760, freq="h")
    with pd.ExcelWriter(tmp_path / "meters.xlsx") as writer:
        for name, load_kw in ("Shop", 9.0), ("Pump", 1.0 + 7 * (times.hour == 3) * (times.month == 2)):
            pd.DataFrame({"Time": times, "Load (kW)": load_kw}).to_excel(writer, sheet_name=name, index=False)
    refused = command("import", book, "--load", tmp_path / "meters.xlsx", "--sheet", "Barn")
    assert refused.exit_code == 2 and "one of Shop, Pump" in refused.stderr
    assert command("import", book, "--load", tmp_path / "meters.xlsx", "--sheet", "pump").exit_code == 0
    assert read_workbook(book).load["load_kw"].sum() == 8760 + 7 * 28
    above = " ".join(str(row[0]) for row in open_book(book).rows("Load")[:5])
    # February's mean is 1 + 7/24, and that of 03:00 is 1 + 7 × 28/365.
    assert (
        f"(kW) by month ▁█{'▁' * 10} 1 to 1.29, by hour ▁▁▁█{'▁' * 20} 1 to 1.54, highest from 03:00" in above
    )
    assert "meters.xlsx, sheet Pump" in above and "UTC-5" in above


def test_import_loses_nothing_of_the_analysts(command, edited, tmp_path):
    (tmp_path / "load.csv").write_text("\n".join(["2.5"] * 8760))
    book = edited({Area("Load", 9, 4): "my note"})
    before, done = book.read_bytes(), command("import", book, "--load", tmp_path / "load.csv")
    assert "Load!E10" in done.stderr and book.read_bytes() == before


@pytest.mark.slow
def test_import_keeps_a_chart_a_chosen_year_and_the_currency(command, copy_of, tmp_path):
    book, times = copy_of("storage"), pd.date_range("2022", periods=2 * 8760, freq="h")
    pd.DataFrame({"time": times, "Price (SEK/MWh)": times.year}).to_csv(tmp_path / "prices.csv", index=False)
    words = ["import", book, "--prices", tmp_path / "prices.csv", "--set", "site.prices_year=2022"]
    assert "prices are in SEK" in command(*words).stderr
    command(*words, "--set", "finance.currency=SEK")
    assert simulate(read_workbook(book)).metrics["captured_price_per_kwh"] == pytest.approx(2.022)
    charted = openpyxl.load_workbook(book)
    charted["Prices"].add_chart(LineChart(), "E5")
    charted.save(book)
    assert "charts, pictures or comments would be lost" in command(*words).stderr


@pytest.mark.slow
def test_sheets_with_text_dates_resaved_by_libreoffice_or_as_xlsm(template, source, tmp_path):
    table, times = source.tables["weather"], house().weather["time"]
    edits = [CellEdit(table.area("time", row), f"{time:%d/%m/%Y %H:%M}") for row, time in enumerate(times)]
    edits += [
        CellEdit(table.area("wind_m_s", row), f"{speed:.3f}".replace(".", ","))
        for row, speed in enumerate(house().weather["wind_m_s"])
    ]
    update(template, tmp_path / "text.xlsm", [], edits)
    for path in tmp_path / "text.xlsm", recalculated(template, tmp_path):
        assert read_workbook(path).fingerprint() == house().fingerprint()
    assert open_book(tmp_path / "text.xlsm").rows("Weather")[6][0] == "01/01/2025 00:00"


@pytest.mark.slow
def test_a_file_that_unpacks_past_the_limit_is_refused_in_little_memory(tmp_path):
    resource = pytest.importorskip("resource")
    (tmp_path / "huge.csv.gz").write_bytes(gzip.compress(b"1,2\n" * 4_000_000, 9) * 100)
    done = subprocess.run(
        [sys.executable, "-c", "from workbook.cli import main; main()", "inspect", tmp_path / "huge.csv.gz"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (700_000_000, 700_000_000)),
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 2 and "limit of 1,500 MB" in done.stderr, done.stderr


def test_a_shift_left_by_an_import_is_named_beside_a_weather_file():
    inputs = xlsizing.example("pvpark")
    file = DataFile("weather.csv", inputs.weather.to_csv(index=False).encode())
    for shift_minutes in 0, -19.4:
        shifted = inputs.with_values({"site.sun_shift_minutes": shift_minutes}).with_weather_file([file])
        assert any("sun_shift" in note for note in shifted.weather.attrs["notes"]) == bool(shift_minutes)
