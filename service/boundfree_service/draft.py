"""Works out what a request does to one channel, without yet doing it."""

import math
import time
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from boundfree import Budget, InputError, Settings
from boundfree_service.admission import Admission
from boundfree_service.channel import (
    LARGEST_CHUNK,
    LARGEST_INDEX,
    Channel,
    Chunk,
    Entry,
    Notice,
    Recording,
    assemble,
)
from boundfree_service.errors import RefusalError, no_such_channel
from boundfree_service.log import Head, Log
from boundfree_service.pace import Pace
from boundfree_service.post import Post
from boundfree_service.timeline import MOST_JITTER_S, digest_of, place

_LONGEST_INTERVAL_S = 30.0
_NOTICE_S = 60.0
_LATEST_S = 120.0  # an older time is more likely a clock that stepped than a message that was held up


class Draft:
    """The entries to append after `head`. Methods raise if the request is refused."""

    def __init__(self, channel_id: str, head: Head, log: Log, admission: Admission) -> None:
        self.id, self.head = channel_id, head
        self.entries: list[Entry] = []
        self._log, self._admission = log, admission
        self._current = head.existing
        self._now = time.time()

    @property
    def channel(self) -> Channel:
        """As it will be."""
        if channel := self._current:
            return channel
        raise no_such_channel(self.id)

    async def configure(self, fields: dict[str, Any], bed: str | None, unit: str | None) -> None:
        current = self._current
        kept: dict[str, Any] = (
            {"fs": current.settings.fs, "signal": current.settings.signal} if current else {}
        )
        if "fs" not in (fields := kept | fields):
            raise InputError("fs", "is needed to create a channel", None)
        wanted = Settings(**fields)
        if current is None:
            await self._create(wanted, None)
        elif not _is_in_force(wanted, current.settings):
            settings, budget = await self._admission.admit(self.id, wanted)
            if settings.fs != current.settings.fs:
                self._restart(settings, budget, current.recording.session)
            elif settings != current.settings:
                self._step(current.changed(epoch=current.epoch + 1, settings=settings, budget=budget))
        self._label(bed, unit)

    async def restart(self) -> None:
        channel = self.channel
        self._restart(channel.settings, channel.budget, channel.recording.session)

    async def delete(self) -> None:
        self._step(self.channel.as_deleted())

    async def post(self, post: Post) -> None:
        if self._current is None:
            if post.fs is None:
                raise InputError("fs", f"is needed in the first post to channel {self.id}", None)
            await self._create(Settings(post.fs, post.signal or "generic"), post.session)
        elif post.session not in (None, self.channel.recording.session):
            await self._begin_session(post)
        if difference := _difference(post, self.channel.settings):
            raise self._conflict(f"{difference}: reconfigure the channel, or send a new session")
        self._label(post.bed, post.unit)
        if len(post.samples):
            await (self._add_by_time(post) if post.align else self._add_by_index(post))

    def _step(self, channel: Channel) -> None:
        self._enter(Entry(channel, after=channel.next))

    def _enter(self, entry: Entry) -> None:
        self.entries.append(entry)
        self._current = entry.channel

    def _restart(self, settings: Settings, budget: Budget, session: str | None) -> None:
        self._step(self.channel.restarted(settings, budget, session, self._now - self._log.retention_s))

    def _conflict(self, detail: str) -> RefusalError:
        stored = self.head.existing
        return RefusalError(409, detail, next=stored.next if stored else 0)

    def _label(self, bed: str | None, unit: str | None) -> None:
        channel = self.channel
        if bed not in (None, channel.bed) or unit not in (None, channel.unit):
            self._step(
                channel.changed(
                    bed=channel.bed if bed is None else bed,
                    unit=channel.unit if unit is None else unit,
                )
            )

    async def _create(self, wanted: Settings, session: str | None) -> None:
        settings, budget = await self._admission.admit(self.id, wanted)
        epoch = self.head.channel.epoch + 1 if self.head.channel else 1
        self._step(Channel(self.id, epoch, settings, budget, Recording(epoch, settings.fs, session)))

    async def _begin_session(self, post: Post) -> None:
        channel = self.channel
        # Only a time can tell a patient who has come back from a retry that comes late.
        is_newest = post.align and (post.time or 0) >= (channel.recording.time or 0) - MOST_JITTER_S
        if not is_newest and any(post.session == earlier.session for earlier in channel.earlier):
            raise self._conflict(f"session {post.session!r} has ended on channel {self.id}")
        if _difference(post, channel.settings):
            wanted = Settings(post.fs or channel.settings.fs, post.signal or channel.settings.signal)
            self._restart(*await self._admission.admit(self.id, wanted), post.session)
        elif channel.next:
            self._restart(channel.settings, channel.budget, post.session)
        else:
            self._step(channel.changed(recording=replace(channel.recording, session=post.session)))

    async def _add_by_index(self, post: Post) -> None:
        channel, expected = self.channel, self.channel.next
        start = expected if post.start is None else post.start
        if (repeated := min(expected - start, len(post.samples))) > 0:
            stored = assemble(await self._read(start, start + repeated), start, start + repeated)
            sent = post.samples[:repeated]
            differs = (stored != sent) & ~(np.isnan(stored) & np.isnan(sent))
            if differs.any():
                at = int(differs.argmax())
                what = (
                    "is missing or expired, and stays so"
                    if np.isnan(stored[at])
                    else "is stored with another value"
                )
                raise self._conflict(
                    f"samples[{at}] is for index {start + at}, which {what}; the channel expects "
                    f"{expected} next. A device that restarts its count must send a new session"
                )
        if (stop := start + len(post.samples)) > expected:
            fresh = post.samples[max(0, repeated) :]
            self._add(channel, post, Chunk(stop - len(fresh), fresh), advance=stop - expected)

    async def _add_by_time(self, post: Post) -> None:
        if post.time is None:
            raise InputError("time", "is needed to align by time", None)
        channel, duration_s = self.channel, len(post.samples) / self.channel.settings.fs
        digest = digest_of(post.message_id, post.time, post.samples)
        if await self._is_repeat(post.time, duration_s, digest):
            return
        waited_s = self._now - (channel.received_at or self._now)
        placed = place(channel.clock, post.time, duration_s, waited_s, digest)
        channel = channel.changed(clock=placed.clock)
        if placed.step_s:
            message = (
                f"the sender's clock stepped by {placed.step_s:+.1f} s; its samples were taken to follow on"
            )
            channel = channel.changed(notices=self._noting(channel, "clock_step", message), pace=None)
        start = channel.next + round(placed.gap_s * channel.settings.fs)
        self._add(channel, post, Chunk(start, post.samples, digest), advance=len(post.samples))

    async def _is_repeat(self, stamp: float, duration_s: float, digest: str) -> bool:
        channel, clock, fs = self.channel, self.channel.clock, self.channel.settings.fs
        if clock is None or digest in clock.recent or not clock.needs_search(stamp, duration_s):
            return clock is not None and digest in clock.recent
        back_s = clock.expected - stamp
        middle = channel.next - round((back_s - duration_s / 2) * fs)
        slack = round((duration_s + 2 * MOST_JITTER_S + min(0.003 * back_s, 300)) * fs)
        nearby = await self._read(middle - slack, middle + slack)
        if any(chunk.digest == digest for chunk in nearby):
            return True
        in_gap = (
            nearby
            and middle > channel.recording.origin
            and not any(c.start <= middle < c.stop for c in nearby)
        )
        if in_gap and back_s < _LATEST_S:
            raise self._conflict(f"these samples come {back_s:.1f} s late, for a gap whose columns are final")
        return False

    async def _read(self, start: int, stop: int) -> list[Chunk]:
        number = self.channel.recording.number
        drafted = [e.chunk for e in self.entries if e.chunk and e.channel.recording.number == number]
        stored = await self._log.read(self.id, number, start, stop) if stop > 0 else []
        return stored + [chunk for chunk in drafted if chunk.start < stop and start < chunk.stop]

    def _noting(self, channel: Channel, kind: str, message: str | None) -> tuple[Notice, ...]:
        others = tuple(
            notice for notice in channel.notices if notice.kind != kind and notice.until > self._now
        )
        return (*others, Notice(kind, message, self._now + _NOTICE_S)) if message else others

    def _add(self, channel: Channel, post: Post, chunk: Chunk, advance: int) -> None:
        """Add new samples, which took the device's count forward by `advance`."""
        if chunk.stop > LARGEST_INDEX:
            raise InputError("start", f"must keep indices within {LARGEST_INDEX}", chunk.start)
        before, fs = channel.recording, channel.settings.fs
        moment = self._now if post.time is None else post.time + len(post.samples) / fs
        counted_on = post.time is None and channel.stamped and before.time is not None
        end_time = (before.time or 0) + (chunk.stop - before.next) / fs if counted_on else moment
        pace = channel.pace.after(advance, moment) if channel.pace else Pace(moment)
        actual = pace.mismatch(fs)
        mismatch = f"samples come at {actual:.4g} a second, but fs is declared as {fs:g}" if actual else None
        waited_s = self._now - (channel.received_at or self._now)
        arrival: dict[str, Any] = {
            "received_at": self._now,
            "interval_s": min(len(chunk.samples) / fs, waited_s, _LONGEST_INTERVAL_S),
            "stamped": counted_on or post.time is not None,
            "pace": pace,
            "notices": self._noting(channel, "rate_mismatch", mismatch),
        }
        origin, after = before.origin if before.next else chunk.start, before.next
        for offset in range(0, len(chunk.samples), LARGEST_CHUNK):
            piece = Chunk(chunk.start + offset, chunk.samples[offset : offset + LARGEST_CHUNK], chunk.digest)
            piece_end = end_time - (chunk.stop - piece.stop) / fs
            recording = Recording(before.number, fs, before.session, origin, piece.stop, piece_end)
            self._enter(Entry(channel.changed(recording=recording, **arrival), piece, after))
            after = piece.stop


def _is_in_force(wanted: Settings, in_force: Settings) -> bool:
    """An automatic hop is content with the one chosen before, so a repeated PUT changes nothing."""
    return asdict(wanted) | ({"hop": in_force.hop} if wanted.hop == "auto" else {}) == asdict(in_force)


def _difference(post: Post, settings: Settings) -> str | None:
    # Formats with times give the rate as a rounded period.
    if post.fs is not None and not math.isclose(post.fs, settings.fs, rel_tol=2e-3 if post.align else 1e-9):
        return f"fs must stay {settings.fs:g} Hz, got {post.fs:g}"
    if post.signal not in (None, settings.signal):
        return f"signal must stay {settings.signal}, got {post.signal}"
    return None
