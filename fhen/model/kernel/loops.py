"""Random loops through the network.

Streams are the nodes of a graph and units its edges; all utilities count as one node. Heat is only ever shifted around
a loop of that graph with alternating signs, so every stream stays in balance.
"""

from fhen.model.kernel.compiler import Records, inlined
from fhen.model.kernel.trial import random_below, touch, uniform
from fhen.model.records import LONGEST_LOOP


@inlined
def _is_taken(move: Records, matches: Records, units: Records, match: int) -> bool:
    """Whether a single match is built, or its existing unit serves elsewhere in the network or the loop."""
    taken = False
    existing = matches[match].existing
    for unit in range(move.top):
        built = units[unit].match
        taken |= built == match or (existing > 0 and built >= 0 and matches[built].existing == existing)
    for k in range(move.loop if existing else 0):
        taken |= move.loop_new[k] >= 0 and matches[move.loop_new[k]].existing == existing
    return taken


@inlined
def _pick_match(move: Records, matches: Records, units: Records, match: int) -> int:
    """Along a chain of matches between two sides, prefer a single one that is not yet built."""
    while match >= 0 and matches[match].single:
        if not _is_taken(move, matches, units, match) and (matches[match].sibling < 0 or uniform(move) < 0.7):
            break
        match = matches[match].sibling
    return match


@inlined
def extend_loop(move: Records, unit: int, sign: int, match: int) -> None:
    """Add to the loop a built unit, or a new one of `match`."""
    move.loop_unit[move.loop], move.loop_sign[move.loop], move.loop_new[move.loop] = unit, sign, match
    move.loop += 1


@inlined
def _draw_partner(move: Records, outlets: Records, partners: Records, stream: int, end: int) -> int:
    """The other side of a new unit on a stream: another stream, or one of its outlets. -1 if there is none."""
    if uniform(move) < 0.4:
        return partners[1 - end, 1 + random_below(move, partners[1 - end, 0])]
    count = 0
    while count < outlets.shape[1] and outlets[stream, count] >= 0:
        count += 1
    # The last outlet is the shortfall, which is a last resort.
    if count > 1 and uniform(move) >= 0.02:
        count -= 1
    return outlets[stream, random_below(move, count)]


@inlined
def draw_match(
    move: Records, matches: Records, first_match: Records, units: Records, stream: int, end: int, other: int
) -> int:
    """A match for a new unit between a stream, at the unit's `end`, and another side. -1 if there is none."""
    if other < 0:
        return -1
    return _pick_match(move, matches, units, first_match[other, stream] if end else first_match[stream, other])


@inlined
def _close_loop(
    move: Records,
    matches: Records,
    first_match: Records,
    units: Records,
    paths: Records,
    stream: int,
    end: int,
    goal: int,
) -> bool:
    """Close the loop by the shortest way, from a `stream` that needs more duty to the `goal`.

    A random walk would seldom find it, and this is how two units swap their partners.
    """
    if paths[goal].stamp == move.stamp:
        return False
    other = goal
    relieved = -1
    if move.loop_sign[0] > 0:
        # The goal has gained duty, so one of its units must lose as much.
        relieved = paths[goal].unit[random_below(move, paths[goal].length)]
        other = units[relieved].side[1 - end]
        if other < len(paths) and paths[other].stamp == move.stamp:
            return False
    built = _unit_towards(units, paths[stream], 1 - end, other)
    match = -1
    if built < 0 or built == move.loop_unit[move.loop - 1]:
        built = -1
        match = draw_match(move, matches, first_match, units, stream, end, other)
        if match < 0:
            return False
    extend_loop(move, built, 1, match)
    if relieved >= 0:
        extend_loop(move, relieved, -1, -1)
    if other < len(paths):
        touch(move, paths, other)
    touch(move, paths, goal)
    return True


@inlined
def _unit_towards(units: Records, path: Records, end: int, side: int) -> int:
    """The last unit on a path that has a `side` at its `end`, or -1."""
    found = -1
    for k in range(path.length):
        if units[path.unit[k]].side[end] == side:
            found = path.unit[k]
    return found


@inlined
def find_loop(
    move: Records,
    matches: Records,
    first_match: Records,
    outlets: Records,
    partners: Records,
    units: Records,
    paths: Records,
) -> bool:
    """Walk at random from each end of the loop's first unit, to a utility or round to that unit's other end."""
    streams = len(paths)
    ends = matches[move.loop_new[0]].side if move.loop_new[0] >= 0 else units[move.loop_unit[0]].side
    lead = random_below(move, 2)
    for leg in range(2):
        end = lead ^ leg
        side, goal = ends[end], ends[1 - end]
        came_by = move.loop_unit[0]
        sign = -move.loop_sign[0]
        while side < streams:
            if paths[side].stamp == move.stamp or move.loop >= LONGEST_LOOP:
                return False
            touch(move, paths, side)
            path = paths[side]
            others = path.length - (came_by >= 0)
            if sign > 0 and leg == 0 and goal < streams and uniform(move) < 0.25:
                return _close_loop(move, matches, first_match, units, paths, side, end, goal)
            if sign > 0 and (others == 0 or uniform(move) < 0.2):
                other = _draw_partner(move, outlets, partners, side, end)
                match = draw_match(move, matches, first_match, units, side, end, other)
                if match < 0:
                    return False
                came_by = -1
                extend_loop(move, -1, sign, match)
            elif others > 0:
                at = random_below(move, others)
                came_by = path.unit[others if path.unit[at] == came_by else at]
                other = units[came_by].side[1 - end]
                extend_loop(move, came_by, sign, -1)
            else:
                return False
            side = other
            end = 1 - end
            sign = -sign
            if side == goal and side < streams and leg == 0:
                touch(move, paths, side)
                return True
    return True
