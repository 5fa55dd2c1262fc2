"""Several series on one time axis."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime

import numpy as np

from heatloom_core.errors import InputError, KeyPath, dotted
from heatloom_core.notice import Notice, notice, sentences
from heatloom_core.series.field import SeriesValue, TimeSeries, minutes
from heatloom_core.series.stamps import DAY
from heatloom_core.series.steps import MOST_STEPS, Floats, Reading, step_means
from heatloom_core.series.typical import is_whole_year, laid_over
from heatloom_core.series.zones import to_moment, zone_named

Key = str | KeyPath


@dataclass(frozen=True)
class Aligned:
    """Series of one length, by the keys that they were given under."""

    values: dict[Key, Floats]
    step: float
    """Hours per period."""
    count: int
    times: list[datetime] | None
    """When each period begins, if any series has dates."""
    notes: list[str]
    """The sentences of the `notices`."""
    notices: list[Notice] = field(default_factory=list)
    """What was filled, cut or paired. Show them to the user."""

    def __getitem__(self, key: Key) -> Floats:
        return self.values[key]


def align(series: Mapping[Key, SeriesValue], step: float | None = None, count: int | None = None) -> Aligned:
    """Bring series to periods of `step` hours (default: their shortest step, or 1 h). Key each by its key path.

    Dated series are matched by their instants over the time that they share; a typical year is laid on those
    dates. Those from another year altogether are matched by their dates in the calendar if they have them all, and
    else from their first value. Series without dates must cover the periods exactly, and set `count` if it is left
    out. Dated ones may be longer, and are cut.
    """
    timed = {key: value for key, value in series.items() if isinstance(value, TimeSeries)}
    step = step or min((value.step for value in timed.values() if value.step), default=1.0)
    readings = {key: value.reading() for key, value in timed.items()}
    undated = _undated(series, readings, step)
    notices = []
    for key, value in timed.items():
        notices += _led_by(key, [*value.notices(), *undated.get(key, readings[key]).notices])
    values = {key: reading.values for key, reading in undated.items()}
    count, reason = _count_of(values, count, step)

    groups, moved = _grouped({key: reading for key, reading in readings.items() if reading.start})
    axes = [_shared_axis(group, step) for group in groups]
    count = count or min((len(axis.values) for axis in axes), default=1)
    if count > MOST_STEPS:
        raise InputError(f"{count:,} periods are too many.", "Use longer periods.")
    for group, axis in zip(groups, axes, strict=True):
        _require_long_enough(group, axis, count, reason)
        edges = axis.edges(count=count)
        for key, reading in group.items():
            values[key] = step_means(reading.edges(), reading.values, edges)
            told = _moved(reading, axis) if key in moved else _cut(reading, axis, edges, always=len(groups) > 1)
            notices += _led_by(key, told)
    if len(groups) > 1:
        wording = "The dated series do not all overlap in time, so they are matched from their first periods on."
        notices.append(notice("series_apart", wording))
    return Aligned(
        _with_constants(series, values, count), step, count, _times(axes, count), sentences(notices), notices
    )


def _led_by(key: Key, notices: list[Notice]) -> list[Notice]:
    return [each.led_by(_path(key)) for each in notices]


def _undated(series: Mapping[Key, SeriesValue], readings: dict[Key, Reading], step: float) -> dict[Key, Reading]:
    """The lists, and the files without dates at the periods' step."""
    undated = {key: Reading(np.array(value, dtype=float)) for key, value in series.items() if isinstance(value, list)}
    for key, reading in readings.items():
        if reading.start is None:
            undated[key] = _resampled(key, reading, step) if reading.step_minutes else reading
    return undated


def _count_of(undated: dict[Key, Floats], count: int | None, step: float) -> tuple[int | None, str]:
    """The number of periods, if the case or a series without dates sets it, and the words that say which does."""
    reason = f"the case has {count or 0:,} periods"
    if count is None and undated:
        lengths = Counter(len(column) for column in undated.values())
        setter = max(undated, key=lambda key: lengths[len(undated[key])])
        count = len(undated[setter])
        reason = f"{_name(setter)} has {count:,}"
    for key, column in undated.items():
        if len(column) != count or not count:
            remedy = f"Give one value per period of {step:g} h, one for all, or a file with dates."
            raise InputError(f"this gives {len(column):,} values, but {reason}.", remedy, _path(key))
    return count, reason


def _require_long_enough(group: dict[Key, Reading], axis: Reading, count: int, reason: str) -> None:
    if len(axis.values) >= count:
        return
    shared = " that the dated series share" if len(group) > 1 else ""
    shortest = min(group, key=lambda key: float(np.ptp(group[key].edges())))
    problem = f"this gives {len(axis.values):,} periods of {(axis.step_minutes or 0) / 60:g} h{shared}, but {reason}."
    raise InputError(problem, "Give a longer series, or fewer periods.", _path(shortest))


