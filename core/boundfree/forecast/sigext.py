"""SigExt (Meynard and Wu, equations 6 and 8): a least-squares autoregression, run forward."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import linalg

from boundfree.arrays import Doubles
from boundfree.checks import as_integer
from boundfree.errors import InputError
from boundfree.forecast.method import Method
from boundfree.forecast.recurrence import run_recurrence


def extend(x: Doubles, horizon: int, *, order: int | None = None, rows: int | None = None) -> Doubles:
    """Fit `order` (M, by default ⌊1.5 L⌋) coefficients to the last `rows` (K, by default ⌊2.5 M⌋) samples."""
    order = int(1.5 * horizon) if order is None else as_integer(order, "order", 1)
    rows = int(2.5 * order) if rows is None else as_integer(rows, "rows", order)
    if len(x) < order + rows:
        raise InputError("x", f"must hold order + rows = {order + rows} samples", len(x))
    lagged = np.ascontiguousarray(sliding_window_view(x[-rows - order :], order + 1))
    gram = lagged.T @ lagged
    try:
        coefficients = linalg.cho_solve(linalg.cho_factor(gram[:-1, :-1]), gram[:-1, -1])
    except linalg.LinAlgError:
        coefficients = np.linalg.lstsq(gram[:-1, :-1], gram[:-1, -1])[0]
    return run_recurrence(x, coefficients, horizon)


def history(horizon: int) -> int:
    order = int(1.5 * horizon)
    return order + int(2.5 * order)


METHOD = Method(extend, history, compiled=True)
