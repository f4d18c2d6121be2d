"""The Start sheet of a new workbook: what to do, what the colours mean, and where the data came from."""

from dataclasses import replace

from workbook import styles
from workbook.layout import Sheet
from xlsizing.studies import get_study
from xlsizing.studies.inputs import StudyInputs

_COLOUR_KEY = (
    (
        "Input",
        styles.INPUT,
        "Yours to change. It may be a formula. Add rows, columns and sheets as you like.",
    ),
    ("Simulated", styles.SIMULATED, "Calculated by the last run. It changes only when you run again."),
    ("Formula", styles.CALCULATED, "Updates as soon as you change a financial input."),
)


def start_sheet(inputs: StudyInputs) -> Sheet:
    """Lay out the first sheet of a workbook that holds these inputs."""
    study = get_study(inputs.study)
    sheet = styles.titled_sheet("Start", f"xlsizing: {study.title}", study.question, styles.NAVY)
    sheet.column_widths = {0: 16, 1: 120}
    _put_steps(sheet, 3, inputs)
    _put_colour_key(sheet, 8)
    _put_sources(sheet, 13, inputs)
    return sheet


def _put_steps(sheet: Sheet, heading_row: int, inputs: StudyInputs) -> None:
    catalogues = ", ".join(
        group.title
        for name, group in inputs.catalogues().items()
        if name != "uncertainty" and not group.holds_own_lines
    )
    series = " and ".join(spec.title for spec in inputs.series().values() if not spec.optional)
    describe = (
        f"Type your site and deal on Inputs, your own lines on Capex, Opex and Revenue, and import or paste "
        f"your data on {series}."
    )
    choose = f"List the products to compare on {catalogues}, with Use set to yes."
    if "modules" not in inputs.catalogues() and "batteries" not in inputs.catalogues():
        tariff = f" Type or import the site's charges on {catalogues}." if catalogues else ""
        choose = f"On Inputs, give the prices and the range of sizes of the PV, wind and battery.{tariff}"
    steps = [
        ["1  Describe", describe],
        ["2  Choose", choose],
        ["3  Optimise", "Press Optimise on the xlsizing tab, or save and run:  xlsizing run BOOK.xlsx"],
    ]
    afterwards = ["    Then", "Try other prices on Scenarios, and list uncertain inputs on Uncertainty."]
    sheet.put_row(heading_row, 0, ["Three steps", None], styles.HEADER)
    sheet.put(heading_row + 1, 0, steps, styles.TEXT)
    sheet.put_row(heading_row + 1 + len(steps), 0, afterwards, styles.NOTE)


def _put_colour_key(sheet: Sheet, heading_row: int) -> None:
    sheet.put_row(heading_row, 0, ["Colour key", None], styles.HEADER)
    for row, (name, style, meaning) in enumerate(_COLOUR_KEY, start=heading_row + 1):
        sheet.put_cell(row, 0, name, replace(style, align="left"))
        sheet.put_cell(row, 1, meaning, styles.TEXT)


def _put_sources(sheet: Sheet, heading_row: int, inputs: StudyInputs) -> None:
    lines = []
    for name in inputs.series():
        source = getattr(inputs, name).attrs.get("source")
        if source:
            lines.append(source)
    lines.append("Each product's Note gives its source. Energy prices are illustrative.")
    sheet.put_row(heading_row, 0, ["Sources", None], styles.HEADER)
    sheet.put_column(heading_row + 1, 1, lines, styles.TEXT)
