"""What the commands print: progress, warnings, errors with their exit status, and headline figures."""

import sys
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import typer

import xlsizing
from xlsizing.errors import InfeasibleError, InputError

if TYPE_CHECKING:
    import numpy as np

    from workbook.jobs import Findings
    from xlsizing.analysis.monte_carlo import Risk
    from xlsizing.studies.inputs import StudyInputs
    from xlsizing.studies.result import Result

# Exit statuses
SOME_FAILED = 1
BAD_INPUT = 2
INFEASIBLE = 3
INTERRUPTED = 130


def format_headlines(findings: "Findings") -> Iterator[str]:
    """Give the lines that sum up a run: the design, the main financial metrics, and any analysis."""
    if findings.result:
        yield from _format_result(findings.result)
        if findings.risk:
            yield from _format_risk(findings.risk, findings.result.inputs)
    if findings.cases is not None:
        yield _format_line("Scenarios", count_statuses(findings.cases["status"]))


def _format_result(result: "Result") -> Iterator[str]:
    inputs = result.inputs
    figures: dict[str, Any] = {key: value for key, value in result.design.items() if value is not None}
    for key in _choose_metrics(inputs):
        figures[key] = result.metrics[key]
    figures["gap"] = result.search.gap

    measures = xlsizing.studies.get_study(inputs.study).measures
    irr_flows = result.financing.irr_flows
    for key, value in figures.items():
        text = measures[key].show(value, inputs.finance.currency)
        if key == "gap" and value is None:
            text = "not proven"
        if key in irr_flows:
            text = _explain_irr(text, irr_flows[key], has_irr=value is not None)
        yield _format_line(measures[key].label, text)
        if key == "debt":
            yield _format_line("Loan size set by", result.debt_limit)


def _choose_metrics(inputs: "StudyInputs") -> list[str]:
    keys = ["net_present_cost", "lcoe_per_kwh", "npv", "irr", "payback_years"]
    if inputs.debt.borrows or inputs.tax.rate:
        keys += ["equity_npv", "equity_irr"]
    if inputs.debt.borrows:
        keys += ["debt", inputs.debt.min_dscr_metric]
    return keys


def _explain_irr(text: str, flows: "np.ndarray", *, has_irr: bool) -> str:
    """Say why there is no IRR, or that the one shown may not be the only one."""
    from xlsizing.finance.irr import missing_irr_text, sign_changes

    if not has_irr:
        text = missing_irr_text(flows)
    change_count = sign_changes(flows)
    if change_count > 1:
        return f"{text} (the cash flow changes sign {change_count} times)"
    return text


def _format_risk(risk: "Risk", inputs: "StudyInputs") -> Iterator[str]:
    npv_measure = xlsizing.studies.get_study(inputs.study).measures["npv"]
    npvs = [npv_measure.show(npv, inputs.finance.currency) for npv in risk.percentiles.loc["npv"]]
    yield _format_line("NPV at P50, P90 and P99", ", ".join(npvs))
    yield _format_line("Probability of a negative NPV", f"{risk.chances['loss']:.1%}")


def _format_line(label: str, text: str) -> str:
    return f"{label:<31} {text}"


def format_facts(facts: Mapping[Any, Any], indent: str = "") -> Iterator[str]:
    """Give a line for each fact, with those of a nested mapping indented under its name."""
    for key, value in facts.items():
        label = f"{indent}{key}"
        if isinstance(value, dict):
            yield label
            yield from format_facts(value, indent + "  ")
        elif isinstance(value, float):
            number_format = ",.7g" if abs(value) < 1e6 else ",.0f"
            yield f"{label:<28}{value:{number_format}}"
        elif value is not None:
            yield f"{label:<28}{value}"


def count_statuses(statuses: Iterable[str]) -> str:
    """Say how often each status occurs: "done: 7, infeasible: 1"."""
    return ", ".join(f"{status}: {count:,}" for status, count in Counter(statuses).items())


def print_lines(lines: Iterable[str]) -> None:
    """Print lines to standard output."""
    typer.echo("\n".join(lines))


def warn(warnings: Iterable[str]) -> None:
    """Print each warning to standard error, which keeps `--json` output clean."""
    for warning in warnings:
        typer.echo(f"Warning: {warning}", err=True)


@contextmanager
def explain_errors(if_interrupted: str = "No file was left half written.") -> Iterator[None]:
    """Turn the errors that a user can cause into a message and an exit status, with no traceback."""
    try:
        yield
    except InputError as error:
        typer.echo(f"{len(error.problems)} problem(s) to fix. No file was changed.\n{error}", err=True)
        raise typer.Exit(BAD_INPUT) from None
    except InfeasibleError as error:
        typer.echo(str(error), err=True)
        raise typer.Exit(INFEASIBLE) from None
    except MemoryError:
        message = "There is not enough memory for this data. Give fewer years or columns."
        typer.echo(f"{message} No file was changed.", err=True)
        raise typer.Exit(BAD_INPUT) from None
    except KeyboardInterrupt:
        typer.echo(f"Interrupted. {if_interrupted}", err=True)
        raise typer.Exit(INTERRUPTED) from None


@contextmanager
def show_progress() -> Iterator[xlsizing.Monitor | None]:
    """Give a monitor that draws a progress bar, or None if standard error is not a terminal."""
    if sys.stderr is None or not sys.stderr.isatty():
        yield None
        return

    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("Reading and preparing", total=1)

        def update_bar(progress: xlsizing.Progress) -> None:
            bar.update(task, completed=progress.fraction, description=str(progress))

        yield xlsizing.Monitor(update_bar)
