"""The PV park study as the rest of the product sees it."""

import pandas as pd

from xlsizing.errors import InputError
from xlsizing.search.memory import Memory
from xlsizing.search.monitor import Watch
from xlsizing.studies.pvpark import report
from xlsizing.studies.pvpark.daylight import daylight
from xlsizing.studies.pvpark.example import example
from xlsizing.studies.pvpark.inputs import ParkInputs
from xlsizing.studies.pvpark.layout import Layout, columns_within
from xlsizing.studies.pvpark.plant import Plant
from xlsizing.studies.pvpark.problem import LayoutProblem
from xlsizing.studies.pvpark.search import limit_notes, ranked_pairs
from xlsizing.studies.pvpark.valuation import Valuation
from xlsizing.studies.pvpark.voltage import highest_voltages
from xlsizing.studies.result import Outcome, Result, SearchReport
from xlsizing.studies.study import Study


def optimise(inputs: ParkInputs, watch: Watch) -> Result:
    ranked = ranked_pairs(inputs, watch)
    winner, left_out = (
        ranked[0],
        [f"{each.pair} has no design: {each.refusal}." for each in ranked if each.refusal],
    )
    search = SearchReport.of(watch, inputs, winner.best.cost, None)
    notes = limit_notes(winner) + left_out
    return report.result(winner.problem, winner.layout, search, notes, report.alternatives(ranked))


def best(inputs: ParkInputs, watch: Watch) -> Outcome:
    winner = ranked_pairs(inputs, watch)[0]
    design, project = (
        report.design_figures(winner.problem, winner.layout),
        winner.problem.valuation.project(winner.layout),
    )
    return Outcome(design, project, notes=tuple(limit_notes(winner)))


def simulate(inputs: ParkInputs) -> Result:
    valuation = _typed_pair(inputs, Memory())
    plant = valuation.plant
    voltages = highest_voltages(plant.day, plant.module, inputs.pvpark.design_min_temp_c)
    layout = _typed_layout(inputs, plant, max(voltages.most_in_series(plant.inverter), 1))
    search = SearchReport.of_simulation(inputs, valuation.project(layout), valuation.plain_cost(layout))
    return report.result(LayoutProblem(valuation, voltages), layout, search, [], pd.DataFrame())


def assess(inputs: ParkInputs, memory: Memory) -> Outcome:
    valuation = _typed_pair(inputs, memory)
    return Outcome({}, valuation.project(_typed_layout(inputs, valuation.plant, 1)))


def _typed_pair(inputs: ParkInputs, memory: Memory) -> Valuation:
    module, inverter = inputs.named_row("modules", "module"), inputs.named_row("inverters", "inverter")
    return Valuation(
        inputs, Plant(inputs, daylight(inputs, inputs.weather_at_levels(memory)), module, inverter)
    )


def _typed_layout(inputs: ParkInputs, plant: Plant, blank_in_series: int) -> Layout:
    typed = inputs.design
    in_series = typed.modules_in_series or blank_in_series
    if problems := inputs.width_problems(in_series):
        raise InputError(problems)
    strings = typed.strings_per_inverter or plant.inverter.string_counts[-1]
    columns = columns_within(typed.field_width_m, in_series, plant.module)
    return Layout(in_series, strings, typed.tiers, columns, float(typed.row_gap_m), float(typed.tilt_deg))


STUDY = Study(
    name="pvpark",
    title="PV park",
    question="Finds the layout, module and inverter that make a grid-connected park's energy cheapest.",
    inputs=ParkInputs,
    measures=report.MEASURES,
    example=example,
    optimise=optimise,
    simulate=simulate,
    best=best,
    assess=assess,
    in_short="{pv_kw} of {module}, {inverters} × {inverter}, {rows} rows at {tilt_deg}",
    example_grid={"costs.land_price_per_m2": (1.0, 4.0, 20.0), "finance.discount_rate": (0.04, 0.08)},
)
