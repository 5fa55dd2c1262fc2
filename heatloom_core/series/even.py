"""From rows at their times to values at even steps. An amount per row, such as MWh, keeps its total."""

from dataclasses import replace
from datetime import datetime, timedelta
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from heatloom_core.notice import Notice, notice
from heatloom_core.series.meters import gains, sound_readings
from heatloom_core.series.stamps import DAY
from heatloom_core.series.steps import Floats, Reading, require_small, step_means
from heatloom_core.series.words import is_amount, without_per_month
from heatloom_core.series.zones import to_minutes, to_moment, usual_step, zone_named

_SHORTEST_STRETCH = 24
_ROUND_STEPS = (1, 5, 10, 15, 30, 60, DAY)
_MONTHS_IN = {1: "month", 3: "quarter", 12: "year"}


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
    rounded: bool = False
    """Whether the file's times were moved to the nearest step."""
    months: int = 0
    """How many months a row lasts, if rows follow the calendar's months."""
    note: str = ""
    doubt: Notice | None = None


def on_even_steps(reading: Reading, times: list[float], rules: Rules) -> Reading:
    """`times` are those of the reading's values. They rise, in minutes as in `Instants`."""
    zone = reading.time_zone
    by_calendar = usual_step([round(time) for time in times]) >= DAY - 60
    if by_calendar:  # days of 23 and 25 hours are even steps on the clock
        times = [to_minutes(_clock(time, zone), zone_named(None)) for time in times]
    spans = _months(times, rules) if by_calendar else None
    spans = spans or _even(times, rules) or _nearly_even(times, rules) or _uneven(times, rules, reading.amount)
    if spans.months and is_amount(unit := without_per_month(reading.unit)):
        reading = replace(reading, unit=unit, amount=True)
        spans = spans._replace(note=f"Each value is spread evenly over its {_MONTHS_IN[spans.months]}.")
    if rules.cumulative:
        reading, spans = _between_readings(reading, spans, np.array(times, float))
    if spans.note:
        reading = reading.noting(spans.note)
    if spans.doubt:
        reading = reading.warning(spans.doubt)
    if by_calendar and zone:
        spans = spans._replace(begins=_instants(spans.begins, zone), ends=_instants(spans.ends, zone))
    return _on_steps(reading, spans)


def _on_steps(reading: Reading, spans: _Spans) -> Reading:
    """Uneven spans are laid on round steps, counted from midnight."""
    start = to_moment(spans.begins[0], reading.time_zone)
    if not spans.even and (DAY % spans.step == 0 or spans.step % DAY == 0):
        since_midnight = start - start.replace(hour=0, minute=0, second=0, microsecond=0)
        start -= since_midnight % timedelta(minutes=min(spans.step, DAY))
    reading = replace(reading, start=start, step_minutes=spans.step)
    count = int((spans.ends[-1] - to_minutes(start, zone_named(reading.time_zone))) / spans.step)
    require_small(count, reading.label)
    edges = reading.edges(count=count + 2)
    edges = edges[: np.searchsorted(edges, spans.ends[-1] - 1e-6) + 1]
    return replace(reading, values=_spread(spans.begins, spans.ends, reading.values, edges, reading.amount))


def _instants(clocks: Floats, zone: str) -> Floats:
    return np.array([to_minutes(_clock(clock, None), zone_named(zone)) for clock in clocks], float)


def _clock(minutes: float, zone: str | None) -> datetime:
    return to_moment(minutes, zone).replace(tzinfo=None)


def _months(times: list[float], rules: Rules) -> _Spans | None:
    """Rows for months, quarters or years, dated by their first day, their last, or the same day of each."""
    days = [_clock(time, None) for time in times]
    months = [12 * day.year + day.month - 1 for day in days]
    by_last_day = all((day + timedelta(days=1)).day == 1 for day in days)
    if len(set(months)) < len(months) or not (by_last_day or len({day.day for day in days}) == 1):
        return None
    length = usual_step(months)
    if min(np.diff(months)) < length or length not in _MONTHS_IN:
        length = 1
    months_before = 0
    if by_last_day:
        months_before = length - 1
    elif rules.ending and days[0].day == 1:
        months_before = length
    begins = _first_days([month - months_before for month in months])
    ends = _first_days([month - months_before + length for month in months])
    return _Spans(begins, ends, DAY, months=length, note=f"Each value holds for every day of its {_MONTHS_IN[length]}.")


