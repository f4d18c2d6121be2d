"""A column of numbers that is wholly or partly text."""

import re

import numpy as np
import pandas as pd

from xlsizing.text import parse_number

_MISSING = {
    "",
    "-",
    "--",
    "–",
    "?",
    "na",
    "n/a",
    "#n/a",
    "n/e",
    "nan",
    "null",
    "none",
    "nil",
    "missing",
    "m",
    "x",
}
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # a thousand and more, or one and a bit
_DECIMAL = {
    mark: re.compile(
        rf"(?:^|[^\d.,])0?\{mark}\d|\{mark}(?:\d\d?|\d{{4,}})(?![\d.,])|\d{{4}}\{mark}|\{other}\d{{3}}\{mark}"
    )
    for mark, other in (".,", ",.")
}


class UnreadableError(ValueError):
    """Names the first value that could not be read by its place in the column."""

    def __init__(self, message: str, place: int, cure: str) -> None:
        super().__init__(message)
        self.place, self.cure = place, cure


def read_numbers(column: pd.Series) -> np.ndarray:
    """Words for "missing" give NaN. The column's other values decide what 1,234 or 1.234 means."""
    if pd.api.types.is_numeric_dtype(column):
        return column.to_numpy(float)
    codes, values = pd.factorize(column)
    texts = [value.strip().removeprefix("'") if isinstance(value, str) else None for value in values]
    mark, numbers = decimal_mark([text for text in texts if text]), []
    for code, (value, text) in enumerate(zip(values, texts, strict=True)):
        try:
            numbers.append(float(value) if text is None else number(text, mark))
        except (ValueError, TypeError) as error:
            message = str(error) if text else f"{value} is not a number."
            raise UnreadableError(
                message, int((codes == code).argmax()), "Type a plain number, with no mark between thousands."
            ) from None
    return np.array([*numbers, np.nan])[codes]


def decimal_mark(texts: list[str]) -> str | None:
    marks = [mark for mark, pattern in _DECIMAL.items() if any(map(pattern.search, texts))]
    if len(marks) == 1:
        return marks[0]
    either = [text for text in texts if _EITHER.fullmatch(text)]
    has_hundreds = any(re.fullmatch(r"-?[1-9]\d\d", text) for text in texts) and all(
        len(text.lstrip("+-")) == 5 for text in either
    )
    return "." if not marks and not has_hundreds and all("." in text for text in either) else None


def number(text: str, mark: str | None) -> float:
    if text.lower() in _MISSING:
        return np.nan
    if not _EITHER.fullmatch(text):
        return parse_number(text)
    if mark is None:
        raise ValueError(
            f'The text "{text}" could mean {re.sub("[.,]", "", text)} or {text.replace(",", ".")}.'
        )
    return float(text.replace(",", ".") if mark in text else re.sub("[.,]", "", text))
