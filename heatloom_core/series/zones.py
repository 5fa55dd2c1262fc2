"""From clock times to instants: time zones, and the hours that daylight saving skips and doubles."""

import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from itertools import pairwise
from typing import NamedTuple
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

from heatloom_core.errors import InputError, suggest
from heatloom_core.series.stamps import DAY, Stamps

_EPOCH = datetime(1970, 1, 1)
_MINUTE = timedelta(minutes=1)
# An abbreviation may mean the clock with or without summer time; the rows tell which.
_ABBREVIATIONS = {
    "CET": ("Europe/Berlin", "UTC+01:00"),
    "CEST": ("Europe/Berlin", "UTC+02:00"),
    "MEZ": ("Europe/Berlin", "UTC+01:00"),
    "EET": ("Europe/Helsinki", "UTC+02:00"),
    "EEST": ("Europe/Helsinki", "UTC+03:00"),
    "WET": ("Europe/Lisbon", "UTC"),
    "BST": ("Europe/London", "UTC+01:00"),
    "GMT": ("UTC", "Europe/London"),
    "UTC": ("UTC",),
}
_FIXED = re.compile(r"(?:UTC|GMT) ?([-+])(0?\d|1[0-4])(?::?([0-5]\d))?(?!\d)")
_NAMED = re.compile(rf"(?<![A-Z])({'|'.join(_ABBREVIATIONS)})(?![A-Z])|(?<![a-z])(utc)(?![a-z])")
_CLOCK_CHANGES = ("Europe/Berlin", "Europe/Helsinki", "Europe/London", "America/New_York", "Australia/Sydney")


class Instants(NamedTuple):
    """Minutes since 1970 in UTC, or by the clock if there is no zone. A time that the clock skips is None."""

    minutes: list[int | None]
    zone: str | None
    notes: list[str]


def zone_named(name: str | None) -> tzinfo:
    """`Europe/Stockholm`, `CET` or `UTC+2`. Without a name, a clock that never changes."""
    if name is None or name.upper() == "UTC":
        return UTC
    if fixed := _FIXED.fullmatch(name.upper()):
        size = timedelta(hours=int(fixed[2]), minutes=int(fixed[3] or 0))
        return timezone(-size if fixed[1] == "-" else size)
    try:
        return ZoneInfo(_ABBREVIATIONS.get(name.upper().partition("/")[0], (name,))[0])
    except (ZoneInfoNotFoundError, ValueError, OSError):
        remedy = suggest(name, available_timezones())
        remedy = remedy if remedy.startswith("Did") else "Name one like Europe/Stockholm, CET or UTC+2."
        raise InputError(f'"{name}" is not a time zone.', remedy, ("time_zone",)) from None


def zones_in_heading(heading: str) -> tuple[str, ...]:
    """The zones that a heading such as `MTU (CET/CEST)` or `HourUTC` may mean, the likeliest first."""
    if fixed := _FIXED.search(heading):
        return (f"UTC{fixed[1]}{int(fixed[2]):02}:{fixed[3] or '00'}",)
    named = _NAMED.search(heading)
    return _ABBREVIATIONS[named[0].upper()] if named else ()


def to_minutes(moment: datetime, zone: tzinfo) -> int:
    """A moment without an offset of its own is on the clock of `zone`."""
    return round((moment if moment.tzinfo else moment.replace(tzinfo=zone)).timestamp() / 60)


def to_moment(minutes: float, zone: str | None) -> datetime:
    moment = _EPOCH + timedelta(minutes=float(minutes))
    return moment if zone is None else moment.replace(tzinfo=UTC).astimezone(zone_named(zone))


