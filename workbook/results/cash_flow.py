"""The Cash flow sheet: the engine's cash flow as live formulas on the input cells."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from workbook import styles
from workbook.layout import Area, Content, Formula, Sheet
from workbook.results.links import Links, result_sheet
from workbook.results.timeline import CONSTANT, YEAR_0, Timeline, before, now, total
from xlsizing.finance import cashflow
from xlsizing.finance.project import Part
from xlsizing.studies.result import MONEY_MEASURES, Result

NO_PAYBACK = "not within the horizon"
_PRICE = "#,##0.00"
_PART_COLUMNS = (
    "Price of one",
    "Maintenance of one a year",
    "Life in years (0: lasts)",
    "Repair cost",
    "Hours between repairs",
    "Years between repairs",
    "Replacements",
    "Repairs",
    "Life unused at the horizon",
    "Present cost",
)


class PartCells(NamedTuple):
    quantity: str
    price: str
    maintenance: str
    life: str
    repair_cost: str
    repair_years: str
    replacements: str
    repairs: str
    unused: str


@dataclass(frozen=True)
class CashFlowSheet:
    sheet: Sheet
    metrics: dict[str, Formula]  # for other sheets to show
    years: Area
    cumulative: Area
    part_names: Area
    part_costs: Area


def cash_flow_sheet(result: Result, links: Links) -> CashFlowSheet:
    return _Builder(result, links).build()


class _Builder:
    def __init__(self, result: Result, links: Links) -> None:
        self.result, self.links, self.flow = result, links, result.flow
        self.horizon_years, self.money = result.inputs.finance.horizon_years, links.unit("¤")
        self.page = Timeline(
            result_sheet("Cash flow", "Cash flow (nominal; money in is positive)"), self.horizon_years
        )
        self.metrics: dict[str, Formula] = {}

    def build(self) -> CashFlowSheet:
        page, flow, parts = self.page, self.flow, self.result.project.parts
        page.sheet.frozen = (4, 1)
        page.sheet.put_row(3, 0, ["Year", None, None, None], styles.HEADER)
        self.years = page.sheet.put_row(3, YEAR_0, flow.years.tolist(), styles.COLUMN_HEADER)
        page.row = 4
        self._assumptions()
        page.heading("Parts, at the prices of year 0 (quantity first)", _PART_COLUMNS)
        first_part_row = page.row
        cells = [self._part_row(part) for part in parts]
        self._timing()
        lines = self._part_lines(cells)
        cost_column = YEAR_0 + len(_PART_COLUMNS) - 1
        for at in range(len(parts)):
            paid = f"{lines[0][at].fixed}*(1-{self.subsidy})+" + "+".join(
                kind[at].fixed for kind in lines[1:]
            )
            formula = Formula(f"-SUMPRODUCT({paid},{self.factor.fixed})", flow.present(flow.part_costs[at]))
            page.cell(first_part_row + at, cost_column, formula, styles.MONEY)
        cumulative = self._totals(lines)
        names, costs = (
            Area(page.sheet.name, first_part_row, column, len(parts)) for column in (0, cost_column)
        )
        return CashFlowSheet(page.sheet, self.metrics, self.years, cumulative, names, costs)

    def _input(self, key: str, code: str = "0.00%") -> str:
        declared = self.result.inputs.declaration(key)
        return self.page.constant(
            declared.label, self.links.unit(declared.unit), self.links.input(key), code
        ).fixed

    def _assumptions(self) -> None:
        page = self.page
        page.heading("Assumptions, from the Inputs sheet")
        self.horizon = self._input("finance.horizon_years", "0")
        self.rate, self.inflation, self.subsidy, self.hurdle = (
            self._input(f"finance.{name}")
            for name in ("discount_rate", "inflation_rate", "subsidy_fraction", "hurdle_rate")
        )
        is_on = Formula(
            f'IF(TRIM({self.links.reference("finance.salvage")})="linear",1,0)',
            int(self.flow.finance.salvage == "linear"),
        )
        self.salvage_on = page.constant("Salvage value counted", "flag", is_on).fixed
        self.hours = page.constant("Hours in a year", "h", cashflow.HOURS_A_YEAR).fixed
        self.digits = page.constant(
            "Decimals to which lives are rounded", None, cashflow.ROUNDING_DIGITS
        ).fixed

    def _part_row(self, part: Part) -> PartCells:
        page, horizon = self.page, self.horizon_years
        quantity = page.constant(part.name, part.unit, part.quantity, "#,##0")
        columns = iter(range(YEAR_0, YEAR_0 + len(_PART_COLUMNS)))

        def worked(text: str, value: float, code: str) -> str:
            return page.cell(quantity.row, next(columns), Formula(text, value), code).fixed

        def renewals(life: str, years: float) -> str:
            text = f"IF({life}>0,ROUNDUP(ROUND({self.horizon}/{life},{self.digits}),0)-1,0)"
            return worked(text, cashflow.renewals_in_horizon(years, horizon), "0")

        price, maintenance, life, repair_cost, interval = [
            page.cell(quantity.row, next(columns), self.links.traced(number), _PRICE).fixed
            for number in (
                part.price,
                part.maintenance,
                part.life_years,
                part.repair_cost,
                part.repair_interval_h,
            )
        ]
        years_between = part.repair_interval_h.value / cashflow.HOURS_A_YEAR
        repair_years = worked(f"{interval}/{self.hours}", years_between, _PRICE)
        replacements, repairs = renewals(life, part.life_years.value), renewals(repair_years, years_between)
        unused = worked(
            f"IF({life}>0,{replacements}+1-{self.horizon}/{life},0)",
            cashflow.unused_share(part, horizon),
            "0%",
        )
        return PartCells(
            quantity.fixed, price, maintenance, life, repair_cost, repair_years, replacements, repairs, unused
        )

    def _timing(self) -> None:
        page, flow, year = self.page, self.flow, now(self.years)
        page.heading("Timing")
        self.investing = page.line("Investment year", "flag", f"IF({year}=0,1,0)", flow.years == 0)
        self.operating = page.line(
            "Operating year", "flag", f"IF(AND({year}>0,{year}<={self.horizon}),1,0)", flow.years > 0
        )
        self.last = page.line(
            "Last year", "flag", f"IF({year}={self.horizon},1,0)", flow.years == self.horizon_years
        )
        self.index = page.line(
            "Cost index", "factor", f"(1+{self.inflation})^{year}", flow.cost_index, "0.0000"
        )
        self.factor = page.line(
            "Discount factor", "factor", f"1/(1+{self.rate})^{year}", flow.discount_factor, "0.0000"
        )

    def _due(self, life: str, count: str) -> str:
        """How many renewals fall in this year: those worn out by its end, less those by its start."""
        so_far = [
            f"MIN(INT(ROUND({year}/{life},{self.digits})),{count})"
            for year in (now(self.years), before(self.years))
        ]
        return f"IF({life}>0,{so_far[0]}-{so_far[1]},0)"

    def _part_lines(self, cells: list[PartCells]) -> list[list[Area]]:
        """For purchases and each later kind of cost, a line for each part."""
        page, flow, parts, index = self.page, self.flow, self.result.project.parts, now(self.index)

        def block(
            title: str, formulas: list[str], amounts: np.ndarray, unit: Content = self.money
        ) -> list[Area]:
            page.heading(title)
            return [
                page.line(part.name, unit, formula, row)
                for part, formula, row in zip(parts, formulas, amounts, strict=True)
            ]

        horizon = self.horizon_years
        replaced = np.array([cashflow.renewals(part.life_years.value, horizon) for part in parts])
        repaired = np.array(
            [
                cashflow.renewals(part.repair_interval_h.value / cashflow.HOURS_A_YEAR, horizon)
                for part in parts
            ]
        )
        replacing = block(
            "Replacements due", [self._due(c.life, c.replacements) for c in cells], replaced, "times"
        )
        repairing = block(
            "Repairs due", [self._due(c.repair_years, c.repairs) for c in cells], repaired, "times"
        )
        salvage_due = f"{self.salvage_on}*{now(self.last)}*{index}"
        return [
            block(
                "Purchases",
                [f"-{c.quantity}*{c.price}*{now(self.investing)}" for c in cells],
                -flow.purchases,
            ),
            block(
                "Maintenance",
                [f"-{c.quantity}*{c.maintenance}*{index}*{now(self.operating)}" for c in cells],
                -flow.maintenance,
            ),
            block(
                "Replacements",
                [
                    f"-{c.quantity}*{c.price}*{index}*{now(due)}"
                    for c, due in zip(cells, replacing, strict=True)
                ],
                -flow.replacements,
            ),
            block(
                "Repairs",
                [
                    f"-{c.quantity}*{c.repair_cost}*{index}*{now(due)}"
                    for c, due in zip(cells, repairing, strict=True)
                ],
                -flow.repairs,
            ),
            block(
                "Salvage", [f"{c.quantity}*{c.price}*{c.unused}*{salvage_due}" for c in cells], flow.salvage
            ),
        ]

    def _stream_lines(self) -> tuple[list[Area], list[Area]]:
        """The lines of income, and of things bought every year."""
        page, lines = self.page, dict[bool, list[Area]]({True: [], False: []})
        for stream, amounts in zip(self.result.project.streams, self.flow.streams, strict=True):
            page.heading(stream.name)
            quantity = page.constant("Quantity a year", stream.unit, stream.quantity, "#,##0").fixed
            price, growth = self._input(stream.price.key, "0.0000"), self._input(stream.growth.key)
            formula = f"{quantity}*{price}*(1+{growth})^{now(self.years)}*{now(self.operating)}"
            signed = (formula, amounts) if stream.is_income else (f"-{formula}", -amounts)
            lines[stream.is_income].append(page.line(stream.name, self.money, *signed))
        return lines[True], lines[False]

    def _totals(self, part_lines: list[list[Area]]) -> Area:
        page, flow, money = self.page, self.flow, self.money
        incomes, bought = self._stream_lines()
        page.heading("Project cash flow")
        subsidy = page.line("Subsidy", money, f"-{self.subsidy}*({total(part_lines[0])})", flow.subsidy)
        sums = [f"SUM({now(kind[0])}:{now(kind[-1])})" for kind in part_lines]
        costs = page.line(
            "Costs, less subsidy and salvage",
            money,
            "+".join([*sums, total([subsidy, *bought])]),
            -flow.costs,
        )
        income = page.line("Income", money, total(incomes), flow.income)
        net = page.line("Net cash flow", money, total([costs, income]), flow.net, style=styles.TOTAL)
        present_flows = flow.net * flow.discount_factor
        present = page.line("Discounted cash flow", money, f"{now(net)}*{now(self.factor)}", present_flows)
        cumulative, payback = self._payback("discounted cash flow", present, present_flows)
        _, simple_payback = self._payback("cash flow", net, flow.net)
        yearly_kwh = Area(page.sheet.name, page.row, CONSTANT)
        energy = page.line(
            "Energy delivered", "kWh", f"{yearly_kwh.fixed}*{now(self.operating)}", flow.energy_kwh
        )
        page.cell(yearly_kwh.row, CONSTANT, self.result.project.energy_kwh, "#,##0")

        page.heading("Metrics")
        found = self.result.metrics["irr"]
        guess = page.constant(
            "Starting guess for the IRR", "%", flow.finance.discount_rate if found is None else found, "0.0%"
        ).fixed
        npv = self._metric("npv", f"SUM({present.fixed})")
        irr = self._metric(
            "irr", f'IFERROR(IRR({net.fixed},{guess}),IFERROR(IRR({net.fixed},{self.rate}),"none"))'
        )
        gain = f'-SUMIF({present.fixed},">0")/SUMIF({present.fixed},"<0")'
        self._metric(
            "mirr",
            f'IF(MIN({present.fixed})*MAX({present.fixed})<0,({gain})^(1/{self.horizon})*(1+{self.rate})-1,"none")',
        )
        self._metric("irr_over_hurdle", f'IF(ISNUMBER({irr}),{irr}-{self.hurdle},"none")')
        self._metric("payback_years", payback, NO_PAYBACK)
        self._metric("simple_payback_years", simple_payback, NO_PAYBACK)
        self._metric("investment", f"-SUMPRODUCT({costs.fixed},{self.investing.fixed})")
        cost = self._metric("net_present_cost", f"-SUMPRODUCT({costs.fixed},{self.factor.fixed})")
        self._metric("value_at_horizon", f"{npv}*(1+{self.rate})^{self.horizon}")
        has_energy = f"SUM({energy.fixed})>0"
        self._metric(
            "lcoe_per_kwh", f'IF({has_energy},{cost}/SUMPRODUCT({energy.fixed},{self.factor.fixed}),"none")'
        )
        self._metric("lifetime_cost_per_kwh", f'IF({has_energy},{cost}/SUM({energy.fixed}),"none")')
        self._metric("annual_energy_kwh", energy.cell(0, 1).fixed)
        return cumulative

    def _payback(self, name: str, line: Area, flows: np.ndarray) -> tuple[Area, str]:
        """The cumulative line, and the formula of the last time that it turns non-negative."""
        page, sums = self.page, np.cumsum(flows)
        cumulative = page.line(
            f"Cumulative {name}", self.money, f"{before(page.next_line())}+{now(line)}", sums
        )
        owed = np.concatenate([[0.0], sums[:-1]])
        turns = (owed < 0) & (sums >= 0)
        times = np.where(turns, self.flow.years - 1 - owed / np.where(turns, flows, 1), 0.0)
        when = f"{before(self.years)}-{before(cumulative)}/{now(line)}"
        formula = f"IF(AND({before(cumulative)}<0,{now(cumulative)}>=0),{when},0)"
        turning = page.line("    Turns non-negative at", "years", formula, times, "0.00;-0.00;–")
        return cumulative, f'IF(SUM({line.fixed})<0,"{NO_PAYBACK}",MAX({turning.fixed}))'

    def _metric(self, key: str, formula: str, otherwise: str = "none") -> str:
        measure, value = MONEY_MEASURES[key], self.result.metrics[key]
        shown = otherwise if value is None else value
        code = styles.number_format(measure.unit, measure.decimals)
        cell = self.page.constant(measure.label, self.links.unit(measure.unit), Formula(formula, shown), code)
        self.metrics[key] = Formula(cell.reference, shown)
        return cell.fixed
