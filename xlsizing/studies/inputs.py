"""A study's inputs as a whole: sections, catalogues and series, each value with its key.

Keys are `section.name`, `catalogue.row name.column` and `series.column`.
"""

import functools
import hashlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self, get_args

import pandas as pd
from pydantic import BaseModel, ConfigDict, Field

from xlsizing.errors import InputError, Problem
from xlsizing.finance.project import NOTHING, Traced
from xlsizing.finance.settings import Finance
from xlsizing.inputs import CatalogueRow, Declaration, InputGroup, Value, unknown_key
from xlsizing.resource.site import Site
from xlsizing.resource.year import SeriesSpec, value_problems
from xlsizing.search.settings import SearchSettings


def section(title: str, group: type[InputGroup] | None = None) -> Any:
    """Declare a section. Naming its `group` lets a caller leave it out and take its defaults."""
    return Field(title=title) if group is None else Field(default_factory=group, title=title)


def catalogue(title: str, help: str) -> Any:
    """Declare a catalogue, typed as a tuple of its rows. The title names its sheet."""
    return Field((), title=title, description=help)


def series(spec: SeriesSpec) -> Any:
    """Declare a series, typed as a DataFrame."""
    field = Field(default_factory=pd.DataFrame)
    field.metadata.append(spec)
    return field


@dataclass(frozen=True)
class Group:
    """A section or a catalogue of a study."""

    title: str
    help: str
    model: type[InputGroup]


