"""The ribbon tab. Its XML and its VBA callbacks both come from one list."""

from dataclasses import dataclass
from xml.sax.saxutils import quoteattr


@dataclass(frozen=True)
class Button:
    name: str
    label: str
    icon: str  # one of Office's own
    tip: str
    call: str  # in udfs.macros
    needs_workbook: bool = True


BUTTONS = (
    Button(
        "NewStudy",
        "New study",
        "FileNew",
        "Saves a complete off-grid example in your Documents folder, and opens it.",
        "new_study('offgrid')",
        False,
    ),
    Button(
        "Check",
        "Check inputs",
        "Spelling",
        "Lists every input problem, and selects the first bad cell.",
        "check()",
    ),
    Button(
        "Simulate",
        "Simulate",
        "CalculateNow",
        "Runs the design typed on the Inputs sheet, and writes the result sheets.",
        "simulate()",
    ),
    Button(
        "Optimise",
        "Optimise",
        "MacroPlay",
        "Finds the best design. You can go on working while the status bar shows progress.",
        "start_optimising()",
    ),
    Button(
        "Cancel",
        "Cancel",
        "CancelRequest",
        "Stops the search and keeps its best design so far, marked as unfinished.",
        "cancel()",
    ),
    Button(
        "Help",
        "Help",
        "Help",
        "Opens a page on the buttons and the worksheet functions.",
        "show_help()",
        False,
    ),
)


def ribbon_xml() -> str:
    buttons = "".join(
        f'<button id="xlsizing{button.name}" label={quoteattr(button.label)} size="large" '
        f'imageMso="{button.icon}" screentip={quoteattr(button.label)} supertip={quoteattr(button.tip)} '
        f'onAction="XlsizingRibbon.Xlsizing{button.name}"/>'
        for button in BUTTONS
    )
    return (
        '<customUI xmlns="http://schemas.microsoft.com/office/2006/01/customui" '
        'onLoad="XlsizingRibbon.XlsizingLoaded"><ribbon><tabs><tab id="xlsizingTab" label="xlsizing">'
        f'<group id="xlsizingStudy" label="Study">{buttons}</group></tab></tabs></ribbon></customUI>'
    )


def callbacks_vba() -> str:
    return "".join(
        f"\nPublic Sub Xlsizing{button.name}(control As Object)\n"
        f'    RunMacro "{button.call}", {button.needs_workbook}\nEnd Sub\n'
        for button in BUTTONS
    )
