"""The synchrosqueezing transform. A sinusoid of amplitude A puts A into its bin.

With V the STFT by the window and V′ that by its derivative, the complex V(f) moves to f − Im(V′/V) / 2π.
"""

import numpy as np

from boundfree.arrays import Doubles, Singles
from boundfree.jit import kernel
from boundfree.settings import Settings
from boundfree.transform.basis import Basis, gaussian, spectra
from boundfree.transform.framing import Framing

_SPARE_BINS = 64


class Synchrosqueezing:
    def __init__(self, settings: Settings) -> None:
        self._framing = Framing(settings)
        times = self._framing.times
        self._basis = Basis(settings, times, margin=True)
        window = gaussian(times, settings.sigma_s)
        # Scaled so that Im(V′/V) comes out in bins.
        derivative = -times / settings.sigma_s**2 * window / (2 * np.pi * settings.bin_width)
        self._windows = np.array([window, derivative], np.float32)
        self._gain = 2 * settings.bin_width / self._framing.rate
        self.reach = self._framing.reach
        self.delay = settings.half_window

    def fill(self, signal: Doubles, columns: Singles) -> None:
        frames, scales = self._framing.frames(signal, len(columns))
        basis = self._basis
        _columns(frames, scales, self._gain, self._windows, basis.waves, basis.weights, basis.bins, columns)


build = Synchrosqueezing


@kernel
def _columns(
    frames: Singles,
    scales: Doubles,
    gain: float,
    windows: Singles,
    waves: Singles,
    weights: Singles,
    bins: Singles,
    columns: Singles,
) -> None:
    both = np.empty((2, 2, len(bins)), np.float32)
    for row in range(len(columns)):
        spectra(frames[row], windows, waves, weights, both)
        squeeze(both[0], both[1], bins, gain * scales[row], columns[row])


@kernel
def squeeze(values: Singles, slopes: Singles, bins: Singles, gain: float, column: Singles) -> None:
    """Move each of V's slots to the bin that V′ points to, add up, and write `gain` times the magnitudes."""
    width, targets = len(column), np.empty(len(bins), np.uint32)
    for slot in range(len(bins)):
        re, im = values[0, slot], values[1, slot]
        target = bins[slot] - np.rint((slopes[1, slot] * re - slopes[0, slot] * im) / (re * re + im * im))
        lands = (target >= 0) & (target < np.float32(width))  # false for NaN
        # What misses the band is spread over spare bins: in one, each addition would wait for the last.
        targets[slot] = np.int32(target if lands else np.float32(np.int32(width + slot % _SPARE_BINS)))
    sums = np.zeros((width + _SPARE_BINS, 2), np.float32)
    for slot in range(len(bins)):
        at = targets[slot]
        sums[at, 0], sums[at, 1] = sums[at, 0] + values[0, slot], sums[at, 1] + values[1, slot]
    flat, scale = sums.ravel(), np.float32(gain)
    for index in range(width):
        column[index] = scale * np.sqrt(flat[2 * index] ** 2 + flat[2 * index + 1] ** 2)
