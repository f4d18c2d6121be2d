"""The search over every combination of equipment, and what it says when it meets a limit."""

import math

import pandas as pd

from xlsizing.errors import InfeasibleError
from xlsizing.search.exact import Proof, exact_search, relative_gap
from xlsizing.search.genetic import genetic_search
from xlsizing.search.monitor import Watch
from xlsizing.search.operators import SIZING_OPERATORS
from xlsizing.search.problem import NO_CANDIDATE
from xlsizing.studies.offgrid import report
from xlsizing.studies.offgrid.design import Sizes
from xlsizing.studies.offgrid.inputs import OffgridInputs
from xlsizing.studies.offgrid.problem import BATTERY, PV, SUMMER_TILT, TILT, TOWER, TURBINES, SizingProblem
from xlsizing.studies.offgrid.supply import Supply
from xlsizing.studies.offgrid.system import Operation, System
from xlsizing.studies.result import Result, SearchReport

_SIZE_LIMITS = {PV: "max_modules", TURBINES: "max_turbines", BATTERY: "max_battery_strings"}
_FAR_BEYOND = 10  # times a limit, to see whether it is the one that binds


def optimise(inputs: OffgridInputs, watch: Watch) -> Result:
    supply = Supply(inputs)
    problems = [SizingProblem(System(inputs, supply, equipment)) for equipment in inputs.combinations()]
    proofs = []
    for index, problem in enumerate(problems):
        watch.begin(
            f"Combination {index + 1} of {len(problems)}", index / len(problems), (index + 1) / len(problems)
        )
        is_out_of_time = watch.stop_reason and watch.history
        proofs.append(Proof(NO_CANDIDATE, -math.inf) if is_out_of_time else _solve(problem, watch))
    ranked = sorted(zip(proofs, problems, strict=True), key=lambda pair: pair[0].best.cost)
    best, winner = ranked[0][0].best, ranked[0][1]
    if math.isinf(best.cost):
        raise InfeasibleError(_why_infeasible(problems, watch))

    notes = _limit_notes(winner, best.chromosome)
    if inputs.battery.model == "circuit":
        on_energy_model = [each.system.equipment for each in problems if not each.system.string.is_circuit]
        notes += [report.energy_model_note(equipment) for equipment in on_energy_model]
        if len(on_energy_model) < len(problems):
            notes.append("No gap is claimed: the exact search's bound is not proven for the circuit model.")
    gap = relative_gap(best.cost, min(proof.lower_bound for proof in proofs))
    search = SearchReport.of(watch, inputs.search.method, report.OBJECTIVE, best.cost, gap)
    rows = [_alternative(rank, *pair, watch) for rank, pair in enumerate(ranked, 1)]
    operation = Operation(winner.system, winner.sizes(best.chromosome))
    return report.result(operation, search, notes, pd.DataFrame(rows))


def _solve(problem: SizingProblem, watch: Watch) -> Proof:
    settings = problem.system.inputs.search
    best = NO_CANDIDATE
    if settings.method != "exact":
        best = genetic_search(problem, SIZING_OPERATORS, settings, watch)
    if settings.method == "ga":
        return Proof(best, -math.inf)
    proof = exact_search(problem, settings.gap_tolerance, watch, best)
    return Proof(proof.best, -math.inf) if problem.system.string.is_circuit else proof


def _alternative(rank: int, proof: Proof, problem: SizingProblem, watch: Watch) -> dict[str, object]:
    if math.isfinite(proof.best.cost):
        row = report.table_row(Operation(problem.system, problem.sizes(proof.best.chromosome)))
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


def _limit_name(inputs: OffgridInputs, field: str) -> str:
    label = inputs.offgrid.declarations()[field].label
    return f'"{label}" (offgrid.{field} = {getattr(inputs.offgrid, field):,})'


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
    return [
        f"The best design sits on the search limit {_limit_name(inputs, field)}; "
        "a wider one may give a cheaper design."
        for field in dict.fromkeys(fields)
        if field
    ]


def _why_infeasible(problems: list[SizingProblem], watch: Watch) -> str:
    if watch.stop_reason:
        return f"The search was stopped ({watch.stop_reason}) before it found a design that meets the load."
    problem, nearest = min(
        ((each, _largest_design(each)) for each in problems), key=lambda pair: pair[1].unmet_kwh
    )
    inputs, sizes = problem.system.inputs, nearest.sizes
    counts = {PV: "modules", TURBINES: "turbines", BATTERY: "battery_strings"}
    limits = {
        at: _limit_name(inputs, field)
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
