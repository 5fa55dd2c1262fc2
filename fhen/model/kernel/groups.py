"""Collecting the groups of streams that a run passes through. A group shares no unit with the rest of the network."""

from fhen.model.kernel.compiler import Records, called, inlined


@inlined
def _gather(move: Records, units: Records, paths: Records, root: int) -> tuple[int, float]:
    """Put the streams of one's group in `move.member`. Returns their number, and the cost of their units."""
    paths[root].stamp = move.stamp
    move.member[0] = root
    size = 1
    done = 0
    cost = 0.0
    while done < size:
        path = paths[move.member[done]]
        done += 1
        for k in range(path.length):
            record = units[path.unit[k]]
            if record.stamp != move.stamp:
                record.stamp = move.stamp
                cost += record.cost
            for end in range(2):
                side = record.side[end]
                if side < len(paths) and paths[side].stamp != move.stamp:
                    paths[side].stamp = move.stamp
                    move.member[size] = side
                    size += 1
    return size, cost


@inlined
def _write_steps(move: Records, units: Records, flows: Records, paths: Records, size: int, steps: Records) -> None:
    row = 0
    for member in range(size):
        path = paths[move.member[member]]
        for k in range(path.length):
            unit = path.unit[k]
            for p in range(flows.shape[1]):
                step = steps[row, p]
                step.stream = move.member[member]
                step.unit = unit
                step.link = path.link[k]
                step.match = units[unit].match
                step.cost = units[unit].cost
                step.duty = flows[unit, p].duty
                for end in range(2):
                    step.weight[end] = flows[unit, p].weight[end]
            row += 1


@called
def collect_groups(
    move: Records, units: Records, flows: Records, paths: Records, groups: Records, steps: Records
) -> None:
    """`groups` is a hash table, by the groups' streams. Each slot keeps the lowest reduced cost that it is offered."""
    move.stamp += 1
    for root in range(len(paths)):
        if paths[root].stamp == move.stamp or not paths[root].length:
            continue
        size, reduced_cost = _gather(move, units, paths, root)
        key = length = 0
        for member in range(size):
            path = paths[move.member[member]]
            key ^= path.key
            length += path.length
            reduced_cost -= path.price
        slot = key % len(groups)
        if length <= steps.shape[1] and reduced_cost < groups[slot].reduced_cost:
            groups[slot].reduced_cost = reduced_cost
            groups[slot].length = length
            _write_steps(move, units, flows, paths, size, steps[slot])
