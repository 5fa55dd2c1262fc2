"""A meter's register: telling one from a load, and what it gained between its readings."""

import re
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from heatloom_core.errors import InputError
from heatloom_core.notice import Notice, notice
from heatloom_core.series.steps import Floats, Reading
from heatloom_core.series.words import IS_PRICE, is_amount
from heatloom_core.units import is_degree

_METER = re.compile(r"(?i)meter|reading|register|counter|total|cumul|zähler|stand|mätar|måler|lukema")
_MOST_FALLS = 0.05
"""The share of its readings at which a register may fall, by a reset or a slip."""
_JUMP = 25
"""A gain this many times faster than nine tenths of the others is a jump of the register, and no consumption."""


def looks_like_a_register(values: Floats, reading: Reading) -> list[Notice]:
    """A notice if the values hardly ever fall."""
    known = values[~np.isnan(values)]
    if IS_PRICE.search(f"{reading.column} {reading.unit}") or is_degree(reading.unit) or known.min() < 0:
        return []
    is_likely = is_amount(reading.unit) or _METER.search(reading.column) or known.min() > 1000
    if len(known) < (4 if is_likely else 12):
        return []
    changes = np.diff(known)
    rises = (changes > 0).sum()
    falls = (changes < 0).sum()
    rises_often = 2 * rises > len(changes) or (len(changes) > 100 and rises > 20)
    if not rises_often or falls > _MOST_FALLS * len(changes) or 10 * falls > rises:
        return []
    how_often = "never falls" if not falls else "hardly ever falls"
    advice = "If it holds a meter's readings, set cumulative (--cumulative) to take their differences."
    return [notice("looks_like_meter", f"The column {how_often}. {advice}", falls=falls)]


def sound_readings(values: Floats, label: str) -> NDArray[np.bool_]:
    """The readings that count. A register that leaves its course, and then carries on where it was, gave none."""
    sound = ~np.isnan(values)
    if sound.sum() < 2:
        raise InputError("one reading of a meter gives no amount.", "Give at least two.", place=label)
    for before, after in pairwise(np.flatnonzero(values > 0)):
        if after > before + 1 and values[after] >= values[before]:
            sound[before + 1 : after] = False
    at = np.flatnonzero(sound)
    earlier, own, later = values[at[:-2]], values[at[1:-1]], values[at[2:]]
    sound[at[1:-1][(earlier <= later) & ((own < earlier) | (own > later))]] = False
    return sound


def gains(readings: Floats, times: Floats) -> tuple[Floats, list[Notice]]:
    """From each reading to the next. Where the register falls or jumps, the gain is not known."""
    amounts = np.diff(readings)
    falls = amounts < 0
    jumps = _jumps(amounts, times)
    notices = []
    if falls.any():
        wording = "The meter falls {count:counted time}, as after a reset. That makes a gap."
        notices.append(notice("meter_falls", wording, count=falls.sum()))
    if jumps.any():
        wording = (
            "The meter makes {count:counted wild jump} of up to {amount:,.6g}, as a new one does. That makes a gap."
        )
        notices.append(notice("meter_jumps", wording, count=jumps.sum(), amount=amounts[jumps].max()))
    return np.where(falls | jumps, np.nan, amounts), notices


def _jumps(amounts: Floats, times: Floats) -> NDArray[np.bool_]:
    """A meter that stood still and then catches up has had all that time for its gain."""
    jumps = np.zeros(len(amounts), bool)
    moving = np.flatnonzero(amounts != 0)
    rates = amounts[moving] / np.diff(times[moving + 1], prepend=times[0])
    own_rates = (amounts / np.diff(times))[amounts > 0]
    if len(own_rates) >= 5:
        jumps[moving] = rates > _JUMP * np.quantile(own_rates, 0.9, method="lower")
    return jumps
