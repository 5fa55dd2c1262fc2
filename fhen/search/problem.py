"""A case as arrays, for the search, the polish and the MINLP."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fhen.case import NetworkCase
from fhen.model.conditions import Array, Conditions, conditions
from fhen.model.kernel import NEARLY_FLAT_OUT
from fhen.model.records import LEFTOVER, MATCH, OUTLETS, RULES, SHORTFALL, SIDE
from fhen.search.matches import real_matches
from heatloom_core.cost_curves import investment_cost

UNLIMITED = 10**6


@dataclass(frozen=True)
class Problem:
    """See `fhen.model.records`. `first_match[hot, cold]` starts the chain of matches between two sides, or is -1.

    `outlets[stream]` lists the sides that can end a loop at that stream: utilities and the like, padded with -1.
    """

    names: list[str]
    is_hot: NDArray[np.bool_]
    points: Conditions
    sides: NDArray[Any]
    matches: NDArray[Any]
    first_match: NDArray[np.int64]
    outlets: NDArray[np.int64]
    rules: dict[str, float]
    """The fields of `fhen.model.records.RULES`."""
    existing: dict[int, str]
    """The names of the matches that stand for existing units."""
    path_terms: dict[str, Array]
    """By stream, the fields of `fhen.model.records.PATH` that do not change."""
    rewards: float
    """What a design's cost is below the real one, once it has every required match."""

    @property
    def penalty(self) -> float:
        return self.rules["penalty"]

    @property
    def streams(self) -> int:
        return len(self.outlets)

    @property
    def periods(self) -> int:
        return int(self.sides.shape[1])

    def present_streams(self) -> list[int]:
        """Those that have a load in some period."""
        return [int(stream) for stream in np.flatnonzero(self.sides["load"][: self.streams].any(axis=1))]

    def under(self, **rules: float) -> "Problem":
        return replace(self, rules=self.rules | rules)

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
    streams = len(case.whole_streams())
    points = conditions(case)
    names = [*case.sides(), "", "", "", ""]
    is_hot = np.array([side.is_hot for side in case.sides().values()] + [True, False] * 2)
    sides = _side_table(case, points)
    rules = _rules(case)
    real, existing = real_matches(case, points)
    repiping = 2 * len(case.existing) * rules["move_cost"] + 4 * streams * rules["split_cost"]
    penalty = rules["penalty"] = _dearest_plain_network(sides, real, streams, rules) + 2 * repiping
    real["reward"] *= penalty
    sides["price"][-2:] = 10 * penalty / max(1e-9, sides["load"][:streams].sum())
    matches = np.r_[real, _virtual_matches(sides, is_hot, streams, penalty)]
    first_match = _chain(matches, len(sides))
    outlets = _outlets(first_match, streams)
    path_terms = _path_terms(case, matches)
    rewards = float(matches["reward"].sum())
    return Problem(names, is_hot, points, sides, matches, first_match, outlets, rules, existing, path_terms, rewards)


def _virtual_matches(sides: NDArray[Any], is_hot: NDArray[np.bool_], streams: int, penalty: float) -> NDArray[Any]:
    """A shortfall for every stream, and a leftover for each that has a soft target."""
    virtual = np.zeros(2 * streams, MATCH)
    virtual["role"] = [LEFTOVER, SHORTFALL] * streams
    virtual["exponent"] = virtual["u"] = 1
    virtual["single"] = virtual["role"] == LEFTOVER
    virtual["fixed"] = 2 * penalty * (virtual["role"] == SHORTFALL)
    for row in range(2 * streams):
        stream = row // 2
        hot_end = len(sides) - 4 + 2 * (row % 2)
        virtual["side"][row] = (stream, hot_end + 1) if is_hot[stream] else (hot_end, stream)
    is_soft = sides["spare"][:streams].any(axis=1)
    return np.asarray(virtual[(virtual["role"] == SHORTFALL) | is_soft.repeat(2)])


def _chain(matches: NDArray[Any], sides: int) -> NDArray[np.int64]:
    """The matches of one pair are neighbours. Let each lead to the one before it, and return the chains' starts."""
    same = (matches["side"][1:] == matches["side"][:-1]).all(axis=1)
    matches["sibling"] = np.r_[-1, np.where(same, np.arange(len(same)), -1)]
    first_match = np.full((sides, sides), -1)
    np.maximum.at(first_match, tuple(matches["side"].T), np.arange(len(matches)))
    return first_match


