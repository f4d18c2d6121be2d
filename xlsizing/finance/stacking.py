"""Several designs as one project with a case for each, which the money model works out all at once."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from xlsizing.finance.project import Part, Project, Size, Stream, Traced, Yearly


def stack(projects: Sequence[Project]) -> Project | None:
    """Stack designs that differ only in their quantities and lives. None if they differ in more."""
    first = projects[0]
    outline = _outline(first)
    if any(_outline(project) != outline for project in projects[1:]):
        return None
    parts = zip(*(project.parts for project in projects), strict=True)
    streams = zip(*(project.streams for project in projects), strict=True)
    sizes = np.array([list(vars(project.size).values()) for project in projects], dtype=float)
    return replace(
        first,
        parts=tuple(map(_stack_parts, parts)),
        streams=tuple(map(_stack_streams, streams)),
        energy_kwh=_stack_yearly([project.energy_kwh for project in projects]),
        size=Size(first.size.plants, *sizes.T[1:]),
        variability=_stack_traced([project.variability for project in projects]),
        firm_kwh=_stack_yearly([project.firm_kwh for project in projects]),
    )


def _outline(project: Project) -> tuple[Any, ...]:
    """All that `stack` takes from the first design alone."""
    parts = [
        (
            part.price,
            part.maintenance,
            part.repair_cost,
            part.repair_interval_h,
            part.is_markup,
            part.is_depreciated,
            part.is_avoided,
        )
        for part in project.parts
    ]
    streams = [
        (
            stream.price,
            stream.growth,
            stream.is_income,
            stream.curve,
            stream.is_avoided,
            stream.captured is None,
        )
        for stream in project.streams
    ]
    return parts, streams, project.sale_key, project.terms, project.mean_sale_price, project.size.plants


def _stack_parts(parts: Sequence[Part]) -> Part:
    quantities: Any = np.array([part.quantity for part in parts], dtype=float)
    return replace(
        parts[0], quantity=quantities, life_years=_stack_traced([part.life_years for part in parts])
    )


def _stack_streams(streams: Sequence[Stream]) -> Stream:
    captured = [stream.captured for stream in streams if stream.captured is not None]
    quantity = _stack_yearly([stream.quantity for stream in streams])
    return replace(streams[0], quantity=quantity, captured=_stack_yearly(captured) if captured else None)


def _stack_traced(numbers: Sequence[Traced]) -> Traced:
    if all(number.value == numbers[0].value for number in numbers):
        return numbers[0]
    return Traced(np.array([number.value for number in numbers], dtype=float))


def _stack_yearly(amounts: Sequence[Yearly]) -> np.ndarray:
    return np.array(np.broadcast_arrays(*amounts), dtype=float).reshape(len(amounts), -1)
