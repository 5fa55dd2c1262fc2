"""A cost that no network for a case can go below. Each part relaxes the problem, so their sum is a valid bound.

Utilities: the cheapest mix that balances the heat cascade at the least approach.

Fixed costs: a connected group of streams needs as many units as it has streams. It needs one fewer only if it balances
without a utility.

Area: the composite curves are cut into slices, and a transport LP sends heat from hot slices to cold ones. Each slice
counts with its most favourable temperature and its best coefficient. As area ^ exponent is concave, all the area is
priced as one unit. The LP is solved at several prices of area, which bound the utilities that any total area needs.
"""

import math
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from combsite.cascade import cumulative_heat
from fhen.case import NetworkCase
from fhen.model.conditions import FILM, LEVEL, SLOPE, START, Array, Conditions, conditions
from fhen.result import LowerBound
from fhen.search.heat_pumps import MWH_PER_KW_YEAR, terms_of
from fhen.search.matches import Matches, real_matches
from heatloom_core.cost_curves import investment_cost
from heatloom_core.heat_pumps import HIGHEST_COP
from heatloom_core.schema import in_period
from heatloom_core.solving import Programme, Solver

_SLICES_PER_STREAM = 12
_MOST_SLICES = 120
"""Of the hot streams, and of the cold, in a case of one period."""
_CLASSES = 3
"""Of hot streams by their film coefficient, and of cold ones."""
_AREA_PRICES = (0.01, 0.03, 0.1, 0.25, 0.5, 1.0, 2.0, 5.0)
"""As multiples of the cost law's slope at a rough guess of the area."""
_MOST_ENUMERATED = 16
"""With more streams than this, any three are taken to be able to balance."""


def lower_bound(case: NetworkCase) -> LowerBound | None:
    """None if a utility earns more the more of it is wasted, for then nothing bounds its income."""
    points = conditions(case)
    wasted = [row for row, side in enumerate(case.sides().values()) if getattr(side, "outlet", "") == "wasted"]
    if (points.cost[:, wasted] < 0).any():
        return None
    matches, _ = real_matches(case, points)
    without = _bound_at(case, points, matches, points.cost, 0.0)
    if without is None or not case.heat_pumps:
        return without
    cheapest = case.annuity_factor * min(terms_of(option, 0.0).fixed for option in case.heat_pumps)
    pumped = _bound_at(case, points, matches, _prices_with_heat_pumps(case, points), cheapest)
    return pumped and min(without, pumped, key=lambda bound: bound.total)


def _bound_at(
    case: NetworkCase, points: Conditions, matches: Matches, prices: Array, other_fixed: float
) -> LowerBound | None:
    """`prices` is [period, side]. None if the cascade does not balance."""
    prices = prices * np.array(case.shares())[:, None]
    least = [_least_utility_cost(case, points, period, prices[period]) for period in range(len(points))]
    if not np.isfinite(least).all():
        return None
    units = _fewest_units(case, points)
    fixed = _least_fixed_cost(case, points, matches, units) + other_fixed
    utilities = float(sum(least))
    area = max(0.0, _least_with_area(case, points, matches, prices, least) - utilities)
    return LowerBound(total=utilities + fixed + area, utilities=utilities, fixed=fixed, area=area, fewest_units=units)


def _prices_with_heat_pumps(case: NetworkCase, points: Conditions) -> Array:
    """At best, a heat pump replaces any cooling for nothing, and any heating at its highest COP."""
    prices = points.cost.copy()
    is_hot = np.array([side.is_hot for side in case.sides().values()])
    for period, own in enumerate(prices):
        electricity = min(in_period(pump.electricity_price, period) for pump in case.heat_pumps)
        prices[period] = np.minimum(own, is_hot * electricity * MWH_PER_KW_YEAR / HIGHEST_COP)
    return prices


class _Pieces(NamedTuple):
    """Straight parts of the streams in one period."""

    stream: Any
    t_in: Array
    t_out: Array
    heat: Array


