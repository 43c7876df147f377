"""A fixed-size ring buffer addressed by sample index."""

import numpy as np

from boundfree.arrays import Doubles


class Ring:
    """The newest `capacity` samples of an endless signal. Samples before `start` read as missing."""

    def __init__(self, capacity: int, start: int = 0) -> None:
        self._slots = np.full(capacity, np.nan)
        self.capacity = capacity
        self.next = start

    def write(self, samples: Doubles) -> None:
        self.next += len(samples)
        kept = samples[-self.capacity :]
        at = (self.next - len(kept)) % self.capacity
        fits = self.capacity - at
        if len(kept) <= fits:
            self._slots[at : at + len(kept)] = kept
        else:
            self._slots[at:] = kept[:fits]
            self._slots[: len(kept) - fits] = kept[fits:]

    def newest(self, count: int) -> Doubles:
        """A copy of the last `count` samples, oldest first."""
        if not 0 <= count <= self.capacity:
            raise IndexError(f"the ring holds {self.capacity} samples, not {count}")
        end = self.next % self.capacity
        if count <= end:
            return self._slots[end - count : end].copy()
        return np.concatenate((self._slots[end - count :], self._slots[:end]))
