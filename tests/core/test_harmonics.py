import numpy as np
import pytest

from boundfree import InputError, fit_harmonics
from tests.signals import pulse


def periodic(frequency, amplitudes, phases, count=1000, fs=100):
    angle = 2 * np.pi * frequency * np.arange(count) / fs
    return sum(a * np.cos(m * angle + p) for m, (a, p) in enumerate(zip(amplitudes, phases, strict=True), 1))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"x": [1, 2, 3]}, "x must hold at least 4 samples, got 3"),
        ({"x": [np.nan] * 9}, "x must hold at least 4 samples, got 0"),
        ({"x": [1, 2, np.inf, 4]}, r"x\[2\] must be a number"),
        ({"x": np.zeros(100_001), "harmonics": 500}, "x must hold at most 100000 samples"),
        ({"fs": 0}, "fs must be above 0"),
        ({"harmonics": 0}, "harmonics must be at least 1"),
        ({"harmonics": 501}, "harmonics must be at most 500"),
        ({"frequency": 62.5}, "frequency must be below fs / 2 = 62.5 Hz"),
        ({"frequency": 1, "fmax": 3}, "frequency cannot be given together with fmin or fmax"),
        ({"fmax": 70}, "fmax must be at most fs / 2"),
        ({"fmin": 3, "fmax": 2}, "fmin must be below fmax = 2 Hz"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(InputError, match=message):
        fit_harmonics(**{"x": pulse(seconds=4), "fs": 125} | arguments)


@pytest.mark.parametrize("known", [None, 1.37])
def test_recovers_every_parameter(known):
    x = 33_000 + periodic(1.37, [2, 0.8, 0.6], [0.3, -2, 1])
    fit = fit_harmonics(x, 100, harmonics=3, frequency=known)
    assert fit.frequency == pytest.approx(1.37, abs=1e-7)
    assert fit.offset == pytest.approx(33_000, abs=1e-5)
    assert fit.amplitudes == pytest.approx([2, 0.8, 0.6], abs=1e-5)
    assert fit.phases == pytest.approx([0.3, -2, 1], abs=1e-5)
    assert fit.thd == pytest.approx(0.5, abs=1e-5)
    assert fit.snr_db > 90


def test_agrees_with_plain_least_squares():
    x = np.random.default_rng(0).normal(size=200)
    angles = 2 * np.pi * 0.013 * np.outer(np.arange(200), [1, 2, 3, 4, 5])
    design = np.column_stack([np.ones(200), np.cos(angles), np.sin(angles)])
    expected = design @ np.linalg.lstsq(design, x)[0]
    assert fit_harmonics(x, 1, frequency=0.013).at(np.arange(200)) == pytest.approx(expected, abs=1e-9)


def test_snr_is_that_of_the_noise_added():
    x = periodic(2.2, [1, 0.5], [0, 1], 5000) + np.random.default_rng(0).normal(0, 0.25, 5000)
    assert fit_harmonics(x, 100).snr_db == pytest.approx(10 * np.log10(0.625 / 0.25**2), abs=0.3)


@pytest.mark.parametrize("amplitudes", [[1], [1, 0.4], [1, 1.5], [0.3, 1, 0.2], [0, 1, 1]])
@pytest.mark.parametrize("noise", [0, 0.3])
def test_finds_the_fundamental_and_not_a_multiple_or_fraction(amplitudes, noise):
    rng = np.random.default_rng(1)
    for frequency in rng.uniform(0.6, 9, 8):
        x = periodic(frequency, amplitudes, rng.uniform(-3, 3, len(amplitudes))) + rng.normal(0, noise, 1000)
        assert fit_harmonics(x, 100).frequency == pytest.approx(frequency, abs=0.01)


def test_searches_only_the_band():
    x = periodic(1, [3], [0]) + periodic(7.3, [1], [0])
    assert fit_harmonics(x, 100, fmin=5, fmax=10).frequency == pytest.approx(7.3, abs=0.01)


def test_model_continues_past_both_ends_and_through_gaps():
    whole = pulse(seconds=12)
    x = whole[250:1250].copy()
    x[300:420] = np.nan
    assert fit_harmonics(x, 125).at(np.arange(-250, 1250)) == pytest.approx(whole, abs=1e-5)


def test_leaves_out_harmonics_above_nyquist():
    assert len(fit_harmonics(periodic(20, [1, 0.5], [0, 0]), 100).amplitudes) == 2


def test_constant_has_no_harmonics():
    fit = fit_harmonics(np.full(50, 0.1), 10)
    assert (fit.offset, fit.amplitudes.max(), fit.snr_db, fit.thd) == (0.1, 0, -np.inf, 0)
