"""From duties and split shares to reported units: their temperatures, areas, shells, bypasses and costs."""

import math
from typing import Any, Literal, NamedTuple

import numpy as np
from scipy.optimize import brentq

from fhen.case import NetworkCase
from fhen.inputs.matches import GivenUnit
from fhen.inputs.streams import Stream, Utility, unit_kind
from fhen.model import kernel
from fhen.model.conditions import SLOPE, Array, Conditions, segment_at, temperature_at
from fhen.model.records import OUTLETS
from fhen.model.repiping import repiping
from fhen.network import Exchanger, Network, Paths, UnitState
from heatloom_core.schema import in_period


class _Work(NamedTuple):
    """A unit in one period. `places` is [end, inlet or outlet] on its `curves`."""

    duty: float
    curves: Array
    places: Array
    resistance: tuple[float, bool]

    def passage(self) -> Any:
        return kernel.passage(
            *self.curves, *self.places.ravel().tolist(), self.resistance[0], float(self.resistance[1]), 0.0
        )

    def correction(self, shells: int | None) -> float:
        return kernel.correction(*self.passage()[3:], shells) if shells and self.duty > 0 else 1.0

    def area(self, shells: int | None) -> float:
        """Infinite if no area would do."""
        need, factor = self.duty * self.passage()[2] if self.duty > 0 else 0.0, self.correction(shells)
        return need / factor if factor > 0 else math.inf

    def stretched(self, end: int, factor: float) -> "_Work":
        """With so many times the change of temperature at one end, as from less flow there."""
        places = self.places.copy()
        places[end, 1] = places[end, 0] + factor * (places[end, 1] - places[end, 0])
        return self._replace(places=places)


def assemble(
    case: NetworkCase,
    points: Conditions,
    given: list[GivenUnit],
    paths: Paths,
    duties: Array,
    shares: Array,
    glides: Array | None = None,
) -> Network:
    """`duties` is [unit, period], and `shares` [unit, period, end] of each stream's flow. So are the `glides` of the
    utilities, if they are known."""
    index, number = {name: row for row, name in enumerate(case.sides())}, {u.name: row for row, u in enumerate(given)}
    places, split = np.zeros((*shares.shape, 2)), np.zeros((len(given), 2), bool)
    for stream in case.whole_streams():
        end, passed = int(not stream.is_hot), np.zeros(len(points))
        for stage in paths[stream.name]:
            for branch in stage:
                place = passed
                for row in map(number.__getitem__, branch):
                    places[row, :, end, 0], place = place, place + duties[row] / shares[row, :, end].clip(1e-300)
                    places[row, :, end, 1], split[row, end] = place, len(stage) > 1 and not stream.changes_phase
            passed = passed + sum(duties[number[name]] for branch in stage for name in branch)
    units = []
    for row, unit in enumerate(given):
        ends, resistance = (
            [index[unit.hot], index[unit.cold]],
            case.resistance(case.sides()[unit.hot], case.sides()[unit.cold]),
        )
        works = [_Work(duties[row, p], points.curves[p, ends], places[row, p], resistance) for p in range(len(points))]
        for period, work in enumerate(works):
            _set_glide(case, unit, work, period, None if glides is None else glides[row, period])
        units.append(_sized(case, unit, works, np.where(split[row], shares[row], np.nan)))
    moves, splits = repiping(case.today().stages(), paths) if case.retrofit else ([], [])
    piping = len(moves) * case.retrofit.move_cost + len(splits) * case.retrofit.split_cost if case.retrofit else 0.0
    capital = sum(unit.capital_cost for unit in units) + piping * case.annuity_factor
    return Network(
        tac=capital + utility_cost(case, units), units=units, paths=paths, repiping_cost=piping * case.annuity_factor
    )


def _set_glide(case: NetworkCase, unit: GivenUnit, work: _Work, period: int, known: Array | None) -> None:
    """A free outlet of a rated unit goes as far as its area and approach allow."""
    pair = case.sides()[unit.hot], case.sides()[unit.cold]
    for end, utility in enumerate(pair):
        if not isinstance(utility, Utility):
            continue
        work.places[end, 1] = utility.glide(period)
        if utility.outlet == "fixed" or work.duty <= 0:
            continue
        if known is not None:
            work.places[end, 1] = known[end]
            continue
        inlet, approach, shells = temperature_at(work.curves[end], 0), rated_approach(case, unit), case.shells_of(unit)
        paid_for = unit.area or (utility.outlet == "wasted" and case.existing_unit(unit.name))
        usual = np.inf if paid_for else kernel.USUAL_GLIDE[OUTLETS.index(utility.outlet)]
        limits = approach, utility.glide(period), usual, 1.0
        work.places[end, 1] = kernel.glide(
            work.curves[1 - end], *work.places[1 - end].tolist(), inlet, 1.0 - 2 * end, *limits
        )
        if unit.area and work.area(shells) > unit.area:
            work.places[end, 1] *= _stretch_to_fit(work, end, unit.area, shells, 1e-6, 1.0)


