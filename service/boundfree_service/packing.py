"""An update as bytes, on its way from a worker or to another node. This form is never stored."""

import struct
from typing import Any

import numpy as np
import orjson

from boundfree_service.report import Columns
from boundfree_service.wire import to_json

_LENGTH = struct.Struct("<Q")
_ALIGNMENT = 8


def pack(label: object, update: Columns | None) -> list[memoryview]:
    """The pieces to send in turn: JSON that holds the label, after its length, and the update's arrays."""
    outline, arrays = None, []
    if update:
        next, first, final, columns, summary, missing, samples, forecast = update
        outline = next, first, final, columns.shape, summary, missing, len(samples), len(forecast)
        arrays = [np.concatenate((samples, forecast), dtype="<f8"), columns.astype("<f4", copy=False).ravel()]
    text = to_json((label, outline))
    text += b" " * (-len(text) % _ALIGNMENT)
    return [memoryview(_LENGTH.pack(len(text)) + text), *(array.data for array in arrays)]


def unpack(whole: memoryview) -> tuple[Any, Columns | None]:
    """The arrays are views of `whole`. It must be writable, or numba would compile its kernels again."""
    offset = _LENGTH.size + _LENGTH.unpack_from(whole)[0]
    label, outline = orjson.loads(whole[_LENGTH.size : offset])
    if outline is None:
        return label, None
    next, first, final, shape, summary, missing, measured, forecast = outline
    waveform = np.frombuffer(whole, "<f8", measured + forecast, offset)
    columns = np.ndarray(shape, "<f4", whole, offset + waveform.nbytes)
    return label, Columns(
        next, first, final, columns, summary, missing, waveform[:measured], waveform[measured:]
    )
