"""A worker process that holds streams. They are only a cache of the log, so it may die at any time."""

import gc
import os
import pickle
import signal
import socket
import struct
import sys
import threading
import time
import traceback
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from boundfree import Settings, Stream
from boundfree.warmup import compile_kernels
from boundfree_service.packing import pack
from boundfree_service.report import Columns, live_columns

LENGTH = struct.Struct("<I")
FORKS = sys.platform == "linux"
"""A forked worker inherits the compiled kernels, and shares their memory. Elsewhere forking is not safe."""
_SLOW_THREADS = 2
_NICENESS = 5
_GATHERED_BYTES = 2**19  # a few answers, which then wake the node and its subscribers once


class Order(NamedTuple):
    """A call to a method of a desk. A `slow` one runs on another thread, so that it holds up no live hop."""

    desk: int
    method: str
    arguments: tuple[Any, ...] = ()
    slow: bool = False


Outcome = tuple[Any, Columns | None]
"""A result that JSON can hold, and perhaps an update."""


class Desk:
    """One channel's stream. Samples come as bytes, which unpickle several times as fast as an array."""

    def compile(self) -> Outcome:
        compile_kernels()
        return None, None

    def open(self, settings: Settings, end: int) -> Outcome:
        """Start just early enough to be up to date at sample `end`. Gives that start, and the memory."""
        memory = _memory(settings)
        self._stream = Stream(settings, start=max(0, end - int(settings.hop) - memory))
        self._unreported = b""
        return (self._stream.next, memory), None

    def catch_up(self, samples: bytes) -> Outcome:
        self._stream.catch_up(np.frombuffer(samples))
        self._unreported = b""
        return None, None

    def push(self, samples: bytes) -> Outcome:
        """The seconds that it took, and any update."""
        began = time.perf_counter()
        self._unreported += samples
        if (update := self._stream.push(np.frombuffer(samples))) is None:
            return 0.0, None
        unreported, self._unreported = np.frombuffer(self._unreported), b""
        return time.perf_counter() - began, live_columns(self._stream.settings, update, unreported)


@lru_cache(maxsize=64)
def _memory(settings: Settings) -> int:
    return Stream(settings).memory


def work(line: socket.socket) -> None:
    """Carry out orders until the node hangs up. Each but `close` is answered with (desk, result, failure)."""
    _leave_the_node(line)
    _give_way()
    desks: dict[int, Desk] = {}
    orders, answers = line.makefile("rb"), line.makefile("wb", _GATHERED_BYTES)
    aside, answering = ThreadPoolExecutor(_SLOW_THREADS), threading.Lock()

    def carry_out(desk: Desk, order: Order) -> None:
        try:
            result, update = getattr(desk, order.method)(*order.arguments)
            pieces = pack((order.desk, result, None), update)
        except Exception:
            pieces = pack((order.desk, None, traceback.format_exc()), None)
        with answering:
            answers.writelines((LENGTH.pack(sum(piece.nbytes for piece in pieces)), *pieces))
        if order.slow:
            answers.flush()

    try:
        while header := orders.read(LENGTH.size):
            for order in map(Order._make, pickle.loads(orders.read(*LENGTH.unpack(header)))):
                if order.method == "close":
                    desks.pop(order.desk, None)
                elif order.slow:
                    aside.submit(carry_out, desks.setdefault(order.desk, Desk()), order)
                else:
                    carry_out(desks[order.desk], order)
            answers.flush()
    finally:
        os._exit(0)  # at once: nothing here is worth finishing


def _give_way() -> None:
    """The event loop goes first: every post must pass it, but a late worker takes several at once."""
    if sys.platform == "linux":
        with suppress(OSError):  # a sandbox may forbid it
            os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))
            os.nice(_NICENESS)


def _leave_the_node(line: socket.socket) -> None:
    """A forked worker must not keep the node's port, connections and files open, nor act on its signals."""
    gc.freeze()  # so that no inherited object is ever finalised here
    signal.set_wakeup_fd(-1)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    if FORKS:
        os.closerange(3, line.fileno())
        os.closerange(line.fileno() + 1, os.sysconf("SC_OPEN_MAX"))
