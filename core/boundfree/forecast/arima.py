"""ARIMA, with or without exogenous inputs, fitted by statsmodels."""

import warnings
from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from boundfree.arrays import Doubles
from boundfree.checks import as_integer, as_samples
from boundfree.errors import InputError, MissingExtraError
from boundfree.forecast.burg import partial_autocorrelation, significant_order
from boundfree.forecast.conditioning import decimated, history, standardised
from boundfree.forecast.method import Method

_LONGEST_AT_FULL_RATE = 64
_MOST_SAMPLES = 10_000
_MOST_INPUTS = 50
_HIGHEST_ORDERS = (50, 2, 50)
_HIGHEST_USUAL_LAG = 16
_SAMPLES_PER_LAG = 6
_DITHER = 1e-3  # without any noise the likelihood has no maximum


def extend(
    x: Doubles, horizon: int, *, order: Sequence[int] | None = None, exog: ArrayLike | None = None
) -> Doubles:
    """Fit ARIMA of `order` (p, d, q), by default (p, 0, 1) with p from the partial autocorrelation.

    `exog` holds inputs that x follows linearly: one row for each sample of x, then one for each to forecast.
    """
    try:
        import statsmodels.tsa.arima.model  # noqa: F401
    except ImportError:
        raise MissingExtraError("the arima forecaster", "models") from None
    if order is None and exog is None:
        return decimated(_forecast, x, horizon, _LONGEST_AT_FULL_RATE)
    recent = x[-_MOST_SAMPLES:]
    orders = None if order is None else _checked_orders(order, len(recent))
    inputs = None if exog is None else _checked_inputs(exog, len(x) + horizon)[len(x) - len(recent) :]
    return standardised(partial(_forecast, orders=orders, inputs=inputs), recent, horizon)


def _checked_orders(order: Sequence[int], samples: int) -> tuple[int, ...]:
    if not isinstance(order, tuple | list) or len(order) != len(_HIGHEST_ORDERS):
        raise InputError("order", "must be three whole numbers (p, d, q)", order)
    orders = tuple(as_integer(order[i], f"order[{i}]", 0, most) for i, most in enumerate(_HIGHEST_ORDERS))
    if samples <= 2 * sum(orders):
        raise InputError("x", f"must hold more than 2 (p + d + q) = {2 * sum(orders)} samples", samples)
    return orders


def _checked_inputs(exog: ArrayLike, rows: int) -> Doubles:
    """(rows, inputs), each standardised. A constant one says no more than the level, and is dropped."""
    try:
        table = np.asarray(exog)
    except ValueError:
        raise InputError("exog", "must have rows of equal length", exog) from None
    if table.ndim not in (1, 2) or len(table) != rows or not 0 < table[0].size <= _MOST_INPUTS:
        rule = f"must have len(x) + horizon = {rows} rows of 1 to {_MOST_INPUTS} inputs"
        raise InputError("exog", rule, table.shape)
    inputs = as_samples(table.ravel(), "exog", allow_missing=False).reshape(rows, -1)
    varying = inputs[:, inputs.std(axis=0) > 0]
    return np.asarray((varying - varying.mean(axis=0)) / varying.std(axis=0))


def _forecast(
    x: Doubles, horizon: int, *, orders: tuple[int, ...] | None = None, inputs: Doubles | None = None
) -> Doubles:
    from statsmodels.tsa.arima.model import ARIMA

    past, future = (None, None) if inputs is None or not inputs.size else (inputs[: len(x)], inputs[len(x) :])
    x = x + _DITHER * np.random.default_rng(0).standard_normal(len(x))
    orders = orders or (_usual_lags(x, past), 0, 1)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of starting values and slow convergence, which leave a usable fit
        fit = ARIMA(x, past, orders, enforce_stationarity=False, concentrate_scale=any(orders[::2])).fit(
            cov_type="none"
        )
        return np.asarray(fit.forecast(horizon, exog=future), np.float64)


def _usual_lags(x: Doubles, inputs: Doubles | None) -> int:
    if inputs is not None:
        known = np.column_stack((np.ones(len(x)), inputs))
        x = x - known @ np.linalg.lstsq(known, x)[0]
    most = min(_HIGHEST_USUAL_LAG, len(x) // _SAMPLES_PER_LAG)
    return significant_order(partial_autocorrelation(x, most), len(x))


METHOD = Method(extend, history, series=("exog",))
