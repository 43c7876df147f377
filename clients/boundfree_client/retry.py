"""Tries a call again while the service is unavailable, for senders that wait instead of buffering."""

import itertools
import logging
import time
from collections.abc import Callable

from boundfree_client.backoff import backoff_s
from boundfree_client.errors import UnavailableError

logger = logging.getLogger("boundfree_client")


def retry(call: Callable[[], object], patience_s: float) -> None:
    """The call must be harmless to repeat. Once patience runs out, its error is raised."""
    deadline = time.monotonic() + patience_s
    for failures in itertools.count(1):
        try:
            call()
            return
        except UnavailableError as outage:
            pause_s = backoff_s(failures, outage.retry_after_s)
            if time.monotonic() + pause_s > deadline:
                raise
            if failures == 1:
                logger.warning("trying again for up to %.0f s: %s", patience_s, outage)
            time.sleep(pause_s)
