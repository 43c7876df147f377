"""The path of a fundamental through a picture."""

import math

import numpy as np

from boundfree.arrays import Doubles, Indices, Singles
from boundfree.jit import kernel
from boundfree.vitals.scalogram import BINS, BINS_PER_OCTAVE

_SECOND, _THIRD = BINS_PER_OCTAVE, round(BINS_PER_OCTAVE * math.log2(3))
_OVERTONE = np.float32(0.8)
_BIN_COST, _JUMP_COST = 0.08, 1.8  # a clear ridge scores about 1 in each column


@kernel
def best_path(scores: Singles, penalty: float, most: float) -> Indices:
    """The bin in each column that gives the highest total, less `penalty` per bin moved but `most` at most.

    This is Viterbi's algorithm. With a linear penalty, two sweeps find the best way into every bin.
    """
    columns, bins = scores.shape
    totals, arrivals = np.empty((columns, bins)), np.zeros(bins)
    for column in range(columns):
        best = rising = falling = -np.inf
        for k in range(bins):
            totals[column, k] = total = arrivals[k] + scores[column, k]
            best = max(best, total)
            arrivals[k] = rising = max(rising - penalty, total)
        for k in range(bins - 1, -1, -1):
            falling = max(falling - penalty, arrivals[k])
            arrivals[k] = max(falling, best - most)
    path = np.zeros(columns, np.int32)
    for column in range(columns - 1, -1, -1):
        best = -np.inf
        for k in range(bins):
            total = totals[column, k]
            if column + 1 < columns:
                total -= min(most, penalty * abs(k - path[column + 1]))
            if total > best:
                best, path[column] = total, k
    return path


@kernel
def fundamental(picture: Singles, frequencies: Doubles) -> tuple[Doubles, Doubles]:
    """Follow the best fundamental among `frequencies`, the lowest bins of a scalogram.

    A candidate gains from its overtones, which keeps the path off twice the rate. Its score falls with the
    fourth root of its own magnitude, which keeps the path off half the rate.

    Returns:
        For each column, the frequency and the share of the power that its harmonics hold.
    """
    columns, bins = len(picture), len(frequencies)
    scores, row = np.empty((columns, bins), np.float32), np.zeros(BINS + _THIRD, np.float32)
    for column in range(columns):
        for k in range(BINS):
            row[k] = np.sqrt(picture[column, k])
        for k in range(bins):
            # A third harmonic without a second is another rhythm.
            second = row[k + _SECOND]
            summed = row[k] + _OVERTONE * (second + _OVERTONE * min(second, row[k + _THIRD]))
            scores[column, k] = np.sqrt(summed * np.sqrt(summed * row[k]))
    path = best_path(scores, _BIN_COST, _JUMP_COST)
    found, shares = np.empty(columns), np.zeros(columns)
    for column in range(columns):
        k, shift = path[column], 0.0
        if 0 < k < bins - 1:
            below, at, above = scores[column, k - 1], scores[column, k], scores[column, k + 1]
            if 2 * at > below + above:
                shift = min(max((above - below) / (2 * (2 * at - below - above)), -1.0), 1.0)
        found[column] = frequencies[k] * 2 ** (shift / BINS_PER_OCTAVE)
        for up in (0, _SECOND, _THIRD):
            if k + up < BINS:
                shares[column] += picture[column, k + up]
    return found, shares
