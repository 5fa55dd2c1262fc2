"""Bisection between the points of the grid, for switch points and break-even values."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from itertools import pairwise
from typing import Literal

from heatloom.sweeps.keys import Axis
from heatloom.sweeps.records import BreakEven, Point, SwitchPoint, Value
from heatloom_core.report import listing

SWITCH_TOLERANCE = 0.01
_LEAST_BUDGET = 100
"""The further points that the bisection of even the smallest grid may take."""

Bracket = tuple[Point, Point]


def tolerance(axis: Axis) -> float:
    """0.01, or a thousandth of a narrow range, or a hundred-thousandth of a wide one."""
    return max(min(SWITCH_TOLERANCE, axis.span / 1e3), axis.span / 1e5, float(axis.whole))


def width(axis: Axis, bracket: Bracket) -> float:
    low, high = _ends(axis, bracket)
    return high - low


def changes(points: Sequence[Point], state: Callable[[Point], Hashable]) -> list[Bracket]:
    """The pairs of consecutive points whose states differ."""
    return [(before, after) for before, after in pairwise(points) if state(before) != state(after)]


def narrow(
    axis: Axis,
    rows: Sequence[Sequence[Point]],
    state: Callable[[Point], Hashable],
    answer: Callable[[list[dict[str, Value]]], Iterable[Point]],
) -> list[Bracket]:
    """The pairs of close points along `axis` between which `state` changes.

    A search whose answers differ at every point would never end, so the further points are limited to twice the grid.
    """
    brackets = [bracket for row in rows for bracket in changes(row, state)]
    budget = max(_LEAST_BUDGET, 2 * sum(map(len, rows)))
    while True:
        wide = [bracket for bracket in brackets if _is_wide(axis, bracket)]
        budget -= len(wide)
        if not wide or budget < 0:
            return brackets
        middles = iter(list(answer([_middle(axis, bracket) for bracket in wide])))
        halved = []
        for before, after in brackets:
            if _is_wide(axis, (before, after)):
                # Both halves hold a change where a third answer lies between two points of the grid.
                halved += changes([before, next(middles), after], state)
            else:
                halved.append((before, after))
        brackets = halved


def _is_wide(axis: Axis, bracket: Bracket) -> bool:
    return width(axis, bracket) > tolerance(axis)


def _middle(axis: Axis, bracket: Bracket) -> dict[str, Value]:
    value = sum(_ends(axis, bracket)) / 2
    return bracket[0].values | {axis.key: int(value // 1) if axis.whole else value}


def answer_of(point: Point) -> tuple[str, ...] | None:
    """The decisions, whatever their order."""
    return None if point.failure else tuple(sorted(set(point.decisions)))


def paying(points: Sequence[Point], label: str) -> Callable[[Point], bool | None]:
    """Tells whether a point's NPV or objective is above zero by more than rounding. None where it has none."""
    noise = 1e-9 * max(abs(point.figure(label) or 0.0) for point in points)

    def pays(point: Point) -> bool | None:
        value = point.figure(label)
        return None if value is None or point.objective is None else value > noise

    return pays


def switch_points(axis: Axis, brackets: Sequence[Bracket]) -> list[SwitchPoint]:
    found = []
    for before, after in brackets:
        if answer_of(before) != answer_of(after):
            at, within = _position(axis, (before, after))
            change = change_between(before, after)
            found.append(
                SwitchPoint(at=at, within=within, change=change, before=before.decisions, after=after.decisions)
            )
    return found


def flanks(axis: Axis, brackets: Sequence[Bracket]) -> list[Point]:
    ends = {point.values[axis.key]: point for bracket in brackets for point in bracket}
    on_grid = set(axis.values)
    return [point for value, point in ends.items() if value not in on_grid]


def break_evens(axis: Axis, brackets: Sequence[Bracket], pays: Callable[[Point], bool | None]) -> list[BreakEven]:
    found = []
    for before, after in brackets:
        if {pays(before), pays(after)} == {True, False}:
            at, within = _position(axis, (before, after))
            given = {key: value for key, value in before.values.items() if key != axis.key}
            side: Literal["above", "below"] = "above" if pays(after) else "below"
            found.append(BreakEven(key=axis.key, at=at, within=within, positive=side, given=given))
    return found


def change_between(before: Point, after: Point) -> str:
    if before.failure or after.failure:
        return "no answer above this" if after.failure else "no answer below this"
    added = [item for item in after.decisions if item not in before.decisions]
    dropped = [item for item in before.decisions if item not in after.decisions]
    return "; ".join(f"{verb} {listing(items)}" for verb, items in (("add", added), ("drop", dropped)) if items)


def _ends(axis: Axis, bracket: Bracket) -> tuple[float, float]:
    return float(bracket[0].values[axis.key]), float(bracket[1].values[axis.key])


def _position(axis: Axis, bracket: Bracket) -> tuple[float, float]:
    """Where the change is taken to lie, and how far from there it can be."""
    low, high = _ends(axis, bracket)
    if axis.whole:
        return high, high - low - 1
    return (low + high) / 2, (high - low) / 2
