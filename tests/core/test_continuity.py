import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from boundfree import Settings
from boundfree.continuity import Continuity, missing_runs

nan = np.nan
SETTINGS = Settings(2, "ppg", fmax=1, max_gap_s=1)  # bridges 2 samples, and calls 6 repeats flat


def usable(samples, cuts=()):
    continuity, found = Continuity(SETTINGS), {}
    for chunk in np.split(np.array(samples, float), sorted(cuts)):
        for start, clean in continuity.stretches(chunk):
            found.update(enumerate(clean.tolist(), start))
    return found


def test_a_short_gap_is_bridged_by_a_line():
    assert usable([0, nan, nan, 3]) == {0: 0, 1: 1, 2: 2, 3: 3}


def test_a_long_gap_is_left_out():
    assert usable([nan, 1, nan, nan, nan, 5]) == {1: 1, 5: 5}


def test_a_flat_line_ends_the_stretch_until_the_signal_moves():
    assert list(usable([7] * 10 + [8])) == [0, 1, 2, 3, 4, 5, 10]


@given(st.lists(st.sampled_from([1.0, 1.0, 1.0, 2.0, nan, nan]), max_size=60), st.lists(st.integers(0, 60)))
def test_chunking_moves_no_cut(samples, cuts):
    assert usable(samples, cuts) == usable(samples)


def test_missing_runs_are_half_open():
    assert missing_runs(np.array([nan, 1, nan, nan]), 10) == [(10, 11), (12, 14)]
