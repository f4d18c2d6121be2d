"""Writes docs/inputs.md from the declarations."""

from pathlib import Path

from workbook.template import as_typed, column_label
from xlsizing.studies.offgrid.inputs import OffgridInputs

PAGE = Path(__file__).parents[2] / "docs" / "inputs.md"


def page_text():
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


if __name__ == "__main__":
    PAGE.write_text(page_text(), encoding="utf-8")
