"""A ward in real time: latency, bandwidth, and each process's CPU per channel.

Every channel posts 32 samples of 125 Hz PPG every 256 ms and has one binary subscriber. Latency runs from
when a chunk is due until an update holds it. With --cluster there are three NATS servers and two nodes, and
at the end one node is killed. This generator shares the machine with them all.
"""

import argparse
import asyncio
import time
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import orjson
import uvloop
from websockets.asyncio.client import connect

from benchmarks.processes import cpu_seconds, resident_mb, stolen_seconds
from boundfree_client.simulator import FS, Bed
from tests.brokers import Brokers
from tests.nodes import Node, eventually

HEAD_START, CHUNK = 200 * FS, 32
SETTLING_S = 8


class Monitor:
    """One channel's sender and subscriber."""

    def __init__(self, number, x):
        self.channel, self.x = f"bed{number}", x[number * 97 % 20_000 :]
        self.arrivals = []  # (moment, next, bytes) of each live update

    def due(self, began, end):
        return began + (end - HEAD_START) / FS

    async def send(self, port, began):
        """Over a bare socket: an HTTP library would cost more than the service does."""
        reader, writer = await asyncio.open_connection("127.0.0.1", port)
        try:
            for end in range(HEAD_START + CHUNK, len(self.x), CHUNK):
                await asyncio.sleep(self.due(began, end) - time.monotonic())
                body = orjson.dumps({"start": end - CHUNK, "samples": self.x[end - CHUNK : end]})
                head = f"POST /v1/channels/{self.channel}/samples HTTP/1.1\r\nHost: localhost\r\n"
                writer.write(f"{head}Content-Length: {len(body)}\r\n\r\n".encode() + body)
                reply = await reader.readuntil(b"}")
                assert reply.startswith(b"HTTP/1.1 200"), reply
        finally:
            writer.close()

    async def listen(self, port):
        url = f"ws://127.0.0.1:{port}/v1/stream?channel={self.channel}&format=binary"
        async with connect(url, proxy=None, open_timeout=60, close_timeout=0.1) as socket:
            async for frame in socket:
                if isinstance(frame, bytes):
                    header = orjson.loads(frame[4 : 4 + int.from_bytes(frame[:4], "little")])
                    if header["state"] != "stale":
                        self.arrivals.append((time.monotonic(), header["next"], len(frame)))

    def latencies(self, began, start, stop):
        moments, reached, _ = np.array([*self.arrivals, (np.inf, np.inf, 0)]).T
        ends = np.arange(HEAD_START + CHUNK, len(self.x), CHUNK)
        ends = ends[(start <= self.due(began, ends)) & (self.due(began, ends) < stop)]
        return moments[np.searchsorted(reached, ends)] - self.due(began, ends)


async def measure(monitors, front, processes, seconds, victim):
    beginnings = time.monotonic() + 1 + np.arange(len(monitors)) * CHUNK / FS / len(monitors)
    async with asyncio.TaskGroup() as group:
        tasks = [group.create_task(each.listen(front.port)) for each in monitors]
        tasks += [
            group.create_task(each.send(front.port, began))
            for each, began in zip(monitors, beginnings, strict=True)
        ]
        await asyncio.sleep(SETTLING_S)
        start, before = time.monotonic(), {name: cpu_seconds(pid) for name, pid in processes.items()}
        stolen = stolen_seconds()
        await asyncio.sleep(seconds)
        print(f"  {'stolen by the host':48} {(stolen_seconds() - stolen) / seconds:4.2f} cores")
        for name, pid in processes.items():
            share = (cpu_seconds(pid) - before[name]) / seconds
            print(
                f"  {name:48} {share:4.2f} cores, {share / len(monitors) * 1e3:5.2f} ms/s per channel, "
                f"{resident_mb(pid):4.0f} MB"
            )
        await asyncio.sleep(2)
        waits = np.concatenate(
            [
                each.latencies(began, start, start + seconds)
                for each, began in zip(monitors, beginnings, strict=True)
            ]
        )
        sent = np.mean(
            [
                sum(size for moment, _, size in each.arrivals if 0 <= moment - start < seconds)
                for each in monitors
            ]
        )
        p50, p99 = 1e3 * np.percentile(waits, [50, 99], method="higher")
        print(f"  latency p50 {p50:.0f} ms, p99 {p99:.0f} ms; {sent / seconds / 1e3:.0f} kB/s per channel")
        if victim:
            victim.kill()
            await asyncio.sleep(20)
            heard = ([moment for moment, _, _ in each.arrivals if moment > start] for each in monitors)
            silence = max(np.diff([*each, time.monotonic()]).max() for each in heard)
            print(f"  longest silence after a node's death: {silence:.1f} s")
        for task in tasks:
            task.cancel()


def run(folder, channels, seconds, cluster):
    x = Bed(0).advance(20_000 + HEAD_START + (seconds + 60) * FS).signals["ppg"].tolist()
    monitors, back = [Monitor(number, x) for number in range(channels)], None
    with ExitStack() as stack:
        if cluster:
            brokers = stack.enter_context(Brokers(folder / "nats")).start()
            front, back = (
                stack.enter_context(Node(folder / name, "--nats", brokers.urls)).start() for name in "ab"
            )
            eventually(lambda: front.metric("nodes") == 2)
            processes = {
                "node: all posts and readers, half the analysis": front.process.pid,
                "node: half the analysis": back.process.pid,
            }
            leader = brokers.leader()
            processes |= {
                f"NATS {'leader' if n == leader else f'follower {n}'}": each.pid
                for n, each in brokers.processes.items()
            }
        else:
            front = stack.enter_context(Node(folder, limits__capacity=10)).start()
            processes = {"node": front.process.pid}
        for each in monitors:
            front.post(each.channel, each.x[:HEAD_START], 0).raise_for_status()
        print(f"{channels} channels")
        uvloop.run(measure(monitors, front, processes, seconds, back))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("channels", type=int, nargs="*", default=[200])
    parser.add_argument("--seconds", type=int, default=20)
    parser.add_argument("--cluster", action="store_true")
    arguments = parser.parse_args()
    for channels in arguments.channels:
        with TemporaryDirectory() as folder:
            run(Path(folder), channels, arguments.seconds, arguments.cluster)


if __name__ == "__main__":
    main()
