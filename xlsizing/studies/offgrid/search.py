"""The search over every combination of equipment, and what it says when it meets a limit."""

import math
from collections.abc import Sequence

import pandas as pd

from xlsizing.errors import InfeasibleError
from xlsizing.search.exact import Proof, exact_search, relative_gap
from xlsizing.search.genetic import crew_of, genetic_search
from xlsizing.search.memory import Memory
from xlsizing.search.monitor import Watch
from xlsizing.search.operators import SIZING_OPERATORS
from xlsizing.search.problem import NO_CANDIDATE
from xlsizing.studies.financed import cover_refusal, gap_notes, with_financing
from xlsizing.studies.offgrid import report
from xlsizing.studies.offgrid.design import Sizes
from xlsizing.studies.offgrid.inputs import OffgridInputs
from xlsizing.studies.offgrid.problem import (
    BATTERY,
    PV,
    SUMMER_TILT,
    TILT,
    TOWER,
    TURBINES,
    Simulations,
    SizingProblem,
)
from xlsizing.studies.offgrid.supply import Supply
from xlsizing.studies.offgrid.system import Operation, System
from xlsizing.studies.result import Outcome, Result, SearchReport

_SIZE_LIMITS = {PV: "max_modules", TURBINES: "max_turbines", BATTERY: "max_battery_strings"}
_FAR_BEYOND = 10  # times a limit, to see whether it is the one that binds


def sizing_problems(inputs: OffgridInputs, memory: Memory) -> list[SizingProblem]:
    combinations = inputs.combinations()
    supply, simulated = memory.recall(
        inputs.physical_key(), lambda: (Supply(inputs, memory), [Simulations() for _ in combinations]), inputs
    )
    return [
        SizingProblem(System(inputs, supply, each), known)
        for each, known in zip(combinations, simulated, strict=True)
    ]


def optimise(inputs: OffgridInputs, watch: Watch) -> Result:
    ranked, gap = _ranked(inputs, watch)
    (best, _), winner = ranked[0]
    batteries = [problem.system.equipment.battery for _, problem in ranked]
    notes = _limit_notes(winner, best.chromosome) + gap_notes(inputs, batteries)
    search = SearchReport.of(watch, inputs, best.cost, gap)
    rows = [_alternative(rank, *pair, watch) for rank, pair in enumerate(ranked, 1)]
    return report.result(winner.operation(best.chromosome), search, notes, pd.DataFrame(rows))


def best(inputs: OffgridInputs, watch: Watch) -> Outcome:
    [(proof, winner), *_], gap = _ranked(inputs, watch)
    operation, notes = winner.operation(proof.best.chromosome), _limit_notes(winner, proof.best.chromosome)
    return Outcome(report.design_figures(operation), operation.project(), gap=gap, notes=tuple(notes))


def _ranked(inputs: OffgridInputs, watch: Watch) -> tuple[list[tuple[Proof, SizingProblem]], float | None]:
    problems = crew_of(watch).problems(sizing_problems, inputs, watch.memory)
    proofs = [
        Proof(NO_CANDIDATE, -math.inf) if watch.is_spent else _solve(problem, watch)
        for problem in watch.in_turn(problems, "Combination")
    ]
    ranked = sorted(zip(proofs, problems, strict=True), key=lambda pair: pair[0].best.cost)
    if math.isinf(cost := ranked[0][0].best.cost):
        raise InfeasibleError(_why_infeasible(problems, watch))
    return ranked, relative_gap(cost, min(proof.lower_bound for proof in proofs))


def _solve(problem: SizingProblem, watch: Watch) -> Proof:
    inputs = problem.system.inputs
    settings, proof = inputs.search, Proof(NO_CANDIDATE, -math.inf)
    if settings.method != "exact":
        proof = Proof(genetic_search(problem, SIZING_OPERATORS, settings, watch), -math.inf)
    if settings.method in ("auto", "exact"):
        proof = exact_search(problem, settings.gap_tolerance, watch, proof.best)
    if problem.system.string.is_circuit:
        proof = Proof(proof.best, -math.inf)
    return with_financing(problem, proof, inputs, lambda genes: problem.operation(genes).project(), watch)


