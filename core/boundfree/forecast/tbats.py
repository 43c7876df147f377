"""TBATS (De Livera, Hyndman and Snyder), from the `tbats` package: level, trend, seasons and ARMA errors."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from contextlib import nullcontext
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np

from boundfree.arrays import Doubles
from boundfree.checks import as_choice, as_samples
from boundfree.errors import InputError, MissingExtraError
from boundfree.forecast.conditioning import decimated, standardised
from boundfree.forecast.method import Method
from boundfree.harmonics import fit_harmonics

_LONGEST_AT_FULL_RATE = 80
_FEWEST_SAMPLES = 128
_MOST_PERIODS = 4
_MOST_SAMPLES = 10_000


def extend(
    x: Doubles, horizon: int, *, periods: Sequence[float] | None = None, terms: str = "seasonal"
) -> Doubles:
    """`periods` are the seasons' lengths in samples. By default there is one, the fitted fundamental's.

    `terms="all"` also tries a trend and ARMA errors, which takes about ten times as long.
    """
    model = partial(_forecast, every_term=as_choice(terms, "terms", ("seasonal", "all")) == "all")
    try:
        import tbats  # noqa: F401
    except ImportError:
        raise MissingExtraError("the tbats forecaster", "models") from None
    if periods is None:
        return decimated(model, x[-history(horizon) :], horizon, _LONGEST_AT_FULL_RATE)
    seasons, recent = as_samples(periods, "periods", allow_missing=False), x[-_MOST_SAMPLES:]
    if not 1 <= len(seasons) <= _MOST_PERIODS or seasons.min() <= 2 or seasons.max() > len(recent):
        raise InputError(
            "periods", f"must be 1 to {_MOST_PERIODS} lengths above 2 and up to {len(recent)}", periods
        )
    return standardised(partial(model, periods=seasons.tolist()), recent, horizon)


def _forecast(x: Doubles, horizon: int, *, every_term: bool, periods: list[float] | None = None) -> Doubles:
    from tbats import TBATS
    from tbats.tbats import Context

    context = Context(show_warnings=False, n_jobs=1)
    # Even for one job the package starts a thread, whose time the hop rule would not see.
    context.multiprocessing = lambda: SimpleNamespace(Pool=lambda processes: nullcontext(_InlinePool()))
    # Box-Cox needs positive samples, and these are centred.
    estimator = TBATS(
        seasonal_periods=periods or [1 / fit_harmonics(x, 1.0).frequency],
        use_box_cox=False,
        use_trend=None if every_term else False,
        use_arma_errors=every_term,
        context=context,
    )
    with warnings.catch_warnings(action="ignore"):  # of candidate models that are then discarded
        return np.asarray(estimator.fit(x).forecast(horizon), np.float64)


class _InlinePool:
    def map(self, function: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
        return [function(item) for item in items]

    def close(self) -> None:
        """There is nothing to release."""


def history(horizon: int) -> int:
    return max(4 * horizon, _FEWEST_SAMPLES)


METHOD = Method(extend, history)
