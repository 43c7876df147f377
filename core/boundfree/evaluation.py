"""How good an extension is, in time and in the picture (Meynard and Wu, section IV-B)."""

import numpy as np
from numpy.typing import ArrayLike

from boundfree.arrays import Doubles
from boundfree.checks import as_samples
from boundfree.errors import InputError


def forecast_error(forecast: ArrayLike, truth: ArrayLike) -> float:
    """The mean square error of a forecast against what really came (equation 23)."""
    made = as_samples(forecast, "forecast", allow_missing=False)
    came = as_samples(truth, "truth", allow_missing=False)
    if not len(came):
        raise InputError("truth", "must hold at least one sample", 0)
    if len(made) != len(came):
        raise InputError("forecast", f"must be as long as truth, {len(came)} samples", len(made))
    return float(np.mean((made - came) ** 2))


def transport_distance(columns: ArrayLike, truth: ArrayLike) -> Doubles:
    """For each column, how many bins its power must move, on average, to become the true column's.

    Both are (columns, bins), real or complex. Each column's squared magnitudes are scaled to sum to 1, so
    loudness does not count. A column of zeros is taken as evenly spread.
    """
    return _distances(columns, "columns", _running_power(truth, "truth"))


def index_d(columns: ArrayLike, truth: ArrayLike, baseline: ArrayLike) -> float:
    """The share of the baseline's boundary effect that is left in `columns` (equation 25).

    Args:
        columns: The picture of the extended signal, (columns, bins).
        truth: The same columns with hindsight.
        baseline: The same columns without an extension, that is, with zero padding.

    Returns:
        The summed transport distance to the truth over the baseline's: 0 is perfect, and 1 is no gain.
    """
    target = _running_power(truth, "truth")
    before = _distances(baseline, "baseline", target).sum()
    if before == 0:
        raise InputError("baseline", "must lie at a distance above 0 from truth", 0.0)
    return float(_distances(columns, "columns", target).sum() / before)


def _distances(columns: ArrayLike, field: str, target: Doubles) -> Doubles:
    running = _running_power(columns, field)
    if running.shape != target.shape:
        raise InputError(field, f"must have the shape of truth, {target.shape}", running.shape)
    return np.asarray(np.abs(running - target).sum(axis=1))


def _running_power(columns: ArrayLike, field: str) -> Doubles:
    try:
        picture = np.asarray(columns)
    except ValueError:
        raise InputError(field, "must have columns of equal length", columns) from None
    if picture.dtype.kind not in "fiuc":
        raise InputError(field, "must be numbers", columns)
    if picture.ndim != 2 or not picture.shape[1]:
        raise InputError(field, "must have the shape (columns, bins)", picture.shape)
    magnitudes = np.abs(picture.astype(np.result_type(picture, np.float64)))
    if not np.isfinite(magnitudes).all():
        row, index = np.argwhere(~np.isfinite(magnitudes))[0]
        raise InputError(f"{field}[{row}, {index}]", "must be finite", picture.item(row, index))
    peaks = magnitudes.max(axis=1, keepdims=True)
    shares = np.divide(magnitudes, peaks, out=np.ones_like(magnitudes), where=peaks > 0)
    running = np.cumsum(shares**2, axis=1)
    return np.asarray(running / running[:, -1:])
