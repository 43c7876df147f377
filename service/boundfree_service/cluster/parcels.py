"""Reports as NATS messages. One that is larger than a message may be goes in several."""

import os
import struct
from collections.abc import Iterator

import numpy as np
import orjson

from boundfree_service.log.codec import channel_from
from boundfree_service.report import Columns, Report
from boundfree_service.wire import to_json

_PART_BYTES = 2**19
_LABEL = struct.Struct("<8sHH")  # which report, which part, of how many
_ARRAYS = {"columns": "<f4", "samples": "<f8", "forecast": "<f8"}


def parcels_of(report: Report) -> Iterator[bytes]:
    fields = report.update._asdict() if report.update else {}
    arrays = {name: fields[name].astype(kind, copy=False) for name, kind in _ARRAYS.items() if fields}
    shapes = {name: array.shape for name, array in arrays.items()}
    header = to_json({"channel": report.channel, "fence": report.fence, "update": fields | shapes})
    whole = b"".join((header, b"\n", *(array.tobytes() for array in arrays.values())))
    tag, starts = os.urandom(8), range(0, len(whole), _PART_BYTES)
    for part, start in enumerate(starts):
        yield _LABEL.pack(tag, part, len(starts)) + whole[start : start + _PART_BYTES]


class Unpacker:
    """Puts one channel's reports together again. One that lost a part is dropped."""

    def __init__(self) -> None:
        self._tag = b""
        self._parts: list[bytes] = []

    def take(self, parcel: bytes) -> Report | None:
        tag, part, parts = _LABEL.unpack_from(parcel)
        if part == 0:
            self._tag, self._parts = tag, []
        if (tag, part) != (self._tag, len(self._parts)):
            return None
        self._parts.append(parcel[_LABEL.size :])
        if part + 1 < parts:
            return None
        whole, self._parts = b"".join(self._parts), []
        return _report(whole)


def _report(whole: bytes) -> Report:
    offset = whole.index(b"\n") + 1
    header = orjson.loads(whole[:offset])
    if fields := header["update"]:
        for name, kind in _ARRAYS.items():
            shape = fields[name]
            fields[name] = np.frombuffer(whole, kind, int(np.prod(shape)), offset).reshape(shape).copy()
            offset += fields[name].nbytes
    return Report(channel_from(header["channel"]), Columns(**fields) if fields else None, header["fence"])
