"""The worksheet functions, which are thin calls into the engine.

Each function's docstring is its help in Excel. Slow imports wait inside the functions that need them, so
that the first call answers sooner.
"""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np

import xlsizing
from udfs.arguments import (
    FUNCTIONS,
    Argument,
    Function,
    Grid,
    match_shape,
    number_reader,
    numbers_reader,
    read_cell,
    read_numbers,
    read_rate,
    read_table,
    worksheet_function,
)
from udfs.excel.bridge import xlwings
from udfs.excel.values import cell_value
from workbook.cells import EPOCH_1900
from xlsizing.errors import XlsizingError
from xlsizing.finance import metrics, shortcuts
from xlsizing.finance.irr import all_irrs, sign_changes
from xlsizing.finance.project import Part, Traced
from xlsizing.finance.settings import Finance

# xlwings cannot return an Excel error. The VBA wrapper makes one from this mark, a code and a reason.
ERROR_MARK = "#xlsizing:"
_VALUE_ERROR_CODE = 2015  # #VALUE!
_NUM_ERROR_CODE = 2036  # #NUM!
_MAX_TEXT_LENGTH = 255  # a longer text can turn all of a function's table into #VALUE!
_MAX_SHEETS_AFTER_INPUTS = 12
_DEFAULT_NEAR_RATE = 0.08


class NoAnswerError(Exception):
    """The arguments are valid, but the figure does not exist. Excel shows #NUM!."""


@xlwings.func
@xlwings.ret("raw")  # the usual converter is slow on long tables
@xlwings.arg("*grids", ndim=2, err_to_str=True)
def call(name, *grids):  # type: ignore[no-untyped-def]  # xlwings would take type hints for converters
    """Compute the worksheet function `name`, with a grid for each argument. Every VBA wrapper calls this."""
    function = FUNCTIONS[name]
    try:
        answer = function.compute(*_read_arguments(function, grids))
    except NoAnswerError as error:
        answer = f"{ERROR_MARK}{_NUM_ERROR_CODE}{error}"
    except (ValueError, XlsizingError) as error:
        answer = f"{ERROR_MARK}{_VALUE_ERROR_CODE}{error}"
    # xlwings' server takes rows, and itself unwraps a single cell.
    return answer if isinstance(answer, list) else np.atleast_2d(answer).tolist()


_AS_GIVEN = {float, type(None)}  # most cells of a long range, which are spared a call each


def _read_arguments(function: Function, grids: Sequence[list[list[Any]] | None]) -> list[Any]:
    """The value of each argument. xlwings gives None in place of the grid of an omitted one."""
    values = []
    for argument, grid in zip(function.arguments, grids, strict=True):
        rows = grid or [[None]]
        cells = [[value if type(value) in _AS_GIVEN else cell_value(value) for value in row] for row in rows]
        values.append(argument.value(cells))
    return values


def _require_answer(figure: float | None, reason: str) -> float:
    """Return the figure, or raise NoAnswerError with `reason` if it is missing or infinite."""
    if figure is None or math.isinf(figure):
        raise NoAnswerError(reason)
    return figure


def _drop_omitted(**values: Any) -> dict[str, Any]:
    """The named values that are not None."""
    return {name: value for name, value in values.items() if value is not None}


# Finance

_DISCOUNT_RATE = Argument("discount_rate", "Annual discount rate, such as 8%.", read_rate)
_CASH_FLOWS = Argument("cash_flows", "A row or column of annual cash flows, from year 0.", read_numbers)


@worksheet_function(_DISCOUNT_RATE, _CASH_FLOWS)
def npv(discount_rate: float, cash_flows: np.ndarray) -> float:
    """Net present value. Unlike in Excel's NPV, the first cash flow is in year 0 and is not discounted."""
    return metrics.npv(cash_flows.ravel(), discount_rate)


@worksheet_function(
    _CASH_FLOWS,
    Argument("near_rate", "Hurdle rate, such as the discount rate. Default 8%.", read_rate, optional=True),
)
def irr(cash_flows: np.ndarray, near_rate: float | None) -> float:
    """Internal rate of return.

    Of several IRRs, it gives the nearest above near_rate if the NPV at near_rate is positive, and otherwise
    the nearest below it.
    """
    flows = cash_flows.ravel()
    roots = all_irrs(flows)
    if not roots:
        raise NoAnswerError("There is no rate at which the NPV is zero.")
    if near_rate is None:
        if sign_changes(flows) == 1:
            return roots[0]  # with nothing to compare it with, the cost of a loan is an IRR too
        near_rate = _DEFAULT_NEAR_RATE
    return _require_answer(
        metrics.irr(flows, near_rate),
        "The IRR is not meaningful: every rate at which the NPV is zero contradicts the NPV at near_rate.",
    )


