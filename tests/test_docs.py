import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest
from typer.testing import CliRunner

from tests.support import free_port, require_tool
from tests.support.references import DOCS, PAGES
from workbook.cli import app

ROOT = DOCS.parent


def examples(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.S)


def pages_with(language):
    return [path.name for path in sorted(DOCS.glob("*.md")) if examples(path.name, language)]


@pytest.fixture
def downloads(tmp_path, monkeypatch):
    """The folder of an analyst who has the files that the manual names."""
    monkeypatch.chdir(tmp_path)
    shutil.copy(Path(pvlib.__file__).parent / "data" / "723170TYA.CSV", "weather.csv")
    hours, wave = pd.date_range("2023", periods=8760, freq="h"), np.sin(np.arange(8760) * np.pi / 12)
    meter = {"Read at": hours + pd.Timedelta("1h"), "Flat 1": 0.3, "Flat 2": 0.2 + wave / 10}
    pd.DataFrame(meter).to_csv("meter.csv", index=False)
    pd.DataFrame({"Time": hours, "Price (EUR/MWh)": 80 + 90 * wave}).to_csv("day-ahead.csv", index=False)
    return tmp_path


def test_the_references_are_current():
    for path, page in PAGES.items():
        assert path.read_text(encoding="utf-8") == page()


def test_every_link_leads_somewhere():
    for page in [ROOT / "README.md", *DOCS.glob("*.md")]:
        for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
            target = page.parent / file if file else page
            assert target.exists(), (page.name, file)
            if anchor:
                titles = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
                assert anchor in [title.lower().replace(" ", "-") for title in titles], (page.name, anchor)


@pytest.mark.parametrize("page", sorted(set(pages_with("sh")) - {"batch.md", "benchmarks.md"}))
@pytest.mark.slow
def test_the_commands_run(page, downloads):
    for line in "".join(examples(page, "sh")).replace("\\\n", " ").splitlines():
        program, *words = shlex.split(line)
        done = CliRunner().invoke(app, words)
        assert (program, done.exit_code) == ("xlsizing", 0), (line, done.output)


@pytest.mark.skipif(os.name == "nt", reason="the examples are for a POSIX shell")
@pytest.mark.slow
def test_the_batch_and_cluster_scripts_run(downloads, monkeypatch):
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("SLURM_NTASKS", "2")
    require_tool("mpiexec")
    for script in examples("batch.md", "sh"):
        script = script.replace("8786", str(free_port()))
        script = script.replace("--no-dashboard", "--no-dashboard --dashboard-address 127.0.0.1:0")
        shell = subprocess.Popen(["bash", "-ec", f"{script}\nsleep 600 &"], start_new_session=True)
        try:
            assert shell.wait(300) == 0, script
        finally:
            os.killpg(shell.pid, signal.SIGKILL)
    assert [pd.read_csv(path)["npv"].count() for path in downloads.glob("*/portfolio.csv")] == [2, 2, 2]


@pytest.mark.parametrize("page", pages_with("python"))
@pytest.mark.slow
def test_the_python_examples_run(page, downloads, capsys):
    for code in examples(page, "python"):
        exec(code, {})
        assert capsys.readouterr().out
