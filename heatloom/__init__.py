"""Decide whether and how an industrial site should share heat with a town, and what to build.

The names are imported on first use, so that the command line starts quickly.
"""

from typing import TYPE_CHECKING, Any

from heatloom.namesakes import import_ours, keep_apart

if TYPE_CHECKING:
    from heatloom.kinds import load_case, load_result, run
    from heatloom.output.files import save
    from heatloom.sweeps import sweep
    from heatloom_core import RunOptions

_HOMES = {
    "RunOptions": "heatloom_core",
    "load_case": "heatloom.kinds",
    "load_result": "heatloom.kinds",
    "run": "heatloom.kinds",
    "save": "heatloom.output.files",
    "sweep": "heatloom.sweeps",
}
__all__ = ["RunOptions", "load_case", "load_result", "run", "save", "sweep"]

keep_apart()


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'heatloom' has no attribute {name!r}")
    return getattr(import_ours(_HOMES[name]), name)
