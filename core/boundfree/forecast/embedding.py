"""The delay embedding that the kernel methods share with SigExt: `rows` stretches of `order` samples."""

import numpy as np

from boundfree.arrays import Doubles
from boundfree.checks import as_integer
from boundfree.errors import InputError

_ROWS_PER_ORDER = 2.5


def sizes_for(samples: int) -> tuple[int, int]:
    """The order (M) and rows (K) in the paper's proportion that use up so many samples."""
    order = int(samples / (1 + _ROWS_PER_ORDER))
    return order, samples - order


def checked_sizes(
    samples: int, order: int | None, rows: int | None, *, highest_order: int, most_rows: int
) -> tuple[int, int]:
    """The caller's order and rows. One that is left out follows the other in the paper's proportion."""
    if order is None:
        order = max(1, int(as_integer(rows, "rows", 1, most_rows) / _ROWS_PER_ORDER))
    order = as_integer(order, "order", 1, highest_order)
    rows = as_integer(int(_ROWS_PER_ORDER * order) if rows is None else rows, "rows", 2, most_rows)
    if samples < order + rows:
        raise InputError("x", f"must hold order + rows = {order + rows} samples", samples)
    return order, rows


def stretch_distances(x: Doubles, length: int) -> Doubles:
    """The mean square difference between every two stretches of x of this length.

    Pairs that are equally far apart share one running sum, so the cost does not grow with the length.
    """
    count = len(x) - length + 1
    upper = np.zeros((count, count))
    running = np.zeros(len(x))
    for lag in range(1, count):
        np.cumsum((x[lag:] - x[:-lag]) ** 2, out=running[1 : len(x) - lag + 1])
        pairs = count - lag
        upper.ravel()[lag :: count + 1][:pairs] = running[length : length + pairs] - running[:pairs]
    return np.asarray((upper + upper.T) / length)
