"""How long to wait before trying again."""

import random

_FIRST_S = 0.1
_LONGEST_S = 3.0


def backoff_s(failures: int, asked_s: float | None = None) -> float:
    """Doubles with each failure, with jitter so that a ward does not come back all at once."""
    return max(asked_s or 0.0, min(_LONGEST_S, _FIRST_S * 2.0 ** min(failures, 10))) * random.uniform(1, 1.3)
