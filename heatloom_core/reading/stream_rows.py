"""Which rows of a stream table are hot, cold or utilities, and what they are called."""

import re
from bisect import bisect
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

from heatloom_core.reading.heading_units import unit_fit
from heatloom_core.reading.shapes import Shape
from heatloom_core.reading.stream_loads import HELPERS, LOADS, Row, direction, settle_loads
from heatloom_core.reading.table_file import Problem, TableFile
from heatloom_core.reading.vocabulary import read_words
from heatloom_core.units import label, same_size

_OF_A_UTILITY = ("name", "kind", "t_in", "t_out", "pressure", "cost", "h", "dt_cont")
_USUAL_UTILITY = re.compile(r"(?i)([hml]p ?)?steam|cooling water|cw|[hml]ps|dampf|kühlwasser|ånga|kylvatten")


def is_stream_table(row: Shape) -> bool:
    return {"t_in", "t_out", "cp", "duty"} <= row.fields.keys() and "t_in" in row.required


def is_side_table(row: Shape) -> bool:
    """Whether its rows are streams or utilities."""
    return {"t_in", "t_out", "kind"} <= row.fields.keys()


@lru_cache(maxsize=1024)
def role_of(text: str) -> frozenset[str]:
    """Which of `hot`, `cold`, `utility` and `process` a text such as `HU` or `Cold streams` says, and no more."""
    short = {"h": "hot", "c": "cold", "hs": "hot", "cs": "cold", "u": "utility", "p": "process"}
    words = read_words(short.get(text.casefold(), text[:40]))
    role = words.concepts - {"stream", "process"} or {"process" for _ in words.concepts}
    fits = not words.unknown and role <= {"hot", "cold", "utility", "process"} and not {"hot", "cold"} <= role
    return frozenset(role if fits else ())


def settle_sides(table: TableFile, row: Shape) -> None:
    """Turn the rows as read into those of streams, or of utilities."""
    starts = sorted(table.labels)
    roles = []
    for record, number in zip(table.rows, table.row_numbers, strict=True):
        above = role_of(table.labels[starts[at - 1]]) if starts and (at := bisect(starts, number - 1)) else frozenset()
        own = role_of(record["kind"]) if isinstance(record.get("kind"), str) else frozenset()
        role = own | (above - {"hot", "cold"} if "kind" in record else above)
        if own:
            del record["kind"]
        for side in role & {"hot", "cold"}:
            record["kind"] = side
        roles.append(role)
    if is_stream_table(row):
        _split_off_utilities(table, roles)
        _settle_streams(table, row)
    elif "cost" in row.fields:
        if any(wanted := ["utility" in role for role in roles]) and any(r and "utility" not in r for r in roles):
            table.keep(wanted)
            table.warn(
                "only_utilities",
                "only the rows marked as utilities are taken as such: {rows:rows}.",
                rows=table.row_numbers,
            )
        _complete_utilities(table)
    _warn_of_lone_units(table)


def _split_off_utilities(table: TableFile, roles: Sequence[frozenset[str]]) -> None:
    def is_utility(record: Row, role: frozenset[str]) -> bool:
        if "utility" in role or record.get("cp") or record.get("duty") or any(map(record.get, LOADS)):
            return "utility" in role
        is_priced = bool(record.get("cost")) and not isinstance(record["cost"], Problem)
        return "t_in" in record and (is_priced or "utility" in _role_by_name(record) or _is_usual_utility(record))

    # A table that is balanced already has loads for its utilities too. A lone "CU" may be a crude unit.
    by_name = [role if "utility" in (role := _role_by_name(record)) else frozenset() for record in table.rows]
    is_pair = {"hot", "cold"} <= {
        side for role, r in zip(by_name, table.rows, strict=True) if role and (side := direction(r)) in role
    }
    wanted = [
        is_utility(r, role) or bool(named and is_pair)
        for r, role, named in zip(table.rows, roles, by_name, strict=True)
    ]
    if lone := [n for n, named, taken in zip(table.row_numbers, by_name, wanted, strict=True) if named and not taken]:
        table.warn(
            "named_like_utilities",
            "counted as process streams, though named like utilities: {rows:rows}. "
            'Give a utility the kind "HU" or "CU".',
            rows=lone,
        )
    if not any(wanted):
        return
    utilities = table.utilities = replace(table, unused={}, columns=list(table.columns))
    utilities.keep(wanted)
    utilities.rows = [{key: row[key] for key in _OF_A_UTILITY if key in row} for row in utilities.rows]
    table.problems += [value for row in utilities.rows for value in row.values() if isinstance(value, Problem)]
    table.keep([not taken for taken in wanted])
    table.warn(
        "utilities_among_streams",
        'taken as utilities, not as streams: {rows:rows}. They count unless the case has its own "utilities".',
        rows=utilities.row_numbers,
    )
    _complete_utilities(utilities)
    cost = table.column("cost")
    if cost and cost.unit and unit_fit(cost.unit, cost.shape) != "fits":  # the streams are of use without it
        for record in (*table.rows, *utilities.rows):
            record.pop("cost", None)
        table.leave_out(cost, f'{cost.unit} cannot be converted to {label(HELPERS["cost"])}; is "currency" set?')
    for number, record in enumerate(utilities.rows, 1):
        record.setdefault("name", f"utility {number}")


