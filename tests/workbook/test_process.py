"""The installed commands as processes: what they import, and from where."""

import json
import os
import shutil
import subprocess
import sysconfig
from pathlib import Path

import pytest

from tests.support.cases import battery_plant
from workbook.running import new_workbook

ROOT = Path(__file__).parents[2]
# The last two are imported by a new worker before it takes over the command's search path.
USERS_MODULES = ("workbook", "udfs", "xlsizing", "random", "signal")


def run_installed(name, *words, cwd, **variables):
    program = shutil.which(name, path=sysconfig.get_path("scripts"))
    if program is None:
        pytest.skip(f"{name} is not installed")
    environment = os.environ | {"PYTHONPATH": str(ROOT)} | variables
    environment.pop("PYTHONSAFEPATH", None)
    done = subprocess.run(
        [program, *words], cwd=cwd, env=environment, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr
    return done


@pytest.fixture
def users_folder(tmp_path):
    """A study, beside scripts of the user's that leave a mark and fail if they are imported."""
    for name in USERS_MODULES:
        script = f"open('{name}.imported', 'w').close()\nraise RuntimeError('{name}.py is the user\\'s')\n"
        (tmp_path / f"{name}.py").write_text(script)
    new_workbook(battery_plant(), tmp_path / "plant.xlsx")
    yield tmp_path
    assert not list(tmp_path.glob("*.imported"))


def test_a_run_ignores_the_users_own_modules(users_folder):
    done = run_installed("xlsizing", "run", "plant.xlsx", "--jobs", "2", "--json", cwd=users_folder)
    assert json.loads(done.stdout)["metrics"]["feasible"]


@pytest.mark.slow
def test_the_workers_of_a_batch_ignore_the_users_own_modules(users_folder):
    done = run_installed("xlsizing", "batch", "plant.xlsx", "-o", "out", "--jobs", "2", cwd=users_folder)
    assert "done: 1" in done.stdout


def test_building_the_add_in_ignores_the_users_own_modules(users_folder):
    run_installed("xlsizing-addin", "build", "addin.xlam", cwd=users_folder)


def test_help_imports_no_numerical_library(tmp_path):
    done = run_installed("xlsizing", "--help", cwd=tmp_path, PYTHONPROFILEIMPORTTIME="1")
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"pandas", "pvlib", "numpy", "numba", "openpyxl"}
