"""Changes to a retrofit plan that are made outright, with the stream's units turned nearly off to make room."""

import numpy as np

from fhen.model.conditions import Array
from fhen.model.records import LEFTOVER, NEW_STAGE, REAL
from fhen.search.design import Design, Path, Stages, path_of, unevaluated
from fhen.search.problem import Problem

_LEFT_ON = 0.03
"""The share of its duty that a unit keeps when it is turned down."""


def kicked(problem: Problem, plan: Design, random: np.random.Generator) -> Design | None:
    """The plan with one split, move or repiping. None if the draw gave none."""
    repipings = np.flatnonzero(problem.matches["repiped"])
    if len(repipings) and random.random() < 0.5:
        return _repiped(problem, plan, int(random.choice(repipings)), random)
    paths = {stream: plan.stages(problem, stream) for stream in plan.paths}
    odds = np.array([len(stages) * (len(stages) - 1) ** 2 for stages in paths.values()])
    if not odds.any():
        return None
    stream = int(random.choice(list(paths), p=odds / odds.sum()))
    stages = _split_or_moved(problem, paths[stream], random)
    duties = plan.duties.copy()
    duties[_adjustable(problem, plan, stream)] *= _LEFT_ON
    return _balanced(
        problem, plan.matches.tolist(), duties, plan.paths | {stream: _path(problem, plan, stream, stages)}
    )


def _split_or_moved(problem: Problem, stages: Stages, random: np.random.Generator) -> Stages:
    first, last = sorted(random.integers(len(stages), size=2).tolist())
    units = np.array([unit for stage in stages[first : last + 1] for branch in stage for unit in branch])
    if len(units) > 1 and problem.rules["most_splits"] and random.random() < 0.7:
        order = random.permutation(len(units)) if random.random() < 0.4 else np.arange(len(units))
        beside = order < random.integers(1, len(units))
        stages[first : last + 1] = [[units[beside].tolist(), units[~beside].tolist()]]
    else:
        source, place = (first, last) if random.random() < 0.5 else (last, first)
        stages.insert(place, stages.pop(source))
    return stages


def _repiped(problem: Problem, plan: Design, match: int, random: np.random.Generator) -> Design | None:
    """The existing unit of a `match` keeps its place on one side, and takes a random one on the other."""
    (found,) = np.nonzero(problem.matches["existing"][plan.matches] == problem.matches["existing"][match])
    if not len(found):
        return None
    unit = int(found[0])
    before = set(problem.matches["side"][plan.matches[unit]].tolist())
    after = set(problem.matches["side"][match].tolist())
    if len(after - before) != 1 or not after - before <= plan.paths.keys():
        return None
    (left,), (joined,) = before - after, after - before
    stages = plan.stages(problem, joined)
    stages.insert(random.integers(len(stages) + 1), [[unit]])
    others = [other for other in range(len(plan.matches)) if other != unit]
    remaining = tuple((others[row], link) for row, link in plan.keep(others, [left]).paths[left])
    paths = plan.paths | {left: remaining, joined: _path(problem, plan, joined, stages)}
    duties = plan.duties.copy()
    duties[[other for other, _ in plan.paths[joined]]] *= _LEFT_ON
    duties[unit] = _LEFT_ON * np.minimum(duties[unit], problem.sides["load"][joined])
    if not duties[unit].any():
        return None
    matches = plan.matches.tolist()
    matches[unit] = match
    for stream in before | after:
        _finish_with_last_outlet(problem, matches, duties, stream, paths.get(stream, ()))
    return _balanced(problem, matches, duties, paths)


def _finish_with_last_outlet(problem: Problem, matches: list[int], duties: Array, stream: int, path: Path) -> None:
    """If a stream ends in a utility or a leftover, let that take as much of its missing heat as it may."""
    units = [unit for unit, _ in path]
    if not units or problem.matches["side"][matches[units[-1]]].max() < problem.streams:
        return
    duties[units[-1]] += problem.sides["load"][stream] - duties[units].sum(axis=0)
    if problem.matches["role"][matches[units[-1]]] == LEFTOVER:
        duties[units[-1]] = np.minimum(duties[units[-1]], problem.sides["spare"][stream])


def _adjustable(problem: Problem, plan: Design, stream: int) -> list[int]:
    """The real units on a stream that have no least duty."""
    matches = problem.matches[plan.matches]
    return [unit for unit, _ in plan.paths[stream] if matches["role"][unit] == REAL and not matches["least_peak"][unit]]


def _path(problem: Problem, plan: Design, stream: int, stages: Stages) -> Path:
    """These stages of real units, and then the stream's leftover and shortfalls."""
    is_real = plan.roles(problem) == REAL
    return path_of(stages + [[[unit]] for unit, _ in plan.paths[stream] if not is_real[unit]])


def _balanced(problem: Problem, matches: list[int], duties: Array, paths: dict[int, Path]) -> Design:
    """With a shortfall on each stream whose duties no longer add up to its load."""
    rows = list(duties)
    for stream, path in paths.items():
        load = problem.sides["load"][stream]
        missing = load - duties[[unit for unit, _ in path]].sum(axis=0)
        missing[missing <= 1e-7 * load] = 0
        if missing.any():
            paths[stream] += ((len(matches), NEW_STAGE),)
            matches.append(problem.virtual_matches(stream)[1])
            rows.append(missing)
    return unevaluated(matches, np.array(rows), paths)
