"""An independent check of a network against its case. Its balances and areas share no code with the search."""

import math
from collections import Counter
from collections.abc import Collection, Iterator
from itertools import pairwise

from fhen.case import NetworkCase
from fhen.inputs.matches import GivenUnit, units_on
from fhen.inputs.plant import ExistingUnit
from fhen.inputs.streams import Joined, Side, Stream, Utility
from fhen.model import terms
from fhen.model.repiping import pipework
from fhen.network import Exchanger, HeatPump, Network, UnitState
from heatloom_core.errors import SolverError
from heatloom_core.heat_pumps import lorenz_cop
from heatloom_core.log_mean import log_mean
from heatloom_core.schema import in_period

_KELVIN = 1e-4
_TARGET_KELVIN = 0.002
_RELATIVE = 1e-6
_Spans = dict[tuple[str, str], tuple[float, float]]
"""By unit and stream: the kW that the whole stream would have exchanged to be as its branch is before and after."""


def verify(case: NetworkCase, network: Network) -> list[str]:
    """Everything that is wrong with the network. It is empty for a valid one."""
    return _faults(case, network, set())


def require_valid(case: NetworkCase, network: Network, excused: Collection[tuple[str, str]] = ()) -> Network:
    """`excused` has the periods and streams that are known to miss their targets."""
    if faults := _faults(case, network, excused):
        raise SolverError(f"The network failed its check: {'; '.join(faults[:5])}.", code="network_invalid")
    return network


def _faults(case: NetworkCase, network: Network, excused: Collection[tuple[str, str]]) -> list[str]:
    faults = list(_layout_faults(case, network)) or list(_rule_faults(case, network))
    if faults:
        return faults
    for period, name in enumerate(case.period_names()):
        spans = _Spans()
        found: list[str] = []
        for stream in case.whole_streams():
            found += _stream_faults(network, stream, period, spans, (name, stream.name) in excused)
        for unit in network.units:
            found += _unit_faults(case, unit, period, spans)
        for pump in network.heat_pumps:
            found += _heat_pump_faults(case, pump, period, spans)
        faults += [f"{name}: {fault}" for fault in found]
    cost = _annual_cost(case, network)
    if not math.isclose(cost, network.tac, rel_tol=_RELATIVE, abs_tol=1e-6):
        faults.append(f"the network costs {cost:,.1f}, not {network.tac:,.1f}")
    return faults


def _layout_faults(case: NetworkCase, network: Network) -> Iterator[str]:
    sides = case.sides()
    served: dict[str, Counter[str]] = {}
    members: list[Exchanger | HeatPump] = [*network.units, *network.heat_pumps]
    for unit in members:
        if unit.hot not in sides or unit.cold not in sides or not sides[unit.hot].is_hot or sides[unit.cold].is_hot:
            yield f"{unit.name} does not join a hot side to a cold one"
        elif len(unit.periods) != len(case.periods):
            yield f"{unit.name} does not have one state per period"
        for name in (unit.hot, unit.cold):
            served.setdefault(name, Counter())[unit.name] += 1
    for stream in case.whole_streams():
        if Counter(units_on(network.paths.get(stream.name, []))) != served.get(stream.name, Counter()):
            yield f"the path of {stream.name} does not pass each of its units once"


def _rule_faults(case: NetworkCase, network: Network) -> Iterator[str]:
    yield from _match_faults(case, network)
    yield from _limit_faults(case, network)
    for unit in network.units:
        old = case.existing_unit(unit.name)
        if old:
            yield from _reuse_faults(case, unit, old)
        elif not case.network:
            yield from _size_faults(case, unit)


def _match_faults(case: NetworkCase, network: Network) -> Iterator[str]:
    forbidden = {(pair.hot, pair.cold) for pair in case.forbidden}
    for unit in network.units:
        if (unit.hot, unit.cold) in forbidden:
            yield f"{unit.name} is a forbidden match"
    for match in case.required:
        duties = [s.duty for u in network.units if (u.hot, u.cold) == (match.hot, match.cold) for s in u.periods]
        if not duties or max(duties) < case.least_duty(match) * (1 - _RELATIVE):
            yield f"the required match of {match.hot} and {match.cold} does not carry {case.least_duty(match):g} kW"


def _limit_faults(case: NetworkCase, network: Network) -> Iterator[str]:
    if (most := case.most_splits()) is not None and network.split_count > most:
        yield f"there are {network.split_count} splits, and the case allows {most}"
    if case.max_units is not None and len(network.units) > case.max_units:
        yield f"there are {len(network.units)} units, and the case allows {case.max_units}"
    for rule in case.pressure_drops:
        if (drop := terms.pressure_drop(case, network, rule)) > rule.limit * (1 + _RELATIVE):
            yield f"{rule.stream} loses {drop:.3g} bar, and the case allows {rule.limit:g}"
    if case.retrofit and case.retrofit.max_changes is not None:
        changes = sum(item.action != "bypass" for item in pipework(case, network.units, network.paths))
        changes += sum(case.existing_unit(unit.name) is None for unit in network.units) + len(network.heat_pumps)
        if changes > case.retrofit.max_changes:
            yield f"there are {changes} changes, and the case allows {case.retrofit.max_changes}"