def place_in_time(
    stamps: Stamps, valued: Sequence[bool], given: str | None, heading: str, place: Callable[[int], str]
) -> Instants:
    """The zone is the file's own, or else `given`, or else the one whose clock changes the rows show."""
    if stamps.offsets is not None:
        pairs = zip(_minutes_by_clock(stamps), stamps.offsets, strict=True)
        minutes: list[int | None] = [clock - offset // _MINUTE for clock, offset in pairs]
        return Instants(minutes, given or _zone_of_offsets(stamps.times, stamps.offsets), [])
    stated = zones_in_heading(heading)
    if given and not stated:
        stated = _ABBREVIATIONS.get(given.upper(), (given,))
    likely: Sequence[str | None] = (None,) if stamps.typical else (None, *_CLOCK_CHANGES)
    clocks = _minutes_by_clock(stamps)
    zone, minutes = _best_zone(stamps, clocks, valued, stated or likely)
    for row, minute in enumerate(minutes):
        if minute is None and valued[row]:
            raise InputError(
                f"the clock of {zone} skips {to_moment(clocks[row], None):%Y-%m-%d %H:%M}, yet the row has a value.",
                "If the file ignores summer time, give a fixed time_zone such as UTC+1. Otherwise empty the cell.",
                place=place(row),
            )
    notes = []
    if zone and not stated:
        notes.append(f"The file names no time zone. Its clock changes are those of {zone}.")
    if zone:
        notes += _notes_on_clock_changes(stamps, clocks, minutes)
    return Instants(minutes, given or zone, notes)


def _best_zone(
    stamps: Stamps, clocks: list[int], valued: Sequence[bool], zones: Sequence[str | None]
) -> tuple[str | None, list[int | None]]:
    """The first zone in which the rows are most regular, and their instants in it."""
    best: tuple[str | None, list[int | None]] = (None, [])
    fewest = math.inf
    for zone in zones:
        minutes = _on_clock(stamps, clocks, zone)
        faults = _irregularities(minutes, valued)
        if faults < fewest:
            best = zone, minutes
            fewest = faults
        if not faults:
            break
    return best


def _notes_on_clock_changes(stamps: Stamps, clocks: list[int], minutes: list[int | None]) -> list[str]:
    notes = []
    if skipped := minutes.count(None):
        notes.append(f"The hour that summer time skips is no gap: {skipped} of the rows, left empty.")
    doubled = len(set(minutes) - {None}) + skipped - len(set(clocks))
    if doubled > 0 and not stamps.numbered_from:
        notes.append(f"The hour that comes twice as summer time ends counts twice: {doubled} more of the rows.")
    return notes


def _minutes_by_clock(stamps: Stamps) -> list[int]:
    clocks = [(time - _EPOCH) // _MINUTE for time in stamps.times]
    step = usual_step(clocks) if stamps.ending else 0
    if step >= 28 * DAY:  # 24:00 on a month's last day
        step = DAY
    return [clock - step for clock in clocks]


def _on_clock(stamps: Stamps, clocks: list[int], name: str | None) -> list[int | None]:
    if name is None:
        return list(clocks)
    zone = zone_named(name)
    latest: dict[int, float] = {}
    minutes: list[int | None] = []
    for row, clock in enumerate(clocks):
        time = _EPOCH + timedelta(minutes=clock)
        before, after = zone.utcoffset(time), zone.utcoffset(time.replace(fold=1))
        assert before is not None and after is not None
        if stamps.numbered_from:
            minutes.append(clock - (zone.utcoffset(stamps.numbered_from[row]) or timedelta()) // _MINUTE)
        elif before < after:
            minutes.append(None)
        else:
            again = False
            if before != after:  # in the hour that comes twice, a time is of the second pass if a later one was seen
                exact = clock + stamps.seconds[row] / 60
                again = exact <= latest.get(clock // DAY, -math.inf)
                latest[clock // DAY] = max(exact, latest.get(clock // DAY, exact))
            minutes.append(clock - (after if again else before) // _MINUTE)
    return minutes


def usual_step(minutes: Sequence[int]) -> int:
    """The commonest distance between neighbouring times; of two that are as common, the shorter."""
    spans = Counter(after - before for before, after in pairwise(sorted(set(minutes))))
    return min(spans, key=lambda span: (-spans[span], span), default=0)


def _irregularities(minutes: list[int | None], valued: Sequence[bool]) -> int:
    """How often the rows with values repeat or jump. A value at a time that does not exist rules the zone out."""
    used = [minute for minute, has_value in zip(minutes, valued, strict=True) if has_value]
    real = sorted(minute for minute in used if minute is not None)
    step = usual_step(real)
    jumps = sum(after - before != step for before, after in pairwise(real)) if step <= 720 else 0
    return jumps + (len(used) - len(real)) * len(used)


def _zone_of_offsets(times: list[datetime], offsets: list[timedelta]) -> str:
    if len(set(offsets)) > 1:
        for name in (*_CLOCK_CHANGES, "America/Chicago", "America/Denver", "America/Los_Angeles"):
            zone = zone_named(name)
            moments = (time.replace(tzinfo=timezone(offset)) for time, offset in zip(times, offsets, strict=True))
            if all(moment.astimezone(zone).utcoffset() == moment.utcoffset() for moment in moments):
                return name
    return str(timezone(min(offsets)))
