"""What a study gives back."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from xlsizing.finance.cashflow import CashFlow, cash_flow
from xlsizing.finance.metrics import irr_warnings, metrics
from xlsizing.finance.project import Project
from xlsizing.inputs import Value
from xlsizing.search.monitor import Watch
from xlsizing.studies.inputs import StudyInputs


@dataclass(frozen=True)
class Measure:
    """How a result figure is named and shown. Units are written as for inputs."""

    label: str
    unit: str = ""
    decimals: int = 0


MONEY_MEASURES = {
    "npv": Measure("Net present value (NPV)", "¤"),
    "irr": Measure("Internal rate of return (IRR)", "%", 1),
    "mirr": Measure("Modified IRR", "%", 1),
    "irr_over_hurdle": Measure("IRR less hurdle rate", "%", 1),
    "payback_years": Measure("Discounted payback", "years", 1),
    "simple_payback_years": Measure("Simple payback", "years", 1),
    "investment": Measure("Investment after subsidy", "¤"),
    "net_present_cost": Measure("Net present cost", "¤"),
    "value_at_horizon": Measure("Value at horizon", "¤"),
    "lcoe_per_kwh": Measure("Levelised cost (LCOE)", "¤/kWh", 4),
    "lifetime_cost_per_kwh": Measure("Lifetime cost per kWh", "¤/kWh", 4),
    "annual_energy_kwh": Measure("Energy delivered a year", "kWh"),
    "rank": Measure("Rank"),
    "gap": Measure("Proven gap", "%", 2),
    "status": Measure("Status"),
    "month": Measure("Month"),
}


@dataclass(frozen=True)
class Check:
    """Something that must hold of a result: `amount` is at most `limit`."""

    label: str
    amount: float
    limit: float
    unit: str

    @property
    def passed(self) -> bool:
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

    @classmethod
    def of(cls, watch: Watch, method: str, label: str, objective: float, gap: float | None) -> "SearchReport":
        history = tuple(watch.history)
        return cls(
            method, label, objective, gap, watch.evaluations, watch.seconds, watch.stop_reason, history
        )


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

    @functools.cached_property
    def flow(self) -> CashFlow:
        return cash_flow(self.project, self.inputs.finance)

    @functools.cached_property
    def metrics(self) -> dict[str, Any]:
        return {**metrics(self.flow), **self.performance}

    @property
    def warnings(self) -> list[str]:
        reason = self.search.stop_reason
        unfinished = [f"Unfinished ({reason}): this is the best design found so far."] if reason else []
        first = [self.verdict] if self.verdict else []
        return list(dict.fromkeys([*unfinished, *first, *self.notes, *irr_warnings(self.flow)]))

    @property
    def cash_flow(self) -> pd.DataFrame:
        """The nominal cash flow, a row a year. Costs are negative."""
        flow = self.flow
        columns = {
            "investment": flow.subsidy - flow.purchases.sum(axis=0),
            "maintenance": -flow.maintenance.sum(axis=0),
            "replacements": -flow.replacements.sum(axis=0),
            "repairs": -flow.repairs.sum(axis=0),
            "purchases": -flow.stream_costs,
            "salvage": flow.salvage.sum(axis=0),
            "income": flow.income,
            "net": flow.net,
            "discounted": flow.net * flow.discount_factor,
            "energy_kwh": flow.energy_kwh,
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
            "search": {
                "method": search.method,
                "objective": search.objective,
                "gap": search.gap,
                "evaluations": search.evaluations,
                "seconds": search.seconds,
                "finished": search.stop_reason is None,
            },
            "warnings": self.warnings,
        }
