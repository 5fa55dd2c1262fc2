"""Which small sets of streams are worth annealing on their own: column generation for the archive's recombination.

The LP that covers the streams with known groups puts a price on each stream. A set is promising if it should cost less
than its streams' prices. Its cost is guessed by a regression, over the known groups, on its streams and pinch targets.
"""

import math
from collections import Counter

import numpy as np

from fhen.model.conditions import Array, heat_to
from fhen.search.archive import Prices
from fhen.search.problem import Problem

_LARGEST = 10  # streams in a set
_PARENTS = 150
_TRIALS = 80  # sets guessed at for each one chosen
_APPROACHES = (0.005, 0.04, 0.08, 0.14)  # shares of the streams' range of temperature
_RETRY_PENALTY = 0.02  # what each earlier try adds to a guess, as a share of a stream's mean price
_SIZE_PENALTY = 0.02  # what each stream adds, since small sets are tried much sooner
_LEVELS = 48


class Grouping:
    def __init__(self, problem: Problem, random: np.random.Generator) -> None:
        self._random, self._tries = random, Counter[frozenset[int]]()
        points, count = problem.points, problem.streams
        self._hot, self._present = problem.is_hot[:count], np.flatnonzero(points.most[:, :count].any(axis=0))
        loads = np.where(self._hot, points.most[:, :count], points.least[:, :count])
        self._surplus = (np.where(self._hot, 1, -1) * loads).T / loads.max()
        ends = np.r_[points.t_in[:, :count].ravel(), points.t_out[:, :count].ravel()]
        levels = np.unique(ends if len(np.unique(ends)) <= _LEVELS else np.quantile(ends, np.linspace(0, 1, _LEVELS)))
        self._deficits = np.empty((count, len(_APPROACHES), len(points), len(levels)), np.float32)
        """What each stream takes above each level, at each approach and in each period. A hot stream gives."""
        period = np.indices(self._deficits.shape[1:])[1].ravel()
        for stream, hot in enumerate(self._hot):
            shifted = levels + hot * np.ptp(ends) * np.reshape(_APPROACHES, (-1, 1, 1)) + np.zeros((len(points), 1))
            load = loads[period, stream]
            heat = np.minimum(load, heat_to(points.curves[period, stream], load, shifted.ravel(), -1 if hot else 1))
            self._deficits[stream] = ((-heat if hot else load - heat) / loads.max()).reshape(shifted.shape)

    def propose(self, prices: Prices, count: int) -> dict[frozenset[int], int]:
        """Sets, with which try of each this is: the LP's best groups, also joined in pairs or with streams added and
        dropped."""
        random, known, trials = self._random, self._members(prices.groups), min(_TRIALS * count, 8000)
        order, rows = np.argsort(prices.reduced, kind="stable"), np.arange(trials)
        parents = known[
            order[(min(len(known), max(_PARENTS, 2 * len(self._hot))) * random.random((2, trials)) ** 1.5).astype(int)]
        ]
        sets = np.where(random.random((trials, 1)) < 0.35, parents.max(axis=0), parents[0])
        for _ in range(2):
            drop, add = random.random((2, trials)) < 0.5
            ranks = sets.cumsum(axis=1)
            sets[rows[drop], (ranks > random.random((trials, 1)) * ranks[:, -1:]).argmax(axis=1)[drop]] = 0
            sets[rows[add], random.choice(self._present, trials)[add]] = 1
        sets = sets[(sets.sum(axis=1) <= _LARGEST) & (sets @ self._hot > 0) & (sets @ ~self._hot > 0)]
        typical = np.abs(prices.streams).mean() + 1e-300
        weight = 1 / (1 + 5 * prices.reduced.clip(0) / typical)
        features = self._features(known) * weight[:, None]
        normal = features.T @ features + 1e-4 * np.eye(features.shape[1])
        fit = np.linalg.solve(normal, features.T @ (weight * prices.reduced / typical))
        guesses = (self._features(sets) @ fit + _SIZE_PENALTY * sets.sum(axis=1)).round(5)
        best = np.argsort(guesses, kind="stable")[: 30 * count]
        guess = {frozenset(np.flatnonzero(sets[row]).tolist()): guesses[row] for row in best}
        guess |= {
            prices.groups[row]: prices.reduced[row] / typical + _SIZE_PENALTY * len(prices.groups[row])
            for row in order[: 2 * len(self._hot)]
        }

        def rank(streams: frozenset[int]) -> float:
            tries = self._tries[streams]
            return (
                math.inf
                if tries > 2 * (len(streams) - 2) or len(streams) > 14
                else guess[streams] + _RETRY_PENALTY * tries
            )

        chosen = [streams for streams in sorted(guess, key=rank)[:count] if rank(streams) < math.inf]
        self._tries.update(chosen)
        return {streams: self._tries[streams] for streams in chosen}

    def _members(self, groups: list[frozenset[int]]) -> Array:
        members = np.zeros((len(groups), len(self._hot)), np.float32)
        members[[row for row, group in enumerate(groups) for _ in group], [s for group in groups for s in group]] = 1
        return members  # type: ignore[return-value]

    def _features(self, members: Array) -> Array:
        """The streams; the least heating at each approach; and whether a heater and a cooler are needed."""
        deficits = members @ self._deficits.reshape(len(self._hot), -1)
        heating = deficits.reshape(len(members), *self._deficits.shape[1:]).max(axis=3).clip(0)
        cooling = heating + (members @ self._surplus)[:, None]
        needed = [(amount[:, :-1] > 1e-4).any(axis=2) for amount in (heating, cooling)]
        return np.column_stack([members, heating.mean(axis=2), *needed, np.ones(len(members))])
