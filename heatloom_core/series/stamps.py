"""The cells that say when a row applies, read as clock times."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from heatloom_core.errors import InputError
from heatloom_core.notice import Notice
from heatloom_core.series.dates import TYPICAL_YEAR, Place, match_date, read_days

DAY = 1440
"""In minutes, as are all times of a series."""
_CLOCK = re.compile(
    r"(?:kl\.? ?|H)?(?P<h>\d\d?)[AB]?(?:[:.]?(?P<m>\d\d)(?:[:.]?(?P<s>\d\d(?:[.,]\d+)?))?)?[AB]?"
    r"(?: ?(?P<half>[AP])\.?M\.?)?(?P<rest>(?![\d,.:]).*)",
    re.IGNORECASE | re.DOTALL,
)
_OFFSET = re.compile(r"\s*(?:UTC|GMT)?(?:(?P<sign>[-+])(?P<h>\d\d?)(?::?(?P<m>\d\d))?)?Z?\s*")


class Clock(NamedTuple):
    """Minutes since midnight, and what follows them in the cell: an interval's end or an offset."""

    minutes: int
    rest: str = ""
    seconds: float = 0
    """What rounding to the minute left over."""


@dataclass
class Stamps:
    """Clock times as written. `offsets` from UTC are there when every row states one."""

    times: list[datetime]
    offsets: list[timedelta] | None = None
    ending: bool = False
    """Each time ends its step, as where the file counts up to 24:00."""
    numbered_from: list[datetime] | None = None
    """Each row's midnight, if hours are counted from it: 1 to 25 on a long day and 1 to 23 on a short one."""
    seconds: list[float] = field(default_factory=list)
    typical: bool = False
    """The rows were moved into one year, from several or from none that counts."""
    intervals: bool = False
    """Each cell gives both ends of its step."""
    notices: list[Notice] = field(default_factory=list)

    def reverse(self) -> None:
        for column in (self.times, self.offsets, self.numbered_from, self.seconds):
            if column:
                column.reverse()


@lru_cache(maxsize=4096)
def read_clock(text: str) -> Clock | None:
    """`7`, `07:30`, `7:30 PM`, or the start of an interval such as `07 - 08`."""
    found = _CLOCK.fullmatch(text)
    if not found:
        return None
    hour = int(found["h"])
    minute = int(found["m"] or 0)
    second = float((found["s"] or "0").replace(",", "."))
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"].upper() == "P")
    if hour > 25 or minute >= 60:
        return None
    rounding = round(second / 60)
    return Clock(60 * hour + minute + rounding, found["rest"], second - 60 * rounding)


def clock_after(date: re.Match[str]) -> Clock | None:
    """The time of day that follows a date in its cell. Without one it is midnight."""
    rest = date.string[date.end() :].lstrip("T,:_ ")
    if not rest or rest[0] in "-–":
        return Clock(0)
    return read_clock(rest)


def offset_in(text: str) -> timedelta | None:
    """The offset from UTC that `Z`, `+02:00` or `UTC-5` states."""
    if not text or not (found := _OFFSET.fullmatch(text)):
        return None
    size = timedelta(hours=int(found["h"] or 0), minutes=int(found["m"] or 0))
    return -size if found["sign"] == "-" else size


def read_stamps(
    dates: Sequence[str],
    hours: Sequence[str] | None,
    day_first: bool | None,
    place: Place,
    typical: bool | None = None,
) -> Stamps:
    """Read a column of dates, with the time of day in it or in a column of its own."""
    matches, clocks = _dates_and_clocks(dates, hours, place)
    days, notices = read_days(matches, day_first, place)
    moved = None if typical is False else _in_one_year(days, clocks, bool(typical))
    days = moved or days
    since_midnight = {minutes: timedelta(minutes=minutes) for minutes in {clock.minutes for clock in clocks}}
    stamps = Stamps([day + since_midnight[clock.minutes] for day, clock in zip(days, clocks, strict=True)])
    stamps.offsets = _offsets(clocks)
    stamps.ending = max(since_midnight) >= DAY and min(since_midnight) > 0
    if stamps.ending and _has_short_or_long_day(days, clocks):
        stamps.numbered_from = days
    stamps.seconds = [clock.seconds for clock in clocks]
    stamps.typical = bool(moved)
    stamps.intervals = stamps.offsets is None and bool(re.search(r"[-–].*\d", clocks[0].rest))
    stamps.notices = notices
    return stamps


def _dates_and_clocks(
    dates: Sequence[str], hours: Sequence[str] | None, place: Place
) -> tuple[list[re.Match[str]], list[Clock]]:
    matches = []
    clocks = []
    for row, text in enumerate(dates):
        found = match_date(text)
        clock = found and (clock_after(found) if hours is None else read_clock(hours[row]))
        if not found or not clock:
            shown = text if hours is None else f"{text} {hours[row]}"
            raise InputError(f'"{shown}" is not a time.', "Write it like 2018-01-31 13:00.", place=place(row))
        matches.append(found)
        clocks.append(clock)
    return matches, clocks


def _has_short_or_long_day(days: list[datetime], clocks: list[Clock]) -> bool:
    last = {day: clock.minutes for day, clock in sorted(zip(days, clocks, strict=True))}
    return bool({23 * 60, 25 * 60} & set(last.values()))


def _in_one_year(days: list[datetime], clocks: list[Clock], said_typical: bool) -> list[datetime] | None:
    """A typical year has the months of different years, one after another in the calendar.

    Its last time may be the first of the next year.
    """
    last_two = [(day.month, day.day) for day in days[-2:]]
    wraps = len(days) > 2 and last_two == [(12, 31), (1, 1)] and not clocks[-1].minutes
    inner = days[:-1] if wraps else days
    changes = [(before, after) for before, after in pairwise(inner) if before != after]
    if any((before.month, before.day) > (after.month, after.day) for before, after in changes):
        return None
    has_leap_day = any((day.month, day.day) == (2, 29) for day in set(days))
    lacks_its_leap_day = said_typical and days[0].year % 4 == 0 and not has_leap_day
    if not (_mixes_years(changes) or lacks_its_leap_day):
        return None
    year = TYPICAL_YEAR - has_leap_day
    moved = [day.replace(year=year) for day in inner]
    return [*moved, days[-1].replace(year=year + 1)] if wraps else moved


def _mixes_years(changes: list[tuple[datetime, datetime]]) -> bool:
    """Whether the year jumps while the calendar runs on."""
    steps = {(before, after): after.replace(year=2000) - before.replace(year=2000) for before, after in changes}
    jumps = [step.days for (before, after), step in steps.items() if before.year != after.year]
    return bool(jumps) and max(jumps) <= 31 and any(steps.values())


def _offsets(clocks: list[Clock]) -> list[timedelta] | None:
    """`-05:00` after a time is an offset if the column has at most two such, and otherwise ends an interval."""
    offsets = {}
    for text in {clock.rest for clock in clocks}:
        if (offset := offset_in(text)) is None:
            return None
        offsets[text] = offset
    if len(offsets) > 2 and min(offsets.values()) < timedelta(0):
        return None
    return [offsets[clock.rest] for clock in clocks]
