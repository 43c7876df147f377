"""Finds the series that the user means."""

from collections.abc import Sequence

from boundfree_client.readers.names import kind_of, split_unit, words
from boundfree_client.readers.trace import FileError, Trace

_MOST_LISTED = 24


def named(traces: Sequence[Trace], column: str) -> Trace:
    """By name, whatever its case, spaces, unit or device; failing that, by position from 1."""
    key, bare = _key(column), _key(split_unit(column)[0])
    for matches in (
        [trace for trace in traces if trace.name == column],
        [trace for trace in traces if key and key in (_key(trace.name), _key(trace.name + trace.unit))],
        [trace for trace in traces if bare and bare == _key(trace.name.rpartition("/")[2])],
    ):
        if len(matches) == 1:
            return matches[0]
        if matches:
            places = ", ".join(str(at + 1) for at, trace in enumerate(traces) if trace in matches)
            raise FileError(f"{len(matches)} columns are called {column!r}: give --column one of {places}")
    if column.isdecimal() and len(column) < 9 and 1 <= int(column) <= len(traces):
        return traces[int(column) - 1]
    raise FileError(f"there is no column {column!r}: give --column one of {_listed(traces)}, or its position")


def unnamed(traces: Sequence[Trace], signal: str | None, several: bool) -> list[Trace]:
    """The only signal, or those whose names say that they are of the wanted kind, or of any known kind."""
    signals = [trace for trace in traces if trace.role == "signal"]
    if not signals:
        found = f", only {_listed(traces)}" if traces else ""
        raise FileError(f"it holds no signal{found}")
    if len(signals) == 1:
        return signals
    known = [trace for trace in signals if (kind := kind_of(trace.name)) and signal in (None, kind)]
    if len(known) == 1 or (known and several):
        return known
    choice = known if signal and known else signals
    raise FileError(f"it holds {len(choice)} signals: give --column one of {_listed(choice)}")


def _key(name: str) -> str:
    return "".join(words(name))


def _listed(traces: Sequence[Trace]) -> str:
    more = f" and {len(traces) - _MOST_LISTED} more" if len(traces) > _MOST_LISTED else ""
    return ", ".join(repr(trace.name) for trace in traces[:_MOST_LISTED]) + more
