"""The warnings on a sweep."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

from heatloom.sweeps import locate
from heatloom.sweeps.keys import Axis
from heatloom.sweeps.records import Point, Value
from heatloom.sweeps.report.words import Words
from heatloom.sweeps.result import SweepResult
from heatloom_core.input_warnings import input_notices
from heatloom_core.notice import Notice, notice

_FUEL_PRICE_KEYS = {"fuel_price", "fuel_price.points.0.price"}


def sweep_notices(result: SweepResult, axes: Sequence[Axis], brackets: Sequence[locate.Bracket]) -> list[Notice]:
    """Those on the case's inputs come last, and are not repeated for each point."""
    words = Words(result)
    on_inputs = input_notices(result.case)
    return [
        *_on_completeness(result, axes, brackets),
        *_on_answers(result, words),
        *_on_keys(result, words),
        *_passed_on(result.points, on_inputs, words),
        *on_inputs,
    ]


def _on_completeness(result: SweepResult, axes: Sequence[Axis], brackets: Sequence[locate.Bracket]) -> Iterator[Notice]:
    first = axes[0]
    widest = max((locate.width(first, bracket) for bracket in brackets), default=0.0)
    if result.status == "interrupted":
        yield notice(
            "sweep_interrupted",
            "The sweep was stopped with {answered:,} of its {total:,} points answered. Where the answer changes is "
            "known only roughly.",
            answered=sum(point.status != "interrupted" for point in result.points),
            total=math.prod(len(axis.values) for axis in axes),
        )
    elif brackets and widest > locate.tolerance(first):
        wording = "The answer changes so often that changes are located only to {width:.3g}."
        yield notice("changes_located_roughly", wording, width=widest)


def _on_answers(result: SweepResult, words: Words) -> Iterator[Notice]:
    if failed := [point for point in result.points if point.status == "infeasible"]:
        wording = _some(len(failed), "failed", "failed") + ": {reason}"
        place = words.place(failed[0].values)
        yield notice("points_failed", wording, count=len(failed), first=place, reason=failed[0].failure)
    if result.base and result.base.failure:
        yield notice("base_failed", "The case has no answer at its own values: {reason}", reason=result.base.failure)
    if loose := [point for point in [*result.points, result.base] if point and point.status == "not converged"]:
        wording = _some(len(loose), "did not converge", "did not converge") + "."
        yield notice("points_not_converged", wording, count=len(loose), first=words.place(loose[0].values))
    if unproved := sum(point.status in ("feasible", "converged") for point in result.points):
        wording = "{count} of {total} answers are the best found, not proved optima."
        yield notice("points_not_proved", wording, count=unproved, total=len(result.points))


def _on_keys(result: SweepResult, words: Words) -> Iterator[Notice]:
    keeps_ratio = getattr(result.case, "price_ratio", None) and "electricity_price" not in result.keys
    if keeps_ratio and _FUEL_PRICE_KEYS.intersection(result.keys):
        yield notice(
            "electricity_follows_fuel",
            "The case gives a price ratio, so the electricity price moves with the fuel price. "
            "To hold it, add --set price_ratio=null --set electricity_price=VALUE.",
            ("price_ratio",),
        )
    for key in result.keys:
        if result.status != "interrupted" and _changes_nothing(key, result.points):
            wording = "Varying the {name} changes no decision and no key figure at any point."
            yield notice("key_changes_nothing", wording, (key,), name=words.name(key))


def _passed_on(points: Sequence[Point], on_inputs: list[Notice], words: Words) -> Iterator[Notice]:
    """The points' own warnings: one for each code, with the number of points that have it and the first of them."""
    by_code: dict[str, list[tuple[Point, Notice]]] = defaultdict(list)
    for point in points:
        own = [each for each in point.notices if not any(each.tells(known) for known in on_inputs)]
        for code, first in {each.code: each for each in reversed(own)}.items():
            by_code[code].append((point, first))
    for warned in by_code.values():
        point, cause = warned[0]
        wording = _some(len(warned), "has a warning", "have a warning") + ": {cause}"
        yield notice("points_have_warnings", wording, cause=cause, count=len(warned), first=words.place(point.values))


def _some(count: int, singular: str, plural: str) -> str:
    """The opening of a wording, with the figures `count` and `first`."""
    if count == 1:
        return f"The point at {{first}} {singular}"
    return f"{{count:,}} points {plural}, the first at {{first}}"


def _changes_nothing(key: str, points: Sequence[Point]) -> bool:
    """Whether all points that differ in this key alone have the same answer."""
    firsts: dict[tuple[Value, ...], Point] = {}
    for point in points:
        others = tuple(value for name, value in point.values.items() if name != key)
        if not _same_answer(point, firsts.setdefault(others, point)):
            return False
    return len(firsts) < len(points) and not all(point.failure for point in points)


def _same_answer(one: Point, other: Point) -> bool:
    if locate.answer_of(one) != locate.answer_of(other) or one.figures.keys() != other.figures.keys():
        return False
    pairs = [(value, other.figures[label]) for label, value in one.figures.items()]
    pairs.append((one.objective or 0.0, other.objective or 0.0))
    return all(math.isclose(first, second, rel_tol=1e-9, abs_tol=1e-12) for first, second in pairs)
