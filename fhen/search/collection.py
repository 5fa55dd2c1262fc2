"""The groups of streams that one annealing run passes through: room for the kernel to keep them, and their designs."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fhen.model.conditions import Array
from fhen.model.records import GROUP, STEP
from fhen.search.design import Design, Path

_SLOTS = 16  # per stream
_MOST_SLOTS = 4096
_KEPT = 5  # per stream
_MOST_STEPS = 64  # of a group; an exchanger is a step on both its streams
_WORST = 0.4  # reduced cost, as a share of a stream's mean price


class Collection:
    """Without `prices` it has no room, and the kernel collects nothing. With them it sets the prices in `paths`."""

    def __init__(self, paths: NDArray[Any], periods: int, prices: Array | None, seed: int) -> None:
        self._streams = len(paths)
        slots = 0 if prices is None else min(_SLOTS * self._streams, _MOST_SLOTS)
        self.groups = np.zeros(slots, GROUP)
        self.steps = np.empty((slots, _MOST_STEPS, periods), STEP)
        if prices is not None:
            self.groups["reduced_cost"] = _WORST * np.abs(prices).mean()
            paths["price"] = prices
            paths["key"] = np.random.default_rng(seed).integers(2**62, size=self._streams)

    def best(self) -> list[Design]:
        """Those with the lowest reduced costs."""
        used = np.flatnonzero(self.groups["length"])
        ranked = used[np.argsort(self.groups["reduced_cost"][used], kind="stable")]
        return [_design(self.steps[slot, : self.groups["length"][slot]]) for slot in ranked[: _KEPT * self._streams]]


def _design(steps: NDArray[Any]) -> Design:
    number: dict[int, int] = {}
    rows: list[int] = []
    paths: dict[int, Path] = {}
    places = (steps[key][:, 0].tolist() for key in ("stream", "unit", "link"))
    for row, (stream, unit, link) in enumerate(zip(*places, strict=True)):
        if unit not in number:
            number[unit] = len(rows)
            rows.append(row)
        paths[stream] = (*paths.get(stream, ()), (number[unit], link))
    matches = steps["match"][rows, 0].astype(np.int64)
    costs = steps["cost"][rows, 0]
    return Design(matches, steps["duty"][rows], steps["weight"][rows], paths, costs, float(costs.sum()))
