"""The signal's last period, repeated."""

import numpy as np

from boundfree.arrays import Doubles
from boundfree.checks import as_integer
from boundfree.forecast.conditioning import history
from boundfree.forecast.method import Method


def extend(x: Doubles, horizon: int, *, period: int | None = None) -> Doubles:
    """By default `period` is the lag at which the newest samples repeat best. `len(x)` wraps x around."""
    period = best_lag(x[-history(horizon) :]) if period is None else as_integer(period, "period", 1, len(x))
    return np.resize(x[-period:], horizon)


def best_lag(x: Doubles) -> int:
    """The lag, up to half of x, at which the last quarter of x differs least from its own past."""
    length, longest = len(x) // 4, len(x) // 2
    if length < 2 or np.ptp(x) == 0:
        return len(x)
    backwards = ((x - x.mean()) / np.ptp(x))[::-1]
    spectra = np.fft.rfft(backwards) * np.fft.rfft(backwards[:length], len(x)).conj()
    running = np.concatenate(([0], np.cumsum(backwards**2)))
    energies = running[length : length + longest + 1] - running[: longest + 1]
    differences = energies[0] + energies - 2 * np.fft.irfft(spectra, len(x))[: longest + 1]
    # Any smooth signal resembles itself at tiny lags: look only past the first lag that differs as most do.
    first = max(1, int(np.argmax(differences >= differences.mean())))
    return first + int(np.argmin(differences[first:]))


METHOD = Method(extend, history)
