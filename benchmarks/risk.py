"""The Monte Carlo analysis of each template."""

from functools import partial

import xlsizing
from benchmarks.support import best_seconds, remark, report, template_cost
from xlsizing.studies import STUDY_NAMES

FINANCED = {"debt.gearing": 0.6, "tax.rate": 0.25}

if __name__ == "__main__":
    for study in STUDY_NAMES:
        for label, changes in ("as it is", {}), ("with debt and tax", FINANCED):
            result = xlsizing.optimise(xlsizing.example(study).with_values(changes))
            assert result.inputs.risk.draws == 10_000
            seconds = best_seconds(partial(xlsizing.risk, result, workers=xlsizing.Workers()), repeats=1)
            report(f"{study} {label}, 10,000 draws: {seconds:.1f} s", "20 s", seconds <= 20)
        remark(
            f"{study} with its search and tornado, command to saved workbook: {template_cost('risk', study)}"
        )
