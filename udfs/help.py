"""The page that the Help button opens, from the declarations of buttons and functions."""

from html import escape

from udfs.addin.ribbon import GROUPS, Menu
from udfs.functions import FUNCTIONS


def help_page() -> str:
    lines = [
        '<!doctype html><meta charset="utf-8"><title>xlsizing</title>',
        '<body style="font-family: sans-serif; max-width: 50em; margin: 2em auto">',
        "<h1>xlsizing</h1><h2>Buttons</h2>",
    ]
    for control in (control for group in GROUPS.values() for control in group):
        lines.append(f"<p><b>{escape(control.label)}</b>. {escape(control.tip)}</p>")
        if isinstance(control, Menu):
            lines += [
                "<ul>",
                *(f"<li>{escape(each.label)}: {escape(each.tip)}</li>" for each in control.buttons),
                "</ul>",
            ]
    lines.append("<p>If a button fails, run <code>xlsizing-addin doctor</code> in a terminal.</p>")
    lines.append(
        "<h2>Worksheet functions (Windows only)</h2><p>XLS_WHY(cell) gives the reason for an error.</p>"
    )
    for function in FUNCTIONS.values():
        arguments = "".join(f"<li>{each.name}: {escape(each.help)}</li>" for each in function.arguments)
        lines.append(f"<h3>{function.name}</h3><p>{escape(function.help)}</p><ul>{arguments}</ul>")
    return "\n".join(lines)
