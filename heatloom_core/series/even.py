"""From rows at their times to values at even steps. An amount per row, such as MWh, keeps its total."""

import re
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from heatloom_core.errors import InputError
from heatloom_core.notice import Notice, notice
from heatloom_core.series.steps import DAY, Floats, Reading, require_small, step_means
from heatloom_core.series.words import is_amount
from heatloom_core.series.zones import to_minutes, to_moment, usual_step, zone_named

_SHORTEST_STRETCH = 24
_ROUND_STEPS = (1, 5, 10, 15, 30, 60, DAY)


class Rules(NamedTuple):
    """`ending` tells that each time ends its step. The others are as for `read_series`."""

    cumulative: bool
    ending: bool
    uneven_step: float | None
    keep_gaps: bool


class _Spans(NamedTuple):
    """When each row's value applies, and the step of the series that they become."""

    begins: Floats
    ends: Floats
    step: float
    even: bool = True
    note: str = ""
    doubt: Notice | None = None
    monthly: bool = False
    """Whether each row is a month, a quarter or a year."""


def on_even_steps(reading: Reading, times: list[float], values: Floats, rules: Rules) -> Reading:
    """`times` rise, in minutes as in `Instants`."""
    zone, whole = reading.time_zone, [round(time) for time in times]
    by_calendar = usual_step(whole) >= DAY - 60
    if by_calendar:  # days of 23 and 25 hours are even steps on the clock
        times = [to_minutes(_clock(time, zone), zone_named(None)) for time in times]
    spans = (
        (by_calendar and _months(times, rules))
        or _even(times, rules)
        or _nearly_even(times, rules)
        or _uneven(times, rules, reading.amount)
    )
    if spans.monthly and is_amount(unit := re.sub(r"(?i)\s*/\s*(month|mo\w*)$", "", reading.unit)):
        note = "Each value is spread evenly over its month."
        reading, spans = replace(reading, unit=unit, amount=True), spans._replace(note=note)
    notes = [spans.note] if spans.note else []
    doubts = [spans.doubt] if spans.doubt else []
    if rules.cumulative:
        is_rounded = spans.even and spans.doubt is not None
        moments = spans.begins if is_rounded else np.array(times, float)
        spans, values, more = _between_readings(spans, moments, values, reading)
        notes = []
        doubts = [*doubts, *more] if is_rounded else more
    begins, ends = spans.begins, spans.ends
    if by_calendar and zone:
        begins, ends = (
            np.array([to_minutes(_clock(t, None), zone_named(zone)) for t in e], float) for e in (begins, ends)
        )
    start = to_moment(begins[0], zone)
    if not spans.even and (DAY % spans.step == 0 or spans.step % DAY == 0):
        since_midnight = start - start.replace(hour=0, minute=0, second=0, microsecond=0)
        start -= since_midnight % timedelta(minutes=min(spans.step, DAY))
    reading = replace(reading, start=start, step_minutes=spans.step).noting(*notes).warning(*doubts)
    most = int((ends[-1] - to_minutes(start, zone_named(zone))) / spans.step) + 2
    require_small(most - 2, reading.label)
    edges = reading.edges(count=most)
    edges = edges[: np.searchsorted(edges, ends[-1] - 1e-6) + 1]
    return replace(reading, values=_spread(begins, ends, values, edges, reading.amount))


def _clock(minutes: float, zone: str | None) -> datetime:
    return to_moment(minutes, zone).replace(tzinfo=None)


