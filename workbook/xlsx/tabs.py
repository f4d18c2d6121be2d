"""The list of a workbook's sheets, and its calendar."""

from dataclasses import dataclass
from datetime import datetime

from workbook.cells import EPOCH_1900
from workbook.xlsx.markup import Element, local_name
from workbook.xlsx.package import Link, Package
from workbook.xlsx.refusals import damage_named

EPOCH_1904 = datetime(1904, 1, 1)


@dataclass(frozen=True)
class Tab:
    name: str
    link: Link
    entry: Element


def tabs(package: Package) -> dict[str, Tab]:
    """The sheets in order, by their names in lower case."""
    with damage_named(package.path):
        links = {link.id: link for link in package.links(package.workbook)}
        found = {}
        for entry in package.xml(package.workbook).iterfind("{*}sheets/{*}sheet"):
            [link_id] = [str(value) for key, value in entry.items() if str(key).endswith("}id")]
            name = str(entry.attrib["name"])
            if name.lower() in found:
                raise ValueError("two sheets have one name")
            found[name.lower()] = Tab(name, links[link_id], entry)
        if not found:
            raise ValueError("a workbook has at least one sheet")
        return found


def epoch(package: Package) -> datetime:
    """The day that the workbook's dates count from."""
    settings = (child for child in package.xml(package.workbook) if local_name(child) == "workbookPr")
    return EPOCH_1904 if any(child.get("date1904") in ("1", "true") for child in settings) else EPOCH_1900
