"""Follows a signal's roots through time and forecasts them (Golyandina and Shapoval, Algorithm 1)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from boundfree.arrays import Doubles
from boundfree.forecast.subspace import continue_in, decompose, reconstruct

Roots = NDArray[np.complex128]

_TRACK_RANK = 3  # a level and one sinusoid
_LONGEST_TRACK_WINDOW = 200
_FEWEST_FOR_SSA = 16
_FILLING_ROUNDS = 5


def local_roots(x: Doubles, segment: int, window: int, rank: int) -> Roots:
    """Steps 1 to 3: (segments, rank / 2) roots above the real axis, one component in each column.

    Where ESPRIT finds a pair of real roots instead, the component has NaN (remark 3).
    """
    from scipy.optimize import linear_sum_assignment

    bases = np.array([decompose(piece, window)[1][:, :rank] for piece in sliding_window_view(x, segment)])
    found = np.linalg.eigvals(np.linalg.pinv(bases[:, :-1]) @ bases[:, 1:]).astype(np.complex128)
    tracks = np.full((len(found), rank // 2), np.nan, np.complex128)
    latest = tracks[0].copy()
    for track, roots in zip(tracks, found, strict=True):
        upper = roots[roots.imag > 0]
        upper = upper[np.argsort(-np.angle(upper))]
        # A component not yet seen is further off than any other, so it takes a root that is left over.
        which, where = linear_sum_assignment(np.nan_to_num(np.abs(upper[:, None] - latest), nan=1e3))
        track[where] = latest[where] = upper[which]
    return tracks


def forecast_roots(tracks: Roots, steps: int, rule: str) -> Roots:
    """Steps 4 to 6: (steps, components) roots after the last segment's, of the components that were seen."""
    seen = tracks[:, ~np.isnan(tracks).all(axis=0)]
    future = np.empty((steps, seen.shape[1]), np.complex128)
    for component, track in enumerate(seen.T):
        angles = _forecast_angles(np.angle(track), steps, rule).clip(0, np.pi)
        # Unlike the paper's, the mean modulus is held to 1: a burst in the past must not grow for ever.
        future[:, component] = min(np.nanmean(np.abs(track)), 1) * np.exp(1j * angles)
    return future


def _forecast_angles(angles: Doubles, steps: int, rule: str) -> Doubles:
    """`auto` takes the rule that better forecasts the end of the track from the rest."""
    cut = len(angles) - min(steps, len(angles) // 4)
    if rule == "regression" or np.sum(~np.isnan(angles[:cut])) < _FEWEST_FOR_SSA:
        return _by_regression(angles, steps)
    if rule == "ssa":
        return _by_ssa(angles, steps)
    rest, end = angles[:cut], angles[cut:]
    better = min((_by_regression, _by_ssa), key=lambda by: np.nansum((by(rest, len(end)) - end) ** 2))
    return better(angles, steps)


def _by_regression(angles: Doubles, steps: int) -> Doubles:
    known = np.flatnonzero(~np.isnan(angles))
    line = np.polyfit(known, angles[known], min(1, len(known) - 1))
    return np.asarray(np.polyval(line, len(angles) + np.arange(steps)), np.float64)


def _by_ssa(angles: Doubles, steps: int) -> Doubles:
    """Gaps start as straight lines, and are refined in turn with the subspace (iterative gap filling)."""
    absent, window = np.isnan(angles), min(len(angles) // 2, _LONGEST_TRACK_WINDOW)
    filled = np.interp(np.arange(len(angles)), np.flatnonzero(~absent), angles[~absent])
    for _ in range(_FILLING_ROUNDS if absent.any() else 1):
        basis = decompose(filled, window)[1][:, :_TRACK_RANK]
        filled[absent] = reconstruct(filled, basis)[absent]
    return continue_in(filled, basis, steps)
