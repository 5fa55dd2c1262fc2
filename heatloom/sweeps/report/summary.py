"""A sweep in sentences."""

from collections.abc import Sequence
from typing import NamedTuple

from heatloom.sweeps.locate import answer_of, paying
from heatloom.sweeps.points import leading_figure
from heatloom.sweeps.records import IRR, NPV, PAYBACK, Point, SwitchPoint, Tornado, is_number
from heatloom.sweeps.report.words import Words, capitalised
from heatloom.sweeps.result import SweepResult
from heatloom_core.report import counted, listing, quantity, rounded, split_unit

_MOST_LINES = 10


class Answer(NamedTuple):
    """A set of decisions, with the letter that stands for it on the map."""

    letter: str
    choice: str
    points: int


def distinct_answers(points: Sequence[Point]) -> dict[tuple[str, ...] | None, Answer]:
    """In the order in which they are met."""
    groups: dict[tuple[str, ...] | None, list[Point]] = {}
    for point in points:
        groups.setdefault(answer_of(point), []).append(point)
    letters = (chr(ord("A") + row % 26) + str(row // 26 or "") for row in range(len(groups)))
    answers = {}
    for decisions, group in groups.items():
        letter = "×" if decisions is None else next(letters)
        answers[decisions] = Answer(letter, group[0].choice, len(group))
    return answers


def is_line(result: SweepResult) -> bool:
    """Whether the sweep is over one number."""
    return len(result.keys) == 1 and all(is_number(point.values[result.keys[0]]) for point in result.points)


def summary(result: SweepResult) -> list[str]:
    answered = [point for point in result.points if not point.failure]
    if not answered:
        return [f"None of the {len(result.points)} points has an answer."]
    label = leading_figure(answered, result.case.currency)
    words = Words(result)
    extremes = _extremes(answered, label, words)
    lines = _own_values(result, label, words)
    if any(point.decisions for point in answered) or answered[0].cash is not None:
        lines += _switches(result, words) if is_line(result) else _answers(result, words)
        lines.append(extremes)
    else:
        lines = [extremes, *lines, *_where_answers_cease(result, words)]
    lines += _break_even(result, label, words)
    if result.tornado:
        lines += _sensitivity(result.tornado, result.case.currency, words)
    if result.status == "interrupted":
        reached = sum(point.status != "interrupted" for point in result.points)
        lines.insert(0, f"The sweep was stopped after {counted(reached, 'point')}.")
    return lines


def _is_npv(label: str) -> bool:
    return split_unit(label)[0] == NPV


def _own_values(result: SweepResult, label: str, words: Words) -> list[str]:
    base = result.base
    if base is None or (value := base.figure(label)) is None:
        return []
    if not _is_npv(label):
        return [f"At the case's own values, {words.figure(label)} is {words.amount(label, value)}."]
    npv = f"The net present value (NPV) is {words.amount(label, value)}"
    if base.decisions:
        return [f"At the case's own values, choose {base.choice}.{_cost_caveat(result, base)}", _returns(npv, base)]
    lines = ["At the case's own values, nothing is worth building."]
    largest = max(abs(point.figure(label) or 0.0) for point in (base, *result.points))
    if abs(value) > 1e-6 * largest:
        lines.append(f"{npv}.")
    return lines


def _cost_caveat(result: SweepResult, point: Point) -> str:
    unusual = [own.figures["label"] for own in point.notices if own.code == "unusual_cost"]
    if not unusual:
        return ""
    basis = getattr(result.case, "cost_basis", "the case's own costs")
    return f" The sweep is on {basis}, which are far from the usual for {listing(unusual)}."


def _returns(npv: str, point: Point) -> str:
    parts = [npv]
    if (rate := point.figures.get(IRR)) is not None:
        parts.append(f"the IRR {rounded(rate)} %")
    if (years := point.figures.get(PAYBACK)) is not None:
        parts.append(f"the payback time {years:.1f} years")
    sentence = f"{listing(parts)}."
    if point.cash and point.cash.not_costed:
        sentence += f" No rate of return is given, since the case leaves out {listing(point.cash.not_costed)}."
    return sentence


def _switches(result: SweepResult, words: Words) -> list[str]:
    (key,) = result.keys
    first = result.points[0]
    low = words.value(key, first.values[key])
    high = words.value(key, result.points[-1].values[key])
    choose = "choose" if result.base and result.base.cash else "the choices are:"
    span = f"As the {words.name(key)} goes from {low} to {high}"
    if not result.switch_points:
        return [f"{span}, the answer does not change; {choose} {first.choice}."]
    steps = []
    for switch in result.switch_points:
        step = f"At {words.value(key, switch.at)}: {switch.change}"
        if switch.after and _has_no_answer_below(result, switch):
            step += f"; then {choose} {listing(switch.after)}"
        steps.append(f"{step}.")
    times = "once" if len(steps) == 1 else f"{len(steps)} times"
    opening = f"At {low}, there is no answer." if first.failure else f"At {low}, {choose} {first.choice}."
    return [f"{span}, the answer changes {times}.", opening, *_first(steps)]


def _has_no_answer_below(result: SweepResult, switch: SwitchPoint) -> bool:
    (key,) = result.keys
    below = [point for point in (*result.points, *result.flanks) if float(point.values[key]) < switch.at]
    return bool(below and max(below, key=lambda point: float(point.values[key])).failure)


def _where_answers_cease(result: SweepResult, words: Words) -> list[str]:
    """The only switch points of a kind that makes no decisions."""
    key = result.keys[0]
    return _first([f"At {words.place({key: switch.at})}: {switch.change}." for switch in result.switch_points])


def _answers(result: SweepResult, words: Words) -> list[str]:
    points = result.points
    answers = distinct_answers(points)
    count = sum(decisions is not None for decisions in answers)
    varied = listing([words.name(key) for key in result.keys])
    tried = counted(len(points), "value" if len(result.keys) == 1 else "combination")
    lead = f"Over {tried} of {varied}, there {'is one answer' if count == 1 else f'are {count} different answers'}."
    if len(result.keys) == 1:
        return [lead, *_first([f"With {words.place(point.values)}: {point.choice}." for point in points])]
    ranked = sorted(answers.values(), key=lambda answer: -answer.points)
    return [lead, *_first([f"{a.letter}, at {a.points} of them: {a.choice}." for a in ranked])]


def _extremes(answered: Sequence[Point], label: str, words: Words) -> str:
    figures = [(value, point) for point in answered if (value := point.figure(label)) is not None]
    if not figures:
        return f"{counted(len(answered), 'point has', 'points have')} an answer."
    least, low = min(figures, key=lambda pair: pair[0])
    most, high = max(figures, key=lambda pair: pair[0])
    figure = capitalised(words.figure(label))
    first = words.amount(label, least)
    last = words.amount(label, most)
    if first == last:
        return f"{figure} is {first} at every point that has an answer."
    return f"{figure} runs from {first} at {words.place(low.values)} to {last} at {words.place(high.values)}."


def _break_even(result: SweepResult, label: str, words: Words) -> list[str]:
    found = result.break_even
    figure = words.figure(label)
    if not found:
        pays = set(map(paying(result.points, label), result.points))
        return ["The best plan pays at every point."] if pays == {True} and _is_npv(label) else []
    if len(result.keys) == 1:
        return _first([f"Break-even: {figure} is positive {b.positive} {words.place({b.key: b.at})}." for b in found])
    ends = [words.place({b.key: b.at, **b.given}) for b in ([found[0], found[-1]] if found[1:] else found)]
    return [f"Break-even: {figure} reaches zero at {', and at '.join(ends)}."]


def _sensitivity(tornado: Tornado, currency: str, words: Words) -> list[str]:
    top = tornado.bars[0]
    label = tornado.figure
    held = f"the plan for {words.place(tornado.around)} held" if tornado.around else "the case's own plan held"
    plan = held if tornado.plan == "held" else "the case answered again at each end"
    low, high = (quantity(end, words.unit(top), currency) for end in (top.low, top.high))
    lines = [
        f"With {plan}, the {words.name(top.label)} matters most: from {low} to {high} it takes {words.figure(label)} "
        f"from {words.amount(label, top.at_low)} to {words.amount(label, top.at_high)}."
    ]
    prices = [
        f"{quantity(bar.break_even, bar.unit, currency)} for {bar.price_of}"
        for bar in tornado.bars
        if bar.break_even is not None and bar.price_of
    ]
    if prices:
        lines.append(f"That plan's break-even prices, one at a time, are {listing(prices)}.")
    return lines


def _first(lines: list[str]) -> list[str]:
    left = len(lines) - _MOST_LINES
    return lines if left <= 1 else [*lines[:_MOST_LINES], f"The report's tables have {left} more."]


def key_figures(result: SweepResult) -> dict[str, float]:
    """Those at the case's own values."""
    return dict(result.base.figures) if result.base else {}
