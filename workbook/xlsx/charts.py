"""Native charts."""

import math
import re
from collections.abc import Callable
from typing import Any

from xlsxwriter import Workbook

from workbook.layout import Area, Chart, Series
from workbook.xlsx.markup import child_in_order, local_name, parse, serialised

ValuesAt = Callable[[Area], list[float | bool | str | None]]

_TYPES = {
    "column": {"type": "column"},
    "stacked_column": {"type": "column", "subtype": "stacked"},
    "overlapped_bar": {"type": "bar"},
    "line": {"type": "line"},
    "scatter_line": {"type": "scatter", "subtype": "straight"},
}
_INK, _AXIS_GREY, _GRID_GREY = "#404040", "#BFBFBF", "#E5E5E5"
_MOST_LABELS = 13
_DENSE_POINTS = 400

# The children of each element in the schema's order, with "=" and a value on those to be spelled out.
_AXIS = (
    "axId scaling delete=0 axPos majorGridlines minorGridlines title numFmt"
    " majorTickMark=none minorTickMark=none"
)
_SPELLED_OUT = {
    "chartSpace": "date1904 lang roundedCorners=0",
    "chart": "title autoTitleDeleted=0",
    "title": "tx layout overlay=0",
    "legend": "legendPos legendEntry layout overlay=0",
    "barChart": "barDir grouping varyColors=0",
    "lineChart": "grouping varyColors=0",
    "scatterChart": "scatterStyle varyColors=0",
    "barChart ser": "idx order tx spPr invertIfNegative=0",
    "lineChart ser": "idx order tx spPr marker cat val smooth=0",
    "scatterChart ser": "idx order tx spPr marker xVal yVal smooth=0",
    "catAx": _AXIS,
    "valAx": _AXIS,
}


def drawn(book: Workbook, chart: Chart, values_at: ValuesAt) -> Any:
    """The chart as XlsxWriter's, with its data cached for viewers that do not calculate."""
    drawing = book.add_chart(_TYPES[chart.kind])
    for series in chart.series:
        drawing.add_series(
            {
                "name": _literal(series.name),
                "categories": f"={series.x.reference}",
                "values": f"={series.y.reference}",
                "categories_data": [_literal(x) if isinstance(x, str) else x for x in values_at(series.x)],
                "values_data": [None if isinstance(y, str | bool) else y for y in values_at(series.y)],
                **_look(chart, series),
            }
        )
    title = {"name": _literal(chart.title), "name_font": _font(12, bold=True)}
    drawing.set_title(title if chart.title else {"none": True})
    drawing.set_legend({"position": "bottom", "font": _font(9)} if len(chart.series) > 1 else {"none": True})
    drawing.set_chartarea({"border": {"color": _GRID_GREY}, "fill": {"color": "#FFFFFF"}})
    drawing.show_hidden_data()  # a chart's figures may stand in folded rows
    _set_axes(drawing, chart)
    return drawing


def with_explicit_defaults(chart_xml: bytes) -> bytes:
    """XlsxWriter leaves out what Excel 2007 took as off. In a later Excel's workbook, absent can mean on."""
    root = parse(chart_xml)
    for element in list(root.iter()):
        parent, name = element.getparent(), local_name(element)
        key = f"{local_name(parent)} ser" if name == "ser" and parent is not None else name
        children = [child.partition("=") for child in _SPELLED_OUT.get(key, "").split()]
        for child, _, value in children:
            if value:
                child_in_order(element, child, [other for other, _, _ in children], val=value)
    return serialised(root)


def _literal(text: str) -> str:
    """Text that XML can hold and that XlsxWriter will not take for a cell reference."""
    text = re.sub(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]", " ", text)
    return re.sub(r"!(?=\$?[A-Z])", "!\u2060", text)


def _font(size_pt: int, bold: bool = False) -> dict[str, Any]:
    return {"name": "Calibri", "size": size_pt, "bold": bold, "color": _INK}


def _points(series: Series) -> int:
    return series.y.height * series.y.width


def _look(chart: Chart, series: Series) -> dict[str, Any]:
    nothing = {"none": True}
    paint = {"color": series.colour}
    dense = _points(series) > _DENSE_POINTS
    if chart.kind in ("line", "scatter_line"):
        return {"line": {**paint, "width": 0.75 if dense else 2}, "marker": {"type": "none"}}
    overlap = {"overlap": 100} if chart.kind == "overlapped_bar" else {}
    return {"fill": paint, "border": nothing, "gap": 50, **overlap}


def _axis(title: str, number_format: str, gridlines: bool) -> dict[str, Any]:
    return {
        "name": _literal(title) or None,
        "name_font": _font(9),
        "num_font": _font(9),
        "num_format": number_format,
        "label_position": "low",
        "line": {"color": _AXIS_GREY},
        "major_gridlines": {"visible": gridlines, "line": {"color": _GRID_GREY, "width": 0.75}},
    }


def _set_axes(drawing: Any, chart: Chart) -> None:
    scatter = _TYPES[chart.kind]["type"] == "scatter"
    x_axis = _axis(chart.x_title, chart.x_format, gridlines=scatter)
    y_axis = _axis(chart.y_title, chart.y_format, gridlines=True)
    y_axis["min"], y_axis["max"] = chart.y_limits
    if scatter:
        x_axis["min"], x_axis["max"] = chart.x_limits
    else:
        y_axis["line"] = {"none": True}
    points = max(map(_points, chart.series))
    if chart.kind == "line" and points > _MOST_LABELS:
        x_axis["interval_unit"] = x_axis["interval_tick"] = math.ceil(points / (_MOST_LABELS - 1))
    if _TYPES[chart.kind]["type"] == "bar":
        # The first category is on top, as in a table. XlsxWriter's x is always the level axis.
        x_axis["reverse"], y_axis["label_position"] = True, "next_to"
        x_axis["crossing"] = "max"
        x_axis, y_axis = y_axis, x_axis
    drawing.set_x_axis(x_axis)
    drawing.set_y_axis(y_axis)
