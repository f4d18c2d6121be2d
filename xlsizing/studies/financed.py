"""Searching on figures after debt and tax, which no bound of a study's exact search covers."""

import math
from collections.abc import Callable, Sequence

from xlsizing.equipment.battery import Battery
from xlsizing.finance.project import Project
from xlsizing.search.exact import Proof
from xlsizing.search.genetic import genetic_search
from xlsizing.search.monitor import Watch
from xlsizing.search.operators import SIZING_OPERATORS
from xlsizing.search.polish import polish
from xlsizing.search.problem import Candidate, Chromosome, SearchProblem
from xlsizing.studies.inputs import StudyInputs


def gap_notes(inputs: StudyInputs, batteries: Sequence[Battery], searched: bool = True) -> list[str]:
    """Which batteries did not take the model asked for, and why a search claims no gap."""
    notes, unproven = [], ["the equity NPV"] if inputs.objective == "equity_npv" else []
    if inputs.battery.model == "circuit":  # type: ignore[attr-defined]
        plain = [each.name for each in batteries if not each.has_circuit]
        notes += [f"{name} has no circuit data, so it was simulated with the energy model." for name in plain]
        unproven += ["the circuit model"] if len(plain) < len(batteries) else []
    return notes + [
        f"No gap is claimed: the exact search's bound is not proven for {what}."
        for what in unproven
        if searched
    ]


def financed_cost(inputs: StudyInputs, project: Project, plain_cost: float) -> float:
    """The value to minimise, which is infinite for a design that breaks the least cover."""
    financing = inputs.financing(project)
    if not financing.meets_cover:
        return math.inf
    return -financing.equity_npv if inputs.objective == "equity_npv" else plain_cost


def cover_refusal(inputs: StudyInputs) -> str:
    limit = inputs.limit_name("debt.min_dscr")
    return (
        f"No design was found whose cash flow meets {limit}. Lower it or the gearing, or sculpt the "
        "repayment."
    )


class _Financed(SearchProblem):
    def __init__(
        self, plain: SearchProblem, inputs: StudyInputs, project: Callable[[Chromosome], Project]
    ) -> None:
        self.genes, self._plain, self._inputs, self._project = plain.genes, plain, inputs, project

    def evaluate(self, chromosome: Chromosome) -> Candidate:
        cost, repaired = self._plain.evaluate(chromosome)
        if math.isfinite(cost):
            cost = financed_cost(self._inputs, self._project(repaired), cost)
        return Candidate(cost, repaired)

    def lower_bound(self, chromosome: Chromosome, gene: int) -> float:
        return self._plain.lower_bound(chromosome, gene)


def with_financing(
    problem: SearchProblem,
    plain: Proof,
    inputs: StudyInputs,
    project: Callable[[Chromosome], Project],
    watch: Watch,
) -> Proof:
    """The best design under the financing's objective and limit, from the best one without them.

    A limit only takes designs away, so the plain search's bound still holds under it.
    """
    if not inputs.searches_on_financing or math.isinf(plain.best.cost):
        return plain
    financed, on_equity = _Financed(problem, inputs, project), inputs.objective == "equity_npv"
    best = financed.evaluate(plain.best.chromosome)
    if not on_equity and math.isfinite(best.cost):
        return plain
    best = min(best, genetic_search(financed, SIZING_OPERATORS, inputs.search, watch))
    return Proof(polish(financed, best, watch), -math.inf if on_equity else plain.lower_bound)