def rated_approach(case: NetworkCase, unit: GivenUnit) -> float:
    """An existing unit that is not enlarged need not keep the least approach."""
    standing = case.existing_area(unit.name)
    spared = unit.area is not None and math.isfinite(standing) and unit.area <= standing * (1 + 1e-6)
    return 1e-5 if spared else max(case.approach(case.sides()[unit.hot], case.sides()[unit.cold]), 1e-5)


def _stretch_to_fit(work: _Work, end: int, area: float, shells: int | None, low: float, high: float) -> float:
    def spare(logarithm: float) -> float:
        return area / work.stretched(end, math.exp(logarithm)).area(shells) - 1

    if spare(math.log(low)) <= 0:
        return low
    return high if spare(math.log(high)) >= 0 else math.exp(brentq(spare, math.log(low), math.log(high), xtol=1e-13))


def _sized(case: NetworkCase, unit: GivenUnit, works: list[_Work], shares: Array) -> Exchanger:
    """Unless the area is given, the worst period sets it. In the others a bypass takes up the excess."""
    pair, existing, shells = (
        (case.sides()[unit.hot], case.sides()[unit.cold]),
        case.existing_area(unit.name),
        case.shells_of(unit),
    )
    if case.exchanger_type == "shell-and-tube" and shells is None:
        shells = _fewest_shells(case, works)
    need = max(work.area(shells) for work in works)
    least = existing if math.isfinite(existing) else 0.0
    area = unit.area or (
        least if need <= least * (1 + 5e-7) else max(need, 0.0 if existing else case.min_unit_area or 0.0)
    )
    # Only a process stream whose temperature changes can be controlled by a bypass.
    usable = [end for end, side in enumerate(pair) if isinstance(side, Stream) and _ends_sloping(works, end)]
    states = []
    for period, work in enumerate(works):
        bypass = 0.0
        if usable and pair[usable[0]].load(period):  # type: ignore[union-attr]
            bypass = 1.0 if work.duty <= 0 else 0.0
            if 0 < work.area(shells) < area * (1 - 1e-4):
                bypass = 1 - 1 / _stretch_to_fit(work, usable[0], area, shells, 1.0, 1e12)
        hot, cold = (
            [temperature_at(c, place) for place in own] for c, own in zip(work.curves, work.places, strict=True)
        )
        hot_share, cold_share = (
            None if np.isnan(share) or work.duty <= 0 else share for share in shares[period].tolist()
        )
        states.append(
            UnitState(
                duty=work.duty,
                hot_in=hot[0],
                hot_out=hot[1],
                cold_in=cold[0],
                cold_out=cold[1],
                bypass=bypass,
                hot_share=hot_share,
                cold_share=cold_share,
            )
        )
    sides: tuple[Literal["hot", "cold"], ...] = ("hot", "cold")
    return Exchanger(
        name=unit.name,
        hot=unit.hot,
        cold=unit.cold,
        area=area,
        periods=states,
        kind=unit_kind(*pair),
        capital_cost=case.price(unit.hot, unit.cold, unit.name, area, shells) * case.annuity_factor,
        bypass_side=sides[usable[0]] if any(state.bypass for state in states) else None,
        existing_area=area if math.isinf(existing) else existing,
        shells=shells,
        correction=min(work.correction(shells) for work in works) if shells else None,
    )


def _ends_sloping(works: list[_Work], end: int) -> bool:
    return any(work.curves[end, segment_at(work.curves[end], 1e300), SLOPE] for work in works)


def _fewest_shells(case: NetworkCase, works: list[_Work]) -> int:
    largest = (case.max_shell_area or math.inf) * (1 + 2e-7)
    shells = max(1, math.ceil(min(1e6, max(work.area(None) for work in works) / largest)))
    while shells < kernel.MOST_SHELLS and any(
        work.correction(shells) < case.min_correction - 2e-7 or work.area(shells) > shells * largest for work in works
    ):
        shells += 1 + shells // 16
    return shells


def utility_cost(case: NetworkCase, units: list[Exchanger]) -> float:
    """Per year."""
    total, shares = 0.0, case.shares()
    for unit in units:
        if isinstance(utility := case.sides()[unit.hot if unit.kind == "heater" else unit.cold], Utility):
            for period, state in enumerate(unit.periods):
                bought = utility.bought(period, state.duty, state.hot_out if utility.is_hot else state.cold_out)
                total += shares[period] * in_period(utility.cost, period) * bought
    return total
