"""A case as arrays, for the search, the polish and the MINLP."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fhen.case import NetworkCase
from fhen.conditions import conditions
from fhen.records import LEFTOVER, MATCH, REAL, SHORTFALL, SIDE
from heatloom_core.errors import InfeasibleError

LEAST_APPROACH = 1e-5
UNLIMITED = 10**6


@dataclass(frozen=True)
class Problem:
    """See `fhen.records`. `first_match[hot, cold]` starts the chain of matches between two sides, or is -1.

    `outlets[stream]` lists the sides that can end a loop at that stream: utilities and the like, padded with -1.
    """

    names: list[str]
    is_hot: NDArray[np.bool_]
    sides: NDArray[Any]
    matches: NDArray[Any]
    first_match: NDArray[np.int64]
    outlets: NDArray[np.int64]
    most_units: int
    most_splits: int
    penalty: float
    existing: dict[int, str]
    """The names of the matches that stand for existing units."""

    @property
    def rewards(self) -> float:
        """What a design's cost is below the real one, once it has every required match."""
        return float(self.matches["reward"].sum())

    @property
    def streams(self) -> int:
        return len(self.outlets)

    @property
    def periods(self) -> int:
        return int(self.sides.shape[1])

    def chain(self, hot: int, cold: int) -> Iterator[int]:
        match = int(self.first_match[hot, cold])
        while match >= 0:
            yield match
            match = int(self.matches["sibling"][match])

    def virtual_matches(self, stream: int) -> list[int]:
        """The stream's leftover (-1 for an exact target) and its shortfall."""
        line = self.first_match[stream] if self.is_hot[stream] else self.first_match[:, stream]
        return [int(match) for match in (line[-3::2] if self.is_hot[stream] else line[-4::2])]


def tabulate(case: NetworkCase) -> Problem:
    """The last four sides are the hot and cold ends of leftovers, and then those of shortfalls."""
    real, count = list(case.sides().values()), len(case.streams)
    is_hot = np.array([side.is_hot for side in real] + [True, False] * 2)
    sides = _side_table(case)
    matches, existing = _real_matches(case, sides)
    penalty = _dearest_plain_network(sides, matches, count)
    matches["reward"] *= penalty
    sides["price"][-2:] = 10 * penalty / max(1e-9, sides["load"][:count].sum())
    virtual = []
    for stream in range(count):
        for role, first, fixed in ((LEFTOVER, len(real), 0), (SHORTFALL, len(real) + 2, 2 * penalty)):
            if role == SHORTFALL or sides["spare"][stream].any():
                ends = (stream, first + 1) if is_hot[stream] else (first, stream)
                virtual.append((ends, role, role == LEFTOVER, -1, 1, 0, fixed, 0, 1, 0, 0, 0))
    matches, first_match = np.r_[matches, np.array(virtual, MATCH)], np.full((len(is_hot), len(is_hot)), -1)
    for index, (hot, cold) in enumerate(matches["side"]):
        matches["sibling"][index], first_match[hot, cold] = first_match[hot, cold], index
    found = [count + np.flatnonzero(np.maximum(first_match[s], first_match[:, s])[count:] >= 0) for s in range(count)]
    outlets = np.full((count, max(map(len, found))), -1)
    for stream, own in enumerate(found):
        outlets[stream, : len(own)] = own
    names = [side.name for side in real] + [""] * 4
    most_units, most_splits = (UNLIMITED if most is None else most for most in (case.max_units, case.most_splits()))
    return Problem(names, is_hot, sides, matches, first_match, outlets, most_units, most_splits, penalty, existing)


def _side_table(case: NetworkCase) -> NDArray[Any]:
    points = conditions(case)
    sides = np.zeros((len(case.sides()) + 4, len(case.periods)), SIDE)
    real, streams = sides[:-4], slice(len(case.streams))
    real["t_in"], real["t_out"], real["slope"], real["load"] = (
        array.T for array in (points.t_in, points.t_out, points.slope, points.most)
    )
    sides["load"][-4:] = np.inf
    real["price"] = points.cost.T * case.shares()
    real["spare"][streams] = (points.most - points.least).T[streams]
    return sides


def _real_matches(case: NetworkCase, sides: NDArray[Any]) -> tuple[NDArray[Any], dict[int, str]]:
    """For each pair a match for new units, one for a required unit, and one for each existing unit."""
    forbidden = {(pair.hot, pair.cold) for pair in case.forbidden}
    required = {(pair.hot, pair.cold): case.least_duty(pair) for pair in case.required}
    real = list(enumerate(case.sides().values()))
    hot_sides, cold_sides = ([item for item in real if item[1].is_hot == wanted] for wanted in (True, False))
    rows: list[tuple[Any, ...]] = []
    existing = {}
    for (i, hot), (j, cold) in product(hot_sides, cold_sides):
        pair, approach = (hot.name, cold.name), max(case.approach(hot, cold), LEAST_APPROACH)
        if min(i, j) >= len(case.streams) or pair in forbidden:
            continue
        if not _can_meet(sides[i], sides[j], approach):
            if pair in required:
                raise InfeasibleError(
                    f'The required match is impossible: "{hot.name}" is never {approach:g} K warmer than "{cold.name}".'
                )
            continue
        law, factor = case.cost_law(hot, cold), case.annuity_factor
        terms = case.coefficient(hot, cold), approach, law.fixed * factor, law.area_coeff * factor, law.area_exp
        rows.append(((i, j), REAL, 0, -1, *terms, 0, 0, 0))
        standing = sorted((u for u in case.existing if (u.hot, u.cold) == pair), key=lambda unit: unit.area)
        for unit in standing:
            existing[len(rows)] = unit.name
            rows.append(((i, j), REAL, 1, -1, *terms, unit.area, 0, 0))
        if pair in required:
            # The largest existing unit, if there is one, serves as the required one.
            area = rows.pop()[-3] if standing else 0
            rows.append(((i, j), REAL, 1, -1, *terms, area, required[pair], 1))
    return np.array(rows, MATCH), existing


def _can_meet(hot: NDArray[Any], cold: NDArray[Any], approach: float) -> bool:
    """Whether any heat can pass in any period. A utility always runs its whole temperature range."""
    coolest = np.where(np.isinf(hot["load"]), hot["t_out"], hot["t_in"])
    warmest = np.where(np.isinf(cold["load"]), cold["t_out"], cold["t_in"])
    return bool(np.any((coolest - warmest >= approach - 1e-9) & (hot["load"] > 0) & (cold["load"] > 0)))


def _dearest_plain_network(sides: NDArray[Any], matches: NDArray[Any], count: int) -> float:
    """A cost that no sensible network reaches: every stream on its dearest unit and utility, across 5 K."""
    loads = sides["load"][:count].max(axis=1)
    total = 1.0 + loads.sum() * np.abs(sides["price"]).sum(axis=1).max()
    for stream, load in enumerate(loads):
        own = matches[(matches["side"] == stream).any(axis=1)] if len(matches) else matches
        total += np.max(own["fixed"] + own["coefficient"] * (load / own["u"] / 5) ** own["exponent"], initial=0.0)
    return float(total)
