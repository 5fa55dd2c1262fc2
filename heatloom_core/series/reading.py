"""One column of a file as a series."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np

from heatloom_core.errors import InputError
from heatloom_core.notice import notice
from heatloom_core.series.even import Rules, on_even_steps
from heatloom_core.series.layout import Layout, find_layout
from heatloom_core.series.steps import Floats, Gap, Reading
from heatloom_core.series.timing import time_rows
from heatloom_core.series.values import doubts_about, read_values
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
    values, unit, notes = read_values(layout, decimal, missing, lowest, highest)
    if np.isnan(values).all():
        raise InputError(f'column "{layout.heading}" is empty.', "Name a column of numbers.", place=layout.label)
    reading = Reading(values, label=layout.label, column=layout.heading, unit=unit).warning(*layout.notes, *notes)
    reading = replace(reading, amount=bool(cumulative) or is_amount(unit), unit_is_guess=layout.unit_is_guess)
    if layout.dates is None:
        notes = doubts_about(values, reading, cumulative, lambda row: f"row {layout.row_numbers[row]}")
        reading = replace(reading, rows=tuple(layout.row_numbers)).warning(*notes)
        return _differences(reading) if cumulative else reading
    ending = False if cumulative else layout.ending if stamps is None else stamps == "end"
    timing = time_rows(layout, (~np.isnan(values)).tolist(), time_zone, day_first, ending, typical)
    reading = replace(reading, time_zone=timing.zone, typical=timing.typical, notes=(*reading.notes, *timing.notes))
    order, values = timing.order, values[list(timing.order)]
    try:
        by_time = _row_of_each(timing.minutes, values, reading, layout, order)
    except InputError:
        if not any(timing.seconds):
            raise
        exact = [minute and minute + second / 60 for minute, second in zip(timing.minutes, timing.seconds, strict=True)]
        by_time = _row_of_each(exact, values, reading, layout, order)
    times = sorted(by_time)
    rows = [by_time[time] for time in times]
    notes = doubts_about(values[rows], reading, cumulative, lambda at: reading.when(times[at]))
    if repeats := len(order) - timing.minutes.count(None) - len(by_time):
        notes.append(
            notice(
                "rows_repeated",
                "{count:counted row repeats another and counts|rows repeat another and count} once.",
                count=repeats,
            )
        )
    if len(times) < 2:
        raise InputError(
            "one time is not a series.", "Give at least two rows, or a plain number.", place=layout.place(0)
        )
    rules = Rules(bool(cumulative), bool(ending) and not timing.shifted, uneven_step, keep_gaps)
    return on_even_steps(reading.warning(*notes), times, values[rows], rules)


def _row_of_each(
    times: Sequence[float | None], values: Floats, reading: Reading, layout: Layout, order: range
) -> dict[float, int]:
    by_time: dict[float, int] = {}
    for row, time in enumerate(times):
        if time is None:
            continue
        first = by_time.setdefault(time, row)
        if np.isnan(values[first]):
            by_time[time] = row
        elif values[first] != values[row] and not np.isnan(values[row]):
            raise InputError(
                f"{reading.when(time)} has two values: {values[row]:g} here, and {values[first]:g} in row "
                f"{layout.row_numbers[order[first]]}.",
                "Keep one. If the file mixes areas or meters, pick one with `where`; if the clock changes here, give "
                "the time_zone.",
                place=layout.place(order[row]),
            )
    return by_time


def _differences(reading: Reading) -> Reading:
    """Of a meter without dates. Where it falls there is a gap."""
    if len(reading.values) < 2:
        raise InputError("one reading of a meter gives no amount.", "Give at least two.", place=reading.label)
    amounts = np.diff(reading.values)
    return replace(reading, values=np.where(amounts < 0, np.nan, amounts), rows=reading.rows[1:])