@worksheet_function(_DISCOUNT_RATE, _CASH_FLOWS)
def payback(discount_rate: float, cash_flows: np.ndarray) -> float:
    """Discounted payback in years: when the cumulative discounted cash flow last turns non-negative."""
    years = metrics.payback_years(cash_flows.ravel(), discount_rate)
    return _require_answer(years, "The investment does not pay back within the years given.")


@worksheet_function(
    _DISCOUNT_RATE,
    Argument("costs", "Annual Capex and Opex as positive amounts, from year 0.", read_numbers),
    Argument("energy_kwh", "Annual energy in kWh for the same years, from year 0.", numbers_reader(0)),
)
def lcoe(discount_rate: float, costs: np.ndarray, energy_kwh: np.ndarray) -> float:
    """Levelised cost of energy (LCOE) per kWh: discounted costs divided by discounted energy."""
    if costs.size != energy_kwh.size:
        raise ValueError("Give costs and energy for the same years, starting with year 0.")
    cost_per_kwh = metrics.lcoe(costs.ravel(), energy_kwh.ravel(), discount_rate)
    return _require_answer(cost_per_kwh, "The energy is zero in every year.")


@worksheet_function(
    Argument("price", "Purchase price in year 0.", number_reader(0)),
    Argument("life_years", "Years between replacements.", number_reader(0.1)),
    Argument("horizon_years", "Operating period in whole years.", read_cell),
    _DISCOUNT_RATE,
    Argument("inflation", "Annual cost inflation. Default 0.", read_rate, optional=True),
    Argument("maintenance", "O&M per year at year-0 prices. Default 0.", number_reader(0), optional=True),
)
def present_cost(
    price: float,
    life_years: float,
    horizon_years: Any,
    discount_rate: float,
    inflation: float | None,
    maintenance: float | None,
) -> float:
    """Net present cost of one piece of equipment: its Capex, replacements and O&M."""
    finance = Finance(horizon_years=horizon_years, discount_rate=discount_rate, inflation_rate=inflation or 0)
    part = Part(
        name="part",
        quantity=1,
        unit="units",
        price=Traced(price),
        maintenance=Traced(maintenance or 0),
        life_years=Traced(life_years),
    )
    return shortcuts.present_cost(part, finance)


# Resource and equipment

_read_irradiance = numbers_reader(-50, 2000)


