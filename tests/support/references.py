"""Writes the reference pages of the manual from the declarations."""

from pathlib import Path

from udfs.functions import FUNCTIONS
from workbook.template import as_typed, column_label
from xlsizing.studies.offgrid.inputs import OffgridInputs

DOCS = Path(__file__).parents[2] / "docs"
FUNCTIONS_INTRODUCTION = """# Worksheet functions

They need Excel for Windows; macOS has the buttons but not the functions. The first call starts
Python, which takes a few seconds. A table spills from its cell. Arguments in brackets may be left out.

A bad argument gives `#VALUE!`, a figure that does not exist `#NUM!`, and a Python that does not answer
`#N/A`. `=XLS_WHY(B7)` gives the reason for the error in B7. A blank among numbers is an error, not a zero.

The two study functions take the input sheets as ranges, so that Excel knows when to recalculate:

```
=XLS_STUDY_RESULTS("offgrid", , Inputs!A1:E99, Modules!A1:Z20, Turbines!A1:Z20, Batteries!A1:Z20,
    Chargers!A1:Z20, Inverters!A1:Z20, Weather!A1:I8766, Load!A1:B30)
```"""


def inputs_page():
    lines = [
        "# Inputs",
        "",
        "Every input of the off-grid study. In a table's keys, ROW stands for the row's name.",
    ]
    for name, group in (OffgridInputs.sections() | OffgridInputs.catalogues()).items():
        start = f"{name}.ROW" if name in OffgridInputs.catalogues() else name
        lines += [
            "",
            f"## {group.title}",
            "",
            "| Key | Input | Default | Takes | Help |",
            "|---|---|---|---|---|",
        ]
        for field, each in group.model.declarations().items():
            default = each.show(each.default) if isinstance(each.default, float) else as_typed(each.default)
            default = "required" if each.required else "blank" if default is None else default
            lines.append(
                f"| `{start}.{field}` | {column_label(each.label, each.unit)} | "
                f"{default} | {each.expected} | {each.help} |"
            )
    return "\n".join(lines) + "\n"


def functions_page():
    lines = [FUNCTIONS_INTRODUCTION]
    for function in FUNCTIONS.values():
        lines += ["", f"## {function.name}", "", f"`{function.signature}`", "", function.help, ""]
        helps = {
            each.help: each.name for each in reversed(function.arguments)
        }  # a run of like ones shows once
        lines += [f"- `{name}`: {text}" for text, name in reversed(helps.items())]
    return "\n".join(lines) + "\n"


PAGES = {DOCS / "inputs.md": inputs_page, DOCS / "functions.md": functions_page}

if __name__ == "__main__":
    for path, page in PAGES.items():
        path.write_text(page(), encoding="utf-8")
