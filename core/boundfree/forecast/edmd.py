"""Kernel extended dynamic mode decomposition (Williams, Rowley and Kevrekidis), as Meynard and Wu apply it.

The states are the `order` + 1 newest stretches of `rows` samples. With G the kernel between the older states
and A that between their successors and them, the Koopman operator is G⁻¹A. Each successor is itself the next
state, so this is a companion matrix, and summing its modes equals running the recurrence in its one new row.
No eigenvector is needed.
"""

from functools import partial

import numpy as np

from boundfree.arrays import Doubles
from boundfree.checks import as_real
from boundfree.forecast.conditioning import decimated, history, standardised
from boundfree.forecast.embedding import checked_sizes, sizes_for, stretch_distances
from boundfree.forecast.method import Method
from boundfree.forecast.recurrence import run_recurrence

_LONGEST_AT_FULL_RATE = 700
_RIDGE = 1e-6  # states repeat in a periodic signal, and G is then singular


def extend(
    x: Doubles, horizon: int, *, order: int | None = None, rows: int | None = None, width: float = 2.0
) -> Doubles:
    """The kernel is exp(−d / `width`), d being two states' RMS difference in standard deviations of x."""
    width = as_real(width, "width")
    if order is None and rows is None:
        return decimated(partial(_forecast, width=width), x, horizon, _LONGEST_AT_FULL_RATE)
    order, rows = checked_sizes(len(x), order, rows, highest_order=4000, most_rows=100_000)
    return standardised(partial(_forecast, rows=rows, width=width), x[-order - rows :], horizon)


def _forecast(x: Doubles, horizon: int, *, width: float, rows: int | None = None) -> Doubles:
    kernel = np.exp(-np.sqrt(stretch_distances(x, rows or sizes_for(len(x))[1])) / width)
    gram = kernel[:-1, :-1] + _RIDGE * np.eye(len(kernel) - 1)
    return run_recurrence(x, np.linalg.solve(gram, kernel[:-1, -1]).astype(np.float64), horizon)


METHOD = Method(extend, history)
