"""A signal's recent past at a working rate, with what the search for analogues needs of it."""

import numpy as np

from boundfree.arrays import Doubles, Singles
from boundfree.jit import kernel

_EMPHASIS = 0.5  # how much of the value a stride before is taken off: slopes say more than levels


class Track:
    """Keeps at least the newest `length` means of `block` samples, contiguous so that loops vectorise.

    Attributes:
        values: The means, valid up to `count`.
        shape: Those smoothed over a stride and freed of slow drift, which lets float32 hold them.
        spreads: The standard deviation, under `taper`, of the stretch of `shape` that ends at each.
        partial: Samples that do not fill a block yet.
    """

    def __init__(self, length: int, block: int, stride: int, taper: Doubles) -> None:
        self._length, self._block, self._stride, self._taper = length, block, stride, taper
        room = length + length // 8
        self.values: Doubles = np.empty(room)
        self.shape: Singles = np.empty(room, np.float32)
        self.spreads: Singles = np.empty(room, np.float32)
        self.count = self.partial = 0
        self._sum = self._drift = 0.0

    def append(self, samples: Doubles) -> None:
        """Take at most an eighth of `length` blocks."""
        if self.count + (self.partial + len(samples)) // self._block > len(self.values):
            for row in (self.values, self.shape, self.spreads):
                row[: self._length] = row[self.count - self._length : self.count]
            self.count = self._length
        self.count, self.partial, self._sum, self._drift = _append(
            samples, self._block, self._stride, self._taper, self.values, self.shape, self.spreads,
            self.count, self.partial, self._sum, self._drift,
        )  # fmt: skip


@kernel
def _append(
    samples: Doubles,
    block: int,
    stride: int,
    taper: Doubles,
    values: Doubles,
    shape: Singles,
    spreads: Singles,
    count: int,
    partial: int,
    total: float,
    drift: float,
) -> tuple[int, int, float, float]:
    drift_gain = 1 / (4 * stride * len(taper))
    for sample in samples:
        total, partial = total + sample, partial + 1
        if partial < block:
            continue
        values[count] = total / block
        drift = values[count] if count == 0 else drift + drift_gain * (values[count] - drift)
        smooth = 0.0
        for back in range(stride):
            now, before = values[max(0, count - back)], values[max(0, count - back - stride)]
            smooth += (now - drift) - _EMPHASIS * (before - drift)
        shape[count] = smooth / stride
        mean = square = 0.0
        for back in range(min(len(taper), count // stride + 1)):
            offset = np.float64(shape[np.uint64(count - back * stride)]) - shape[count]
            mean, square = mean + taper[back] * offset, square + taper[back] * offset * offset
        spreads[count] = np.sqrt(max(0.0, square - mean * mean))
        count, partial, total = count + 1, 0, 0.0
    return count, partial, total, drift
