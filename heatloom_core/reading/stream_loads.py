"""A stream's load from what its row gives: a mass flow and a specific heat, a signed duty, or both cp and duty."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from operator import sub
from typing import Any

from heatloom_core.errors import InputError
from heatloom_core.reading.guessing import Rank
from heatloom_core.reading.heading_units import split_unit
from heatloom_core.reading.shapes import Shape
from heatloom_core.reading.table_file import Column, Problem, TableFile
from heatloom_core.reading.vocabulary import read_words
from heatloom_core.units import Quantity, Unit, converts, in_fahrenheit

Row = dict[Any, Any]
HELPERS = {
    "flow": "kg/s",
    "specific_heat": "kJ/kg K",
    "latent_heat": "kJ/kg",
    "volume_flow": "m3/s",
    "density": "kg/m3",
    "cost": "money/kW year",
}
"""Columns that a stream table may have beside the keys of a stream. The cost is that of a utility among them."""
LOADS = ("cp", "duty", "specific_heat", "latent_heat", "fluid")
ONLY_IF_USED = (*HELPERS, "fluid", "pressure", "dew_point")
"""A fault in one of these cells counts only in a row that needs it."""
_LARGEST_SPECIFIC_HEAT = 15.0  # hydrogen has 14.3 kJ/kg K


def tell_specific_heat_apart(table: TableFile, row: Shape) -> None:
    """Of `Cp` and `CP` or `mCp` in one table, the first is per kilogram."""
    rivals = [c for c in table.columns if c.path == ("cp",) and c.position is None]
    plain = sorted((c for c in rivals if _may_be_specific(c)), key=lambda column: column.heading.isupper())
    if "specific_heat" in row.fields and len(rivals) > 1 and plain and table.column("flow"):
        specific = replace(plain[0], path=("specific_heat",), shape=row.fields["specific_heat"], rank=Rank.GUESS)
        table.columns[table.columns.index(plain[0])] = specific


def settle_loads(table: TableFile, row: Shape) -> None:
    _take_signs_off(table)
    cp, flow = table.column("cp"), table.column("flow") or table.column("volume_flow")
    if cp and flow and _may_be_specific(cp) and not table.column("specific_heat"):
        _weigh_specific_heat(table, cp, row)
    duty = table.column("duty")
    if flow and duty and not (cp or duty.unit) and duty.rank and re.search(r"(?i)ent(h)?alp|h$", duty.heading):
        wording = "{column} is taken as a load in kW. If it is per kilogram, give its unit."
        table.warn("enthalpy_as_duty", wording, column=table.title(duty.index))
    _multiply_out(table)
    _doubt_the_film(table)
    if "cp" not in row.required:
        _reconcile(table)


def _may_be_specific(column: Column) -> bool:
    said = read_words(split_unit(column.heading)[0]).concepts
    return (
        not column.unit
        and column.rank != Rank.NAMED
        and not said & {"flow", "mass"}
        and "rate" not in column.heading.lower()
    )


def _values(record: Row, key: str, unit: str) -> list[float]:
    """A cell's numbers in `unit`: one, or one for each period. There is none if it is empty or faulty."""
    value = record.get(key)
    if type(value) is float and not (unit == "temperature" and in_fahrenheit()):
        return [value]
    try:
        numbers = [Unit(unit).read(item) for item in (value if isinstance(value, list) else [value])]
    except InputError:
        return []
    return numbers if all(isinstance(number, int | float) for number in numbers) else []


