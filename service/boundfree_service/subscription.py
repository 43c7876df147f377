"""One subscriber's place in one channel.

It remembers the next final column that it owes. Columns before that are trimmed from what it sends, and
columns that an update would jump over are first read from the log. That one rule serves history, resume, a
slow reader and a failover.
"""

import asyncio
import time
from collections import deque
from collections.abc import Awaitable, Callable
from contextlib import suppress
from datetime import UTC, datetime
from typing import NamedTuple, TypeVar

import numpy as np

from boundfree_service.channel import Channel
from boundfree_service.errors import RefusalError
from boundfree_service.feed import Frame
from boundfree_service.node import Node
from boundfree_service.report import old_columns
from boundfree_service.wire import View, describe, encode_update, message

Result = TypeVar("Result")

_MAILBOX = 4
_OLDEST_LIVE_S = 2.0
_CELLS_PER_MESSAGE = 65_536
_RETRY_S = 0.5


class Resume(NamedTuple):
    epoch: int
    column: int


class Subscription:
    def __init__(
        self, node: Node, channel_id: str, view: View, send: Callable[[str | bytes], Awaitable[None]]
    ) -> None:
        self._node, self._id, self._view, self._send = node, channel_id, view, send
        self._mailbox: deque[Frame] = deque(maxlen=_MAILBOX)
        self._arrived = asyncio.Event()
        self._greeted: Channel | None = None
        self._owed = 0
        self._seen = 0

    async def run(self, history_s: float, resume: Resume | None) -> None:
        """Until cancelled."""
        async with self._node.hub.reading(self._id, self._view, self._take) as topic:
            if channel := await _patiently(lambda: self._begin(history_s, resume)):
                topic.learn(channel)
                await _patiently(lambda: self._catch_up_fully(channel))
            while True:
                await self._arrived.wait()
                await _patiently(self._handle_oldest)

    def _take(self, frame: Frame) -> None:
        if len(self._mailbox) == _MAILBOX:
            self._node.metrics.drops.inc()
        self._mailbox.append(frame)
        self._arrived.set()

    async def _begin(self, history_s: float, resume: Resume | None) -> Channel | None:
        channel = (await self._node.log.head(self._id)).existing
        if channel is None:
            await self._send(message("absent", channel=self._id))
            return None
        final = await self._node.past.final_columns(channel)
        history_s = history_s if self._view.columns else 0
        resumed = resume is not None and resume.epoch == channel.epoch and resume.column <= final
        self._owed = (
            resume.column
            if resume and resumed
            else max(0, final - round(history_s / channel.budget.deadline))
        )
        self._seen = channel.next
        await self._greet(channel, resumed)
        return channel

    async def _greet(self, channel: Channel, resumed: bool = False) -> None:
        fields = describe(await self._node.status_of(channel)) | {
            "frequencies": self._view.frequencies(channel.settings),
            "first": self._owed,
            "resumed": resumed,
            "sent_at": datetime.now(UTC),
        }
        await self._send(message("hello", channel=self._id, **fields))
        self._greeted = channel

    async def _handle_oldest(self) -> None:
        frame = self._mailbox[0]
        await self._handle(frame)
        if self._mailbox and self._mailbox[0] is frame:
            self._mailbox.popleft()
        if not self._mailbox:
            self._arrived.clear()

    async def _handle(self, frame: Frame) -> None:
        channel, update = frame.channel, frame.update
        if not await self._follow_record(channel):
            return
        if frame.stopped:
            await self._catch_up_fully(channel)
            nothing = old_columns(
                channel, channel.next, self._owed, np.empty((0, channel.settings.bins), np.float32)
            )
            await self._send(encode_update(channel, nothing, self._view))
        elif update and update.next > self._seen:
            await self._catch_up(channel, update.first)
            if time.monotonic() - frame.made_at > _OLDEST_LIVE_S:
                self._node.metrics.drops.inc()
                return
            as_it_is = update.first == self._owed
            await self._send(
                frame.payload
                if as_it_is
                else encode_update(channel, update.from_column(self._owed), self._view)
            )
            self._owed, self._seen = max(self._owed, update.stop), update.next

    async def _follow_record(self, channel: Channel) -> bool:
        """Tell of a new epoch or new labels. False if the record has no columns for this subscriber."""
        known = self._greeted
        if known and channel.epoch < known.epoch:
            return False
        if channel.deleted:
            if known and not known.deleted:
                await self._send(message("absent", channel=self._id))
            self._greeted = channel
            return False
        if known is None or channel.epoch > known.epoch:
            if known and known.recording.number == channel.recording.number:  # reconfigured: go on from now
                self._owed = await self._node.past.final_columns(channel)
            else:
                self._owed = 0
            self._seen = 0
            await self._greet(channel)
        elif channel.heading != known.heading and channel.next >= known.next:
            await self._greet(channel)
        return True

    async def _catch_up_fully(self, channel: Channel) -> None:
        await self._catch_up(channel, await self._node.past.final_columns(channel))

    async def _catch_up(self, channel: Channel, stop: int) -> None:
        """Account for every final column before `stop`."""
        if self._owed >= stop or not self._view.columns:
            self._owed = max(self._owed, stop)
            return
        past, hop = self._node.past, channel.budget.hop
        transform, most = await past.transform(channel), max(1, _CELLS_PER_MESSAGE // channel.settings.bins)
        furthest = round(self._node.config.limits.catch_up_s / channel.budget.deadline)
        await self._skip(channel, min(stop, await past.first_column(channel)), "expired")
        while self._owed < stop:
            stored = await past.first_stored(channel, self._owed * hop - transform.reach)
            if stored is None or (stored - transform.reach) // hop > self._owed + most:
                await self._skip(
                    channel, stop if stored is None else min(stop, (stored - transform.reach) // hop), "gap"
                )
            elif stop - self._owed > furthest and not await self._is_last_before_gap(channel, most):
                await self._skip(channel, stop - furthest, "too_far_behind")
            else:
                await self._send_from_log(channel, min(stop, self._owed + most), transform.delay)

    async def _send_from_log(self, channel: Channel, stop: int, delay: int) -> None:
        past, seen = self._node.past, (stop - 1) * channel.budget.hop + delay + 1
        old = old_columns(channel, seen, self._owed, await past.columns(channel, self._owed, stop))
        missing = await past.missing(channel, self._owed, stop)
        await self._send(encode_update(channel, old._replace(missing=missing), self._view))
        self._owed = stop

    async def _is_last_before_gap(self, channel: Channel, columns: int) -> bool:
        """A gap's length does not count as being behind."""
        reach = (await self._node.past.transform(channel)).delay
        ahead = (self._owed + columns) * channel.budget.hop + 2 * reach
        return await self._node.past.first_stored(channel, ahead) != ahead

    async def _skip(self, channel: Channel, stop: int, reason: str) -> None:
        if stop > self._owed:
            await self._send(
                message(
                    "skipped",
                    channel=self._id,
                    epoch=channel.epoch,
                    first=self._owed,
                    stop=stop,
                    reason=reason,
                )
            )
            self._owed = stop


async def _patiently(step: Callable[[], Awaitable[Result]]) -> Result:
    """Wait out a log that is unavailable."""
    while True:
        with suppress(RefusalError):
            return await step()
        await asyncio.sleep(_RETRY_S)
