"""Laying a series of one year on the dates of another."""

from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

from heatloom_core.series.stamps import DAY
from heatloom_core.series.steps import Reading, require_small


def is_whole_year(reading: Reading) -> bool:
    step = reading.step_minutes or 0
    return bool(step) and DAY % step == 0 and len(reading.values) * step >= 365 * DAY


def laid_over(reading: Reading, first: datetime, last: datetime) -> Reading:
    """Each day from `first` to `last` gets the values of the same date. Without a 29 February, the 28th comes twice.

    Less than a year is only moved to the year in which it covers most of that time.
    """
    assert reading.start and reading.step_minutes
    start = reading.start
    first = first.replace(tzinfo=None)
    last = last.replace(tzinfo=None)
    if not is_whole_year(reading):
        length = timedelta(minutes=len(reading.values) * reading.step_minutes)

        def shared(year: int) -> timedelta:
            begin = _in_year(start, year).replace(tzinfo=None)
            return min(begin + length, last) - max(begin, first)

        return replace(reading, start=_in_year(start, max(range(first.year - 1, last.year + 1), key=shared)))
    per_day = round(DAY / reading.step_minutes)
    days = reading.values[: len(reading.values) // per_day * per_day].reshape(-1, per_day)
    by_date = {f"{start + timedelta(days=day):%m-%d}": day for day in reversed(range(min(len(days), 366)))}
    begin = _in_year(start, first.year - 1)
    count = (last - begin.replace(tzinfo=None)).days + 3
    require_small(count * per_day, reading.label)
    dates = (begin + timedelta(days=day) for day in range(count))
    rows = [by_date.get(f"{date:%m-%d}", by_date.get(f"{date - timedelta(days=1):%m-%d}", 0)) for date in dates]
    return replace(reading, start=begin, values=np.asarray(days[rows]).ravel())


def _in_year(moment: datetime, year: int) -> datetime:
    return moment.replace(year=year, day=min(moment.day, 28) if moment.month == 2 else moment.day)
