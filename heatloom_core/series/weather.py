"""Weather files whose layout is a standard: EnergyPlus's EPW, and the first line of a TMY3 file."""

import re
from collections.abc import Sequence

EPW_COLUMNS = [
    ("year", None),
    ("month", None),
    ("day", None),
    ("hour", None),
    ("minute", None),
    ("data source", None),
    ("dry bulb temperature (°C)", 99.9),
    ("dew point temperature (°C)", 99.9),
    ("relative humidity (%)", 999),
    ("station pressure (Pa)", 999999),
    ("extraterrestrial horizontal radiation (W/m2)", 9999),
    ("extraterrestrial normal radiation (W/m2)", 9999),
    ("horizontal infrared radiation (W/m2)", 9999),
    ("global horizontal radiation (W/m2)", 9999),
    ("direct normal radiation (W/m2)", 9999),
    ("diffuse horizontal radiation (W/m2)", 9999),
    ("global horizontal illuminance (lux)", 999999),
    ("direct normal illuminance (lux)", 999999),
    ("diffuse horizontal illuminance (lux)", 999999),
    ("zenith luminance (cd/m2)", 9999),
    ("wind direction (degrees)", 999),
    ("wind speed (m/s)", 999),
    ("total sky cover (tenths)", 99),
    ("opaque sky cover (tenths)", 99),
]
"""The first fields of a row, each with its code for a missing value."""
EPW_TEMPERATURE = EPW_COLUMNS[6][0]


def epw_start(rows: Sequence[list[str]]) -> int | None:
    """The first row of data, if this is an EPW file."""
    if not rows or rows[0][0].upper() != "LOCATION":
        return None
    return next((at + 1 for at, row in enumerate(rows[:20]) if row[0].upper() == "DATA PERIODS"), None)


def epw_clocks(data: Sequence[list[str]]) -> list[str]:
    """Hour 1 ends at 01:00. The minute counts within that hour, and means nothing if it never changes."""
    if len({row[4] for row in data}) == 1 or not all(row[3].isdecimal() and row[4].isdecimal() for row in data):
        return [row[3] for row in data]
    return ["{}:{:02}".format(*divmod(60 * (int(row[3]) - 1) + (int(row[4]) or 60), 60)) for row in data]


def stated_zone(rows: Sequence[list[str]]) -> str:
    """The standard time that the first line of an EPW or TMY3 file gives in hours, as `UTC+01:00`."""
    if epw_start(rows):
        at = 8
    elif len(rows) > 1 and rows[1][0].startswith("Date (MM/DD/YYYY)"):
        at = 3
    else:
        return ""
    if len(rows[0]) <= at or not re.fullmatch(r"[-+]?(1[0-4]|0?\d)(\.\d*)?", rows[0][at]):
        return ""
    hours = float(rows[0][at])
    return "UTC{}{:02}:{:02}".format("-" if hours < 0 else "+", *divmod(round(abs(hours) * 60), 60))
