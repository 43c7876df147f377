"""The synchrosqueezing transform. A sinusoid of amplitude A puts A into its bin.

With V the STFT by the window and V′ that by its derivative, the complex V(f) moves to f − Im(V′/V) / 2π.
"""

import numpy as np

from boundfree.arrays import Doubles, Indices, Singles
from boundfree.jit import kernel
from boundfree.settings import Settings
from boundfree.transform.basis import Basis, gaussian, spectrum
from boundfree.transform.framing import Framing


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
        _columns(
            frames,
            scales,
            self._gain,
            self._windows,
            basis.waves,
            basis.weights,
            basis.bins,
            basis.wanted,
            columns,
        )


build = Synchrosqueezing


@kernel
def _columns(
    frames: Singles,
    scales: Doubles,
    gain: float,
    windows: Singles,
    waves: Singles,
    weights: Singles,
    bins: Indices,
    wanted: Singles,
    columns: Singles,
) -> None:
    values, slopes = np.empty((2, len(bins)), np.float32), np.empty((2, len(bins)), np.float32)
    for row in range(len(columns)):
        spectrum(frames[row], windows[0], waves, weights, values)
        spectrum(frames[row], windows[1], waves, weights, slopes)
        squeeze(values, slopes, bins, wanted, gain * scales[row], columns[row])


@kernel
def squeeze(
    values: Singles, slopes: Singles, bins: Indices, wanted: Singles, gain: float, column: Singles
) -> None:
    """Move each of V's slots to the bin that V′ points to, add up, and write `gain` times the magnitudes."""
    outside = np.float32(len(column))
    targets = np.empty(len(bins), np.uint32)
    for slot in range(len(bins)):
        re, im = values[0, slot], values[1, slot]
        target = np.float32(bins[slot]) - np.rint(
            (slopes[1, slot] * re - slopes[0, slot] * im) / (re * re + im * im)
        )
        lands = (target >= 0) & (target < outside) & (wanted[slot] > 0)  # false for the NaN of 0 / 0
        targets[slot] = np.int32(target if lands else outside)
    # Neighbours mostly land in one bin, and each addition would wait for the last: take four far apart.
    sums, quarter = np.zeros((len(column) + 1, 2), np.float32), len(bins) // 4
    for offset in range(quarter):
        for part in range(4):
            source = np.uint64(offset + part * quarter)
            sums[targets[source], 0] += values[0, source]
            sums[targets[source], 1] += values[1, source]
    flat, scale = sums.ravel(), np.float32(gain)
    for index in range(len(column)):
        column[index] = scale * np.sqrt(flat[2 * index] ** 2 + flat[2 * index + 1] ** 2)
