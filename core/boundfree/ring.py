"""A fixed-size ring buffer."""

import numpy as np

from boundfree.arrays import Doubles
from boundfree.jit import brief_kernel

_NOTHING: Doubles = np.empty(0)


class Ring:
    """The newest `capacity` samples of an endless signal. Those before the first read as missing."""

    def __init__(self, capacity: int) -> None:
        self._slots = np.full(capacity, np.nan)
        self.capacity = capacity
        self._written = 0

    def write(self, samples: Doubles) -> None:
        _write(self._slots, self._written, samples)
        self._written += len(samples)

    def read(self, fresh: Doubles = _NOTHING, tail: Doubles = _NOTHING) -> Doubles:
        """A copy of all that it holds, oldest first, followed by two more arrays."""
        return _read(self._slots, self._written, fresh, tail)


@brief_kernel
def _write(slots: Doubles, written: int, samples: Doubles) -> None:
    for i in range(max(0, len(samples) - len(slots)), len(samples)):
        slots[(written + i) % len(slots)] = samples[i]


@brief_kernel
def _read(slots: Doubles, written: int, fresh: Doubles, tail: Doubles) -> Doubles:
    joined, oldest, at = np.empty(len(slots) + len(fresh) + len(tail)), written % len(slots), 0
    for part in (slots[oldest:], slots[:oldest], fresh, tail):
        place = joined[at:]
        for i in range(len(part)):
            place[i] = part[i]
        at += len(part)
    return joined
