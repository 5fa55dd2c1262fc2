"""An independent check of a network against its case. It shares no arithmetic with the search or the sizing."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from fhen.case import NetworkCase
from fhen.inputs.streams import Joined, Side, Stream, Utility
from fhen.model.repiping import repiping
from fhen.network import Exchanger, Network, UnitState
from heatloom_core.schema import in_period

_KELVIN = 1e-4
_TARGET_KELVIN = 0.002
_RELATIVE = 1e-6
_Spans = dict[tuple[str, str], tuple[float, float]]
"""By unit and stream: the kW that the whole stream would have exchanged to be as its branch is before and after."""


def verify(case: NetworkCase, network: Network) -> list[str]:
    """Everything that is wrong with the network. It is empty for a valid one."""
    if faults := list(_layout_faults(case, network)):
        return faults
    for period, name in enumerate(case.period_names()):
        states, spans = {unit.name: unit.periods[period] for unit in network.units}, _Spans()
        found = [f for s in case.whole_streams() for f in _stream_faults(network, states, s, period, spans)]
        found += [fault for unit in network.units for fault in _unit_faults(case, unit, period, spans)]
        faults += [f"{name}: {fault}" for fault in found]
    cost = _annual_cost(case, network)
    if not math.isclose(cost, network.tac, rel_tol=_RELATIVE, abs_tol=1e-6):
        faults.append(f"the network costs {cost:,.1f}, not {network.tac:,.1f}")
    return faults


def _layout_faults(case: NetworkCase, network: Network) -> Iterator[str]:
    sides, forbidden = case.sides(), {(pair.hot, pair.cold) for pair in case.forbidden}
    served: dict[str, Counter[str]] = {}
    for unit in network.units:
        if unit.hot not in sides or unit.cold not in sides or not sides[unit.hot].is_hot or sides[unit.cold].is_hot:
            yield f"{unit.name} does not join a hot side to a cold one"
        elif len(unit.periods) != len(case.periods):
            yield f"{unit.name} does not have one state per period"
        else:
            yield from _size_faults(case, unit)
        if (unit.hot, unit.cold) in forbidden:
            yield f"{unit.name} is a forbidden match"
        for name in (unit.hot, unit.cold):
            served.setdefault(name, Counter())[unit.name] += 1
    for stream in case.whole_streams():
        visited = Counter(name for stage in network.paths.get(stream.name, []) for branch in stage for name in branch)
        if visited != served.get(stream.name, Counter()):
            yield f"the path of {stream.name} does not pass each of its units once"
    if (most := case.most_splits()) is not None and network.split_count > most:
        yield f"there are {network.split_count} splits, and the case allows {most}"
    if case.max_units is not None and len(network.units) > case.max_units:
        yield f"there are {len(network.units)} units, and the case allows {case.max_units}"
    for match in case.required:
        duties = [s.duty for u in network.units if (u.hot, u.cold) == (match.hot, match.cold) for s in u.periods]
        if not duties or max(duties) < case.least_duty(match) * (1 - _RELATIVE):
            yield f"the required match of {match.hot} and {match.cold} does not carry {case.least_duty(match):g} kW"
    standing = {unit.name: (unit.hot, unit.cold) for unit in case.existing}
    for unit in network.units:
        if standing.get(unit.name, (unit.hot, unit.cold)) != (unit.hot, unit.cold):
            yield f"the existing unit {unit.name} has been moved to other streams"
    if case.retrofit and case.retrofit.max_changes is not None:
        moves, splits = repiping(case.today().stages(), network.paths)
        changes = len(moves) + len(splits) + sum(unit.name not in standing for unit in network.units)
        if changes > case.retrofit.max_changes:
            yield f"there are {changes} changes, and the case allows {case.retrofit.max_changes}"


def _size_faults(case: NetworkCase, unit: Exchanger) -> Iterator[str]:
    """The rules on what is newly built."""
    if case.existing_unit(unit.name) or case.network:
        return
    streams = [side for name in (unit.hot, unit.cold) if isinstance(side := case.sides()[name], Stream)]
    whole = min((max(map(stream.load, range(len(unit.periods)))) for stream in streams), default=0.0)
    if max(state.duty for state in unit.periods) < min(case.min_unit_duty or 0.0, whole) * (1 - _RELATIVE):
        yield f"{unit.name} carries less than the least duty"
    if unit.area < (case.min_unit_area or 0.0) * (1 - _RELATIVE):
        yield f"{unit.name} has less than the least area"
    if case.exchanger_type == "shell-and-tube" and not unit.shells:
        yield f"{unit.name} has no shells"
    if unit.shells and unit.area > unit.shells * (case.max_shell_area or math.inf) * (1 + _RELATIVE):
        yield f"the shells of {unit.name} are too large"
    if unit.shells and any(
        s.duty > 0 and _correction(s, unit.shells) < case.min_correction - 1e-5 for s in unit.periods
    ):
        yield f"{unit.name} has too low a correction factor"


def _stream_faults(
    network: Network, states: dict[str, UnitState], stream: Stream, period: int, spans: _Spans
) -> Iterator[str]:
    """Each branch's share of the flow follows from its duty and temperatures, or is stated if the stream has breaks."""
    exchanged = 0.0
    for stage in network.paths.get(stream.name, []):
        working = [own for branch in stage if (own := [name for name in branch if states[name].duty > 0])]
        total, shares = sum(states[name].duty for branch in working for name in branch), 0.0
        for branch in working:
            first, heat, place = states[branch[0]], sum(states[name].duty for name in branch), exchanged
            ends = [
                (s.hot_in, s.hot_out) if stream.is_hot else (s.cold_in, s.cold_out)
                for s in map(states.__getitem__, branch)
            ]
            share = (first.hot_share if stream.is_hot else first.cold_share) or heat / total
            change = abs(ends[-1][1] - stream.temperature(period, exchanged))
            if not isinstance(stream, Joined) and stream.per_kilowatt(period) and change > 1e-3:
                share = heat * stream.per_kilowatt(period) / change
            for name, stated in zip(branch, ends, strict=True):
                span = spans[name, stream.name] = place, place + states[name].duty / share
                if math.dist(stated, [stream.temperature(period, at) for at in span]) > _KELVIN:
                    yield f"the temperatures of {stream.name} through {name} do not follow from the duties"
                place = span[1]
            shares += share
        if shares > 1 + 1e-5:
            yield f"the branches of {stream.name} carry {shares:.4%} of its flow"
        exchanged += total
    if not _meets_target(stream, period, exchanged):
        yield f"{stream.name} exchanges {exchanged:,.3f} kW of its {stream.load(period):,.3f} kW"


