"""CSV and other text, as people save it. The start of a file shows its layout; the rest is streamed."""

import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from boundfree_client.readers.table import HEAD, with_clocks
from boundfree_client.readers.text import sideways, splitting, upright
from boundfree_client.readers.text.column import as_trace
from boundfree_client.readers.text.decoding import text_file
from boundfree_client.readers.text.numbers import evident_mark
from boundfree_client.readers.trace import FileError, Trace

_HEAD_CHARACTERS = 262_144
_STATED_RATE = re.compile(
    r"\b(?:fs|sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)|abtastrate)(?:[ _]?[\[(]?(k?hz)[\])]?)?"
    r"[\s\"':=,;]+(\d+(?:[.,]\d+)*(?:e[+-]?\d+)?)\s*(k?hz)?",
    re.IGNORECASE,
)


def traces(path: Path, notes: list[str], decimal: str | None, encoding: str | None) -> list[Trace]:
    file = text_file(path, encoding, notes)
    with file.open() as text:
        lines = text.read(_HEAD_CHARACTERS).split("\n")
        cut_short = bool(text.read(1))
    if delimiter := sideways.delimiter_of(lines):
        columns, remarks = sideways.columns(file, delimiter)
    else:
        lines = (lines[:-1] if cut_short else lines)[: 10 * HEAD]
        delimiter = splitting.delimiter_of(lines, decimal)
        columns, remarks = upright.columns(file, lines, delimiter, notes)
    if delimiter == splitting.NOTHING and not decimal and any(re.fullmatch(r"\d+,\d+", s) for s in lines):
        decimal = ","  # or the comma would have been taken for the delimiter
    usual = evident_mark(cell for column in columns for cell in column.head[:200])
    read = [as_trace(column, delimiter, decimal, usual) for column in columns]
    fs = _stated_rate(remarks, notes)
    cast = with_clocks([trace for trace, _ in read], [head for _, head in read])
    if not cast:
        raise FileError("it has no rows of numbers")
    return [replace(trace, fs=fs) for trace in cast]


def _stated_rate(remarks: Iterable[str], notes: list[str]) -> float | None:
    matches = [match for line in remarks if (match := _STATED_RATE.search(line))]
    if not matches:
        return None
    unit, number = matches[0][1] or matches[0][3] or "", matches[0][2]
    if len({match[2] for match in matches}) > 1 or re.fullmatch(
        r"\d{1,2}[.,]000|.*[.,].*[.,].*|\d+,\d{3}", number
    ):
        notes.append(f"the rate in {matches[0][0].strip()!r} is unclear, and is not used")
        return None
    return float(number.replace(",", ".")) * (1000 if unit.lower() == "khz" else 1)
