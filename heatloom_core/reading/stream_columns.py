"""The columns that a table of streams may have beside the keys of a stream, and how they are known."""

import re
from dataclasses import replace
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from heatloom_core.reading.guessing import Rank
from heatloom_core.reading.header import Header
from heatloom_core.reading.heading_units import unit_fit
from heatloom_core.reading.rival_columns import NOT_A_LOAD
from heatloom_core.reading.shapes import Shape
from heatloom_core.reading.table_file import Column, TableFile
from heatloom_core.reading.unit_text import looks_like_a_unit, split_unit
from heatloom_core.reading.vocabulary import read_words

HELPERS = {
    "flow": "kg/s",
    "specific_heat": "kJ/kg K",
    "latent_heat": "kJ/kg",
    "volume_flow": "m3/s",
    "density": "kg/m3",
    "enthalpy_in": "kW",
    "enthalpy_out": "kW",
    "specific_enthalpy_in": "kJ/kg",
    "specific_enthalpy_out": "kJ/kg",
    "hours": "h",
    "cost": "money/kW year",
}
"""Columns of numbers, with their units. The cost is that of a utility among the streams."""
PERIOD = "period"
"""The column that says which period a row is for."""
LOADS = ("cp", "duty", "specific_heat", "latent_heat", "enthalpy_in", "specific_enthalpy_in", "fluid")
ONLY_IF_USED = (*HELPERS, "fluid", "pressure", "dew_point")
"""A fault in one of these cells counts only in a row that needs it."""


class Span(NamedTuple):
    """A stream's operating hours in it lie above `shorter`, which are those of the next shorter span."""

    name: str
    hours: float
    shorter: float


_SPANS = dict.fromkeys(("a", "y", "yr", "year"), Span("year", 8760, 24))
_SPANS |= dict.fromkeys(("d", "day"), Span("day", 24, 0))
_SPANS |= {"week": Span("week", 168, 24), "month": Span("month", 730, 24)}


def is_stream_table(row: Shape) -> bool:
    return {"t_in", "t_out", "cp", "duty"} <= row.fields.keys() and "t_in" in row.required


def is_side_table(row: Shape) -> bool:
    """Whether its rows are streams or utilities."""
    return {"t_in", "t_out", "kind"} <= row.fields.keys()


def helper_shapes() -> dict[str, Shape]:
    numbers = {key: Shape(frozenset({"number"}), units=frozenset({unit})) for key, unit in HELPERS.items()}
    return {key: replace(number, item=number) for key, number in numbers.items()} | {PERIOD: Shape(frozenset({"text"}))}


@lru_cache(maxsize=1024)
def role_of(text: str) -> frozenset[str]:
    """Which of `hot`, `cold`, `utility` and `process` a text such as `HU` or `Cold streams` says, and no more."""
    short = {"h": "hot", "c": "cold", "hs": "hot", "cs": "cold", "u": "utility", "p": "process"}
    words = read_words(short.get(text.casefold(), text[:40]))
    role = words.concepts - {"stream", "process"} or {"process" for _ in words.concepts}
    fits = not words.unknown and role <= {"hot", "cold", "utility", "process"} and not {"hot", "cold"} <= role
    return frozenset(role if fits else ())


def may_be_specific(column: Column) -> bool:
    """Whether a `cp` may be per kilogram. `m cp` and `heat capacity rate` are not, but `mass heat capacity` is."""
    said = _concepts(column.heading)
    is_a_flow = said & {"flow", "dot"} or re.search(r"(?i)^[mṁ]\W*c|rate", column.heading)
    return not column.unit and column.rank != Rank.NAMED and not is_a_flow


def complete_stream_columns(table: TableFile, header: Header) -> None:
    """Give a meaning to the columns that only their neighbours or their units explain."""
    _pair_enthalpies(table, header)
    if not any(table.column(key) for key in LOADS):
        _take_by_unit(table, header, ("cp", "duty", "specific_heat"))
    if any(column.key == "duty" and span_of(column.unit) for column in table.columns):
        _take_hours(table, header)
    is_per_mass = any(table.column(key) for key in ("specific_heat", "latent_heat", "specific_enthalpy_in"))
    if is_per_mass or any(column.key == "cp" and may_be_specific(column) for column in table.columns):
        if not (table.column("flow") or table.column("volume_flow")):
            _take_by_unit(table, header, ("flow", "volume_flow"))
        _tell_specific_heat_apart(table, header.row)


