import numpy as np
import pytest

from boundfree import InputError, Settings, analyze, analyze_blocks
from tests.signals import pulse

PPG = Settings(125, "ppg")


def test_an_empty_recording_is_refused():
    with pytest.raises(InputError, match="x must hold at least one sample"):
        analyze([], PPG)


def test_the_axes_fit_the_columns():
    result = analyze(pulse(seconds=10), PPG)
    assert result.columns.shape == (125, 512) == (len(result.times), len(result.frequencies))
    assert (result.times[1], result.settings.hop) == (0.08, 10)


@pytest.mark.parametrize("forecaster", ["auto", "sigext"])
def test_both_ends_are_as_sharp_as_the_middle(forecaster):
    x = pulse() + np.random.default_rng(0).normal(0, 0.01, 7500)
    near = np.abs(PPG.frequencies - 1.2) < 0.02
    assert analyze(x, PPG.replace(forecaster=forecaster)).columns[[0, -1]][:, near].sum(1).min() > 0.9
    assert analyze(x, PPG.replace(forecaster="zero")).columns[[0, -1]][:, near].sum(1).max() < 0.3


@pytest.mark.parametrize("x", [[1.0], [np.nan] * 50, np.r_[pulse(seconds=20), np.full(300, np.nan)]])
def test_ends_that_cannot_be_forecast_are_padded(x):
    assert np.isfinite(analyze(x, PPG).columns).all()


def test_blocks_of_a_mapped_file_make_up_the_whole(tmp_path):
    np.save(tmp_path / "x.npy", x := pulse(seconds=30).astype(np.float32))
    blocks = list(analyze_blocks(np.load(tmp_path / "x.npy", mmap_mode="r"), PPG, block=17))
    whole = analyze(x, PPG)
    np.testing.assert_array_equal(np.concatenate([block.columns for block in blocks]), whole.columns)
    np.testing.assert_array_equal(np.concatenate([block.times for block in blocks]), whole.times)
