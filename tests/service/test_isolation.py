"""One reader, one backlog or one failure does not hold up the rest."""

import asyncio
import json
import os
import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from websockets.exceptions import ConnectionClosed

from boundfree import Stream
from boundfree_service import node as node_module
from boundfree_service.config import load_config
from boundfree_service.post import Post
from boundfree_service.subscription import Subscription
from boundfree_service.wire import View
from tests.nodes import eventually
from tests.signals import pulse

X = pulse(seconds=1500)
STALLED = {"connection": {"max_queue": 1}}


def post_and_read(node, subscriber, channel, start, stop):
    for end in range(start + 50, stop + 1, 50):
        node.post(channel, X[end - 50 : end], end - 50).raise_for_status()
        yield subscriber.until(next=end)


def test_a_reader_that_pauses_delays_nobody_and_catches_up_from_the_log(start_node):
    node = start_node(limits__send_timeout_s=600)
    node.post("a", X[:2000], 0)
    with node.subscribe("a", **STALLED) as slow, node.subscribe("a") as quick:
        quick.until("hello")
        slow.until("hello")
        assert {update["state"] for update in post_and_read(node, quick, "a", 2000, 9000)} == {"live"}
        assert node.metric("dropped_updates_total") > 50
        slow.until(next=9000)
    assert slow.finals == quick.finals
    assert any(each.get("history") for each in slow.seen)
    assert all(each["state"] == "stale" for each in slow.seen if each.get("history"))


def test_a_reader_that_never_reads_is_closed_with_a_reason(start_node):
    node = start_node(limits__send_timeout_s=0.5)
    node.post("a", X[:75_000], 0)
    with node.subscribe("a", history=600, **STALLED) as slow:
        eventually(lambda: node.metric("slow_readers_closed_total") == 1)
        with pytest.raises(ConnectionClosed, match=r"4408.*too slow"):
            slow.until("never")
    eventually(lambda: node.metric("subscribers") == 0)


def test_a_reader_too_far_behind_is_told_what_it_missed(start_node):
    node = start_node(limits__catch_up_s=40)
    node.http.put("/v1/channels/a", json={"fs": 125, "signal": "ppg", "hop": 10})
    node.post("a", X[:25_000], 0)
    with node.subscribe("a", resume="a:1:0", bins=4) as subscriber:
        skipped = subscriber.until("skipped")
        subscriber.until(next=24_991)
    assert (skipped["reason"], skipped["stop"], len(subscriber.finals["a"])) == ("too_far_behind", 1950, 500)


def test_a_backlog_and_heavy_queries_leave_other_beds_live(node, channel):
    def flood():
        for _ in range(3):
            node.post(f"{channel}-flood", X).raise_for_status()
            node.get(f"{channel}-flood/columns")

    node.post(channel, X[:2000], 0)
    with node.subscribe(channel, bins=8) as subscriber, ThreadPoolExecutor(3) as pool:
        subscriber.until("hello")
        floods = [pool.submit(flood) for _ in range(3)]
        for update in post_and_read(node, subscriber, channel, 2000, len(X)):
            assert (update["state"], update["history"]) == ("live", False)
            if all(each.done() for each in floods):
                break
    assert [each.result() for each in floods] == [None] * 3


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_workers_that_die_are_replaced_and_none_outlives_its_node(start_node):
    node = start_node(workers=2)
    node.post("a", X[:2000], 0)
    with node.subscribe("a", bins=8) as subscriber:
        subscriber.until("hello")
        list(post_and_read(node, subscriber, "a", 2000, 2500))
        for pid in (first := node.workers()):
            os.kill(pid, signal.SIGKILL)
        assert list(post_and_read(node, subscriber, "a", 2500, 3000))[-1]["state"] == "live"
    second = eventually(lambda: len(new := set(node.workers()) - set(first)) == 2 and new)
    node.kill()
    eventually(lambda: not any(map(is_running, second)))


def is_running(pid):
    with suppress(FileNotFoundError, ProcessLookupError):
        return "zombie" not in Path(f"/proc/{pid}/status").read_text()
    return False


async def watch_in_process(folder, channels, readers):
    """Post to each channel of a node in this process, and give what every reader got of them."""
    node = node_module.Node(load_config(data_dir=folder, workers=1))
    await node.analysts.start()
    await node.delivery.open()
    inboxes = {(name, n): asyncio.Queue() for name in channels for n in range(readers)}
    tasks = [
        asyncio.create_task(Subscription(node, name, View(), inbox.put).run(0, None))
        for (name, _), inbox in inboxes.items()
    ]
    try:
        for inbox in inboxes.values():
            assert "absent" in await inbox.get()
        await node.ingest.post_all(
            [Post(channel=name, samples=samples, fs=125) for name, samples in channels.items()]
        )
        async with asyncio.timeout(60):
            got = {key: [await inbox.get(), await inbox.get()][1] for key, inbox in inboxes.items()}
        return got, node.metrics.exposition({}).decode()
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
        await node.close()


def test_a_subscriber_gets_live_again_though_the_log_is_slower_than_the_updates(tmp_path, monkeypatch):
    async def watch():
        node = node_module.Node(load_config(data_dir=tmp_path, workers=1))
        await node.analysts.start()
        await node.delivery.open()
        read, posted, inbox = node.past.columns, asyncio.Condition(), asyncio.Queue()

        async def slow_read(*arguments):
            for _ in range(10):
                async with posted:
                    await posted.wait()
            return await read(*arguments)

        monkeypatch.setattr(node.past, "columns", slow_read)
        await node.ingest.post_all([Post("a", X[:2000], fs=125, signal="ppg")])
        reading = asyncio.create_task(Subscription(node, "a", View(bins=2), inbox.put).run(5, None))
        for start in range(2000, 5000, 50):
            await node.ingest.post_all([Post("a", X[start : start + 50])])
            await asyncio.sleep(0.02)
            async with posted:
                posted.notify_all()
        reading.cancel()
        await asyncio.gather(reading, return_exceptions=True)
        await node.close()
        return [json.loads(inbox.get_nowait()) for _ in range(inbox.qsize())][1:]

    updates = asyncio.run(watch())
    assert [each["first"] for each in updates[1:]] == [each["first"] + each["final"] for each in updates[:-1]]
    assert {each["state"] for each in updates[-10:]} == {"live"}


def test_an_update_is_encoded_once_for_all_its_subscribers(tmp_path):
    got, _ = asyncio.run(watch_in_process(tmp_path, {"a": X[:100]}, readers=5))
    assert '"type":"update"' in got["a", 0]
    assert len({id(payload) for payload in got.values()}) == 1


@pytest.mark.skipif(sys.platform != "linux", reason="the patch reaches the worker by a fork")
def test_a_failing_analysis_is_restarted_and_harms_no_other(tmp_path, monkeypatch):
    push, failures = Stream.push, [MemoryError(), ValueError()]

    def flaky(stream, samples):
        if samples[0] == 666 and failures:
            raise failures.pop()
        return push(stream, samples)

    monkeypatch.setattr(Stream, "push", flaky)
    got, metrics = asyncio.run(
        watch_in_process(tmp_path, {"sick": np.r_[666, X[:99]], "well": X[:100]}, readers=1)
    )
    assert all('"next":100' in payload for payload in got.values())
    assert "boundfree_analysis_failures_total 2.0" in metrics
