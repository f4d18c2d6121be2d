"""Turns a web page's table into text. Some publishers give such a page the name of an Excel file."""

import html
import re

from xlsizing.datafiles.source import DataFile

_MIN_ROWS = 24
_ROW_START = re.compile(r"<tr\b", re.I)
_CELL_START = re.compile(r"<t[dh]\b[^<>]*>", re.I)
_TAG = re.compile(r"<[^<>]*>")


def to_tab_separated(file: DataFile, data: bytes) -> bytes:
    """Give a line for each row of the page. Refuses a page that has no long table."""
    rows = _ROW_START.split(data.decode(errors="replace"))[1:]
    if len(rows) < _MIN_ROWS:
        raise file.refusal("The file is a web page or XML, not a table.", "Download the data as CSV.")
    lines = []
    for row in rows:
        texts = [html.unescape(_TAG.sub("", cell)) for cell in _CELL_START.split(row)[1:]]
        lines.append("\t".join(" ".join(text.split()) for text in texts))
    return "\n".join(lines).encode()