class StudyInputs(BaseModel):
    """The base of each study's input model."""

    model_config = ConfigDict(frozen=True, extra="forbid", arbitrary_types_allowed=True)

    study: ClassVar[str]

    site: Site = section("Site", Site)
    finance: Finance = section("Money", Finance)
    search: SearchSettings = section("Search", SearchSettings)

    @classmethod
    @functools.cache
    def sections(cls) -> dict[str, Group]:
        """In the order of the Inputs sheet: the site, money, the study's own, and the search."""
        found = {
            name: Group(field.title or name, "", field.annotation)
            for name, field in cls.model_fields.items()
            if isinstance(field.annotation, type) and issubclass(field.annotation, InputGroup)
        }
        shared_last = [name for name in StudyInputs.model_fields if name not in ("site", "finance")]
        return dict(sorted(found.items(), key=lambda item: item[0] in shared_last))

    @classmethod
    @functools.cache
    def catalogues(cls) -> dict[str, Group]:
        return {
            name: Group(field.title or name, field.description or "", get_args(field.annotation)[0])
            for name, field in cls.model_fields.items()
            if ... in get_args(field.annotation)
        }

    @classmethod
    @functools.cache
    def series(cls) -> dict[str, SeriesSpec]:
        fields = cls.model_fields.items()
        return {
            name: spec for name, field in fields for spec in field.metadata if isinstance(spec, SeriesSpec)
        }

    @classmethod
    def declaration(cls, key: str) -> Declaration:
        group = (cls.sections() | cls.catalogues())[key.partition(".")[0]]
        return group.model.declarations()[key.rpartition(".")[2]]

    @classmethod
    def read(
        cls,
        values: Mapping[str, object],
        rows: Mapping[str, Sequence[Mapping[str, object]]],
        tables: Mapping[str, pd.DataFrame],
    ) -> tuple[Self, list[Problem]]:
        """Inputs from values as typed, and every problem of a single value.

        So that the checks between values can still run, a bad value takes its default and a bad row
        is left out. A row that is not in use may be incomplete.
        """
        fields: dict[str, Any] = dict(tables)
        problems = []
        for name, group in cls.sections().items():
            typed = {key.partition(".")[2]: v for key, v in values.items() if key.startswith(f"{name}.")}
            good, bad = group.model.read(typed)
            required = {field: 0 for field, each in group.model.declarations().items() if each.required}
            fields[name] = group.model.model_construct(None, **required | good)
            problems += _under(name, bad)
        for name, group in cls.catalogues().items():
            kept = []
            for typed_row in rows.get(name, ()):
                good, bad = group.model.read(typed_row)
                if not bad:
                    kept.append(group.model.model_construct(None, **good))
                elif good.get("use", True):
                    problems += _under(f"{name}.{good.get('name', '')}", bad)
            fields[name] = tuple(kept)
        return cls.model_construct(None, **fields), problems

    def groups(self) -> Iterator[tuple[str, InputGroup]]:
        """Each section and catalogue row, after the start of its keys."""
        for name in self.sections():
            yield name, getattr(self, name)
        for name in self.catalogues():
            for row in getattr(self, name):
                yield f"{name}.{row.name}", row

    def values(self) -> dict[str, Value]:
        """Every input but the series, by key."""
        return {f"{start}.{name}": value for start, group in self.groups() for name, value in group}

    def with_values(self, changes: Mapping[str, object]) -> Self:
        """A copy with some inputs changed, by key. Series can be replaced whole, by name."""
        groups = dict(self.groups())
        updates: dict[str, Any] = {name: table for name, table in changes.items() if name in self.series()}
        edits: dict[str, dict[str, object]] = {}
        problems = []
        for key, value in changes.items():
            start, _, name = key.rpartition(".")
            if start in groups and name in groups[start].declarations():
                edits.setdefault(start, {})[name] = value
            elif key not in updates:
                problems.append(unknown_key(key, self.values()))
        for start, typed in edits.items():
            good, bad = groups[start].read(dict(groups[start]) | typed)
            problems += _under(start, bad)
            name, changed = start.partition(".")[0], groups[start].model_copy(update=good)
            if name in self.catalogues():
                old_rows = updates.get(name, getattr(self, name))
                updates[name] = tuple(changed if row is groups[start] else row for row in old_rows)
            else:
                updates[name] = changed
        if problems:
            raise InputError(problems)
        return self.model_copy(update=updates)

    def in_use(self, catalogue_name: str) -> list[Any]:
        return [row for row in getattr(self, catalogue_name) if row.use]

    def traced(self, key: str) -> Traced:
        """A section's number, as money formulas refer to it."""
        name, _, field = key.partition(".")
        return Traced(getattr(getattr(self, name), field) or 0.0, key)

    @staticmethod
    def traced_cell(catalogue_name: str, row: CatalogueRow | None, column: str) -> Traced:
        """A catalogue's number, as money formulas refer to it. Blank counts as 0."""
        if row is None:
            return NOTHING
        return Traced(getattr(row, column) or 0.0, f"{catalogue_name}.{row.name}.{column}")

    def problems(self) -> list[Problem]:
        """Everything wrong between values. A study adds its own in `study_problems`."""
        problems = []
        for start, group in self.groups():
            if getattr(group, "use", True):
                problems += _under(start, group.problems())
        for name in self.catalogues():
            names = [row.name.casefold() for row in getattr(self, name)]
            problems += [
                Problem("Two rows have this name.", "Rename one of them.", f"{name}.{row.name}.name")
                for row in getattr(self, name)
                if names.count(row.name.casefold()) > 1
            ]
        for name, spec in self.series().items():
            problems += value_problems(getattr(self, name), name, spec)
        return problems + self.study_problems()

    def study_problems(self) -> list[Problem]:
        """Checks across sections, catalogues and series. Quick, and safe on series with bad values."""
        return []

    def design_problems(self) -> list[Problem]:
        """What is wrong with the typed design, which matters to a simulation and not to a search."""
        return []

    def fingerprint(self) -> str:
        """A short digest that changes with any input."""
        digest = hashlib.sha256(repr(self.values()).encode())
        for name in self.series():
            table = getattr(self, name)
            for column in sorted(table.columns):
                kind = "datetime64[m]" if column == "time" else float
                numbers = table[column].dt.round("min") if column == "time" else table[column]
                digest.update(f"{name}.{column}".encode() + numbers.to_numpy(kind).tobytes())
        return digest.hexdigest()[:16]


def problems_of(*attempts: Callable[[], object]) -> list[Problem]:
    """The problems that any of several calls raises."""
    problems = []
    for attempt in attempts:
        try:
            attempt()
        except InputError as error:
            problems += error.problems
    return problems


def _under(start: str, problems: Sequence[Problem]) -> list[Problem]:
    return [replace(problem, key=f"{start}.{problem.key}") for problem in problems]
