"""Updates on their way from a worker, and between nodes."""

import asyncio

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from boundfree_service.analyst import LENGTH, Order
from boundfree_service.analysts import Line
from boundfree_service.packing import pack, unpack
from boundfree_service.report import Columns


def update_of(rows, samples=3, forecast=5):
    columns = np.arange(rows * 7, dtype=np.float32).reshape(rows, 7)
    waveform = np.r_[np.nan, np.arange(samples + forecast) / 3]
    return Columns(
        2**50, 4, 1, columns, {"state": "live"}, [[1, 2]], waveform[:samples], waveform[::-1][:forecast]
    )


@pytest.mark.parametrize("update", [None, update_of(0, 0, 0), update_of(1), update_of(50, 32, 0)])
@pytest.mark.parametrize("label", [None, ["é\n", 1.5]])
def test_an_update_arrives_as_it_left_in_arrays_that_kernels_take(label, update):
    got_label, got = unpack(memoryview(bytearray().join(pack(label, update))))
    np.testing.assert_equal((got_label, got), (label, update))
    if got:
        assert all(array.flags.carray for array in (got.columns, got.samples, got.forecast))


@given(st.lists(st.integers(1, 400), min_size=1, max_size=6))
def test_a_workers_answers_are_read_wherever_the_socket_cuts_them(cuts):
    answers = {1: update_of(2), 2: None, 3: update_of(0), 4: update_of(9)}
    bodies = (b"".join(pack((desk, -desk, None), update)) for desk, update in answers.items())
    sent = b"".join(LENGTH.pack(len(body)) + body for body in bodies)

    async def read():
        line, at = Line(print), 0
        line.tell = lambda order: None
        asked = [line.ask(Order(desk, "push")) for desk in answers]
        while at < len(sent):
            buffer = line.get_buffer(-1)
            piece = sent[at : at + min(len(buffer), cuts[at % len(cuts)])]
            buffer[: len(piece)] = piece
            line.buffer_updated(len(piece))
            at += len(piece)
        return [each.result() for each in asked]

    np.testing.assert_equal(asyncio.run(read()), [(-desk, update) for desk, update in answers.items()])
