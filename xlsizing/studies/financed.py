"""Searching on figures after debt and tax, which a study's own problem knows nothing of."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from xlsizing.equipment.battery import Battery
from xlsizing.finance.financing import equity_values, keeps_cover
from xlsizing.finance.model.debt_and_tax import equity_npv
from xlsizing.finance.project import Project
from xlsizing.finance.stacking import stack
from xlsizing.search.exact import Proof, exact_search
from xlsizing.search.genetic import genetic_search
from xlsizing.search.operators import SIZING_OPERATORS
from xlsizing.search.polish import polish
from xlsizing.search.problem import Candidate, Chromosome, SearchProblem
from xlsizing.search.run import SearchRun
from xlsizing.studies.inputs import StudyInputs

_MAX_BOXES = 5000  # few, because each design met needs its whole cash flow


def gap_notes(inputs: StudyInputs, batteries: Sequence[Battery], searched: bool = True) -> list[str]:
    """Notes on batteries that could not take the model asked for, and on why a search claims no gap."""
    notes = []
    unproven = []
    if inputs.objective == "equity_npv":
        unproven.append("the equity NPV")
    if inputs.battery.model == "circuit":  # type: ignore[attr-defined]
        for battery in batteries:
            if not battery.has_circuit:
                notes.append(
                    f"{battery.name} has no circuit data, so it was simulated with the energy model."
                )
        if any(battery.has_circuit for battery in batteries):
            unproven.append("the circuit model")
    if searched:
        for subject in unproven:
            notes.append(f"No gap is claimed: the exact search cannot prove the optimum for {subject}.")
    return notes


def financed_costs(
    inputs: StudyInputs, projects: Sequence[Project], plain_costs: Sequence[float]
) -> list[float]:
    """The values to minimise after financing, which are infinite for designs below the minimum DSCR.

    `plain_costs` are the designs' objectives before debt and tax.
    """
    if not projects:
        return []
    together = stack(projects) if len(projects) > 1 else projects[0]
    if together is None:
        pairs = zip(projects, plain_costs, strict=True)
        return [financed_costs(inputs, [project], [cost])[0] for project, cost in pairs]
    values = equity_values(together, inputs.finance, inputs.debt, inputs.tax)
    costs = plain_costs
    if inputs.objective == "equity_npv":
        # The last digits depend on the designs beside it, and a search must be repeatable.
        costs = [-float(f"{npv:.12g}") for npv in np.ravel(values[equity_npv])]
    return np.broadcast_to(np.where(keeps_cover(values), costs, math.inf), len(projects)).tolist()


def cover_refusal(inputs: StudyInputs) -> str:
    """The message for a search in which no design reached the minimum DSCR."""
    limit = inputs.limit_name("debt.min_dscr")
    return (
        f"No design was found whose cash flow meets {limit}. Lower it or the gearing, or sculpt the "
        "repayment."
    )


def with_financing(
    problem: SearchProblem,
    plain: Proof,
    inputs: StudyInputs,
    project: Callable[[Chromosome], Project],
    run: SearchRun,
) -> Proof:
    """Find the best design on equity NPV or under a minimum DSCR, from `plain`, the best without them.

    A minimum DSCR only takes designs away, so the bounds of the search before financing still hold.
    """
    if not inputs.searches_on_financing or math.isinf(plain.best.cost):
        return plain

    financed = _FinancedProblem(problem, inputs, project)
    is_on_equity = inputs.objective == "equity_npv"
    start = financed.evaluate(plain.best.chromosome)
    start_meets_dscr = math.isfinite(start.cost)
    if start_meets_dscr and not is_on_equity:
        return plain

    evolved = genetic_search(financed, SIZING_OPERATORS, inputs.search, run)
    best = polish(financed, min(start, evolved), run)
    if is_on_equity or math.isinf(plain.lower_bound):
        return Proof(best, -math.inf)

    gap_tolerance = inputs.traced("search.gap_tolerance").value
    proof = exact_search(financed, gap_tolerance, run, best, _MAX_BOXES)
    return Proof(proof.best, max(proof.lower_bound, plain.lower_bound))


class _FinancedProblem(SearchProblem):
    """A study's problem, with each design valued again after debt and tax.

    `unfinanced` must serve both the genetic algorithm and the exact search.
    """

    is_quicker_together = True

    def __init__(
        self, unfinanced: Any, inputs: StudyInputs, project_of: Callable[[Chromosome], Project]
    ) -> None:
        self.genes = unfinanced.genes
        self._unfinanced = unfinanced
        self._inputs = inputs
        self._project_of = project_of
        self._costs: dict[Chromosome, float] = {}

    def evaluate(self, chromosome: Chromosome) -> Candidate:
        """The design as the study repairs it, with its cost after financing."""
        return self.evaluate_together([chromosome])[0]

    def evaluate_together(self, chromosomes: Sequence[Chromosome]) -> list[Candidate]:
        """The money model takes little longer for a generation than for one design."""
        return self._revalue([self._unfinanced.evaluate(each) for each in chromosomes], ceiling=math.inf)

    def lower_bound(self, chromosome: Chromosome, gene: int) -> float:
        """The study's own minimum for a gene."""
        return self._unfinanced.lower_bound(chromosome, gene)

    def whole_space(self) -> Any:
        """The study's own box of all designs."""
        return self._unfinanced.whole_space()

    def split(self, box: Any) -> Iterable[Any]:
        """Split a box as the study does."""
        return self._unfinanced.split(box)

    def examine(self, box: Any, ceiling: float) -> tuple[float, Any, Candidate]:
        """Bound a box as the study does, and value the design found in it after financing."""
        bound, narrowed_box, candidate = self._unfinanced.examine(box, ceiling)
        return bound, narrowed_box, self._revalue([candidate], ceiling)[0]

    def _revalue(self, candidates: Sequence[Candidate], ceiling: float) -> list[Candidate]:
        """Finance the designs that are new, unless they cannot beat `ceiling` even before financing."""
        new = {
            each.chromosome: each.cost
            for each in candidates
            if each.cost < ceiling and each.chromosome not in self._costs
        }
        costs = financed_costs(self._inputs, [self._project_of(each) for each in new], list(new.values()))
        self._costs.update(zip(new, costs, strict=True))
        return [
            Candidate(self._costs[each.chromosome] if each.cost < ceiling else math.inf, each.chromosome)
            for each in candidates
        ]
