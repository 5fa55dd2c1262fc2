"""`TypedDate`: a case field for a date, with or without a time, in any spelling that a series may have."""

from contextlib import suppress
from datetime import datetime, timedelta, timezone
from typing import Annotated, Any

from pydantic import BeforeValidator

from heatloom_core.errors import InputError
from heatloom_core.series.dates import as_day, from_serial, match_date
from heatloom_core.series.stamps import clock_after, offset_in

_REMEDY = "Write it like 2018-01-31, or 2018-01-31 13:00."


def read_date(given: Any) -> Any:
    """A year alone stands for its first day."""
    if isinstance(given, bool) or not isinstance(given, str | int | float):
        return given
    text = " ".join(str(given).split()).removesuffix(".0")
    with suppress(ValueError):
        return datetime.fromisoformat(f"{text}-01-01" if len(text) == 4 else from_serial(text))
    date = match_date(text)
    clock = date and clock_after(date)
    if not date or not clock or date.string[date.end() :].lstrip().startswith(("-", "–")):
        raise InputError(f'"{text[:60]}" is not a date.', _REMEDY, code="not_a_date")
    offset = offset_in(clock.rest)
    if clock.rest and offset is None:
        raise InputError(f'"{text[:60]}" is not one date.', _REMEDY, code="not_a_date")
    days = {as_day(date, "dmy")} if "." in date[0] else {as_day(date, "dmy"), as_day(date, "mdy")}
    possible = sorted(day for day in days if day)
    if not possible:
        raise InputError(f'"{date[0]}" is not in the calendar.', "Correct the date.", code="not_a_date")
    if len(possible) > 1:
        remedy = f"Write {possible[0]:%Y-%m-%d} or {possible[1]:%Y-%m-%d}."
        raise InputError(f'"{date[0]}" may have the day or the month first.', remedy, code="date_order_in_doubt")
    moment = possible[0] + timedelta(minutes=clock.minutes)
    return moment if offset is None else moment.replace(tzinfo=timezone(offset))


TypedDate = Annotated[datetime, BeforeValidator(read_date)]