def _first_days(months: list[int]) -> Floats:
    dates = (datetime(month // 12, month % 12 + 1, 1) for month in months)
    return np.array([to_minutes(date, zone_named(None)) for date in dates], float)


def _even(times: list[float], rules: Rules) -> _Spans | None:
    """Times on whole minutes, at one step or at several long runs of steps. Rows may be absent."""
    if any(time % 1 for time in times):
        return None
    whole = list(map(int, times))
    step = usual_step(whole)
    lengths = np.full(len(times), step)
    apart = np.diff(whole)
    stretches = _stretches(whole)
    note = ""
    if len({span for _, _, span in stretches}) > 1 and step < DAY:
        step = min(span for _, _, span in stretches)
        lengths = _lengths_in(stretches, len(times), step, rules.ending)
        note = f"The step changes within the file. Longer steps are parted into steps of {step} minutes."
    elif len(apart) > 4 and 2 * (apart == step).sum() < len(apart) and not rules.keep_gaps:
        return None
    if (apart % step).any():
        return None
    begins = np.array(times, float) - lengths * rules.ending
    return _Spans(begins, begins + lengths, step, note=note)


def _lengths_in(stretches: list[tuple[int, int, int]], count: int, shortest: int, ending: bool) -> Floats:
    """How long each row lasts. The outermost one has no neighbour to show it, and lasts as long as the next."""
    lengths = np.full(count, shortest, float)
    for first, end, span in stretches:
        lengths[first + ending : end + ending] = span
    if ending:
        lengths[0] = lengths[1]
    else:
        lengths[-1] = lengths[-2]
    return lengths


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
    doubt = notice("times_rounded", "Times up to {off} off the steps are rounded to them.", off=_duration(off))
    return spans._replace(rounded=True, note="", doubt=doubt)


def _duration(minutes: float) -> str:
    if minutes >= DAY:
        return f"{minutes / DAY:.3g} d"
    if minutes >= 60:
        return f"{minutes / 60:.3g} h"
    return f"{minutes:.3g} min"


def _uneven(times: list[float], rules: Rules, amount: bool) -> _Spans:
    """A value holds until the next. A silence far longer than the log's others is a gap."""
    moments = np.array(times, float)
    apart = np.diff(times)
    usual = float(np.median(apart))
    step = rules.uneven_step or next((step for step in _ROUND_STEPS if step >= 0.9 * usual), DAY)
    is_steady = np.mean(np.abs(apart - usual) <= 0.2 * usual) >= 0.8
    longest = max(1.5 * usual, 10) if is_steady else max(10 * float(np.quantile(apart, 0.9, method="lower")), 360)
    held = np.where(apart > longest, usual, apart)
    # The outermost value fills its step. One on a step's edge only closes the step before it.
    to_edge = moments[0] % step if rules.ending else -moments[-1] % step
    outermost = usual if amount or is_steady else to_edge
    if rules.ending:
        begins = moments - np.append(outermost, held)
        ends = moments
    else:
        begins = moments
        ends = moments + np.append(held, usual / 2 if is_steady and not amount else outermost)
    doubt = notice(
        "times_uneven",
        "The times are uneven. Each value holds {until}, for at most {longest}, "
        "and they are {how} over steps of {step}.",
        until="since the one before" if rules.ending else "until the next",
        longest=_duration(held.max()),
        how="spread" if amount else "averaged",
        step=_duration(step),
    )
    return _Spans(begins, ends, step, even=False, doubt=doubt)


def _between_readings(reading: Reading, spans: _Spans, times: Floats) -> tuple[Reading, _Spans]:
    """What a meter gained from each reading to the next, and the spans of those gains."""
    if spans.rounded:
        times = spans.begins
    elif spans.months and _clock(times[0], None).day >= 28 and not times[0] % DAY:  # read as the month ended
        times = times + DAY
    sound = sound_readings(reading.values, reading.label)
    moments = times[sound]
    amounts, notices = gains(reading.values[sound], moments)
    if not (sound[0] and sound[-1]):
        wording = "The first or the last readings are missing, so the series is shorter than the file."
        notices.append(notice("meter_ends_missing", wording))
    if not spans.even:
        wording = "The readings are uneven, and the amounts between them are spread over steps of {step}."
        notices.append(notice("times_uneven", wording, step=_duration(spans.step)))
    elif bridged := _count_bridged(sound, moments, spans):
        wording = "Readings are missing or off course in {count:counted place}. The amount there is spread evenly."
        notices.append(notice("meter_bridged", wording, count=bridged))
    is_even = spans.even and not (spans.months and (times % DAY).any())
    between = _Spans(moments[:-1], moments[1:], spans.step, is_even, doubt=spans.doubt if spans.rounded else None)
    return replace(reading, values=amounts).warning(*notices), between


def _count_bridged(sound: NDArray[np.bool_], moments: Floats, spans: _Spans) -> int:
    if spans.months:
        return int((np.diff(np.flatnonzero(sound)) > 1).sum())
    return int((np.diff(moments) > spans.step).sum())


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
    is_known = (covered >= needed) & (covered > 0)
    return step_means(stairs, np.nan_to_num(rates), edges) / np.where(is_known, covered, np.nan)