def _reuse_faults(case: NetworkCase, unit: Exchanger, old: ExistingUnit) -> Iterator[str]:
    """The rules on what is done to an existing unit."""
    new_sides = (unit.hot != old.hot) + (unit.cold != old.cold)
    may_repipe = case.retrofit is not None and case.retrofit.repipe_cost is not None
    if new_sides > may_repipe:
        yield f"the existing unit {unit.name} has been moved to other streams"
    if case.network or old.area is None:
        return
    if unit.cleaned and terms.cleaning_cost(case, unit.name) is None:
        yield f"{unit.name} is cleaned, though that has no price"
    if added := case.added_shells(unit.name, unit.shells):
        alike = math.isclose(unit.area / (unit.shells or 1), old.area / (case.shells_of(old) or 1), rel_tol=_RELATIVE)
        if added > terms.most_added_shells(case, old) or not alike:
            yield f"the shells added to {unit.name} are too many, or unlike its own"
    elif unit.area > terms.largest_area(case, old) * (1 + _RELATIVE):
        yield f"{unit.name} has more area than it can hold"
    if new_sides or unit.area > old.area * (1 + _RELATIVE):
        yield from _correction_faults(case, unit)


def _correction_faults(case: NetworkCase, unit: Exchanger) -> Iterator[str]:
    factors = [_correction(state, unit.shells) for state in unit.periods if unit.shells and state.duty > 0]
    if min(factors, default=1.0) < case.min_correction - 1e-5:
        yield f"{unit.name} has too low a correction factor"


def _size_faults(case: NetworkCase, unit: Exchanger) -> Iterator[str]:
    """The rules on what is newly built."""
    streams = [side for name in (unit.hot, unit.cold) if isinstance(side := case.sides()[name], Stream)]
    whole = min((max(map(stream.load, range(len(unit.periods)))) for stream in streams), default=0.0)
    may_be_backup = bool(case.heat_pumps) and unit.kind != "exchanger"
    peak = max(state.duty for state in unit.periods)
    if peak < min(case.min_unit_duty or 0.0, whole) * (1 - _RELATIVE) and not may_be_backup:
        yield f"{unit.name} carries less than the least duty"
    if unit.area < (case.min_unit_area or 0.0) * (1 - _RELATIVE):
        yield f"{unit.name} has less than the least area"
    if case.exchanger_type == "shell-and-tube" and not unit.shells:
        yield f"{unit.name} has no shells"
    if unit.shells and unit.area > unit.shells * (case.max_shell_area or math.inf) * (1 + _RELATIVE):
        yield f"the shells of {unit.name} are too large"
    yield from _correction_faults(case, unit)


def _stream_faults(network: Network, stream: Stream, period: int, spans: _Spans, may_miss: bool) -> Iterator[str]:
    states = network.states_on(stream.name, period)
    exchanged = 0.0
    for stage in network.paths.get(stream.name, []):
        branches = [{name: states[name] for name in branch if states[name].duty > 0} for branch in stage]
        total = sum(state.duty for branch in branches for state in branch.values())
        shares = 0.0
        for branch in branches:
            if not branch:
                continue
            share = _share(stream, period, list(branch.values()), exchanged, total)
            shares += share
            place = exchanged
            for name, state in branch.items():
                span = spans[name, stream.name] = place, place + state.duty / share
                if math.dist(_ends(state, stream), [stream.temperature(period, at) for at in span]) > _KELVIN:
                    yield f"the temperatures of {stream.name} through {name} do not follow from the duties"
                place = span[1]
        if shares > 1 + 1e-5:
            yield f"the branches of {stream.name} carry {shares:.4%} of its flow"
        exchanged += total
    if not may_miss and not _meets_target(stream, period, exchanged):
        yield f"{stream.name} exchanges {exchanged:,.3f} kW of its {stream.load(period):,.3f} kW"


def _ends(state: UnitState, side: Side) -> tuple[float, float]:
    """A side's inlet and outlet."""
    return (state.hot_in, state.hot_out) if side.is_hot else (state.cold_in, state.cold_out)


