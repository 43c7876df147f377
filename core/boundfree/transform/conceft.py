"""ConceFT (Daubechies, Wang and Wu): the mean SST magnitude over random mixtures of Hermite windows.

Noise is squeezed to different places by each mixture, and a component to the same place by all. The STFT is
linear in its window, so each frame is transformed once per Hermite window and the spectra are mixed.
A sinusoid of amplitude A puts A into its bin.
"""

import numpy as np
from numpy.typing import NDArray

from boundfree.arrays import Doubles, Singles
from boundfree.jit import kernel
from boundfree.settings import Settings
from boundfree.transform.basis import Basis, spectra
from boundfree.transform.framing import Framing
from boundfree.transform.sst import squeeze

_TAPERS = 3
_MIXTURES = 16
# The later Hermite windows are wider than the Gaussian, and so have finer detail in their spectra.
_SUPPORT_SIGMAS = 6.0
_FINER = 1.5


def hermite_windows(points: Doubles, count: int) -> Doubles:
    """The first Hermite functions, of equal energy, at points given in σ. The first is the Gaussian."""
    windows = [np.zeros(len(points)), np.exp(-0.5 * points**2)]
    for k in range(1, count):
        windows.append(np.sqrt(2 / k) * points * windows[-1] - np.sqrt((k - 1) / k) * windows[-2])
    return np.array(windows[1:])


def hermite_slopes(count: int) -> Doubles:
    """Row k gives the derivative of Hermite function k as a sum of its two neighbours: (count, count + 1)."""
    ladder = np.diag(np.sqrt(np.arange(1, count + 1) / 2), -1)
    return np.asarray((ladder - ladder.T)[:count])


def mixtures() -> NDArray[np.complex128]:
    """Unit vectors, (mixtures, tapers). RandomState's numbers are frozen, so history survives an upgrade."""
    real, imaginary = np.random.RandomState(0).standard_normal((2, _MIXTURES, _TAPERS))
    drawn = real + 1j * imaginary
    return np.asarray(drawn / np.linalg.norm(drawn, axis=1, keepdims=True))


class ConceFT:
    def __init__(self, settings: Settings) -> None:
        self._framing = Framing(settings, _SUPPORT_SIGMAS * settings.sigma_s)
        times = self._framing.times
        basis = Basis(settings, times, margin=True, resolution=settings.resolution / _FINER)
        self._tables = basis.waves, basis.weights, basis.bins
        windows = hermite_windows(times / settings.sigma_s, _TAPERS + 1)
        self._windows = windows.astype(np.float32)
        of_window = np.pad(mixtures(), ((0, 0), (0, 1)))
        # Scaled so that Im(V′/V) comes out in bins.
        of_slope = mixtures() @ hermite_slopes(_TAPERS) * settings.resolution / settings.bin_width
        both = np.stack((of_window, of_slope), axis=1)
        self._shares = np.stack((both.real, both.imag), axis=2).astype(np.float32)
        # Squeezing gives back the signal times the window's value at its centre.
        at_centre = np.abs(of_window @ windows[:, len(times) // 2]).sum()
        self._gain = float(2 * settings.bin_width / self._framing.rate / at_centre)
        self.reach = self._framing.reach
        self.delay = settings.half_window

    def fill(self, signal: Doubles, columns: Singles) -> None:
        frames, scales = self._framing.frames(signal, len(columns))
        _columns(frames, self._gain * scales, self._windows, self._shares, *self._tables, columns)


build = ConceFT


@kernel
def _columns(
    frames: Singles,
    gains: Doubles,
    windows: Singles,
    shares: Singles,
    waves: Singles,
    weights: Singles,
    bins: Singles,
    columns: Singles,
) -> None:
    tapered = np.empty((len(windows), 2, len(bins)), np.float32)
    values, slopes = np.empty((2, len(bins)), np.float32), np.empty((2, len(bins)), np.float32)
    squeezed = np.empty(columns.shape[1], np.float32)
    for row in range(len(columns)):
        spectra(frames[row], windows, waves, weights, tapered)
        column = columns[row]
        column[:] = 0
        for mixture in range(len(shares)):
            _mix(tapered, shares[mixture, 0], values)
            _mix(tapered, shares[mixture, 1], slopes)
            squeeze(values, slopes, bins, gains[row], squeezed)
            for index in range(len(column)):
                column[index] += squeezed[index]


@kernel
def _mix(tapered: Singles, shares: Singles, out: Singles) -> None:
    """The sum of the spectra, each times its complex share. Real and imaginary parts lie in two rows."""
    for slot in range(out.shape[1]):
        re, im = np.float32(0), np.float32(0)
        for taper in range(_TAPERS + 1):
            re += shares[0, taper] * tapered[taper, 0, slot] - shares[1, taper] * tapered[taper, 1, slot]
            im += shares[0, taper] * tapered[taper, 1, slot] + shares[1, taper] * tapered[taper, 0, slot]
        out[0, slot], out[1, slot] = re, im
