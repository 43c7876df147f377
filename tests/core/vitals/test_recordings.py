import numpy as np
import pytest

from tests.core.vitals.rhythms import breathing, heart, watch
from tests.signals import DATA, needs_recordings

pytestmark = needs_recordings


@pytest.mark.parametrize("signal", ["ppg", "abp", "ecg"])
def test_record_with_a_tall_dicrotic_wave_is_not_doubled(signal):
    record = np.load(DATA / "bidmc/bidmc_47.npz")
    rates = heart(watch(record[signal], signal)[59:])
    assert np.mean(np.abs(rates - 83) <= 5) > 0.97  # the monitor itself reads up to 90
    assert np.nanmax(np.abs(rates - record["heart_rate"][60:])) < 6


@pytest.mark.parametrize("signal", ["ppg", "resp"])
@pytest.mark.parametrize("number", ["07", "17", "47"])
def test_breathing_agrees_with_the_data_sets_labels(signal, number):
    record = np.load(DATA / f"bidmc/bidmc_{number}.npz")
    rates = breathing(watch(record[signal], signal)[59:])
    assert np.isnan(rates).mean() < 0.2
    assert np.nanmean(np.abs(rates - record["resp_rate"][60:])) < (1.5 if signal == "ppg" else 0.5)


def test_another_device():
    assert heart(watch(np.loadtxt(DATA / "files/heartpy_plain.csv"), fs=100)[8:]) == pytest.approx(59, abs=3)


def test_missing_cells_keep_the_time_axis_and_the_rate_returns():
    lines = (DATA / "files/heartpy_ring.csv").read_text().splitlines()
    x = np.array([float(line.strip('" ') or "nan") for line in lines])
    updates = watch(x, fs=32)
    assert [update.next for update in updates] == list(range(32, len(x) + 1, 32))
    assert (
        sum(stop - start for u in updates for start, stop in u.missing)
        == np.isnan(x[: updates[-1].next]).sum()
    )
    rates = heart(updates)
    assert np.isfinite(rates).mean() > 0.4  # the ring is moved, or off, for much of the time
    assert np.mean(np.abs(rates[np.isfinite(rates)] - 100) < 15) > 0.95


def test_dropout_leaves_no_trace():
    x = np.loadtxt(DATA / "files/heartpy_timer.csv", delimiter=",", skiprows=1)[:, 1]
    later = np.where(np.arange(len(x)) > np.flatnonzero(x == 0)[-1] + 117, x, np.nan)
    whole, fresh = (heart(watch(samples, fs=116.99)[-30:]) for samples in (x, later))
    assert whole == pytest.approx(62, abs=4)
    np.testing.assert_array_equal(whole, fresh)
