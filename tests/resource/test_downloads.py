"""Market, meter and yield files as they are downloaded."""

import io
from pathlib import Path
from random import Random

import numpy as np
import pandas as pd
import pvlib
import pytest

import xlsizing
from tests.support.cases import battery_plant, park
from tests.support.downloads import (
    HOURS,
    LOADS,
    PRICES,
    by_hour,
    cams,
    day_rows,
    energinet,
    meteonorm,
    ninja,
    ninja_weather,
    pvsyst,
    pvsyst_output,
    pvwatts,
    sam,
    sunlight,
    table,
    two_nodes,
    wtg,
)
from xlsizing.datafiles.inspection import inspect
from xlsizing.datafiles.options import ReadOptions
from xlsizing.datafiles.preamble import find_site
from xlsizing.datafiles.quantities import PRICE
from xlsizing.datafiles.series import read_series
from xlsizing.datafiles.source import DataFile
from xlsizing.datafiles.weather import read_weather
from xlsizing.errors import InputError

SITE = {"name": "", "latitude_deg": 0.0, "longitude_deg": 0.0, "utc_offset_h": 0.0, "wind_height_m": 10.0}


def files(text):
    return [DataFile("download.csv", text.encode())]


def weather_of(text, wanted=("ghi_w_m2", "dni_w_m2", "dhi_w_m2"), options=""):
    return read_weather(files(text), wanted, SITE, ["utc_offset_h"], ReadOptions.typed(options), 10)


@pytest.mark.parametrize("case", LOADS)
@pytest.mark.slow
def test_a_load_lands_on_its_own_hours_in_kw(case):
    make, options, offset_h = LOADS[case]
    load = read_series(files(make()), ["load_kw"], offset_h, ReadOptions.typed(options)).table
    assert load["time"].iloc[0] == HOURS[0]
    np.testing.assert_allclose(load["load_kw"], by_hour(pd.DatetimeIndex(load["time"])))


@pytest.mark.parametrize("case", PRICES)
@pytest.mark.slow
def test_a_price_lands_on_its_own_hours_at_a_site_an_hour_further_east(case):
    make, options, offset_h, currency = PRICES[case]
    prices = read_series(files(make()), [PRICE], offset_h + 1, ReadOptions.typed(options))
    market_times = pd.DatetimeIndex(prices.table["time"]) - pd.Timedelta(hours=1)
    np.testing.assert_allclose(prices.table[PRICE], by_hour(market_times) / 1000)
    assert prices.currency == currency and not any("names no unit" in note for note in prices.notes)


def test_all_that_is_unclear_is_asked_at_once():
    text = energinet({"SpotPriceDKK": 7.5, "SpotPriceEUR": 1})
    with pytest.raises(InputError, match=r'(?s)--where "PriceArea=DK2".*"SpotPriceDKK" or "SpotPriceEUR"'):
        inspect(files(text), ReadOptions())
    one_day = table({"Time": HOURS[24:48].strftime("%m/%d/%Y %H:%M"), "Price A": 1, "Price B": 2})
    with pytest.raises(InputError, match=r"(?s)--column.*--dates"):
        inspect(files(one_day), ReadOptions())


def test_a_wide_table_of_hours_is_no_table_of_days():
    flats = table({"Time": HOURS} | {f"H{number}": number for number in range(1, 25)})
    assert inspect(files(flats), ReadOptions.typed("--column H7"))["energy_mwh"] == pytest.approx(8.76 * 7)
    # The first row of this one has 24 small whole numbers, like the headers of hours.
    greensboro = Path(pvlib.__file__).parent / "data" / "723170TYA.CSV"
    assert inspect(files(greensboro.read_text()), ReadOptions())["format"] == "TMY3"


def test_a_bad_cell_in_a_row_of_a_day_is_named_by_its_line():
    lines = day_rows().split("\n")
    lines[40] = lines[40].replace("17.0", "about 17")
    with pytest.raises(InputError, match=r"line 41.*about 17"):
        inspect(files("\n".join(lines)), ReadOptions())


@pytest.mark.parametrize(
    "above",
    [
        "Location Lat, Lng: 39.7, -105.2\nLatitude (DD) 39.7",
        "Lat (deg N): 39.7\nLong (deg W): 105.2",
        "Lat (deg N): 39.7\nLong (deg W): 105.2 W",
    ],
)
def test_a_longitude_is_not_taken_from_the_latitude_and_may_count_westwards(above):
    assert find_site(above) == {"latitude_deg": 39.7, "longitude_deg": -105.2}


