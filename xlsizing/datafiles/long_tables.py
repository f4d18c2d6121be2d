"""Picks one series out of a long table, which has a row for each node, provider or direction."""

import re
from collections.abc import Collection
from dataclasses import replace

import pandas as pd

from xlsizing.datafiles.formats.raw import RawTable
from xlsizing.datafiles.options import ReadOptions
from xlsizing.datafiles.quantities import is_label_header
from xlsizing.datafiles.source import DataFile
from xlsizing.datafiles.time_columns import find_time_columns
from xlsizing.datafiles.value_columns import find_named_column
from xlsizing.errors import Problem

_MIN_SHARE_REPEATED = 0.25  # of the times. Summer time repeats far fewer.
_MIN_GAIN_IN_TIMES = 1.2  # distinct rows with a label, over those without
_MAX_VALUES_LISTED = 20
_IMPORT = re.compile(r"import|consum|delivered|verbrauch|bezug|afname|soutirage", re.I)
_NOT_IMPORT = re.compile(
    r"export|generat|received|\bnet\b|reactive|feed.?in|einspeis|inject|teruglever", re.I
)


def select_rows(
    file: DataFile, raw: RawTable, wanted: Collection[str] | None, options: ReadOptions, notes: list[str]
) -> tuple[RawTable, list[Problem]]:
    """Keep the rows that --where names, or a meter's imports.

    Of what is still several series it keeps the first, and returns a question about each choice.
    """
    values_by_name: dict[str, list[str]] = {}
    for condition in options.where:
        name, _, value = (part.strip() for part in condition.partition("="))
        values_by_name.setdefault(name, []).append(value)
    for name, values in values_by_name.items():
        raw = _keep_rows_with(file, raw, name, values)

    questions = []
    while (index := _find_label_column(raw)) is not None:
        labels = _read_labels(raw, index)
        others = [label for label in labels.unique() if not _NOT_IMPORT.search(label)]
        is_meter = 0 < len(others) < labels.nunique() and all(map(_IMPORT.search, others))
        if is_meter and (not wanted or "load_kw" in wanted):
            chosen = others
            listed = _list(pd.Series(others))
            notes.append(f"The rows of {listed} were taken as the load, and the others were left out.")
        else:
            chosen = [labels.iloc[0]]
            header = raw.headers[index]
            message = f'Each time comes once for each value of "{header}": {_list(labels)}.'
            questions += file.refusal(message, f'Choose one with --where "{header}={chosen[0]}".').problems
        raw = replace(raw, body=raw.body[labels.isin(chosen)])
    return raw, questions


def _keep_rows_with(file: DataFile, raw: RawTable, name: str, values: list[str]) -> RawTable:
    """Keep the rows that have any of these values in the column of that name."""
    index = find_named_column(file, raw.headers, range(len(raw.headers)), name)
    if index is None:
        raise file.refusal(f'There is no column "{name}".', f"Give --where one of {', '.join(raw.headers)}.")
    labels = _read_labels(raw, index)
    folded = labels.str.casefold()
    for value in values:
        if not (folded == value.casefold()).any():
            raise file.refusal(f'No row has "{value}" under "{name}".', f"It has {_list(labels)}.")
    return replace(raw, body=raw.body[folded.isin([value.casefold() for value in values])])


def _read_labels(raw: RawTable, index: int) -> pd.Series:
    return raw.column(index).map(
        lambda value: f"{value:.15g}" if isinstance(value, float) else str(value).strip()
    )


def _list(labels: pd.Series) -> str:
    distinct = labels.unique()
    listed = ", ".join(f'"{label}"' for label in distinct[:_MAX_VALUES_LISTED])
    return (
        f"{listed} and {len(distinct) - _MAX_VALUES_LISTED:,} more"
        if len(distinct) > _MAX_VALUES_LISTED
        else listed
    )


def _find_label_column(raw: RawTable) -> int | None:
    """Find the column whose values best tell apart the rows that share a time, if many do."""
    time_indices = list(find_time_columns(raw, is_long=True).values())
    candidates = [
        index
        for index, header in enumerate(raw.headers)
        if index not in time_indices and (is_label_header(header) or _is_word(raw.first_value(index)))
    ]
    if not time_indices or not candidates:
        return None
    repeated_share = raw.body.iloc[:, time_indices].duplicated().mean()
    if repeated_share < _MIN_SHARE_REPEATED:
        return None
    shares_left = {
        index: raw.body.iloc[:, [*time_indices, index]].duplicated().mean() for index in candidates
    }
    # Of a node's name and its number, the name says more.
    best = min(candidates, key=lambda index: (shares_left[index], not _is_word(raw.first_value(index))))
    return best if 1 - shares_left[best] > _MIN_GAIN_IN_TIMES * (1 - repeated_share) else None


def _is_word(value: object) -> bool:
    return isinstance(value, str) and bool(re.search(r"[^\W\d]", value))
