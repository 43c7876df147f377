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
from typing import Any, NamedTuple

import numpy as np

from boundfree import Settings, Stream
from boundfree.arrays import Doubles
from boundfree.warmup import compile_kernels
from boundfree_service.report import Columns, live_columns

LENGTH = struct.Struct("<I")
FORKS = sys.platform == "linux"
"""A forked worker inherits the compiled kernels, and shares their memory. Elsewhere forking is not safe."""
_SLOW_THREADS = 2


class Order(NamedTuple):
    """A call to a method of a desk. A `slow` one runs on another thread, so that it holds up no live hop."""

    desk: int
    method: str
    arguments: tuple[Any, ...] = ()
    slow: bool = False


def packed(message: object) -> bytes:
    body = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    return LENGTH.pack(len(body)) + body


class Desk:
    """One channel's stream."""

    def compile(self) -> None:
        compile_kernels()

    def open(self, settings: Settings, end: int) -> tuple[int, int]:
        """Start just early enough to be up to date at sample `end`. Gives that start, and the memory."""
        memory = Stream(settings).memory
        self._stream = Stream(settings, start=max(0, end - int(settings.hop) - memory))
        self._unreported: list[Doubles] = []
        return self._stream.next, memory

    def catch_up(self, samples: Doubles) -> None:
        self._stream.catch_up(samples)
        self._unreported = []

    def push(self, samples: Doubles) -> tuple[Columns | None, float]:
        """Any update, and the seconds that it took."""
        began = time.perf_counter()
        self._unreported.append(samples)
        if (update := self._stream.push(samples)) is None:
            return None, 0.0
        samples, self._unreported = np.concatenate(self._unreported), []
        return live_columns(self._stream.settings, update, samples), time.perf_counter() - began


def work(line: socket.socket) -> None:
    """Carry out orders until the node hangs up. Each but `close` is answered with (desk, result, failure)."""
    _leave_the_node(line)
    desks: dict[int, Desk] = {}
    aside, answering = ThreadPoolExecutor(_SLOW_THREADS), threading.Lock()

    def carry_out(desk: Desk, order: Order) -> None:
        result = failure = None
        try:
            result = getattr(desk, order.method)(*order.arguments)
        except Exception:
            failure = traceback.format_exc()
        with answering:
            line.sendall(packed((order.desk, result, failure)))

    try:
        with line.makefile("rb") as orders:
            while header := orders.read(LENGTH.size):
                for order in pickle.loads(orders.read(*LENGTH.unpack(header))):
                    if order.method == "close":
                        desks.pop(order.desk, None)
                    elif order.slow:
                        aside.submit(carry_out, desks.setdefault(order.desk, Desk()), order)
                    else:
                        carry_out(desks[order.desk], order)
    finally:
        os._exit(0)  # at once: nothing here is worth finishing


def _leave_the_node(line: socket.socket) -> None:
    """A forked worker must not keep the node's port, connections and files open, nor act on its signals."""
    gc.freeze()  # so that no inherited object is ever finalised here
    signal.set_wakeup_fd(-1)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    if FORKS:
        os.closerange(3, line.fileno())
        os.closerange(line.fileno() + 1, os.sysconf("SC_OPEN_MAX"))
