"""Least-squares autoregression in O(order²), by the generalised Schur algorithm.

The Gram matrix G of the lagged samples is never formed. Going one step down its diagonals only adds one
product of samples and drops another, so G minus its shifted self is a sum of a few outer products, some
added and some subtracted. Rotating those few vectors, the generators, yields G's Cholesky factor row by row.
"""

import numpy as np

from boundfree.arrays import Doubles
from boundfree.jit import kernel

_SMALLEST_PIVOT = 1e-14  # of the first; below this, rounding has taken over


@kernel
def fit_autoregression(x: Doubles, order: int, ridge: float, both_ways: bool) -> Doubles:
    """The coefficients, oldest lag first, that best predict each sample of x from the `order` before it.

    `ridge` is added to G's diagonal, as a share of x's energy. Where G is singular to rounding it is raised
    until a solution exists. `both_ways` also fits x reversed, which keeps the recurrence from exploding.
    """
    peak = np.abs(x).max()
    if peak < 1e-300:
        return np.zeros(order)
    scaled = x / peak
    energy = _dot(scaled, scaled)
    factor = np.empty((order + 1) * (order + 2) // 2)
    while not _factorise(_generators(scaled, order, ridge * energy, both_ways), factor):
        ridge = max(1e-12, 100 * ridge)
    return _back_substitute(factor, order)


@kernel
def _dot(a: Doubles, b: Doubles) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@kernel
def _generators(x: Doubles, order: int, ridge: float, both_ways: bool) -> Doubles:
    """Shape (2, vectors, order + 1): the vectors whose outer products are added, then those subtracted."""
    rows = len(x) - order
    generators = np.zeros((2, 3 if both_ways else 2, order + 1))
    top = generators[0, 0]
    for lag in range(order + 1):
        top[lag] = _dot(x[:rows], x[lag:])
        if both_ways:  # reversed, the sum is the same but for its ends
            top[lag] = 2 * top[lag] - _dot(x[lag:order], x) + _dot(x[rows + lag :], x[rows:])
    top[0] += ridge
    top /= np.sqrt(top[0])
    for lag in range(1, order + 1):
        generators[1, 0, lag] = top[lag]
        generators[0, 1, lag], generators[1, 1, lag] = x[rows + lag - 1], x[lag - 1]
        if both_ways:
            generators[0, 2, lag], generators[1, 2, lag] = x[order - lag], x[len(x) - lag]
    return generators


@kernel
def _factorise(generators: Doubles, factor: Doubles) -> bool:
    """Write the upper Cholesky factor's rows one after another. False if G is not positive definite."""
    size, at = generators.shape[2], 0
    floor = _SMALLEST_PIVOT * generators[0, 0, 0] ** 2
    for step in range(size - 1):
        # The leading vector is shifted down at each step, which here means that it alone stays put.
        lead, against = generators[0, 0, : size - step], generators[1, 0, step:]
        for other in range(1, generators.shape[1]):
            _rotate(lead, generators[0, other, step:])
            _rotate(against, generators[1, other, step:])
        if not (lead[0] - against[0]) * (lead[0] + against[0]) > floor:
            return False
        # A hyperbolic rotation, in the mixed form that is numerically stable.
        tanh = against[0] / lead[0]
        sech = np.sqrt((1 - tanh) * (1 + tanh))
        row, cosh = factor[at:], 1 / sech
        for i in range(size - step):
            row[i] = lead[i] = (lead[i] - tanh * against[i]) * cosh
            against[i] = sech * against[i] - tanh * lead[i]
        at += size - step
    return True


@kernel
def _rotate(keep: Doubles, clear: Doubles) -> None:
    """A plane rotation that makes the first entry of `clear` zero."""
    length = np.sqrt(keep[0] ** 2 + clear[0] ** 2)
    if length > 0:
        cos, sin = keep[0] / length, clear[0] / length
        for i in range(len(keep)):
            keep[i], clear[i] = cos * keep[i] + sin * clear[i], cos * clear[i] - sin * keep[i]


@kernel
def _back_substitute(factor: Doubles, order: int) -> Doubles:
    coefficients, end = np.empty(order), len(factor) - 1
    for step in range(order - 1, -1, -1):
        row = factor[end - (order + 1 - step) : end]
        coefficients[step] = (row[-1] - _dot(coefficients[step + 1 :], row[1:])) / row[0]
        end -= len(row)
    return coefficients
