"""This source beside the first release, on that release's templates. The two take turns, in one run."""

import io
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path
from typing import NamedTuple

from benchmarks.support import Cost, command_cost, remark, report

RELEASE = "3ad2e48"
ROOT = Path(__file__).parents[1]
REPEATS = 4
COMMAND = "from workbook.cli import main; main()"
DRAWS = """
import sys, time, xlsizing
from workbook.running import read_workbook
result = xlsizing.optimise(read_workbook(sys.argv[1]).with_values({"debt.gearing": 0.6, "tax.rate": 0.25}))
started = time.perf_counter()
assert len(xlsizing.risk(result, workers=xlsizing.Workers()).draws) == 10_000
print(time.perf_counter() - started)
"""


class Pair(NamedTuple):
    """What a job costs at the release, and now."""

    old: Cost
    new: Cost

    @property
    def speed_up(self) -> float:
        return self.old.seconds / self.new.seconds

    def __str__(self) -> str:
        return f"{self.new} against {self.old}: {self.speed_up:.2f}×"


def unpack_release(folder: Path) -> None:
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        for member in files:
            if contents := files.extractfile(member):
                path = folder / member.name
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(contents.read())


def run_in(source: Path, program: str, *arguments: object) -> Cost:
    environment = {"PYTHONPATH": str(source)}
    return command_cost([sys.executable, "-P", "-c", program, *arguments], environment)


def command_pair(release: Path, command: str, study: str, repeats: int = REPEATS) -> Pair:
    """The quickest of several runs, from command to saved workbook."""
    arguments = (command, release / f"templates/{study}.xlsx", "-o", release / "out.xlsx")
    old = []
    new = []
    for _ in range(repeats):
        for source, costs in (release, old), (ROOT, new):
            (release / "out.xlsx").unlink(missing_ok=True)
            costs.append(run_in(source, COMMAND, *arguments))
    return Pair(min(old), min(new))


def draws_pair(release: Path, study: str) -> Pair:
    """The time of the draws alone, which the program prints."""
    book = release / f"templates/{study}.xlsx"
    costs = [run_in(source, DRAWS, book) for _ in range(2) for source in (release, ROOT)]
    costs = [cost._replace(seconds=float(cost.output)) for cost in costs]
    return Pair(min(costs[::2]), min(costs[1::2]))


def compare(release: Path) -> None:
    studies = ("offgrid", "pvpark", "storage")
    for study in studies:
        command_pair(release, "run", study, repeats=1)  # compiles the kernels
    for study in "offgrid", "pvpark":
        pair = command_pair(release, "run", study)
        is_met = pair.speed_up >= 1.5 and pair.new.megabytes <= pair.old.megabytes
        report(f"run, {study}: {pair}", "1.5×, in no more memory", is_met)
    for command, target in ("scenarios", 2), ("risk", 3):
        pair = command_pair(release, command, "storage")
        report(f"{command}, storage: {pair}", f"{target}×", pair.speed_up >= target)
    for study in studies:
        pair = draws_pair(release, study)
        report(f"10,000 draws with debt and tax, {study}: {pair}", "5×", pair.speed_up >= 5)
    remark(f"--help: {Pair(*(run_in(source, COMMAND, '--help') for source in (release, ROOT)))}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        unpack_release(Path(folder))
        compare(Path(folder))
