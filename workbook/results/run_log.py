"""The Run log sheet: what was run, on which inputs, and whether they have changed since."""

from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from workbook import styles
from workbook.layout import Area, Formula, Highlight, Scalar, Sheet, Style
from workbook.reading import Reading
from workbook.reading.tables import is_blank
from workbook.results.links import result_sheet
from workbook.template import as_typed
from xlsizing import __version__
from xlsizing.studies.inputs import StudyInputs
from xlsizing.studies.result import Result

_NAME, _FIRST_INPUT_ROW = "Run log", 14
_FINGERPRINT_ROW, _COUNTS_ROW = 9, 10
_LEFT = replace(styles.SIMULATED, align="left")


@dataclass(frozen=True)
class RunLog:
    sheet: Sheet
    live_changes: Area  # inputs changed since the run that the formulas follow
    other_changes: Area


def logged_cells(reading: Reading) -> dict[str, Area]:
    """Where the log holds the value that the run used of each input."""
    return {key: Area(_NAME, row, 1) for row, key in enumerate(reading.inputs.values(), _FIRST_INPUT_ROW)}


def put_freshness(sheet: Sheet, row: int, inputs: StudyInputs) -> None:
    """A line that says whether a sheet of plain values is still that of the workbook's inputs."""
    fingerprint, changes = (
        Area(_NAME, _FINGERPRINT_ROW, 1).reference,
        Area(_NAME, _COUNTS_ROW, 1, 2).reference,
    )
    fresh, stale = (
        "The inputs are as they were when this sheet was made.",
        "Inputs have changed since this sheet was made. Run it again.",
    )
    formula = Formula(
        f'IF(AND({fingerprint}="{inputs.fingerprint()}",SUM({changes})=0),"{fresh}","{stale}")', fresh
    )
    line = sheet.put_cell(row, 0, formula, Style(bold=True, colour=styles.GREEN))
    sheet.highlights.append(Highlight(line, f'{line.fixed}<>"{fresh}"', styles.RED, styles.PALE_RED))


def run_log(result: Result, reading: Reading, live: set[str], watches_uncertainty: bool) -> RunLog:
    sheet, inputs, source = result_sheet(_NAME), result.inputs, reading.source
    sheet.column_widths = {0: 48, 1: 36, 2: 36, 3: 10, 4: 12, 5: 3, 6: 100}
    facts: list[tuple[str, Scalar]] = [
        ("xlsizing version", __version__),
        ("Study", inputs.study),
        ("Run at", f"{datetime.now():%Y-%m-%d %H:%M}"),
        ("Method", result.search.method),
        ("Seed", inputs.search.seed),
        ("Input fingerprint", inputs.fingerprint()),
    ]
    sheet.put_row(3, 0, ["This run", None], styles.HEADER)
    sheet.put_column(
        4,
        0,
        [
            *(label for label, _ in facts),
            "Changed since, and followed by formulas",
            "Changed since, and needing a new run",
        ],
        styles.TEXT,
    )
    sheet.put_column(4, 1, [value for _, value in facts], _LEFT)
    sheet.put_cell(3, 6, "Warnings", styles.HEADER)
    for row, warning in enumerate(result.warnings or ["None."], 4):
        sheet.put_cell(row, 6, warning, styles.WRAPPED)
        sheet.row_heights_pt[row] = 14 * (1 + len(warning) // 110)

    unread = (
        "search." if result.search.method == "none" else "design.",
        *(() if watches_uncertainty else ("risk.", "uncertainty.")),
    )
    rows: list[list] = []
    for key, value in inputs.values().items():
        typed, cell = source.typed.get(key), source.cells.get(key)
        kept = Area(_NAME, _FIRST_INPUT_ROW + len(rows), 2).address()
        is_watched = (
            cell is not None and not key.startswith(unread) and isinstance(typed, float | bool | str | None)
        )
        changed = (
            Formula(f'IFERROR(IF({cell.reference}&""={kept}&"",0,1),1)', 0) if cell and is_watched else None
        )
        # A longer horizon than the run's has no columns to flow into.
        is_followed = key in live and key != "finance.horizon_years"
        rows.append([key, as_typed(value), typed if is_watched else None, changed, int(is_followed)])
    for name, table in source.tables.items():
        if f"{name}." in unread:
            continue
        for column in ["name"] if name in inputs.catalogues() else table.columns:
            cells = [row[table.columns[column]] for row in table.rows]
            # Reaching well below the table sees rows that are added to it.
            area = table.area(column, 0, min(2 * len(cells) + 100, 1_048_576 - table.first_row)).reference
            kept = Area(_NAME, _FIRST_INPUT_ROW + len(rows), 2).address()
            count = Formula(f'IFERROR(IF(SUMPRODUCT(--(TRIM({area})<>""))={kept},0,1),1)', 0)
            rows.append(
                [f"{name}.{column}: cells filled", None, sum(not is_blank(cell) for cell in cells), count, 0]
            )
            if column not in ("name", "time"):
                numbers = np.array([cell if isinstance(cell, float) else 0.0 for cell in cells])
                kept = Area(_NAME, _FIRST_INPUT_ROW + len(rows), 2).address()
                # Weighting by position also sees values that are only moved.
                weighted = f"SUMPRODUCT({area},ROW({area})-ROW({table.area(column, -1).reference}))"
                same = Formula(f"IFERROR(IF(ABS({weighted}-{kept})<=ABS({kept})*1E-11,0,1),1)", 0)
                rows.append(
                    [
                        f"{name}.{column}: checksum",
                        None,
                        float(numbers @ np.arange(1, len(cells) + 1)),
                        same,
                        0,
                    ]
                )
    sheet.put_row(
        _FIRST_INPUT_ROW - 1,
        0,
        ["Input", "Value used", "Its cell at the run", "Changed", "Followed"],
        styles.HEADER,
    )
    sheet.put(_FIRST_INPUT_ROW, 0, [row[:1] for row in rows], styles.TEXT)
    sheet.put(_FIRST_INPUT_ROW, 1, [row[1:3] for row in rows], _LEFT)
    flags = sheet.put(_FIRST_INPUT_ROW, 3, [row[3:] for row in rows], styles.CALCULATED)
    changed_flags, followed = (Area(_NAME, flags.row, column, flags.height).fixed for column in (3, 4))
    counts = sheet.put_column(
        _COUNTS_ROW,
        1,
        [Formula(f"SUMIF({followed},{flag},{changed_flags})", 0) for flag in (1, 0)],
        replace(styles.CALCULATED, align="left"),
    )
    return RunLog(sheet, counts.cell(), counts.cell(1))
