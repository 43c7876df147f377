"""Keeps long series on disk, so that memory does not grow with their length."""

import mmap
import tempfile
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from boundfree_client.readers.trace import BLOCK, Doubles


def spool(blocks: Iterable[Doubles]) -> Doubles:
    """The blocks joined in a read-only map of a temporary file, which goes when the array does."""
    with tempfile.TemporaryFile() as file:
        for block in blocks:
            file.write(np.ascontiguousarray(block, np.float64).data)
        file.flush()
        return np.memmap(file, np.float64, "r") if file.tell() else np.empty(0)


def blocks_of(series: NDArray[Any], size: int = BLOCK) -> Iterator[Doubles]:
    """Copies of consecutive pieces. A mapped series leaves memory again after each."""
    for start in range(0, len(series), size):
        block = np.array(series[start : start + size], np.float64)
        release(series)
        yield block


def release(series: NDArray[Any]) -> None:
    """Give back the pages of a mapped series. They are read again when next touched."""
    owner: object = series
    while isinstance(owner, np.ndarray):
        owner = owner.base
    if isinstance(owner, mmap.mmap) and hasattr(mmap, "MADV_DONTNEED"):
        owner.madvise(mmap.MADV_DONTNEED)
