import numpy as np
import pytest

from tests.core.vitals.rhythms import (
    beats,
    breathing,
    heart,
    noise,
    seconds,
    steady,
    varying_pulse,
    watch,
    wave,
)
from tests.signals import pulse


@pytest.mark.parametrize("signal", ["ppg", "abp", "ecg", "resp"])
def test_white_noise_has_no_rate(signal):
    updates = watch(noise(400), signal)
    assert np.isnan(heart(updates)).mean() >= 0.98
    assert np.isnan(breathing(updates)).mean() >= 0.95


@pytest.mark.parametrize("signal", ["ppg", "resp"])
def test_wander_has_no_rate(signal):
    updates = watch(noise(400).cumsum(), signal)
    assert np.isnan(heart(updates) if signal == "ppg" else breathing(updates)).mean() >= 0.95


@pytest.mark.parametrize("per_minute", [24, 280])
def test_rate_beyond_the_range_is_refused_not_taken_for_a_harmonic(per_minute):
    updates = watch(pulse(per_minute, 30))
    assert {(u.heart_rate, u.heart_reason) for u in updates[10:]} == {(None, "out_of_range")}


def test_signal_sampled_too_slowly_says_so():
    last = watch(pulse(40, 30, fs=4), fs=4, fmax=2)[-1]
    assert (last.heart_rate, last.heart_reason, last.resp_reason) == (None, "undersampled", "undersampled")


@pytest.mark.parametrize("level", [0.0, 0.7])
def test_flat_line_ends_the_rate_within_four_seconds(level):
    updates = watch(np.concatenate((pulse(72, 30), np.full(60 * 125, level), pulse(72, 30))))
    assert heart(updates[10:30]) == pytest.approx(72, abs=2)
    assert {(u.state, u.heart_rate, u.heart_reason) for u in updates[33:90]} == {
        ("no_signal", None, "no_signal")
    }
    assert heart(updates[98:]) == pytest.approx(72, abs=2)
    assert all(np.isfinite(u.columns).all() for u in updates)


def test_zeros_from_the_start_have_no_rate():
    assert {(u.heart_rate, u.heart_reason) for u in watch(np.zeros(1250))[3:]} == {(None, "no_signal")}


@pytest.mark.parametrize("signal", ["ppg", "ecg"])
def test_lost_pulse_on_a_noisy_line_ends_the_rate_within_four_seconds(signal):
    beating = beats(signal, steady(72, 30))
    updates = watch(np.concatenate((beating, 0.01 * noise(40), beating)), signal)
    assert updates[33].heart_reason == "no_pulse"
    assert np.isnan(heart(updates[33:70])).all()
    assert np.nanmax(np.abs(heart(updates[70:]) - 72)) < 2
    assert heart(updates[78:]) == pytest.approx(72, abs=1)


def test_one_missing_sample_changes_nothing():
    x = pulse(72, 40)
    x[2500] = np.nan
    assert heart(watch(x)[8:]) == pytest.approx(72, abs=0.1)


@pytest.mark.parametrize("signal", ["ppg", "abp", "ecg"])
@pytest.mark.parametrize("per_minute", [30, 45, 72, 130, 220, 240])
def test_covers_the_range(signal, per_minute):
    updates = watch(beats(signal, steady(per_minute, 30)), signal)
    assert heart(updates[12:]) == pytest.approx(per_minute, abs=1)
    assert all(u.heart_reason is None and 0.5 <= u.heart_quality <= 1 for u in updates[12:])


@pytest.mark.parametrize("fs", [12, 25, 62.5, 100, 116.99, 300, 500, 1000])
def test_any_sampling_rate(fs):
    assert heart(watch(pulse(72, 20, fs), fs=fs)[8:]) == pytest.approx(72, abs=0.2)


@pytest.mark.parametrize("fs", [50, 62.5, 250, 1000])
def test_ecg_at_any_sampling_rate_with_wander_and_offset(fs):
    x = 2000 + 3 * wave(18, 30, fs) - beats("ecg", steady(72, 30), fs=fs)
    assert heart(watch(x, "ecg", fs)[8:]) == pytest.approx(72, abs=1)


def test_strong_second_harmonic_does_not_double_the_rate():
    assert heart(watch(wave(60, 40) + 1.5 * wave(120, 40))[8:]) == pytest.approx(60, abs=2)


def test_weak_subharmonic_does_not_halve_the_rate():
    assert heart(watch(pulse(150, 40) + 0.3 * wave(75, 40))[8:]) == pytest.approx(150, abs=3)


def test_sweep_is_not_swapped_with_an_equal_breathing_ridge():
    sweep = np.interp(seconds(60), [0, 60], [70, 110])
    updates = watch(varying_pulse(sweep) + wave(18, 60))
    assert heart(updates[8:]) == pytest.approx(sweep[124::125][8:], abs=3)
    assert breathing(updates[32:]) == pytest.approx(18, abs=1)


@pytest.mark.parametrize(("per_minute", "breaths"), [(140, 45), (170, 57), (220, 70)])
def test_newborns_breathing_is_not_taken_for_the_pulse_even_if_larger(per_minute, breaths):
    updates = watch(pulse(per_minute, 60) + 1.5 * wave(breaths, 60))
    assert heart(updates[20:]) == pytest.approx(per_minute, abs=3)
    assert breathing(updates[45:]) == pytest.approx(breaths, abs=1)


@pytest.mark.parametrize("signal", ["ppg", "ecg"])
@pytest.mark.parametrize(
    ("before", "after"),
    [(60, 120), (120, 60), (72, 110), (70, 80), (80, 66), (80, 180), (150, 40), (40, 150)],
)
def test_sudden_change_is_followed_within_ten_seconds(signal, before, after):
    updates = watch(beats(signal, steady(before, 30) + steady(after, 20)), signal)
    assert heart(updates[20:30]) == pytest.approx(before, abs=1)
    assert heart(updates[39:]) == pytest.approx(after, abs=2)


@pytest.mark.parametrize("signal", ["ppg", "ecg"])
def test_fibrillation_gives_the_mean_rate_at_a_lower_quality(signal):
    intervals = np.random.default_rng(0).uniform(0.45, 0.95, 130)
    updates, onsets = watch(beats(signal, intervals), signal)[15:], np.cumsum(intervals)
    counted = [
        60 / intervals[(onsets > now - 12) & (onsets < now)].mean() for now in range(16, 16 + len(updates))
    ]
    assert np.abs(heart(updates) - counted).mean() < 2
    assert np.mean([u.heart_quality for u in updates]) < 0.75


def test_bigeminy_is_counted_in_an_ecg_and_not_halved_in_a_pulse():
    intervals, heights = [0.5, 0.75] * 30, [1, 0.5] * 30
    assert heart(watch(beats("ecg", intervals, heights), "ecg")[15:]) == pytest.approx(96, abs=2)
    updates = watch(beats("abp", intervals, heights), "abp")[15:]
    assert {(u.heart_rate, u.heart_reason) for u in updates} == {(None, "ambiguous")}


def test_quality_falls_with_noise():
    clean, noisy = (watch(pulse(72, 30) + size * noise(30))[-1] for size in (0, 1.5))
    assert clean.heart_quality > 0.95
    assert noisy.heart_quality < clean.heart_quality - 0.15
    assert noisy.heart_rate == pytest.approx(72, abs=2)
