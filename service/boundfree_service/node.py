"""Puts a node together, starts it and stops it."""

import asyncio
import gc
import logging
from collections.abc import Awaitable, Callable
from functools import partial
from importlib.util import find_spec

from boundfree import MissingExtraError
from boundfree.warmup import compile_kernels
from boundfree_service.admission import Admission
from boundfree_service.analysis import Workshop
from boundfree_service.analysts import Analysts
from boundfree_service.channel import Channel
from boundfree_service.config import Config
from boundfree_service.delivery import Delivery, LocalDelivery
from boundfree_service.display import compile_display
from boundfree_service.errors import RefusalError, no_such_channel
from boundfree_service.hub import Hub
from boundfree_service.ingest import Ingest
from boundfree_service.log import Log
from boundfree_service.log.sqlite import SqliteLog
from boundfree_service.metrics import Metrics
from boundfree_service.past import Past
from boundfree_service.report import Status
from boundfree_service.workers import Pool, Turnstile

logger = logging.getLogger(__name__)


_OBJECTS_PER_COLLECTION = 20_000  # more than a ward has in flight, so that only real garbage starts one

Parts = tuple[Log, Callable[[Workshop], Delivery]]


def _single_parts(config: Config) -> Parts:
    return SqliteLog(config.data_dir, config.retention_s, config.max_log_bytes), LocalDelivery


def cluster_parts(config: Config) -> Parts:
    if find_spec("nats") is None:
        raise MissingExtraError("A cluster", "cluster")
    from boundfree_service.cluster.broker import Broker
    from boundfree_service.cluster.delivery import NatsDelivery
    from boundfree_service.log.jetstream import JetStreamLog

    broker = Broker(config)
    return JetStreamLog(broker, config.retention_s, config.max_log_bytes), partial(NatsDelivery, broker)


class Node:
    """Nothing beneath it knows which log and which delivery are in use."""

    def __init__(self, config: Config) -> None:
        self.config, self.metrics = config, Metrics()
        self.analysts = Analysts(config.workers)
        self.log, make_delivery = cluster_parts(config) if config.nats else _single_parts(config)
        self.delivery = make_delivery(Workshop(self.log, self.analysts, self.metrics, config.stale_after_s))
        self.admission = Admission(config, self.log, lambda: self.delivery.nodes)
        self.ingest = Ingest(self.log, self.admission, config.limits, self.metrics)
        self.past = Past(self.log)
        self.queries = Turnstile(2, config.limits.waiting_queries, "queries")
        self.hub = Hub(self.delivery, config.stale_after_s)
        self.subscribers = 0
        self._starting: str | None = "the kernels are being compiled"

    @property
    def problem(self) -> str | None:
        """Why the node is not ready, if so."""
        return self.log.problem or self._starting

    async def run(self) -> None:
        """Get ready, then do the chores until cancelled."""
        await asyncio.gather(self._compile(), self.log.open())
        self._starting = "the node is taking its share of the channels"
        await self.delivery.open()
        # The compiler leaves so many objects that a full collection over them would stall every channel.
        gc.freeze()
        gc.set_threshold(_OBJECTS_PER_COLLECTION)
        self._starting = None
        logger.info("ready", extra={"channels": len(self.log.directory)})
        await asyncio.gather(
            _every(0.25, self.hub.check_pulses),
            _every(1, self.hub.renew),
            _every(1, self.delivery.engine.forget_wishes),
            _every(min(10, self.config.retention_s / 4), self.log.expire),
        )

    async def _compile(self) -> None:
        compiler = Pool(1, "compiler")
        await asyncio.gather(compiler.run(compile_kernels), compiler.run(compile_display))
        compiler.close()
        await self.analysts.start()

    async def close(self) -> None:
        await self.delivery.close()
        await self.log.close()
        for closable in (self.analysts, self.past, self.admission):
            closable.close()

    async def channel(self, channel_id: str) -> Channel:
        if channel := (await self.log.head(channel_id)).existing:
            return channel
        raise no_such_channel(channel_id)

    async def status_of(self, channel: Channel) -> Status:
        for status in await self.delivery.statuses(channel.id):
            if status.channel.epoch == channel.epoch:
                return status._replace(channel=channel)
        return _unanalysed(channel)

    async def statuses(self) -> list[Status]:
        await self.log.refresh()
        analysed = {status.channel.id: status for status in await self.delivery.statuses()}
        return [
            analysed.get(name) or _unanalysed(channel) for name, channel in sorted(self.log.directory.items())
        ]


def _unanalysed(channel: Channel) -> Status:
    return Status(channel, "stale" if channel.next else "warming_up")


async def _every(seconds: float, chore: Callable[[], Awaitable[None] | None]) -> None:
    while True:
        try:
            if pending := chore():
                await pending
        except RefusalError as refusal:
            logger.warning("chore failed", extra={"chore": chore.__name__, "cause": refusal.detail})
        await asyncio.sleep(seconds)
