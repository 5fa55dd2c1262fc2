"""What a column's heading means: a field, perhaps a period of it, and perhaps a unit."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from heatloom_core.errors import KeyPath
from heatloom_core.reading.heading_units import is_unit
from heatloom_core.reading.shapes import Shape, fold

USUAL_HEADINGS = {
    "name": "Stream, Stream name, Utility, Utility name, ID, Stream ID, Tag, Strom, Bezeichnung, Namn, Navn, Nimi",
    "zone": "Plant, Process, Area, Department, Section, Bereich, Osasto",
    "kind": "Type, Stream type, Hot/cold, Typ, Art, Tyyppi",
    "t_in": "Ts, T supply, T sup, T source, T start, T inlet, Supply, Inlet, T ein, Eintritt, T vor",
    "t_out": "Tt, T target, T tar, T end, T outlet, Target, Outlet, T aus, Austritt, T ziel",
    "cp": "mCp, ṁCp, FCp, CP flow, Heat capacity flow, Heat capacity flow rate, Heat capacity rate",
    "duty": "Q, Load, Heat, Heat load, Heat duty, Heat flow, ΔH, Delta H, Enthalpy change, Leistung, Effekt, Teho",
    "h": "HTC, Alpha, α, Film coefficient, Heat transfer coefficient",
    "dt_cont": "ΔT contribution, ΔT shift, Delta T cont, ΔTmin/2",
    "cost": "Price",
    "size": "Capacity",
    "value": "Values",
    "pressure": "p, Druck, Tryck, Paine",
    "temperature": "T, Temp, Temperatur, Lämpötila",
    "flow": "Mass flow, Flow rate, Mass flow rate, Massenstrom",
}
STAND_INS = ("description", "beschreibung", "streamno", "streamnumber", "no", "nr")
"""Columns that give the names if there is no other, the best first."""
_BRACKETED = re.compile(r"(.*?)\s*(?:\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\))", re.DOTALL)
_WORD_END = re.compile(r"[^\W\d_](?=[\W\d_]|$)|\d(?=\D|$)")
_LONGEST = 300


class Meaning(NamedTuple):
    """`path` leads to the value within a row. `position` is its place in a list that is spread over columns."""

    path: KeyPath
    shape: Shape
    unit: str = ""
    position: int | None = None
    inverse: bool = False
    """Whether the column holds one over the field's value, as `Heat to power` does for `power_to_heat`."""


def unbracketed(text: str) -> str:
    text = text.strip()
    found = _BRACKETED.fullmatch(text) if len(text) <= _LONGEST else None
    return (found[2] or found[3] or "").strip() if found and not found[1] else text


def understand(heading: str, row: Shape, periods: Sequence[str] = ()) -> Meaning | None:
    """The part of `row` that a heading such as `Tin`, `CP 2 (MW/K)` or `cost.fixed` stands for."""
    heading = " ".join(heading.replace("（", "(").replace("）", ")").split())
    if heading.startswith("#") or len(heading) > _LONGEST:
        return None
    if row.fields and (meaning := _as_field(heading, row, periods)):
        return meaning
    if not (row.entry and heading):
        return None
    before, unit = _last_bracket(heading)
    if before and is_unit(unit, row.entry):
        return Meaning((before,), row.entry, unit)
    return Meaning((heading,), row.entry)


def _as_field(heading: str, row: Shape, periods: Sequence[str]) -> Meaning | None:
    """By the longest start of the heading that names a field."""
    names = _names(row)
    for end in reversed([found.end() for found in _WORD_END.finditer(heading)]):
        head = heading[:end]
        name = head if head in row.fields else names.get(fold(head))
        if name and (meaning := _within(heading[end:], row.fields[name], periods)):
            return meaning._replace(path=(name, *meaning.path))
    return None


def _last_bracket(text: str) -> tuple[str | None, str]:
    """What stands before the bracket that ends the text, and what is in it. None if there is no such bracket."""
    found = _BRACKETED.fullmatch(text)
    return (found[1], found[2] or found[3] or "") if found else (None, "")


@lru_cache(maxsize=256)
def _names(row: Shape) -> dict[str, str]:
    names = {}
    for name in row.fields.keys() & USUAL_HEADINGS.keys():
        for usual in map(fold, [name, *USUAL_HEADINGS[name].split(", ")]):
            names[usual] = name
            if name in ("t_in", "t_out") and (side := usual.removeprefix("t")) not in ("s", "t"):
                for word in ("t", "temp", "temperature", "temperatur"):
                    names[word + side] = names[side + word] = name
    return names | row.synonyms | {fold(name): name for name in row.fields}


def _within(rest: str, shape: Shape, periods: Sequence[str]) -> Meaning | None:
    """What follows a field's name: nothing, a key within it, a period, a unit, or both of the last."""
    text = rest.lstrip(" ._,/:").rstrip(" *:")
    if not text:
        return Meaning((), shape)
    if rest.startswith(".") and (inner := understand(rest[1:], shape, periods)):
        return inner
    if shape.item and (meaning := _with_period(text, shape, periods)):
        return meaning
    before, last = _last_bracket(text)
    if before == "":
        return Meaning((), shape, last.strip())
    for unit in (text, text.removeprefix("in "), text.replace("_per_", "/").replace("_", "/")):
        if is_unit(unit, shape):
            return Meaning((), shape, unit)
    return understand(text, Shape(models=shape.models), periods) if shape.models else None


def _with_period(text: str, shape: Shape, periods: Sequence[str]) -> Meaning | None:
    """`2`, `winter (MW)` or `MW winter`."""
    before, last = _last_bracket(text)
    if before is None:
        before, _, last = text.rpartition(" ")
    for period, unit in ((text, ""), (before, last), (last, before)):
        position = _position(unbracketed(period).strip("_ ,"), periods)
        if position is not None and (not unit or is_unit(unbracketed(unit), shape)):
            return Meaning((), shape, unbracketed(unit), position)
    return None


def _position(text: str, periods: Sequence[str]) -> int | None:
    names = [name.casefold() for name in periods]
    if text and text.casefold() in names:
        return names.index(text.casefold())
    found = re.fullmatch(r"(?:period ?|p)?([0-9]{1,5})", text, re.IGNORECASE)
    return int(found[1]) - 1 if found else None
