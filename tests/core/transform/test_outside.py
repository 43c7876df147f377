"""The representations against implementations that share no code with them."""

import warnings

import numpy as np
import pytest
import pywt
from scipy.signal import ShortTimeFFT
from scipy.special import eval_hermite, factorial

from boundfree import InputError, Settings, analyze, transport_distance
from boundfree.transform.conceft import hermite_slopes, hermite_windows, mixtures
from tests.signals import DATA, needs_recordings

FS, HOP, BINS, SIGMA_S = 32, 4, 512, 0.6
SETTINGS = Settings(
    FS, window_s=8, sigma_s=SIGMA_S, hop=HOP, fmin=0, fmax=8, bins=BINS, detrend=False, forecaster="zero"
)
FFT_LENGTH = round(FS / SETTINGS.bin_width)
TIMES = np.arange(-4 * FS, 4 * FS + 1) / FS
WINDOW = np.exp(-0.5 * (TIMES / SIGMA_S) ** 2)
SECONDS = np.arange(30 * FS) / FS
SIGNAL = (
    np.cos(2 * np.pi * (1.5 * SECONDS + 0.02 * SECONDS**2))
    + 0.5 * np.cos(2 * np.pi * 5 * SECONDS + 3 * np.sin(SECONDS))
    + np.random.default_rng(0).normal(0, 0.1, len(SECONDS))
)
COLUMNS = len(SIGNAL) // HOP
INSIDE = slice(50, -50)


def ours(name, x=SIGNAL, **changes):
    return analyze(x, SETTINGS.replace(transform=name, **changes)).columns


def scipy_stft(window, x=SIGNAL):
    """(columns, bins up to fs / 2), with phase referred to the window's centre."""
    return ShortTimeFFT(window, HOP, FS, mfft=FFT_LENGTH).stft(x, p0=0, p1=COLUMNS).T


def squeezed(values, slopes):
    targets = np.arange(values.shape[1]) - np.rint((slopes / values).imag / (2 * np.pi * SETTINGS.bin_width))
    rows, sources = np.nonzero((targets >= 0) & (targets < BINS))
    sums = np.zeros((len(values), BINS), complex)
    np.add.at(sums, (rows, targets[rows, sources].astype(int)), values[rows, sources])
    return np.abs(sums) * 2 * SETTINGS.bin_width / FS


def relative_error(columns, reference):
    return np.linalg.norm(columns[INSIDE] - reference[INSIDE]) / np.linalg.norm(reference[INSIDE])


def test_rs_refuses_a_hop_that_would_exhaust_memory():
    settings = Settings(1000, window_s=20, fmax=400, bins=64, hop=1, transform="rs")
    with pytest.raises(InputError, match=r"hop is too small for rs .* draw on 9000 others, got 1"):
        analyze([1.0], settings)


def test_cwt_refuses_more_wavelets_than_it_can_hold():
    with pytest.raises(InputError, match=r"bins must be at most \d+ for cwt .* got 8192"):
        analyze([1.0], Settings(1000, window_s=20, fmax=400, bins=8192, transform="cwt"))


def test_stft_is_scipys():
    reference = 2 * np.abs(scipy_stft(WINDOW))[:, :BINS] / WINDOW.sum()
    assert relative_error(ours("stft"), reference) < 1e-4


