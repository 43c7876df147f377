"""The short-time Fourier transform. A sinusoid of amplitude A peaks at A."""

import numpy as np

from boundfree.arrays import Doubles, Indices, Singles
from boundfree.jit import kernel
from boundfree.settings import Settings
from boundfree.transform.basis import Basis, gaussian, spectra
from boundfree.transform.framing import Framing


class ShortTimeFourier:
    def __init__(self, settings: Settings) -> None:
        self._framing = Framing(settings)
        self._basis = Basis(settings, self._framing.times, margin=False)
        window = gaussian(self._framing.times, settings.sigma_s)
        self._windows = np.array([2 * window / window.sum()], np.float32)
        self._slots = np.argsort(self._basis.bins)[: settings.bins].astype(np.int32)
        self.reach = self._framing.reach
        self.delay = settings.half_window

    def fill(self, signal: Doubles, columns: Singles) -> None:
        frames, scales = self._framing.frames(signal, len(columns))
        _magnitudes(
            frames, scales, self._windows, self._basis.waves, self._basis.weights, self._slots, columns
        )


build = ShortTimeFourier


@kernel
def _magnitudes(
    frames: Singles,
    scales: Doubles,
    windows: Singles,
    waves: Singles,
    weights: Singles,
    slots: Indices,
    columns: Singles,
) -> None:
    values = np.empty((1, 2, len(weights) * waves.shape[2]), np.float32)
    sizes = np.empty(values.shape[2], np.float32)
    for row in range(len(columns)):
        spectra(frames[row], windows, waves, weights, values)
        scale = np.float32(scales[row])
        for slot in range(len(sizes)):
            sizes[slot] = scale * np.sqrt(values[0, 0, slot] ** 2 + values[0, 1, slot] ** 2)
        for index in range(len(slots)):
            columns[row, index] = sizes[np.uint32(slots[index])]
