from hypothesis import given
from hypothesis import strategies as st
from prometheus_client import Histogram

from boundfree_service.tally import Tally

BOUNDS = (0.001, 0.5, 1, 10)


def series(collector):
    (family,) = collector.collect()
    return {(name, labels.get("le")): value for name, labels, value, *_ in family.samples}


@given(st.lists(st.sampled_from(BOUNDS) | st.floats(-1, 20)))
def test_it_gives_the_series_of_prometheus_clients_histogram(values):
    ours, theirs = Tally("lag", "", BOUNDS), Histogram("lag", "", buckets=BOUNDS, registry=None)
    for value in values:
        ours.observe(value)
        theirs.observe(value)
    assert series(ours) == {key: value for key, value in series(theirs).items() if key[0] != "lag_created"}