def _meets_target(stream: Stream, period: int, exchanged: float) -> bool:
    load, steepest = stream.load(period), max(abs(part.slope) for part in stream.segments(period))
    if not steepest and not load:
        return exchanged <= 1e-6
    sign, runs_on = -1 if stream.is_hot else 1, stream.segments(period)[-1].slope != 0
    allowance = max(_TARGET_KELVIN / steepest if steepest else 1e-4 * load, 1e-6)
    if abs(exchanged - load) <= allowance:
        return True
    if stream.t_limit is not None:
        low, high = sorted(sign * in_period(t, period) for t in (stream.t_limit, stream.t_out))
        within = low - _TARGET_KELVIN <= sign * stream.temperature(period, exchanged) <= high + _TARGET_KELVIN
        return within and (runs_on or exchanged < load)
    may_stop_short = (stream.target == "at_least") == stream.is_hot
    return stream.target != "exact" and (may_stop_short if exchanged < load else not may_stop_short and runs_on)


def _unit_faults(case: NetworkCase, unit: Exchanger, period: int, spans: _Spans) -> Iterator[str]:
    state, hot, cold = unit.periods[period], case.sides()[unit.hot], case.sides()[unit.cold]
    if not state.duty >= 0:
        yield f"{unit.name} has a negative duty"
    if not state.duty > 0:
        return
    for side, (inlet, outlet) in ((hot, (state.hot_in, state.hot_out)), (cold, (state.cold_in, state.cold_out))):
        if isinstance(side, Utility):
            t_in, t_out = in_period(side.t_in, period), in_period(side.t_out, period)
            low, high = sorted((t_out, t_out if side.outlet == "fixed" else t_in))
            if abs(inlet - t_in) > _KELVIN or not low - _KELVIN <= outlet <= high + _KELVIN:
                yield f"{unit.name} misstates the temperatures of {side.name}"

    def along(side: Side, way: float) -> tuple[float, float | None]:
        """A side's temperature and film coefficient, a share of the duty from the hot end."""
        if isinstance(side, Utility):
            top, bottom = (state.hot_in, state.hot_out) if side.is_hot else (state.cold_out, state.cold_in)
            return top + way * (bottom - top), side.h
        top, bottom = spans[unit.name, side.name][:: 1 if side.is_hot else -1]
        place = top + way * (bottom - top)
        return side.temperature(period, place), [
            part.h for part in side.segments(period) if part.start <= max(place, 0)
        ][-1]

    cuts = {0.0, 1.0}
    for stream in (side for side in (hot, cold) if isinstance(side, Joined)):
        top, bottom = spans[unit.name, stream.name][:: 1 if stream.is_hot else -1]
        cuts |= {(part.start - top) / (bottom - top) for part in stream.segments(period) if top != bottom}
    gaps = {way: along(hot, way)[0] - along(cold, way)[0] for way in sorted(cuts) if 0 <= way <= 1}
    closest, standing = min(gaps.values()), case.existing_area(unit.name)
    spared = math.isfinite(standing) and unit.area <= standing * (1 + _RELATIVE)
    if closest <= 0 or (closest < case.approach(hot, cold) - _KELVIN and not spared):
        yield f"{unit.name} has an approach of {closest:.3f} K"
        return
    (constant, films), need = case.resistance(hot, cold), 0.0
    for (start, first), (stop, second) in pairwise(gaps.items()):
        narrow, wide = sorted((first, second))
        driving_force = (wide - narrow) / math.log1p((wide - narrow) / narrow) if wide > narrow else narrow
        resistance = constant + sum(1 / (along(side, (start + stop) / 2)[1] or 0.0) for side in (hot, cold) if films)
        need += (stop - start) * state.duty * resistance / driving_force
    if unit.area * (_correction(state, unit.shells) if unit.shells else 1.0) < need * (1 - _RELATIVE):
        yield f"{unit.name} is too small for its duty"


