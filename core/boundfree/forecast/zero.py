"""Zero padding: the baseline that index D is measured against."""

import numpy as np

from boundfree.arrays import Doubles
from boundfree.forecast.method import Method


def extend(x: Doubles, horizon: int) -> Doubles:
    return np.zeros(horizon)


METHOD = Method(extend, history=lambda horizon: 2 * horizon)
