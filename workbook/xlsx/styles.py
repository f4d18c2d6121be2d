"""Adding styles to a workbook. Those it has keep their numbers, and none is added twice."""

from collections.abc import Hashable
from copy import deepcopy

from workbook.xlsx.markup import Element, child_in_order, local_name, new_child
from workbook.xlsx.sheet_data import DATE_FORMAT

_ORDER = ("numFmts", "fonts", "fills", "borders", "cellStyleXfs", "cellXfs", "cellStyles", "dxfs")
_FIRST_CUSTOM_FORMAT = 164


def _fingerprint(element: Element) -> Hashable:
    return local_name(element), tuple(sorted(element.items())), tuple(map(_fingerprint, element))


def _entries(root: Element, collection: str) -> list[Element]:
    return root.findall(f"{{*}}{collection}/*")


def _format_codes(root: Element) -> dict[str, str]:
    return {entry.get("numFmtId", ""): entry.get("formatCode", "") for entry in _entries(root, "numFmts")}


class Styles:
    def __init__(self, root: Element) -> None:
        self._root = root
        self._numbers: dict[str, dict[Hashable, int]] = {}

    def adopt_cell_style(self, source: Element, number: int) -> int:
        """The number here of a cell style from the style sheet `source`."""
        style = deepcopy(_entries(source, "cellXfs")[number])
        for collection, key in ("fonts", "fontId"), ("fills", "fillId"), ("borders", "borderId"):
            piece = _entries(source, collection)[int(style.get(key, "0"))]
            style.set(key, str(self._number(collection, piece)))
        if code := _format_codes(source).get(style.get("numFmtId", "")):
            style.set("numFmtId", self._format_id(code))
        return self._number("cellXfs", style)

    def adopt_highlights(self, source: Element) -> list[int]:
        """The numbers here of all the conditional styles in `source`."""
        return [self._number("dxfs", style) for style in _entries(source, "dxfs")]

    def showing_dates(self, number: int) -> int:
        """The same style if it shows dates, or else its twin that does."""
        from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format

        style = deepcopy(_entries(self._root, "cellXfs")[number])
        format_id = style.get("numFmtId", "0")
        if is_date_format(_format_codes(self._root).get(format_id) or BUILTIN_FORMATS.get(int(format_id))):
            return number
        style.set("numFmtId", self._format_id(DATE_FORMAT))
        style.set("applyNumberFormat", "1")
        return self._number("cellXfs", style)

    def _number(self, collection: str, element: Element) -> int:
        if collection not in self._numbers:
            entries = enumerate(_entries(self._root, collection))
            self._numbers[collection] = {_fingerprint(entry): number for number, entry in entries}
        numbers, fingerprint = self._numbers[collection], _fingerprint(element)
        if fingerprint not in numbers:
            parent = child_in_order(self._root, collection, _ORDER)
            numbers[fingerprint] = len(parent.findall("*"))
            parent.append(deepcopy(element))
            parent.set("count", str(numbers[fingerprint] + 1))
        return numbers[fingerprint]

    def _format_id(self, code: str) -> str:
        for format_id, known in _format_codes(self._root).items():
            if known == code:
                return format_id
        # Conditional styles number their formats in the same series.
        taken = [int(entry.get("numFmtId", "0")) for entry in self._root.iter("{*}numFmt")]
        format_id = str(max([_FIRST_CUSTOM_FORMAT - 1, *taken]) + 1)
        formats = child_in_order(self._root, "numFmts", _ORDER)
        new_child(formats, "numFmt", numFmtId=format_id, formatCode=code)
        formats.set("count", str(len(formats.findall("*"))))
        return format_id
