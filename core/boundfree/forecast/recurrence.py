"""Running a linear recurrence forward."""

import numpy as np

from boundfree.arrays import Doubles
from boundfree.jit import kernel


@kernel
def run_recurrence(x: Doubles, coefficients: Doubles, horizon: int) -> Doubles:
    """The samples after x, each the dot product of `coefficients` with those before it, oldest first."""
    order = len(coefficients)
    signal = np.empty(order + horizon)
    for lag in range(order):
        signal[lag] = x[len(x) - order + lag]
    for step in range(horizon):
        before, total = signal[step:], 0.0
        for lag in range(order):
            total += coefficients[lag] * before[lag]
        signal[order + step] = total
    return signal[order:]
