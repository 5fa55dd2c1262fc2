"""Dates as people write them, and the order of day, month and year in a column of them."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from datetime import date, datetime, timedelta
from itertools import pairwise
from typing import Literal

from heatloom_core.errors import InputError
from heatloom_core.notice import Notice, notice

Order = Literal["dmy", "mdy", "ymd"]
Place = Callable[[int], str]
"""Names a row in a message."""

TYPICAL_YEAR = 2001
"""The year that a typical one is shown in. With a 29 February it is the one before."""
_MONTH_NAMES = (
    # English, German, Swedish, Danish, Norwegian, Dutch and Finnish.
    "january januar januari jänner tammikuu",
    "february februar februari helmikuu",
    "march märz maerz mrz mars marts maart mrt maaliskuu",
    "april huhtikuu",
    "may mai maj mei toukokuu",
    "june juni kesäkuu",
    "july juli heinäkuu",
    "august augusti augustus elokuu",
    "september syyskuu",
    "october oktober lokakuu",
    "november marraskuu",
    "december dezember desember joulukuu",
)
_MONTHS = {
    name[:length]: number
    for number, names in reversed(list(enumerate(_MONTH_NAMES, 1)))
    for name in names.split()
    for length in range(3, len(name) + 1)
}
"""Every name and each of its abbreviations. `mar` is March, though the Finnish November starts so too."""
_WEEKDAY = re.compile(r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,?\s+", re.IGNORECASE)
_DATES = [
    re.compile(pattern)
    for pattern in (
        r"(?P<y>\d{4})[-./](?P<m>\d\d?)[-./](?P<d>\d\d?)",
        r"(?P<a>\d\d?)[-./] ?(?P<b>\d\d?)[-./] ?(?P<y>\d{4}|\d\d(?![\d.,]))",
        r"(?P<d>\d\d?)(?:st|nd|rd|th)?[-. ]*(?P<m>[^\W\d]{3,9})[-., ]*(?P<y>\d{4}|\d\d)",
        r"(?P<m>[^\W\d]{3,9})\.? (?P<d>\d\d?)(?:st|nd|rd|th)?,? (?P<y>\d{4})",
        r"(?P<y>(?:19|20)\d\d)(?P<m>0[1-9]|1[0-2])(?P<d>[0-3]\d)(?=$|[T :]|(?:\d\d){1,3}Z?$)",
        r"(?P<y>\d{4})[-M](?P<m>\d\d)$",
        r"(?P<m>[^\W\d]{3,9})[-. ]+(?P<y>\d{4})$",
        r"(?P<m>0[1-9]|1[0-2])/(?P<y>(?:19|20)\d\d)$",
    )
]
_YEAR_FIRST, _IN_ANY_ORDER = _DATES[:2]
_EXCEL_EPOCH = datetime(1899, 12, 30)
_UNIX_EPOCH = datetime(1970, 1, 1)


def month_number(name: str) -> int | None:
    """1 for `Jan`, `january` or `tammikuu`."""
    return _MONTHS.get(name.lower().rstrip("."))


def match_date(text: str) -> re.Match[str] | None:
    """The date with which a cell starts."""
    if found := _YEAR_FIRST.match(text):
        return found
    weekday = _WEEKDAY.match(text)
    start = weekday.end() if weekday else 0
    for pattern in _DATES:
        if found := pattern.match(text, start):
            month = found.groupdict().get("m") or "1"
            if month.isdigit() or _month_in_date(month):
                return found
    return None


def _month_in_date(name: str) -> int | None:
    """Beside a day or a year, three letters are enough, so that the names of other languages pass too."""
    return month_number(name) or month_number(name[:3])


def day_of_year(year: str, day: str) -> str:
    """As ISO text, or else as it was written."""
    if not (year.isdecimal() and day.isdecimal() and 1900 <= int(year) <= 2200 and 1 <= int(day) <= 366):
        return f"{year} {day}"
    return (date(int(year), 1, 1) + timedelta(days=int(day) - 1)).isoformat()


def from_serial(text: str) -> str:
    """A spreadsheet's day number or a Unix time as ISO text. Anything else stays as it is."""
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        return text
    if 25_000 < number < 75_000:
        return (_EXCEL_EPOCH + timedelta(minutes=round(number * 1440))).isoformat()
    for seconds in (number, number / 1000):
        if 3e8 < seconds < 1.9e9 or (3e8 < seconds < 4e9 and not match_date(text)):
            return (_UNIX_EPOCH + timedelta(seconds=seconds)).isoformat() + "Z"
    return text


def full_year(year: str) -> int:
    if len(year) > 2:
        return int(year)
    return int(year) + (2000 if int(year) < 70 else 1900)


