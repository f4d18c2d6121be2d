"""The off-grid study as the rest of the product sees it."""

import pandas as pd

from xlsizing.finance.cashflow import cash_flow
from xlsizing.studies.offgrid import report
from xlsizing.studies.offgrid.design import Sizes
from xlsizing.studies.offgrid.example import example
from xlsizing.studies.offgrid.inputs import OffgridInputs
from xlsizing.studies.offgrid.search import optimise
from xlsizing.studies.offgrid.supply import Supply
from xlsizing.studies.offgrid.system import Operation, System
from xlsizing.studies.result import Result, SearchReport
from xlsizing.studies.study import Study


def simulate(inputs: OffgridInputs) -> Result:
    typed = inputs.design
    summer_tilt_deg = typed.tilt_deg if typed.summer_tilt_deg is None else typed.summer_tilt_deg
    sizes = Sizes(
        typed.modules,
        typed.turbines,
        typed.battery_strings,
        typed.tower_height_m,
        typed.tilt_deg,
        summer_tilt_deg,
    )
    operation = Operation(System(inputs, Supply(inputs), inputs.typed_equipment()), sizes)
    flow = cash_flow(operation.project(), inputs.finance)
    return report.result(
        operation, SearchReport("none", report.OBJECTIVE, flow.present(flow.costs)), [], pd.DataFrame()
    )


STUDY = Study(
    name="offgrid",
    title="Off-grid system",
    question="Finds the cheapest mix of PV, wind turbines and batteries that serves your load.",
    inputs=OffgridInputs,
    measures=report.MEASURES,
    example=example,
    optimise=optimise,
    simulate=simulate,
)
