"""What a study gives back."""

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from xlsizing.errors import Problem
from xlsizing.finance.cashflow import CashFlow
from xlsizing.finance.financing import Financing
from xlsizing.finance.flow_warnings import cash_flow_warnings
from xlsizing.finance.loan_warnings import LIMIT_TEXTS
from xlsizing.finance.metrics import metrics
from xlsizing.finance.model import cash_flow as model
from xlsizing.finance.model import cfads, debt_and_tax
from xlsizing.finance.project import Project
from xlsizing.inputs import Value
from xlsizing.search.run import SearchRun
from xlsizing.studies.inputs import StudyInputs
from xlsizing.studies.measures import OBJECTIVES


@dataclass(frozen=True)
class Check:
    """Something that must hold of a result: `amount` is at most `limit`."""

    label: str
    amount: float
    limit: float
    unit: str

    @property
    def passed(self) -> bool:
        """Whether it holds."""
        return self.amount <= self.limit


@dataclass(frozen=True)
class SearchReport:
    """How the design was found. A simulation has the method "none"."""

    method: str
    objective_label: str
    objective: float | None  # the value minimised
    gap: float | None = None  # proven relative distance from the optimum
    evaluations: int = 1
    seconds: float = 0.0
    stop_reason: str | None = None  # why it is unfinished, if it is
    history: tuple[tuple[int, float], ...] = ()  # evaluations, best objective so far
    workers: int = 1
    utilisation: float | None = None  # the share of the workers' time spent evaluating

    @classmethod
    def of(cls, run: SearchRun, inputs: StudyInputs, objective: float, gap: float | None) -> "SearchReport":
        """The report of a search that has just ended."""
        return cls(
            method=inputs.search.method,
            objective_label=OBJECTIVES[inputs.objective].label,
            objective=objective,
            gap=gap,
            evaluations=run.evaluations,
            seconds=run.seconds,
            stop_reason=run.stop_reason,
            history=tuple(run.history),
            workers=run.evaluator.workers_used,
            utilisation=run.evaluator.utilisation,
        )

    @classmethod
    def of_simulation(cls, inputs: StudyInputs, project: Project, plain_cost: float) -> "SearchReport":
        """The report of a typed design, whose objective before debt and tax is `plain_cost`."""
        objective = plain_cost
        if inputs.objective == "equity_npv":
            objective = -inputs.financing(project).equity_npv
        return cls(
            "none", OBJECTIVES[inputs.objective].label, objective if math.isfinite(objective) else None
        )


def design_inputs(inputs: StudyInputs, design: Mapping[str, Value]) -> dict[str, Value]:
    """The inputs with which `simulate` gives a design."""
    declared = inputs.sections()["design"].model.declarations()
    return {
        f"design.{name}": declaration.default if design[name] is None else design[name]
        for name, declaration in declared.items()
    }


@dataclass(frozen=True)
class Result:
    """One design, how it runs and what it is worth. Tables have a study's measures as their columns."""

    inputs: StudyInputs
    design: Mapping[str, Value]
    design_inputs: Mapping[str, Value]  # the inputs with which `simulate` gives this design
    performance: Mapping[str, Value]
    project: Project
    timeseries: pd.DataFrame
    monthly: pd.DataFrame
    checks: tuple[Check, ...]
    search: SearchReport
    notes: tuple[str, ...] = ()
    verdict: str = ""  # what the reader must know before any figure, such as that nothing pays
    alternatives: pd.DataFrame = field(default_factory=pd.DataFrame)
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    remarks: tuple[str, ...] = ()  # worth knowing, and no cause for concern
    slips: tuple[Problem, ...] = ()  # inputs that were accepted, and are probably not what was meant

    @functools.cached_property
    def financing(self) -> Financing:
        """The cash flow with its loan and its tax."""
        return self.inputs.financing(self.project)

    @property
    def flow(self) -> CashFlow:
        """The cash flow before debt and tax."""
        return self.financing.flow

    @functools.cached_property
    def metrics(self) -> dict[str, Any]:
        """Every figure of money and performance, by key. One that does not exist is None."""
        return {**metrics(self.flow), **self.performance, **self.financing.metrics()}

    def with_slips(self, slips: tuple[Problem, ...]) -> "Result":
        """A copy with these slips. They change no figure, so it keeps those that are worked out."""
        result = replace(self, slips=slips)
        vars(result).update(financing=self.financing, metrics=self.metrics)
        return result

    @property
    def debt_limit(self) -> str:
        """What sets the size of the loan, in words that follow "set by"."""
        return LIMIT_TEXTS[self.financing.limit]

    @property
    def warnings(self) -> list[str]:
        """The gravest first: what may make every figure wrong, then the money, the data and the search."""
        found = []
        if self.search.stop_reason:
            found.append(f"Unfinished ({self.search.stop_reason}): this is the best design found so far.")
        found += map(str, self.slips)
        if self.verdict:
            found.append(self.verdict)
        found += self.financing.warnings()
        found += cash_flow_warnings(self.flow)
        found += self._missing_maintenance()
        found += self.financing.irr_warnings()
        found += self.notes
        return list(dict.fromkeys(found))

    def _missing_maintenance(self) -> list[str]:
        """An imported product has no O&M until it is typed, and may be chosen for that alone."""
        warnings = []
        for part in self.project.parts:
            key = part.maintenance.key
            table = key.partition(".")[0]
            if not part.quantity or part.maintenance.value or table not in self.inputs.catalogues():
                continue
            if any(row.maintenance_per_year for row in self.inputs.in_use(table)):
                warnings.append(
                    f"{key} is zero or blank, while other {table} in use have O&M costs. Check it."
                )
        return warnings

    @property
    def cash_flow(self) -> pd.DataFrame:
        """The nominal cash flow, a row a year. Costs are negative."""
        flow = self.flow
        financed = self.financing.values
        columns = {
            "investment": -flow.investment,
            "maintenance": flow.values[model.maintenance],
            "replacements": flow.values[model.replacements],
            "repairs": flow.values[model.repairs],
            "purchases": flow.values[model.purchases],
            "salvage": flow.values[model.salvage],
            "income": flow.income,
            "net": flow.net,
            "discounted": flow.values[model.discounted],
            "energy_kwh": flow.energy_kwh,
            "debt_drawn": self.financing.loan.draws,
            "debt_fee": -self.financing.loan.fee,
            "debt_service": -self.financing.loan.service,
            "tax": -self.financing.accounts.tax,
            "equity": self.financing.equity,
            "other_opex": flow.values[model.other_opex],
            "later_capex": flow.values[model.later_capex],
            "reserves": financed[debt_and_tax.dsra_movement]
            + financed[cfads.reserve_funding]
            + financed[cfads.reserve_release],
            "tax_credits": financed[debt_and_tax.credits],
        }
        return pd.DataFrame(columns, index=pd.Index(flow.years, name="year")) + 0.0

    def as_json(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        search = self.search
        return {
            "study": self.inputs.study,
            "design": dict(self.design),
            "cash_flow": self.flow.net.tolist(),
            "metrics": self.metrics,
            "debt_limit": self.financing.limit.name.lower(),
            "search": {
                "method": search.method,
                "objective": search.objective,
                "gap": search.gap,
                "evaluations": search.evaluations,
                "seconds": search.seconds,
                "workers": search.workers,
                "utilisation": search.utilisation,
                "finished": search.stop_reason is None,
            },
            "warnings": self.warnings,
        }
