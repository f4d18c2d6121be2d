import re
import shlex

from typer.testing import CliRunner

from tests.support.references import DOCS, PAGES
from workbook.cli import app


def example(page, language):
    return re.search(rf"```{language}\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.S)[1]


def test_the_references_are_current():
    for path, page in PAGES.items():
        assert path.read_text(encoding="utf-8") == page()


def test_the_commands_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for line in example("commands.md", "sh").splitlines():
        assert CliRunner().invoke(app, shlex.split(line)[1:]).exit_code == 0, line
    assert len(list(tmp_path.iterdir())) == 4


def test_the_python_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(example("python.md", "python"), {})
    assert (tmp_path / "study.results.xlsx").exists()