def _pieces(points: Conditions, period: int, start: Array, stop: Array) -> _Pieces:
    """Of each stream between two places."""
    curves = points.curves[period, : len(start)]
    edges = curves[..., START].clip(start[:, None], stop[:, None])
    stream, _ = used = np.nonzero(np.diff(edges) > 0)
    heat = np.diff(edges)[used]
    t_in = curves[..., LEVEL][used] + curves[..., SLOPE][used] * (edges[used] - curves[..., START][used])
    return _Pieces(stream, t_in, t_in + curves[..., SLOPE][used] * heat, heat)


def _required_and_optional(case: NetworkCase, points: Conditions, period: int) -> tuple[_Pieces, _Pieces]:
    streams = len(case.whole_streams())
    least = points.least[period, :streams]
    return _pieces(points, period, 0 * least, least), _pieces(points, period, least, points.most[period, :streams])


def _least_utility_cost(case: NetworkCase, points: Conditions, period: int, prices: Array) -> float:
    """Infinite if the cascade cannot be balanced."""
    sides = list(case.sides().values())
    streams = len(case.whole_streams())
    sign = np.array([1 if side.is_hot else -1 for side in sides])
    # An existing unit may run closer than the least approach.
    shift = np.array([case.shift(side) for side in sides]) * (not any(unit.area for unit in case.existing))
    required, optional = _required_and_optional(case, points, period)
    if not len(required.heat) + len(optional.heat):
        return 0.0
    utilities = np.arange(streams, len(sides))
    is_fixed = np.array([utility.outlet == "fixed" for utility in case.supplies()], bool)
    inlets = points.t_in[period, utilities]
    supplies = _Pieces(
        utilities, inlets, np.where(is_fixed, points.t_out[period, utilities], inlets), np.ones(len(inlets))
    )
    side, t_in, t_out, heat = _Pieces(*map(np.concatenate, zip(required, optional, supplies, strict=True)))
    group = np.repeat(range(3), [len(own.heat) for own in (required, optional, supplies)])
    offset = -(sign * shift)[side]

    def by_interval(chosen: Any) -> Array:
        return np.diff(cumulative_heat(t_in + offset, t_out + offset, heat * sign[side] * chosen).heat)

    programme = Programme()
    balances = programme.equations(-by_interval(group == 0))
    cascading = programme.columns(np.zeros(len(balances) - 1))
    programme.put(balances[:-1], cascading, -1.0)
    programme.put(balances[1:], cascading, 1.0)
    for way in (1, -1):
        free = np.abs(by_interval((group == 1) & (sign[side] == way)))
        programme.put(balances, programme.columns(np.zeros(len(free)), free), way)
    for utility in utilities:
        # No unit joins two utilities, so none carries more than the streams of the other kind.
        most = heat[(group < 2) & (sign[side] != sign[utility])].sum()
        spread = by_interval(side == utility).round(12)
        programme.put(balances, programme.columns([prices[utility]], most), spread)
    solution = Solver(programme).solve()
    return float(solution.objective) if solution.status == "optimal" else math.inf


def _fewest_units(case: NetworkCase, points: Conditions) -> int:
    streams = case.whole_streams()
    needed = np.flatnonzero(points.least[:, : len(streams)].any(axis=0))
    is_hot = np.array([streams[row].is_hot for row in needed], bool)
    # The least and the most surplus of each stream, [stream, period], with room for the targets' tolerance.
    least = points.least[:, needed].T * (1 - 2e-4)
    most = points.most[:, needed].T * (1 + 2e-4)
    low = np.where(is_hot[:, None], least, -most)
    high = np.where(is_hot[:, None], most, -least)
    pairs = ((low[is_hot, None] + low[~is_hot] <= 0) & (high[is_hot, None] + high[~is_hot] >= 0)).all(axis=2)
    paired = int(min(pairs.any(axis=0).sum(), pairs.any(axis=1).sum()))
    larger = (len(needed) - 2 * paired) // _smallest_balanced(low, high)
    balanced_groups = min(paired + larger, is_hot.sum(), (~is_hot).sum())
    return int(len(needed) - balanced_groups)


def _smallest_balanced(low: Array, high: Array) -> int:
    """The fewest streams, from three on, whose surpluses can add up to nothing in every period."""
    if len(low) > _MOST_ENUMERATED:
        return 3
    for size in range(3, len(low) + 1):
        groups = np.array(list(combinations(range(len(low)), size)))
        if ((low[groups].sum(axis=1) <= 0) & (high[groups].sum(axis=1) >= 0)).all(axis=1).any():
            return size
    return len(low) + 1


