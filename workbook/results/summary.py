"""The Summary sheet: one printed page. Every figure keeps its cell from run to run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from workbook import styles
from workbook.layout import Area, Chart, Content, Formula, Highlight, Series, Sheet, Style
from workbook.results.links import Links, result_sheet
from workbook.results.money import MoneySheets
from workbook.results.pages import Comparison, StudyPages
from workbook.results.run_log import RunLog
from workbook.results.scale import Scale
from workbook.results.tables import shown
from xlsizing.finance.model import cash_flow, debt_and_tax, statements
from xlsizing.studies import get_study
from xlsizing.studies.measures import DEAL_MEASURES, FINANCING_MEASURES, PROJECT_MEASURES, Measure
from xlsizing.studies.result import Result

NAME = "Summary"
STATUS_NAME = "Result_Status"

# The page has two halves, each with a column of labels, one of values and one of units.
_LEFT = 0
_RIGHT = 4
_HALF_WIDTH = 3
_PAGE_WIDTH = 7

# A block's row is that of its heading.
_STATUS_ROW = 3
_FIRST_WARNING_ROW = 4
_FOOTNOTE_ROW = 5
_TOP_BLOCKS_ROW = 6
_DESIGN_ROW = 20
_CHECKS_ROW = 20
_MORE_ROW = 29
_FINANCING_ROW = 40
_MODEL_ERROR_ROW = 47
_DSCR_LIMIT_ROW = 48
_COMPARISON_ROW = 49

_MAX_DESIGN_FIGURES = 17
_MAX_PERFORMANCE_FIGURES = 12
_RETURNS_FIGURES = 7
_CHART_HEIGHT = 15  # in rows
_CHARACTERS_PER_LINE = 135
_LINE_HEIGHT_PT = 14

FIRST_WARNING = Area(NAME, _FIRST_WARNING_ROW, _LEFT)
# Where the figures stand. The checks and the status line lie outside, since they depend on these.
FIGURE_BLOCKS = (
    Area(NAME, _TOP_BLOCKS_ROW + 1, _LEFT + 1, height=_COMPARISON_ROW - _TOP_BLOCKS_ROW - 1),
    Area(NAME, _TOP_BLOCKS_ROW + 1, _RIGHT + 1, height=_MAX_PERFORMANCE_FIGURES),
    Area(NAME, _MORE_ROW + 1, _RIGHT + 1, height=_MODEL_ERROR_ROW - _MORE_ROW - 1),
)

_NOTICE = Style(size_pt=8, colour=styles.BROWN, align="right")
_LIVE_FIGURE = replace(styles.CALCULATED, bold=True)
_AMOUNT_FORMAT = "#,##0.00"

_ABBREVIATIONS = {
    "npv": "NPV",
    "irr": "IRR",
    "mirr": "MIRR",
    "lcoe": "LCOE",
    "kwh": "kWh",
    "kw": "kW",
    "pv": "PV",
    "dscr": "DSCR",
    "llcr": "LLCR",
    "co2": "CO2",
}

# The add-in's self-test knows the status by the opening words of these.
_ALL_PASS = "All checks pass, and the inputs are as they were at the run."
_STALE = "Inputs have changed since the run, and these results do not follow them. Run again."
_TYPED_OVER = "Cells of the result sheets have been typed over, so these figures may be wrong. Run again."
_FOLLOWING = (
    "Money inputs have changed. The figures follow them; run again for the best design and the warnings."
)
_DSCR_UNDER_ONE = "Money inputs have changed, and CFADS does not cover debt service in at least one year."

_SEVERAL_IRRS = (
    "A cash flow with several sign changes can have several IRRs. The one shown agrees with the NPV."
)


def defined_name(key: str) -> str:
    """Return the defined name of a figure: Result_NPV for `npv`, Result_Payback_Years for `payback_years`."""
    words = [_ABBREVIATIONS.get(word, word.capitalize()) for word in key.split("_")]
    return "_".join(["Result", *words])


def summary_sheet(result: Result, links: Links, money: MoneySheets, log: RunLog, pages: StudyPages) -> Sheet:
    """Return the Summary: status, key figures, design, checks, charts and warnings."""
    study = get_study(result.inputs.study)
    site_name = result.inputs.site.name
    sheet = result_sheet(NAME, f"{study.title}: {site_name}" if site_name else study.title)
    sheet.column_widths = {0: 30, 1: 21, 2: 12, 3: 2, 4: 32, 5: 21, 6: 11}
    sheet.one_page = True
    sheet.landscape = False

    sign_changes = {key: count for key, count in money.sign_changes.items() if key not in DEAL_MEASURES}
    blocks = _FigureBlocks(sheet, study.measures, sign_changes, links, log, money.scale)
    _put_figures(blocks, result, money.metrics, pages.more_title)
    sheet.put_cell(_FOOTNOTE_ROW, _LEFT, _sign_footnote(list(sign_changes.values())), styles.NOTE)
    master_check = _put_checks(sheet, result, money, log)

    row = _COMPARISON_ROW
    if pages.comparison:
        row = _put_comparison(sheet, pages.comparison)
    charts = [*_money_charts(money, result.inputs.finance.currency), *pages.summary_charts]
    row = _place_charts(sheet, row, charts)

    _put_status(sheet, result, log, master_check)
    _put_first_warning(sheet, result.warnings, log, listed_at=Area(NAME, row + 1, _LEFT))
    row = _put_paragraphs(sheet, row, "Warnings", result.warnings or ["None."])
    notes = list(result.remarks)
    if result.inputs.contract.price_per_kwh is not None:
        notes.append(
            "Energy is sold under a contract, whose terms are on Deal. The break-even and target prices on "
            "this page "
            "are for the energy outside it."
        )
    if result.inputs.debt.borrows:
        notes.append(f"At the run, the size of the loan was set by {result.debt_limit}.")
    if notes:
        _put_paragraphs(sheet, row, "Notes", notes)
    return sheet


@dataclass(frozen=True)
class _FigureBlocks:
    """The writer of blocks of figures, each figure with its label, unit and defined name."""

    sheet: Sheet
    measures: Mapping[str, Measure]
    sign_changes: Mapping[str, Formula]  # of the cash flow behind each IRR
    links: Links
    log: RunLog
    scale: Scale

    def put(self, row: int, column: int, title: str, figures: Sequence[tuple[str, Content]]) -> None:
        """Add a heading, and under it the figures, each given as its key and its content."""
        self.sheet.put_row(row, column, [title, None, None], styles.HEADER)
        for figure_row, (key, content) in enumerate(figures, row + 1):
            self._put_figure(figure_row, column, key, content)

    def _put_figure(self, row: int, column: int, key: str, content: Content) -> None:
        sheet = self.sheet
        measure = self.measures[key]
        style = styles.SIMULATED
        if isinstance(content, Formula):
            style = _LIVE_FIGURE
        elif content is None:
            content = "–"
        elif measure.unit.startswith("¤") and isinstance(content, float | str):
            content = self.log.at_run_prices(measure.label, content)
        else:
            content = shown(content)
        decimals = measure.decimals
        divisor = self.scale.divisor(measure.unit)
        if divisor > 1 and isinstance(content, float) and 0 < abs(content) < 100 * divisor:
            decimals = max(decimals, 1)  # or a battery of 9,800 kWh would read 10 MWh
        style = styles.formatted(style, self.scale.number_format(measure.unit, decimals))
        sheet.put_cell(row, column, measure.label, styles.TEXT)
        sheet.names[defined_name(key)] = sheet.put_cell(row, column + 1, content, style)
        if key in self.sign_changes:
            sheet.put_cell(row, column + 2, _sign_notice(self.sign_changes[key]), _NOTICE)
        else:
            sheet.put_cell(
                row, column + 2, self.links.unit(self.scale.unit(measure.unit.strip("%"))), styles.UNIT
            )


def _put_figures(blocks: _FigureBlocks, result: Result, live: Mapping[str, Content], more_title: str) -> None:
    """Add every block of figures. `live` holds the formulas of the financial ones."""
    project = [(key, live[key]) for key in PROJECT_MEASURES]
    blocks.put(_TOP_BLOCKS_ROW, _LEFT, "Project returns (live formulas)", project)

    performance = list(result.performance.items())
    blocks.put(_TOP_BLOCKS_ROW, _RIGHT, "Simulated year", performance[:_MAX_PERFORMANCE_FIGURES])

    design = list(result.design.items())
    design_title = "Simulated design" if result.search.method == "none" else "Best design"
    gap = "not proven" if result.search.gap is None else result.search.gap
    blocks.put(_DESIGN_ROW, _LEFT, design_title, [*design[:_MAX_DESIGN_FIGURES], ("gap", gap)])

    overflow = design[_MAX_DESIGN_FIGURES:] + performance[_MAX_PERFORMANCE_FIGURES:]
    if overflow:
        blocks.put(_MORE_ROW, _RIGHT, more_title, overflow)

    financing = [(key, live[key]) for key in FINANCING_MEASURES]
    returns = [*financing[:_RETURNS_FIGURES], ("equity_invested", live["equity_invested"])]
    blocks.put(_FINANCING_ROW, _LEFT, "Returns after tax, and target prices", returns)
    blocks.put(_FINANCING_ROW, _RIGHT, "Debt", financing[_RETURNS_FIGURES:])


def _has_several(sign_changes: Formula) -> bool:
    return sign_changes.value not in (0, 1)


def _sign_notice(sign_changes: Formula) -> Formula:
    """Return what stands beside an IRR, which is empty unless its cash flow changes sign more than once."""
    notice = f"{sign_changes.value} sign changes" if _has_several(sign_changes) else ""
    return Formula(f'IF({sign_changes.text}>1,{sign_changes.text}&" sign changes","")', notice)


def _sign_footnote(sign_changes: Sequence[Formula]) -> Formula:
    """Return the note that explains the sign notices, which is empty unless one of them shows."""
    counts = ",".join(count.text for count in sign_changes)
    note = _SEVERAL_IRRS if any(map(_has_several, sign_changes)) else ""
    return Formula(f'IF(MAX({counts})>1,"{_SEVERAL_IRRS}","")', note)


@dataclass(frozen=True)
class _CheckLine:
    """A line of the Checks block."""

    label: str
    amount: Content
    verdict: Content


def _put_checks(sheet: Sheet, result: Result, money: MoneySheets, log: RunLog) -> Area:
    """Add the Checks block and the checks of the debt, and return the cell of the master check."""
    sheet.put_cell(_CHECKS_ROW, _RIGHT, "Checks", styles.HEADER)
    sheet.put_row(_CHECKS_ROW, _RIGHT + 1, ["Amount", "Result"], styles.RIGHT_HEADER)
    engine_npv = _put_amount(sheet, _CHECKS_ROW + 1, "NPV at the last run", result.metrics["npv"])
    tolerance = _put_amount(sheet, _CHECKS_ROW + 2, "Tolerance", _tolerance(result))

    difference = tolerance.cell(down=1)
    change_count = tolerance.cell(down=2)
    npv_agrees = f'IF(ABS({difference.address()})<={tolerance.fixed},"OK","FAIL")'
    lines = [
        _CheckLine(
            "Sheet NPV less engine NPV",
            Formula(f"{sheet.names[defined_name('npv')].fixed}-{engine_npv.fixed}", 0),
            Formula(f'IF({log.live_changes.reference}>0,"moved",{npv_agrees})', "OK"),
        ),
        _CheckLine(
            "Changes that need a new run",
            Formula(f"{log.other_changes.reference}+{log.typed_over.reference}", 0),
            Formula(f'IF({change_count.address()}=0,"OK","FAIL")', "OK"),
        ),
    ]
    for check in result.checks:
        lines.append(_CheckLine(f"{check.label} ({check.unit})", check.amount, _verdict(check.passed)))
    for row, line in enumerate(lines, difference.row):
        _put_amount(sheet, row, line.label, line.amount)
        _put_verdict(sheet, row, line.verdict, _style_for(line.verdict))

    verdicts = Area(NAME, difference.row, _RIGHT + 2, len(lines))
    all_pass = f'COUNTIF({verdicts.fixed},"OK")+COUNTIF({verdicts.fixed},"moved")=ROWS({verdicts.fixed})'
    model_error = replace(money.formula(statements.model_error, NAME), value=0)
    error = _put_amount(sheet, _MODEL_ERROR_ROW, "Balance sheet and debt checks", model_error)
    is_sound = Formula(f'IF({error.fixed}<={tolerance.fixed},"OK","FAIL")', _verdict(_is_sound(result)))
    all_pass = f'AND({all_pass},{_put_verdict(sheet, error.row, is_sound, styles.CALCULATED).fixed}="OK")'
    if result.inputs.debt.min_dscr is not None:
        dscr_verdict = _put_dscr_check(sheet, result, money)
        all_pass = f'AND({all_pass},{dscr_verdict.fixed}="OK")'
    return _put_master_check(sheet, verdicts.last_row + 1, all_pass, result)


def _put_dscr_check(sheet: Sheet, result: Result, money: MoneySheets) -> Area:
    """Add the analyst's own limit on the DSCR, and return the cell that says whether it is met."""
    sheet.put_cell(_DSCR_LIMIT_ROW, _RIGHT, "Required DSCR (in the master check)", styles.TEXT)
    limit_style = styles.formatted(styles.SIMULATED, "0.00")
    limit = sheet.put_cell(_DSCR_LIMIT_ROW, _RIGHT + 1, result.inputs.debt.min_dscr, limit_style)
    min_dscr = money.cells[debt_and_tax.loan_min_dscr]
    text = f'IF(ROUND(N({min_dscr.reference})-{limit.fixed},8)>=0,"OK","FAIL")'
    verdict = Formula(text, _verdict(result.financing.meets_cover))
    return _put_verdict(sheet, _DSCR_LIMIT_ROW, verdict, styles.CALCULATED)


