"""The XML of a workbook's parts: safe parsing, element order and cell addresses."""

import re
from collections.abc import Iterator, Sequence
from typing import IO

from lxml import etree

from workbook.layout import Area

Element = etree._Element

MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
RELATION = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
SHEET_ROWS, SHEET_COLUMNS = 1_048_576, 16_384
CLASSIC_ERRORS = {"#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"}

_CELL = re.compile(r"\$?([A-Za-z]{1,3})\$?([1-9][0-9]{0,6})")


def parse(data: bytes) -> Element:
    root = etree.fromstring(data, etree.XMLParser(resolve_entities=False, no_network=True))
    if root.getroottree().docinfo.internalDTD is not None:
        raise ValueError("a workbook has no document type declaration")
    return root


def serialised(root: Element) -> bytes:
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8", standalone=True)


def local_name(element: Element) -> str:
    return str(element.tag).rpartition("}")[2]


def new_child(parent: Element, name: str, /, **attributes: str) -> Element:
    """A last child in its parent's namespace."""
    return etree.SubElement(parent, etree.QName(etree.QName(parent).namespace, name), attributes)


def child_in_order(parent: Element, name: str, order: Sequence[str], **attributes: str) -> Element:
    """The child called `name`, made if need be where the schema's `order` wants it, as Excel insists."""
    child = parent.find(f"{{*}}{name}")
    if child is None:
        earlier = order[: order.index(name)]
        place = max((at + 1 for at, other in enumerate(parent) if local_name(other) in earlier), default=0)
        child = new_child(parent, name, **attributes)
        parent.insert(place, child)
    return child


def detach(element: Element) -> None:
    parent = element.getparent()
    assert parent is not None
    parent.remove(element)


def column_index(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = number * 26 + ord(letter) - ord("A") + 1
    return number - 1


def position(address: str) -> tuple[int, int]:
    """The row and column of "B7", counted from 0."""
    match = _CELL.fullmatch(address)
    if match is None:
        raise ValueError(f"{address!r} is not a cell")
    return int(match[2]) - 1, column_index(match[1])


def area_at(sheet: str, address: str) -> Area:
    """The area "B7" or "B7:D9"."""
    first, _, last = address.partition(":")
    return area_between(sheet, position(first), position(last or first))


def area_between(sheet: str, corner: tuple[int, int], opposite: tuple[int, int]) -> Area:
    (top, bottom), (left, right) = (sorted(pair) for pair in zip(corner, opposite, strict=True))
    return Area(sheet, top, left, bottom - top + 1, right - left + 1)


def overlap(one: Area, other: Area) -> bool:
    return (
        one.row <= other.last_row
        and other.row <= one.last_row
        and one.column <= other.last_column
        and other.column <= one.last_column
        and one.sheet.lower() == other.sheet.lower()
    )


def placed_cells(row_element: Element, row: int) -> Iterator[tuple[int, int, Element]]:
    """Row, column and element of a row's cells. A cell without an address follows the one before."""
    column = -1
    for cell in row_element.iterfind("{*}c"):
        address = cell.get("r")
        row, column = position(address) if address else (row, column + 1)
        yield row, column, cell


def streamed_cells(sheet: IO[bytes]) -> Iterator[tuple[int, int, Element]]:
    """Every cell of a worksheet, with one row in memory at a time."""
    number = 0
    for _, row in etree.iterparse(sheet, tag="{*}row", resolve_entities=False):
        number = int(row.get("r") or number + 1)
        yield from placed_cells(row, number - 1)
        row.clear()
        while row.getprevious() is not None:
            del row.getparent()[0]
