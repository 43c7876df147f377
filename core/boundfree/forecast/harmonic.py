"""The least-squares harmonic model: a level and cosines at multiples of one frequency, carried on."""

from functools import partial

import numpy as np

from boundfree.arrays import Doubles
from boundfree.checks import as_integer, as_real
from boundfree.errors import InputError
from boundfree.forecast.conditioning import standardised
from boundfree.forecast.method import Method
from boundfree.harmonics import fit_harmonics

_FEWEST_ROWS = 256


def extend(
    x: Doubles, horizon: int, *, harmonics: int = 5, period: float | None = None, rows: int | None = None
) -> Doubles:
    """Fit `harmonics` (M) cosines to the last `rows` samples. `period`, in samples, is fitted or given."""
    harmonics = as_integer(harmonics, "harmonics", 1, 500)
    if period is not None and (period := as_real(period, "period")) <= 2:
        raise InputError("period", "must be above 2 samples", period)
    rows = history(horizon) if rows is None else as_integer(rows, "rows", 8, len(x))
    return standardised(partial(_forecast, harmonics=harmonics, period=period), x[-rows:], horizon)


def _forecast(x: Doubles, horizon: int, *, harmonics: int, period: float | None) -> Doubles:
    fit = fit_harmonics(x, 1.0, harmonics=harmonics, frequency=1 / period if period else None)
    return fit.at(np.arange(len(x), len(x) + horizon))


def history(horizon: int) -> int:
    """Short, since the model has one frequency and a body's rhythms wander."""
    return max(2 * horizon, _FEWEST_ROWS)


METHOD = Method(extend, history)
