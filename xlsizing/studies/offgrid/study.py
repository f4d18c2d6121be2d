"""The off-grid study as the rest of the product sees it."""

import pandas as pd

from xlsizing.finance.cashflow import cash_flow
from xlsizing.search.memory import Memory
from xlsizing.studies.financed import gap_notes
from xlsizing.studies.offgrid import report
from xlsizing.studies.offgrid.design import Sizes
from xlsizing.studies.offgrid.example import example
from xlsizing.studies.offgrid.inputs import OffgridInputs
from xlsizing.studies.offgrid.operation import Operation
from xlsizing.studies.offgrid.search import best, optimise
from xlsizing.studies.offgrid.supply import Supply
from xlsizing.studies.offgrid.system import System
from xlsizing.studies.result import Outcome, Result, SearchReport
from xlsizing.studies.study import Study


def simulate(inputs: OffgridInputs) -> Result:
    operation = _typed_operation(inputs, Memory())
    project, notes = operation.project(), gap_notes(inputs, [operation.system.equipment.battery], False)
    flow = cash_flow(project, inputs.finance)
    return report.result(
        operation,
        SearchReport.of_simulation(inputs, project, flow.present(flow.costs)),
        notes,
        pd.DataFrame(),
    )


def assess(inputs: OffgridInputs, memory: Memory) -> Outcome:
    operation = _typed_operation(inputs, memory)
    return Outcome({}, operation.project(), operation.is_feasible, unmet_kwh=operation.unserved_kwh)


def _typed_operation(inputs: OffgridInputs, memory: Memory) -> Operation:
    typed = inputs.design
    summer_tilt_deg = typed.tilt_deg if typed.summer_tilt_deg is None else typed.summer_tilt_deg
    sizes = Sizes(
        typed.modules,
        typed.turbines,
        typed.battery_strings,
        typed.tower_height_m,
        typed.tilt_deg,
        summer_tilt_deg,
        typed.generators,
    )
    return Operation(System(inputs, Supply(inputs, memory), inputs.typed_equipment()), sizes)


STUDY = Study(
    name="offgrid",
    title="Off-grid system",
    question="Finds the cheapest mix of PV, wind turbines, batteries and generators that serves your load.",
    inputs=OffgridInputs,
    measures=report.MEASURES,
    example=example,
    optimise=optimise,
    simulate=simulate,
    best=best,
    assess=assess,
    in_short="PV {pv_kw}, {turbines} turbines, battery {battery_kwh} ({battery}), {generators} generators",
    example_grid={"offgrid.max_unserved_fraction": (0.0, 0.01, 0.05), "finance.discount_rate": (0.05, 0.08)},
)
