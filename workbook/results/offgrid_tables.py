"""The off-grid Operation sheet's tables of costs, comparisons, years and weather, with their charts."""

from collections.abc import Mapping

from workbook import styles
from workbook.layout import Area, Chart, Series, Sheet
from workbook.results.tables import put_table
from xlsizing.resource.year import DAYS
from xlsizing.studies.result import Result

_CHART_HEIGHT = 16
_CHART_WIDTH = 7
_TITLES = {
    "years": "Each year of operation",
    "cost_by_part": "Present cost by part, at the run",
    "by_sources": "The best design with each mix of sources",
    "by_tilts": "The best design's products, with one tilt and with two",
    "cost_by_batteries": "The best design's products, resized around other batteries",
    "weather_years": "Each year of weather, with any shortfall of charge, at the hardest load and age",
    "mean_day": "The load of the mean day",
}
_KINDS_OF_COST = {
    "purchase_cost": "Purchase",
    "maintenance_cost": "O&M",
    "repair_cost": "Repairs",
    "replacement_cost": "Replacements",
    "running_cost": "Fuel and running",
    "other_cost": "Other",
}
_WEATHER = {
    "ghi_kwh_m2": ("Sun on the horizontal", "kWh/m²", styles.AMBER),
    "wind_m_s": ("Mean wind speed", "m/s", styles.BLUE),
    "temp_air_c": ("Mean temperature", "°C", styles.RED),
}


def put_more_tables(sheet: Sheet, result: Result, row: int, column: int, days_row: int) -> None:
    """Stack the tables and charts from a cell down. The weather's days go under `days_row`."""
    for name, title in _TITLES.items():
        table = result.tables.get(name)
        if table is None or table.empty:
            continue
        sheet.put_cell(row, column, title, styles.SUBTITLE)
        areas = put_table(sheet, row + 1, table, result.inputs, column)
        row += len(table) + 3
        chart = _chart_of(name, areas, result.inputs.finance.currency)
        if chart:
            sheet.place(chart, row, column, _CHART_HEIGHT, _CHART_WIDTH)
            row += _CHART_HEIGHT + 1

    weather = result.tables["weather_by_day"]
    names = [name for name in _WEATHER if name in weather]
    if not names:
        return
    days_row = max(days_row, row + len(names) * (_CHART_HEIGHT + 1))
    sheet.put_cell(days_row, 0, "The weather by day", styles.SUBTITLE)
    days = put_table(sheet, days_row + 1, weather, result.inputs)
    for name in names:
        title, unit, colour = _WEATHER[name]
        series = [Series(title, days["day"], days[name], colour)]
        chart = Chart("scatter_line", f"{title}, by day", "Day of year", unit, series, x_limits=(0, DAYS))
        sheet.place(chart, row, column, _CHART_HEIGHT, _CHART_WIDTH)
        row += _CHART_HEIGHT + 1


def _chart_of(name: str, areas: Mapping[str, Area], currency: str) -> Chart | None:
    if name == "cost_by_part":
        series = [
            Series(label, areas["part"], areas[key], colour)
            for (key, label), colour in zip(_KINDS_OF_COST.items(), styles.SERIES_COLOURS, strict=False)
            if key in areas
        ]
        return Chart("stacked_column", "Present cost by part", "", currency, series)
    if name == "cost_by_batteries":
        series = [Series("Net present cost", areas["batteries"], areas["net_present_cost"], styles.BLUE)]
        return Chart("scatter_line", "Cost against the number of batteries", "Batteries", currency, series)
    if name == "mean_day":
        series = [Series("Load", areas["hour"], areas["load_kw"], styles.NAVY)]
        return Chart("column", "The load of the mean day", "Hour", "kW", series, y_format="General")
    return None
