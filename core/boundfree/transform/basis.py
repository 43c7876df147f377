"""The Fourier transform of a windowed frame, over the wanted band only.

The bins are far finer than the window can resolve, so the spectrum is computed at every few bins and
interpolated in between.
"""

import math

import numpy as np

from boundfree.arrays import Doubles, Indices, Singles
from boundfree.errors import InputError
from boundfree.jit import kernel
from boundfree.settings import Settings
from boundfree.transform.framing import MARGIN_RESOLUTIONS

# Squeezing is touchy: an error of 1e-4 of a peak moves a column by 0.2 bins. These keep it under 1e-5.
_KNOTS_PER_RESOLUTION = 5.5
_NEIGHBOURS = np.arange(-2, 4)
_LANES = 32  # knots are computed in whole vectors
_MOST_CELLS = 8_000_000


class Basis:
    """The tables that `spectrum` takes.

    Args:
        times: Of the places in a frame, in seconds.
        margin: Whether to cover the bins just outside the band, from which squeezing draws.
        resolution: The spectrum's finest detail in Hz. By default, the Gaussian window's.

    Attributes:
        waves: Cosines and negated sines at the knots, for the later half of a frame: (2, places, knots).
        weights: Of the six knots around each bin between two knots: (bins per knot, 6).
        bins: The bin of each slot of a spectrum. Slots are in the order that vectorises, not ascending,
            and some lie outside the band.
        wanted: 1 for the slots within the band or its margin, and 0 for those that only pad.
    """

    def __init__(
        self, settings: Settings, times: Doubles, *, margin: bool, resolution: float | None = None
    ) -> None:
        width = settings.bin_width
        beyond = int(MARGIN_RESOLUTIONS * settings.resolution / width) if margin else 0
        low = -min(beyond, int(settings.fmin / width))
        high = settings.bins + min(beyond, int((settings.fs / 2 - settings.fmax) / width))
        widest = max(1, int((resolution or settings.resolution) / width / _KNOTS_PER_RESOLUTION))
        spare = len(_NEIGHBOURS) - 1
        knots = math.ceil((math.ceil((high - low) / widest) + spare) / _LANES) * _LANES
        per_knot = math.ceil((high - low) / (knots - spare))
        later = times[len(times) // 2 :]
        if len(later) * knots > _MOST_CELLS:
            rule = "are too many for so long a window: take fewer, or narrow the band or the window"
            raise InputError("bins", rule, settings.bins)
        knot_bins = low + (np.arange(knots) + _NEIGHBOURS[0]) * per_knot
        angles = 2 * np.pi * np.outer(later, settings.fmin + knot_bins * width)
        # Zero rows let the kernel take the places four at a time.
        waves = np.pad([np.cos(angles), -np.sin(angles)], ((0, 0), (0, -len(later) % 4), (0, 0)))
        waves[0, 0] /= 2  # folding counts the centre twice
        self.waves: Singles = waves.astype(np.float32)
        self.weights: Singles = _lagrange_weights(np.arange(per_knot) / per_knot).astype(np.float32)
        slots = low + np.arange(per_knot)[:, None] + np.arange(knots) * per_knot
        self.bins: Indices = slots.ravel().astype(np.int32)
        self.wanted: Singles = (self.bins < high).astype(np.float32)


def _lagrange_weights(points: Doubles) -> Doubles:
    """The weight of each neighbouring knot, for points from 0 to 1."""
    weights = np.ones((len(points), len(_NEIGHBOURS)))
    for column, knot in enumerate(_NEIGHBOURS):
        for other in _NEIGHBOURS[knot != _NEIGHBOURS]:
            weights[:, column] *= (points - other) / (knot - other)
    return weights


def gaussian(times: Doubles, sigma_s: float) -> Doubles:
    """The window, with a peak of 1."""
    return np.exp(-0.5 * (times / sigma_s) ** 2)


@kernel
def spectrum(frame: Singles, window: Singles, waves: Singles, weights: Singles, out: Singles) -> None:
    """Write the real and imaginary parts to `out`, (2, slots), with phase referred to the frame's centre."""
    _, places, knots = waves.shape
    centre = len(frame) // 2
    folded, at_knots = np.zeros(places, np.float32), np.empty(knots + 5, np.float32)
    for part in range(2):
        # The even half of the windowed frame meets only cosines, and the odd half only sines.
        sign = np.float32(1 - 2 * part)
        for place in range(centre + 1):
            after, before = np.uint64(centre + place), np.uint64(centre - place)
            folded[place] = frame[after] * window[after] + sign * frame[before] * window[before]
        at_knots[:] = 0
        for place in range(0, places, 4):
            a, b, c, d = folded[place], folded[place + 1], folded[place + 2], folded[place + 3]
            rows = waves[part, place : place + 4]
            for knot in range(knots):
                at_knots[knot] += (
                    a * rows[0, knot] + b * rows[1, knot] + c * rows[2, knot] + d * rows[3, knot]
                )
        for between in range(len(weights)):
            slots = out[part, between * knots :]
            for knot in range(knots):
                total = np.float32(0)
                for neighbour in range(6):
                    total += weights[between, neighbour] * at_knots[knot + neighbour]
                slots[knot] = total