def _alternative(rank: int, proof: Proof, problem: SizingProblem, watch: Watch) -> dict[str, object]:
    if math.isfinite(proof.best.cost):
        row = report.table_row(problem.operation(proof.best.chromosome))
        del row["feasible"]
        status = "on a limit" if _limit_notes(problem, proof.best.chromosome) else "feasible"
        return {
            "rank": rank,
            "status": status,
            **row,
            "gap": relative_gap(proof.best.cost, proof.lower_bound),
        }
    equipment = problem.system.equipment
    names = {field: row.name for field, row in vars(equipment).items() if row}
    status = "not finished" if watch.stop_reason else "none within limits"
    return {"status": status, "sources": equipment.sources, **names}


def _limit_notes(problem: SizingProblem, chromosome: tuple[float, ...]) -> list[str]:
    ends = {at: (None, field) for at, field in _SIZE_LIMITS.items()} | {
        TOWER: ("min_tower_m", "max_tower_m"),
        TILT: ("min_tilt_deg", "max_tilt_deg"),
        SUMMER_TILT: ("min_tilt_deg", "max_tilt_deg"),
    }
    inputs, fields = problem.system.inputs, []
    for at, (low_field, high_field) in ends.items():
        gene, value = problem.genes[at], chromosome[at]
        is_fixed = gene.high == 0 if at in _SIZE_LIMITS else gene.low == gene.high
        cannot_be_passed = at in (TILT, SUMMER_TILT) and value in (0, 90)
        if not is_fixed and not cannot_be_passed:
            fields.append(high_field if value == gene.high else low_field if value == gene.low else None)
    return [inputs.limit_note(f"offgrid.{field}") for field in dict.fromkeys(fields) if field]


def _why_infeasible(problems: Sequence[SizingProblem], watch: Watch) -> str:
    if watch.stop_reason:
        return f"The search was stopped ({watch.stop_reason}) before it found a design that meets the load."
    problem, nearest = min(
        ((each, _largest_design(each)) for each in problems), key=lambda pair: pair[1].unmet_kwh
    )
    inputs, sizes = problem.system.inputs, nearest.sizes
    if nearest.is_feasible and inputs.debt.min_dscr:
        return cover_refusal(inputs)
    counts = {PV: "modules", TURBINES: "turbines", BATTERY: "battery_strings"}
    limits = {
        at: inputs.limit_name(f"offgrid.{field}")
        for at, field in _SIZE_LIMITS.items()
        if problem.genes[at].high or at == BATTERY
    }
    binding = [
        name
        for at, name in limits.items()
        if Operation(
            problem.system, sizes._replace(**{counts[at]: int(max(sizes[at], 1)) * _FAR_BEYOND})
        ).is_feasible
    ]
    cure = f"Raise {' or '.join(binding)}" if binding else f"Raise {' and '.join(limits.values())} together"
    return (
        f"No design within the limits meets the load. The nearest found has {sizes.modules:,} modules, "
        f"{sizes.turbines:,} turbines and {sizes.battery_strings:,} strings of "
        f"{problem.system.equipment.battery.name}: {report.shortfall_text(nearest)}. "
        f"{cure}, or allow more unserved energy (offgrid.max_unserved_fraction)."
    )


def _largest_design(problem: SizingProblem) -> Operation:
    """Every size at its limit, with the tower and tilts tuned one after another."""
    genes = [gene.high for gene in problem.genes]

    def sizes_with(at: int, value: float) -> Sizes:
        return problem.sizes((*genes[:at], value, *genes[at + 1 :]))

    for at in (TILT, SUMMER_TILT, TOWER):
        values = range(int(problem.genes[at].low), int(problem.genes[at].high) + 1)
        unmet = [Operation(problem.system, sizes_with(at, value)).unmet_kwh for value in values]
        genes[at] = values[unmet.index(min(unmet))]
    return Operation(problem.system, problem.sizes(tuple(genes)))
