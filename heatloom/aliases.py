"""The parent of those of our packages whose names a user's files have taken: see `namesakes.py`.

A pickle may carry a name such as `heatloom.aliases.sim.result` to a process that has no namesake. There it is only
another name of `sim.result`.
"""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from heatloom.namesakes import ALIAS_PREFIX, NAMESAKES, ROOT, top_level

__path__ = [ROOT]


class _Forwarder(MetaPathFinder, Loader):
    """Answers an alias that is not needed here with the module itself, so that no class exists twice."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if name.startswith(ALIAS_PREFIX) and top_level(name.removeprefix(ALIAS_PREFIX)) not in NAMESAKES:
            return ModuleSpec(name, self)
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(module.__name__.removeprefix(ALIAS_PREFIX))


sys.meta_path.insert(0, _Forwarder())
