"""Keeps one channel's stream abreast of its log."""

import asyncio
import logging
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from boundfree import Stream, Update
from boundfree.arrays import Doubles
from boundfree_service.channel import Channel, Entry, assemble
from boundfree_service.errors import RefusalError
from boundfree_service.log import Log
from boundfree_service.metrics import Metrics
from boundfree_service.report import Columns, Status, live_columns
from boundfree_service.workers import Pool

logger = logging.getLogger(__name__)

_MOST_HOPS_PER_UPDATE = 200  # after more, subscribers get the older columns from the log
_RETRY_S = 0.5


@dataclass(frozen=True)
class Workshop:
    """What all analyses share."""

    log: Log
    live: Pool
    backlog: Pool
    metrics: Metrics
    stale_after_s: float


class Analysis:
    """Restart, failover, a lost entry and a huge backlog are one case here: read the log again.

    Attributes:
        channel: The newest record seen.
        latest: The newest update, and the record that it was made for.
    """

    def __init__(
        self, channel: Channel, shop: Workshop, publish: Callable[[Channel, Columns | None], None]
    ) -> None:
        self.channel = channel
        self.latest: tuple[Channel, Columns] | None = None
        self._shop, self._publish = shop, publish
        self._stream: Stream | None = None
        self._stream_epoch = channel.epoch
        self._waiting: list[Entry] = []
        self._unreported: list[Doubles] = []
        self._overruns = 0
        self._task: asyncio.Task[None] | None = None
        self._wake()

    def notice(self, entry: Entry) -> None:
        """Take an entry from the log. It may repeat one, or come after some were lost."""
        before, channel = self.channel, entry.channel
        if (channel.epoch, channel.next) < (before.epoch, before.next):
            return
        self.channel = channel
        if channel.epoch != before.epoch:
            self._waiting, self.latest = [], None
        if channel.heading != before.heading:
            self._publish(channel, None)
        if entry.chunk and channel.next > before.next:
            self._waiting.append(entry)
            if channel.next - self._waiting[0].after > _MOST_HOPS_PER_UPDATE * channel.budget.hop:
                self._waiting = []
        self._wake()

    def stop(self) -> None:
        if self._task:
            self._task.cancel()

    @property
    def status(self) -> Status:
        if self.latest and not self._is_stale(self.latest[0]):
            summary = self.latest[1].summary
            return Status(
                self.channel, summary["state"], summary["heart_rate"], summary["resp_rate"], self._overruns
            )
        stale = self.latest is not None or self._is_stale(self.channel)
        return Status(self.channel, "stale" if stale else "warming_up", overruns=self._overruns)

    def _is_stale(self, channel: Channel) -> bool:
        return channel.is_stale(time.time(), self._shop.stale_after_s)

    def _is_behind(self) -> bool:
        """A channel whose samples have stopped is left alone until they come again."""
        seen = self._stream.next if self._stream and self._stream_epoch == self.channel.epoch else 0
        return seen < self.channel.next and not self._is_stale(self.channel)

    def _wake(self) -> None:
        if self._task is None and self._is_behind():
            self._task = asyncio.create_task(self._run())

    async def _run(self) -> None:
        while self._is_behind():
            try:
                await self._advance(self.channel)
            except RefusalError:  # the log is unavailable
                await asyncio.sleep(_RETRY_S)
            except Exception:
                logger.exception("analysis failed", extra={"channel": self.channel.id})
                self._shop.metrics.failures.inc()
                self._stream = self.latest = None
                await asyncio.sleep(_RETRY_S)
        self._task = None

    async def _advance(self, channel: Channel) -> None:
        shop, stream, hop = self._shop, self._stream, channel.budget.hop
        waiting, self._waiting = self._waiting, []
        resumed = False
        if (
            stream is None
            or self._stream_epoch != channel.epoch
            or channel.next - stream.next > stream.memory
        ):
            stream = await shop.backlog.run(_stream_before, channel)
            resumed = stream.next > 0
            self._unreported = []
        if _cover(waiting, stream.next, channel.next):
            chunks = [entry.chunk for entry in waiting if entry.chunk]
        else:
            chunks = await shop.log.read(channel.id, channel.recording.number, stream.next, channel.next)
        samples = assemble(chunks, stream.next, channel.next)
        self._stream, self._stream_epoch = stream, channel.epoch
        if resumed or len(samples) > _MOST_HOPS_PER_UPDATE * hop:
            await shop.backlog.run(stream.catch_up, samples[:-hop])
            samples, self._unreported = samples[-hop:], []
        self._unreported.append(samples)
        update, took_s = await shop.live.run(_timed_push, stream, samples)
        if update:
            self._report(channel, update, took_s)

    def _report(self, channel: Channel, update: Update, took_s: float) -> None:
        samples, self._unreported = np.concatenate(self._unreported), []
        metrics, deadline = (
            self._shop.metrics,
            max(channel.budget.deadline, len(samples) / channel.settings.fs),
        )
        metrics.hop_share.observe(took_s / deadline)
        metrics.lag.observe(time.time() - (channel.received_at or 0))
        if took_s > deadline:
            self._overruns += 1
            metrics.overruns.inc()
        if channel.epoch == self.channel.epoch and not self._is_stale(channel):
            self.latest = channel, live_columns(channel, update, samples)
            self._publish(*self.latest)


def _stream_before(channel: Channel) -> Stream:
    """A stream that starts just early enough to be up to date at the channel's newest sample."""
    start = channel.next - channel.budget.hop - Stream(channel.settings).memory
    return Stream(channel.settings, start=max(0, start))


def _cover(entries: list[Entry], start: int, stop: int) -> bool:
    """Whether the entries are all that happened between two indices."""
    return [start, *(entry.channel.next for entry in entries)] == [*(entry.after for entry in entries), stop]


def _timed_push(stream: Stream, samples: Doubles) -> tuple[Update | None, float]:
    began = time.perf_counter()
    return stream.push(samples), time.perf_counter() - began
