"""Market, meter and yield files as they are downloaded, made from values that are known."""

import io

import numpy as np
import pandas as pd

HOURS = pd.date_range("2023", periods=8760, freq="h")
HALF_HOURS = pd.date_range("2023", periods=17_520, freq="30min")


def by_hour(times):
    """A value that shows the hour of the day in standard time, with a mean of 21.5."""
    return 10.0 + times.hour.to_numpy()


def sunlight(times):
    return (
        np.maximum(600 * np.cos((times.hour + times.minute / 60 + 0.5 - 12) * np.pi / 12), 0)
        .to_numpy()
        .round()
    )


def table(columns, above="", separator=","):
    return above + pd.DataFrame(columns).to_csv(index=False, sep=separator, lineterminator="\n")


def local_periods(times, place, offset_h):
    local = (times - pd.Timedelta(hours=offset_h)).tz_localize("UTC").tz_convert(place)
    dates = pd.Series(local.strftime("%d-%b-%Y"))
    return local, dates, dates.groupby(dates).cumcount() + 1


def settlement_periods():
    _, dates, periods = local_periods(HALF_HOURS, "Europe/London", 0)
    return table({"SETTLEMENT_DATE": dates, "SETTLEMENT_PERIOD": periods, "Demand (kW)": by_hour(HALF_HOURS)})


def hours_up_to_25():
    _, dates, periods = local_periods(HOURS, "Europe/Madrid", 1)
    return table({"Fecha": dates, "Hora": periods, "Demand (kW)": by_hour(HOURS)})


def hour_ranges():
    local, _, _ = local_periods(HOURS, "Europe/Oslo", 1)
    ranges = [f"{hour:02}\xa0-\xa0{(hour + 1) % 24:02}" for hour in local.hour]
    columns = {"Date": local.strftime("%d-%m-%Y"), "Hours": ranges, "SE3": by_hour(HOURS)}
    return table(columns, "Consumption in kWh,,\n")


def day_rows(label=lambda hour: f"{hour + 1}:00"):
    columns = {"Date": HOURS[::24].strftime("%Y-%m-%d"), "Unit": "kWh"}
    return table(columns | {label(hour): 10.0 + hour for hour in range(24)} | {"Total": 516})


def nem12():
    lines = ["100,NEM12,202401020000,A,B"]
    for channel, share in ("E1", 0.75), ("B1", 9), ("E2", 0.25):
        values = ",".join(map(str, share * 500 * by_hour(HALF_HOURS[:48])))
        lines.append(f"200,NMI1,E1B1E2,{channel},{channel},N1,0,Wh,30,")
        lines += [f"300,{day:%Y%m%d},{values},A,,,," for day in HOURS[::24]]
    return "\n".join([*lines, "900"])


def import_and_export_rows():
    kinds = ["Active Export Interval (kWh)", "Active Import Interval (kWh)"] * len(HALF_HOURS)
    values = np.column_stack([np.ones(len(HALF_HOURS)), by_hour(HALF_HOURS) / 2]).ravel()
    ends = (HALF_HOURS + pd.Timedelta(minutes=30)).repeat(2).strftime("%d-%m-%Y %H:%M")
    return table({"Read Value": values, "Read Type": kinds, "Read Date and End Time": ends})


def two_nodes():
    prices = np.column_stack([by_hour(HOURS) + 50, by_hour(HOURS)]).ravel()
    columns = {"datetime_beginning_utc": HOURS.repeat(2), "pnode_name": ["HUB A", "HUB B"] * 8760}
    return table(columns | {"total_lmp_da": prices, "congestion_price_da": 3, "version_nbr": 1})


def date_parts(names):
    parts = (HOURS.year, HOURS.month, HOURS.day, HOURS.hour)
    return table(dict(zip(names, parts, strict=True)) | {"Load (kW)": by_hour(HOURS)})


def with_stray_row():
    times = HOURS.insert(1000, HOURS[999] + pd.Timedelta(minutes=5))
    return table({"time": times, "Load (kW)": by_hour(times)})


def on_clock(place, offset_h, times=HOURS):
    return local_periods(times, place, offset_h)[0]


def in_utc(offset_h, pattern):
    return (HOURS - pd.Timedelta(hours=offset_h)).strftime(pattern)


def interleaved(*tables):
    return pd.concat(map(pd.DataFrame, tables)).sort_index(kind="stable")


