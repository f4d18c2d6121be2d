"""The storage study as the rest of the product sees it."""

import pandas as pd

from xlsizing.search.memory import Memory
from xlsizing.search.monitor import Watch
from xlsizing.studies.financed import gap_notes
from xlsizing.studies.result import Outcome, Result, SearchReport
from xlsizing.studies.storage import report
from xlsizing.studies.storage.example import example
from xlsizing.studies.storage.inputs import StorageInputs
from xlsizing.studies.storage.plant import Duty, Plant, is_feasible
from xlsizing.studies.storage.problem import PlantProblem
from xlsizing.studies.storage.search import limit_notes, ranked_pairs
from xlsizing.studies.storage.valuation import Valuation
from xlsizing.studies.study import Study


def optimise(inputs: StorageInputs, watch: Watch) -> Result:
    ranked, gap = ranked_pairs(inputs, watch)
    winner = ranked[0]
    notes = limit_notes(winner) + gap_notes(inputs, [each.problem.plant.battery for each in ranked])
    search, others = (
        SearchReport.of(watch, inputs, winner.proof.best.cost, gap),
        report.alternatives(ranked, watch),
    )
    return report.result(
        winner.problem.valuation, *winner.sizes, search, notes, others, _finds_greatest_npv(inputs, watch)
    )


def best(inputs: StorageInputs, watch: Watch) -> Outcome:
    (winner, *_), gap = ranked_pairs(inputs, watch)
    design = report.design_figures(winner.problem.plant, *winner.sizes)
    return Outcome(
        design,
        winner.problem.project(winner.proof.best.chromosome),
        gap=gap,
        notes=tuple(limit_notes(winner)),
    )


def simulate(inputs: StorageInputs) -> Result:
    valuation, sizes = (
        _typed_pair(inputs, Memory()),
        (inputs.design.firm_power_kw, inputs.design.battery_strings),
    )
    year = valuation.plant.run(*sizes)
    cost = PlantProblem(valuation, [], inputs.objective == "import_ratio").cost(*sizes, year)
    search = SearchReport.of_simulation(inputs, valuation.project(*sizes, year), cost)
    return report.result(
        valuation, *sizes, search, gap_notes(inputs, [valuation.battery], False), pd.DataFrame(), False
    )


def assess(inputs: StorageInputs, memory: Memory) -> Outcome:
    valuation, sizes = (
        _typed_pair(inputs, memory),
        (inputs.design.firm_power_kw, inputs.design.battery_strings),
    )
    year = valuation.plant.run(*sizes)
    return Outcome({}, valuation.project(*sizes, year), is_feasible(year), unmet_kwh=year.missed_kwh)


def _typed_pair(inputs: StorageInputs, memory: Memory) -> Valuation:
    return Valuation(inputs, Plant(inputs, Duty(inputs, memory), inputs.typed_pair()))


def _finds_greatest_npv(inputs: StorageInputs, watch: Watch) -> bool:
    return inputs.objective == "npv" and not inputs.searches_on_financing and not watch.stop_reason


STUDY = Study(
    name="storage",
    title="Storage of curtailed wind",
    question="Finds the battery plant that best turns curtailed wind into firm power at the daily peak.",
    inputs=StorageInputs,
    measures=report.MEASURES,
    example=example,
    optimise=optimise,
    simulate=simulate,
    best=best,
    assess=assess,
    in_short="{firm_power_kw} firm from {battery_kwh} ({battery})",
    example_grid={
        "storage.sale_price_per_kwh": (0.10, 0.13, 0.29, 0.35, 0.45),
        "finance.subsidy_fraction": (0.0, 0.3, 0.5),
        "finance.horizon_years": (5, 10, 15),
        "storage.purchase_ratio": tuple(tenths / 10 for tenths in range(1, 11)),
    },
)
