"""The measures that give Meynard and Wu's published figures, where they differ from the printed formulas.

They need complex columns, which the product does not hand out, so the transform is written out here.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

NAMES = ("stft", "sst", "conceft")
SIGMAS_PER_HALF_WINDOW = 10


def error(made, truth):
    """What Tables II and III call the MSE."""
    return np.linalg.norm(made - truth) / len(truth)


def distance(columns, truth):
    """Between running sums of the columns as they are, complex or not, each divided by its own sum."""
    one, two = (np.cumsum(each / each.sum(axis=1, keepdims=True), axis=1) for each in (columns, truth))
    return np.abs(one - two).mean()


class ComplexTransform:
    """The Gaussian STFT and SST from 0 up to `top` cycles per sample."""

    def __init__(self, half_window, top, bins):
        self.half_window, self._bins = half_window, bins
        sigma, width = half_window / SIGMAS_PER_HALF_WINDOW, top / bins
        self._sources = np.arange(bins + int(5 / (2 * np.pi * sigma * width)))
        times = np.arange(-half_window, half_window + 1)[:, None]
        waves = np.exp(-0.5 * (times / sigma) ** 2 - 2j * np.pi * width * times * self._sources)
        basis = np.hstack((waves, -times / (2 * np.pi * width * sigma**2) * waves)).view(np.float64)
        # The band holds far fewer independent waves than bins. Going through their span saves work.
        rank = int(4 * half_window * width * len(self._sources)) + 20
        self._span = np.linalg.qr(basis @ np.random.default_rng(0).normal(size=(basis.shape[1], rank)))[0]
        self._from_span = self._span.T @ basis

    def __call__(self, signal, centres):
        """The pictures in NAMES. With one Hermite window, ConceFT is the SST's magnitude."""
        frames = sliding_window_view(np.pad(signal, self.half_window), 2 * self.half_window + 1)[centres]
        values, slopes = np.hsplit((frames @ self._span @ self._from_span).view(np.complex128), 2)
        targets = self._sources - np.rint((slopes / values).imag).astype(int)
        rows, sources = np.nonzero((targets >= 0) & (targets < self._bins))
        squeezed = np.zeros((len(centres), self._bins), np.complex128)
        np.add.at(squeezed.ravel(), rows * self._bins + targets[rows, sources], values[rows, sources])
        return values[:, : self._bins], squeezed, np.abs(squeezed)
