"""A network as the search sees it: matches, duties, split weights and paths."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fhen.model.conditions import START, temperature_at
from fhen.model.records import FIXED, IN_SERIES, NEW_BRANCH, NEW_STAGE, REAL
from fhen.search.problem import Problem

Path = tuple[tuple[int, int], ...]
Stages = list[list[list[int]]]


@dataclass(frozen=True)
class Design:
    """Units are rows of `matches`, `duties` [unit, period] and `weights` [unit, period, end].

    A path lists (unit, link) from supply to target. The costs are set once the design has been evaluated.
    """

    matches: NDArray[np.int64]
    duties: NDArray[np.float64]
    weights: NDArray[np.float64]
    paths: dict[int, Path]
    unit_costs: NDArray[np.float64]
    cost: float = np.inf
    changes: int = 0
    capital: float = 0.0
    running: float = 0.0
    """These three are known of a retrofit only."""

    def roles(self, problem: Problem) -> NDArray[Any]:
        return problem.matches["role"][self.matches]

    def unit_count(self, problem: Problem) -> int:
        return int((self.roles(problem) == REAL).sum())

    def split_count(self) -> int:
        return sum(link == NEW_BRANCH for path in self.paths.values() for _, link in path)

    def enlarged(self, problem: Problem) -> NDArray[np.bool_]:
        """Which units exist but have area added. Of a heater or cooler it cannot tell."""
        matches = problem.matches[self.matches]
        return np.asarray(
            (matches["free_area"] > 0) & (self.unit_costs > 0) & (matches["side"].max(axis=1) < problem.streams)
        )

    def stages(self, problem: Problem, stream: int) -> Stages:
        """The real units on a stream as stages of parallel branches. Units merely in series are stages of their own."""
        real = self.roles(problem) == REAL
        nested: Stages = []
        for unit, link in self.paths.get(stream, ()):
            if link == NEW_STAGE:
                nested.append([])
            if link != IN_SERIES:
                nested[-1].append([])
            if real[unit]:
                nested[-1][-1].append(unit)
        stages: Stages = []
        for stage in nested:
            branches = [branch for branch in stage if branch]
            stages += [branches] if len(branches) > 1 else [[[unit]] for branch in branches for unit in branch]
        return stages

    def shares(self, problem: Problem) -> NDArray[np.float64]:
        """The share of each stream's flow that passes each unit's branch: [unit, period, end]."""
        shares = np.ones_like(self.weights)
        for stream in self.paths:
            end = int(not problem.is_hot[stream])
            for stage in (stage for stage in self.stages(problem, stream) if len(stage) > 1):
                flows = np.array([(self.duties[branch] * self.weights[branch, :, end]).sum(axis=0) for branch in stage])
                for branch, share in zip(stage, flows / flows.sum(axis=0).clip(1e-300), strict=True):
                    shares[branch, :, end] = share
        return shares

    def structure(self, problem: Problem) -> tuple[Any, ...]:
        """Equal for designs that differ only in duties and split shares."""
        return tuple(
            tuple(tuple(sorted(tuple(self.matches[branch].tolist()) for branch in stage)) for stage in stages)
            for stages in (self.stages(problem, stream) for stream in sorted(self.paths))
        )

    def groups(self) -> "dict[frozenset[int], Design]":
        """The parts that share no unit, each by its streams."""
        streams_of: dict[int, list[int]] = {}
        for stream, path in self.paths.items():
            for unit, _ in path:
                streams_of.setdefault(unit, []).append(stream)
        parts, left = {}, set(self.paths)
        while left:
            group = [min(left)]
            left.remove(group[0])
            for stream in group:
                joined = {other for unit, _ in self.paths[stream] for other in streams_of[unit]} & left
                left -= joined
                group += sorted(joined)
            parts[frozenset(group)] = self.keep(sorted({unit for s in group for unit, _ in self.paths[s]}), group)
        return parts

    def keep(self, units: Sequence[int], streams: Collection[int]) -> "Design":
        """The part made of some units on some streams."""
        number = {unit: row for row, unit in enumerate(units)}
        paths = {}
        for stream in streams:
            path, boundary = [], NEW_STAGE
            for unit, link in self.paths[stream]:
                boundary = min(boundary, link)
                if unit in number:
                    path.append((number[unit], boundary))
                    boundary = IN_SERIES
            paths[stream] = tuple(path)
        rows = list(units)
        costs = self.unit_costs[rows]
        return Design(self.matches[rows], self.duties[rows], self.weights[rows], paths, costs, float(costs.sum()))


def join(parts: Sequence[Design]) -> Design:
    """One design from parts on different streams."""
    paths: dict[int, Path] = {}
    offset = 0
    for part in parts:
        paths |= {stream: tuple((unit + offset, link) for unit, link in path) for stream, path in part.paths.items()}
        offset += len(part.matches)
    matches, duties, weights, costs = (
        np.concatenate([getattr(part, key) for part in parts]) for key in ("matches", "duties", "weights", "unit_costs")
    )
    return Design(matches, duties, weights, paths, costs, float(costs.sum()))


def path_of(stages: Iterable[Iterable[Iterable[int]]]) -> Path:
    return tuple(
        (unit, IN_SERIES if place else NEW_BRANCH if lane else NEW_STAGE)
        for stage in stages
        for lane, branch in enumerate(stage)
        for place, unit in enumerate(branch)
    )


def unevaluated(matches: Sequence[int], duties: NDArray[np.float64], paths: dict[int, Path]) -> Design:
    """A design with isothermal mixing."""
    return Design(np.array(matches, np.int64), duties, np.ones((*duties.shape, 2)), paths, np.zeros(len(matches)))


def plain_design(problem: Problem) -> Design:
    """No recovery: each stream has its cheapest utility that can serve it whole, or else a shortfall."""
    present = problem.present_streams()
    matches = [_cheapest_utility(problem, stream) for stream in present]
    paths: dict[int, Path] = {stream: ((unit, NEW_STAGE),) for unit, stream in enumerate(present)}
    return unevaluated(matches, problem.sides["load"][present], paths)


def _cheapest_utility(problem: Problem, stream: int) -> int:
    """The match that serves a whole stream."""
    points = problem.points
    sign = -1 if problem.is_hot[stream] else 1
    load = points.most[:, stream]
    outlet = np.array([temperature_at(curve, heat) for curve, heat in zip(points.curves[:, stream], load, strict=True)])
    # Against a stream with breaks, the utility's outlet must clear all of it to be safe.
    has_breaks = np.isfinite(points.curves[:, stream, 1, START]).any()
    inlet = outlet if has_breaks else points.t_in[:, stream]
    shortfall = problem.virtual_matches(stream)[1]
    if problem.path_terms["drop_limit"][stream]:
        return shortfall  # one unit for the whole stream might take too much pressure
    choices = [(np.inf, shortfall)]
    for side in problem.outlets[stream][problem.outlets[stream] >= 0]:
        hot, cold = (stream, side) if problem.is_hot[stream] else (side, stream)
        index = list(problem.chain(hot, cold))[-1]
        match = problem.matches[index]
        if match["role"] != REAL or match["shells"] > 0:
            continue
        leaves = np.where(problem.sides["outlet"][side] == FIXED, points.t_out[:, side], points.t_in[:, side])
        gap = np.minimum(sign * (points.t_in[:, side] - outlet), sign * (leaves - inlet))
        if all(gap[load > 0] >= match["new_approach"]):
            choices.append((problem.sides["price"][side].sum(), index))
    return min(choices)[1]
