"""The options by which a user says how to read a file. `--help` imports this, so it must not need pandas."""

import math
import shlex
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from xlsizing.errors import InputError, Problem
from xlsizing.text import parse_number

# The key of a --column or --unit that names no quantity: the power or price that the file is given for.
MAIN_QUANTITY = ""

_CHOICES = {
    "stamps": ("start", "middle", "end"),
    "dates": ("day-first", "month-first"),
    "decimal": ("point", "comma"),
}
_DECIMAL_MARKS = {"point": ".", "comma": ","}
_OPTIONS_CURE = (
    "Use --column, --unit, --zone, --stamps, --dates, --decimal, --tilt, --capacity, --where, --sheet and "
    "--time, each with a value, and --fill-gaps."
)


@dataclass(frozen=True)
class ReadOptions:
    """What the user says about a file. Each option overrules what the file says or suggests."""

    columns: Mapping[str, str] = field(default_factory=dict)  # a header or column number, by quantity
    units: Mapping[str, str] = field(default_factory=dict)  # by quantity
    zone: str | None = None  # hours from UTC, or a place
    stamps: str | None = None  # the point of its step that a timestamp marks
    dates: str | None = None
    decimal: str | None = None
    tilt: float | None = None  # of the plane on which irradiance was measured, in degrees
    fill_gaps: bool = False  # long ones too
    where: tuple[str, ...] = ()  # each COLUMN=VALUE, which the rows to read must have
    sheet: str | None = None  # of a workbook
    # The columns of times: a date and a time, or year, month, day, hour and minute.
    time: tuple[str, ...] = ()
    capacities_kw: Mapping[str, float] = field(
        default_factory=dict
    )  # of plants, by the quantity of their output

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            value = getattr(self, name)
            if value is not None and value not in choices:
                cure = f"Give {' or '.join(choices)}."
                raise InputError(Problem(f'"{value}" is not a choice.', cure, place=f"--{name}"))
        for condition in self.where:
            if "=" not in condition:
                raise InputError(
                    Problem(f'"{condition}" names no value.', "Write COLUMN=VALUE.", place="--where")
                )
        if self.tilt is not None and not 0 <= self.tilt <= 90:
            raise InputError(Problem("This is out of range.", "Give degrees from 0 to 90.", place="--tilt"))

    @property
    def decimal_mark(self) -> str | None:
        """The character that --decimal names, or None if it is not given."""
        return _DECIMAL_MARKS[self.decimal] if self.decimal else None

    @classmethod
    def of(
        cls, column: Sequence[str] = (), unit: Sequence[str] = (), capacity: Sequence[str] = (), **others: Any
    ) -> "ReadOptions":
        """Build the options from a command's. Each of the three lists has VALUE or QUANTITY=VALUE."""
        capacities_kw = {quantity: _parse_kw(text) for quantity, text in _key_by_quantity(capacity).items()}
        return cls(
            columns=_key_by_quantity(column),
            units=_key_by_quantity(unit),
            capacities_kw=capacities_kw,
            **others,
        )

    @classmethod
    def typed(cls, text: str, changes: dict[str, str] | None = None) -> "ReadOptions":
        """Parse options typed in one line, like --zone UTC --fill-gaps.

        Each --set KEY=VALUE is put into `changes`, and is refused if there is no such dictionary.
        """
        try:
            given = _parse_words(iter(shlex.split(text)), changes)
        except (ValueError, StopIteration):
            raise InputError(Problem(f'"{text}" is not a list of options.', _OPTIONS_CURE)) from None
        return cls.of(**given)


def _parse_words(words: Iterator[str], changes: dict[str, str] | None) -> dict[str, Any]:
    given: dict[str, Any] = {"column": [], "unit": [], "capacity": [], "where": (), "time": ()}
    for word in words:
        name = word.lstrip("-–—")  # autocorrection turns two hyphens into a dash
        if name == "fill-gaps":
            given["fill_gaps"] = True
        elif name in ("column", "unit", "capacity"):
            given[name].append(next(words))
        elif name in ("where", "time"):
            given[name] += (next(words),)
        elif name == "tilt":
            given[name] = parse_number(next(words))
        elif name in ("zone", "sheet") or name in _CHOICES:
            given[name] = next(words)
        elif name == "set" and changes is not None:
            key, value = next(words).split("=", 1)
            changes[key] = value
        else:
            raise ValueError(word)
    return given


def _parse_kw(text: str) -> float:
    with suppress(ValueError):
        kw = parse_number(text)
        if 0 < kw < math.inf:
            return kw
    raise InputError(
        Problem(f'"{text}" is no capacity.', "Give a number of kW, like 5000.", place="--capacity")
    )


def _key_by_quantity(texts: Sequence[str]) -> dict[str, str]:
    by_quantity = {}
    for text in texts:
        quantity, _, value = text.rpartition("=")
        by_quantity[quantity.strip().lower()] = value.strip()
    return by_quantity
