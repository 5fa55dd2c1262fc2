"""Which rows of a stream table are hot, cold or utilities, and what they are called."""

import re
from bisect import bisect
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count, pairwise

from heatloom_core.reading.header import Header
from heatloom_core.reading.heading_units import unit_fit
from heatloom_core.reading.shapes import Shape
from heatloom_core.reading.stream_columns import HELPERS, LOADS, PERIOD, is_stream_table, role_of
from heatloom_core.reading.stream_loads import reconcile_loads, settle_loads
from heatloom_core.reading.stream_periods import gather_periods, give_periods
from heatloom_core.reading.stream_totals import leave_out_idle_rows, leave_out_totals
from heatloom_core.reading.stream_values import Row, direction, side_of
from heatloom_core.reading.table_file import Problem, TableFile
from heatloom_core.units import label

Role = frozenset[str]
_NO_ROLE: Role = frozenset()
_SIDES = frozenset({"hot", "cold"})
_OF_A_UTILITY = ("name", "kind", "t_in", "t_out", "pressure", "cost", "h", "dt_cont")
_USUAL_UTILITY = re.compile(r"(?i)([hml]p ?)?steam|cooling water|cw|[hml]ps|dampf|kühlwasser|ånga|kylvatten")


def settle_sides(table: TableFile, header: Header) -> None:
    """Turn the rows as read into those of streams, or of utilities."""
    roles = _read_roles(table)
    if is_stream_table(header.row):
        give_periods(table)
        _split_off_utilities(table, roles)
        _settle_streams(table, header)
    elif "cost" in header.row.fields:
        _keep_marked_utilities(table, roles)
        _complete_utilities(table)


def _settle_streams(table: TableFile, header: Header) -> None:
    settle_loads(table, header.row)
    leave_out_totals(table)
    if "cp" not in header.row.required:
        reconcile_loads(table)
    if not (table.column(PERIOD) or table.period_labels):
        leave_out_idle_rows(table)
    _name_streams(table)
    gather_periods(table, header)
    if header.row.fields.get("kind", Shape()).choices == ("hot",):
        _keep_hot_streams(table)
    if table.column("zone"):
        lacking = [number for number, record in zip(table.row_numbers, table.rows, strict=True) if "zone" not in record]
        if 0 < len(lacking) < len(table.rows):
            table.warn("zone_missing", "streams without a zone form one of their own: {rows:rows}.", rows=lacking)


def _read_roles(table: TableFile) -> list[Role]:
    """What each row's kind and the label above it say. Its `kind` becomes plain `hot` or `cold`."""
    starts = sorted(table.labels)
    if not (starts or table.column("kind")):
        return [_NO_ROLE] * len(table.rows)
    roles = []
    for record, number in zip(table.rows, table.row_numbers, strict=True):
        at = bisect(starts, number - 1)
        role = role_of(table.labels[starts[at - 1]]) if at else _NO_ROLE
        if "kind" in record:
            role -= _SIDES
        if isinstance(record.get("kind"), str) and (own := role_of(record["kind"])):
            role |= own
            del record["kind"]
        for side in role & _SIDES:
            record["kind"] = side
        roles.append(role)
    return roles


def _keep_marked_utilities(table: TableFile, roles: Sequence[Role]) -> None:
    wanted = ["utility" in role for role in roles]
    if any(wanted) and any(role and "utility" not in role for role in roles):
        table.keep(wanted)
        wording = "only the rows marked as utilities are taken as such: {rows:rows}."
        table.warn("only_utilities", wording, rows=table.row_numbers)


def _split_off_utilities(table: TableFile, roles: Sequence[Role]) -> None:
    wanted = _which_are_utilities(table, roles)
    if not any(wanted):
        return
    utilities = table.utilities = replace(table, unused={}, columns=list(table.columns))
    utilities.keep(wanted)
    utilities.rows = [{key: row[key] for key in _OF_A_UTILITY if key in row} for row in utilities.rows]
    table.problems += [value for row in utilities.rows for value in row.values() if isinstance(value, Problem)]
    table.drop_rows(utilities.row_numbers)
    wording = 'taken as utilities, not as streams: {rows:rows}. They count unless the case has its own "utilities".'
    table.warn("utilities_among_streams", wording, rows=utilities.row_numbers)
    _complete_utilities(utilities)
    _leave_out_foreign_costs(table, utilities)
    for number, record in enumerate(utilities.rows, 1):
        record.setdefault("name", f"utility {number}")