def as_day(found: re.Match[str], order: Order) -> datetime | None:
    """None if there is no such day. `order` counts only where the date itself does not show it."""
    parts = found.groupdict()
    if "a" in parts:
        written = (parts["a"], parts["b"], parts["y"])
        parts = dict(zip(order, written, strict=True))
    year = full_year(parts["y"])
    month = int(parts["m"]) if parts["m"].isdigit() else _month_in_date(parts["m"])
    try:
        return datetime(year, month or 0, int(parts.get("d", "1"))) if 1750 <= year <= 2200 else None
    except ValueError:
        return None


def read_days(
    matches: Sequence[re.Match[str]], day_first: bool | None, place: Place
) -> tuple[list[datetime], list[Notice]]:
    """The day of each row. `01/02/18` is read in the order that makes the days follow each other."""
    distinct = {found[0]: found for found in matches}
    orders = _possible_orders(list(distinct.values()), day_first)
    readings = {order: [as_day(found, order) for found in distinct.values()] for order in orders}
    whole = {order: [day for day in days if day] for order, days in readings.items() if None not in days}
    texts = [found[0] for found in matches]
    if not whole:
        wrong = list(distinct)[max(days.index(None) for days in readings.values())]
        raise InputError(f'"{wrong}" is not in the calendar.', "Correct the date.", place=place(texts.index(wrong)))
    unclear = next((text for text, found in distinct.items() if found.re is _IN_ANY_ORDER), "")
    order = _likeliest(whole, dotted="." in unclear)
    if order is None:
        raise InputError(
            f'"{unclear}" may have the day or the month first.',
            "Set day_first to true or false (--day-first or --month-first), or write dates like 2018-01-31.",
            place=place(texts.index(unclear)),
            code="date_order_in_doubt",
        )
    days, notices = _unswapped(list(distinct.values()), whole[order])
    if order == "ymd":
        wording = 'Dates such as "{date}" are taken to have the year first. If the day is first, set day_first.'
        notices.append(notice("year_first", wording, date=unclear))
    by_text = dict(zip(distinct, days, strict=True))
    return [by_text[text] for text in texts], notices


def _possible_orders(matches: list[re.Match[str]], day_first: bool | None) -> list[Order]:
    """Dots rule out that the month comes first."""
    unclear = [found for found in matches if found.re is _IN_ANY_ORDER]
    if day_first is False:
        return ["mdy"]
    if day_first or not unclear:
        return ["dmy"]
    orders: list[Order] = ["dmy"] if "." in unclear[0][0] else ["dmy", "mdy"]
    if all(len(found["a"]) == len(found["y"]) == 2 for found in unclear):
        orders.append("ymd")
    return orders


def _likeliest(readings: dict[Order, list[datetime]], dotted: bool) -> Order | None:
    """The year comes first only if no other order gives a run of days or of months."""
    usual = {order: days for order, days in readings.items() if order != "ymd"}
    is_regular = any(_is_daily(days) or _is_monthly(days) for days in usual.values())
    if "ymd" in readings and not is_regular:
        days = readings["ymd"]
        if not usual or _is_daily(days) or (_is_monthly(days) and len(days) > 1):
            return "ymd"
    if dotted or len({tuple(days) for days in usual.values()}) == 1:
        return next(iter(usual))
    daily = [order for order, days in usual.items() if _is_daily(days)]
    if len(daily) == 1 and not any(map(_is_monthly, usual.values())):
        return daily[0]
    return None


def _is_daily(days: list[datetime]) -> bool:
    spans = Counter((after - before).days for before, after in pairwise(sorted(set(days))))
    return bool(spans) and spans.most_common(1)[0][0] == 1


def _is_monthly(days: list[datetime]) -> bool:
    return {day.day for day in days} == {1}


def _unswapped(matches: list[re.Match[str]], days: list[datetime]) -> tuple[list[datetime], list[Notice]]:
    """A spreadsheet set for another country makes dates of the days up to the 12th, with day and month swapped.

    It leaves the later days as text. That shows where swapping back puts the rows in order.
    """
    converted = [found.re is _YEAR_FIRST for found in matches]
    if all(converted) or not any(converted) or _is_in_order(days):
        return days, []
    mended = []
    for day, is_converted in zip(days, converted, strict=True):
        if is_converted != (day.day <= 12):
            return days, []
        mended.append(day.replace(month=day.day, day=day.month) if is_converted else day)
    if not _is_in_order(mended):
        return days, []
    wording = (
        "A spreadsheet has swapped day and month in the dates up to the 12th, and left the others as text. "
        "They are swapped back, which puts the rows in order."
    )
    return mended, [notice("day_and_month_swapped", wording)]


def _is_in_order(days: list[datetime]) -> bool:
    return days in (sorted(days), sorted(days, reverse=True))
