"""The temperatures along a stream, and the approaches that they leave."""

from fhen.model.kernel.compiler import Records, inlined
from fhen.model.kernel.trial import mark
from fhen.model.records import IN_SERIES, LEFTOVER, NEW_STAGE, REAL, TOLERANCE


@inlined
def trace(move: Records, sides: Records, units: Records, flows: Records, path: Records, stream: int, p: int) -> None:
    """Follow a stream from its supply, and mark the units whose temperatures differ from before."""
    temperature, slope = sides[stream, p].t_in, sides[stream, p].slope
    end = 0 if units[path.unit[0]].side[0] == stream else 1
    start = 0
    while start < path.length:
        stop, heat, weighted = start, 0.0, 0.0
        while stop < path.length and (stop == start or path.link[stop] != NEW_STAGE):
            flow = flows[path.unit[stop], p]
            duty = flow.duty * units[path.unit[stop]].real
            heat += duty
            weighted += duty * flow.weight[end]
            stop += 1
        inlet, rate = temperature, slope
        for k in range(start, stop):
            unit = path.unit[k]
            if stop - start > 1 and path.link[k] != IN_SERIES:
                own, other = 0.0, k
                while other < stop and (other == k or path.link[other] == IN_SERIES):
                    flow = flows[path.unit[other], p]
                    own += flow.duty * units[path.unit[other]].real * flow.weight[end]
                    other += 1
                inlet, rate = temperature, slope * weighted / own if own > 0 else 0.0
            flow = flows[unit, p]
            outlet = inlet + rate * flow.duty * units[unit].real
            moved = abs(inlet - flow.t[2 * end]) + abs(outlet - flow.t[2 * end + 1]) > 1e-10
            if moved or units[unit].stamp == move.stamp:
                mark(move, units, flows, unit)
                flow.new_t[2 * end], flow.new_t[2 * end + 1] = inlet, outlet
            inlet = outlet
        temperature += slope * heat
        start = stop


@inlined
def is_feasible(move: Records, sides: Records, match: Records, flows: Records, unit: int) -> bool:
    for p in range(move.first, move.last):
        flow = flows[unit, p]
        if match.role == LEFTOVER:
            if flow.duty > sides[min(match.side[0], match.side[1]), p].spare * (1 + TOLERANCE):
                return False
        elif match.role == REAL and flow.duty > 0 and not move.curved:
            closest = min(flow.new_t[0] - flow.new_t[3], flow.new_t[1] - flow.new_t[2])
            if closest < match.approach - TOLERANCE:
                return False
    return True
