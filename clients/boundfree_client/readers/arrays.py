"""NPY, NPZ and MAT: named arrays, among which may be the rate and the times."""

import math
import re
import shutil
import tempfile
import zipfile
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from boundfree_client.readers.names import words
from boundfree_client.readers.spool import blocks_of
from boundfree_client.readers.table import HEAD, with_clocks
from boundfree_client.readers.trace import FileError, Trace, optional

_RATE = re.compile(r"fs|sr|srate|sfreq|(sample|sampling)(rate|freq|frequency)(hz)?|fshz")
_MOST_SIGNALS_IN_A_MATRIX = 512


def npy_traces(path: Path, notes: list[str]) -> list[Trace]:
    with path.open("rb") as file:
        return _traces({"": _mapped(file)})


def npz_traces(path: Path, notes: list[str]) -> list[Trace]:
    arrays = {}
    with zipfile.ZipFile(path) as archive:
        for name in archive.namelist():
            with archive.open(name) as member, tempfile.TemporaryFile() as file:
                shutil.copyfileobj(member, file)
                file.seek(0)
                try:
                    arrays[name.removesuffix(".npy")] = _mapped(file)
                except FileError as fault:
                    notes.append(f"{name} is left out: {fault}")
    return _traces(arrays)


def mat_traces(path: Path, notes: list[str]) -> list[Trace]:
    from scipy.io import loadmat

    with path.open("rb") as file:
        is_hdf5 = file.read(10) == b"MATLAB 7.3"
    if not is_hdf5:
        return _traces(dict(_flattened(loadmat(str(path), simplify_cells=True))))
    with optional("h5py", "reading MAT 7.3").File(path, "r") as variables:
        return _traces(dict(_flattened(variables)))


def _mapped(file: IO[bytes]) -> NDArray[Any]:
    read_header = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
    shape, fortran, dtype = read_header(file)
    if dtype.hasobject:
        raise FileError("it holds pickled objects, which are never loaded")
    if not math.prod(shape):
        return np.empty(0)
    return np.memmap(file, dtype, "r", file.tell(), shape or (1,), "F" if fortran else "C")


def _flattened(variables: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, NDArray[Any]]]:
    """The fields of structs get dotted names."""
    for name, value in variables.items():
        if name.startswith(("__", "#")) or getattr(value, "attrs", {}).get("MATLAB_class") == b"char":
            continue
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{name}.")
        elif isinstance(value, list):
            yield from _flattened({str(at + 1): item for at, item in enumerate(value)}, f"{prefix}{name}.")
        else:
            yield prefix + name, np.asarray(value)


def _traces(arrays: Mapping[str, NDArray[Any]]) -> list[Trace]:
    rates = {
        name.rpartition(".")[0]: float(array.flat[0])
        for name, array in arrays.items()
        if array.size == 1
        and array.dtype.kind in "fiu"
        and _RATE.fullmatch("".join(words(name.rpartition(".")[2])))
    }
    found, heads = [], []
    for name, array in arrays.items():
        # A struct's own rate comes before the file's, and that before a lone one kept elsewhere.
        lone = next(iter(rates.values())) if len(rates) == 1 else None
        fs = rates.get(name.rpartition(".")[0], rates.get("", lone))
        for label, series in _series(name, np.squeeze(array)):
            trace = Trace(label, partial(blocks_of, series))
            if series.dtype.kind in "mM":
                trace = replace(trace, unit=np.datetime_data(series.dtype)[0], role="time")
            found.append((trace, fs))
            heads.append(np.array(series[:HEAD], np.float64))
    cast = with_clocks([trace for trace, _ in found], heads)
    return [replace(trace, fs=fs) for trace, (_, fs) in zip(cast, found, strict=True)]


def _series(name: str, array: NDArray[Any]) -> Iterator[tuple[str, NDArray[Any]]]:
    if array.dtype.names:
        for field in array.dtype.names:
            yield from _series(f"{name}.{field}".lstrip("."), array[field])
    elif array.dtype.kind not in "fiumM" or array.size < 2:
        return
    elif array.ndim == 1:
        yield name or "column 1", array
    elif array.ndim == 2 and min(array.shape) <= _MOST_SIGNALS_IN_A_MATRIX:
        # Time runs along the longer side.
        for at, series in enumerate(array if array.shape[0] < array.shape[1] else array.T):
            yield f"{name}:{at + 1}" if name else f"column {at + 1}", series
