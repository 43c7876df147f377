"""A table with one sample to a line, perhaps under titles, names and units."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice

from boundfree_client.readers.names import is_time, split_unit
from boundfree_client.readers.text.column import Cells, Column
from boundfree_client.readers.text.dates import is_clock
from boundfree_client.readers.text.decoding import TextFile
from boundfree_client.readers.text.numbers import is_missing
from boundfree_client.readers.text.preamble import data_start, filled_width, headings
from boundfree_client.readers.text.splitting import is_remark, is_value, split
from boundfree_client.readers.trace import FileError

_ROWS_PER_BLOCK = 16_384
_EMPTY_ROWS_FOR_A_GAP = 3
_BLANK = " \t\xa0\x1a"
_SUMMARIES = {"total", "totals", "sum", "mean", "average", "summe", "end", "end of file", "eof"}


def columns(
    file: TextFile, lines: Sequence[str], delimiter: str, notes: list[str]
) -> tuple[list[Column], Sequence[str]]:
    """The columns, and the lines above their data."""
    rows = [[] if is_remark(line) else next(split([line], delimiter), []) for line in lines]
    start, width = data_start(rows)
    names, units = headings(lines[:start], delimiter, width)
    width = max(width, len(names))
    data = [row + [""] * width for row in rows[start:] if row]
    timed = any(map(is_time, names)) or any(map(is_clock, data[0]))
    found = []
    for at in range(width):
        name, unit = split_unit(names[at] if at < len(names) else "")
        head = [row[at] for row in data]
        if name or not all(map(is_missing, head)):
            cells = partial(_cells, file, delimiter, start, width, at, timed and width > 1, notes)
            name = name or ("index" if names and not at and not is_clock(head[0]) else f"column {at + 1}")
            found.append(Column(name, unit or (units[at] if at < len(units) else ""), head, cells))
    return found, lines[:start]


def _cells(
    file: TextFile, delimiter: str, start: int, width: int, at: int, timed: bool, notes: list[str]
) -> Iterator[Cells]:
    places: list[int] = []
    cells: list[str] = []
    empty = 0
    with file.open() as text:
        for number, row in enumerate(split(islice(text, start, None), delimiter, start), start + 1):
            if len(row) != width or not row[0][-1:].isdigit():  # all else is an ordinary row
                if not "".join(row).strip(_BLANK):
                    empty += 1
                    continue
                if _is_aside(row, number, width, notes):
                    continue
            if empty and not timed:
                lost = _missing_in(empty, notes)
                places, cells = places + [number] * lost, cells + [""] * lost
            empty = 0
            places.append(number)
            cells.append(row[at] if at < len(row) else "")
            if len(cells) >= _ROWS_PER_BLOCK:
                yield Cells(cells, "line", places)
                places, cells = [], []
    if cells:
        yield Cells(cells, "line", places)


def _is_aside(row: list[str], number: int, width: int, notes: list[str]) -> bool:
    if is_remark(row[0]):
        return True
    if row[0].strip(" :").lower() in _SUMMARIES:
        notes.append(f"line {number}, {row[0].strip()!r}, is left out")
        return True
    if filled_width(row) > width and any(map(is_value, row[width:])):
        raise FileError(f"line {number} has {filled_width(row)} cells, where the table has {width}")
    return False


def _missing_in(empty_rows: int, notes: list[str]) -> int:
    """Without a time column, only its length tells a run of empty cells from spacing."""
    if empty_rows >= _EMPTY_ROWS_FOR_A_GAP:
        notes.append(f"runs of {_EMPTY_ROWS_FOR_A_GAP} or more empty lines are read as missing samples")
        return empty_rows
    notes.append("empty lines are skipped; write NaN for a missing sample")
    return 0
