"""Which small sets of streams are worth annealing on their own: column generation for the archive's recombination.

The LP that covers the streams with known groups puts a price on each stream. A set is promising if it should cost less
than its streams' prices. Its cost is guessed by a regression, over the known groups, on its streams and pinch targets.
"""

import math
from collections import Counter
from itertools import chain

import numpy as np

from fhen.model.conditions import Array, heat_to
from fhen.search.archive import Prices
from fhen.search.problem import Problem

_LARGEST = 10  # streams in a set
_LARGEST_RETRIED = 14  # streams in a known group
_PARENTS = 150
_TRIALS = 80  # sets guessed at for each one chosen
_APPROACHES = (0.005, 0.04, 0.08, 0.14)  # shares of the streams' range of temperature
_RETRY_PENALTY = 0.02  # what each earlier try adds to a guess, as a share of a stream's mean price
_SIZE_PENALTY = 0.02  # what each stream adds, since small sets are tried much sooner
_LEVELS = 48


class _Targets:
    """The pinch targets of many sets of streams at once. A set is a row of ones and zeros."""

    def __init__(self, problem: Problem) -> None:
        points = problem.points
        streams = problem.streams
        self._curves = points.curves
        self._hot = problem.is_hot[:streams]
        self._loads = np.where(self._hot, points.most[:, :streams], points.least[:, :streams])
        self._surplus = (np.where(self._hot, 1, -1) * self._loads).T / self._loads.max()
        ends = np.r_[points.t_in[:, :streams].ravel(), points.t_out[:, :streams].ravel()]
        levels = np.unique(ends)
        if len(levels) > _LEVELS:
            levels = np.unique(np.quantile(ends, np.linspace(0, 1, _LEVELS)))
        self._by_stream = np.stack([self._deficits(levels, share * np.ptp(ends)) for share in _APPROACHES], axis=1)

    def _deficits(self, levels: Array, approach: float) -> Array:
        """[stream, period, level]: the heat that a stream takes above a level. A hot one gives, across the approach."""
        periods, streams = self._loads.shape
        period = np.repeat(np.arange(periods), len(levels))
        deficits = np.empty((streams, periods, len(levels)), np.float32)
        for stream, hot in enumerate(self._hot):
            load = self._loads[period, stream]
            shifted = np.tile(levels + hot * approach, periods)
            heat = np.minimum(load, heat_to(self._curves[period, stream], load, shifted, -1 if hot else 1))
            deficits[stream] = ((-heat if hot else load - heat) / self._loads.max()).reshape(periods, -1)
        return deficits  # type: ignore[return-value]

    def features(self, sets: Array) -> Array:
        """The streams; the least heating at each approach; and whether a heater and a cooler are needed."""
        deficits = sets @ self._by_stream.reshape(len(self._hot), -1)
        heating = deficits.reshape(len(sets), *self._by_stream.shape[1:]).max(axis=3).clip(0)
        cooling = heating + (sets @ self._surplus)[:, None]
        needed = [(amount[:, :-1] > 1e-4).any(axis=2) for amount in (heating, cooling)]
        return np.column_stack([sets, heating.mean(axis=2), *needed, np.ones(len(sets))])


class Grouping:
    def __init__(self, problem: Problem, random: np.random.Generator) -> None:
        self._random = random
        self._tries = Counter[frozenset[int]]()
        self._hot = problem.is_hot[: problem.streams]
        self._present = problem.present_streams()
        self._targets = _Targets(problem)

    def propose(self, prices: Prices, count: int) -> dict[frozenset[int], int]:
        """The most promising sets, each with the number of its try: the LP's best groups, and variations of them."""
        known = self._members(prices.groups)
        reduced = prices.reduced / (np.abs(prices.streams).mean() + 1e-300)
        order = np.argsort(reduced, kind="stable")
        parents = known[order[: max(_PARENTS, 2 * len(self._hot))]]
        guesses = self._guesses(parents, self._fit(known, reduced), count)
        for row in order[: 2 * len(self._hot)]:
            guesses[prices.groups[row]] = reduced[row] + _SIZE_PENALTY * len(prices.groups[row])

        def rank(streams: frozenset[int]) -> float:
            tries = self._tries[streams]
            if tries > 2 * (len(streams) - 2) or len(streams) > _LARGEST_RETRIED:
                return math.inf
            return guesses[streams] + _RETRY_PENALTY * tries

        chosen = [streams for streams in sorted(guesses, key=rank)[:count] if rank(streams) < math.inf]
        self._tries.update(chosen)
        return {streams: self._tries[streams] for streams in chosen}

    def _fit(self, known: Array, reduced: Array) -> Array:
        """The coefficients that give a set's reduced cost. Groups that are nearly good enough count most."""
        weight = 1 / (1 + 5 * reduced.clip(0))
        features = self._targets.features(known) * weight[:, None]
        normal = features.T @ features + 1e-4 * np.eye(features.shape[1])
        return np.asarray(np.linalg.solve(normal, features.T @ (weight * reduced)))

    def _guesses(self, parents: Array, coefficients: Array, count: int) -> dict[frozenset[int], float]:
        sets = self._variations(parents, min(_TRIALS * count, 8000))
        costs = (self._targets.features(sets) @ coefficients + _SIZE_PENALTY * sets.sum(axis=1)).round(5)
        # Many variations are the same set, and so have the same guess.
        best = np.unique(costs, return_index=True)[1][: 20 * count]
        return {frozenset(sets[row].nonzero()[0].tolist()): float(costs[row]) for row in best}

    def _variations(self, parents: Array, trials: int) -> Array:
        """A parent or two joined, with up to two streams dropped and two added. The first parents are drawn most."""
        random = self._random
        rows = np.arange(trials)
        pairs = parents[(len(parents) * random.random((2, trials)) ** 1.5).astype(int)]
        sets = np.where(random.random((trials, 1)) < 0.35, pairs.max(axis=0), pairs[0])
        for _ in range(2):
            drop, add = random.random((2, trials)) < 0.5
            ranks = sets.cumsum(axis=1)
            dropped = (ranks > random.random((trials, 1)) * ranks[:, -1:]).argmax(axis=1)
            sets[rows[drop], dropped[drop]] = 0
            sets[rows[add], random.choice(self._present, trials)[add]] = 1
        return np.asarray(sets[(sets.sum(axis=1) <= _LARGEST) & (sets @ self._hot > 0) & (sets @ ~self._hot > 0)])

    def _members(self, groups: list[frozenset[int]]) -> Array:
        members = np.zeros((len(groups), len(self._hot)), np.float32)
        rows = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
        members[rows, np.fromiter(chain.from_iterable(groups), int)] = 1
        return members  # type: ignore[return-value]