def test_a_plant_of_unknown_size_needs_its_capacity():
    wanted = ["ghi_w_m2", "pv_kw_per_kw"]
    with pytest.raises(InputError, match="--capacity"):
        weather_of(pvsyst_output(), wanted, "--column pv_kw_per_kw=E_Grid")
    weather = weather_of(pvsyst_output(), wanted, "--capacity 200")
    np.testing.assert_allclose(weather.table["pv_kw_per_kw"], sunlight(HOURS) / 1000)
    assert 'Not used: "GlobInc (W/m²)"' in weather.read[0]
    with pytest.raises(InputError, match="No plant's output"):
        weather_of(pvsyst(), wanted, "--capacity 200")


def test_a_capacity_is_for_the_file_that_gives_none():
    both = [*files(pvsyst_output()), DataFile("wind.csv", ninja().encode())]

    def read(options):
        wanted = ["pv_kw_per_kw", "wind_kw_per_kw"]
        return read_weather(both, wanted, SITE, ["utc_offset_h"], ReadOptions.typed(options), 10)

    weather = read("--capacity 400")
    assert weather.table["wind_kw_per_kw"].mean() == pytest.approx(21.5 / 200)
    assert weather.table["pv_kw_per_kw"].max() == pytest.approx(sunlight(HOURS).max() / 5 / 400)
    assert any("200 kW" in note and "942 full-load hours" in note for note in weather.notes)
    overruled = read("--capacity 400 --capacity wind_kw_per_kw=100")
    assert overruled.table["wind_kw_per_kw"].mean() == pytest.approx(0.215)
    with pytest.raises(InputError, match=r"far over 0.4 kW.*--capacity"):
        read("--capacity 0.4")
    with pytest.raises(InputError, match="gives another capacity"):
        weather_of(ninja(), ["wind_kw_per_kw"], "--capacity 100")


def test_a_site_with_no_coordinates_takes_the_files_or_is_asked_for_them():
    def read(text, options=""):
        blank = SITE | {"latitude_deg": None, "longitude_deg": None}
        wanted = ["ghi_w_m2", "pv_kw_per_kw", "wind_kw_per_kw"]
        return read_weather(files(text), wanted, blank, [], ReadOptions.typed(options), 10)

    in_spain = ninja().replace('"5"', '"-3"').replace("\n", "\n# Units: local_time in Europe/Madrid\n", 1)
    assert read(in_spain).site == {"latitude_deg": 52, "longitude_deg": -3, "utc_offset_h": 1, "name": ""}
    assert list(read(pvsyst_output(), "--capacity 200").table) == ["time", "pv_kw_per_kw"]
    with pytest.raises(InputError, match="Type the site's latitude"):
        read(pvsyst())


def test_the_number_of_the_hour_is_no_price():
    with pytest.raises(InputError, match="No column is known"):
        read_series(
            files(table({"Time": HOURS, "OPR_HR": HOURS.hour + 1, "MW": 70})), [PRICE], 0, ReadOptions()
        )


def test_a_long_table_names_its_values_and_takes_one():
    with pytest.raises(InputError, match=r'"pnode_name": "HUB A", "HUB B".*--where'):
        inspect(files(two_nodes()), ReadOptions())
    found = inspect(files(two_nodes()), ReadOptions.typed('--where "pnode_name=hub b"'))
    assert (found["mean_price"], found["clock"]) == (pytest.approx(21.5), "UTC+0")


def test_a_text_column_is_no_price_and_accountants_numbers_are_numbers():
    prices = ["(1.16)", "1.16-", "\uff15.\uff13\uff12"] * 2920
    text = table({"HourUTC": HOURS, "PriceArea": "DK1", "SpotPrice (EUR/MWh)": prices}, separator=";")
    found = read_series(files(text), [PRICE], 0, ReadOptions())
    assert list(found.table[PRICE][:3]) == pytest.approx([-0.00116, -0.00116, 0.00532])
    assert not any("No time zone" in note for note in found.notes)


