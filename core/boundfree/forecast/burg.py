"""Burg's autoregression, which cannot explode, with its order read from the partial autocorrelation."""

from functools import partial
from statistics import NormalDist

import numpy as np

from boundfree.arrays import Doubles
from boundfree.checks import as_integer
from boundfree.errors import InputError
from boundfree.forecast.conditioning import decimated, history, standardised
from boundfree.forecast.method import Method
from boundfree.forecast.recurrence import run_recurrence
from boundfree.jit import kernel

_LONGEST_AT_FULL_RATE = 1000
_HIGHEST_ORDER = 10_000
_MOST_SAMPLES = 100_000
_SAMPLES_PER_LAG = 3
_FALSE_ALARMS = 0.05
_ROUNDING = 1e-12  # of the signal's energy: errors below this hold nothing more to learn


def extend(x: Doubles, horizon: int, *, order: int | None = None) -> Doubles:
    """By default `order` is the last lag whose partial autocorrelation is significant."""
    if order is None:
        return decimated(_forecast, x, horizon, _LONGEST_AT_FULL_RATE)
    order = as_integer(order, "order", 1, _HIGHEST_ORDER)
    if len(x) <= order:
        raise InputError("x", f"must hold more than order = {order} samples", len(x))
    return standardised(partial(_forecast, order=order), x[-_MOST_SAMPLES:], horizon)


def _forecast(x: Doubles, horizon: int, *, order: int | None = None) -> Doubles:
    partials = partial_autocorrelation(x, order or len(x) // _SAMPLES_PER_LAG)
    return run_recurrence(x, recurrence_of(partials[: order or significant_order(partials, len(x))]), horizon)


def significant_order(partials: Doubles, samples: int) -> int:
    """The last lag outside a 95% band for all the lags together. One for each would let 1 in 20 through."""
    bound = NormalDist().inv_cdf(1 - _FALSE_ALARMS / (2 * len(partials)))
    lags = np.arange(1, len(partials) + 1)
    return int(lags[np.abs(partials) > bound / np.sqrt(samples - lags)].max(initial=0))


@kernel
def partial_autocorrelation(x: Doubles, lags: int) -> Doubles:
    """For lags 1 to `lags`: Burg's reflection coefficients, each minimising forward plus backward error."""
    forward, backward, partials = x.copy(), x.copy(), np.zeros(lags)
    floor = 0.0
    for lag in range(lags):
        ahead, behind = forward[lag + 1 :], backward[: len(x) - lag - 1]
        cross, energy = 0.0, 0.0
        for i in range(len(ahead)):
            cross += ahead[i] * behind[i]
            energy += ahead[i] ** 2 + behind[i] ** 2
        floor = max(floor, _ROUNDING * energy)
        if energy <= floor:
            break
        partials[lag] = share = 2 * cross / energy
        for i in range(len(ahead)):
            ahead[i], behind[i] = ahead[i] - share * behind[i], behind[i] - share * ahead[i]
    return partials


@kernel
def recurrence_of(partials: Doubles) -> Doubles:
    """The recurrence with these partial autocorrelations, oldest lag first (Levinson and Durbin)."""
    coefficients = np.zeros(len(partials))
    for lag, share in enumerate(partials):
        known = coefficients[len(partials) - lag :]
        for i in range((lag + 1) // 2):
            early, late = known[i], known[lag - 1 - i]
            known[i], known[lag - 1 - i] = early - share * late, late - share * early
        coefficients[len(partials) - 1 - lag] = share
    return coefficients


METHOD = Method(extend, history, compiled=True)