@worksheet_function(
    Argument(
        "ghi_w_m2",
        "A year of global horizontal irradiance (GHI) from 1 January 00:00, in local standard time.",
        _read_irradiance,
    ),
    Argument("latitude", "Latitude in degrees. North is positive.", read_cell),
    Argument("longitude", "Longitude in degrees. East is positive.", read_cell),
    Argument("utc_offset_h", "Hours by which local standard time is ahead of UTC.", read_cell),
    Argument("tilt", "Tilt in degrees from horizontal.", number_reader(0, 90)),
    Argument(
        "azimuth", "Degrees clockwise from north. Default: facing the equator.", read_cell, optional=True
    ),
    Argument(
        "dni_w_m2", "Direct normal irradiance. Default: estimated from GHI.", _read_irradiance, optional=True
    ),
    Argument(
        "dhi_w_m2",
        "Diffuse horizontal irradiance. Default: estimated from GHI.",
        _read_irradiance,
        optional=True,
    ),
)
def plane_irradiance(
    ghi_w_m2: np.ndarray,
    latitude: Any,
    longitude: Any,
    utc_offset_h: Any,
    tilt: float,
    azimuth: Any,
    dni_w_m2: np.ndarray | None,
    dhi_w_m2: np.ndarray | None,
) -> np.ndarray:
    """Plane-of-array irradiance in W/m2, for each time step of a 365-day year."""
    from xlsizing.resource.site import SolarSite
    from xlsizing.resource.sun import sky
    from xlsizing.resource.year import MINUTES_A_YEAR, STEPS_MINUTES, Year

    step_count = ghi_w_m2.size
    if MINUTES_A_YEAR / step_count not in STEPS_MINUTES:
        raise ValueError(
            f"ghi_w_m2: {step_count:,} values are not 365 days. Give 8,760 hours, or shorter time steps."
        )
    given = _drop_omitted(ghi_w_m2=ghi_w_m2, dni_w_m2=dni_w_m2, dhi_w_m2=dhi_w_m2)
    columns = {name: match_shape(values, like=ghi_w_m2).ravel() for name, values in given.items()}
    year = Year(MINUTES_A_YEAR // step_count, columns)
    site = SolarSite(
        latitude_deg=latitude, longitude_deg=longitude, utc_offset_h=utc_offset_h, azimuth_deg=azimuth
    )
    site_sky = sky(year, site)
    total_w_m2 = np.add(*site_sky.plane_w_m2(tilt))
    return site_sky.over_year(total_w_m2).reshape(ghi_w_m2.shape)


@worksheet_function(
    Argument("plane_w_m2", "Plane-of-array irradiance: one value, a row or a column.", _read_irradiance),
    Argument("air_c", "Air temperature: one value, or one for each irradiance.", numbers_reader(-90, 60)),
    Argument("power_w", "Rated power in W.", read_cell),
    Argument("voc_v", "Open-circuit voltage in V.", read_cell),
    Argument("isc_a", "Short-circuit current in A.", read_cell),
    Argument("cells_in_series", "Cells in series. For a half-cut module, half its cell count.", read_cell),
    Argument("noct_c", "Nominal operating cell temperature (NOCT). Default 45.", read_cell, optional=True),
    Argument(
        "voc_v_per_c",
        "Temperature coefficient of Voc, in V per degree C. Default -0.0023 per cell.",
        read_cell,
        optional=True,
    ),
    Argument(
        "isc_a_per_c",
        "Temperature coefficient of Isc, in A per degree C. Default 0.",
        read_cell,
        optional=True,
    ),
)
def module_power(
    plane_w_m2: np.ndarray,
    air_c: np.ndarray,
    power_w: Any,
    voc_v: Any,
    isc_a: Any,
    cells_in_series: Any,
    noct_c: Any,
    voc_v_per_c: Any,
    isc_a_per_c: Any,
) -> np.ndarray:
    """Output of a PV module in W, from its datasheet."""
    from xlsizing.equipment.module import Module, module_output

    datasheet = _drop_omitted(
        power_w=power_w,
        voc_v=voc_v,
        isc_a=isc_a,
        cells_in_series=cells_in_series,
        noct_c=noct_c,
        voc_coefficient_v_per_c=voc_v_per_c,
        isc_coefficient_a_per_c=isc_a_per_c,
    )
    module = Module(name="module", price=0, **datasheet)
    problems = module.problems()
    if problems:
        raise xlsizing.InputError(problems)
    return module_output(module, plane_w_m2, match_shape(air_c, like=plane_w_m2)).power_w


@worksheet_function(
    Argument("wind_m_s", "Wind speed at hub height: one value, a row or a column.", numbers_reader(0, 120)),
    Argument("curve_m_s", "Wind speeds of the power curve, in ascending order.", read_numbers),
    Argument("curve_power", "Power at each of those speeds.", read_numbers),
)
def turbine_power(wind_m_s: np.ndarray, curve_m_s: np.ndarray, curve_power: np.ndarray) -> np.ndarray:
    """Output of a wind turbine, interpolated on its power curve and in the same unit. Zero off the curve."""
    from xlsizing.equipment import turbine

    speeds_m_s = curve_m_s.ravel()
    powers = curve_power.ravel()
    is_ascending = (np.diff(speeds_m_s) > 0).all()
    if speeds_m_s.size != powers.size or speeds_m_s.size < 2 or not is_ascending:
        raise ValueError("curve_m_s: Give two or more speeds in ascending order, and one power for each.")
    return turbine.turbine_power(np.array([speeds_m_s, powers]), wind_m_s)


@worksheet_function(
    Argument("capacity_kwh", "Nominal capacity of the whole battery in kWh.", number_reader(1e-9)),
    Argument("depth_of_discharge", "Usable share of the capacity, such as 80%.", number_reader(0.01, 1)),
    Argument("cycles", "Cycle life at that depth of discharge.", number_reader(1)),
    Argument("yearly_discharge_kwh", "Energy discharged per year in kWh.", number_reader(0)),
    Argument(
        "calendar_years", "Calendar life in years. Default: no limit.", number_reader(0.1), optional=True
    ),
)
def battery_life(
    capacity_kwh: float,
    depth_of_discharge: float,
    cycles: float,
    yearly_discharge_kwh: float,
    calendar_years: float | None,
) -> float:
    """Battery life in years: the shorter of its cycle life and its calendar life."""
    from xlsizing.equipment.battery import battery_life_years

    usable_kwh = capacity_kwh * depth_of_discharge
    life_years = battery_life_years(usable_kwh, cycles, yearly_discharge_kwh, calendar_years)
    return _require_answer(life_years, "With no discharge and no calendar life, the life is unlimited.")


@worksheet_function(
    Argument("prices", "Price per kWh in each step: a row or a column. They may be negative.", read_numbers),
    Argument("power_kw", "The battery's power in kW, both ways.", number_reader(0, 1e9)),
    Argument("capacity_kwh", "Its usable capacity in kWh. It starts empty.", number_reader(0, 1e9)),
    Argument("round_trip", "Round-trip efficiency. Default 90%.", number_reader(0.01, 1), optional=True),
    Argument(
        "step_minutes", "Length of a step in minutes. Default 60.", number_reader(1, 1440), optional=True
    ),
    Argument("wear_cost", "Cost per kWh discharged. Default 0.", number_reader(0, 1e9), optional=True),
)
def battery_dispatch(
    prices: np.ndarray,
    power_kw: float,
    capacity_kwh: float,
    round_trip: float | None,
    step_minutes: float | None,
    wear_cost: float | None,
) -> np.ndarray:
    """Best trading of a battery on known prices. Gives kW charged, kW discharged, kWh stored and margin."""
    from xlsizing.equipment.dispatch import Dispatcher, Market, Store

    if min(prices.shape) > 1:
        raise ValueError("prices: Give one row or one column.")
    step_prices = np.array(prices, float).ravel()
    step_h = (step_minutes or 60) / 60
    one_way = math.sqrt(round_trip or 0.9)
    nothing = np.zeros(len(step_prices))
    no_limit = np.full(len(step_prices), np.inf)
    market = Market(nothing, no_limit, no_limit, no_limit, step_prices, step_prices, step_prices, nothing)
    store = Store(power_kw * step_h, float(capacity_kwh), one_way, one_way, float(wear_cost or 0), 0.0, 0.0)
    schedule = Dispatcher(len(step_prices)).dispatch(market, nothing, store)
    margins = -schedule.net_import * step_prices - store.wear_price * schedule.discharge
    table = np.array([schedule.charge / step_h, schedule.discharge / step_h, schedule.stored, margins + 0.0])
    return table if prices.shape[1] > 1 else table.T


@worksheet_function(
    Argument(
        "import_kw", "A year of mean kW in steps of 15 to 60 minutes. Exports are negative.", read_numbers
    ),
    Argument("charges", "The Tariff sheet, from A1 to its last row.", read_table, is_sheet=True),
    Argument("year", "The calendar year, which fixes the weekdays.", number_reader(1971, 2200)),
    Argument("export_price", "Paid per kWh exported. Default 0.", number_reader(0), optional=True),
    Argument("holidays", "Billed as Sundays, like 1 Jan; 25 Dec. Default: none.", read_cell, optional=True),
)
def bill(
    import_kw: np.ndarray, charges: Grid, year: float, export_price: float | None, holidays: Any
) -> list[list[Any]]:
    """A year's electricity bill by month and charge. Times are on the clock. A peak is the highest step."""
    from udfs.study_ranges import bill_of_ranges

    return bill_of_ranges(import_kw.ravel(), charges, round(year), export_price or 0.0, str(holidays or ""))


# Whole studies

_STUDY_ARGUMENTS = (
    Argument("study", 'Type of study: "offgrid", "pvpark", "storage", "hybrid" or "onsite".', read_cell),
    Argument(
        "changes",
        "Inputs to override, in two columns: key and value, such as design.modules and 14. Default: none.",
        read_table,
        optional=True,
    ),
    Argument("inputs", "The Inputs sheet, from A1 to its last key.", read_table, is_sheet=True),
    *(
        Argument(
            f"sheet_{number}",
            "The study's next input sheet, from A1. Keep the template's order, with optional sheets last.",
            read_table,
            optional=True,
            is_sheet=True,
        )
        for number in range(1, _MAX_SHEETS_AFTER_INPUTS + 1)
    ),
)


@worksheet_function(*_STUDY_ARGUMENTS)
def study_results(study: Any, changes: Grid | None, *sheets: Grid | None) -> list[list[Any]]:
    """Main results of the design on Inputs, as a table of key, value and label. It does not optimise."""
    from udfs.study_ranges import simulate_ranges

    result = simulate_ranges(str(study), changes, sheets)
    measures = xlsizing.studies.get_study(result.inputs.study).measures
    rows: list[list[Any]] = []
    for key, value in {**result.metrics, **result.design}.items():
        shown = "none" if value is None else value
        rows.append([key, shown, measures[key].label])
    for warning in result.warnings:
        for line in textwrap.wrap(warning, _MAX_TEXT_LENGTH):
            rows.append(["warning", line, "Warning"])
    return rows


@worksheet_function(*_STUDY_ARGUMENTS)
def study_series(study: Any, changes: Grid | None, *sheets: Grid | None) -> list[list[Any]]:
    """A year of operation of the design on Inputs, one row per time step. Format column 1 as dates."""
    from udfs.study_ranges import simulate_ranges

    timeseries = simulate_ranges(str(study), changes, sheets).timeseries
    excel_dates = (timeseries.index.to_numpy() - np.datetime64(EPOCH_1900)) / np.timedelta64(1, "D")
    header = ["time", *timeseries.columns]
    rows = np.column_stack([excel_dates, timeseries.to_numpy()]).tolist()
    return [header, *rows]
