"""How the kernel's functions are compiled. Python can call only the `cached` ones."""

from pathlib import Path
from typing import Any

import numba

from fhen.model import records
from heatloom_core.solving.compiled import compiled

Records = Any

_SOURCES = [Path(records.__file__), *sorted(Path(__file__).parent.glob("*.py"))]
_FLAGS = {"nogil": True, "error_model": "numpy", "_nrt": False, "fastmath": {"contract", "arcp", "nsz"}}

inlined = numba.njit(forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, **_FLAGS)
called = numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **_FLAGS)
cached = compiled(sources=_SOURCES, **_FLAGS)
