"""Recurrent singular spectrum analysis: the signal's subspace, continued by its min-norm recurrence."""

from functools import partial

from boundfree.arrays import Doubles
from boundfree.checks import as_integer
from boundfree.errors import InputError
from boundfree.forecast.conditioning import decimated, history, standardised
from boundfree.forecast.method import Method
from boundfree.forecast.subspace import continue_in, decompose, signal_rank

_LONGEST_AT_FULL_RATE = 160
_LONGEST_WINDOW = 2000
_MOST_SAMPLES = 20_000
_SAMPLES_PER_WINDOW = 3
_WINDOW_PER_RANK = 6


def extend(x: Doubles, horizon: int, *, window: int | None = None, rank: int | None = None) -> Doubles:
    """Keep `rank` (r) components of the stretches of `window` (L) samples.

    By default the window is a third of the samples and the rank counts what stands above the noise. With a
    rank given, the level is not removed first: it counts as a component.
    """
    if window is None and rank is None:
        return decimated(_forecast, x, horizon, _LONGEST_AT_FULL_RATE)
    recent = x[-_MOST_SAMPLES:]
    if window is None:
        window = min(max(len(recent) // _SAMPLES_PER_WINDOW, 2), _LONGEST_WINDOW)
    window = as_integer(window, "window", 2, _LONGEST_WINDOW)
    if len(recent) <= window:
        raise InputError("x", f"must hold more than window = {window} samples", len(x))
    if rank is not None:
        rank = as_integer(rank, "rank", 1, min(window - 1, len(recent) - window + 1))
    return standardised(partial(_forecast, window=window, rank=rank), recent, horizon, centre=rank is None)


def _forecast(x: Doubles, horizon: int, *, window: int | None = None, rank: int | None = None) -> Doubles:
    window = window or len(x) // _SAMPLES_PER_WINDOW
    energies, vectors = decompose(x, window)
    if rank is None:
        rank = min(signal_rank(energies[: len(x) - window + 1]), max(window // _WINDOW_PER_RANK, 3))
    return continue_in(x, vectors[:, :rank], horizon)


METHOD = Method(extend, history)