def _least_fixed_cost(case: NetworkCase, points: Conditions, matches: Matches, units: int) -> float:
    """The fewest units at the lowest price; or each hot stream, or each cold one, with its own cheapest unit."""
    is_new = matches["free_area"] == 0
    fixed = np.where(is_new, matches["fixed"] + matches["piping"], 0.0)
    bounds = [max(0, units - len(case.existing)) * fixed[is_new].min()] if is_new.any() else [0.0]
    for end in range(2):
        cheapest = np.full(points.least.shape[1], np.inf)
        np.minimum.at(cheapest, matches["side"][:, end], fixed)
        bounds.append(cheapest[points.least.any(axis=0) & np.isfinite(cheapest)].sum())
    return float(max(bounds))


class _AreaLaw(NamedTuple):
    """All area costs at least coefficient x (Σ weight x area - free) ^ exponent."""

    coefficient: float
    exponent: float
    weights: Array
    """By match."""
    free: float

    def cost(self, area: Array) -> Array:
        return np.asarray(investment_cost((area - self.free).clip(0), 0.0, self.coefficient, self.exponent))


def _area_law(matches: Matches) -> _AreaLaw | None:
    """It has the exponent of most matches. The area of any other counts as free."""
    is_priced = (matches["coefficient"] > 0) & (matches["exponent"] <= 1) & np.isfinite(matches["free_area"])
    if not is_priced.any():
        return None
    exponents, counts = np.unique(matches["exponent"][is_priced], return_counts=True)
    exponent = float(exponents[counts.argmax()])
    coefficients = matches["coefficient"] * (is_priced & (matches["exponent"] == exponent))
    weights = (coefficients / coefficients.max()) ** (1 / exponent)
    standing = np.zeros(matches["existing"].max() + 1)
    np.maximum.at(standing, matches["existing"], weights * np.where(is_priced, matches["free_area"], 0))
    return _AreaLaw(float(coefficients.max()), exponent, weights, float(standing.sum()))


class _Classes(NamedTuple):
    """Streams of one kind and like film coefficients form a class, and each utility is one."""

    of_side: Any
    resistance: Array
    approach: Array
    """[hot class, cold class]: the least of any match, with the resistance weighted. Infinite if there is no match."""


def _classes(case: NetworkCase, points: Conditions, matches: Matches, law: _AreaLaw) -> _Classes:
    films = np.where(np.isfinite(points.curves[..., START]), points.curves[..., FILM], np.inf).min(axis=(0, 2))
    streams = len(case.whole_streams())
    is_hot = np.array([stream.is_hot for stream in case.whole_streams()])
    of_side = np.r_[np.zeros(streams, int), 2 * _CLASSES + np.arange(len(films) - streams)]
    for first, chosen in ((0, is_hot), (_CLASSES, ~is_hot)):
        logarithms = np.log(films[:streams][chosen].clip(1e-9)) * matches["films"].any()
        if len(logarithms):
            position = (logarithms - logarithms.min()) / (np.ptp(logarithms) + 1e-9)
            of_side[:streams][chosen] = first + (position * _CLASSES).astype(int)
    resistance = matches["resistance"] * matches["cleaned_need"] + matches["films"] * films[matches["side"]].sum(axis=1)
    tables = np.full((2, of_side.max() + 1, of_side.max() + 1), np.inf)
    for table, values in zip(tables, (law.weights * resistance, matches["approach"]), strict=True):
        np.minimum.at(table, tuple(of_side[matches["side"]].T), values)
    return _Classes(of_side, tables[0], tables[1])


class _Slice(NamedTuple):
    group: int
    temperature: float
    """Its top if it is hot, and its bottom if it is cold."""
    least: float
    most: float
    price: float = 0.0


