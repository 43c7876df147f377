import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from boundfree import Settings, Stream
from tests.signals import pulse

FLOATS = {"format": "binary", "dtype": "float32"}
SMALL = {"fs": 125, "signal": "ppg", "hop": 10, "bins": 32}
X = pulse(seconds=120) + np.random.default_rng(0).normal(0, 0.05, 15_000)
_names = (f"example{n}" for n in itertools.count())


def expected_finals(x, **changes):
    update = Stream(Settings(**SMALL | changes)).push(x)
    return update.columns[: update.final]


def received(subscriber, channel):
    return np.array(list(subscriber.finals[channel].values()), np.float32)


@pytest.fixture
def channel(channel, writer):
    writer.http.put(f"/v1/channels/{channel}", json=SMALL).raise_for_status()
    return channel


def next_live(writer, subscriber, channel, start):
    """Post seconds of X until an update is live. In a cluster, the channel may just be changing hands."""
    for end in range(start + 125, len(X), 125):
        writer.post(channel, X[end - 125 : end], end - 125).raise_for_status()
        if (update := subscriber.until(next=end))["state"] == "live":
            return update
    raise AssertionError("it never went live")


@settings(max_examples=8)
@given(st.lists(st.tuples(st.integers(1, 2600), st.integers(0, 300), st.booleans()), min_size=1, max_size=7))
def test_any_chunking_retries_and_reconnections_give_the_same_samples_and_columns(service, steps):
    channel, end, column, columns = next(_names), 0, 0, []
    service.writer.http.put(f"/v1/channels/{channel}", json=SMALL).raise_for_status()
    for size, overlap, swap in steps:
        writer, reader = service[::-1] if swap else service
        start, end = max(0, end - overlap), min(len(X), end + size + 10)
        with reader.subscribe(channel, resume=f"{channel}:1:{column}", **FLOATS) as subscriber:
            assert subscriber.until("hello")["resumed"]
            for node in (writer, reader):
                assert node.post(channel, X[start:end], start).json()["next"] == end
            while subscriber.owed[channel] < (end - 511) // 10:
                subscriber.read()
        column = subscriber.owed[channel]
        columns += subscriber.finals[channel].values()
    assert service.reader.get(f"{channel}/samples")["samples"] == X[:end].tolist()
    np.testing.assert_array_equal(np.reshape(columns, (-1, 32)), expected_finals(X)[:column])


def test_history_comes_first_and_never_looks_live(writer, reader, channel):
    writer.post(channel, X[:5000], 0)
    with reader.subscribe(channel, history=8, **FLOATS) as subscriber:
        assert subscriber.read()["first"] == 350
        old = subscriber.read()
        assert (old["history"], old["state"], old["heart_rate"], old["final"]) == (True, "stale", None, 100)
        live = next_live(writer, subscriber, channel, 5000)
    assert not live["history"]
    np.testing.assert_array_equal(received(subscriber, channel), expected_finals(X[: live["next"]])[350:])


@pytest.mark.parametrize("place", ["7:0", "1:9999"])
def test_a_resume_that_cannot_be_honoured_is_told_so(writer, reader, channel, place):
    writer.post(channel, X[:1001], 0)
    with reader.subscribe(channel, resume=f"{channel}:{place}") as subscriber:
        hello = subscriber.read()
    assert (hello["resumed"], hello["epoch"], hello["first"]) == (False, 1, 51)


def test_a_long_gap_is_skipped_and_restarts_the_analysis(writer, reader, channel):
    with reader.subscribe(channel, **FLOATS) as subscriber:
        subscriber.until("hello")
        writer.post(channel, X[:10_000], 0)
        writer.post(channel, X[:125], 10**12)
        update = subscriber.until(next=10**12 + 125)
    assert [each["reason"] for each in subscriber.seen if each["type"] == "skipped"] == ["gap"]
    assert update["state"] in ("warming_up", "stale")
    np.testing.assert_array_equal(
        received(subscriber, channel)[:1000], expected_finals(np.r_[X[:10_000], [np.nan] * 500])
    )


