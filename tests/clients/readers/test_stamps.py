"""Rates and gaps from time columns as devices write them."""

import numpy as np
import pytest

from boundfree_client.readers import FileError, read_recordings

ROWS = np.arange(80_000)
EXACT = ROWS / 125
JITTER = np.random.default_rng(0).exponential(0.01, len(ROWS))
CLOCKS = {
    "exact": EXACT,
    "hundredths": np.round(EXACT, 2),
    "five digits": np.array([float(f"{time:.5g}") for time in EXACT]),
    "whole seconds": np.floor(EXACT + 0.3),
    "packets": ROWS // 25 / 5 + ROWS % 25 * 1e-6,
    "large packets": ROWS // 125 + ROWS % 125 * 1e-6,
    "one stamp a packet": np.where(ROWS % 10, np.nan, EXACT),
    "jitter": np.maximum.accumulate(EXACT + JITTER),
    "disorder": EXACT + JITTER,
    "a stall": np.where((EXACT > 50) & (EXACT < 51.5), 51.5, EXACT),
}


@pytest.fixture
def read(tmp_path):
    def read(stamps, kept=slice(None), **options):
        np.savez(tmp_path / "stamped.npz", time_s=stamps[kept], x=np.cos(ROWS[: len(stamps)])[kept])
        return read_recordings(tmp_path / "stamped.npz", **options)[0]

    return read


@pytest.mark.parametrize(
    ("stamps", "message"),
    [
        (np.zeros(100), "hardly moves"),
        (-EXACT, "runs backwards"),
        (np.where(ROWS < 500, EXACT, EXACT + 1e9), "leaps at sample 501"),
        (np.where(ROWS < 50_000, EXACT, 400 + (ROWS - 50_000) / 160), "rate is not steady"),
    ],
)
def test_an_unusable_clock_asks_for_the_rate(read, stamps, message):
    with pytest.raises(FileError, match=f"{message}.*give the rate with --fs"):
        read(stamps)
    recording = read(stamps, fs=125)
    assert len(recording.samples) == len(stamps)
    assert "taken as evenly spaced" in recording.notes[0]


@pytest.mark.parametrize("clock", CLOCKS)
def test_rounding_and_jitter_make_no_gap(read, clock):
    recording = read(CLOCKS[clock])
    assert (recording.fs, len(recording.samples), recording.missing) == (125, len(ROWS), 0)


@pytest.mark.parametrize("clock", CLOCKS)
def test_a_real_gap_is_kept(read, clock):
    recording = read(CLOCKS[clock], (ROWS < 65_500) | (ROWS >= 68_000))
    assert recording.fs == 125
    assert recording.missing == pytest.approx(2500, abs=2)
    assert np.isnan(recording.samples[65_500:67_990]).all()


def test_single_dropped_rows_return_to_their_places(read):
    kept = np.random.default_rng(1).random(len(ROWS)) > 0.03
    kept[[0, -1]] = True
    recording = read(EXACT, kept)
    assert recording.fs == 125
    np.testing.assert_array_equal(recording.samples, np.where(kept, np.cos(ROWS), np.nan))


@pytest.mark.parametrize("fs", [25, 62.5, 116.99, 128, 256, 300, 750, 1000])
def test_rates_behind_millisecond_stamps(read, fs):
    recording = read(np.round(ROWS[:20_000] / fs, 3))
    assert (recording.fs, recording.missing) == (fs, 0)
