"""An independent check of a network against its case. It shares no arithmetic with the search or the sizing."""

import math
from collections import Counter
from collections.abc import Iterator

from fhen.case import NetworkCase
from fhen.network import Exchanger, Network
from fhen.streams import Stream, Utility
from heatloom_core.schema import in_period

_KELVIN = 1e-4
_TARGET_KELVIN = 0.002
_RELATIVE = 1e-6


def verify(case: NetworkCase, network: Network) -> list[str]:
    """Everything that is wrong with the network. It is empty for a valid one."""
    if faults := list(_layout_faults(case, network)):
        return faults
    for period, name in enumerate(case.period_names()):
        found = [fault for stream in case.streams for fault in _stream_faults(network, stream, period)]
        found += [fault for unit in network.units for fault in _unit_faults(case, unit, period)]
        faults += [f"{name}: {fault}" for fault in found]
    cost = _annual_cost(case, network)
    if not math.isclose(cost, network.tac, rel_tol=_RELATIVE, abs_tol=1e-6):
        faults.append(f"the network costs {cost:,.1f}, not {network.tac:,.1f}")
    return faults


def _layout_faults(case: NetworkCase, network: Network) -> Iterator[str]:
    sides, forbidden = case.sides(), {(pair.hot, pair.cold) for pair in case.forbidden}
    for unit in network.units:
        if unit.hot not in sides or unit.cold not in sides or not sides[unit.hot].is_hot or sides[unit.cold].is_hot:
            yield f"{unit.name} does not join a hot side to a cold one"
        if (unit.hot, unit.cold) in forbidden:
            yield f"{unit.name} is a forbidden match"
        if len(unit.periods) != len(case.periods):
            yield f"{unit.name} does not have one state per period"
    for stream in case.streams:
        visited = Counter(name for stage in network.paths.get(stream.name, []) for branch in stage for name in branch)
        if visited != Counter(unit.name for unit in network.units if stream.name in (unit.hot, unit.cold)):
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


def _stream_faults(network: Network, stream: Stream, period: int) -> Iterator[str]:
    """Each branch's share of the flow follows from its duty and temperatures. The shares cannot exceed the whole."""
    states = {unit.name: unit.periods[period] for unit in network.units}
    sign, per_kilowatt = -1 if stream.is_hot else 1, stream.per_kilowatt(period)
    supply, exchanged = in_period(stream.t_in, period), 0.0
    for stage in network.paths.get(stream.name, []):
        split_at, shares = supply + sign * exchanged * per_kilowatt, 0.0
        for branch in stage:
            working = [states[name] for name in branch if states[name].duty > 0]
            ends = [(s.hot_in, s.hot_out) if stream.is_hot else (s.cold_in, s.cold_out) for s in working]
            heat = sum(state.duty for state in working)
            change = sign * (ends[-1][1] - split_at) if working else 0.0
            passed = 0.0
            for state, (inlet, outlet) in zip(working, ends, strict=True):
                expected = [split_at + sign * change * part / heat for part in (passed, passed + state.duty)]
                if max(abs(inlet - expected[0]), abs(outlet - expected[1])) > _KELVIN or change < -_KELVIN:
                    yield f"the temperatures of {stream.name} through {', '.join(branch)} do not follow from the duties"
                passed += state.duty
            shares += heat * per_kilowatt / max(change + 1e-9, 1e-9)
            exchanged += heat
        if shares > 1 + 1e-5:
            yield f"the branches of {stream.name} carry {shares:.4%} of its flow"
    loads = [stream.load(period)] * 2
    if stream.t_limit is not None and per_kilowatt:
        loads = sorted([loads[0], sign * (in_period(stream.t_limit, period) - supply) / per_kilowatt])
    elif stream.target != "exact":
        may_stop_short = (stream.target == "at_least") == stream.is_hot
        loads = [0.0, loads[0]] if may_stop_short else [loads[0], math.inf if per_kilowatt else loads[0]]
    allowance = max(_TARGET_KELVIN / per_kilowatt if per_kilowatt else 1e-4 * loads[1], 1e-6)
    if not loads[0] - allowance <= exchanged <= loads[1] + allowance:
        yield f"{stream.name} exchanges {exchanged:,.3f} kW of its {stream.load(period):,.3f} kW"


def _unit_faults(case: NetworkCase, unit: Exchanger, period: int) -> Iterator[str]:
    state, sides = unit.periods[period], case.sides()
    if not state.duty >= 0:
        yield f"{unit.name} has a negative duty"
    if not state.duty > 0:
        return
    for name, stated in ((unit.hot, (state.hot_in, state.hot_out)), (unit.cold, (state.cold_in, state.cold_out))):
        side = sides[name]
        if (
            isinstance(side, Utility)
            and math.dist(stated, [in_period(t, period) for t in (side.t_in, side.t_out)]) > _KELVIN
        ):
            yield f"{unit.name} misstates the temperatures of {name}"
    narrow, wide = sorted(state.ends)
    if narrow <= 0 or narrow < case.approach(sides[unit.hot], sides[unit.cold]) - _KELVIN:
        yield f"{unit.name} has an approach of {narrow:.3f} K"
        return
    driving_force = (wide - narrow) / math.log1p((wide - narrow) / narrow) if wide > narrow else narrow
    if case.coefficient(sides[unit.hot], sides[unit.cold]) * unit.area * driving_force < state.duty * (1 - _RELATIVE):
        yield f"{unit.name} is too small for its duty"


def _annual_cost(case: NetworkCase, network: Network) -> float:
    sides, cost = case.sides(), 0.0
    for unit in network.units:
        pair = sides[unit.hot], sides[unit.cold]
        cost += case.annuity_factor * case.cost_law(*pair).price(unit.area, case.existing_area(unit.name))
        for side in pair:
            if isinstance(side, Utility):
                cost += sum(w * in_period(side.cost, p) * unit.periods[p].duty for p, w in enumerate(case.shares()))
    return cost
