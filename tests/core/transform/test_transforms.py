"""What every representation promises."""

import numpy as np
import pytest

from boundfree import Settings, Stream, analyze
from boundfree.registry import TRANSFORMS
from boundfree.transform import transform_for
from tests.signals import pulse

pytestmark = pytest.mark.parametrize("name", TRANSFORMS)


def noisy_pulse(seconds, fs=125):
    x = pulse(72, seconds, fs)
    return x + np.random.default_rng(0).normal(0, 0.2, len(x))


def settings_for(name, fs=125, **changes):
    return Settings(
        fs, "ppg", **{"hop": round(0.08 * fs), "transform": name, "forecaster": "sigext"} | changes
    )


@pytest.mark.parametrize("fs", [25, 62.5, 125, 1000])
def test_a_sinusoid_shows_its_amplitude_in_its_bin_up_to_both_ends(name, fs):
    settings = settings_for(name, fs)
    x = 3 * np.sin(2 * np.pi * settings.frequencies[200] * np.arange(int(30 * fs)) / fs + 1)
    columns = analyze(x, settings).columns
    np.testing.assert_allclose(columns[:, 200], 3, rtol=0.03)
    np.testing.assert_allclose(columns[100:-100, 200], 3, rtol=1e-3)
    assert (columns[100:-100].argmax(axis=1) == 200).all()


@pytest.mark.parametrize("hop", [1, 7, 10, 500])
def test_a_column_has_the_same_bits_in_any_batch(name, hop):
    transform = transform_for(settings_for(name, hop=hop))
    x = noisy_pulse(120)
    x[650:660] = np.nan
    together, alone = np.empty((24, 512), np.float32), np.empty((24, 512), np.float32)
    transform.fill(x, together)
    for start, stop in [(0, 0), (0, 1), (1, 4), (4, 23), (23, 24)]:
        transform.fill(x[start * hop :], alone[start:stop])
    np.testing.assert_array_equal(alone, together)


def test_a_column_reads_nothing_beyond_its_reach(name):
    transform = transform_for(settings_for(name))
    x, columns = noisy_pulse(20), np.empty((2, 1, 512), np.float32)
    transform.fill(x, columns[0])
    x[2 * transform.reach + 1 :] = 1e6
    transform.fill(x, columns[1])
    np.testing.assert_array_equal(*columns)
    assert transform.reach <= transform.delay
    assert transform.delay == (720 if name == "rs" else 500)


@pytest.mark.parametrize("chunk", [37, 5000])
def test_final_columns_are_those_of_hindsight_whatever_the_chunks(name, chunk):
    settings, x = settings_for(name), noisy_pulse(40)
    x[2000], x[3000:3300] = np.nan, np.nan
    stream = Stream(settings)
    updates = [stream.push(x[start : start + chunk]) for start in range(0, len(x), chunk)]
    final = np.concatenate([update.columns[: update.final] for update in updates if update])
    assert len(final) == (len(x) - 1 - transform_for(settings).delay) // 10 + 1
    np.testing.assert_array_equal(final[75:], analyze(x, settings).columns[75 : len(final)])


def test_the_newest_provisional_column_is_as_sharp_as_a_final_one(name):
    update = Stream(settings_for(name)).push(pulse(72, 40))
    assert update.final < len(update.columns)
    hindsight = analyze(pulse(72, 50), settings_for(name)).columns[len(update.columns) - 1]
    assert abs(int(update.columns[-1].argmax()) - int(hindsight.argmax())) <= 1
    assert update.columns[-1].max() == pytest.approx(hindsight.max(), rel=0.1)


@pytest.mark.parametrize(("scale", "offset"), [(1e-20, 0), (1e25, 0), (1, 33_000)])
def test_scale_and_offset_leave_the_picture_alone(name, scale, offset):
    settings, x = settings_for(name, forecaster="symmetric"), noisy_pulse(12)
    plain, moved = analyze(x, settings).columns, analyze(scale * x + offset, settings).columns / scale
    assert np.linalg.norm(moved - plain) < 1e-2 * np.linalg.norm(plain)


@pytest.mark.parametrize("value", [0.0, 2048.0, np.nan])
def test_a_flat_or_missing_signal_gives_empty_columns(name, value):
    np.testing.assert_allclose(analyze(np.full(1500, value), settings_for(name)).columns, 0, atol=1e-9)


@pytest.mark.parametrize(
    "odd",
    [
        {"window_s": 8, "sigma_s": 0.5, "bins": 2},
        {"window_s": 8, "sigma_s": 8, "fmax": 0.5},
        {"window_s": 100, "fmin": 0.49, "fmax": 0.5, "hop": 50},
    ],
)
def test_settings_at_their_limits_give_finite_columns(name, odd):
    columns = analyze(noisy_pulse(2), Settings(1, transform=name, forecaster="symmetric", **odd)).columns
    assert np.isfinite(columns).all()
    assert columns.any()
