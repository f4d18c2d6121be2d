"""The arguments and flags that the commands share, and the parsing that Typer does not do."""

import re
from pathlib import Path
from typing import Annotated, Any

import typer

from xlsizing.errors import InputError, Problem

# A row's name and a value may both hold "=", but a key ends in a dot and a word.
_SETTING = re.compile(r"\s*(?P<key>.*?\.\w+)\s*=(?P<value>.*)", re.DOTALL)
_FILE_FLAGS = (
    "--weather",
    "--load",
    "--curtailment",
    "--tariff",
    "--prices",
    "--purchase-prices",
    "--demand",
    "--grid",
    "--equipment",
)

# Running a workbook

Book = Annotated[Path, typer.Argument(help="The study workbook.", show_default=False)]
Output = Annotated[
    Path | None, typer.Option("--output", "-o", help="Where results go, if not NAME.results.xlsx.")
]
Changes = Annotated[list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change an input.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print the result as one JSON object.")]
Timeseries = Annotated[Path | None, typer.Option(metavar="FILE.csv", help="Also write every time step.")]
Typed = Annotated[bool, typer.Option("--typed", help="Use the design typed on Inputs, without searching.")]
Jobs = Annotated[
    int | None, typer.Option(min=1, max=1024, help="Maximum number of processes. Default: one per core.")
]
Cluster = Annotated[
    str | None, typer.Option(metavar="ADDRESS|mpi", help="A Dask scheduler's address, or mpi.")
]

# Reading a data file

Columns = Annotated[list[str] | None, typer.Option(metavar="[QUANTITY=]NAME", help="The column to read.")]
Units = Annotated[
    list[str] | None, typer.Option(metavar="[QUANTITY=]UNIT", help="Its unit, like MW, kWh, EUR/MWh or km/h.")
]
Zone = Annotated[
    str | None, typer.Option(help="The time zone of the timestamps: UTC, +1, or a place like Europe/Dublin.")
]
Stamps = Annotated[
    str | None, typer.Option(metavar="start|middle|end", help="Which point of its step a timestamp marks.")
]
Dates = Annotated[str | None, typer.Option(metavar="day-first|month-first", help="How to read 01/02/2025.")]
Decimal = Annotated[str | None, typer.Option(metavar="point|comma", help="The decimal mark in 1,234.")]
Tilt = Annotated[
    float | None, typer.Option(help="Tilt of the plane on which irradiance was measured, in degrees.")
]
Capacity = Annotated[
    list[str] | None,
    typer.Option(metavar="[QUANTITY=]KW", help="The rating of the plant whose output the file gives."),
]
Where = Annotated[
    list[str] | None, typer.Option(metavar="COLUMN=VALUE", help="Read only the rows that have this value.")
]
SheetName = Annotated[str | None, typer.Option(metavar="NAME", help="The sheet of a workbook to read.")]
TimeColumns = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME", help="The columns of times: date and time, or year, month, day, hour and minute."
    ),
]
FillGaps = Annotated[bool, typer.Option("--fill-gaps", help="Fill gaps of more than a day too.")]


def _files_option(help_text: str) -> Any:
    return typer.Option(metavar="FILE...", help=help_text, show_default=False)


# The files to import. Each has its flag in _FILE_FLAGS.

WeatherFiles = Annotated[
    list[str] | None, _files_option("Weather: one year, its months, or separate solar and wind files.")
]
LoadFiles = Annotated[list[str] | None, _files_option("The load, such as a meter's export.")]
CurtailmentFiles = Annotated[list[str] | None, _files_option("Curtailed, or available and generated, power.")]
PriceFiles = Annotated[list[str] | None, _files_option("Sale prices.")]
PurchasePriceFiles = Annotated[list[str] | None, _files_option("The prices at which energy is bought.")]
DemandFiles = Annotated[list[str] | None, _files_option("A storage plant's demand, or a firm delivery.")]
TariffFiles = Annotated[list[str] | None, _files_option("A rate of the US Utility Rate Database, as JSON.")]
GridFiles = Annotated[list[str] | None, _files_option("A PV park's export limit in each time step.")]
EquipmentFiles = Annotated[
    list[str] | None, _files_option("PAN, OND or power curve, or a name in the CEC libraries.")
]


def parse_changes(settings: list[str] | None) -> dict[str, str]:
    """Split each KEY=VALUE of `--set`. Raises InputError for any that is not of that form."""
    changes = {}
    problems = []
    for setting in settings or ():
        match = _SETTING.fullmatch(setting)
        if match:
            changes[match["key"]] = match["value"]
        else:
            cure = "Write it as KEY=VALUE, like finance.discount_rate=6%."
            problems.append(Problem(f'"{setting}" sets no input.', cure, place="--set"))
    if problems:
        raise InputError(problems)
    return changes


def repeat_file_flags(words: list[str]) -> list[str]:
    """Rewrite `--weather A B` as `--weather A --weather B`, which is what Typer takes."""
    rewritten: list[str] = []
    file_flag = None
    for word in words:
        if word.startswith("-"):
            file_flag = word if word in _FILE_FLAGS else None
        elif file_flag and rewritten[-1] != file_flag:
            rewritten.append(file_flag)
        rewritten.append(word)
    return rewritten
