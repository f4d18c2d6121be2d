"""Worksheet functions on hourly data, through xlwings' converters. Excel's own transfer is not included."""

import xlsizing
from benchmarks.support import TEMPLATES, best_seconds, report
from tests.udfs.windows_calls import call, sheet_ranges
from xlsizing.studies import STUDY_NAMES

if __name__ == "__main__":
    weather = xlsizing.example("offgrid").weather
    ghi, air, wind = (
        tuple((value,) for value in weather[name].tolist()) for name in ("ghi_w_m2", "temp_air_c", "wind_m_s")
    )
    calls = {
        "XLS_IRR": (((-1000.0, *[90.0] * 25),),),
        "XLS_PLANE_IRRADIANCE": (ghi, 25.8, -80.3, -5.0, 25.0),
        "XLS_MODULE_POWER": (ghi, air, 170.0, 30.6, 7.38, 50.0),
        "XLS_TURBINE_POWER": (wind, ((3.0, 12.0),), ((0.0, 900.0),)),
    }
    for study in STUDY_NAMES:
        ranges = (study, None, *sheet_ranges(TEMPLATES / f"{study}.xlsx"))
        calls |= {f"XLS_STUDY_RESULTS {study}": ranges, f"XLS_STUDY_SERIES {study}": ranges}
    for label, arguments in calls.items():
        name = label.split()[0]
        assert "#xlsizing" not in str(call(name, *arguments))
        seconds = best_seconds(lambda name=name, arguments=arguments: call(name, *arguments))
        report(f"{label}: {seconds:.3f} s", "0.2 s", seconds < 0.2)
