"""Tells the time columns of a table from its signals."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from boundfree_client.readers.names import is_counter, is_time, kind_of, seconds_per, words
from boundfree_client.readers.trace import Doubles, Trace

HEAD = 2000
"""How many values of each column are looked at."""


def with_clocks(columns: Sequence[Trace], heads: Sequence[Doubles]) -> list[Trace]:
    """Give each column its role and its clocks, from its name and its first values."""
    if len(columns) < 2:
        return list(columns)
    cast = [_in_role(column, head) for column, head in zip(columns, heads, strict=True)]
    if not any(column.role == "time" for column in cast):
        for at in (0, 1, len(cast) - 1):
            if cast[at].role == "signal" and not kind_of(cast[at].name) and _climbs(heads[at]):
                cast[at] = replace(cast[at], role="time")
    clocks = [column for column in cast if column.role == "time"]
    clocks.sort(key=lambda clock: seconds_per(clock.unit or clock.name) is None)
    return [column if column.role == "time" else replace(column, clocks=tuple(clocks)) for column in cast]


def _in_role(column: Trace, head: Doubles) -> Trace:
    if column.role != "signal":
        return column
    if is_time(column.name) or (column.unit and seconds_per(column.unit) and _climbs(head)):
        return replace(column, role="time")
    counts = is_counter(column.name) or (words(column.name) == ["sample"] and _climbs(head))
    return replace(column, role="other") if counts else column


def _climbs(values: Doubles) -> bool:
    """Whether the values never fall, and rise in each quarter: no wave does so for long."""
    values = values[np.isfinite(values)]
    if len(values) < 8 or (np.diff(values) < 0).any():
        return False
    return bool((np.diff(values[np.linspace(0, len(values) - 1, 5).astype(int)]) > 0).all())
