import numpy as np
import pytest

from boundfree import Settings
from boundfree.transform.basis import Basis, gaussian, spectra
from boundfree.transform.framing import Framing


@pytest.mark.parametrize("windows", [1, 2, 3])
@pytest.mark.parametrize("bins", [16, 200, 512, 2000])
@pytest.mark.parametrize("signal", ["ppg", "resp", "generic"])
def test_interpolated_spectra_are_the_fourier_sums(signal, bins, windows):
    settings = Settings(125, signal, hop=10, bins=bins)
    times = Framing(settings).times
    basis, frame = Basis(settings, times, margin=True), np.random.default_rng(0).normal(size=len(times))
    tapers = gaussian(times, settings.sigma_s) * (times / settings.sigma_s) ** (np.c_[:windows] % 2)
    found, used = np.empty((windows, 2, len(basis.bins)), np.float32), ~np.isnan(basis.bins)
    spectra(np.float32(frame), np.float32(tapers), basis.waves, basis.weights, found)
    hz = settings.fmin + np.float64(basis.bins[used]) * settings.bin_width
    exact = (frame * tapers) @ np.exp(-2j * np.pi * np.outer(times, hz))
    errors = np.abs((found[:, 0] + 1j * found[:, 1])[:, used] - exact).max(axis=1) / np.abs(exact).max(axis=1)
    assert errors[0] < 1e-5
    assert errors.max() < 3e-5
    assert set(range(bins)) <= set(basis.bins[used])