def span_of(unit: str) -> Span | None:
    """The time that an energy such as `MWh/a` is for."""
    found = re.search(r"(?:/|\bper\b)\s*(\w+)\s*$", unit)
    return _SPANS.get(found[1]) if found else None


def _take_hours(table: TableFile, header: Header) -> None:
    """Beside an energy per year or day, a column in hours says how long the stream runs, even as `h/a`."""
    if table.column("hours") or ("hours",) in header.absent:
        return
    film = [column for column in table.columns if column.key == "h" and column.rank != Rank.NAMED]
    for index in [*table.spare_columns(), *(column.index for column in film)]:
        heading = f"{table.headings[index]} {table.heading_units[index]}"
        if "hours" in read_words(heading).concepts or re.search(r"[(\[]h[)\]]|\bh/(a|y|yr|year|d|day)\b", heading):
            table.columns = [column for column in table.columns if column.index != index]
            table.columns.append(
                Column(index, table.headings[index], ("hours",), header.row.fields["hours"], rank=Rank.GUESS)
            )
            return


def _concepts(heading: str) -> frozenset[str]:
    return read_words(split_unit(heading)[0]).concepts


def _pair_enthalpies(table: TableFile, header: Header) -> None:
    """`Enthalpy in` beside `Enthalpy out` is one end of the stream, and the load is their difference.

    Without its other end, such a column is no enthalpy: in `Heat in (kW)` the "in" is a preposition.
    """
    unnamed = [column for column in table.columns if column.rank != Rank.NAMED and column.key in (*LOADS, *HELPERS)]
    pairs = _ends(table, [*table.spare_columns(), *(column.index for column in unnamed)])
    for column in unnamed:
        if any(column.index in pair for pair in pairs):
            table.columns.remove(column)
    for (inlet, outlet), name in product(pairs, ("enthalpy", "specific_enthalpy")):
        fit = all(_fits(table, header, index, f"{name}_in") for index in (inlet, outlet))
        if fit and not table.column(f"{name}_in"):
            _take(table, header, inlet, f"{name}_in", Rank.WORDS)
            _take(table, header, outlet, f"{name}_out", Rank.WORDS)
    for column in unnamed:
        if "enthalpy" in column.key and not any(column.index in pair for pair in pairs):
            _without_other_end(table, header, column)


def _ends(table: TableFile, candidates: list[int]) -> list[tuple[int, int]]:
    """Pairs of columns of heat whose headings differ only in "in" and "out"."""
    said = {index: _concepts(table.headings.get(index, "")) for index in candidates}
    of_heat = [index for index in candidates if said[index] & {"enthalpy", "h", "heat", "duty"}]
    return [(a, b) for a, b in product(of_heat, repeat=2) if "in" in said[a] and said[a] ^ said[b] == {"in", "out"}]


def _without_other_end(table: TableFile, header: Header, column: Column) -> None:
    table.columns.remove(column)
    if column.key == "enthalpy_in" and column.unit and split_unit(column.heading)[0].lower().endswith(" in"):
        _take(table, header, column.index, "duty", Rank.GUESS)


def _take_by_unit(table: TableFile, header: Header, keys: tuple[str, ...]) -> None:
    """A column in kg/s is a flow and one in kJ/kg K a specific heat, whatever their headings."""
    for index, key in product(table.spare_columns(), keys):
        said = _concepts(table.headings[index])
        is_ruled_out = key in ("cp", "duty") and said & (NOT_A_LOAD | {"in", "out"})
        if not is_ruled_out and (key,) not in header.absent and _fits(table, header, index, key):
            _take(table, header, index, key, Rank.GUESS)


def _fits(table: TableFile, header: Header, index: int, key: str) -> bool:
    unit = table.heading_units.get(index, "")
    return looks_like_a_unit(unit) and unit_fit(unit, header.row.fields[key]) == "fits"


def _take(table: TableFile, header: Header, index: int, key: str, rank: Rank) -> None:
    unit = table.heading_units[index]
    table.columns.append(Column(index, table.headings[index], (key,), header.row.fields[key], unit, rank=rank))


def _tell_specific_heat_apart(table: TableFile, row: Shape) -> None:
    """Of `Cp` and `CP` or `mCp` in one table, the first is per kilogram."""
    rivals = [column for column in table.columns if column.path == ("cp",) and column.position is None]
    plain = sorted(filter(may_be_specific, rivals), key=lambda column: column.heading.isupper())
    if len(rivals) > 1 and plain and table.column("flow"):
        table.replace_column(plain[0], path=("specific_heat",), shape=row.fields["specific_heat"], rank=Rank.GUESS)
