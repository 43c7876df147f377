import numpy as np
import pytest

from tests.core.vitals.rhythms import cheap_stream, noise, seconds


def ridges(x, fs, **settings):
    stream = cheap_stream("generic", fs, **{"hop": 1, "bins": 8} | settings)
    stream.catch_up(x[:-1])
    return [(ridge.frequency, ridge.amplitude) for ridge in stream.push(x[-1:]).ridges]


def tones(times, *pairs):
    return sum(amplitude * np.cos(2 * np.pi * hz * times + hz) for hz, amplitude in pairs)


def test_noise_and_a_short_signal_have_none():
    assert sum(bool(ridges(noise(20, seed=seed), 125)) for seed in range(40)) <= 2
    assert ridges(tones(seconds(2), (3, 1)), 125) == []


@pytest.mark.parametrize(("fs", "unit_hz"), [(1e-3, 4e-5), (1, 0.04), (62.5, 1), (1000, 1), (48_000, 50)])
def test_strongest_come_first_at_any_sampling_rate(fs, unit_hz):
    expected = [(7.3 * unit_hz, 3), (2.1 * unit_hz, 1), (4.6 * unit_hz, 0.4)]
    found = ridges(500 + tones(np.arange(20_000) / fs, *expected), fs)
    assert np.array(found) == pytest.approx(np.array(expected), rel=0.01)


def test_only_the_band_is_searched():
    x = tones(seconds(20, 1000), (50, 10), (203, 1), (330, 10))
    assert np.array(ridges(x, 1000, fmin=190, fmax=220)) == pytest.approx(np.array([(203, 1)]), rel=0.01)
    assert ridges(x, 1000, fmin=1, fmax=10) == []


def test_smallest_window_works():
    assert ridges(tones(seconds(20, 10), (2.5, 1)), 10, window_s=0.8, sigma_s=0.2)[0] == pytest.approx(
        (2.5, 1), rel=0.1
    )


def test_amplitude_holds_up_in_noise():
    found = [ridges(tones(seconds(20), (3, 2)) + 0.5 * noise(20, seed=seed), 125)[0] for seed in range(10)]
    assert np.mean(found, axis=0) == pytest.approx((3, 2), rel=0.05)


def test_ridge_is_that_of_the_newest_samples():
    times = seconds(20)
    ((frequency, _),) = ridges(np.cos(2 * np.pi * (2 * times + 0.05 * times**2)), 125)
    assert frequency == pytest.approx(4, abs=0.05)