@pytest.mark.parametrize(
    "make", [cams, pvsyst, pvwatts, meteonorm, ninja_weather, lambda: sam(GHI=sunlight(HOURS))]
)
def test_irradiance_keeps_its_total_and_its_noon(make):
    weather = weather_of(make()).table
    by_hour_w_m2 = weather["ghi_w_m2"].groupby(weather["time"].dt.hour).mean()
    np.testing.assert_allclose(by_hour_w_m2, sunlight(HOURS[:24]), atol=2)


def test_global_irradiance_is_added_up_from_beam_and_diffuse():
    from pvlib.solarposition import get_solarposition

    is_day = sunlight(HOURS) > 200
    weather = weather_of(sam(Beam=500 * is_day, Diffuse=100 * is_day)).table
    zenith = get_solarposition(HOURS + pd.Timedelta(minutes=30), 0, 0)["zenith"].to_numpy()
    np.testing.assert_allclose(weather["ghi_w_m2"], is_day * (500 * np.cos(np.radians(zenith)) + 100), atol=3)


def test_a_plants_output_is_divided_by_its_capacity():
    assert weather_of(ninja(), ["wind_kw_per_kw"]).table["wind_kw_per_kw"].mean() == pytest.approx(21.5 / 200)


def test_a_wasp_file_gives_the_curve_of_standard_air():
    assert inspect(files(wtg()), ReadOptions())["rated_power_w"] == 8e5


def test_totals_are_those_of_the_year_that_is_kept():
    times = pd.date_range("2022-02-01", "2023-06-30 23:00", freq="h")
    text = table({"time": times, "Load (kW)": by_hour(times)})
    assert inspect(files(text), ReadOptions())["energy_mwh"] == pytest.approx(8.76 * 21.5)


def test_a_demand_is_moved_to_the_weekdays_of_the_prices():
    other_year = pd.date_range("2021", periods=8760, freq="h")
    changes = {
        "demand": pd.DataFrame({"time": HOURS, "demand_kw": 500.0 * (HOURS.day_of_week < 5)}),
        "prices": pd.DataFrame(
            {"time": other_year, "sale_price_per_kwh": 0.1 + 0.2 * (other_year.day_of_week < 5)}
        ),
        "storage.sale_price_per_kwh": None,
    }
    result = xlsizing.simulate(battery_plant().with_values(changes))
    assert not result.timeseries["delivered_kw"][other_year.day_of_week >= 5].any()
    assert any("weekdays" in warning for warning in result.warnings)


def test_so_is_what_the_grid_absorbs_from_a_park():
    other_year = pd.date_range("2021", periods=8760, freq="h")
    changes = {
        "grid": pd.DataFrame({"time": HOURS, "absorbed_kw": 1e6 * (HOURS.day_of_week < 5)}),
        "prices": pd.DataFrame(
            {"time": other_year, "sale_price_per_kwh": 0.1 + 0.2 * (other_year.day_of_week < 5)}
        ),
        "pvpark.sale_price_per_kwh": None,
    }
    result = xlsizing.simulate(park().with_values(changes))
    assert result.metrics["captured_price_per_kwh"] == pytest.approx(0.3)
    assert any("weekdays" in warning for warning in result.warnings)


@pytest.mark.slow
@pytest.mark.parametrize(
    "make",
    [
        *(make for make, *_ in (*LOADS.values(), *PRICES.values())),
        two_nodes,
        meteonorm,
        pvsyst_output,
        cams,
        pvsyst,
        pvwatts,
        ninja,
        wtg,
    ],
)
def test_a_cut_or_mangled_file_gives_a_reading_or_a_named_error(make):
    whole = "".join(io.StringIO(make()).readlines()[:150])[:12_000]
    random = Random(len(whole))
    outcomes = []
    for _ in range(25):
        text = whole[: random.choice([len(whole), random.randrange(1, len(whole))])]
        for _ in range(random.randrange(4)):
            place = random.randrange(min(len(text), random.choice([150, len(text)])))
            text = (
                text[:place] + random.choice(["", ",", "\n", "x", "-", "99", '"', ";"]) + text[place + 1 :]
                or "x"
            )
        try:
            outcomes.append(inspect(files(text), ReadOptions())["rows"] > 0)
        except InputError as error:
            outcomes.append(
                all("download.csv" in problem.place and problem.cure for problem in error.problems)
            )
    assert all(outcomes)