def _which_are_utilities(table: TableFile, roles: Sequence[Role]) -> list[bool]:
    """A table that is balanced already has loads for its `HU` and `CU` too. A lone `CU` may be a crude unit."""
    wanted = [_is_utility(record, role) for record, role in zip(table.rows, roles, strict=True)]
    named = {at: role for at, record in enumerate(table.rows) if "utility" in (role := _role_by_name(record))}
    sides = {side for at, role in named.items() if (side := direction(table.rows[at])) in role}
    if sides >= _SIDES:
        return [is_utility or at in named for at, is_utility in enumerate(wanted)]
    if lone := [table.row_numbers[at] for at in named if not wanted[at]]:
        wording = "counted as process streams, though named like utilities: {rows:rows}."
        wording += ' Give a utility the kind "HU" or "CU".'
        table.warn("named_like_utilities", wording, rows=lone)
    return wanted


def _is_utility(record: Row, role: Role) -> bool:
    if "utility" in role:
        return True
    if any(map(record.get, LOADS)) or "t_in" not in record:
        return False
    is_priced = bool(record.get("cost")) and not isinstance(record["cost"], Problem)
    return is_priced or "utility" in _role_by_name(record) or _is_usual_utility(record)


def _leave_out_foreign_costs(table: TableFile, utilities: TableFile) -> None:
    """The streams are of use without them."""
    cost = table.column("cost")
    if cost and cost.unit and unit_fit(cost.unit, cost.shape) != "fits":
        for record in (*table.rows, *utilities.rows):
            record.pop("cost", None)
        table.leave_out(cost, f'{cost.unit} cannot be converted to {label(HELPERS["cost"])}; is "currency" set?')


def _is_usual_utility(record: Row) -> bool:
    """Asked only of a row without a load."""
    return bool(_USUAL_UTILITY.fullmatch(str(record.get("name", "")))) and not record.keys() & {"cp", "duty", "flow"}


def _role_by_name(record: Row) -> Role:
    name = str(record.get("name", "")).rstrip("0123456789 _-")
    return role_of(name) if len(name) > 1 and "u" in name.lower() else _NO_ROLE


def _side_of_utility(record: Row) -> str | None:
    """By a name such as `HU`, else by its temperatures. Steam at one temperature is hot."""
    if side := next(iter(_role_by_name(record) & _SIDES), None) or direction(record):
        return side
    is_steam = _is_usual_utility(record) and not str(record["name"]).lower().startswith(("c", "k"))
    return "hot" if is_steam else None


def _complete_utilities(table: TableFile) -> None:
    told = []
    for record, number in zip(table.rows, table.row_numbers, strict=True):
        if "kind" not in record and (side := _side_of_utility(record)):
            record["kind"] = side
            told.append(number)
    if told:
        wording = "whether a utility is hot or cold is told from its name or temperatures: {rows:rows}."
        table.warn("utility_side_guessed", wording, rows=told)


def _keep_hot_streams(table: TableFile) -> None:
    """A site's whole table may be named where only its sources of heat are asked for."""
    rows = zip(table.row_numbers, table.rows, strict=True)
    cold = [number for number, record in rows if (direction(record) or record.get("kind")) == "cold"]
    if 0 < len(cold) < len(table.rows):
        table.drop_rows(cold)
        wording = "left out as cold streams: {rows:rows}. The heat that they need is not deducted."
        table.warn("cold_streams_left_out", wording, rows=cold)


def _name_streams(table: TableFile) -> None:
    """A nameless row that carries on where a named one ends is its next segment. Others are numbered."""
    if all("name" in record for record in table.rows):
        return
    segments = _name_segments(table)
    if segments:
        wording = "taken as further segments of the stream above, having no name: {rows:rows}."
        table.warn("nameless_segments", wording, rows=segments)
    if numbered := _number_streams(table):
        which = "the rows have no names" if len(numbered) == len(table.rows) else "no name in {rows:rows}"
        wording = f"{which}, so hot streams are called H1, H2, ... and cold ones C1, C2, ..."
        table.warn("names_made_up", wording, rows=numbered)


def _name_segments(table: TableFile) -> list[int]:
    segments = []
    for (above, record), number in zip(pairwise(table.rows), table.row_numbers[1:], strict=True):
        carries_on = record.get("t_in") == above.get("t_out") and side_of(record) == side_of(above)
        if "name" not in record and "name" in above and carries_on:
            record |= {key: above[key] for key in ("name", "zone") if key in above and key not in record}
            segments.append(number)
    return segments


def _number_streams(table: TableFile) -> list[int]:
    """Each period counts its own, so that its first hot stream is that of the others."""
    taken = {record.get("name") for record in table.rows}
    counters: dict[tuple[str, str | None], Iterator[int]] = defaultdict(lambda: count(1))
    numbered = []
    for record, number in zip(table.rows, table.row_numbers, strict=True):
        if "name" not in record:
            letter = "H" if side_of(record) == "hot" else "C"
            names = (f"{letter}{serial}" for serial in counters[letter, record.get(PERIOD)])
            record["name"] = next(name for name in names if name not in taken)
            numbered.append(number)
    return numbered
