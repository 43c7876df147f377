"""WAV files. Channels are named by number, and integer samples are scaled to ±1."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from boundfree_client.readers.trace import BLOCK, Doubles, Trace, optional


def traces(path: Path, notes: list[str]) -> list[Trace]:
    info = optional("soundfile", "reading WAV").info(path)
    return [
        Trace(f"channel {channel + 1}", partial(_blocks, path, channel), fs=float(info.samplerate))
        for channel in range(info.channels)
    ]


def _blocks(path: Path, channel: int) -> Iterator[Doubles]:
    for block in optional("soundfile", "reading WAV").blocks(path, BLOCK, dtype="float64", always_2d=True):
        yield block[:, channel]
