"""Batches of the five templates in turn, each workbook with its own discount rate."""

import itertools
import tempfile
from pathlib import Path

import xlsizing
from benchmarks.support import XLSIZING, Cost, command_cost, report
from workbook.running import new_workbook
from xlsizing.studies import STUDY_NAMES


def batch_cost(books: list[Path], jobs: int) -> Cost:
    with tempfile.TemporaryDirectory() as results:
        return command_cost([XLSIZING, "batch", *books, "-o", results, "--jobs", jobs])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        books = [Path(folder, f"{at:03}.xlsx") for at in range(100)]
        examples = itertools.cycle([xlsizing.example(study) for study in STUDY_NAMES])
        for at, book in enumerate(books):
            new_workbook(next(examples).with_values({"finance.discount_rate": 0.04 + at / 2500}), book)
        few, one, two = batch_cost(books[:10], 2), batch_cost(books, 1), batch_cost(books, 2)
    gain = one.seconds / two.seconds
    report(
        f"100 workbooks: {one.seconds:.0f} s on 1 core, {two.seconds:.0f} s on 2: {gain:.2f}×",
        "1.7×",
        gain >= 1.7,
    )
    figure = f"memory on 2 cores: {few.megabytes:,.0f} MB for 10, {two.megabytes:,.0f} MB for 100"
    report(figure, "flat, taken as within 15%", two.megabytes <= 1.15 * few.megabytes)
