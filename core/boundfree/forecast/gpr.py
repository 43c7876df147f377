"""Gaussian process regression of each sample on the `order` before it, run forward on its own predictions.

The covariance is linear plus squared exponential plus white noise. The weights of the last two and the
exponential's width are those under which the samples are most likely.
"""

from functools import partial
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from boundfree.arrays import Doubles
from boundfree.forecast.conditioning import decimated, history, standardised
from boundfree.forecast.embedding import checked_sizes, sizes_for, stretch_distances
from boundfree.forecast.method import Method

_LONGEST_AT_FULL_RATE = 160
# Natural logarithms of the exponential's weight, its squared width and the noise's weight.
_FIRST_GUESS = np.array([-2.0, 0.0, -5.0])
_BOUNDS = [(-16.0, 5.0), (-5.0, 5.0), (-18.0, 8.0)]
_FIRST_STEP = 2.5
_MOST_TRIALS = 30


def extend(x: Doubles, horizon: int, *, order: int | None = None, rows: int | None = None) -> Doubles:
    """Learn from the last `rows` (K) samples, each with its `order` (M) predecessors."""
    if order is None and rows is None:
        return decimated(_forecast, x, horizon, _LONGEST_AT_FULL_RATE)
    order, rows = checked_sizes(len(x), order, rows, highest_order=4000, most_rows=5000)
    return standardised(partial(_forecast, order=order), x[-order - rows :], horizon)


def _forecast(x: Doubles, horizon: int, *, order: int | None = None) -> Doubles:
    order = order or sizes_for(len(x))[0]
    inputs = np.ascontiguousarray(sliding_window_view(x[:-1], order))
    powers = np.mean(inputs**2, axis=1)
    weight, squared_width, duals = _fit(stretch_distances(x[:-1], order), powers, x[order:])
    signal = np.concatenate((x[-order:], np.empty(horizon)))
    for step in range(horizon):
        state = signal[step : step + order]
        products = inputs @ state / order
        distances = powers + state @ state / order - 2 * products
        signal[order + step] = duals @ (products + weight * np.exp(-0.5 * distances / squared_width))
    return signal[order:]


def _fit(distances: Doubles, powers: Doubles, targets: Doubles) -> tuple[float, float, Doubles]:
    """The exponential's weight and squared width, and each row's weight in a prediction."""
    from scipy import linalg, optimize

    products = (powers[:, None] + powers - distances) / 2

    def solve(logarithms: Doubles) -> tuple[float, Doubles]:
        """Twice the negative log likelihood, with the overall scale at its best, and the rows' weights."""
        weight, squared_width, noise = np.exp(logarithms)
        covariance = products + weight * np.exp(distances * (-0.5 / squared_width))
        covariance.flat[:: len(covariance) + 1] += noise
        factor = linalg.cho_factor(covariance.T, overwrite_a=True, check_finite=False)
        duals = linalg.cho_solve(factor, targets, check_finite=False)
        scale = max(float(targets @ duals), 1e-300)
        return len(targets) * np.log(scale) + 2 * np.log(factor[0].diagonal()).sum(), duals

    def misfit_at(logarithms: Doubles) -> float:
        return solve(logarithms)[0]

    simplex = np.vstack((_FIRST_GUESS, _FIRST_GUESS - _FIRST_STEP * np.eye(3)))
    limits: Any = {"maxfev": _MOST_TRIALS, "initial_simplex": simplex}
    best = optimize.minimize(misfit_at, _FIRST_GUESS, method="Nelder-Mead", bounds=_BOUNDS, options=limits).x
    return float(np.exp(best[0])), float(np.exp(best[1])), solve(best)[1]


METHOD = Method(extend, history)
