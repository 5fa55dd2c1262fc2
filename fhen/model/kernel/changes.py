"""A retrofit's changes against today's layout, and what they cost."""

from fhen.model.kernel.compiler import Records, called, inlined
from fhen.model.records import IN_SERIES, NEW_BRANCH, REAL


@inlined
def _moves(move: Records, count: int) -> int:
    """The fewest units to move: the largest matching among the pairs in `move.swapped`. See `fhen.model.repiping`."""
    size = 0
    for k in range(count):
        move.partner[k] = -1
    for root in range(count):
        # The queue holds (unit, the unit whose partner it is), searched breadth first for a unit without a partner.
        seen, head, tail, free = 0, 0, 1, -1
        move.queue[0] = -1
        while head < tail and free < 0:
            through = move.queue[head]
            bits = move.swapped[root if through < 0 else move.partner[through]] & ~seen
            head += 1
            for k in range(count if bits else 0):
                if bits >> k & 1:
                    seen, move.came_from[k], move.queue[tail] = seen | 1 << k, through, k
                    tail += 1
                    free = k if move.partner[k] < 0 else free
        size += free >= 0
        while free >= 0:
            through = move.came_from[free]
            move.partner[free] = root if through < 0 else move.partner[through]
            free = through
    return size


@inlined
def _note_swaps(move: Records, matches: Records, units: Records, path: Records, i: int, end: int) -> None:
    """Set in `move.swapped[i]` a bit for each unit that follows a path's i-th now, and came before it today."""
    rank = matches[units[path.unit[i]].match].rank
    boundary = IN_SERIES
    for j in range(i + 1, path.length):
        boundary = min(boundary, path.link[j])
        other = matches[units[path.unit[j]].match]
        was_before = 0 <= other.rank[end, 0] < rank[end, 0] and other.rank[end, 1] < rank[end, 1]
        if was_before and boundary != NEW_BRANCH and other.role == REAL:
            move.swapped[i] |= 1 << j


@called
def count_changes(move: Records, matches: Records, units: Records, path: Records, stream: int) -> None:
    """The moves, new splits, and new or repiped units on a stream. An exchanger counts on its hot one."""
    splits = built = swaps = 0
    idle_cost = path.idle_cost
    for i in range(path.length):
        record = units[path.unit[i]]
        match = matches[record.match]
        end = 0 if record.side[0] == stream else 1
        splits += path.link[i] == NEW_BRANCH
        move.swapped[i] = 0
        if not record.real:
            continue
        if end == 0 or record.side[0] >= move.stream_count:
            built += match.free_area == 0 or match.repiped != 0
            idle_cost -= match.idle_cost
        if match.rank[end, 0] >= 0:
            _note_swaps(move, matches, units, path, i, end)
            swaps |= move.swapped[i]
    moves = _moves(move, path.length) if swaps else 0
    splits = max(0, splits - path.splits_today)
    path.new_changes = moves + splits + built
    path.new_repiping = moves * move.move_cost + splits * move.split_cost + idle_cost * move.bypass_share
    move.new_changes += path.new_changes - path.changes
    move.new_capital += path.new_repiping - path.repiping


@inlined
def retrofit_cost(move: Records, changes: int, capital: float, running: float) -> float:
    overdraft = max(0.0, capital - move.payback * max(0.0, move.today - running)) if move.payback else 0.0
    return capital + running + move.strictness * overdraft + move.penalty * max(0, changes - move.most_changes)