def test_sst_is_ssqueezepys():
    with warnings.catch_warnings(action="ignore"):
        from ssqueezepy import ssq_stft

        window = np.exp(-0.5 * ((np.arange(FFT_LENGTH) - FFT_LENGTH // 2) / FS / SIGMA_S) ** 2)
        reference = ssq_stft(SIGNAL, window, n_fft=FFT_LENGTH, hop_len=HOP, fs=FS, dtype="float64")[0]
    assert relative_error(ours("sst"), np.abs(reference.T[:, :BINS]) * 2 / FS) < 0.01


def test_cwt_is_pywavelets():
    # Its "cmorB-C" has σ = √(B/2) and C cycles per unit, and a unit energy at every scale. It samples the
    # wavelet coarsely, so it is given the same components at a higher rate.
    fs, bins = 256, np.arange(80, 400, 16)
    seconds = np.arange(30 * fs) / fs
    x = np.cos(2 * np.pi * (1.5 * seconds + 0.02 * seconds**2)) + 0.5 * np.cos(2 * np.pi * 5 * seconds)
    scales = 6 / (2 * np.pi) * fs / SETTINGS.frequencies[bins]
    theirs, _ = pywt.cwt(x, scales, f"cmor2.0-{6 / (2 * np.pi)}", method="fft", precision=18)
    reference = 2 * np.abs(theirs.T[:: fs // FS * HOP]) / np.sqrt(scales)
    assert relative_error(ours("cwt", x[:: fs // FS])[:, bins], reference) < 0.01


def test_cwt_is_an_stft_where_the_wavelet_would_outgrow_the_window():
    low = SETTINGS.frequencies < 6 / (2 * np.pi)
    x = SIGNAL + np.cos(2 * np.pi * 0.5 * SECONDS)
    assert relative_error(ours("cwt", x)[:, low], ours("stft", x, sigma_s=1.0)[:, low]) < 2e-3


def test_rs_is_the_textbook_reassignment_of_scipys_stft():
    x = SIGNAL + 20 * (np.arange(len(SIGNAL)) == 480)
    values, slopes, moments = (scipy_stft(WINDOW * by, x) for by in (1, -TIMES / SIGMA_S**2, TIMES))
    rows = np.arange(COLUMNS)[:, None] + np.rint((moments / values).real * FS / HOP).clip(-14, 14)
    bins = np.arange(values.shape[1]) - np.rint((slopes / values).imag / (2 * np.pi * SETTINGS.bin_width))
    edges = np.arange(COLUMNS + 1) - 0.5, np.arange(BINS + 1) - 0.5
    energy = np.histogram2d(rows.ravel(), bins.ravel(), edges, weights=np.abs(values).ravel() ** 2)[0]
    assert (
        relative_error(ours("rs", x), np.sqrt(energy * 4 * SETTINGS.bin_width / FS / (WINDOW**2).sum()))
        < 0.01
    )


def test_rs_gathers_an_impulse_into_one_column():
    energy = (ours("rs", np.eye(len(SIGNAL))[480]) ** 2).sum(axis=1)
    assert energy[480 // HOP] > 0.9999 * energy.sum()


def test_conceft_is_the_mean_sst_over_mixed_hermite_windows():
    def hermite(times):
        points, k = times / SIGMA_S, np.arange(3)[:, None]
        return eval_hermite(k, points) * np.exp(-0.5 * points**2) / np.sqrt(2**k * factorial(k))

    windows, slopes = hermite(TIMES), (hermite(TIMES + 1e-6) - hermite(TIMES - 1e-6)) / 2e-6
    spectra = np.array([[scipy_stft(window) for window in family] for family in (windows, slopes)])
    total = sum(squeezed(*np.tensordot(mixture, spectra, (0, 1))) for mixture in mixtures())
    reference = total / np.abs(mixtures() @ windows[:, len(TIMES) // 2]).sum()
    assert relative_error(ours("conceft"), reference) < 0.01


def test_conceft_scatters_noise_less_than_the_sst():
    noise = np.random.default_rng(1).normal(0, 1, len(SECONDS))
    sst, conceft = (ours(name, noise)[INSIDE] for name in ("sst", "conceft"))
    assert conceft.std() / conceft.mean() < 0.6 * sst.std() / sst.mean()


@needs_recordings
def test_hermite_windows_are_the_authors():
    with np.load(DATA / "paper/golden.npz") as golden:
        theirs, their_slopes = golden["hermite"], golden["hermite_derivative"]
    windows = hermite_windows(np.linspace(-10, 10, 1301), 4)
    windows /= np.linalg.norm(windows[0])
    np.testing.assert_allclose(windows[:3], theirs, atol=1e-9)
    np.testing.assert_allclose(hermite_slopes(3) @ windows / 65, their_slopes, atol=1e-9)


@needs_recordings
@pytest.mark.parametrize("name", ["stft", "sst"])
def test_columns_are_the_authors(name):
    with np.load(DATA / "paper/golden.npz") as golden:
        x = np.concatenate((golden["backward"], golden["x"], golden["forward"]))
        theirs, centres = golden[name], golden["centres"] + 650
    band = {"fs": 125, "window_s": 10.4, "sigma_s": 0.52, "fmax": 5, "hop": 10}
    assert transport_distance(ours(name, x, **band)[centres // 10], theirs).mean() < 0.05