def _put_master_check(sheet: Sheet, row: int, all_pass: str, result: Result) -> Area:
    style = Style(bold=True, border="top")
    sheet.put_row(row, _RIGHT, ["Master check", None], style)
    verdict = Formula(f'IFERROR(IF({all_pass},"OK","FAIL"),"FAIL")', _verdict(_passes(result)))
    cell = _put_verdict(sheet, row, verdict, style)
    sheet.names["Result_Check"] = cell
    return cell


def _put_amount(sheet: Sheet, row: int, label: str, amount: Content) -> Area:
    """Add a label and an amount on the right half, and return the amount's cell."""
    sheet.put_cell(row, _RIGHT, label, styles.TEXT)
    return sheet.put_cell(row, _RIGHT + 1, amount, styles.formatted(_style_for(amount), _AMOUNT_FORMAT))


def _put_verdict(sheet: Sheet, row: int, verdict: Content, style: Style) -> Area:
    """Add the verdict of a check, which turns red when it fails, and return its cell."""
    cell = sheet.put_cell(row, _RIGHT + 2, verdict, replace(style, align="center"))
    # Live Excel reads a relative reference from the selected cell, so each rule names its own.
    sheet.highlights.append(Highlight(cell, f'{cell.fixed}="FAIL"', styles.RED, styles.PALE_RED))
    return cell


