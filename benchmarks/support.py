"""Timing, and printing a figure beside its target."""

import os
import subprocess
import sys
import time
import timeit
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import psutil


def data_dir() -> Path:
    folder = os.environ.get("XLSIZING_DATA")
    if not folder:
        sys.exit("Set XLSIZING_DATA to the folder of reference data; see docs/benchmarks.md.")
    return Path(folder)


def best_seconds(job: Callable[[], object], calls: int = 1, repeats: int = 5) -> float:
    return min(timeit.repeat(job, number=calls, repeat=repeats)) / calls


def command_cost(command: Sequence[str], environment: Mapping[str, str]) -> tuple[float, float]:
    """Wall seconds and peak resident megabytes of a command."""
    started, peak_bytes = time.perf_counter(), 0
    process = psutil.Popen(command, env={**os.environ, **environment}, stdout=subprocess.DEVNULL)
    while process.poll() is None:
        try:
            peak_bytes = max(peak_bytes, process.memory_info().rss)
        except psutil.NoSuchProcess:
            break
        time.sleep(0.01)
    if process.wait():
        sys.exit(f"{command} failed.")
    return time.perf_counter() - started, peak_bytes / 1e6


def report(figure: str, target: str, is_met: bool) -> None:
    print(f"{'met ' if is_met else 'MISS'}  {figure}  (target: {target})", flush=True)
