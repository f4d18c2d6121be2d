"""Timing, and printing a figure beside its target."""

import contextlib
import os
import sys
import tempfile
import time
import timeit
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import psutil

TEMPLATES = Path(__file__).parents[1] / "templates"
_AS_INSTALLED = {"PYTHONDONTWRITEBYTECODE": ""}  # compiled Python is kept
XLSIZING = Path(sys.executable).with_name("xlsizing")


class Cost(NamedTuple):
    seconds: float
    megabytes: float  # the peak of resident memory, summed over the command and its workers
    output: str

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.megabytes:,.0f} MB"


def data_dir() -> Path:
    folder = os.environ.get("XLSIZING_DATA")
    if not folder:
        sys.exit("Set XLSIZING_DATA to the folder of reference data; see docs/development.md.")
    return Path(folder).resolve()


def best_seconds(job: Callable[[], object], calls: int = 1, repeats: int = 5) -> float:
    return min(timeit.repeat(job, number=calls, repeat=repeats)) / calls


def command_cost(command: Sequence[object], environment: Mapping[str, str] | None = None) -> Cost:
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        started, peak_bytes = time.perf_counter(), 0
        process = psutil.Popen(
            list(map(str, command)),
            env={**os.environ, **_AS_INSTALLED, **(environment or {})},
            stdout=output,
            stderr=errors,
        )
        while process.poll() is None:
            with contextlib.suppress(psutil.NoSuchProcess):
                family = [process, *process.children(recursive=True)]
                peak_bytes = max(peak_bytes, sum(each.memory_info().rss for each in family))
            time.sleep(0.05)
        seconds = time.perf_counter() - started
        output.seek(0)
        errors.seek(0)
        if process.returncode:
            sys.exit(f"{command} failed:\n{errors.read()}")
        return Cost(seconds, peak_bytes / 1e6, output.read())


def template_cost(
    command: str, study: str, *options: str, environment: Mapping[str, str] | None = None
) -> Cost:
    """From command to saved workbook."""
    with tempfile.TemporaryDirectory() as folder:
        book = TEMPLATES / f"{study}.xlsx"
        return command_cost([XLSIZING, command, book, "-o", f"{folder}/out.xlsx", *options], environment)


def report(figure: str, target: str, is_met: bool) -> None:
    print(f"{'met ' if is_met else 'MISS'}  {figure}  (target: {target})", flush=True)


def remark(figure: str) -> None:
    """A figure that has no target."""
    print(f"      {figure}", flush=True)
