"""The annealing itself: draw a move, cost it, and accept or reject it."""

import math

from fhen.model.kernel.compiler import Records, borrowed, cached, inlined
from fhen.model.kernel.evaluation import cost_change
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
    count: int,
    temperature: float,
    cooling: float,
    unit_charge: float,
) -> float:
    """Try `count` moves among the streams in `partners`, cooling by the factor `cooling` after each.

    `partners[end]` holds the number of hot or cold streams and then the streams. Returns the change in cost.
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
    total = 0.0
    hot_count, stream_count = partners[0, 0], partners[0, 0] + partners[1, 0]
    for _ in range(count):
        temperature *= cooling
        begin_move(move, flows.shape[1])
        pick, draw = random_below(move, stream_count), uniform(move) * (0.55 if move.held else 1.0)
        end = 0 if pick < hot_count else 1
        stream = partners[end, 1 + pick - end * hot_count]
        at = random_below(move, paths[stream].length)
        if draw < 0.2:
            proposed = rearrange(move, units, flows, paths, stream, at)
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
            proposed = shift_heat(move, sides, matches, units, flows, paths)
        change = cost_change(move, sides, curves, matches, units, flows, paths) if proposed else INFEASIBLE
        felt = change + _crowding(move, matches, units, flows, unit_charge) if change < INFEASIBLE else change
        if felt <= 0 or (felt < 20 * temperature and uniform(move) < math.exp(-felt / temperature)):
            accept(move, units, flows, paths)
            total += change
        else:
            reject(move, units, flows, paths)
    return total
