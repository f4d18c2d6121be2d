"""What the ribbon's buttons do. Each press is a new process, so heavy imports wait until they are needed."""

import functools
import itertools
import tempfile
import traceback
import webbrowser
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import xlwings as xw

import xlsizing
from udfs.running import RunMarker, start_detached, state_folder
from xlsizing.errors import InputError, XlsizingError

if TYPE_CHECKING:
    from workbook.reading import Reading
    from xlsizing.studies.result import Result

TITLE = "xlsizing"
_PROBLEMS_IN_A_MESSAGE = 12


def macro(action: Callable[..., None]) -> Callable[..., None]:
    """Give the action the calling workbook, and turn whatever it raises into a message."""

    @functools.wraps(action)
    def run(*arguments: str) -> None:
        book = xw.Book.caller()
        app = book.app
        try:
            action(book, *arguments)
        except InputError as error:
            _show_problems(book, error)
        except XlsizingError as error:
            app.alert(str(error), TITLE)
        except Exception:
            log = state_folder() / "last-error.txt"
            log.write_text(traceback.format_exc(), encoding="utf-8")
            advice = "Check that the workbook is still open, and its result sheets unprotected."
            app.alert(f"That could not be finished. {advice} The details are in {log}.", TITLE)

    return run


@macro
def new_study(book: Any, study: str) -> None:
    from workbook.running import new_workbook

    documents = Path.home() / "Documents"
    folder = documents if documents.is_dir() else Path.home()
    paths = (folder / f"{study} study {number}.xlsx" for number in itertools.count(1))
    path = next(path for path in paths if not path.exists())
    new_workbook(xlsizing.example(study), path)
    book.app.books.open(path).activate()


@macro
def check(book: Any) -> None:
    book.app.alert("\n\n".join(["The inputs are ready to run.", *_read(book).remarks()]), TITLE)


@macro
def simulate(book: Any) -> None:
    with _marker(book).held():
        reading = _read(book, with_design=True)
        _write(book, xlsizing.simulate(reading.inputs), reading)


@macro
def start_optimising(book: Any) -> None:
    """Excel is frozen until this returns, so the search is left to a process that goes on after it."""
    start_detached(__name__, optimise.__name__)


@macro
def optimise(book: Any) -> None:
    from udfs.worker import optimise_in_worker

    app, marker = book.app, _marker(book)

    def show(progress: xlsizing.Progress) -> None:
        best = "" if progress.best is None else f", best so far {progress.best:,.0f}"
        app.status_bar = f"xlsizing: {progress.fraction:.0%}. {progress.stage}{best}"

    with marker.held():
        try:
            app.status_bar = "xlsizing: reading the inputs"
            reading = _read(book)
            result = optimise_in_worker(reading.inputs, show, marker.is_cancelled)
            app.status_bar = "xlsizing: writing the results"
            _write(book, result, _as_it_lies_now(book, reading))
        finally:
            app.status_bar = False


@macro
def cancel(book: Any) -> None:
    marker = _marker(book)
    if not marker.is_running():
        raise XlsizingError("No search is running for this workbook.")
    marker.cancel()


@macro
def show_help(book: Any) -> None:
    from udfs.help import help_page

    page = Path(tempfile.mkdtemp(prefix="xlsizing-")) / "help.html"
    page.write_text(help_page(), encoding="utf-8")
    webbrowser.open(page.as_uri())


def _marker(book: Any) -> RunMarker:
    return RunMarker(f"{book.app.pid} {book.name}")


def _read(book: Any, with_design: bool = False) -> "Reading":
    from udfs.live_book import LiveBook
    from workbook.running import read_for_run

    book.app.calculate()  # in manual mode, inputs that are formulas may be stale
    return read_for_run(LiveBook(book), with_design=with_design)


def _as_it_lies_now(book: Any, searched: "Reading") -> "Reading":
    """The reading to link results to. The analyst may have worked on the inputs during the search."""
    now = _read(book)
    if now.inputs.fingerprint() == searched.inputs.fingerprint():
        return now
    if now.source.cells == searched.source.cells:
        return searched  # Summary then shows that inputs have changed since the run
    raise XlsizingError(
        "Inputs were moved and changed during the search, so no results were written. Optimise again."
    )


def _write(book: Any, result: "Result", reading: "Reading") -> None:
    from udfs.live_writer import draw
    from workbook.results import result_sheets

    draw(book, result_sheets(reading.noted(result), reading))


def _show_problems(book: Any, error: InputError) -> None:
    places = [problem.place.rpartition("!") for problem in error.problems if "!" in problem.place]
    for sheet_name, _, address in places[:1]:
        with suppress(Exception):  # a hidden sheet cannot be shown, and the list matters more
            book.sheets[sheet_name].activate()
            book.sheets[sheet_name].range(address).select()
    lines = [str(problem) for problem in error.problems]
    # A message box cannot scroll, so a long list comes in several.
    for start in range(0, len(lines), _PROBLEMS_IN_A_MESSAGE):
        shown = lines[start : start + _PROBLEMS_IN_A_MESSAGE]
        heading = f"Problems {start + 1} to {start + len(shown)} of {len(lines)}:"
        if (
            book.app.alert(
                "\n\n".join([heading, *shown]), TITLE, "ok" if shown[-1] == lines[-1] else "ok_cancel"
            )
            == "cancel"
        ):
            break
