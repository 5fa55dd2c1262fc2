"""When each row of a table applies. That is worked out once for all columns that have values in the same rows."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from heatloom_core.notice import Notice, notice
from heatloom_core.series.layout import Layout
from heatloom_core.series.sheets import FILES_KEPT, Row
from heatloom_core.series.stamps import Stamps, read_stamps
from heatloom_core.series.zones import place_in_time


class TimeSettings(NamedTuple):
    """What a case says of a file's times. `ending` is whether each ends its step. None leaves it to the file."""

    time_zone: str | None
    day_first: bool | None
    ending: bool | None
    typical: bool | None


class Timing(NamedTuple):
    """`order` lists the rows from the oldest on. `minutes` follow that order, and are as in `Instants`."""

    order: range
    minutes: tuple[int | None, ...]
    seconds: tuple[float, ...]
    zone: str | None
    ending: bool
    """Each of the `minutes` ends its step. Times that count up to 24:00 have been moved to its start already."""
    typical: bool
    notes: tuple[str, ...]
    notices: tuple[Notice, ...]


@dataclass(frozen=True)
class _TimeCells:
    """All of a table that its timing depends on."""

    dates: tuple[str, ...]
    hours: tuple[str, ...] | None
    valued: tuple[bool, ...]
    zone_text: str
    says_start: bool
    rows: list[Row] = field(compare=False)
    """Only to name the place of an error."""


def time_rows(layout: Layout, valued: list[bool], settings: TimeSettings) -> Timing:
    """`valued` tells the rows that have a value, which show the zone's clock changes."""
    dates, hours, _, is_typical = layout.times
    if settings.typical is None and is_typical:
        settings = settings._replace(typical=True)
    if settings.ending is None and layout.says_end:
        settings = settings._replace(ending=True)
    clocks = None if hours is None else tuple(hours)
    cells = _TimeCells(tuple(dates or ()), clocks, tuple(valued), layout.zone_text, layout.says_start, layout.rows)
    return _timing(cells, settings)


@lru_cache(maxsize=FILES_KEPT)
def _timing(cells: _TimeCells, settings: TimeSettings) -> Timing:
    stamps = read_stamps(
        cells.dates, cells.hours, settings.day_first, lambda row: cells.rows[row].place, settings.typical
    )
    stamps.ending = stamps.ending and settings.ending is not False
    order = range(len(cells.dates))
    valued = cells.valued
    notes = []
    if sum(before > after for before, after in pairwise(stamps.times)) * 2 > len(order):
        notes.append("The file has the newest row first.")
        order = order[::-1]
        valued = valued[::-1]
        stamps.reverse()
    ending = bool(settings.ending) and not stamps.ending
    if stamps.ending:
        notes.append("Times run up to 24:00, so each is taken as the end of its step.")
    elif ending:
        notes.append("Each time is taken as the end of its step.")
    elif settings.ending is None and not cells.says_start and _runs_to_midnight(stamps):
        ending = True
        wording = (
            "The times run from one step past midnight to midnight, so each is taken as the end of its step. "
            'If they start it, set "stamps: start".'
        )
        stamps.notices.append(notice("stamps_end_steps", wording))
    typical = bool(stamps.typical or settings.typical)
    if typical:
        notes.append("It is a typical year, which is laid on the dates of the other series.")
    minutes, zone, zone_notes = place_in_time(
        stamps, valued, settings.time_zone, cells.zone_text, lambda row: cells.rows[order[row]].place
    )
    notes += zone_notes
    return Timing(
        order, tuple(minutes), tuple(stamps.seconds), zone, ending, typical, tuple(notes), tuple(stamps.notices)
    )


def _runs_to_midnight(stamps: Stamps) -> bool:
    """A download of whole days in UTC, shown on a clock that is one step ahead, looks the same and is none."""
    if stamps.intervals or len(stamps.times) < 3:
        return False
    first, second, last = stamps.times[0], stamps.times[1], stamps.times[-1]
    step = second - first
    if stamps.offsets and stamps.offsets[0] == step:
        return False
    return timedelta(0) < step == _since_midnight(first) and not _since_midnight(last)


def _since_midnight(time: datetime) -> timedelta:
    return time - time.replace(hour=0, minute=0)
