"""The Monte Carlo analysis of each template, with debt and tax switched on."""

import xlsizing
from benchmarks.support import best_seconds, remark, report, template_cost
from xlsizing.studies import STUDY_NAMES

FINANCED = {"risk.draws": 10_000, "debt.gearing": 0.6, "tax.rate": 0.25}

if __name__ == "__main__":
    for study in STUDY_NAMES:
        result = xlsizing.optimise(xlsizing.example(study).with_values(FINANCED))
        seconds = best_seconds(lambda result=result: xlsizing.risk(result), repeats=1)
        report(f"{study}, 10,000 draws on one core: {seconds:.1f} s", "20 s", seconds <= 20)
        cost = template_cost("risk", study, *(f"--set={key}={value}" for key, value in FINANCED.items()))
        remark(f"with its search and tornado, command to saved workbook: {cost}")
