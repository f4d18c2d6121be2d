"""Whether anything in a workbook still refers to a name or table that is about to go."""

import html
import re
from collections.abc import Iterable
from functools import cached_property

from workbook.xlsx.package import Package

# The formulas of cells, rules, charts, sparklines, tables and controls, and the targets of links.
_FORMULA = re.compile(
    rb"<(?:\w+:)?(?:f|formula[12]?|\w+Formula|Fmla\w+)(?:\s[^>]*)?(?<!/)>([^<]+)"
    rb'|\s(?:location|textlink|fmla\w+)="([^"]+)"'
)
_SOURCE = re.compile(rb"<(?:\w+:)?(?:worksheetSource|rangeSet|dataRef)\s[^>]*>")


class Mentions:
    """Errs towards yes. `parts` are those that stay, and are read only if a question is asked."""

    def __init__(self, package: Package, parts: Iterable[str], formulas: Iterable[str]) -> None:
        self._package, self._parts, self._formulas = package, parts, formulas

    @cached_property
    def _text(self) -> str:
        found = set()
        for part in self._parts:
            if part.endswith((".xml", ".vml")):
                data = self._package.read(part)
                found |= {formula or link for formula, link in _FORMULA.findall(data)}
                for source in _SOURCE.findall(data):
                    found |= {value + b"!" for value in re.findall(rb'\s(?:sheet|name)="([^"]+)"', source)}
        texts = [html.unescape(text.decode(errors="replace")) for text in found]
        return "\n".join([*texts, *self._formulas]).lower().replace("''", "'")

    def of_name(self, name: str) -> bool:
        return bool(re.search(rf"(?<![\w.]){re.escape(name.lower())}(?![\w.])", self._text))
