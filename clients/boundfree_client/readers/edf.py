"""EDF, EDF+ and BDF."""

import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from boundfree_client.readers.trace import BLOCK, Doubles, FileError, Trace, optional

_MAGIC = {b"0       ": "read_edf", b"\xffBIOSEMI": "read_bdf"}


def traces(path: Path, notes: list[str]) -> list[Trace]:
    edf, found = _open(path, notes), []
    for at, signal in enumerate(edf.signals):
        fs, per_record = float(signal.sampling_frequency), signal.samples_per_data_record
        clock = Trace("EDF+ time", partial(_stamps, path, edf.num_data_records, per_record, fs), "s", fs)
        clocks = (clock,) if edf.reserved[3:5] == "+D" else ()
        found.append(
            Trace(
                signal.label.strip(), partial(_blocks, path, at, notes), signal.physical_dimension, fs, clocks
            )
        )
    return found


def _open(path: Path, notes: list[str]) -> Any:
    with path.open("rb") as file:
        reader = _MAGIC.get(file.read(8))
    if not reader:
        raise FileError("it does not begin as an EDF or BDF file does")
    with warnings.catch_warnings(record=True) as complaints:
        warnings.simplefilter("always")
        edf = getattr(optional("edfio", "reading EDF"), reader)(path, header_encoding="latin-1")
    notes += [str(complaint.message) for complaint in complaints]
    return edf


def _blocks(path: Path, at: int, notes: list[str]) -> Iterator[Doubles]:
    edf = _open(path, notes)
    records, seconds = edf.num_data_records, edf.data_record_duration
    stride = max(1, BLOCK // edf.signals[at].samples_per_data_record)
    for first in range(0, records, stride):
        if first and edf.version == 0:  # a fresh map of the file lets the pages read so far go
            edf = _open(path, [])
        with warnings.catch_warnings(record=True) as complaints:
            warnings.simplefilter("always")
            block = edf.signals[at].get_data_slice(first * seconds, min(first + stride, records) * seconds)
        notes += [str(complaint.message) for complaint in complaints]
        yield block


def _stamps(path: Path, records: int, per_record: int, fs: float) -> Iterator[Doubles]:
    """For a discontinuous file. Each record's onset opens its first annotation signal; edfio hides those."""
    with path.open("rb") as file:
        fixed = file.read(256)
        count, width = int(fixed[252:256]), 3 if fixed[0] == 0xFF else 2
        fields = file.read(256 * count)
        labels = [fields[16 * at : 16 * at + 16].strip()[1:] for at in range(count)]
        sizes = [width * int(fields[216 * count + 8 * at :][:8]) for at in range(count)]
        keeper = labels.index(b"DF Annotations")
        for record in range(records):
            file.seek(256 * (count + 1) + record * sum(sizes) + sum(sizes[:keeper]))
            onset = float(file.read(sizes[keeper]).partition(b"\x14")[0])
            yield onset + np.arange(per_record, dtype=np.float64) / fs
