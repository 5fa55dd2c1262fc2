"""How the kernel's functions are compiled. Python can call only the `cached` ones."""

from pathlib import Path
from typing import Any

import numba

from fhen.model import records
from heatloom_core.solving.compiled import compiled

Records = Any

_SOURCES = [Path(records.__file__), *sorted(Path(__file__).parent.glob("*.py"))]
_FLAGS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "arcp", "nsz"}}
_INTERNAL = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, **_FLAGS}

inlined = numba.njit(forceinline=True, **_INTERNAL)
called = numba.njit(**_INTERNAL)
cached = compiled(sources=_SOURCES, **_FLAGS)


@numba.njit(locals={"address": numba.types.voidptr}, forceinline=True, **_INTERNAL)
def borrowed(array: Records) -> Records:
    """A view of an array that the caller keeps alive.

    Numba counts no references to such a view. Counting them would take a fifth of the annealing's time.
    """
    if not array.flags.c_contiguous:
        raise ValueError("The kernel's arrays must be contiguous.")
    address = array.ctypes.data  # `ctypes` itself would hold a reference that is never given back
    return numba.carray(address, array.shape, array.dtype)