def _slices(
    case: NetworkCase, points: Conditions, period: int, classes: _Classes, prices: Array, hot: bool
) -> list[_Slice]:
    is_own = np.array([side.is_hot == hot for side in case.sides().values()])
    streams = len(case.whole_streams())
    total = points.most[period, :streams][is_own[:streams]].sum()
    budget = min(_SLICES_PER_STREAM * streams, _MOST_SLICES) / len(points) ** 0.4
    slices = []
    for pieces, is_required in zip(_required_and_optional(case, points, period), (True, False), strict=True):
        groups = np.where(is_own[pieces.stream], classes.of_side[pieces.stream], -1)
        for group in np.unique(groups[groups >= 0]).tolist():
            chosen = groups == group
            # Mirrored, the cold curve starts at its bottom as the hot one does at its top.
            sign = 1 if hot else -1
            levels, heat = cumulative_heat(sign * pieces.t_in[chosen], sign * pieces.t_out[chosen], pieces.heat[chosen])
            count = max(4, round(budget * heat[-1] / total))
            width = heat[-1] / count
            starts = sign * np.interp(width * (np.arange(count) + 1e-9), np.maximum.accumulate(heat), levels)
            slices += [_Slice(group, start, width * is_required, width) for start in starts]
    for side in streams + np.flatnonzero(is_own[streams:]):
        slices.append(_Slice(classes.of_side[side], points.t_in[period, side], 0.0, np.inf, prices[side]))
    return slices


class _Transport:
    """Heat from hot slices to cold ones in one period."""

    def __init__(self, hot: list[_Slice], cold: list[_Slice], classes: _Classes) -> None:
        giver, taker = (_Slice(*np.array(own).reshape(-1, 5).T) for own in (hot, cold))
        pairs = np.ix_(np.asarray(giver.group, int), np.asarray(taker.group, int))
        difference = np.subtract.outer(giver.temperature, taker.temperature)
        rows, columns = arcs = np.nonzero(difference >= np.maximum(classes.approach[pairs] - 1e-4, 1e-6))
        self._area = classes.resistance[pairs][arcs] / difference[arcs]
        self._price = np.add.outer(giver.price, taker.price)[arcs]
        programme = Programme()
        self._heat = programme.columns(self._price)
        programme.put(programme.rows(giver.least, giver.most)[rows], self._heat)
        programme.put(programme.rows(taker.least, taker.most)[columns], self._heat)
        self._solver = Solver(programme) if len(rows) else None

    def least_cost(self, area_price: float) -> float:
        """Of the utilities and the area together. Minus infinity if the LP gives no bound."""
        if self._solver is None:
            return -math.inf
        self._solver.set_costs(self._heat, self._price + area_price * self._area)
        solution = self._solver.solve()
        return float(solution.objective) if solution.status == "optimal" else -math.inf


def _least_with_area(
    case: NetworkCase, points: Conditions, matches: Matches, prices: Array, least: list[float]
) -> float:
    """Of the utilities and the area together. `least` is that of each period's utilities alone."""
    law = _area_law(matches)
    if law is None:
        return sum(least)
    classes = _classes(case, points, matches, law)
    heat = points.most[:, : len(case.whole_streams())].sum(axis=1).max() / 2
    guess = max(heat * np.median(law.weights[law.weights > 0] / matches["u"][law.weights > 0]) / 30, 1e-9)
    area_prices = law.coefficient * law.exponent * guess ** (law.exponent - 1) * np.array(_AREA_PRICES)
    # With a total area A, a period's utilities cost at least intercept - slope x A, for each of these lines.
    slopes = np.r_[0.0, area_prices]
    intercepts = []
    for period, own in enumerate(least):
        hot, cold = (_slices(case, points, period, classes, prices[period], kind) for kind in (True, False))
        transport = _Transport(hot, cold, classes)
        intercepts.append([own, *map(transport.least_cost, area_prices)])
    lines = np.array(intercepts)
    # The sum is concave between the areas at which two lines cross, so it is least at one of those.
    first, second = np.triu_indices(len(slopes), 1)
    with np.errstate(invalid="ignore"):
        crossings = (lines[:, first] - lines[:, second]) / (slopes[first] - slopes[second])
    areas = np.r_[0.0, law.free, crossings[np.isfinite(crossings) & (crossings > 0)]]
    utilities = (lines[:, :, None] - slopes[:, None] * areas).max(axis=1).sum(axis=0)
    return float((utilities + law.cost(areas)).min())
