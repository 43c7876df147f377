import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from boundfree.ring import Ring


def test_it_cannot_give_more_than_it_holds():
    with pytest.raises(IndexError, match="holds 4 samples, not 5"):
        Ring(4).newest(5)


@given(st.integers(1, 9), st.integers(0, 20), st.lists(st.integers(0, 25), max_size=8))
def test_it_holds_the_newest_samples_however_they_were_written(capacity, start, sizes):
    ring, written = Ring(capacity, start), [np.nan] * capacity
    for size in sizes:
        chunk = np.arange(size) + float(len(written))
        ring.write(chunk)
        written += list(chunk)
        for count in range(capacity + 1):
            np.testing.assert_array_equal(ring.newest(count), written[len(written) - count :])
    assert ring.next == start + sum(sizes)