def nyiso(column, scale=1):
    """Joined from daily files, each with its header."""
    stamps = on_clock("America/New_York", -5).strftime("%m/%d/%Y %H:%M")
    zones = [
        {"Time Stamp": stamps, "Name": name, "PTID": number, column: factor * scale * by_hour(HOURS)}
        for name, number, factor in (("CAPITL", 61757, 2), ("N.Y.C.", 61761, 1))
    ]
    header, *rows = table(interleaved(*zones)).splitlines(keepends=True)
    return "".join(header + "".join(rows[first : first + 48]) for first in range(0, len(rows), 48))


def neso():
    _, dates, periods = local_periods(HALF_HOURS, "Europe/London", 0)
    demands = {"ND": by_hour(HALF_HOURS) / 1000, "TSD": 2, "ENGLAND_WALES_DEMAND": 1}
    return table({"SETTLEMENT_DATE": dates, "SETTLEMENT_PERIOD": periods} | demands)


def energinet(columns):
    stamps = {
        "HourUTC": in_utc(1, "%Y-%m-%d %H:%M"),
        "HourDK": on_clock("Europe/Copenhagen", 1).strftime("%Y-%m-%d %H:%M"),
    }
    areas = [stamps | {"PriceArea": area} | columns for area in ("DK1", "DK2")]
    return table(interleaved(*areas).iloc[::-1], separator=";").replace(".", ",")


def pjm():
    pattern = "%m/%d/%Y %I:%M:%S %p"
    stamps = {
        "datetime_beginning_utc": in_utc(-5, pattern),
        "datetime_beginning_ept": on_clock("America/New_York", -5).strftime(pattern),
    }
    prices = {"system_energy_price_da": 1, "total_lmp_da": by_hour(HOURS), "version_nbr": 1}
    return table(stamps | {"pnode_id": 51288, "pnode_name": "WESTERN HUB"} | prices)


def elexon_report():
    local, _, periods = local_periods(HALF_HOURS, "Europe/London", 0)
    columns = {"record": "MID", "provider": "APXMIDP", "date": local.strftime("%Y%m%d"), "period": periods}
    rows = table(columns | {"price": by_hour(HALF_HOURS), "volume": 900}).partition("\n")[2]
    return f"HDR,MARKET INDEX DATA\n{rows}FTR,17520"


def nord_pool_portal():
    """Its steps go from hours to quarter-hours on 1 October."""
    times = HOURS[:6552].append(pd.date_range(HOURS[6552], "2023-12-31 23:45", freq="15min"))
    stamps = on_clock("Europe/Oslo", 1, times).strftime("%d.%m.%Y %H:%M:%S")
    return table({"Delivery Start (CET)": stamps, "FI Price (EUR)": by_hour(times)}, separator=";")


def nord_pool_page():
    """A web page with the name of an Excel file."""
    rows = hour_ranges().replace("Consumption in kWh,,", "Elspot Prices in EUR/MWh").replace("\xa0", "&nbsp;")
    cells = rows.replace(",", "</td><td>").replace("\n", "</td></tr>\n<tr><td>").replace(".", ",")
    return f"<html><table><tr><td>{cells}</td></tr></table></html>"


def half_hourly_meter():
    """Its columns mark the ends of half-hours, its meter's number looks like a date, and it has totals."""
    columns = {"Meter Id": 2000012345678, "Total Units": 516, "Date": HOURS[::24].strftime("%d/%m/%Y")}
    for start in HALF_HOURS[:48]:
        columns[f"{start + pd.Timedelta(minutes=30):%H:%M}"] = (10 + start.hour) / 2
    return table(columns) + ",188340,Total" + ",1" * 48


def american_meter():
    """The latest day is first, and dates are a spreadsheet's numbers."""
    days = {"Account Number": 1001, "Date": np.arange(44_927, 45_292)[::-1]}
    hours = {f"{hour:%I:%M %p}": 10.0 + hour.hour for hour in HOURS[:24]}
    kinds = ("kWh Net", "Delivered Usage kWh", "Received Usage kWh")
    return table(
        interleaved(
            *(
                days | {"Read Type": kind} | (hours if "Del" in kind else dict.fromkeys(hours, 1))
                for kind in kinds
            )
        )
    )


def reordered_day_rows():
    days = pd.read_csv(io.StringIO(day_rows()))
    return table(days[sorted(days.columns)])


def caiso():
    stamps = {"INTERVALSTARTTIME_GMT": in_utc(-8, "%Y-%m-%dT%H:%M:%S-00:00"), "OPR_HR": HOURS.hour + 1}
    parts = [
        stamps | {"LMP_TYPE": kind, "MW": price} for kind, price in (("MCC", 1), ("LMP", by_hour(HOURS)))
    ]
    return table(interleaved(*parts))