def _style_for(content: Content) -> Style:
    return styles.CALCULATED if isinstance(content, Formula) else styles.SIMULATED


def _verdict(passed: bool) -> str:
    return "OK" if passed else "FAIL"


def _passes(result: Result) -> bool:
    return all(check.passed for check in result.checks) and result.financing.meets_cover and _is_sound(result)


def _tolerance(result: Result) -> float:
    """Return the largest difference of money that is only rounding."""
    flow = result.flow
    return max(0.01, float(abs(flow.costs).sum() + abs(flow.income).sum()) * 1e-10)


def _is_sound(result: Result) -> bool:
    return bool(result.financing.values[statements.model_error] <= _tolerance(result))


def _put_status(sheet: Sheet, result: Result, log: RunLog, master_check: Area) -> None:
    """Add the status line, which says whether the figures can be relied on."""
    passed = _passed_text(len(result.warnings))
    failed = (
        "A check fails: see Checks and Debt." if result.inputs.debt.min_dscr else "A check fails: see Checks."
    )
    has_live_changes = f"{log.live_changes.reference}>0"
    min_dscr = sheet.names[defined_name("min_dscr")].fixed
    status_by_condition = {  # the first that holds is shown
        f"{log.other_changes.reference}>0": _STALE,
        f"{log.typed_over.reference}>0": _TYPED_OVER,
        f'{master_check.fixed}<>"OK"': failed,
        f"AND({has_live_changes},ISNUMBER({min_dscr}),N({min_dscr})<0.9999)": _DSCR_UNDER_ONE,
        has_live_changes: _FOLLOWING,
    }
    text = f'"{passed}"'
    for condition, status in reversed(status_by_condition.items()):
        text = f'IF({condition},"{status}",{text})'
    formula = Formula(text, passed if _passes(result) else failed)
    style = Style(bold=True, colour=styles.BROWN if result.warnings else styles.GREEN)
    cell = sheet.put_cell(_STATUS_ROW, _LEFT, formula, style, _PAGE_WIDTH)
    sheet.names[STATUS_NAME] = cell
    sheet.highlights.append(Highlight(cell, f'{cell.fixed}<>"{passed}"', styles.RED, styles.PALE_RED))


