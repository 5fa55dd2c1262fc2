"""Targets for area, units and total cost, and how they follow the minimum approach."""

from dataclasses import replace

import numpy as np

from combsite.cascade import Array, Curve, cumulative_heat
from combsite.case import TargetCase
from combsite.outlets import settled, with_outlets
from combsite.placement import place_at_least_cost
from combsite.records import CostTarget
from combsite.sides import Streams, Utilities, read_utilities
from heatloom_core.log_mean import log_mean
from heatloom_core.options import Deadline

_APPROACHES = (1, 2, 3, 5, 7.5, 10, 12.5, 15, 20, 25, 30, 40)


def area_target(balanced: Streams) -> float | None:
    """m² for vertical heat transfer between the balanced composite curves (Townsend and Linnhoff's Bath formula).

    A = sum over enthalpy intervals of (sum of q / h on both sides) / log-mean difference. None if the curves touch.
    """
    sides = [balanced[balanced.hot == hot] for hot in (True, False)]
    curves = [cumulative_heat(side.top, side.bottom, side.heat) for side in sides]
    heats = [np.maximum.accumulate(curve.heat) for curve in curves]
    total = min(heat[-1] for heat in heats)
    cuts = np.unique(np.clip(np.concatenate(heats), 0, total))
    wide = np.diff(cuts) > 1e-8 * total
    ends = np.array([cuts[:-1][wide], cuts[1:][wide]])
    hot, cold = (_temperatures(Curve(curve.temperature, heat), ends) for curve, heat in zip(curves, heats, strict=True))
    if (hot - cold).min() < 1e-4:
        return None
    films = [cumulative_heat(side.top, side.bottom, side.heat * side.resistance).heat for side in sides]
    resisted = sum(np.diff(np.interp(ends, heat, film), axis=0)[0] for heat, film in zip(heats, films, strict=True))
    return float((resisted / log_mean(*(hot - cold))).sum())


def _temperatures(curve: Curve, ends: Array) -> Array:
    """At both ends of enthalpy intervals, read on the piece that holds their middle, as the curve may jump."""
    piece = np.searchsorted(curve.heat, ends.mean(axis=0)) - 1
    slope = np.diff(curve.temperature)[piece] / np.diff(curve.heat)[piece]
    return curve.temperature[piece] + slope * (ends - curve.heat[piece])


def unit_target(balanced: Streams) -> int:
    """The fewest units at least energy: streams and utilities less one, in each region between pinches."""
    top, bottom = balanced.shifted
    curve = cumulative_heat(top, bottom, balanced.sign * balanced.heat)
    region = np.cumsum(curve.heat[:-1] <= 1e-9 * balanced.heat.sum())
    owners, member = np.unique(balanced.owner, return_inverse=True)
    parts = (top, bottom)
    top, bottom = np.full((2, len(owners)), [[-np.inf], [np.inf]])
    np.maximum.at(top, member, parts[0])
    np.minimum.at(bottom, member, parts[1])
    upper, lower = (2 * np.searchsorted(-curve.temperature[::2], -end) for end in (top, bottom))
    glides = top > bottom
    size = region[-1] + 2
    entering = region[upper[glides] + 1]
    leaving = region[lower[glides] - 1] + 1
    passing = np.cumsum(np.bincount(entering, minlength=size) - np.bincount(leaving, minlength=size))
    has_width = np.bincount(region[1::2], minlength=size) > 0
    present = passing * has_width + np.bincount(region[upper[~glides]], minlength=size)
    return int(np.maximum(present - 1, 0).sum())


def capital_cost(case: TargetCase, area: float | None, units: int) -> float | None:
    """A year's cost of the area, spread evenly over the units."""
    if (law := case.exchanger_cost) is None or area is None:
        return None
    return case.annuity_factor * units * law.price(area / max(units, 1))


def nominal_approach(streams: Streams) -> float:
    """The case's minimum approach. Where streams have their own shifts, it is twice their mean by load."""
    return round(2 * float(np.average(streams.shift, weights=streams.heat)), 6)


def cost_target(
    case: TargetCase, streams: Streams, approach: float | None = None
) -> tuple[CostTarget, Utilities, Array]:
    """The targets of the streams as one problem, and the utilities with their loads. Another approach scales every
    shift."""
    nominal = nominal_approach(streams)
    stretch = 1.0
    if approach is not None and nominal:
        stretch = approach / nominal
        streams = replace(streams, shift=stretch * streams.shift)
    elif approach is not None:
        case = case.model_copy(update={"min_approach": approach})
        streams = replace(streams, shift=streams.shift + approach / 2)
    utilities = read_utilities(case, streams, stretch)
    cascade = (streams := settled(streams)).cascade()
    utilities = with_outlets(case, utilities, [cascade], place_at_least_cost)
    loads = place_at_least_cost(cascade, utilities)
    balanced = streams + utilities.loaded(loads)
    area = area_target(balanced) if case.has_coefficients else None
    units = unit_target(balanced)
    target = CostTarget(
        approach=nominal if approach is None else approach,
        hot=cascade.heat[0],
        cold=cascade.heat[-1],
        area=area,
        units=units,
        fewest_units=len(np.unique(balanced.owner)) - 1,
        unreached=loads[(utilities.row < 0) & (utilities.price > 0)].sum(),
        utility_cost=utilities.price @ loads if case.is_priced else None,
        capital_cost=capital_cost(case, area, units),
    )
    return target, utilities, loads


def approach_curve(case: TargetCase, streams: Streams, given: CostTarget, deadline: Deadline) -> list[CostTarget]:
    """The targets over a range of approaches, tried more closely about the cheapest."""
    tried = {given.approach: given}

    def attempt(approaches: list[float]) -> None:
        for approach in approaches:
            if approach > 0 and approach not in tried and not deadline.passed:
                found = cost_target(case, streams, approach)[0]
                beyond_reach = found.unreached and not given.unreached
                tried[approach] = found.model_copy(update={"utility_cost": None}) if beyond_reach else found

    attempt([*_APPROACHES, *(round(factor * given.approach) for factor in (1.5, 2) if factor * given.approach > 40)])
    for _ in range(3):
        if (best := cheapest(list(tried.values()))) is None:
            break
        order = sorted(tried)
        place = order.index(best.approach)
        attempt([round((best.approach + other) / 2, 1) for other in order[max(place - 1, 0) : place + 2]])
    return [tried[approach] for approach in sorted(tried)]


def cheapest(targets: list[CostTarget]) -> CostTarget | None:
    return min((t for t in targets if t.total_cost is not None), key=lambda t: t.total_cost or 0.0, default=None)