def aemo():
    """Its steps go from half-hours to five minutes in the last month."""
    ends = HALF_HOURS[1:16_032].append(pd.date_range(HALF_HOURS[16_032], "2024", freq="5min"))
    prices = by_hour(ends - pd.Timedelta(minutes=1))
    return table({"REGION": "VIC1", "SETTLEMENTDATE": ends.strftime("%Y/%m/%d %H:%M:%S"), "RRP": prices})


def ercot():
    times = pd.date_range("2023", periods=35_040, freq="15min")
    local = on_clock("America/Chicago", -6, times)
    columns = {
        "Delivery Date": local.strftime("%m/%d/%Y"),
        "Delivery Hour": local.hour + 1,
        "Delivery Interval": local.minute // 15 + 1,
    }
    return table(columns | {"Settlement Point Price": by_hour(times)})


def omie():
    local, _, periods = local_periods(HOURS, "Europe/Madrid", 1)
    columns = {"year": local.year, "month": local.month, "day": local.day, "period": periods}
    rows = table(columns | {"Portugal": 1, "Spain": by_hour(HOURS), "": None}, separator=";").partition("\n")[
        2
    ]
    return f"MARGINALPDBC;\n{rows}*\n"


def two_registers():
    """Day and night have a register each, and the rows also give the date of their revision."""
    rate = np.where(HOURS.hour < 7, "Nacht", "Dag")
    stamps = {
        "ESIID": "'1234567890",
        "Usage date": HOURS.strftime("%Y-%m-%d"),
        "Revision date": "2024-02-01 07:40:29",
        "Usage start": HOURS.strftime("%H:%M"),
        "Usage end": (HOURS + HOURS.freq).strftime("%H:%M"),
    }
    ways = [
        stamps | {"Register": [f"{way} {each}" for each in rate], "Usage": kwh, "Eenheid": "Wh"}
        for way, kwh in (("Afname", 1000 * by_hour(HOURS)), ("Injectie", 1))
    ]
    return table(interleaved(*ways))


def enedis():
    """It begins in the evening, so only its format shows that times are ends."""
    times = pd.date_range("2022-12-31 20:00", "2023-12-31 23:30", freq="30min")
    ends = (times + times.freq).strftime("%Y-%m-%dT%H:%M:%S+01:00")
    return table({"Horodate": ends, "Valeur": 1000 * by_hour(times)}, "Identifiant PRM;Unite\n0;W\n", ";")


# Each file of prices, its options, the site's hours from UTC, and its currency.
PRICES = {
    "NYISO": (lambda: nyiso("LBMP ($/MWHr)"), "--where Name=N.Y.C.", -5, "USD"),
    "CAISO": (caiso, "", -8, "USD"),
    "AEMO": (aemo, "", 10, "AUD"),
    "ERCOT": (ercot, "", -6, "USD"),
    "OMIE": (omie, '--column "Price in Spain"', 1, "EUR"),
    "PJM": (pjm, "", -5, "USD"),
    "Elexon": (elexon_report, "", 0, "GBP"),
    "Energinet": (
        lambda: energinet({"SpotPriceDKK": by_hour(HOURS), "SpotPriceEUR": 1}),
        "--where PriceArea=DK2 --column SpotPriceDKK",
        1,
        "DKK",
    ),
    "Nord Pool": (nord_pool_portal, "", 1, "EUR"),
    "Nord Pool's page": (nord_pool_page, "", 1, "EUR"),
}
# Each file, its options, and the hours from UTC of the site, whose standard time is the file's own.
LOADS = {
    "settlement periods": (settlement_periods, "", 0),
    "settlement periods in a place": (settlement_periods, "--zone Europe/London", 0),
    "hours up to 25": (hours_up_to_25, "", 1),
    "ranges of hours": (hour_ranges, "", 1),
    "a row a day": (day_rows, "", 0),
    "a row a day, by number": (lambda: day_rows(lambda hour: f"HE{hour + 1}"), "", 0),
    "a row a day, reordered": (reordered_day_rows, "", 0),
    "a row a day, with a total": (half_hourly_meter, "", 0),
    "a row a day and a direction": (american_meter, "", 0),
    "two registers": (two_registers, "", 0),
    "two registers, named": (
        two_registers,
        '--where "Register=Afname Dag" --where "Register=Afname Nacht"',
        0,
    ),
    "Enedis": (enedis, "", 1),
    "NESO": (neso, "", 0),
    "NYISO": (lambda: nyiso("Integrated Load", 0.001), "--where Name=N.Y.C.", -5),
    "Energinet": (lambda: energinet({"GrossCon": by_hour(HOURS) / 1000}), "--where PriceArea=DK1", 1),
    "NEM12, saved in Europe": (lambda: nem12().replace(",", ";").replace(".", ","), "", 10),
    "a row a day, saved in Europe": (
        lambda: "sep=;\n" + half_hourly_meter().replace(",", ";").replace(".", ","),
        "",
        0,
    ),
    "NEM12": (nem12, "", 10),
    "import and export rows": (import_and_export_rows, "", 0),
    "Finnish": (lambda: date_parts(["Vuosi", "Kk", "Pv", "Klo"]), "", 0),
    "named parts": (lambda: date_parts("ABCD"), "--time A --time B --time C --time D", 0),
    "a stray row": (with_stray_row, "", 0),
    "a unit above": (
        lambda: table({"Horodate": HOURS, "Valeur": 1000 * by_hour(HOURS)}, "PRM;Unite\n0;W\n", ";"),
        "",
        0,
    ),
    "a zone above": (
        lambda: table(
            {"time": HOURS, "Load (kW)": by_hour(HOURS - pd.Timedelta(hours=6))}, "Time zone: UTC\n"
        ),
        "",
        -6,
    ),
}


