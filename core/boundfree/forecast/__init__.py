"""Ways to extend a signal. Each is a module here with a `METHOD`, named in the registry."""

import inspect
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from boundfree.arrays import Doubles
from boundfree.checks import as_choice, as_integer, as_samples
from boundfree.errors import InputError
from boundfree.forecast.method import method_named
from boundfree.registry import FORECASTERS

_LONGEST_HORIZON = 1_000_000


def forecast(
    x: ArrayLike, horizon: int, *, method: str = "auto", backward: bool = False, **options: Any
) -> Doubles:
    """Extend a signal past one of its ends.

    Args:
        x: The samples, oldest first, none missing.
        horizon: How many samples to forecast (L).
        method: The forecaster's name.
        backward: Forecast what came before x instead.
        options: The method's own, such as `order` (M) and `rows` (K) for sigext.

    Returns:
        `horizon` samples in time order.
    """
    chosen = method_named(as_choice(method, "method", FORECASTERS))
    extend = chosen.extend
    known = list(inspect.signature(extend).parameters)[2:]
    for name in options.keys() - known:
        raise InputError(
            name, f"is not an option of {method}, which takes {', '.join(known) or 'none'}", options[name]
        )
    samples = as_samples(x, "x", allow_missing=False)
    if not len(samples):
        raise InputError("x", "must hold at least one sample", 0)
    if as_integer(horizon, "horizon", 0, _LONGEST_HORIZON) == 0:
        return np.empty(0)
    if backward:
        series = {name: _reversed(options[name]) for name in chosen.series if name in options}
        return extend(samples[::-1].copy(), int(horizon), **options | series)[::-1].copy()
    return extend(samples, int(horizon), **options)


def _reversed(series: Any) -> Any:
    """What is no sequence is left for the method to refuse."""
    try:
        return series[::-1]
    except (TypeError, IndexError, KeyError):
        return series
