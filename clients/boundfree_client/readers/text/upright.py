"""A table with one sample to a line, perhaps under titles, names and units."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice

from boundfree_client.readers.names import is_time, seconds_per, split_unit
from boundfree_client.readers.text.column import Cells, Column
from boundfree_client.readers.text.dates import is_clock
from boundfree_client.readers.text.decoding import TextFile
from boundfree_client.readers.text.numbers import is_missing, tidy
from boundfree_client.readers.text.splitting import is_remark, is_value, split
from boundfree_client.readers.trace import FileError

_ROWS_PER_BLOCK = 16_384
_EMPTY_ROWS_FOR_A_GAP = 3
_UNITS = re.compile(
    r"-*|[mμunk]?v|mmhg|cmh2o|k?pa|%|a\.?u\.?|nu|adu|adc|counts?|ohms?|bpm|g|l/min|hh:mm.*|°c"
)
_SUMMARIES = {"total", "totals", "sum", "mean", "average", "summe", "end"}


def columns(
    file: TextFile, lines: Sequence[str], delimiter: str, notes: list[str]
) -> tuple[list[Column], Sequence[str]]:
    """The columns, and the lines above their data."""
    rows = [[] if is_remark(line) else next(split([line], delimiter), []) for line in lines]
    start, width = _data_start(rows)
    names, units = _headings(lines[:start], delimiter, width)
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


def _filled_width(row: Sequence[str]) -> int:
    return max((at + 1 for at, cell in enumerate(row) if cell.strip()), default=0)


def _data_start(rows: Sequence[list[str]]) -> tuple[int, int]:
    """The first row that has values where the later rows do, and how many cells those fill."""
    valued = [row for row in rows if any(map(is_value, row))]
    if not valued:
        raise FileError("it has no rows of numbers")
    later = valued[len(valued) // 2 :][-200:]
    counts = Counter(at for row in later for at, cell in enumerate(row) if is_value(cell))
    numeric = [at for at, count in counts.items() if count > len(later) / 2] or list(counts)
    width = Counter(map(_filled_width, later)).most_common(1)[0][0]
    for start, row in enumerate(rows):
        cells = [row[at] for at in numeric if at < len(row)]
        if len(cells) < len(numeric) or not all(is_value(cell) or is_missing(cell) for cell in cells):
            continue
        numbered = [str(at) for at in range(len(row))]  # how pandas names columns that have no names
        if not start and len(row) > 1 and row in (numbered, ["", *numbered[:-1]]):
            continue
        if any(map(is_value, cells)):
            return start, width
        # In a single column the first sample may be missing, but a title may have an empty cell under it.
        under_a_title = start > 0 and " " in split_unit("".join(rows[start - 1]))[0]
        if len(row) == 1 and tidy(row[0]) != "-" and not under_a_title:
            return start, width
    raise FileError("it has no rows of numbers")


def _headings(above: Sequence[str], delimiter: str, width: int) -> tuple[list[str], list[str]]:
    """The names and units in the lines just above the data. Titles and remarks are passed over."""
    units: list[str] = []
    for number, line in reversed(list(enumerate(above, 1))):
        remark = is_remark(line)
        row = [
            cell.strip(' "') for cell in next(split([line.lstrip("#%/ ") if remark else line], delimiter), [])
        ]
        filled = sum(map(bool, row))
        if not filled or line.startswith("```") or _is_statement(row):
            continue
        if not units and any(map(str.strip, above[: number - 1])) and all(map(_is_unit, row)):
            units = [tidy(cell).strip("[]()-") for cell in row]
        elif len(row) >= width and filled >= width - 1 and _are_names(row):
            return row[: _filled_width(row)], units
        elif remark or (width > 1 and filled == 1):
            continue
        elif len(row) >= width:
            raise FileError(f"line {number} is neither names nor numbers: {line.strip()[:80]!r}")
        else:
            raise FileError(
                f"line {number} names {len(row)} columns, but the rows have {width} cells; "
                "decimal commas need semicolons between the cells"
            )
    return [], units


def _is_statement(row: Sequence[str]) -> bool:
    """Such as `Exported: Monday`, `sep=;` or `Sample rate,125`."""
    if re.match(r"sep=|[^\d(\[]+(=|: )", row[0] + " ") and (len(row) <= 2 or not any(row[2:])):
        return True
    return (
        len(row) > 1
        and is_value(row[1])
        and bool(re.fullmatch(r"\D+", row[0]))
        and not any(map(is_value, row[2:]))
    )


def _are_names(row: Sequence[str]) -> bool:
    """Channels may be numbered, but `about 1.5` is a damaged sample."""
    channels = [int(cell) for cell in row if cell.isdecimal() and len(cell) < 4]
    values = sum(is_value(cell) or bool(re.fullmatch(r"[a-z]+ -?\d+[.,]\d+", cell)) for cell in row)
    return not values or channels in (list(range(values)), list(range(1, values + 1)))


def _is_unit(cell: str) -> bool:
    text = tidy(cell).casefold()
    bracketed = text[:1] in ("[", "(") and text[-1:] in ("]", ")")
    return bracketed or bool(_UNITS.fullmatch(text) or (text.isalpha() and seconds_per(text)))


def _cells(
    file: TextFile, delimiter: str, start: int, width: int, at: int, timed: bool, notes: list[str]
) -> Iterator[Cells]:
    places: list[int] = []
    cells: list[str] = []
    empty = 0
    with file.open() as text:
        for number, row in enumerate(split(islice(text, start, None), delimiter), start + 1):
            if len(row) != width or not row[0][-1:].isdigit():  # all else is an ordinary row
                if not "".join(row).strip():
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
    if _filled_width(row) > width and any(map(is_value, row[width:])):
        raise FileError(f"line {number} has {_filled_width(row)} cells, where the table has {width}")
    return False


def _missing_in(empty_rows: int, notes: list[str]) -> int:
    """Without a time column, only its length tells a run of empty cells from spacing."""
    if empty_rows >= _EMPTY_ROWS_FOR_A_GAP:
        notes.append(f"runs of {_EMPTY_ROWS_FOR_A_GAP} or more empty lines are read as missing samples")
        return empty_rows
    notes.append("empty lines are skipped; write NaN for a missing sample")
    return 0
