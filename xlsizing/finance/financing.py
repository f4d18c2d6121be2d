"""The cash flow after debt and tax, and the figures that a lender and an owner read off it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from xlsizing.finance.cashflow import CashFlow, cash_flow
from xlsizing.finance.debt import DebtSettings
from xlsizing.finance.equity_price import EquityPriceSolver
from xlsizing.finance.evaluation import Evaluation, shared_values
from xlsizing.finance.irr import irr_warnings
from xlsizing.finance.lines import Deal
from xlsizing.finance.loan import Loan
from xlsizing.finance.loan_warnings import JUST_UNDER, loan_warnings
from xlsizing.finance.model import cash_flow as project_model
from xlsizing.finance.model import debt_and_tax as model
from xlsizing.finance.model.debt_sizing import Limit, limit
from xlsizing.finance.model.tax import TaxLines, unlevered
from xlsizing.finance.project import Project
from xlsizing.finance.settings import Finance
from xlsizing.finance.tax import TaxSettings


@dataclass(frozen=True)
class Accounts:
    """Amounts in each year from 0. Tax that is paid is positive."""

    capitalised: np.ndarray
    scheduled: np.ndarray  # depreciation by the schedule
    depreciation: np.ndarray  # with what is left written off when the plant closes
    taxable: np.ndarray  # before losses brought forward
    losses_carried: np.ndarray  # at the end of the year
    tax: np.ndarray

    @classmethod
    def of(cls, values: Evaluation, lines: TaxLines) -> Self:
        """The accounts of one of the model's calculations of tax."""
        return cls(
            capitalised=values[lines.capitalised],
            scheduled=-values[lines.scheduled],
            depreciation=-values[lines.depreciation],
            taxable=values[lines.taxable],
            losses_carried=values[lines.losses],
            tax=-values[lines.tax],
        )


@dataclass(frozen=True)
class Financing:
    """A cash flow with its loan and its tax. Amounts are nominal, in each year from 0."""

    flow: CashFlow
    debt: DebtSettings
    tax: TaxSettings
    # The loan is sized on this flow, unless it was agreed on a forecast or is given as signed.
    forecast: CashFlow | None = None
    signed: Loan | None = None

    @cached_property
    def values(self) -> Evaluation:
        """Every line of `xlsizing.finance.model`."""
        flow = self.flow
        signed = Financing(self.forecast, self.debt, self.tax).loan if self.forecast else self.signed
        overrides = signed.as_signed(len(flow.years)) if signed else None
        return Evaluation(Deal(flow.project, flow.finance, self.debt, self.tax), overrides, flow.values.known)

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process has lines of its own, so it works the values out again."""
        return Financing, (self.flow, self.debt, self.tax, self.forecast, self.signed)

    @cached_property
    def loan(self) -> Loan:
        """The loan's schedule."""
        return Loan.of(self.values)

    @property
    def accounts(self) -> Accounts:
        """Assets, depreciation and tax, with the loan's interest and fee."""
        return Accounts.of(self.values, model.levered)

    @property
    def accounts_without_debt(self) -> Accounts:
        """Assets, depreciation and tax, as if nothing were borrowed."""
        return Accounts.of(self.values, unlevered)

    @property
    def project_after_tax(self) -> np.ndarray:
        """The project's cash flow, with the tax that it would pay with no debt."""
        return self.values[model.project_after_tax]

    @property
    def equity_before_tax(self) -> np.ndarray:
        """The owner's cash flow after the loan, its fee and the reserves."""
        return self.values[model.equity_before_tax]

    @property
    def equity(self) -> np.ndarray:
        """The owner's cash flow after the loan, its fee, the reserves and tax."""
        return self.values[model.equity]

    @property
    def irr_flows(self) -> dict[str, np.ndarray]:
        """The cash flow of each IRR, by the key of its metric."""
        return {
            "irr": self.flow.net,
            "project_irr_after_tax": self.project_after_tax,
            "equity_irr_before_tax": self.equity_before_tax,
            "equity_irr": self.equity,
            "downside_equity_irr": self.values[model.downside_equity],
        }

    @property
    def equity_npv(self) -> float:
        """The owner's cash flow after tax, discounted at the cost of equity."""
        return float(self.values[model.equity_npv])

    @property
    def equity_irr(self) -> float | None:
        """The IRR of the owner's cash flow after tax."""
        return self.values.figure(model.equity_irr)

    @property
    def min_dscr(self) -> float | None:
        """The lowest debt service cover ratio of any year. None without a loan."""
        return self.values.figure(model.min_dscr)

    @property
    def meets_cover(self) -> bool:
        """Whether the minimum DSCR that the analyst requires is kept."""
        return bool(keeps_cover(self.values))

    @property
    def limit(self) -> Limit:
        """What sets the size of the loan."""
        return Limit(int(self.values[limit]))

    def metrics(self) -> dict[str, float | None]:
        """The figures after debt and tax, and the target prices, by key. One that does not exist is None."""
        lines = [*model.PAGE.metrics, *project_model.target_prices]
        figures = {line.key: self.values.figure(line) for line in lines}
        project = self.flow.project
        solver = EquityPriceSolver(self.values.deal)
        sale_price = solver.solve(project.sale_level)
        if sale_price is not None:
            sale_price *= float(self.values[project_model.price_at_level_one])
        return figures | {
            "equity_target_price_per_kwh": sale_price,
            "equity_target_contract_price_per_kwh": solver.solve(project.terms.contract.price_per_kwh),
        }

    def project_irr_warnings(self) -> list[str]:
        """Warnings on the IRR before debt and tax."""
        return irr_warnings(self.flow.net, self.flow.finance.discount_rate, "project")

    def irr_warnings(self) -> list[str]:
        """Warnings on the project's IRR, and on the equity's where that is another."""
        warnings = self.project_irr_warnings()
        if not np.array_equal(self.equity, self.flow.net):
            warnings += irr_warnings(self.equity, self.debt.cost_of_equity, "equity")
        return warnings

    def warnings(self) -> list[str]:
        """Warnings on the loan."""
        return loan_warnings(self.values, self.loan, self.meets_cover) if self.debt.borrows else []


def equity_values(project: Project, finance: Finance, debt: DebtSettings, tax: TaxSettings) -> Evaluation:
    """Every line of one design of a search. What all its designs have in common is worked out once."""
    shared = shared_values(finance, debt, tax, project.terms)
    return Evaluation(Deal(project, finance, debt, tax), shared=shared)


def keeps_cover(values: Evaluation) -> bool | np.ndarray:
    """Whether each case keeps the minimum DSCR that is required. With nothing borrowed, it is not."""
    required = values.deal.debt.min_dscr
    return not required or values[model.loan_min_dscr] >= required * JUST_UNDER


def at_sale_level(flow: CashFlow, level: float | np.ndarray) -> CashFlow:
    """The cash flow with the sale price's input at `level`. A purchase price that is tied to it moves too."""
    return cash_flow(flow.project.repriced({flow.project.sale_key: level}), flow.finance)


def price_for_return(flow: CashFlow, rate: float) -> float | None:
    """The sale price per kWh, as of year 0, at which the project earns `rate` before debt and tax."""
    finance = flow.finance.model_copy(update={"hurdle_rate": rate})
    return cash_flow(flow.project, finance).values.figure(project_model.hurdle_price)