def _outlets(first_match: NDArray[np.int64], streams: int) -> NDArray[np.int64]:
    is_matched = np.maximum(first_match, first_match.T)[:streams, streams:] >= 0
    outlets = np.full((streams, is_matched.sum(axis=1).max()), -1)
    for stream, row in enumerate(is_matched):
        outlets[stream, : row.sum()] = streams + np.flatnonzero(row)
    return outlets


def _path_terms(case: NetworkCase, matches: NDArray[Any]) -> dict[str, Array]:
    names = [stream.name for stream in case.whole_streams()]
    keys = ("splits_today", "idle_cost", "drop_limit", "drop_per_unit", "drop_per_area")
    terms = {key: np.zeros(len(names)) for key in keys}
    for name, path in case.today().stages().items():
        terms["splits_today"][names.index(name)] = sum(len(stage) - 1 for stage in path)
    in_place = matches[(matches["idle_cost"] > 0) & (matches["repiped"] == 0)]
    np.add.at(terms["idle_cost"], in_place["side"][:, 0], in_place["idle_cost"])
    for rule in case.pressure_drops:
        for key in ("limit", "per_unit", "per_area"):
            terms[f"drop_{key}"][names.index(rule.stream)] = getattr(rule, key)
    return terms


def _rules(case: NetworkCase) -> dict[str, float]:
    rules = dict.fromkeys(RULES, 0.0)
    for key, most in (("most_units", case.max_units), ("most_splits", case.most_splits()), ("most_changes", None)):
        rules[key] = UNLIMITED if most is None else most
    rules |= {"curved": not case.is_plain, "least_correction": case.min_correction}
    rules["limits_drop"] = bool(case.pressure_drops)
    rules["largest_shell"] = case.max_shell_area or np.inf
    if case.retrofit:
        rules |= {key: getattr(case.retrofit, key) * case.annuity_factor for key in ("move_cost", "split_cost")}
        rules["retrofit"] = True
        rules["free_surplus"] = NEARLY_FLAT_OUT
        rules["bypass_share"] = 1.0
    return rules


def _side_table(case: NetworkCase, points: Conditions) -> NDArray[Any]:
    sides, count = np.zeros((len(case.sides()) + 4, len(case.periods)), SIDE), len(case.whole_streams())
    real = sides[:-4]
    real["t_in"], real["t_out"], real["slope"], real["load"], real["reach"] = (
        array.T for array in (points.t_in, points.t_out, points.slope, points.most, points.reach)
    )
    if not case.is_plain:
        real["t_out"], real["t_in"], real["slope"] = np.abs(real["t_out"] - real["t_in"]), 0, 1
        real["outlet"][count:] = np.reshape([OUTLETS.index(utility.outlet) for utility in case.supplies()], (-1, 1))
    sides["load"][-4:] = np.inf
    real["price"] = points.cost.T * case.shares()
    real["spare"][:count] = (points.most - points.least).T[:count]
    return sides


def _dearest_plain_network(sides: NDArray[Any], matches: NDArray[Any], count: int, rules: dict[str, float]) -> float:
    """A cost that no sensible network reaches: every stream on its dearest unit and utility, across 5 K."""
    loads = np.r_[sides["load"][:count].max(axis=1), np.zeros(len(sides) - count)]
    extras = matches["piping"] + matches["bypass"] + matches["cleaning"]
    dearest = np.zeros(len(sides))
    for side in matches["side"].T:
        area = np.maximum(loads[side] / matches["u"] / 5, matches["least_area"])
        shells = np.ceil(area / rules["largest_shell"]).clip(1) * (1 + 3 * (matches["shells"] != 0))
        each = investment_cost(area / shells, matches["fixed"], matches["coefficient"], matches["exponent"])
        np.maximum.at(dearest, side, shells * each + extras)
    wasteful = 20 if (sides["outlet"] == OUTLETS.index("wasted")).any() else 1
    utilities = 1.01 * wasteful * loads.sum() * np.abs(sides["price"]).sum(axis=1).max()
    idle = matches["idle_cost"][matches["repiped"] == 0].sum()
    return float(utilities + dearest[:count].sum() + idle) or 1.0
