"""The node's side of its worker processes.

Processes and not threads: a hop's Python and a post's Python would otherwise take turns under one GIL, and
the handing over would cost as much again.
"""

import asyncio
import itertools
import logging
import multiprocessing
import pickle
import socket
from collections.abc import Callable
from typing import Any

import numpy as np

from boundfree import Settings
from boundfree.arrays import Doubles
from boundfree_service.analyst import FORKS, LENGTH, Order, Outcome, work
from boundfree_service.channel import Channel
from boundfree_service.packing import unpack
from boundfree_service.report import Columns
from boundfree_service.workers import settle

logger = logging.getLogger(__name__)

_SLOW_HOP_S = 0.005
_LINE_BYTES = 2**22


class AnalysisError(Exception):
    """What went wrong in a worker, or that it died."""


class Line(asyncio.BufferedProtocol):
    """To one worker. Each of its desks has at most one order under way."""

    def __init__(self, on_loss: Callable[["Line"], None]) -> None:
        self.lost = False
        self.loads: dict[int, float] = {}
        self._on_loss = on_loss
        self._unsent: list[tuple[Any, ...]] = []
        self._answers: dict[int, asyncio.Future[Outcome]] = {}
        self._transport: asyncio.Transport
        self._expect(0)

    async def start(self) -> None:
        ours, theirs = socket.socketpair()
        with theirs:
            theirs.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _LINE_BYTES)
            context = multiprocessing.get_context("fork") if FORKS else multiprocessing.get_context("spawn")
            context.Process(target=work, args=(theirs,), name="analyst", daemon=True).start()
        self._transport, _ = await asyncio.get_running_loop().create_connection(lambda: self, sock=ours)
        if not FORKS:
            await self.ask(Order(0, "compile", slow=True))

    def hang_up(self) -> None:
        self.lost = True
        self._transport.abort()

    def ask(self, order: Order) -> asyncio.Future[Outcome]:
        if self.lost:
            raise AnalysisError("the worker process has died")
        self.tell(order)
        answer = self._answers[order.desk] = asyncio.get_running_loop().create_future()
        return answer

    def tell(self, order: Order) -> None:
        """The orders of one turn of the event loop go together."""
        if not self._unsent:
            asyncio.get_running_loop().call_soon(self._send)
        self._unsent.append(tuple(order))

    def _send(self) -> None:
        orders, self._unsent = pickle.dumps(self._unsent, pickle.HIGHEST_PROTOCOL), []
        if not self._transport.is_closing():
            self._transport.write(LENGTH.pack(len(orders)) + orders)

    def _expect(self, size: int) -> None:
        """An answer is read straight into its own memory, together with the next one's length."""
        self._buffer, self._size, self._filled = np.empty(size + LENGTH.size, np.uint8).data, size, 0

    def get_buffer(self, sizehint: int) -> memoryview:
        return self._buffer[self._filled :]

    def buffer_updated(self, nbytes: int) -> None:
        before, self._filled = self._filled, self._filled + nbytes
        if before < self._size <= self._filled:
            (desk, result, failure), update = unpack(self._buffer)
            settle(self._answers.pop(desk), (result, update), failure and AnalysisError(failure))
        if self._filled == len(self._buffer):
            self._expect(*LENGTH.unpack_from(self._buffer, self._size))

    def connection_lost(self, exc: Exception | None) -> None:
        expected, self.lost = self.lost, True
        for answer in self._answers.values():
            settle(answer, (None, None), AnalysisError("the worker process has died"))
        if not expected:
            self._on_loss(self)


class RemoteStream:
    """A stream in a worker.

    Attributes:
        next, memory: As a Stream's.
    """

    def __init__(self, line: Line, desk: int, channel: Channel) -> None:
        self.epoch, self.next, self.memory = channel.epoch, 0, 0
        self._line, self._desk = line, desk
        self._slow = channel.budget.load * channel.budget.deadline > _SLOW_HOP_S
        line.loads[desk] = channel.budget.load

    @property
    def lost(self) -> bool:
        return self._line.lost

    async def open(self, settings: Settings, end: int) -> None:
        order = Order(self._desk, "open", (settings, end), slow=True)
        (self.next, self.memory), _ = await self._line.ask(order)

    async def catch_up(self, samples: Doubles) -> None:
        await self._line.ask(Order(self._desk, "catch_up", (samples.tobytes(),), slow=True))
        self.next += len(samples)

    async def push(self, samples: Doubles) -> tuple[Columns | None, float]:
        took_s, update = await self._line.ask(Order(self._desk, "push", (samples.tobytes(),), self._slow))
        self.next += len(samples)
        return update, took_s

    def close(self) -> None:
        self._line.loads.pop(self._desk)
        self._line.tell(Order(self._desk, "close"))


class Analysts:
    """Keeps so many workers alive."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._lines: list[Line] = []
        self._desks = itertools.count(1)
        self._replacing: set[asyncio.Task[None]] = set()

    async def start(self) -> None:
        """Once the kernels are compiled."""
        await asyncio.gather(*(self._add() for _ in range(self._count)))

    def close(self) -> None:
        for task in self._replacing:
            task.cancel()
        for line in self._lines:
            line.hang_up()

    def stream_for(self, channel: Channel) -> RemoteStream:
        """With the least loaded worker, and not yet open."""
        if not self._lines:
            raise AnalysisError("no worker process is running")
        line = min(self._lines, key=lambda line: sum(line.loads.values()))
        return RemoteStream(line, next(self._desks), channel)

    async def _add(self) -> None:
        await (line := Line(self._replace)).start()
        self._lines.append(line)

    def _replace(self, line: Line) -> None:
        logger.error("a worker process died", extra={"channels": len(line.loads)})
        if line in self._lines:
            self._lines.remove(line)
        self._replacing.add(task := asyncio.create_task(self._add()))
        task.add_done_callback(self._replacing.discard)
