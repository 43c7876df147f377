"""A token bucket for each caller."""

import math
import time
from collections.abc import Hashable

from boundfree_service.errors import RefusalError

_BURST_S = 2.0
_MOST_CALLERS = 10_000


class RateLimit:
    def __init__(self, per_s: float) -> None:
        self._per_s = per_s
        self._paid_until: dict[Hashable, float] = {}

    def charge(self, caller: Hashable) -> None:
        now = time.monotonic()
        paid_until = max(now, self._paid_until.get(caller, now))
        if paid_until - now > _BURST_S:
            detail = f"more than limits.requests_per_s = {self._per_s:g} requests a second"
            raise RefusalError(429, detail, retry_after_s=math.ceil(paid_until - now - _BURST_S))
        if len(self._paid_until) >= _MOST_CALLERS and caller not in self._paid_until:
            del self._paid_until[next(iter(self._paid_until))]
        self._paid_until[caller] = paid_until + 1 / self._per_s