def test_a_short_gap_is_bridged_and_marked(writer, reader, channel):
    with reader.subscribe(channel, waveform=True) as subscriber:
        subscriber.until("hello")
        end = next_live(writer, subscriber, channel, 0)["next"]
        writer.post(channel, X[end + 5 : end + 25], end + 5)
        update = subscriber.until(next=end + 25)
    assert (update["state"], update["missing"]) == ("live", [[end, end + 5]])
    writer.post(channel, X[end + 25 : end + 1000], end + 25)
    with reader.subscribe(channel, history=60) as subscriber:
        assert subscriber.until(history=True)["missing"] == [[end, end + 5]]
    assert update["samples"] == [None] * 5 + X[end + 5 : end + 25].tolist()
    np.testing.assert_allclose(update["forecast"][:50], pulse()[end + 25 : end + 75], atol=0.3)


def test_a_channel_whose_samples_stop_turns_stale_and_comes_back(writer, reader, channel):
    writer.post(channel, X[:5000], 0)
    with reader.subscribe(channel) as subscriber:
        subscriber.until("hello")
        live = next_live(writer, subscriber, channel, 5000)
        assert live["heart_rate"] == pytest.approx(72, abs=1)
        stale = subscriber.until(state="stale")
        assert (stale["heart_rate"], stale["heart_reason"], stale["columns"]) == (None, "stale", [])
        assert (reader.get(channel)["state"], reader.get(channel)["heart_rate"]) == ("stale", None)
        assert any(each["type"] == "heartbeat" for each in subscriber.seen)
        assert next_live(writer, subscriber, channel, live["next"])["heart_rate"] == pytest.approx(72, abs=1)


def test_a_new_patients_analysis_has_nothing_of_the_last(writer, reader, channel):
    writer.post(channel, 1e6 * pulse(150), 0)
    with reader.subscribe(channel, **FLOATS) as subscriber:
        subscriber.until("hello")
        writer.http.post(f"/v1/channels/{channel}/restart").raise_for_status()
        assert subscriber.until("hello", epoch=2)["first"] == 0
        live = next_live(writer, subscriber, channel, 0)
    assert live["next"] >= 1000
    assert (
        max(
            each["columns"].max(initial=0)
            for each in subscriber.seen
            if each["type"] == "update" and each["epoch"] == 2
        )
        < 2
    )
    np.testing.assert_array_equal(received(subscriber, channel), expected_finals(X[: live["next"]]))


def test_subscribers_hear_of_creation_settings_labels_and_deletion(writer, reader, channel):
    late = f"{channel}-late"
    with reader.subscribe(channel, late) as subscriber:
        subscriber.until("absent", channel=late)
        writer.post(late, X[:1001], 0)
        subscriber.until("hello", channel=late, epoch=1)
        writer.http.put(f"/v1/channels/{late}", json={"bins": 8})
        assert len(subscriber.until("hello", channel=late, epoch=2)["frequencies"]) == 8
        writer.post(late, [], bed="9")
        subscriber.until("hello", channel=late, epoch=2, bed="9")
        writer.http.delete(f"/v1/channels/{late}")
        subscriber.until("absent", channel=late)


def test_an_update_larger_than_a_broker_message_arrives_whole(writer, reader, channel):
    wide = {"hop": 5, "bins": 4000}
    writer.http.put(f"/v1/channels/{channel}", json=SMALL | wide).raise_for_status()
    with reader.subscribe(channel, **FLOATS) as subscriber:
        subscriber.until("hello")
        live = next_live(writer, subscriber, channel, 0)
    assert live["columns"].nbytes > 2**20
    np.testing.assert_array_equal(received(subscriber, channel), expected_finals(X[: live["next"]], **wide))
