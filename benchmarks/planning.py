"""Time and memory of the plans on scenario trees. Name `bundled`, `exact`, `large` or `hard` to run one part."""

import json
import os
import sys
import tempfile
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from measure import measure

import heatloom

BRANCHING = (4, 3, 3, 2, 1, 2)
"""The branches of each node by stage: 341 nodes, of which 53 can buy, and 144 paths."""


def large_tree(seed: int, name: str) -> dict[str, Any]:
    """A bundled mill on a tree whose prices walk at random, by 15 % a stage, from those of its block III."""
    random = np.random.default_rng(seed)
    case = heatloom.load_case(name).model_dump(mode="json")
    blocks, paths = {"": case["blocks"]["III"]}, []
    turns = list(product(*map(range, BRANCHING)))
    for turn, probability in zip(turns, random.dirichlet([5] * len(turns)), strict=True):
        route = ["".join(map(str, turn[:stage])) for stage in range(1, len(turn) + 1)]
        for block in (block for block in route if block not in blocks):
            blocks[block] = {item: price * random.lognormal(0, 0.15) for item, price in blocks[block[:-1]].items()}
        paths.append({"name": route[-1], "probability": probability, "blocks": route})
    del blocks[""]
    return case | {"blocks": blocks, "paths": paths, "gap": 0.01, "analysis": "none"}


def show(label: str, *arguments: str) -> dict[str, Any]:
    before = sum(os.times()[2:4])
    run = measure("run", *arguments)
    result, processor = run.result, sum(os.times()[2:4]) - before
    gap = (result["bound"] - result["objective"]) / abs(result["objective"])
    print(
        f"{label}: {run.seconds:.1f} s ({processor:.1f} s of CPU), {run.megabytes:.0f} MB, "
        f"{len(result['nodes'])} nodes, {result['status']} at {result['objective']:,.0f}, gap {gap:.2%}",
        flush=True,
    )
    return result


def run_large(name: str, seed: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "large.json")
        file.write_text(json.dumps(large_tree(seed, name)), encoding="utf-8")
        show(f"{name} on a large tree, seed {seed}", str(file), "--time-limit", "290")


if __name__ == "__main__":
    parts = sys.argv[1:] or ["bundled", "exact", "large", "hard"]
    if "bundled" in parts:
        for name in ("mill-stochastic", "mill-stochastic-delayed", "bioenergy-roadmap", "bioenergy-roadmap-tree"):
            show(name, name)
    if "exact" in parts:
        result = show("mill-stochastic, exact", "mill-stochastic", "--set", "analysis=exact")
        for point in result["analysis"]["breakpoints"]:
            print(f"  {point['path']} {point['below']} to {point['above']} at {point['probability']:.1%}")
    if "large" in parts:
        for seed in (0, 1):
            run_large("mill-stochastic", seed)
    if "hard" in parts:
        run_large("mill-stochastic-delayed", 2)
