"""The `xlsizing` command. Commands import what they need, so that `--help` is quick."""

import json
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import xlsizing
from xlsizing.errors import InfeasibleError, InputError, Problem

if TYPE_CHECKING:
    from xlsizing.studies.result import Result

BAD_INPUT, INFEASIBLE = 2, 3

app = typer.Typer(
    help="Size renewable plants from an Excel workbook.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)

Book = Annotated[Path, typer.Argument(help="The study workbook.", show_default=False)]
Output = Annotated[
    Path | None, typer.Option("--output", "-o", help="Where results go, if not NAME.results.xlsx.")
]
Changes = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change an input for this run.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the result as one JSON object.")]
Timeseries = Annotated[Path | None, typer.Option(metavar="FILE.csv", help="Also write every time step.")]


@app.command()
def new(study: Annotated[str, typer.Argument(help="The kind of study: offgrid.")], book: Book) -> None:
    """Write a complete example workbook that runs as it is."""
    from workbook.running import new_workbook

    with _explained():
        new_workbook(xlsizing.example(study), book)
    typer.echo(f"Wrote {book}")


@app.command()
def check(book: Book) -> None:
    """List every input problem at once, each with its sheet and cell."""
    from workbook.running import check_workbook

    with _explained():
        _warn(check_workbook(book))
    typer.echo("The inputs are ready to run.")


@app.command()
def run(
    book: Book,
    output: Output = None,
    changes: Changes = None,
    as_json: AsJson = False,
    timeseries: Timeseries = None,
) -> None:
    """Find the best design, and write a copy of the workbook with the result sheets."""
    _run(book, output, changes, as_json, timeseries, simulate=False)


@app.command()
def simulate(
    book: Book,
    output: Output = None,
    changes: Changes = None,
    as_json: AsJson = False,
    timeseries: Timeseries = None,
) -> None:
    """Simulate the design typed on the Inputs sheet, without searching."""
    _run(book, output, changes, as_json, timeseries, simulate=True)


def main() -> None:
    for stream in sys.stdout, sys.stderr:  # a Windows pipe cannot spell every product's name
        stream.reconfigure(errors="replace")  # type: ignore[union-attr]
    app()


def _run(
    book: Path,
    output: Path | None,
    settings: list[str] | None,
    as_json: bool,
    timeseries: Path | None,
    simulate: bool,
) -> None:
    from workbook.running import results_path, run_workbook

    with _explained(), _progress_bar() as monitor:
        changes = _parsed(settings or [])
        result = run_workbook(
            book, output, changes=changes, simulate=simulate, timeseries=timeseries, monitor=monitor
        )
    _warn(result.warnings)
    if as_json:
        typer.echo(json.dumps(result.as_json(), allow_nan=False))
    else:
        typer.echo("\n".join([*_headlines(result), f"Wrote {output or results_path(book)}"]))


def _parsed(settings: list[str]) -> dict[str, str]:
    # A row's name and a value may both hold "=", but a key ends in a dot and a word.
    found = {setting: re.fullmatch(r"\s*(.*?\.\w+)\s*=(.*)", setting, re.DOTALL) for setting in settings}
    if bad := [setting for setting, parts in found.items() if not parts]:
        cure = "Write it as KEY=VALUE, like finance.discount_rate=6%."
        raise InputError(Problem(f'"{each}" sets no input.', cure, place="--set") for each in bad)
    return {parts[1]: parts[2] for parts in found.values() if parts}


def _headlines(result: "Result") -> Iterator[str]:
    measures = xlsizing.studies.get_study(result.inputs.study).measures
    money = {
        key: result.metrics[key]
        for key in ("net_present_cost", "lcoe_per_kwh", "npv", "irr", "payback_years")
    }
    for key, value in {**result.design, **money, "gap": result.search.gap}.items():
        measure = measures[key]
        if isinstance(value, int | float):
            unit = measure.unit.replace("¤", result.inputs.finance.currency)
            value = (
                f"{value:.{measure.decimals}%}" if unit == "%" else f"{value:,.{measure.decimals}f} {unit}"
            )
        if value is not None or key not in result.design:
            yield f"{measure.label:<32}{value or 'none'}".rstrip()


def _warn(warnings: list[str]) -> None:
    for warning in warnings:
        typer.echo(f"Warning: {warning}", err=True)


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        typer.echo(f"{len(error.problems)} problem(s) to mend. No file was changed.\n{error}", err=True)
        raise typer.Exit(BAD_INPUT) from None
    except InfeasibleError as error:
        typer.echo(str(error), err=True)
        raise typer.Exit(INFEASIBLE) from None


@contextmanager
def _progress_bar() -> Iterator[xlsizing.Monitor]:
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("Reading and preparing", total=1)

        def show(progress: xlsizing.Progress) -> None:
            best = "" if progress.best is None else f", best so far {progress.best:,.0f}"
            bar.update(task, completed=progress.fraction, description=progress.stage + best)

        yield xlsizing.Monitor(show)
