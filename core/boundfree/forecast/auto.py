"""The default forecaster: a regularised forward and backward autoregression, kept within bounds."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from boundfree.arrays import Doubles
from boundfree.forecast.method import Method
from boundfree.forecast.recurrence import run_recurrence


def extend(x: Doubles, horizon: int) -> Doubles:
    recent = x[-4 * horizon :]
    level, spread = recent.mean(), np.ptp(recent)
    order = min(horizon // 4 + 1, len(recent) // 3, 100)
    if spread == 0 or order == 0:
        return np.full(horizon, level)
    centred = (recent - level) / spread
    lagged = np.ascontiguousarray(sliding_window_view(centred, order + 1))
    gram = lagged.T @ lagged
    gram = gram + gram[::-1, ::-1]
    ridge = 1e-5 * gram.diagonal().mean() * np.eye(order)
    coefficients = np.linalg.solve(gram[:-1, :-1] + ridge, gram[:-1, -1]).astype(np.float64)
    return np.asarray(
        level + spread * np.nan_to_num(run_recurrence(centred, coefficients, horizon)).clip(-1, 1)
    )


METHOD = Method(extend, history=lambda horizon: 4 * horizon, compiled=True)