def _is_usual_utility(record: Row) -> bool:
    """Asked only of a row without a load."""
    return bool(_USUAL_UTILITY.fullmatch(str(record.get("name", "")))) and not record.keys() & {"cp", "duty", "flow"}


def _role_by_name(record: Row) -> frozenset[str]:
    name = str(record.get("name", "")).rstrip("0123456789 _-")
    return role_of(name) if len(name) > 1 and "u" in name.lower() else frozenset()


def _steam(record: Row) -> str | None:
    return "hot" if _is_usual_utility(record) and not str(record["name"]).lower().startswith(("c", "k")) else None


def _complete_utilities(table: TableFile) -> None:
    told = []
    for record, number in zip(table.rows, table.row_numbers, strict=True):
        if "kind" not in record:
            sides = _role_by_name(record) & {"hot", "cold"}
            if side := next(iter(sides), None) or direction(record) or _steam(record):
                record["kind"] = side
                told.append(number)
    if told:
        table.warn(
            "utility_side_guessed",
            "whether a utility is hot or cold is told from its name or temperatures: {rows:rows}.",
            rows=told,
        )


def _settle_streams(table: TableFile, row: Shape) -> None:
    settle_loads(table, row)
    _name_streams(table)
    if row.fields.get("kind", Shape()).choices == ("hot",):
        _keep_hot_streams(table)
    if table.column("zone") and len({"zone" in record for record in table.rows}) == 2:
        lacking = [n for n, record in zip(table.row_numbers, table.rows, strict=True) if "zone" not in record]
        table.warn("zone_missing", "streams without a zone form one of their own: {rows:rows}.", rows=lacking)


def _keep_hot_streams(table: TableFile) -> None:
    """A site's whole table may be named where only its sources of heat are asked for."""
    hot = [(direction(record) or record.get("kind")) != "cold" for record in table.rows]
    if any(hot) and (cold := [number for number, kept in zip(table.row_numbers, hot, strict=True) if not kept]):
        table.keep(hot)
        table.warn(
            "cold_streams_left_out",
            "left out as cold streams: {rows:rows}. The heat that they need is not deducted.",
            rows=cold,
        )


def _name_streams(table: TableFile) -> None:
    """A nameless row that carries on where a named one ends is its next segment. Others are numbered."""
    if all("name" in record for record in table.rows):
        return
    taken, counts = {record.get("name") for record in table.rows}, {"H": 0, "C": 0}
    segments, numbered = [], []
    before: Row = {}
    for record, number in zip(table.rows, table.row_numbers, strict=True):
        side = record.get("kind") or direction(record)
        if "name" in record:
            before = record
        elif before and record.get("t_in") == before.get("t_out") and side == (before.get("kind") or direction(before)):
            record |= {key: before[key] for key in ("name", "zone") if key in before and key not in record}
            segments.append(number)
            before = record
        else:
            letter, before = "H" if side == "hot" else "C", {}
            while "name" not in record or record["name"] in taken:
                counts[letter] += 1
                record["name"] = f"{letter}{counts[letter]}"
            numbered.append(number)
    if segments:
        table.warn(
            "nameless_segments",
            "taken as further segments of the stream above, having no name: {rows:rows}.",
            rows=segments,
        )
    if numbered:
        which = "the rows have no names" if len(numbered) == len(table.rows) else "no name in {rows:rows}"
        table.warn(
            "names_made_up", f"{which}, so hot streams are called H1, H2, ... and cold ones C1, C2, ...", rows=numbered
        )


def _warn_of_lone_units(table: TableFile) -> None:
    """A bare number has its key's unit, which is easily forgotten beside columns in other units."""
    ends = [column for column in table.columns if column.path[0] in ("t_in", "t_out")]
    unit = next((end.unit for end in ends if end.unit), label("temperature"))
    american = same_size(unit, "°F", "°C") if unit not in ("°C", "K", "C") else False
    other = not same_size(unit, label(ends[0].shape.unit or ""), "°C") if ends and any(e.unit for e in ends) else False
    keys = ["t_in", "t_out"] * other + ["cp", "duty", "h", "dt_cont"] * american
    bare = [c for c in table.columns if c.path[0] in keys and not c.unit and c.index not in table.unit_columns]
    if bare := [c for c in bare if any(isinstance(record.get(c.path[0]), float) for record in table.rows)]:
        taken = (f"{table.title(column.index)} in {label(column.shape.unit or '')}" for column in bare)
        table.warn(
            "unit_assumed_beside_other",
            "beside temperatures in {unit}, bare numbers are still taken as: {columns}.",
            unit=unit,
            columns=", ".join(taken),
        )
