"""One column of a file as a series."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Literal

import numpy as np

from heatloom_core.errors import InputError
from heatloom_core.notice import notice
from heatloom_core.series.even import Rules, on_even_steps
from heatloom_core.series.layout import Layout, find_layout
from heatloom_core.series.meters import gains, looks_like_a_register, sound_readings
from heatloom_core.series.plausibility import odd_values
from heatloom_core.series.steps import Gap, Reading
from heatloom_core.series.timing import TimeSettings, Timing, time_rows
from heatloom_core.series.values import ValueSettings, read_values
from heatloom_core.series.words import is_amount

__all__ = ["Gap", "Reading", "read_series"]


def read_series(
    path: str | Path,
    column: str | None = None,
    *,
    time_zone: str | None = None,
    day_first: bool | None = None,
    where: Mapping[str, str] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    unit: str | None = None,
    cumulative: bool | None = None,
    missing: Sequence[float | str] | None = None,
    lowest: float | None = None,
    highest: float | None = None,
    stamps: Literal["start", "end"] | None = None,
    typical: bool | None = None,
    uneven_step: float | None = None,
    keep_gaps: bool = False,
) -> Reading:
    """Read a file as it was downloaded. Gaps stay in as NaN, and no unit is converted.

    The keywords are those of `SeriesFile`. A log at uneven times is averaged over `uneven_step` minutes. With
    `keep_gaps`, times that lie on even steps are never taken for such a log, however many are absent.
    """
    layout = find_layout(Path(path), column, where or {}, sheet, encoding, unit, bool(cumulative))
    reading = _in_file_order(layout, ValueSettings(decimal, missing, lowest, highest), bool(cumulative))
    if layout.times.dates is None:
        return _without_dates(reading, layout, cumulative)
    ending = None if stamps is None else stamps == "end"
    settings = TimeSettings(time_zone, day_first, False if cumulative else ending, typical)
    timing = time_rows(layout, (~np.isnan(reading.values)).tolist(), settings)
    reading = replace(reading, time_zone=timing.zone, typical=timing.typical)
    reading, times = _in_time_order(reading.noting(*timing.notes).warning(*timing.notices), layout, timing)
    reading = _with_doubts(reading, cumulative, lambda at: reading.when(times[at]))
    even = on_even_steps(reading, times, Rules(bool(cumulative), timing.ending, uneven_step, keep_gaps))
    if cumulative:
        edges = even.edges()
        even = even.warning(*odd_values(even.values, lambda at: even.when(edges[at]), may_be_limited=False))
    return even


def _in_file_order(layout: Layout, settings: ValueSettings, cumulative: bool) -> Reading:
    values, unit, notices = read_values(layout, settings)
    if np.isnan(values).all():
        raise InputError(f'column "{layout.heading}" is empty.', "Name a column of numbers.", place=layout.label)
    reading = Reading(
        values,
        label=layout.label,
        column=layout.heading,
        unit=unit,
        amount=cumulative or is_amount(unit),
        unit_is_guess=layout.stated.is_guess,
        possible_units=layout.stated.possible,
    )
    return reading.noting(*layout.notes).warning(*layout.notices, *notices)


def _with_doubts(reading: Reading, cumulative: bool | None, name: Callable[[int], str]) -> Reading:
    if cumulative is None:
        reading = reading.warning(*looks_like_a_register(reading.values, reading))
    return reading if cumulative else reading.warning(*odd_values(reading.values, name))


def _without_dates(reading: Reading, layout: Layout, cumulative: bool | None) -> Reading:
    rows = tuple(layout.row_numbers)
    reading = _with_doubts(replace(reading, rows=rows), cumulative, lambda at: f"row {rows[at]}")
    if not cumulative:
        return reading
    sound_readings(reading.values, reading.label)
    amounts, notices = gains(reading.values, np.arange(len(rows), dtype=float))
    return replace(reading, values=amounts, rows=rows[1:]).warning(*notices)


def _in_time_order(reading: Reading, layout: Layout, timing: Timing) -> tuple[Reading, list[float]]:
    """One value for each time, and the times. Seconds count only where minutes do not tell the rows apart."""
    try:
        by_time = _row_of_each(timing.minutes, reading, layout, timing.order)
    except InputError:
        if not any(timing.seconds):
            raise
        exact = [minute and minute + second / 60 for minute, second in zip(timing.minutes, timing.seconds, strict=True)]
        by_time = _row_of_each(exact, reading, layout, timing.order)
    if len(by_time) < 2:
        remedy = "Give at least two rows, or a plain number."
        raise InputError("one time is not a series.", remedy, place=layout.rows[0].place)
    times = sorted(by_time)
    if repeats := len(timing.order) - timing.minutes.count(None) - len(by_time):
        wording = "{count:counted row repeats another and counts|rows repeat another and count} once."
        reading = reading.warning(notice("rows_repeated", wording, count=repeats))
    if not timing.typical and (early := [after for before, after in pairwise(by_time) if after < before]):
        wording = (
            "The rows are out of order in {count:counted place}, first at row {row}, and are sorted by their times."
        )
        row = layout.rows[by_time[early[0]]].number
        reading = reading.warning(notice("rows_sorted", wording, count=len(early), row=row))
    return replace(reading, values=reading.values[[by_time[time] for time in times]]), times


def _row_of_each(times: Sequence[float | None], reading: Reading, layout: Layout, order: range) -> dict[float, int]:
    """Of rows with one time, the one that has a value."""
    values = reading.values
    by_time: dict[float, int] = {}
    for row, time in zip(order, times, strict=True):
        if time is None or (first := by_time.setdefault(time, row)) == row:
            continue
        if np.isnan(values[first]):
            by_time[time] = row
        elif values[first] != values[row] and not np.isnan(values[row]):
            raise InputError(
                f"{reading.when(time)} has two values: {values[row]:g} here, and {values[first]:g} in row "
                f"{layout.rows[first].number}.",
                "Keep one. If the file mixes areas or meters, pick one with `where`; if the clock changes here, give "
                "the time_zone.",
                place=layout.rows[row].place,
                code="time_repeated",
            )
    return by_time
