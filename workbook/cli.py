"""The `xlsizing` command. Commands import what they need, so that `--help` is quick."""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import xlsizing
from workbook import arguments
from workbook.arguments import parse_changes, repeat_file_flags
from workbook.paths import results_path
from workbook.process import command_process
from workbook.terminal import (
    SOME_FAILED,
    count_statuses,
    explain_errors,
    format_facts,
    format_headlines,
    print_lines,
    show_progress,
    warn,
)
from xlsizing.datafiles.options import ReadOptions
from xlsizing.errors import InputError
from xlsizing.parallel.clusters import connected

if TYPE_CHECKING:
    from workbook.jobs import Analysis

app = typer.Typer(
    help="Size renewable plants from an Excel workbook.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


def main() -> None:
    """Run the command that the process was started with, and exit."""
    with command_process():
        app(repeat_file_flags(sys.argv[1:]))


@app.command()
def new(
    study: Annotated[
        str, typer.Argument(help="The kind of study: offgrid, pvpark, storage, hybrid or onsite.")
    ],
    book: arguments.Book,
    blank: Annotated[
        bool, typer.Option("--blank", help="For a real study: leave out the example's site, data and prices.")
    ] = False,
) -> None:
    """Write a complete example workbook that runs as it is, or a blank one."""
    from workbook.running import new_blank_workbook, new_workbook

    with explain_errors():
        if blank:
            new_blank_workbook(study, book)
        else:
            new_workbook(xlsizing.example(study), book)
    typer.echo(f"Wrote {book}")


@app.command()
def upgrade(book: arguments.Book) -> None:
    """Add the inputs, columns and sheets that an older workbook lacks. It is changed in place."""
    from workbook.upgrading import upgrade_file

    with explain_errors():
        report = upgrade_file(book).report
    print_lines(report)


@app.command()
def check(book: arguments.Book, changes: arguments.Changes = None) -> None:
    """List every input problem and likely mistake at once, each with its sheet and cell."""
    from workbook.jobs import check_verdict
    from workbook.running import check_workbook

    with explain_errors():
        warnings = check_workbook(book, parse_changes(changes))
    warn(warnings)
    typer.echo(check_verdict(warnings))


@app.command()
def run(
    book: arguments.Book,
    output: arguments.Output = None,
    changes: arguments.Changes = None,
    as_json: arguments.AsJson = False,
    timeseries: arguments.Timeseries = None,
    jobs: arguments.Jobs = None,
    cluster: arguments.Cluster = None,
) -> None:
    """Find the best design, and write a copy of the workbook with the result sheets."""
    _run_and_print(book, output, changes, as_json=as_json, timeseries=timeseries, jobs=jobs, cluster=cluster)


@app.command()
def simulate(
    book: arguments.Book,
    output: arguments.Output = None,
    changes: arguments.Changes = None,
    as_json: arguments.AsJson = False,
    timeseries: arguments.Timeseries = None,
) -> None:
    """Simulate the design typed on the Inputs sheet, without searching."""
    _run_and_print(book, output, changes, as_json=as_json, timeseries=timeseries, is_typed=True)


@app.command()
def scenarios(
    book: arguments.Book,
    output: arguments.Output = None,
    changes: arguments.Changes = None,
    as_json: arguments.AsJson = False,
    jobs: arguments.Jobs = None,
    cluster: arguments.Cluster = None,
) -> None:
    """Run, and then optimise each case on the Scenarios sheet separately."""
    _run_and_print(book, output, changes, as_json=as_json, analysis="scenarios", jobs=jobs, cluster=cluster)


@app.command()
def sensitivity(
    book: arguments.Book,
    output: arguments.Output = None,
    changes: arguments.Changes = None,
    as_json: arguments.AsJson = False,
    typed: arguments.Typed = False,
) -> None:
    """Run, and then move each input on the Uncertainty sheet to its low and its high value."""
    _run_and_print(book, output, changes, as_json=as_json, analysis="sensitivity", is_typed=typed)


@app.command()
def risk(
    book: arguments.Book,
    output: arguments.Output = None,
    changes: arguments.Changes = None,
    as_json: arguments.AsJson = False,
    typed: arguments.Typed = False,
    jobs: arguments.Jobs = None,
    cluster: arguments.Cluster = None,
) -> None:
    """Run the sensitivity, and then a Monte Carlo analysis of inputs and weather for P50, P90 and P99."""
    _run_and_print(
        book, output, changes, as_json=as_json, analysis="risk", is_typed=typed, jobs=jobs, cluster=cluster
    )


def _run_and_print(
    book: Path,
    output: Path | None,
    changes: list[str] | None,
    *,
    as_json: bool,
    analysis: "Analysis" = None,
    is_typed: bool = False,
    timeseries: Path | None = None,
    jobs: int | None = None,
    cluster: str | None = None,
) -> None:
    with explain_errors(), connected(jobs, cluster) as workers:
        if workers is None:  # an MPI rank that has served as a worker
            return
        from workbook.running import analyse_workbook

        with show_progress() as monitor:
            findings = analyse_workbook(
                book,
                output,
                analysis,
                changes=parse_changes(changes),
                simulate=is_typed,
                timeseries=timeseries,
                monitor=monitor,
                workers=workers,
            )
    warn(findings.warnings)
    if as_json:
        typer.echo(json.dumps(findings.as_json(), allow_nan=False))
    else:
        print_lines(format_headlines(findings))
        typer.echo(f"Wrote {output or results_path(book)}")


@app.command()
def batch(
    paths: Annotated[list[str], typer.Argument(help="Workbooks, folders and patterns.", show_default=False)],
    output: Annotated[
        Path, typer.Option("--output", "-o", help="The folder for the results and the portfolio.")
    ],
    changes: arguments.Changes = None,
    jobs: arguments.Jobs = None,
    cluster: arguments.Cluster = None,
) -> None:
    """Run many workbooks, and rank them in a portfolio.

    If you repeat the command, it runs only the workbooks that are new, changed or unfinished.
    """
    if_interrupted = "The same command goes on from here."
    with explain_errors(if_interrupted), connected(jobs, cluster) as workers:
        if workers is None:  # an MPI rank that has served as a worker
            return
        from workbook.batch import run_batch

        with show_progress() as monitor:
            portfolio = run_batch(paths, output, parse_changes(changes), monitor, workers)
    warn(portfolio.attrs["kept"])
    failed = portfolio[portfolio["npv"].isna()]
    warn(f"{row.workbook}: {row.status}. {row.warnings}" for row in failed.itertuples())
    typer.echo(f"Workbooks {count_statuses(portfolio['status'])}")
    typer.echo(f"Wrote {output / 'portfolio.xlsx'} and portfolio.csv")
    if not failed.empty:
        raise typer.Exit(SOME_FAILED)


@app.command("import")
def import_data(
    book: arguments.Book,
    weather: arguments.WeatherFiles = None,
    load: arguments.LoadFiles = None,
    curtailment: arguments.CurtailmentFiles = None,
    prices: arguments.PriceFiles = None,
    purchase_prices: arguments.PurchasePriceFiles = None,
    demand: arguments.DemandFiles = None,
    grid: arguments.GridFiles = None,
    tariff: arguments.TariffFiles = None,
    equipment: arguments.EquipmentFiles = None,
    price: Annotated[float | None, typer.Option(min=0, help="The unit price of that product.")] = None,
    changes: arguments.Changes = None,
    column: arguments.Columns = None,
    unit: arguments.Units = None,
    zone: arguments.Zone = None,
    stamps: arguments.Stamps = None,
    dates: arguments.Dates = None,
    decimal: arguments.Decimal = None,
    tilt: arguments.Tilt = None,
    fill_gaps: arguments.FillGaps = False,
    where: arguments.Where = None,
    sheet: arguments.SheetName = None,
    time: arguments.TimeColumns = None,
    capacity: arguments.Capacity = None,
) -> None:
    """Put data files, as they are downloaded, into the workbook. It is changed in place."""
    from workbook.importing import import_into_file
    from workbook.running import check_workbook

    files = {
        "weather": weather or (),
        "load": load or (),
        "curtailment": curtailment or (),
        "prices": prices or (),
        "purchase-prices": purchase_prices or (),
        "demand": demand or (),
        "grid": grid or (),
        "tariff": tariff or (),
        "equipment": equipment or (),
    }
    with explain_errors():
        options = ReadOptions.of(
            column or (),
            unit or (),
            zone=zone,
            stamps=stamps,
            dates=dates,
            decimal=decimal,
            tilt=tilt,
            fill_gaps=fill_gaps,
            where=tuple(where or ()),
            sheet=sheet,
            time=tuple(time or ()),
            capacity=capacity or (),
        )
        imported = import_into_file(book, files, options, parse_changes(changes), price)
    print_lines(imported.done)
    warn(imported.warnings)
    try:
        warn(check_workbook(book))
    except InputError as error:
        warn(f"Before a run: {problem}" for problem in error.problems)


@app.command()
def inspect(
    files: Annotated[
        list[str], typer.Argument(metavar="FILE...", help="A data file, or several that follow each other.")
    ],
    as_json: arguments.AsJson = False,
    column: arguments.Columns = None,
    unit: arguments.Units = None,
    zone: arguments.Zone = None,
    stamps: arguments.Stamps = None,
    dates: arguments.Dates = None,
    decimal: arguments.Decimal = None,
    tilt: arguments.Tilt = None,
    fill_gaps: arguments.FillGaps = False,
    where: arguments.Where = None,
    sheet: arguments.SheetName = None,
    time: arguments.TimeColumns = None,
    capacity: arguments.Capacity = None,
) -> None:
    """Say what a data file holds, and how it will be read."""
    from workbook.data_files import readable
    from xlsizing.datafiles import inspection
    from xlsizing.datafiles.source import files_named

    with explain_errors():
        options = ReadOptions.of(
            column or (),
            unit or (),
            zone=zone,
            stamps=stamps,
            dates=dates,
            decimal=decimal,
            tilt=tilt,
            fill_gaps=fill_gaps,
            where=tuple(where or ()),
            sheet=sheet,
            time=tuple(time or ()),
            capacity=capacity or (),
        )
        data_files = list(readable(files_named(files), sheet))
        report = inspection.inspect(data_files, options)
    warn(report["warnings"])
    if as_json:
        typer.echo(json.dumps(report, allow_nan=False))
    else:
        facts = {key: value for key, value in report.items() if key != "warnings"}
        print_lines(format_facts(facts))