def _passed_text(warning_count: int) -> str:
    if warning_count == 0:
        return _ALL_PASS
    warnings = "the warning" if warning_count == 1 else f"the {warning_count} warnings"
    return f"The calculation is up to date, but read {warnings} before you rely on it."


def _put_first_warning(sheet: Sheet, warnings: Sequence[str], log: RunLog, listed_at: Area) -> None:
    """Repeat the first and gravest warning under the status line. `listed_at` is its cell in the list."""
    if not warnings:
        sheet.row_heights_pt[_FIRST_WARNING_ROW] = 4
        return
    more = f" ({len(warnings) - 1} more under Warnings on Summary.)" if len(warnings) > 1 else ""
    prefix = f'IF({log.live_changes.reference}+{log.other_changes.reference}>0,"At the run: ","")'
    text = warnings[0] + more
    formula = Formula(f'{prefix}&{listed_at.fixed}&"{more}"', text)
    sheet.put_cell(_FIRST_WARNING_ROW, _LEFT, formula, styles.FIRST_WARNING, _PAGE_WIDTH)
    sheet.row_heights_pt[_FIRST_WARNING_ROW] = max(2 * _LINE_HEIGHT_PT, _height_pt(text))


def _put_comparison(sheet: Sheet, table: Comparison) -> int:
    """Add the study's comparison across both halves, and return the first free row after it."""
    width_by_column = {_LEFT + 1: 1, _LEFT + 2: 1, _RIGHT: 2, _RIGHT + 2: 1}
    sheet.put_cell(_COMPARISON_ROW, _LEFT, table.title, styles.HEADER)
    sheet.put_cell(_COMPARISON_ROW, _RIGHT - 1, None, styles.HEADER)
    for column, (header, _) in zip(width_by_column, table.columns, strict=True):
        sheet.put_cell(_COMPARISON_ROW, column, header, styles.RIGHT_HEADER, width_by_column[column])
    value_styles = [styles.formatted(styles.SIMULATED, code) for _, code in table.columns]
    for row, (label, *values) in enumerate(table.rows, _COMPARISON_ROW + 1):
        sheet.put_cell(row, _LEFT, label, styles.TEXT)
        for column, style, value in zip(width_by_column, value_styles, values, strict=True):
            sheet.put_cell(row, column, shown(value), style, width_by_column[column])
    return _COMPARISON_ROW + len(table.rows) + 2


