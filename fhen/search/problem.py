"""A case as arrays, for the search, the polish and the MINLP."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fhen.case import NetworkCase
from fhen.inputs.streams import Utility
from fhen.model.conditions import Conditions, conditions
from fhen.model.records import AS_NEEDED, LEFTOVER, MATCH, OUTLETS, RULES, SHORTFALL, SIDE
from fhen.model.repiping import ranks
from heatloom_core.errors import InfeasibleError

LEAST_APPROACH = 1e-5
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
    splits_today: NDArray[np.int64]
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
    real, count, points = list(case.sides().values()), len(case.whole_streams()), conditions(case)
    is_hot = np.array([side.is_hot for side in real] + [True, False] * 2)
    sides, rules = _side_table(case, points), _rules(case)
    matches, existing = _real_matches(case, points)
    repiping = 2 * len(case.existing) * rules["move_cost"] + 4 * count * rules["split_cost"]
    penalty = rules["penalty"] = _dearest_plain_network(sides, matches, count, rules) + 2 * repiping
    matches["reward"] *= penalty
    sides["price"][-2:] = 10 * penalty / max(1e-9, sides["load"][:count].sum())
    virtual = np.zeros(2 * count, MATCH)
    virtual["role"], virtual["exponent"], virtual["u"] = [LEFTOVER, SHORTFALL] * count, 1, 1
    virtual["single"], virtual["fixed"] = virtual["role"] == LEFTOVER, 2 * penalty * (virtual["role"] == SHORTFALL)
    for row in range(2 * count):
        stream, first = row // 2, len(real) + 2 * (row % 2)
        virtual["side"][row] = (stream, first + 1) if is_hot[stream] else (first, stream)
    needed = (virtual["role"] == SHORTFALL) | sides["spare"][:count].any(axis=1).repeat(2)
    matches, first_match = np.r_[matches, virtual[needed]], np.full((len(is_hot), len(is_hot)), -1)
    # The matches of one pair are neighbours, and each leads to the one before it.
    same = (matches["side"][1:] == matches["side"][:-1]).all(axis=1)
    matches["sibling"] = np.r_[-1, np.where(same, np.arange(len(same)), -1)]
    np.maximum.at(first_match, tuple(matches["side"].T), np.arange(len(matches)))
    found = [count + np.flatnonzero(np.maximum(first_match[s], first_match[:, s])[count:] >= 0) for s in range(count)]
    outlets = np.full((count, max(map(len, found))), -1)
    for stream, own in enumerate(found):
        outlets[stream, : len(own)] = own
    names, today = [side.name for side in real] + [""] * 4, case.today().stages()
    splits = np.array([sum(len(stage) - 1 for stage in today.get(name, [])) for name in names[:count]])
    rewards = float(matches["reward"].sum())
    return Problem(names, is_hot, points, sides, matches, first_match, outlets, rules, existing, splits, rewards)


def _rules(case: NetworkCase) -> dict[str, float]:
    rules = dict.fromkeys(RULES, 0.0)
    for key, most in (("most_units", case.max_units), ("most_splits", case.most_splits()), ("most_changes", None)):
        rules[key] = UNLIMITED if most is None else most
    rules |= {"curved": not case.is_plain, "least_correction": case.min_correction}
    rules["largest_shell"] = case.max_shell_area or np.inf
    if case.retrofit:
        rules |= {key: getattr(case.retrofit, key) * case.annuity_factor for key in ("move_cost", "split_cost")}
        rules["retrofit"] = True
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


def _real_matches(case: NetworkCase, points: Conditions) -> tuple[NDArray[Any], dict[int, str]]:
    """For each pair a match for new units, one for each existing unit, and one for a required unit."""
    index = {name: row for row, name in enumerate(case.sides())}
    new, widest = _new_matches(case, points)
    possible = widest >= new["approach"] - 1e-9
    row_of = np.full((len(index), len(index)), -1)
    row_of[tuple(new["side"].T)] = np.arange(len(new))
    possible[[row_of[index[pair.hot], index[pair.cold]] for pair in case.forbidden]] = False
    today = {stream: ranks(path) for stream, path in case.today().stages().items()}
    more, names = list[NDArray[Any]](), list[str]()
    for unit in sorted(case.existing, key=lambda unit: unit.area or np.inf):
        match = new[[row := row_of[index[unit.hot], index[unit.cold]]]]
        match["single"] = match["special"] = 1
        match["free_area"], match["shells"] = case.existing_area(unit.name), case.shells_of(unit) or 0
        match["least_area"] = match["least_peak"] = 0
        match["rank"] = [today.get(stream, {}).get(unit.name, (-1, -1)) for stream in (unit.hot, unit.cold)]
        if unit.area:
            match["approach"] = LEAST_APPROACH
        if case.retrofit and case.retrofit.enlarge_cost is not None:
            match["fixed"] = case.retrofit.enlarge_cost * case.annuity_factor
        if widest[row] >= match["approach"] - 1e-9:
            more.append(match)
            names.append(unit.name)
    for pair in case.required:
        row = row_of[index[pair.hot], index[pair.cold]]
        # The largest existing unit, if there is one, serves as the required one.
        standing = [match for match in more if (match["side"] == new["side"][row]).all()]
        if not standing and not possible[row]:
            gap = new["approach"][row]
            raise InfeasibleError(
                f'The required match is impossible: "{pair.hot}" is never {gap:g} K warmer than "{pair.cold}".'
            )
        if not standing:
            more.append(new[[row]])
        match = (standing or more)[-1]
        match["single"], match["least_duty"], match["reward"] = 1, case.least_duty(pair), 1
    matches = np.concatenate([new[possible], *more])
    order = np.lexsort(matches["side"].T[::-1])
    return matches[order], dict(zip(np.argsort(order)[possible.sum() :].tolist(), names, strict=False))


def _new_matches(case: NetworkCase, points: Conditions) -> tuple[NDArray[Any], NDArray[np.float64]]:
    """One for each pair of sides, and the widest approach that it could have in any period."""
    sides, count = list(case.sides().values()), len(case.whole_streams())
    is_hot, is_stream = np.array([side.is_hot for side in sides]), np.arange(len(sides)) < count
    hot, cold = np.nonzero(is_hot[:, None] & ~is_hot & (is_stream[:, None] | is_stream))
    new = np.zeros(len(hot), MATCH)
    new["side"], new["rank"] = np.column_stack([hot, cold]), -1
    shift, film, fouling = np.array([(case.shift(s), 1 / (s.h or np.inf), s.fouling or 0.0) for s in sides]).T
    new["approach"] = new["new_approach"] = (shift[hot] + shift[cold]).clip(LEAST_APPROACH)
    # Exchangers, heaters and coolers have their terms in common, but for the matches that have their own.
    index, groups = {side.name: row for row, side in enumerate(sides)}, [hot >= count, cold >= count]
    groups += [~(groups[0] | groups[1])]
    own = [(hot == index[row.hot]) & (cold == index[row.cold]) for row in case.match_costs]
    for rows in map(np.flatnonzero, [*(group & ~np.any(own, axis=0) for group in groups), *own]):
        if len(rows):
            pair = sides[hot[rows[0]]], sides[cold[rows[0]]]
            law, stated = case.cost_law(*pair), case.stated_coefficient(*pair)
            new["fixed"][rows], new["coefficient"][rows] = (
                np.array([[law.fixed], [law.area_coeff]]) * case.annuity_factor
            )
            new["exponent"][rows], new["films"][rows] = law.area_exp, not stated
            new["resistance"][rows] = 1 / (stated or np.inf)
    new["resistance"] += fouling[hot] + fouling[cold]
    new["u"] = 1 / (new["resistance"] + new["films"] * (film[hot] + film[cold]))
    new["shells"] = AS_NEEDED if case.exchanger_type == "shell-and-tube" else 0
    peak = points.most.max(axis=0)
    new["least_area"] = case.min_unit_area or 0.0
    new["least_peak"] = np.minimum(case.min_unit_duty or 0.0, np.minimum(peak[hot], peak[cold]))
    new["special"] = bool(not case.is_plain or case.min_unit_area or case.min_unit_duty or case.max_shell_area)
    whole_range = [isinstance(side, Utility) and side.outlet == "fixed" for side in sides]
    widest = np.full(len(new), -np.inf)
    for level, load in zip(np.where(whole_range, points.t_out, points.t_in), points.most, strict=True):
        widest = np.where((load[hot] > 0) & (load[cold] > 0), np.maximum(widest, level[hot] - level[cold]), widest)
    return new, widest


def _dearest_plain_network(sides: NDArray[Any], matches: NDArray[Any], count: int, rules: dict[str, float]) -> float:
    """A cost that no sensible network reaches: every stream on its dearest unit and utility, across 5 K."""
    loads = np.r_[sides["load"][:count].max(axis=1), np.zeros(len(sides) - count)]
    dearest = np.zeros(len(sides))
    for side in matches["side"].T:
        area = np.maximum(loads[side] / matches["u"] / 5, matches["least_area"])
        shells = np.ceil(area / rules["largest_shell"]).clip(1) * (1 + 3 * (matches["shells"] != 0))
        np.maximum.at(
            dearest, side, shells * (matches["fixed"] + matches["coefficient"] * (area / shells) ** matches["exponent"])
        )
    wasteful = 20 if (sides["outlet"] == OUTLETS.index("wasted")).any() else 1
    return (
        float(1.01 * wasteful * loads.sum() * np.abs(sides["price"]).sum(axis=1).max() + dearest[:count].sum()) or 1.0
    )