def _moved(reading: Reading, axis: Reading) -> list[Notice]:
    whose = "its typical year is" if reading.typical else "it is of another year, and is"
    start = axis.when(axis.edges(count=0)[0])
    return [notice("series_moved", f"{whose} laid on the same dates from {{start}} on.", start=start)]


def _cut(reading: Reading, axis: Reading, edges: Floats, always: bool) -> list[Notice]:
    own = reading.edges()
    if not (always or own[0] < edges[0] or own[-1] > edges[-1]):
        return []
    wording = "the part from {start} to {end} is used."
    return [notice("series_cut", wording, start=axis.when(edges[0]), end=axis.when(edges[-1]))]


def _with_constants(series: Mapping[Key, SeriesValue], values: dict[Key, Floats], count: int) -> dict[Key, Floats]:
    return {key: values[key] if key in values else np.full(count, value, dtype=float) for key, value in series.items()}


def _times(axes: list[Reading], count: int) -> list[datetime] | None:
    if not axes:
        return None
    return [to_moment(edge, axes[0].time_zone) for edge in axes[0].edges(count=count)[:-1]]


def _path(key: Key) -> KeyPath:
    return (key,) if isinstance(key, str) else key


def _name(key: Key) -> str:
    return dotted(_path(key))


def _resampled(key: Key, reading: Reading, step: float) -> Reading:
    try:
        return reading.resampled(minutes(step))
    except InputError as error:
        raise InputError(error.problem, error.remedy, _path(key)) from None


def _grouped(readings: dict[Key, Reading]) -> tuple[list[dict[Key, Reading]], set[Key]]:
    """The groups that share their time, and the series that were moved to the dates of the first group."""
    fixed = {key: reading for key, reading in readings.items() if not reading.typical}
    groups = _overlapping(fixed or dict(list(readings.items())[:1]))
    if not groups:
        return [], set()
    first, last = _span(groups[0])
    placed = {key: reading for group in groups for key, reading in group.items()}
    moved = {key: laid_over(reading, first, last) for key, reading in readings.items() if key not in placed}
    for group in groups[1:]:
        # Matched from their first values, July would meet January.
        days_apart = abs(_span(group)[0].timetuple().tm_yday - first.timetuple().tm_yday)
        if not 1 < days_apart < 364:
            continue
        others = {key: laid_over(reading, first, last) for key, reading in group.items()}
        if all(map(is_whole_year, group.values())) or _covers(others, first, last):
            moved |= others
    return _overlapping(placed | moved), set(moved)


def _span(group: dict[Key, Reading]) -> tuple[datetime, datetime]:
    """The time that all of a group cover, on the clock of its first series."""
    spans = np.array([reading.edges()[[0, -1]] for reading in group.values()])
    zone = next(iter(group.values())).time_zone
    first, last = (to_moment(edge, zone).replace(tzinfo=None) for edge in (spans[:, 0].max(), spans[:, 1].min()))
    return first, last


def _covers(group: dict[Key, Reading], first: datetime, last: datetime) -> bool:
    begin, end = _span(group)
    return begin <= first and last <= end


def _overlapping(readings: dict[Key, Reading]) -> list[dict[Key, Reading]]:
    """Group the series that share more than a day. One without a zone takes the clock of the first that has one."""
    zone = next((reading.time_zone for reading in readings.values() if reading.time_zone), None)
    groups: list[dict[Key, Reading]] = []
    for key, reading in readings.items():
        if zone and reading.start and not reading.time_zone:
            reading = replace(reading, time_zone=zone, start=reading.start.replace(tzinfo=zone_named(zone)))
        for group in groups:
            spans = np.array([member.edges()[[0, -1]] for member in (reading, *group.values())])
            if spans[:, 1].min() - spans[:, 0].max() > min(DAY, np.diff(spans).min() / 2):
                group[key] = reading
                break
        else:
            groups.append({key: reading})
    return groups


def _shared_axis(group: dict[Key, Reading], step: float) -> Reading:
    """The whole periods that all of the group cover, in the calendar of its first series."""
    spans = np.array([reading.edges()[[0, -1]] for reading in group.values()])
    key, first = next(iter(group.items()))
    start = spans[:, 0].max()
    length = round(spans[:, 1].min() - start)
    # One value that lasts the whole shared time; the hair more keeps it in real time, not calendar days.
    shared = replace(first, values=np.zeros(1), start=to_moment(start, first.time_zone), step_minutes=length + 1e-7)
    return _resampled(key, shared, step)
