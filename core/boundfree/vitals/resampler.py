"""Brings a signal down to one low rate, so that the rates cost the same whatever the device."""

import math

import numpy as np

from boundfree.arrays import Doubles
from boundfree.jit import kernel

LATENESS = 3
"""A point is complete once the signal is this many points past it, given fewer than two points per sample."""

_QRS_HZ = 16.0
_QRS_QUALITY = 1.0
_QRS_SATURATION = 1.2  # times the mean amplitude
_QRS_RECENT = 80  # points


class Resampler:
    """Point j is the mean of the samples around index j / `ratio`, weighted by a cubic B-spline.

    The points lie on a grid of the absolute sample index, so they depend neither on chunking nor on `start`.

    Args:
        ratio: Points per sample; under 2.
        capacity: How many of the newest points are kept.
        start: The index of the first sample.
        detector: From `qrs_detector`, to resample the power in that band in place of the signal.
    """

    def __init__(self, ratio: float, capacity: int, start: int, detector: Doubles | None = None) -> None:
        self._ratio, self._capacity = ratio, capacity
        self._detector = np.empty(0) if detector is None else detector
        self._points = np.zeros(2 * capacity)  # each is stored twice, so that any run of them is contiguous
        self._state = np.zeros(12)
        self._start = self.next = start
        self._cell = int(start * ratio)
        self._first = self._cell + 2

    def write(self, samples: Doubles) -> None:
        if self.next == self._start and len(self._detector):
            self._state[8:10] = -self._detector[0] * samples[0]  # as if this level had always been there
        self._cell = _spread(
            samples, self.next, self._ratio, self._cell, self._detector, self._state, self._points
        )
        self.next += len(samples)

    def before(self, stop: int, most: int) -> Doubles:
        """A view of the points before `stop`: `most` of them, or all that there are."""
        count = max(0, min(most, stop - self._first))
        at = (stop - count) % self._capacity
        return self._points[at : at + count]


def qrs_detector(fs: float) -> Doubles:
    """A band-pass biquad around the QRS complex, which leaves out P and T waves, wander and mains."""
    angle = 2 * math.pi * min(_QRS_HZ / fs, 0.3)
    damping = math.sin(angle) / (2 * _QRS_QUALITY)
    return np.divide([damping, -2 * math.cos(angle), 1 - damping], 1 + damping, dtype=np.float64)


@kernel
def qrs_envelope(power: Doubles) -> Doubles:
    """From 0 to 1, saturating, so that a tall ectopic beat counts for no more than its neighbours."""
    knee, total = 1e-150, 0.0
    for count in range(1, len(power) + 1):
        total += math.sqrt(power[-count])
        # Beats that end a silence set the scale at once, or its noise would be raised to their height.
        if count in (_QRS_RECENT, len(power)):
            knee = max(knee, _QRS_SATURATION * total / count)
    envelope = np.empty(len(power))
    for i, value in enumerate(power):
        envelope[i] = math.sqrt(value / (value + knee**2))
    return envelope


def spline_gain(decimation: int, cycles: Doubles) -> Doubles:
    """What resampling by a whole number does to the amplitude, at these cycles per sample."""
    return np.asarray(
        (np.sinc(cycles * decimation) / np.sinc(cycles)) ** 4 * (2 + np.cos(2 * np.pi * cycles)) / 3
    )


@kernel
def _spread(
    samples: Doubles, index: int, ratio: float, cell: int, detector: Doubles, state: Doubles, points: Doubles
) -> int:
    """Share each sample among its four nearest points, and store those that no later sample can reach."""
    sums, weights, delays = state[:4], state[4:8], state[8:]
    capacity = len(points) // 2
    for i in range(len(samples)):
        value, position = samples[i], (index + i) * ratio
        if len(detector):
            for stage in range(0, 4, 2):
                passed = detector[0] * value + delays[stage]
                delays[stage] = delays[stage + 1] - detector[1] * passed
                delays[stage + 1] = -detector[0] * value - detector[2] * passed
                value = passed
            value *= value
        while position >= cell + 1:
            at = (cell - 1) % capacity
            points[at] = points[at + capacity] = sums[0] / weights[0] if weights[0] > 0 else 0.0
            for slot in range(3):
                sums[slot], weights[slot] = sums[slot + 1], weights[slot + 1]
            sums[3] = weights[3] = 0.0
            cell += 1
        past = position - cell
        left = 1 - past
        shares = (left**3, 4 + past**2 * (3 * past - 6), 4 + left**2 * (3 * left - 6), past**3)
        for slot in range(4):
            sums[slot] += shares[slot] * value
            weights[slot] += shares[slot]
    return cell
