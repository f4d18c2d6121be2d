"""A workbook file from start to finish: new, read, check and run."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import xlsizing
from workbook.atomic import replacing, write_problems
from workbook.cells import Book
from workbook.reading import Reading, read_study
from workbook.reading.tables import place
from workbook.results import name_clashes, result_sheets
from workbook.template import as_typed, template_sheets
from workbook.xlsx import CellEdit, FileBook, open_book, target_problems, update, write_new
from xlsizing.errors import InputError, Problem
from xlsizing.studies.inputs import StudyInputs
from xlsizing.studies.result import Result


def new_workbook(inputs: StudyInputs, path: Path | str) -> None:
    """Write inputs as a workbook. An existing file is never replaced."""
    if Path(path).exists():
        raise InputError(
            Problem("The file exists.", "Give another name, or delete it first.", place=str(path))
        )
    write_new(path, template_sheets(inputs))


def read_workbook(path: Path | str) -> StudyInputs:
    """A workbook's inputs. Raises InputError with every problem and its cell."""
    return read_study(open_book(path)).inputs


def check_workbook(path: Path | str) -> list[str]:
    """Raise what a run would raise of the inputs; return what does not stop a run but should be known."""
    return read_for_run(open_book(path)).remarks()


def results_path(path: Path) -> Path:
    """NAME.results.xlsx beside the input. A result workbook is its own."""
    return path.with_name(f"{path.stem.removesuffix('.results')}.results{path.suffix}")


def run_workbook(
    path: Path | str,
    output: Path | str | None = None,
    *,
    changes: Mapping[str, object] | None = None,
    simulate: bool = False,
    timeseries: Path | str | None = None,
    monitor: xlsizing.Monitor | None = None,
) -> Result:
    """Optimise a workbook, or simulate its typed design, and write a copy with the result sheets."""
    book, target = open_book(path), Path(output or results_path(Path(path)))
    typed = {key: "" if value is None else str(value) for key, value in (changes or {}).items()}
    problems = target_problems(path, target) + _timeseries_problems(timeseries, [Path(path), target])
    reading = read_for_run(book, typed, simulate, problems)
    if problems := _change_problems(book, reading, typed):
        raise InputError(problems)
    result = xlsizing.simulate(reading.inputs) if simulate else xlsizing.optimise(reading.inputs, monitor)
    result = reading.noted(result)

    source, used, edits = reading.source, reading.inputs.values(), []
    for key in typed:
        value = as_typed(used.get(key, typed[key]))
        source.typed[key] = float(value) if isinstance(value, int) else value
        edits.append(CellEdit(source.cells[key], value))
    sheets = result_sheets(result, reading)
    if timeseries is None:
        update(path, target, sheets, edits, activate=sheets[0].name)
        return result
    with replacing(timeseries) as temporary:  # neither file changes unless both can be written
        result.timeseries.to_csv(temporary)
        update(path, target, sheets, edits, activate=sheets[0].name)
    return result


def _timeseries_problems(path: Path | str | None, workbooks: list[Path]) -> list[Problem]:
    if path is None:
        return []
    if Path(path).suffix.lower() in (".xlsx", ".xlsm") or Path(path).resolve() in [
        each.resolve() for each in workbooks
    ]:
        return [
            Problem(
                "The time series is a CSV file, not a workbook.",
                "Give a name ending in .csv.",
                place=str(path),
            )
        ]
    return write_problems(path)


def read_for_run(
    book: Book,
    changes: Mapping[str, str] | None = None,
    with_design: bool = False,
    earlier: Sequence[Problem] = (),
) -> Reading:
    """The inputs of a book that results can be written into. Raises its problems with the `earlier` ones."""
    problems = [*earlier, *name_clashes(book)]
    try:
        reading = read_study(book, changes, with_design)
    except InputError as error:
        raise InputError(error.problems + problems) from None
    if problems:
        raise InputError(problems)
    return reading


def _change_problems(book: FileBook, reading: Reading, changes: Mapping[str, str]) -> list[Problem]:
    """A change needs a cell to go into, and must not leave another input's stored value out of date."""
    source = reading.source
    problems = [
        Problem(
            "The Inputs sheet has no row for this key.",
            "Add one, with the key in the Key column.",
            key,
            place="--set",
        )
        for key in changes
        if key not in source.cells
    ]
    if problems or not changes:
        return problems
    depends = book.dependents([source.cells[key] for key in changes])
    areas = {key: area for key, area in source.cells.items() if key not in changes}
    for name in reading.inputs.series():
        table = source.tables[name]
        areas |= {f"{name}.{column}": table.area(column, 0, len(table.rows)) for column in table.columns}
    cure = "Set this input too, or make the change in the workbook and save it."
    message = "This is calculated from an input that --set changes, so its stored value would be out of date."
    return [Problem(message, cure, key, place=place(area)) for key, area in areas.items() if depends(area)]
