"""From duties and split shares to reported units: their temperatures, areas, shells, controls and costs."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Literal

import numpy as np

from fhen.case import NetworkCase
from fhen.inputs.matches import GivenUnit
from fhen.inputs.streams import Side, Stream, Utility, unit_kind
from fhen.model import kernel
from fhen.model.conditions import SLOPE, Array, Conditions, segment_at, temperature_at
from fhen.model.control import controlled, throttle_of
from fhen.model.passage import COLD, HOT, Passage, fitting, stream_places
from fhen.model.records import OUTLETS
from fhen.model.repiping import pipework
from fhen.model.terms import (
    cleaning_cost,
    rated_approach,
    unit_coefficient,
    unit_resistance,
)
from fhen.network import Exchanger, HeatPump, Network, Nozzles, Paths, UnitState
from heatloom_core.schema import in_period

_ENDS: tuple[Literal["hot", "cold"], ...] = ("hot", "cold")


def assemble(
    case: NetworkCase,
    points: Conditions,
    given: list[GivenUnit],
    paths: Paths,
    duties: Array,
    shares: Array,
    glides: Array | None = None,
) -> Network:
    """`duties` is [unit, period]. `shares` of each stream's flow are [unit, period, end], and so are the `glides` of
    the utilities, if they are known."""
    places = stream_places(case, [unit.name for unit in given], paths, duties, shares)
    on_splits = _on_splits(case, paths)
    units = []
    for row, unit in enumerate(given):
        known = None if glides is None else glides[row]
        passages = passages_of(case, points, unit, duties[row], places[row], known)
        is_split = [(unit.name, side) in on_splits for side in (unit.hot, unit.cold)]
        units.append(sized(case, unit, passages, np.where(is_split, shares[row], np.nan)))
    return priced(case, units, paths)


def priced(case: NetworkCase, units: list[Exchanger], paths: Paths, heat_pumps: Sequence[HeatPump] = ()) -> Network:
    piping = case.annuity_factor * sum(item.investment for item in pipework(case, units, paths))
    network = Network(tac=0.0, units=units, paths=paths, repiping_cost=piping, heat_pumps=list(heat_pumps))
    bought = utility_cost(case, units) + sum(pump.electricity_cost for pump in heat_pumps)
    return network.model_copy(update={"tac": float(network.capital_cost + network.om_cost + bought)})


def _on_splits(case: NetworkCase, paths: Paths) -> set[tuple[str, str]]:
    """Each unit on a branch, with its stream. The shares of a stream that only changes phase follow from the duties."""
    found = set()
    for stream in case.whole_streams():
        for stage in paths[stream.name]:
            if len(stage) > 1 and not stream.changes_phase:
                found |= {(name, stream.name) for branch in stage for name in branch}
    return found


def passages_of(
    case: NetworkCase, points: Conditions, unit: GivenUnit, duties: Array, places: Array, glides: Array | None = None
) -> list[Passage]:
    """A unit in each period, from its `places` [period, end, inlet or outlet] on its streams."""
    names = list(case.sides())
    ends = [names.index(unit.hot), names.index(unit.cold)]
    resistance = unit_resistance(case, unit)
    passages = []
    for period, duty in enumerate(duties):
        passage = Passage(duty, points.curves[period, ends], places[period].copy(), resistance)
        for end, side in enumerate(_sides(case, unit)):
            if isinstance(side, Utility):
                passage.places[end, 1] = side.glide(period)
                if side.outlet != "fixed" and duty > 0:
                    passage.places[end, 1] = (
                        _free_glide(case, unit, passage, end) if glides is None else glides[period, end]
                    )
        passages.append(passage)
    return passages


def _sides(case: NetworkCase, unit: GivenUnit) -> tuple[Side, Side]:
    return case.sides()[unit.hot], case.sides()[unit.cold]


def _free_glide(case: NetworkCase, unit: GivenUnit, passage: Passage, end: int) -> float:
    """A free outlet of a rated unit goes as far as its area and approach allow. `passage` has the whole range."""
    utility = _sides(case, unit)[end]
    assert isinstance(utility, Utility)
    is_paid_for = unit.area or (utility.outlet == "wasted" and case.existing_unit(unit.name))
    usual = np.inf if is_paid_for else kernel.USUAL_GLIDE[OUTLETS.index(utility.outlet)]
    whole = float(passage.places[end, 1])
    stream = passage.curves[1 - end], *passage.places[1 - end].tolist()
    inlet = temperature_at(passage.curves[end], 0)
    glide = float(kernel.glide(*stream, inlet, 1.0 - 2 * end, rated_approach(case, unit), whole, usual, 1.0))
    if not unit.area:
        return glide
    furthest = passage.stretched(end, glide / whole if whole else 1.0)
    return glide * fitting(partial(furthest.stretched, end), unit.area, case.shells_of(unit), 1e-6, 1.0)


def sized(case: NetworkCase, unit: GivenUnit, passages: list[Passage], shares: Array) -> Exchanger:
    """Unless the area is given, the worst period sets it. `shares` is [period, end], and NaN off a split."""
    pair = _sides(case, unit)
    shells = case.shells_of(unit)
    if case.exchanger_type == "shell-and-tube" and shells is None:
        shells = _fewest_shells(case, passages)
    needs = [passage.area(shells) for passage in passages]
    area = unit.area or _area_to_install(case, unit, max(needs))
    bypass_end = _bypass_end(pair, passages)
    states = [
        _state(case, unit, period, passage, area, shells, bypass_end, shares[period])
        for period, passage in enumerate(passages)
    ]
    worst = passages[int(np.argmax(needs))]
    return Exchanger(
        name=unit.name,
        hot=unit.hot,
        cold=unit.cold,
        area=area,
        periods=states,
        kind=unit_kind(*pair),
        capital_cost=case.price(unit.hot, unit.cold, unit.name, area, shells) * case.annuity_factor,
        bypass_side=_ENDS[bypass_end or HOT] if any(state.bypass for state in states) else None,
        existing_area=area if math.isinf(case.existing_area(unit.name)) else case.existing_area(unit.name),
        shells=shells,
        correction=min(passage.correction(shells) for passage in passages) if shells else None,
        U=worst.coefficient() if 0 < max(needs) < math.inf else unit_coefficient(case, unit),
        needs_bypass=_needs_bypass(pair, needs, area),
        cleaned=unit.cleaned,
        cleaning_cost=(cleaning_cost(case, unit.name) or 0.0) if unit.cleaned else 0.0,
    )


def _area_to_install(case: NetworkCase, unit: GivenUnit, need: float) -> float:
    existing = case.existing_area(unit.name)
    if math.isinf(existing):
        return need
    if need <= existing * (1 + 5e-7):
        return existing
    return need if existing else max(need, case.min_unit_area or 0.0)


def _bypass_end(pair: tuple[Side, Side], passages: list[Passage]) -> int | None:
    """Only a process stream whose temperature changes can be controlled by a bypass.

    The hot one comes first, since the flow that is left in the unit overshoots, and too cold does less harm.
    """
    for end in (HOT, COLD):
        last_slopes = (own.curves[end, segment_at(own.curves[end], 1e300), SLOPE] for own in passages)
        if isinstance(pair[end], Stream) and any(last_slopes):
            return end
    return None


def _needs_bypass(pair: tuple[Side, Side], needs: list[float], area: float) -> bool:
    hot, cold = pair
    if not isinstance(hot, Stream) or not isinstance(cold, Stream):
        return False
    both_flowing = [need for period, need in enumerate(needs) if hot.load(period) and cold.load(period)]
    return not area or min(both_flowing, default=area) < area * (1 - kernel.BYPASS_FREE_SURPLUS - 1e-6)


def _state(
    case: NetworkCase,
    unit: GivenUnit,
    period: int,
    passage: Passage,
    area: float,
    shells: int | None,
    bypass_end: int | None,
    shares: Array,
) -> UnitState:
    pair = _sides(case, unit)
    throttle = next((throttle_of(side, period, case.to_kelvin) for side in pair if isinstance(side, Utility)), None)
    if passage.duty <= 0:
        # An idle heater or cooler has its utility shut off, and an idle exchanger is bypassed whole.
        bypassed = None if throttle or bypass_end is None else pair[bypass_end]
        is_bypassed = isinstance(bypassed, Stream) and bypassed.load(period) > 0
        return UnitState(duty=passage.duty, **passage.temperatures(), bypass=float(is_bypassed))
    control = controlled(passage, area, shells, throttle, bypass_end)
    hot_share, cold_share = (None if np.isnan(share) else share for share in shares.tolist())
    correction = control.inside.correction(shells) if shells else None
    return UnitState(
        duty=passage.duty,
        **passage.temperatures(),
        bypass=control.bypass,
        hot_share=hot_share,
        cold_share=cold_share,
        throttled=control.throttled,
        nozzles=Nozzles(**control.inside.temperatures(), correction=correction),
    )


def _fewest_shells(case: NetworkCase, passages: list[Passage]) -> int:
    largest = (case.max_shell_area or math.inf) * (1 + 2e-7)

    def suffice(shells: int) -> bool:
        lowest = min(passage.correction(shells) for passage in passages)
        area = max(passage.area(shells) for passage in passages)
        return lowest >= case.min_correction - 2e-7 and area <= shells * largest

    shells = max(1, math.ceil(min(1e6, max(passage.area(None) for passage in passages) / largest)))
    while shells < kernel.MOST_SHELLS and not suffice(shells):
        shells += 1 + shells // 16
    return shells


def utility_cost(case: NetworkCase, units: list[Exchanger]) -> float:
    """Per year."""
    total = 0.0
    shares = case.shares()
    for unit in units:
        utility = case.sides()[unit.hot if unit.kind == "heater" else unit.cold]
        if isinstance(utility, Utility):
            for period, state in enumerate(unit.periods):
                bought = utility.bought(period, state.duty, state.hot_out if utility.is_hot else state.cold_out)
                total += shares[period] * in_period(utility.cost, period) * bought
    return total
