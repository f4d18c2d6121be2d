"""The result sheets, described once for any writer to draw."""

import importlib

from workbook.cells import Book
from workbook.layout import Sheet
from workbook.reading import Reading
from workbook.reading.tables import is_blank, sheet_named
from workbook.results import summary
from workbook.results.cash_flow import cash_flow_sheet
from workbook.results.links import OWNER_MARK, Links
from workbook.results.run_log import logged_cells, run_log
from workbook.results.tables import alternatives_sheet, search_sheet
from xlsizing.errors import Problem
from xlsizing.studies.result import Result

RESULT_SHEETS = ("Summary", "Cash flow", "Alternatives", "Operation", "Search", "Run log")


def result_sheets(result: Result, reading: Reading) -> list[Sheet]:
    links = Links(reading, logged_cells(reading))
    money = cash_flow_sheet(result, links)
    log = run_log(result, reading, links.live)
    layout = importlib.import_module(f"workbook.results.{result.inputs.study}")
    own_sheets, charts = layout.study_sheets(result, summary.STUDY_CHART_AREAS)
    first = summary.summary_sheet(result, links, money, log, charts)
    return [first, money.sheet, alternatives_sheet(result), *own_sheets, search_sheet(result), log.sheet]


def name_clashes(book: Book) -> list[Problem]:
    """The analyst's own sheets that have the name of a result sheet, and would be overwritten."""
    problems = []
    for name in filter(None, (sheet_named(book, title) for title in RESULT_SHEETS)):
        rows = book.rows(name)
        if not any(OWNER_MARK in row for row in rows) and not all(
            is_blank(cell) for row in rows for cell in row
        ):
            problems.append(
                Problem(
                    "Results need this sheet's name, and it is not one of ours.",
                    "Rename your sheet.",
                    place=name,
                )
            )
    return problems
