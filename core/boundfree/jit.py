"""The one way that kernels are compiled: on first use, and cached on disk where a folder is writable."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# Enough freedom to vectorise sums. Full fastmath would also remove the checks for NaN.
_FASTMATH = {"reassoc", "contract", "nsz", "arcp"}

KERNELS: list[Any] = []
"""Every kernel imported so far, so that one can check that none compiles late."""


def kernel(function: Function) -> Function:
    """Runs with the GIL released."""
    options = {"nogil": True, "fastmath": _FASTMATH, "error_model": "numpy"}
    try:
        compiled = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # a read-only install and no writable home
        compiled = numba.njit(**options)(function)
    KERNELS.append(compiled)
    return cast(Function, compiled)
