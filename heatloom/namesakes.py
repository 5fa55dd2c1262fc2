"""Keeping a user's own `sim.py` apart from our package `sim`, and likewise for our other top-level names.

Python looks beside the script first. Where it finds such a namesake, the user's module keeps the name, so that their
imports and pickles work as they do without Heatloom. Our package is then loaded as `heatloom.aliases.sim`, and our own
`import` statements are led there. Without a namesake nothing is changed.
"""

import builtins
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import PathFinder
from types import ModuleType
from typing import Any

ROOT = os.path.dirname(os.path.dirname(__file__))
_OURS = ("heatloom_core", "regopt", "fhen", "townheat", "millplan", "fuelopt", "combsite", "sim")
ALIAS_PREFIX = "heatloom.aliases."

NAMESAKES: dict[str, Sequence[str]] = {}
"""The names that the user's modules have taken, each with the folders of its submodules."""


def keep_apart() -> None:
    for name in _OURS:
        if (folders := _namesake_folders(name)) is not None:
            NAMESAKES[name] = folders
    if NAMESAKES:
        builtins.__import__ = _redirecting(builtins.__import__)


def import_ours(name: str) -> ModuleType:
    """`importlib.import_module` for a module of Heatloom, whatever the user's files are called."""
    if top_level(name) in NAMESAKES:
        return import_module(ALIAS_PREFIX + name)
    return import_module(name)


def top_level(name: str) -> str:
    return name.partition(".")[0]


def _namesake_folders(name: str) -> Sequence[str] | None:
    """None if `import name` gives our package. A namesake that is one file has no folders."""
    if name in sys.modules:
        file = getattr(sys.modules[name], "__file__", None)
        folders = getattr(sys.modules[name], "__path__", None)
    elif found := PathFinder.find_spec(name):
        file = found.origin
        folders = found.submodule_search_locations
    else:
        return None
    if not file or os.path.realpath(file) == os.path.realpath(os.path.join(ROOT, name, "__init__.py")):
        return None
    return list(folders or [])


def _redirecting(plain_import: Any) -> Any:
    def importing(name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0) -> Any:
        if level or top_level(name) not in NAMESAKES:
            return plain_import(name, globals, locals, fromlist, level)
        if _is_our_statement(globals, fromlist):
            module = plain_import(ALIAS_PREFIX + name, globals, locals, fromlist, level)
            return module if fromlist else import_ours(top_level(name))
        if _is_our_submodule(name):
            # A pickle from a process without the namesake, such as a cluster's worker, asks for `sim.result`.
            sys.modules[name] = import_ours(name)
            return sys.modules[name]
        return plain_import(name, globals, locals, fromlist, level)

    return importing


def _is_our_statement(importer_globals: Any, fromlist: Any) -> bool:
    """Compiled code, such as pickle's, passes a list where an `import` statement passes a tuple or None."""
    if not importer_globals or isinstance(fromlist, list):
        return False
    importer = top_level(importer_globals.get("__package__") or "")
    return importer in ("heatloom", *_OURS) and importer not in NAMESAKES


def _is_our_submodule(name: str) -> bool:
    """Whether our package has that submodule and the user's has not."""
    package, *submodules = name.split(".")
    if not submodules or PathFinder.find_spec(submodules[0], NAMESAKES[package]):
        return False
    return PathFinder.find_spec(submodules[0], [os.path.join(ROOT, package)]) is not None