def _share(stream: Stream, period: int, branch: list[UnitState], exchanged: float, total: float) -> float:
    """A branch's share of the flow follows from its duty and temperatures, or is stated if the stream has breaks."""
    heat = sum(state.duty for state in branch)
    change = abs(_ends(branch[-1], stream)[1] - stream.temperature(period, exchanged))
    if not isinstance(stream, Joined) and stream.per_kilowatt(period) and change > 1e-3:
        return heat * stream.per_kilowatt(period) / change
    return branch[0].share(stream.is_hot) or heat / total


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
    state = unit.periods[period]
    if not state.duty >= 0:
        yield f"{unit.name} has a negative duty"
    if not state.duty > 0:
        return
    hot, cold = (_Profile(case.sides()[name], unit, period, spans) for name in (unit.hot, unit.cold))
    for side in (hot.side, cold.side):
        if isinstance(side, Utility) and not _fits_utility(side, period, *_ends(state, side)):
            yield f"{unit.name} misstates the temperatures of {side.name}"
    cuts = sorted({0.0, 1.0, *hot.breaks(), *cold.breaks()})
    gaps = {way: hot.temperature(way) - cold.temperature(way) for way in cuts}
    closest = min(gaps.values())
    standing = case.existing_area(unit.name)
    spared = math.isfinite(standing) and unit.area <= standing * (1 + _RELATIVE)
    if closest <= 0 or (closest < case.approach(hot.side, cold.side) - _KELVIN and not spared):
        yield f"{unit.name} has an approach of {closest:.3f} K"
        return
    given = GivenUnit.model_construct(name=unit.name, hot=unit.hot, cold=unit.cold, cleaned=unit.cleaned)
    need = state.duty * _area_per_kilowatt(gaps, hot, cold, *terms.unit_resistance(case, given))
    if unit.area * (_correction(state, unit.shells) if unit.shells else 1.0) < need * (1 - _RELATIVE):
        yield f"{unit.name} is too small for its duty"


def _fits_utility(utility: Utility, period: int, inlet: float, outlet: float) -> bool:
    t_in = in_period(utility.t_in, period)
    t_out = in_period(utility.t_out, period)
    low, high = sorted((t_out, t_out if utility.outlet == "fixed" else t_in))
    return abs(inlet - t_in) <= _KELVIN and low - _KELVIN <= outlet <= high + _KELVIN


class _Profile:
    """One side of a unit. A `way` is a share of the unit's duty, from its hot end."""

    def __init__(self, side: Side, unit: Exchanger | HeatPump, period: int, spans: _Spans) -> None:
        self.side = side
        self.period = period
        ends = _ends(unit.periods[period], side) if isinstance(side, Utility) else spans[unit.name, side.name]
        self.top, self.bottom = ends if side.is_hot else ends[::-1]
        """Temperatures of a utility, or places on a stream."""

    def _at(self, way: float) -> float:
        return self.top + way * (self.bottom - self.top)

    def temperature(self, way: float) -> float:
        return self._at(way) if isinstance(self.side, Utility) else self.side.temperature(self.period, self._at(way))

    def film(self, way: float) -> float:
        if isinstance(self.side, Utility):
            return self.side.h or 0.0
        passed = [part for part in self.side.segments(self.period) if part.start <= max(self._at(way), 0)]
        return passed[-1].h or 0.0

    def breaks(self) -> list[float]:
        if not isinstance(self.side, Joined) or self.top == self.bottom:
            return []
        ways = ((part.start - self.top) / (self.bottom - self.top) for part in self.side.segments(self.period))
        return [way for way in ways if 0 <= way <= 1]


def _area_per_kilowatt(gaps: dict[float, float], hot: _Profile, cold: _Profile, constant: float, films: bool) -> float:
    area = 0.0
    for (start, first), (stop, second) in pairwise(gaps.items()):
        middle = (start + stop) / 2
        resistance = constant + (1 / hot.film(middle) + 1 / cold.film(middle) if films else 0.0)
        area += (stop - start) * resistance / log_mean(first, second)
    return area


def _heat_pump_faults(case: NetworkCase, pump: HeatPump, period: int, spans: _Spans) -> Iterator[str]:
    state = pump.periods[period]
    if not 0 <= state.electricity <= state.duty <= pump.size * (1 + _RELATIVE):
        yield f"{pump.name} delivers more than its size, or less than its electricity"
    if not state.duty > state.electricity:
        return
    source, sink = (
        _mean_kelvin(_Profile(case.sides()[name], pump, period, spans), case.to_kelvin)
        for name in (pump.hot, pump.cold)
    )
    if state.duty > state.electricity * lorenz_cop(pump.lorenz_efficiency, sink, source) * (1 + 1e-5):
        yield f"{pump.name} has a higher COP than its Lorenz efficiency allows"


def _mean_kelvin(profile: _Profile, to_kelvin: float) -> float:
    entropy = 0.0
    for start, stop in pairwise(sorted({0.0, 1.0, *profile.breaks()})):
        entropy += (stop - start) / log_mean(*(profile.temperature(way) + to_kelvin for way in (start, stop)))
    return 1 / entropy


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
    investment = sum(item.investment for item in pipework(case, network.units, network.paths))
    yearly = sum(pump.capital_cost + pump.electricity_cost + pump.om_cost for pump in network.heat_pumps)
    shares = case.shares()
    for unit in network.units:
        investment += case.price(unit.hot, unit.cold, unit.name, unit.area, unit.shells)
        if unit.cleaned:
            yearly += terms.cleaning_cost(case, unit.name) or 0.0
        for side in (case.sides()[unit.hot], case.sides()[unit.cold]):
            if isinstance(side, Utility):
                for period, state in enumerate(unit.periods):
                    bought = side.bought(period, state.duty, _ends(state, side)[1])
                    yearly += shares[period] * in_period(side.cost, period) * bought
    return case.annuity_factor * investment + yearly
