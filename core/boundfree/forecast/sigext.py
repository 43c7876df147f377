"""SigExt (Meynard and Wu, equations 6 and 8): a least-squares autoregression, run forward."""

from boundfree.arrays import Doubles
from boundfree.checks import as_integer
from boundfree.errors import InputError
from boundfree.forecast.autoregression import fit_autoregression
from boundfree.forecast.method import Method
from boundfree.forecast.recurrence import run_recurrence

_HIGHEST_ORDER = 10_000  # the fit holds order² / 2 numbers


def extend(x: Doubles, horizon: int, *, order: int | None = None, rows: int | None = None) -> Doubles:
    """Fit `order` (M, by default ⌊1.5 L⌋) coefficients to the last `rows` (K, by default ⌊2.5 M⌋) samples.

    Where the paper's fit is singular, as on a flat or noiseless signal, a tiny ridge is added.
    """
    order = as_integer(int(1.5 * horizon) if order is None else order, "order", 1, _HIGHEST_ORDER)
    rows = int(2.5 * order) if rows is None else as_integer(rows, "rows", order)
    if len(x) < order + rows:
        raise InputError("x", f"must hold order + rows = {order + rows} samples", len(x))
    return run_recurrence(x, fit_autoregression(x[-order - rows :], order, 0.0, False), horizon)


def history(horizon: int) -> int:
    order = int(1.5 * horizon)
    return order + int(2.5 * order)


METHOD = Method(extend, history, compiled=True)
