"""A heading that is none of the usual ones, understood by its words, its symbols and its unit together."""

import re
from collections.abc import Sequence
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from heatloom_core.reading.heading_units import unit_fit
from heatloom_core.reading.headings import Meaning
from heatloom_core.reading.shapes import Shape
from heatloom_core.reading.unit_text import NO_UNIT, looks_like_a_unit, split_unit
from heatloom_core.reading.vocabulary import Words, concepts_of_key, read_words

_SENSES = {
    # A key: the concepts that say it, with | between alternatives, and those that may stand beside them.
    "name": ("name | stream | utility", "name stream utility process hot cold description"),
    "zone": ("zone | process", "zone process name number"),
    "kind": ("kind | hot cold", "kind hot cold stream utility process h"),
    "t_in": ("in", "temp"),
    "t_out": ("out", "temp"),
    "cp": ("cp | heat capacity | capacity flow", "cp heat capacity flow mass dot total"),
    "duty": (
        "duty | heat | enthalpy | delta h",
        "duty heat enthalpy delta h flow dot total demand available transfer",
    ),
    "h": ("h | film | transfer coefficient", "h film heat transfer coefficient"),
    "dt_cont": ("contribution | delta temp shift", "contribution delta temp shift min"),
    "cost": ("cost", "utility specific year"),
    "flow": ("flow | mass", "flow mass dot total"),
    "volume_flow": ("volume", "volume flow dot"),
    "specific_heat": ("specific heat | specific capacity | specific cp", "specific heat capacity cp mass"),
    "latent_heat": ("latent | delta enthalpy | delta h", "latent heat enthalpy delta h specific"),
    "hours": ("hours", "year total"),
    "period": ("period", "name"),
    "size": ("size | capacity | heat out | heat duty | max heat", "size capacity heat duty out max"),
    "active": ("active", "active in inactive"),
    "inactive": ("inactive", ""),
}
_SAID_BY_THE_UNIT = ("cp", "duty", "h", "flow", "volume_flow", "specific_heat")
_OF_A_RATIO = ("to", "per", "over", "ratio")
_ANYWHERE = frozenset({"stream", "process", "utility", "season"})


class Rank(IntEnum):
    """How a column got its meaning, the surest first."""

    NAMED = 0
    USUAL = 1
    WORDS = 2
    GUESS = 3
    HUNCH = 4
    """Some words are not known, and no unit confirms it. It counts only if the table needs such a column."""


class Fit(NamedTuple):
    rank: Rank
    meaning: Meaning


def guess(heading: str, row: Shape, periods: Sequence[str] = (), unit: str = "") -> Fit | None:
    """The one field of `row` that fits best. `unit` is given in another row."""
    heading = " ".join(heading.split())
    if not row.fields or len(heading) > 300:
        return None
    heading, position = _without_period(heading, periods)
    words, own = split_unit(heading)
    if ratio := _as_ratio(words, row):
        return ratio
    readings = [(words, own or unit)]
    if len(own) == 1:  # a letter at the end may be a symbol, and no unit
        readings.append((heading, unit))
    for text, given in readings:
        given = "" if given in NO_UNIT else given
        if best := _best(text, given, row):
            shape = row.fields[best.key]
            if position is None or shape.item:
                return Fit(best.rank, Meaning((best.key,), shape, given if shape.numeric else "", position))
    return None


def _without_period(heading: str, periods: Sequence[str]) -> tuple[str, int | None]:
    position = None
    for at, period in enumerate(periods):
        if period and (found := re.search(rf"(?i)(?<![^\W_]){re.escape(period)}(?![^\W_])", heading)):
            heading = heading[: found.start()] + heading[found.end() :]
            position = at
    return heading, position


def _as_ratio(words: str, row: Shape) -> Fit | None:
    """In a ratio the order of the words counts: `Heat to power` is the inverse of `power_to_heat`."""
    sides = [word for word in re.findall(r"[^\W_]+", words) if word.lower() not in _OF_A_RATIO]
    for key, shape in row.fields.items():
        if "_to_" in key and shape.unit == "":
            wanted = [concepts_of_key(side) for side in key.split("_to_")]
            said = [read_words(side, _own_words(row)).concepts for side in sides]
            if said in (wanted, wanted[::-1]):
                return Fit(Rank.GUESS, Meaning((key,), shape, inverse=said != wanted))
    return None


class _Candidate(NamedTuple):
    """They sort with the best first. Of keys that fit alike, a model's own come before those that only a table has."""

    rank: Rank
    is_only_of_tables: bool
    is_by_its_name: bool
    key: str


def _best(text: str, unit: str, row: Shape) -> _Candidate | None:
    """None if two keys fit alike."""
    if ("*" in text or "'" in text) and "temp" in read_words(text).concepts:  # the mark of a shifted temperature
        text += " shifted"
    candidates = _candidates(text, unit, row)
    if not candidates and unit:  # "in" before a unit is the preposition
        candidates = _candidates(re.sub(r"(?i)\s+in\s*$", "", text), unit, row)
    if not candidates or (len(candidates) > 1 and candidates[0][:-1] == candidates[1][:-1]):
        return None
    return candidates[0]


def _candidates(text: str, unit: str, row: Shape) -> list[_Candidate]:
    said = read_words(text, _own_words(row))
    ranks = {key: rank for key, shape in row.fields.items() if (rank := _rank(said, unit, key, shape))}
    return sorted(_Candidate(rank, key in row.named, key not in _SENSES, key) for key, rank in ranks.items())


@lru_cache(maxsize=64)
def _own_words(row: Shape) -> frozenset[str]:
    return frozenset(word for key in row.fields if key not in _SENSES for word in key.casefold().split("_"))


def _rank(said: Words, unit: str, key: str, shape: Shape) -> Rank | None:
    """How surely these words and this unit mean the key. None if they cannot."""
    cores, beside = _sense(key)
    says_it = any(core <= said.concepts for core in cores)
    if not (says_it or (unit and key in _SAID_BY_THE_UNIT)) or not _may_mean(said, unit, key, shape):
        return None
    fit = unit_fit(unit, shape) if unit else None
    if fit == "contradicts" or (not says_it and fit != "fits"):
        return None
    if said.unknown or "season" in said.concepts:
        is_confirmed = fit == "fits" and (says_it or key in ("cp", "specific_heat"))
        return Rank.GUESS if is_confirmed else Rank.HUNCH
    if not says_it and not said.concepts & beside:
        return Rank.HUNCH
    return Rank.GUESS if said.doubtful or key not in _SENSES else Rank.WORDS


def _may_mean(said: Words, unit: str, key: str, shape: Shape) -> bool:
    """Whether no word speaks against the key. An unknown one does if it may be a period's number or a unit."""
    cores, beside = _sense(key)
    allowed = _ANYWHERE.union(beside, *cores)
    if shape.unit in ("temperature", "°C"):
        allowed |= {"temp"}
    if not said.concepts <= allowed or not (shape.forms or shape.choices or shape.item):
        return False
    if key == "latent_heat" and not unit and "latent" not in said.concepts:
        return False
    return not any(word.isdigit() or (len(word) > 1 and looks_like_a_unit(word)) for word in said.unknown)


@lru_cache(maxsize=1024)
def _sense(key: str) -> tuple[list[frozenset[str]], frozenset[str]]:
    """The sets of concepts that each say the key, and the concepts that may stand beside them."""
    if key not in _SENSES:
        core = concepts_of_key(key)
        return [core] if core else [], frozenset({"mass"} if "flow" in key else ())
    cores, beside = _SENSES[key]
    return [frozenset(core.split()) for core in cores.split("|")], frozenset(beside.split())