def _correction(state: UnitState, shells: int) -> float:
    """Fakheri's (2003) form, in the effectiveness P and the ratio R of the capacity flows."""
    drop, rise = state.hot_in - state.hot_out, state.cold_out - state.cold_in
    if min(state.ends) <= 0:
        return 0.0
    if min(drop, rise) < 1e-7 * min(state.ends):
        return 1.0
    ratio, effect = drop / rise, rise / (state.hot_in - state.cold_in)
    ratio = ratio if abs(ratio - 1) > 1e-7 else 1 - 1e-7
    w = ((1 - effect * ratio) / (1 - effect)) ** (1 / shells)
    s = math.hypot(ratio, 1) / (ratio - 1)
    inner = (1 + w - s + s * w) / (1 + w + s - s * w)
    return s * math.log(w) / math.log(inner) if inner > 0 else 0.0


def _annual_cost(case: NetworkCase, network: Network) -> float:
    sides, cost, shares = case.sides(), 0.0, case.shares()
    for unit in network.units:
        cost += case.annuity_factor * case.price(unit.hot, unit.cold, unit.name, unit.area, unit.shells)
        for side in (sides[unit.hot], sides[unit.cold]):
            for p, state in enumerate(unit.periods if isinstance(side, Utility) else []):
                assert isinstance(side, Utility)
                bought = side.bought(p, state.duty, state.hot_out if side.is_hot else state.cold_out)
                cost += shares[p] * in_period(side.cost, p) * bought
    if case.retrofit:
        moves, splits = repiping(case.today().stages(), network.paths)
        cost += case.annuity_factor * (len(moves) * case.retrofit.move_cost + len(splits) * case.retrofit.split_cost)
    return cost
