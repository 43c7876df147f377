"""A fixed-size ring buffer."""

import numpy as np

from boundfree.arrays import Doubles


class Ring:
    """The newest `capacity` samples of an endless signal. Those before the first read as missing."""

    def __init__(self, capacity: int) -> None:
        self._slots = np.full(capacity, np.nan)
        self.capacity = capacity
        self._oldest = 0

    def write(self, samples: Doubles) -> None:
        kept, room = samples[-self.capacity :], self.capacity - self._oldest
        self._slots[self._oldest : self._oldest + len(kept)] = kept[:room]
        if len(kept) > room:
            self._slots[: len(kept) - room] = kept[room:]
        self._oldest = (self._oldest + len(kept)) % self.capacity

    def read(self, *after: Doubles) -> Doubles:
        """A copy of all that it holds, oldest first, followed by any further arrays."""
        return np.concatenate((self._slots[self._oldest :], self._slots[: self._oldest], *after))