def _each(work: Callable[..., float], *values: list[float]) -> list[float]:
    if len(values) == 2 and len(values[0]) == len(values[1]) == 1:
        return [work(values[0][0], values[1][0])]
    count = max(map(len, values))
    if any(len(value) not in (1, count) for value in values) or not count:
        return []
    return list(map(work, *(value * (count // len(value)) for value in values)))


def _drops(record: Row) -> list[float]:
    return _each(sub, _values(record, "t_in", "temperature"), _values(record, "t_out", "temperature"))


def direction(record: Row) -> str | None:
    drop = max(_drops(record), key=abs, default=0)
    return "hot" if drop > 0 else "cold" if drop < 0 else None


def _load_by_cp(record: Row) -> list[float]:
    return _each(lambda cp, drop: abs(cp * drop), _values(record, "cp", "kW/K"), _drops(record))


def _agree(a: list[float], b: list[float], share: float = 0.01) -> bool:
    return all(_each(lambda x, y: abs(x - y) <= share * min(x, y), a, b))


def _sign(value: Any) -> float:
    if isinstance(value, list):
        return next(filter(None, map(_sign, value)), 0)
    number = value.number if isinstance(value, Quantity) else value if isinstance(value, int | float) else 0
    return number and math.copysign(1, number)


def _size(value: Any) -> Any:
    if isinstance(value, Quantity):
        return Quantity.of(abs(value.number), value.unit)
    return list(map(_size, value)) if isinstance(value, list) else abs(value) if isinstance(value, float) else value


def _take_signs_off(table: TableFile) -> None:
    """A sign that follows hot and cold says no more than that. One that does not is left, to be refused."""
    for key in ("duty", "cp", "latent_heat"):
        if not (column := table.column(key)) or all(_sign(record.get(key)) >= 0 for record in table.rows):
            continue
        signed = [(record, sign) for record in table.rows if (sign := _sign(record.get(key)))]
        pairs = {(side, sign) for record, sign in signed if (side := record.get("kind") or direction(record))}
        if len(pairs) != len(dict(pairs)):
            continue
        sides = {sign: side for side, sign in pairs}
        for record, sign in signed:
            record[key] = _size(record[key])
            if len(sides) == 2 and "kind" not in record and not direction(record):
                record["kind"] = sides[sign]
        negative = " and ".join(sorted((side for side, sign in pairs if sign < 0), reverse=True)) or "some"
        wording = "{column} is negative for {sides} streams. Its size is taken."
        table.warn("signed_loads", wording, column=table.title(column.index), sides=negative)


def _mass_flow(record: Row) -> list[float]:
    by_volume = _values(record, "volume_flow", "m3/s"), _values(record, "density", "kg/m3")
    return _values(record, "flow", "kg/s") or _each(lambda volume, density: volume * density, *by_volume)


def _weigh_specific_heat(table: TableFile, cp: Column, row: Shape) -> None:
    """Beside a flow, a cp without a unit is per kilogram, unless the duties show that it is not."""
    rows = [record for record in table.rows if record.get("cp")]
    rows = [r for r in rows if not (isinstance(r["cp"], Quantity) and converts(r["cp"].unit, "kW/K"))]
    if not any("flow" in record or "volume_flow" in record for record in rows):
        return
    tested = [(load, duty) for r in rows if any(load := _load_by_cp(r)) and (duty := _values(r, "duty", "kW"))]
    if 2 * sum(_agree(*pair, 0.05) for pair in tested) > len(tested):
        return
    for record in rows:
        record["specific_heat"] = record.pop("cp")
    specific = replace(cp, path=("specific_heat",), shape=row.fields["specific_heat"])
    table.columns = [*(column for column in table.columns if column is not cp or len(rows) < len(table.rows)), specific]
    table.warn(
        "cp_as_specific_heat",
        "beside a flow, {column} is taken as a specific heat and multiplied by it. {case_advice}",
        column=table.title(cp.index),
        case_advice='If it is in kW/K already, say so in its heading or name it as cp under "columns".',
    )


def _multiply_out(table: TableFile) -> None:
    """Give a row without a load the one that its flow implies, and drop the cells that it no longer needs."""
    if not (helpers := [column for column in table.columns if column.path[0] in ONLY_IF_USED]):
        return
    used = {"cost", "pressure"} if table.utilities else set[str]()
    for record, number in zip(table.rows, table.row_numbers, strict=True):
        steady = _drops(record) and not direction(record)
        key = (
            "latent_heat"
            if record.get("latent_heat") and (steady or not record.get("specific_heat"))
            else "specific_heat"
        )
        kept: Sequence[str] = ()
        if not record.get("cp") and record.get(key):
            parts = [
                key,
                *(["flow"] if "flow" in record or "volume_flow" not in record else ["volume_flow", "density"]),
            ]
            problem = next(filter(None, (_fault(table, record, number, part) for part in parts)), None)
            if not problem and not (record.get("duty") and key == "latent_heat"):
                product = _each(lambda flow, heat: flow * heat, _mass_flow(record), _values(record, key, HELPERS[key]))
                record["cp" if key == "specific_heat" else "duty"] = product[0] if len(product) == 1 else product
                used.update(parts)
                if key == "specific_heat" and record.get("latent_heat") and "duty" not in record:
                    remedy = "Give the change of phase a row of its own, with the same name and one temperature."
                    problem = Problem(number - 1, None, "the row has both a specific and a latent heat.", remedy)
            if problem and not record.get("duty") and problem not in table.problems:
                table.problems.append(problem)
        elif "cp" not in record and "duty" not in record:
            kept = ("fluid", "pressure", "flow", "dew_point") if "fluid" in record else ()
            table.problems += [record[name] for name in kept if isinstance(record.get(name), Problem)]
            used.update(kept)
        for name in ONLY_IF_USED:
            if name not in kept:
                record.pop(name, None)
    for column in helpers:
        if column.path[0] not in used:
            table.leave_out(column)
    bare = [
        c for c in table.columns if c.path[0] in used & HELPERS.keys() - {"cost"} and not c.unit and "fluid" not in used
    ]
    if bare:
        taken = (f"{table.title(column.index)} in {HELPERS[str(column.path[0])]}" for column in bare)
        wording = "for want of a unit in the heading, bare numbers are taken as: {columns}."
        table.warn("unit_assumed", wording, columns=", ".join(taken))


def _fault(table: TableFile, record: Row, number: int, key: str) -> Problem | None:
    column, value = table.column(key), record.get(key)
    if isinstance(value, Problem):
        return value
    if not column:
        heat = table.column("specific_heat") or table.column("latent_heat")
        assert heat
        what = "a density" if key == "density" else "a mass flow"
        problem = f"this is per kilogram, and without {what} it cannot be converted to kW/K or kW."
        return Problem(table.top, heat.index, problem, f'Add a column "{key}", or name it under "columns".')
    if value is None:
        return Problem(number - 1, column.index, "this is missing.", 'Fill it in, or give "cp" or "duty".')
    try:
        sizes = [Unit(HELPERS[key]).read(item) for item in (value if isinstance(value, list) else [value])]
    except InputError as error:
        in_heading = isinstance(value, Quantity) and value.unit == column.unit
        return Problem(table.top if in_heading else number - 1, column.index, error.problem, error.remedy)
    if min(sizes) < 0:
        return Problem(number - 1, column.index, "this is negative.", "Give its size.")
    if key == "specific_heat" and not column.unit and isinstance(value, float) and value > _LARGEST_SPECIFIC_HEAT:
        problem = "beside a flow this may be a specific heat, but it is too large for one in kJ/kg K."
        remedy = f'Give its unit in the heading or under "columns", as in {{cp: "{column.heading} [kW/K]"}} or '
        return Problem(table.top, column.index, problem, remedy + f'{{specific_heat: "{column.heading} [J/kg K]"}}.')
    return None


def _doubt_the_film(table: TableFile) -> None:
    """`H` is the symbol of the load too."""
    if not (column := table.column("h")) or column.unit or column.rank == Rank.NAMED:
        return
    pairs = []
    for record in table.rows:
        load, film = _values(record, "duty", "kW") or _load_by_cp(record), _values(record, "h", "kW/m2 K")
        if load and film and load[0]:
            pairs.append((load[0], abs(film[0])))
            if not any(_agree([load[0]], [abs(film[0]) * scale], 0.02) for scale in (1, 1000)):
                return
    if len({load for load, _ in pairs}) > 1 or (pairs and pairs[0][1] > 50):
        for record in table.rows:
            if (load := record.pop("h", None)) and "cp" not in record and _agree([pairs[0][0]], [pairs[0][1]], 0.02):
                record.setdefault("duty", _size(load))
        table.leave_out(column, "it equals the load in every row, so it is no film coefficient")


def _reconcile(table: TableFile) -> None:
    """Where cp and duty disagree the duty counts, unless it is zero or only cp has a stated unit."""
    if not (duty := table.column("duty")):
        return
    cp = table.column("cp") or table.column("specific_heat")
    rows = zip(table.row_numbers, table.rows, strict=True)
    tested = [(n, r, _load_by_cp(r), _values(r, "duty", "kW")) for n, r in rows if "cp" in r and "duty" in r]
    odd = [(n, r, by_cp, given) for n, r, by_cp, given in tested if not _agree(by_cp, given) and direction(r)]
    odd = [entry for entry in odd if min(entry[3]) >= 0 and _sign(entry[1]["cp"]) >= 0]
    if not odd or not cp:
        return
    scaled = len(odd) > len(tested) / 2 and not any(_agree(by_cp, given, 1) for _, _, by_cp, given in odd)
    for drop in ("cp", "duty"):
        chosen = [e for e in odd if (drop == "duty") == (not any(e[3]) or bool(scaled and cp.unit and not duty.unit))]
        for _, record, _, _ in chosen:
            del record[drop]
        if chosen:
            _, _, by_cp, given = worst = max(chosen, key=lambda entry: abs(entry[2][0] - entry[3][0]))
            counts = ("The duty counts." if drop == "cp" else "cp counts.") + " Check the units of both." * scaled
            where = "in row {row} " * (len(chosen) > 1)
            table.warn(
                "duty_disagrees_with_cp",
                f"the duty disagrees with cp in {{rows:rows}}: {where}it is {{duty:,.6g}} kW, "
                f"but cp gives {{by_cp:,.6g}} kW. {counts}",
                rows=[entry[0] for entry in chosen],
                row=worst[0],
                duty=given[0],
                by_cp=by_cp[0],
            )