def _months(times: list[float], rules: Rules) -> _Spans | None:
    """Rows for months, quarters or years, dated by their first day, their last, or the same day of each."""
    days = [_clock(time, None) for time in times]
    months = [12 * day.year + day.month - 1 for day in days]
    lasts = all((day + timedelta(days=1)).day == 1 for day in days)
    if len(set(months)) < len(months) or not (lasts or len({day.day for day in days}) == 1):
        return None
    length = usual_step(months)
    if min(np.diff(months)) < length or length not in (3, 12):
        length = 1
    early = length - 1 if lasts else length if rules.ending and days[0].day == 1 else 0

    def firsts(later: int) -> Floats:
        dates = (datetime((month + later) // 12, (month + later) % 12 + 1, 1) for month in months)
        return np.array([to_minutes(date, zone_named(None)) for date in dates], float)

    span = {1: "month", 3: "quarter", 12: "year"}[length]
    return _Spans(
        firsts(-early),
        firsts(length - early),
        DAY,
        True,
        f"Each value holds for every day of its {span}.",
        monthly=True,
    )


def _even(times: list[float], rules: Rules) -> _Spans | None:
    if any(time % 1 for time in times):
        return None
    whole, note = list(map(int, times)), ""
    step = usual_step(whole)
    lasting, apart = np.full(len(times), step), np.diff(whole)
    stretches = _stretches(whole)
    if len({span for _, _, span in stretches}) > 1 and step < DAY:
        step = min(span for _, _, span in stretches)
        lasting[:] = step
        for first, end, span in stretches:
            lasting[first + rules.ending : end + rules.ending] = span
        lasting[0 if rules.ending else -1] = lasting[1 if rules.ending else -2]
        note = f"The step changes within the file. Longer steps are parted into steps of {step} minutes."
    elif len(apart) > 4 and 2 * (apart == step).sum() < len(apart) and not rules.keep_gaps:
        return None
    if (apart % step).any():
        return None
    begins = np.array(times, float) - lasting * rules.ending
    return _Spans(begins, begins + lasting, step, True, note)


def _stretches(times: list[int]) -> list[tuple[int, int, int]]:
    """Long runs at one step of an hour or less, as when a market moves from hours to quarters."""
    found, first = [], 0
    for span, run in groupby(np.diff(times).tolist()):
        end = first + len(list(run))
        if end - first >= _SHORTEST_STRETCH and 60 % span == 0:
            found.append((first, end, span))
        first = end
    return found


def _nearly_even(times: list[float], rules: Rules) -> _Spans | None:
    """A logger that is a little early or late means the round time."""
    usual = float(np.median(np.diff(times)))
    step = min(_ROUND_STEPS, key=lambda step: abs(step - usual))
    rounded = np.round(np.array(times) / step) * step
    off = float(np.abs(rounded - times).max())
    if not 0 < off <= step / 10 or not np.diff(rounded).all() or not (spans := _even(rounded.tolist(), rules)):
        return None
    return spans._replace(
        doubt=notice("times_rounded", "Times up to {off} off the steps are rounded to them.", off=_lasting(off))
    )


def _lasting(minutes: float) -> str:
    count, unit = (minutes / DAY, "d") if minutes >= DAY else (minutes / 60, "h") if minutes >= 60 else (minutes, "min")
    return f"{count:.3g} {unit}"


def _uneven(times: list[float], rules: Rules, amount: bool) -> _Spans:
    """A value holds until the next. A silence far longer than the log's others is a gap."""
    moments, apart = np.array(times, float), np.diff(times)
    usual = float(np.median(apart))
    step = rules.uneven_step or next((step for step in _ROUND_STEPS if step >= 0.9 * usual), DAY)
    is_steady = np.mean(np.abs(apart - usual) <= 0.2 * usual) >= 0.8
    longest = max(1.5 * usual, 10) if is_steady else max(10 * float(np.quantile(apart, 0.9, method="lower")), 360)
    held = np.where(apart > longest, usual, apart)
    # The outermost value fills its step. One on a step's edge only closes the step before it.
    last = usual if amount or is_steady else moments[0] % step if rules.ending else -moments[-1] % step
    if rules.ending:
        begins, ends = moments - np.append(last, held), moments
    else:
        begins, ends = moments, moments + np.append(held, last)
    if is_steady and not amount and not rules.ending:
        ends[-1] = begins[-1] + usual / 2
    how = "spread" if amount else "averaged"
    wording = f"The times are uneven. Each value holds {'since the one before' if rules.ending else 'until the next'}, "
    wording += f"for at most {{longest}}, and they are {how} over steps of {{step}}."
    doubt = notice("times_uneven", wording, longest=_lasting(held.max()), step=_lasting(step))
    return _Spans(begins, ends, step, False, doubt=doubt)


def _between_readings(
    spans: _Spans, times: Floats, values: Floats, reading: Reading
) -> tuple[_Spans, Floats, list[Notice]]:
    """What a meter gained from each reading to the next. Where it falls, that is not known."""
    known = ~np.isnan(values)
    if known.sum() < 2:
        raise InputError("one reading of a meter gives no amount.", "Give at least two.", place=reading.label)
    monthly = spans.monthly
    if monthly and _clock(times[0], None).day >= 28 and not times[0] % DAY:  # read as the month ended
        times = times + DAY
    # A register that shows 0 and then carries on where it was gave no reading meanwhile.
    counting = np.flatnonzero(values > 0)
    for before, after in pairwise(counting):
        if after > before + 1 and values[after] >= values[before]:
            known[before + 1 : after] = False
    amounts, moments, notes = np.diff(values[known]), times[known], []
    if not (known[0] and known[-1]):
        notes.append(
            notice(
                "meter_ends_missing",
                "The first or the last readings are missing, so the series is shorter than the file.",
            )
        )
    if (falls := amounts < 0).any():
        notes.append(
            notice(
                "meter_falls",
                "The meter falls {count:counted time}, as after a reset. That makes a gap.",
                count=falls.sum(),
            )
        )
    if spans.even and not monthly and (bridged := int((np.diff(moments) > spans.step).sum())):
        notes.append(
            notice(
                "meter_bridged",
                "Readings are missing in {count:counted place}. The amount there is spread evenly.",
                count=bridged,
            )
        )
    if not spans.even:
        notes.append(
            notice(
                "times_uneven",
                "The readings are uneven, and the amounts between them are spread over steps of {step}.",
                step=_lasting(spans.step),
            )
        )
    between = _Spans(moments[:-1], moments[1:], spans.step, spans.even and not (monthly and (times % DAY).any()))
    return between, np.where(falls, np.nan, amounts), notes


def _spread(begins: Floats, ends: Floats, values: Floats, edges: Floats, amount: bool) -> Floats:
    """An amount's step must be known throughout. A mean needs half of its step, or any part of one at an end."""
    at = np.searchsorted(edges, begins).clip(max=len(edges) - 2)
    if np.array_equal(edges[at], begins) and np.array_equal(edges[at + 1], ends):
        even = np.full(len(edges) - 1, np.nan)
        even[at] = values
        return even
    ends = np.minimum(ends, np.append(begins[1:], np.inf))
    stairs = np.concatenate([[edges[0] - 1], np.column_stack([begins, ends]).ravel(), [edges[-1] + 1]])
    rates = np.column_stack([values / (ends - begins) if amount else values, np.full(len(values), np.nan)]).ravel()
    rates = np.concatenate([[np.nan], rates])
    if amount:
        rates[[0, -1]] = 0.0
        return step_means(stairs, rates, edges) * np.diff(edges)
    covered = step_means(stairs, (~np.isnan(rates)).astype(float), edges)
    needed = np.diff(edges.clip(begins[0], ends[-1])) / np.diff(edges) / 2
    return step_means(stairs, np.nan_to_num(rates), edges) / np.where(
        (covered >= needed) & (covered > 0), covered, np.nan
    )
