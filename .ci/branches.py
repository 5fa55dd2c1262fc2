"""Fails if a function of the product has more than 20 branches, by Radon's cyclomatic complexity.

Ruff's rule C901 is no substitute: it counts no conditional expression, and no `and` or `or`.
"""

import sys
import tomllib
from pathlib import Path

from radon.complexity import add_inner_blocks, cc_visit
from radon.visitors import Function

MOST_BRANCHES = 20
ROOT = Path(__file__).resolve().parents[1]
SETTINGS = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))

too_dense = []
for package in SETTINGS["tool"]["mypy"]["packages"]:
    for file in sorted((ROOT / package).rglob("*.py")):
        for block in add_inner_blocks(cc_visit(file.read_text(encoding="utf-8"))):
            if isinstance(block, Function) and block.complexity > MOST_BRANCHES:
                too_dense.append(
                    f"{file.relative_to(ROOT)}:{block.lineno}: {block.name} has {block.complexity} branches"
                )
sys.exit("\n".join(too_dense) or None)
