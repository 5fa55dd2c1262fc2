"""What a move changes in the network's cost. Only units whose duty or temperatures it changes are costed again."""

from fhen.model.kernel.changes import count_changes, retrofit_cost
from fhen.model.kernel.compiler import Records, cached, called, inlined
from fhen.model.kernel.splits import mend_approach
from fhen.model.kernel.temperatures import is_feasible, trace
from fhen.model.kernel.trial import accept, begin_move, mark
from fhen.model.kernel.unit_costs import special_cost, unit_cost
from fhen.model.records import IN_SERIES, INFEASIBLE, NEW_BRANCH, NEW_STAGE, TOLERANCE


@called
def _keeps_pressure_drops(move: Records, units: Records, paths: Records) -> bool:
    """Units in series add up, and a split takes the pressure of its worst branch."""
    for stream in range(len(paths)):
        path = paths[stream]
        total = stage = branch = 0.0
        for k in range(path.length if path.drop_limit else 0):
            if path.link[k] == NEW_STAGE:
                total += stage
                stage = 0.0
            if path.link[k] != IN_SERIES:
                branch = 0.0
            record = units[path.unit[k]]
            size = record.new_size if record.stamp == move.stamp else record.size
            branch += record.real * (path.drop_per_unit + path.drop_per_area * size)
            stage = max(stage, branch)
        if total + stage > path.drop_limit * (1 + TOLERANCE):
            return False
    return True


@inlined
def _keeps_approaches(
    move: Records, sides: Records, matches: Records, units: Records, flows: Records, paths: Records
) -> bool:
    """A move's splits may be mended, and all its units are then checked again. A network just loaded is left alone."""
    may_mend = move.streams > 0
    for _ in range(2):
        mended = False
        for k in range(move.changed):
            unit = move.changed_unit[k]
            if not is_feasible(move, sides, matches[units[unit].match], flows, unit):
                mended = may_mend and mend_approach(move, sides, matches, units, flows, paths, unit)
                if not mended:
                    return False
        if not mended:
            break
        may_mend = False
    return True


@inlined
def _excess(move: Records, units: int, splits: int) -> float:
    return move.penalty * (max(0, units - move.most_units) + max(0, splits - move.most_splits))


@inlined
def cost_change(
    move: Records, sides: Records, curves: Records, matches: Records, units: Records, flows: Records, paths: Records
) -> float:
    if move.retrofit and move.streams:
        move.new_capital, move.new_running = move.capital, move.running
        for k in range(move.streams):
            if paths[move.stream[k]].old_length >= 0:
                count_changes(move, matches, units, paths[move.stream[k]], move.stream[k])
        if move.new_changes > max(move.changes, move.most_changes):
            return INFEASIBLE
    for k in range(move.streams):
        stream = move.stream[k]
        if paths[stream].length:
            for p in range(move.first, move.last):
                trace(move, sides, units, flows, paths[stream], stream, p)
    if not _keeps_approaches(move, sides, matches, units, flows, paths):
        return INFEASIBLE
    change = _excess(move, move.new_units, move.new_splits) - _excess(move, move.units, move.splits)
    costs = capital = 0.0
    for k in range(move.changed):
        unit = move.changed_unit[k]
        record, match = units[unit], matches[units[unit].match]
        if match.special:
            record.new_cost = special_cost(move, sides, curves, match, record, flows, unit)
            if record.new_cost >= INFEASIBLE:
                return INFEASIBLE
        else:
            record.new_cost = unit_cost(move, sides, match, record, flows, unit)
        costs = costs + record.new_cost - record.cost
        capital = capital + record.new_capital - record.capital
    if move.limits_drop and not _keeps_pressure_drops(move, units, paths):
        return INFEASIBLE
    if not move.retrofit:
        return change + costs
    move.new_capital, move.new_running = move.new_capital + capital, move.new_running + costs - capital
    change += retrofit_cost(move, move.new_changes, move.new_capital, move.new_running)
    return change - retrofit_cost(move, move.changes, move.capital, move.running)


@cached
def settle(
    moves: Records, sides: Records, curves: Records, matches: Records, units: Records, flows: Records, paths: Records
) -> float:
    """Work out the temperatures, areas and costs of a network just loaded. Returns its cost."""
    move = moves[0]
    move.units = move.splits = move.changes = 0
    move.capital = move.running = move.new_capital = move.new_running = 0.0
    begin_move(move, flows.shape[1])
    for unit in range(move.top):
        if units[unit].match >= 0:
            move.new_units += units[unit].real
            units[unit].cost = units[unit].capital = 0.0
            mark(move, units, flows, unit)
    for stream in range(len(paths)):
        path = paths[stream]
        for k in range(path.length):
            move.new_splits += path.link[k] == NEW_BRANCH
        for p in range(flows.shape[1] if path.length else 0):
            trace(move, sides, units, flows, path, stream, p)
        if move.retrofit:
            path.changes, path.repiping = 0, 0.0
            count_changes(move, matches, units, path, stream)
            path.changes, path.repiping = path.new_changes, path.new_repiping
    cost = cost_change(move, sides, curves, matches, units, flows, paths)
    accept(move, units, flows, paths)
    return cost