def cams():
    times = pd.date_range("2022-07-01", periods=35_040, freq="15min")
    periods = [f"{time:%Y-%m-%dT%H:%M:%S}.0/{time + times.freq:%Y-%m-%dT%H:%M:%S}.0" for time in times]
    above = "# Latitude (positive North, ISO 19115): 1.5\n# Longitude (positive East, ISO 19115): 0.5\n"
    light = sunlight(times.floor("h")) / 4
    return table({"# Observation period": periods, "Clear sky GHI": 2 * light, "GHI": light}, above, ";")


def pvsyst():
    names, rows = table(
        {"date": HOURS.strftime("%d/%m/%y %H:%M"), "GlobHor": sunlight(HOURS), "BeamHor": 0}
    ).split("\n", 1)
    return f"{names}\n ,W/m²,W/m²\n\n{rows}"


def pvsyst_output():
    """In kW, of a 200 kW plant that draws a little at night."""
    output_kw = np.where(sunlight(HOURS) > 0, sunlight(HOURS) / 5, -0.4)
    columns = {
        "date": HOURS.strftime("%d/%m/%y %H:%M"),
        "GlobInc": sunlight(HOURS),
        "E_Grid": output_kw,
        "PR": 1,
    }
    names, rows = table(columns, separator=";").split("\n", 1)
    return f"PVSYST 8.0.6\n;File;File date\n\n{names}\n ;W/m²;kW;ratio\n\n{rows}"


def meteonorm():
    columns = {"m": HOURS.month, "dm": HOURS.day, "h": HOURS.hour + 1, "G_Gh": sunlight(HOURS), "G_Gk": 0}
    return table(columns, separator=";")


def ninja_weather():
    columns = {"time": HOURS, "radiation_surface": sunlight(HOURS), "radiation_toa": 2 * sunlight(HOURS)}
    return table(columns, "# Renewables.ninja Weather (Point API)\n")


def pvwatts():
    columns = {"Month": HOURS.month, "Day": HOURS.day, "Hour": HOURS.hour}
    columns["Plane of Array Irradiance (W/m2)"] = sunlight(HOURS)
    return table(columns, "Latitude (DD),0\nLongitude (DD),0\nArray Type,Fixed\nArray Tilt (deg),0\n\n")


def sam(**light):
    columns = {"Year": HOURS.year, "Month": HOURS.month, "Day": HOURS.day, "Hour": HOURS.hour}
    return table(columns | light, "Location,City,Lat,Lng,tz,Elevation\n1,Town,0,0,0,20\n")


def ninja():
    above = '# Renewables.ninja Wind power\n# {"params": {"lat": "52", "lon": "5", "capacity": "200"}}\n'
    return table({"time": HOURS, "electricity": by_hour(HOURS)}, above)


def wtg():
    def curve(density, watts):
        points = (
            f'<DataPoint WindSpeed="3" PowerOutput="0"/><DataPoint WindSpeed="25" PowerOutput="{watts}"/>'
        )
        return f'<PerformanceTable AirDensity="{density}"><DataTable>{points}</DataTable></PerformanceTable>'

    return f"<WindTurbineGenerator>{curve(1.1, 7e5)}{curve(1.225, 8e5)}</WindTurbineGenerator>"
