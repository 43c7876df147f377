"""The reassigned spectrogram, as a magnitude. A sinusoid of amplitude A puts A into its bin.

With V the STFT by the window g and T that by t·g, the energy |V|² moves Re(T/V) in time and
Im(T/V) / 2πσ² in frequency. The move in time is bounded, or no column could ever be final.
"""

import numpy as np

from boundfree.arrays import Doubles, Indices, Singles
from boundfree.errors import InputError
from boundfree.jit import kernel
from boundfree.settings import Settings, fixed_hop
from boundfree.transform.basis import Basis, gaussian, spectra
from boundfree.transform.framing import Framing

_SHIFT_SIGMAS = 3.0  # an impulse has 2e-5 of its energy in frames further away than this
_MOST_PLACES = 8_000_000  # in all the frames that one column draws on


class Reassignment:
    def __init__(self, settings: Settings) -> None:
        self._framing = Framing(settings)
        hop, times = fixed_hop(settings), self._framing.times
        self._bound = round(min(_SHIFT_SIGMAS * settings.sigma_s * settings.fs, settings.half_window) / hop)
        if 2 * self._bound * len(times) > _MOST_PLACES:
            rule = f"is too small for rs with this window: each column would draw on {2 * self._bound} others"
            raise InputError("hop", rule, hop)
        basis = Basis(settings, times, margin=True)
        self._tables = basis.waves, basis.weights, basis.bins
        window = gaussian(times, settings.sigma_s)
        self._windows = np.array([window, times / settings.sigma_s * window], np.float32)
        self._units = settings.sigma_s * settings.fs / hop, settings.resolution / settings.bin_width
        self._gain = float(4 * settings.bin_width / (self._framing.rate * np.sum(window**2)))
        self.reach = self._framing.reach + self._bound * hop
        self.delay = settings.half_window + self._bound * hop

    def fill(self, signal: Doubles, columns: Singles) -> None:
        frames, scales = self._framing.frames(signal, len(columns) + 2 * self._bound)
        _reassign(frames, self._gain * scales**2, self._windows, *self._tables, *self._units, columns)


build = Reassignment


@kernel
def _reassign(
    frames: Singles,
    gains: Doubles,
    windows: Singles,
    waves: Singles,
    weights: Singles,
    bins: Singles,
    columns_per_sigma: float,
    bins_per_resolution: float,
    columns: Singles,
) -> None:
    """Each column adds up its frames oldest first, so its bits do not depend on where the batch begins."""
    count, width = columns.shape
    bound = (len(frames) - count) // 2
    both = np.empty((2, 2, len(bins)), np.float32)
    values, moments = both[0], both[1]
    moves = np.empty((2, len(bins)), np.int32)
    # Only the columns within the bound of the current frame are open. Energy needs float64's range.
    open_columns = np.zeros((min(count, 2 * bound + 1), width))
    rows = np.empty(2 * bound + 1, np.int64)
    for frame in range(len(frames)):
        spectra(frames[frame], windows, waves, weights, both)
        _aim(values, moments, bins, columns_per_sigma, bins_per_resolution, bound, width, moves)
        oldest = frame - 2 * bound
        for later in range(len(rows)):
            rows[later] = (oldest + later) % len(open_columns) if 0 <= oldest + later < count else -1
        for slot in range(len(bins)):
            row, target = rows[moves[0, slot]], moves[1, slot]
            if row >= 0 and target >= 0:
                open_columns[row, target] += gains[frame] * (values[0, slot] ** 2 + values[1, slot] ** 2)
        if oldest >= 0:
            complete = open_columns[rows[0]]
            for index in range(width):
                columns[oldest, index], complete[index] = np.sqrt(complete[index]), 0.0


@kernel
def _aim(
    values: Singles,
    moments: Singles,
    bins: Singles,
    columns_per_sigma: float,
    bins_per_resolution: float,
    bound: int,
    width: int,
    moves: Indices,
) -> None:
    """Write each slot's column, counted from `bound` before its own, and its bin, or −1 outside the band."""
    along, across, most = np.float32(columns_per_sigma), np.float32(bins_per_resolution), np.float32(bound)
    for slot in range(len(bins)):
        re, im = values[0, slot], values[1, slot]
        energy = re * re + im * im
        shift = np.rint(along * (moments[0, slot] * re + moments[1, slot] * im) / energy)
        target = bins[slot] + np.rint(across * (moments[1, slot] * re - moments[0, slot] * im) / energy)
        lands = (target >= 0) & (target < width) & (shift == shift)  # false for NaN
        moves[0, slot] = np.int32(most + min(max(shift, -most), most) if lands else most)
        moves[1, slot] = np.int32(target if lands else np.float32(-1))
