"""The annealing itself: draw a move, cost it, and accept or reject it."""

import math

from fhen.model.kernel.compiler import Records, borrowed, cached, inlined
from fhen.model.kernel.evaluation import cost_change
from fhen.model.kernel.groups import collect_groups
from fhen.model.kernel.loops import draw_match, extend_loop, find_loop
from fhen.model.kernel.placing import rearrange
from fhen.model.kernel.shifting import shift_heat
from fhen.model.kernel.trial import accept, begin_move, is_idle, random_below, reject, uniform
from fhen.model.records import (
    INFEASIBLE,
    SHORTFALL,
)


@inlined
def _crowding(move: Records, matches: Records, units: Records, flows: Records, charge: float) -> float:
    """There are far more ways to add a unit than to remove one, so units with a small fixed cost would multiply.

    In the decision on a move, though not in the cost, each unit therefore counts for at least `charge`.
    """
    total = 0.0
    for k in range(move.loop):
        unit = move.loop_unit[k]
        added = (1 if move.loop_new[k] >= 0 else 0) - (1 if is_idle(flows, unit) else 0)
        if added and units[unit].real and not matches[units[unit].match].free_area:
            total += added * max(0.0, charge - matches[units[unit].match].fixed)
    return total


@inlined
def _allowed_rise(move: Records, temperature: float) -> float:
    """The Metropolis rule, drawn in advance: a rise in cost is accepted with the probability exp(-rise / T)."""
    return -temperature * math.log(1 - uniform(move))


@cached
def anneal(
    moves: Records,
    sides: Records,
    curves: Records,
    matches: Records,
    first_match: Records,
    outlets: Records,
    partners: Records,
    units: Records,
    flows: Records,
    paths: Records,
    groups: Records,
    steps: Records,
    count: int,
    temperature: float,
    cooling: float,
    unit_charge: float,
) -> None:
    """Try `count` moves among the streams in `partners`, cooling by the factor `cooling` after each.

    `partners[end]` holds the number of hot or cold streams and then the streams. The groups that the network
    passes through are collected, if `groups` has slots for them.
    """
    sides = borrowed(sides)
    curves = borrowed(curves)
    matches = borrowed(matches)
    first_match = borrowed(first_match)
    outlets = borrowed(outlets)
    partners = borrowed(partners)
    units = borrowed(units)
    flows = borrowed(flows)
    paths = borrowed(paths)
    move = moves[0]
    hot_count, stream_count = partners[0, 0], partners[0, 0] + partners[1, 0]
    next_collection = 0 if len(groups) else count
    for tried in range(count):
        if tried == next_collection:
            collect_groups(move, units, flows, paths, groups, steps)
            next_collection += 3 * len(paths)
        temperature *= cooling
        unit_charge *= cooling
        begin_move(move, flows.shape[1])
        pick, draw = random_below(move, stream_count), uniform(move) * (0.55 if move.held else 1.0)
        end = 0 if pick < hot_count else 1
        stream = partners[end, 1 + pick - end * hot_count]
        at = random_below(move, paths[stream].length)
        if draw < 0.2:
            if not rearrange(move, units, flows, paths, stream, at):
                continue
            allowed = _allowed_rise(move, temperature)
            proposed = True
        else:
            if draw < 0.55:
                extend_loop(move, paths[stream].unit[at], 1 if draw < 0.375 else -1, -1)
            else:
                other = partners[1 - end, 1 + random_below(move, partners[1 - end, 0])]
                if draw > 0.94 or other < 0:
                    other = outlets[stream, random_below(move, outlets.shape[1])]
                match = draw_match(move, matches, first_match, units, stream, end, other)
                if match < 0 or (matches[match].role == SHORTFALL and draw < 0.998):
                    continue
                extend_loop(move, -1, 1, match)
            if not find_loop(move, matches, first_match, outlets, partners, units, paths):
                continue
            allowed = _allowed_rise(move, temperature)
            proposed = shift_heat(move, sides, matches, units, flows, paths, allowed)
        change = cost_change(move, sides, curves, matches, units, flows, paths) if proposed else INFEASIBLE
        if change < INFEASIBLE and change + _crowding(move, matches, units, flows, unit_charge) <= allowed:
            accept(move, units, flows, paths)
        else:
            reject(move, units, flows, paths)