def _money_charts(money: MoneySheets, currency: str) -> list[Chart]:
    costs = Series("Present cost", money.component_names, money.component_costs, styles.BLUE)
    cumulative = Series(
        "Cumulative", money.chart_years, money.cells[cash_flow.cumulative_discounted], styles.GREEN
    )
    unit = money.scale.unit("¤").replace("¤", currency)
    y_format = money.scale.number_format("¤")
    return [
        Chart(
            "column", "Cost by component", "Component", f"Present cost ({unit})", [costs], y_format=y_format
        ),
        Chart("column", "Cumulative discounted cash flow", "Year", unit, [cumulative], y_format=y_format),
    ]


def _place_charts(sheet: Sheet, row: int, charts: Sequence[Chart]) -> int:
    """Place four charts two by two, and return the first free row after them."""
    for index, chart in enumerate(charts):
        down, across = divmod(index, 2)
        column = _RIGHT if across else _LEFT
        sheet.place(chart, row + down * _CHART_HEIGHT, column, _CHART_HEIGHT, _HALF_WIDTH)
    return row + 2 * _CHART_HEIGHT + 1


def _put_paragraphs(sheet: Sheet, row: int, title: str, texts: Sequence[str]) -> int:
    """Add a heading and texts across the page, and return the first free row after them."""
    sheet.put_cell(row, _LEFT, title, styles.HEADER, _PAGE_WIDTH)
    for text_row, text in enumerate(texts, row + 1):
        sheet.put_cell(text_row, _LEFT, text, styles.WRAPPED, _PAGE_WIDTH)
        sheet.row_heights_pt[text_row] = _height_pt(text)
    return row + 1 + len(texts)


def _height_pt(text: str) -> float:
    """Return the height of a row that holds this text across the page."""
    return _LINE_HEIGHT_PT * (1 + len(text) // _CHARACTERS_PER_LINE)
