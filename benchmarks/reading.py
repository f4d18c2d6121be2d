"""Reading weather in steps of one minute. Each reading has a process of its own, for its peak memory."""

import sys
import tempfile
import time
from pathlib import Path

import pandas as pd
import psutil

from benchmarks.support import command_cost, data_dir, remark, report
from tests.support.cases import at_site_of, minute_park, park
from workbook.running import new_workbook, read_workbook

PLACE = {"latitude_deg": 55.79, "longitude_deg": 12.53, "utc_offset_h": 1}


def read_one(path: Path) -> None:
    """To a checked table. Prints its rows, the seconds, and the megabytes held before."""
    inputs, held_mb, started = park(), psutil.Process().memory_info().rss / 1e6, time.perf_counter()
    read = read_workbook(path) if path.suffix == ".xlsx" else at_site_of(inputs, path, **PLACE)
    print(len(read.weather), time.perf_counter() - started, held_mb)


def cost_of(path: Path, rows: int) -> tuple[float, float]:
    """Seconds, and megabytes beyond those of the loaded program, in the quickest of three readings."""
    costs = []
    for _ in range(3):
        cost = command_cost([sys.executable, "-m", "benchmarks.reading", path])
        found, seconds, held_mb = map(float, cost.output.split())
        assert found == rows
        costs.append((seconds, cost.megabytes - held_mb))
    return min(costs)


def main(folder: Path) -> None:
    inputs = minute_park(data_dir())
    year = inputs.weather.round(dict.fromkeys(inputs.weather.columns.drop("time"), 2))
    year.to_csv(folder / "year.csv", index=False)
    years = [year.assign(time=year["time"] + pd.DateOffset(years=later)) for later in range(10)]
    pd.concat(years).to_csv(folder / "decade.csv", index=False)
    new_workbook(inputs.with_values({"weather": year}), folder / "year.xlsx")
    year_s, year_mb = cost_of(folder / "year.csv", len(year))
    report(f"a year from CSV: {year_s:.1f} s, {year_mb:.0f} MB", "3 s", year_s <= 3)
    sheet_s, sheet_mb = cost_of(folder / "year.xlsx", len(year))
    report(f"a year from a sheet: {sheet_s:.1f} s, {sheet_mb:.0f} MB", "8 s", sheet_s <= 8)
    decade_s, decade_mb = cost_of(folder / "decade.csv", 10 * len(year))
    remark(f"ten years from CSV: {decade_s:.1f} s, {decade_mb:,.0f} MB")
    ratios = decade_s / year_s, decade_mb / year_mb
    report(
        f"ten times the rows: {ratios[0]:.1f}× the time, {ratios[1]:.1f}× the memory",
        "12×",
        max(ratios) <= 12,
    )


if __name__ == "__main__":
    if sys.argv[1:]:
        read_one(Path(sys.argv[1]))
    else:
        with tempfile.TemporaryDirectory() as scratch:
            main(Path(scratch))
