import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from boundfree.ring import Ring


@given(st.integers(1, 9), st.lists(st.integers(0, 25), max_size=8))
def test_it_holds_the_newest_samples_however_they_were_written(capacity, sizes):
    ring, written = Ring(capacity), [np.nan] * capacity
    for size in sizes:
        chunk = np.arange(size) + float(len(written))
        np.testing.assert_array_equal(ring.read(chunk, -chunk), [*written[-capacity:], *chunk, *-chunk])
        ring.write(chunk)
        written += list(chunk)
    np.testing.assert_array_equal(ring.read(), written[-capacity:])
