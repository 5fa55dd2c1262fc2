"""The units that the search may build or reuse, as `MATCH` records."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fhen.case import NetworkCase
from fhen.inputs.matches import GivenUnit
from fhen.inputs.plant import ExistingUnit
from fhen.inputs.streams import Stream, Utility
from fhen.model import terms
from fhen.model.conditions import Array, Conditions
from fhen.model.records import AS_NEEDED, MATCH
from fhen.model.repiping import ranks
from heatloom_core.errors import InfeasibleError

LEAST_APPROACH = 1e-5
Matches = NDArray[Any]


def real_matches(case: NetworkCase, points: Conditions) -> tuple[Matches, dict[int, str]]:
    """For each pair of sides: a match for new units, one for each existing unit, and one for a required unit.

    Also returns the names of the existing units, by their matches.
    """
    pairs = _Pairs(case, points)
    repiped: list[tuple[Matches, str]] = []
    in_place: list[tuple[Matches, str]] = []
    for unit in sorted(case.existing, key=lambda unit: unit.area or np.inf):
        match = _existing_match(case, pairs, unit, unit.hot, unit.cold)
        if pairs.widest[pairs.row(unit.hot, unit.cold)] >= match["approach"] - 1e-9:
            in_place.append((match, unit.name))
        for hot, cold in _other_pairs(case, unit):
            if pairs.possible[pairs.row(hot, cold)]:
                repiped.append((_existing_match(case, pairs, unit, hot, cold), unit.name))
    required = _required_matches(case, pairs, [match for match, _ in in_place])
    reused = repiped + in_place
    matches = np.concatenate([pairs.new[pairs.possible], *(match for match, _ in reused), *required])
    order = np.lexsort(matches["side"].T[::-1])
    places = np.argsort(order)[pairs.possible.sum() :].tolist()
    return matches[order], {place: name for place, (_, name) in zip(places, reused, strict=False)}


class _Pairs:
    """Every hot side with every cold one, but for two utilities."""

    def __init__(self, case: NetworkCase, points: Conditions) -> None:
        self.new = _new_matches(case, points)
        self.widest = _widest_approaches(case, points, self.new)
        self._index = {name: row for row, name in enumerate(case.sides())}
        self._rows = np.full((len(self._index), len(self._index)), -1)
        self._rows[tuple(self.new["side"].T)] = np.arange(len(self.new))
        self.possible = self.widest >= self.new["approach"] - 1e-9
        self.possible[[self.row(pair.hot, pair.cold) for pair in case.forbidden]] = False

    def row(self, hot: str, cold: str) -> int:
        return int(self._rows[self._index[hot], self._index[cold]])


def _other_pairs(case: NetworkCase, unit: ExistingUnit) -> Iterator[tuple[str, str]]:
    """The sides that a unit of known area may be repiped to: another process stream in place of one of its own."""
    if case.retrofit is None or case.retrofit.repipe_cost is None or unit.area is None:
        return
    for stream in case.whole_streams():
        replaced = case.sides()[unit.hot if stream.is_hot else unit.cold]
        if isinstance(replaced, Stream) and replaced.name != stream.name:
            yield (stream.name, unit.cold) if stream.is_hot else (unit.hot, stream.name)


def _existing_match(case: NetworkCase, pairs: _Pairs, unit: ExistingUnit, hot: str, cold: str) -> Matches:
    match = pairs.new[[pairs.row(hot, cold)]]
    match["single"] = match["special"] = 1
    match["least_area"] = match["least_peak"] = 0
    match["existing"] = 1 + [own.name for own in case.existing].index(unit.name)
    match["repiped"] = terms.is_repiped(case, unit.name, hot, cold)
    match["free_area"] = case.existing_area(unit.name)
    match["most_area"] = terms.largest_area(case, unit)
    match["shells"] = case.shells_of(unit) or 0
    match["most_added_shells"] = terms.most_added_shells(case, unit)
    if unit.area:
        match["approach"] = LEAST_APPROACH
    given = GivenUnit(name=unit.name, hot=hot, cold=cold)
    if unit.U or unit.clean_U:
        match["resistance"], match["films"] = terms.unit_resistance(case, given)
        match["u"] = 1 / match["resistance"]
    if not match["repiped"]:
        match["piping"] = 0
    if case.retrofit:
        _add_retrofit_terms(case, match, unit, given)
    return match


def _add_retrofit_terms(case: NetworkCase, match: Matches, unit: ExistingUnit, given: GivenUnit) -> None:
    assert case.retrofit is not None
    paths = case.today().stages()
    places = [ranks(paths.get(stream, [])).get(unit.name) for stream in (given.hot, given.cold)]
    match["rank"] = [place or (-1, -1) for place in places]
    if case.retrofit.enlarge_cost is not None:
        match["fixed"] = case.retrofit.enlarge_cost * case.annuity_factor
    if match["repiped"]:
        match["piping"] += (case.retrofit.repipe_cost or 0.0) * case.annuity_factor
    if unit.bypass:
        match["bypass"] = 0
    if any(places):
        match["idle_cost"] = match["bypass"]
    cleaning = terms.cleaning_cost(case, unit.name)
    if unit.U and cleaning is not None:
        cleaned = terms.unit_resistance(case, given.model_copy(update={"cleaned": True}))[0]
        match["cleaning"] = cleaning
        match["cleaned_need"] = np.minimum(1.0, cleaned / match["resistance"])


def _required_matches(case: NetworkCase, pairs: _Pairs, existing: list[Matches]) -> list[Matches]:
    """The largest existing unit between its sides serves as a required one. Returns the matches of the others."""
    added = []
    for pair in case.required:
        row = pairs.row(pair.hot, pair.cold)
        standing = [match for match in existing if (match["side"] == pairs.new["side"][row]).all()]
        if standing:
            match = standing[-1]
        elif pairs.possible[row]:
            match = pairs.new[[row]]
            added.append(match)
        else:
            gap = float(pairs.new["approach"][row])
            raise InfeasibleError(
                f'The required match is impossible: "{pair.hot}" is never {gap:g} K warmer than "{pair.cold}".',
                code="required_match_impossible",
                figures={"hot": pair.hot, "cold": pair.cold, "approach": gap},
            )
        match["single"] = match["reward"] = 1
        match["least_duty"] = case.least_duty(pair)
    return added


def _new_matches(case: NetworkCase, points: Conditions) -> Matches:
    sides = list(case.sides().values())
    is_hot = np.array([side.is_hot for side in sides])
    is_stream = np.arange(len(sides)) < len(case.whole_streams())
    hot, cold = np.nonzero(is_hot[:, None] & ~is_hot & (is_stream[:, None] | is_stream))
    new = np.zeros(len(hot), MATCH)
    new["side"] = np.column_stack([hot, cold])
    new["rank"] = -1
    new["cleaned_need"] = 1
    _add_laws(case, new)
    shift, film, fouling = np.array([(case.shift(s), 1 / (s.h or np.inf), s.fouling or 0.0) for s in sides]).T
    new["approach"] = new["new_approach"] = (shift[hot] + shift[cold]).clip(LEAST_APPROACH)
    new["resistance"] += fouling[hot] + fouling[cold]
    new["u"] = 1 / (new["resistance"] + new["films"] * (film[hot] + film[cold]))
    new["shells"] = AS_NEEDED if case.exchanger_type == "shell-and-tube" else 0
    peak = points.most.max(axis=0)
    new["least_area"] = case.min_unit_area or 0.0
    new["least_peak"] = np.minimum(case.min_unit_duty or 0.0, np.minimum(peak[hot], peak[cold]))
    if case.piping_cost:
        new["piping"] = [case.route_cost(sides[i], sides[j]) * case.annuity_factor for i, j in new["side"].tolist()]
    if case.retrofit:
        new["bypass"] = case.retrofit.bypass_cost * case.annuity_factor * (is_stream[hot] & is_stream[cold])
    limits_size = any((case.min_unit_area, case.min_unit_duty, case.max_shell_area, case.pressure_drops))
    new["special"] = (new["bypass"] > 0) | limits_size | (not case.is_plain)
    return new


def _add_laws(case: NetworkCase, new: Matches) -> None:
    """Exchangers, heaters and coolers each have one cost law and U, but for the matches that have their own."""
    sides = list(case.sides().values())
    index = {side.name: row for row, side in enumerate(sides)}
    hot, cold = new["side"].T
    is_heater = hot >= len(case.whole_streams())
    is_cooler = cold >= len(case.whole_streams())
    own = [(hot == index[row.hot]) & (cold == index[row.cold]) for row in case.match_costs]
    kinds = [kind & ~np.any(own, axis=0) for kind in (is_heater, is_cooler, ~(is_heater | is_cooler))]
    for rows in map(np.flatnonzero, kinds + own):
        if not len(rows):
            continue
        pair = sides[hot[rows[0]]], sides[cold[rows[0]]]
        law = case.cost_law(*pair)
        stated = case.stated_coefficient(*pair)
        new["fixed"][rows] = law.fixed * case.annuity_factor
        new["coefficient"][rows] = law.area_coeff * case.annuity_factor
        new["exponent"][rows] = law.area_exp
        new["films"][rows] = not stated
        new["resistance"][rows] = 1 / (stated or np.inf)


def _widest_approaches(case: NetworkCase, points: Conditions, new: Matches) -> Array:
    """The most that each match could have in any period in which both its sides flow."""
    hot, cold = new["side"].T
    whole_range = [isinstance(side, Utility) and side.outlet == "fixed" for side in case.sides().values()]
    widest = np.full(len(new), -np.inf)
    for level, load in zip(np.where(whole_range, points.t_out, points.t_in), points.most, strict=True):
        widest = np.where((load[hot] > 0) & (load[cold] > 0), np.maximum(widest, level[hot] - level[cold]), widest)
    return widest
