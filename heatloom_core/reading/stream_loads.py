"""A stream's load from what its row gives: a flow and a specific heat, two enthalpies, a year's energy and so on."""

import re
from dataclasses import replace
from operator import mul
from typing import NamedTuple

from heatloom_core.errors import InputError
from heatloom_core.reading.guessing import Rank
from heatloom_core.reading.shapes import Shape
from heatloom_core.reading.stream_columns import HELPERS, ONLY_IF_USED, Span, may_be_specific, span_of
from heatloom_core.reading.stream_values import (
    Row,
    agree,
    as_cell,
    as_list,
    direction,
    drops,
    in_each_period,
    load_by_cp,
    load_of,
    side_of,
    sign_of,
    size_of,
    values_of,
)
from heatloom_core.reading.table_file import Column, Problem, TableFile
from heatloom_core.units import Quantity, Unit, converts

_LARGEST_SPECIFIC_HEAT = 15.0  # hydrogen has 14.3 kJ/kg K
_OF_A_FLUID = ("fluid", "pressure", "flow", "dew_point")


def settle_loads(table: TableFile, row: Shape) -> None:
    """Leave each row with a `cp` or a `duty` above zero, or with a fluid, and with no cell that only served those."""
    for key in ("duty", "cp", "latent_heat"):
        _take_signs_off(table, key)
    cp = table.column("cp")
    duty = table.column("duty")
    if table.column("flow") or table.column("volume_flow"):
        if cp and may_be_specific(cp) and not table.column("specific_heat"):
            _weigh_specific_heat(table, cp, row)
        if duty and not cp:
            _doubt_the_enthalpy(table, duty)
    used = _spread_over_hours(table, row)
    _derive_loads(table, used)
    _doubt_the_film(table)


def _take_signs_off(table: TableFile, key: str) -> None:
    """A sign that follows hot and cold says no more than that. One that does not is left, to be refused."""
    column = table.column(key)
    if not column or all(sign_of(record.get(key)) >= 0 for record in table.rows):
        return
    signed = [(record, sign) for record in table.rows if (sign := sign_of(record.get(key)))]
    pairs = {(side, sign) for record, sign in signed if (side := side_of(record))}
    if len(pairs) != len(dict(pairs)):
        return
    side_by_sign = {sign: side for side, sign in pairs}
    for record, sign in signed:
        record[key] = size_of(record[key])
        if len(side_by_sign) == 2 and not side_of(record):
            record["kind"] = side_by_sign[sign]
    negative = " and ".join(sorted((side for side, sign in pairs if sign < 0), reverse=True))
    wording = "{column} is negative for {sides} streams. Its size is taken."
    table.warn("signed_loads", wording, column=table.title(column.index), sides=negative or "some")


def _weigh_specific_heat(table: TableFile, cp: Column, row: Shape) -> None:
    """Beside a flow, a cp without a unit is per kilogram, unless the duties show that it is not."""
    rows = [record for record in table.rows if record.get("cp") and not _is_in_kw_per_k(record["cp"])]
    if not any("flow" in record or "volume_flow" in record for record in rows) or _duties_confirm_cp(rows):
        return
    for record in rows:
        record["specific_heat"] = record.pop("cp")
    table.columns.append(replace(cp, path=("specific_heat",), shape=row.fields["specific_heat"]))
    if len(rows) == len(table.rows):
        table.columns.remove(cp)
    table.warn(
        "cp_as_specific_heat",
        "beside a flow, {column} is taken as a specific heat and multiplied by it. {case_advice}",
        column=table.title(cp.index),
        case_advice='If it is in kW/K already, say so in its heading or name it as cp under "columns".',
    )


def _is_in_kw_per_k(cp: object) -> bool:
    return isinstance(cp, Quantity) and converts(cp.unit, "kW/K")


def _duties_confirm_cp(rows: list[Row]) -> bool:
    pairs = [(load_by_cp(record), values_of(record, "duty", "kW")) for record in rows]
    tested = [(by_cp, duty) for by_cp, duty in pairs if any(by_cp) and duty]
    return 2 * sum(agree(by_cp, duty, 0.05) for by_cp, duty in tested) > len(tested)


def _doubt_the_enthalpy(table: TableFile, duty: Column) -> None:
    if not duty.unit and duty.rank != Rank.NAMED and re.search(r"(?i)ent(h)?alp|h$", duty.heading):
        wording = "{column} is taken as a load in kW. If it is per kilogram, give its unit."
        table.warn("enthalpy_as_duty", wording, column=table.title(duty.index))


def _spread_over_hours(table: TableFile, row: Shape) -> set[str]:
    """An energy per year or day is a load in the row's own operating hours. Returns the helper columns that were used.

    Where a duty may be a time series, it holds for every hour of the year, so its energy is spread over all of them.
    """
    duty = table.column("duty")
    energies = [(record, span) for record in table.rows if (span := _span_of_duty(record))] if duty else []
    if not (duty and energies):
        return set()
    hours = None if row.fields["duty"].models else table.column("hours")
    timed = sum(_over_own_hours(record, span) for record, span in energies) if hours else 0
    span = energies[0][1]
    title = table.title(duty.index)
    if hours and timed:
        wording = "{column} is a {span}'s energy. It is divided by the hours in column {hours}."
        table.warn("energy_over_own_hours", wording, column=title, span=span.name, hours=table.title(hours.index))
    if timed < len(energies):
        wording = (
            "{column} is a {span}'s energy. It is spread over all {hours:,} h: a stream that runs less has more load."
        )
        table.warn("energy_over_all_hours", wording, column=title, span=span.name, hours=span.hours)
    return {"hours"} if timed else set()


def _span_of_duty(record: Row) -> Span | None:
    duty = record.get("duty")
    first = duty[0] if isinstance(duty, list) and duty else duty
    return span_of(first.unit) if isinstance(first, Quantity) else None


def _over_own_hours(record: Row, span: Span) -> bool:
    """False if the row has no hours that can be those of this span. A leap year has a few more."""
    hours = values_of(record, "hours", "h")
    means = values_of(record, "duty", "kW")
    if not (hours and means and all(span.shorter < own <= 1.02 * span.hours for own in hours)):
        return False
    loads = in_each_period(lambda mean, own: mean * span.hours / own, means, hours)
    record["duty"] = as_cell([float(f"{load:.11g}") for load in loads])
    return True


def _derive_loads(table: TableFile, used: set[str]) -> None:
    """Give a row without a load the one that its other cells imply, and leave out the columns that no row needs."""
    helpers = [column for column in table.columns if column.key in ONLY_IF_USED]
    if not helpers:
        return
    if table.utilities:
        used |= {"cost", "pressure"}
    for record, number in zip(table.rows, table.row_numbers, strict=True):
        sources = _sources_of_load(record)
        used.update(_derive(table, record, number, sources))
        is_a_fluid = not sources and "fluid" in record and "cp" not in record and "duty" not in record
        kept = _OF_A_FLUID if is_a_fluid else ()
        table.problems += [record[key] for key in kept if isinstance(record.get(key), Problem)]
        used.update(kept)
        for key in ONLY_IF_USED:
            if key not in kept:
                record.pop(key, None)
    for column in helpers:
        if column.key not in used:
            table.leave_out(column)


def _sources_of_load(record: Row) -> list[str]:
    """The keys that a row's load follows from, the telling one first. None if it has a cp of its own."""
    if record.get("cp"):
        return []
    flow = ["volume_flow", "density"] if "volume_flow" in record and "flow" not in record else ["flow"]
    changes_phase = drops(record) and not direction(record)
    if record.get("latent_heat") and (changes_phase or not record.get("specific_heat")):
        return ["latent_heat", *flow]
    if record.get("specific_heat"):
        return ["specific_heat", *flow]
    if record.keys() & {"enthalpy_in", "enthalpy_out"}:
        return ["enthalpy_in", "enthalpy_out"]
    if record.keys() & {"specific_enthalpy_in", "specific_enthalpy_out"}:
        return ["specific_enthalpy_in", "specific_enthalpy_out", *flow]
    return []


def _derive(table: TableFile, record: Row, number: int, sources: list[str]) -> list[str]:
    """Returns the sources if they were used. Beside a duty only a specific heat is, so that the two can be compared."""
    if not sources or (record.get("duty") and sources[0] != "specific_heat"):
        return []
    faults = [fault for key in sources if (fault := _fault(table, record, number, key, sources[0]))]
    if faults:
        if not record.get("duty") and faults[0] not in table.problems:
            table.problems.append(faults[0])
        return []
    if sources[0] == "specific_heat" and record.get("latent_heat") and "duty" not in record:
        remedy = "Give the change of phase a row of its own, with the same name and one temperature."
        table.problems.append(Problem(number - 1, None, "the row has both a specific and a latent heat.", remedy))
    record["cp" if sources[0] == "specific_heat" else "duty"] = as_cell(_product(record, sources))
    return sources


def _product(record: Row, sources: list[str]) -> list[float]:
    """Of all the sources, where two enthalpies count as their difference. That also tells condensing from boiling."""
    factors = [values_of(record, key, HELPERS[key]) for key in sources]
    if sources[0].endswith("_in"):
        change = in_each_period(lambda inlet, outlet: inlet - outlet, *factors[:2])
        if any(change) and drops(record) and not side_of(record):
            record["kind"] = "hot" if sign_of(change) > 0 else "cold"
        factors[:2] = [[abs(number) for number in change]]
    product = [1.0]
    for factor in factors:
        product = in_each_period(mul, product, factor)
    return product


def _fault(table: TableFile, record: Row, number: int, key: str, telling: str) -> Problem | None:
    """What keeps the cell of `key` from giving the load with that of `telling`."""
    column = table.column(key)
    value = record.get(key)
    if isinstance(value, Problem):
        return value
    if not column:
        return _lacking_column(table, key, telling)
    if value is None:
        return Problem(number - 1, column.index, "this is missing.", 'Fill it in, or give "cp" or "duty".')
    try:
        sizes = [Unit(HELPERS[key]).read(item) for item in as_list(value)]
    except InputError as error:
        is_in_heading = isinstance(value, Quantity) and value.unit == column.unit
        return Problem.of(table.top if is_in_heading else number - 1, column.index, error)
    if min(sizes) < 0 and "enthalpy" not in key:
        return Problem(number - 1, column.index, "this is negative.", "Give its size.")
    if key == "specific_heat" and not column.unit and isinstance(value, float) and value > _LARGEST_SPECIFIC_HEAT:
        problem = "beside a flow this may be a specific heat, but it is too large for one in kJ/kg K."
        advice = f'Or give it under "columns", as in {{cp: "{column.heading} [kW/K]"}} or '
        advice += f'{{specific_heat: "{column.heading} [J/kg K]"}}.'
        return Problem(table.top, column.index, problem, "Give its unit in the heading.", case_advice=advice)
    return None


def _lacking_column(table: TableFile, key: str, telling: str) -> Problem:
    column = table.column(telling)
    problem = f'this gives no load without "{key}".'
    if key in ("flow", "density"):
        what = "a density" if key == "density" else "a mass flow"
        problem = f"this is per kilogram, and without {what} it cannot be converted to kW/K or kW."
    advice = 'Or name it under "columns".'
    return Problem(table.top, column.index if column else None, problem, f'Add a column "{key}".', case_advice=advice)


def _doubt_the_film(table: TableFile) -> None:
    """`H` is the symbol of the load too, in kW or in MW."""
    column = table.column("h")
    if not column or column.unit or column.rank == Rank.NAMED:
        return
    pairs = _loads_equal_to_film(table)
    if not pairs or (len({load for load, _ in pairs}) == 1 and pairs[0][1] <= 50):
        return
    is_in_kilowatts = agree([pairs[0][0]], [pairs[0][1]], 0.02)
    for record in table.rows:
        load = record.pop("h", None)
        if load and is_in_kilowatts and "cp" not in record:
            record.setdefault("duty", size_of(load))
    table.leave_out(column, "it equals the load in every row, so it is no film coefficient")


def _loads_equal_to_film(table: TableFile) -> list[tuple[float, float]]:
    """Each row's load and `h`. It is empty unless they are the same in all rows that have both."""
    pairs = []
    for record in table.rows:
        load = load_of(record)[:1]
        film = values_of(record, "h", "kW/m2 K")[:1]
        if any(load) and film:
            if not any(agree(load, [abs(film[0]) * scale], 0.02) for scale in (1, 1000)):
                return []
            pairs.append((load[0], abs(film[0])))
    return pairs


class _BothLoads(NamedTuple):
    number: int
    record: Row
    by_cp: list[float]
    duty: list[float]

    def disagree(self) -> bool:
        """A negative one is left to be refused."""
        if agree(self.by_cp, self.duty) or not direction(self.record):
            return False
        return min(self.duty) >= 0 and sign_of(self.record["cp"]) >= 0


def reconcile_loads(table: TableFile) -> None:
    """Where cp and duty disagree the duty counts, unless it is zero, or far off and only cp has a stated unit."""
    duty = table.column("duty")
    cp = table.column("cp") or table.column("specific_heat")
    if not (duty and cp):
        return
    both = _with_both_loads(table)
    odd = [loads for loads in both if loads.disagree()]
    is_far_off = 2 * len(odd) > len(both) and not any(agree(loads.by_cp, loads.duty, 1) for loads in odd)
    trusts_cp = is_far_off and bool(cp.unit) and not duty.unit
    _keep_one_load(table, [loads for loads in odd if any(loads.duty) and not trusts_cp], "duty", is_far_off)
    _keep_one_load(table, [loads for loads in odd if trusts_cp or not any(loads.duty)], "cp", is_far_off)


def _with_both_loads(table: TableFile) -> list[_BothLoads]:
    both = []
    for number, record in zip(table.row_numbers, table.rows, strict=True):
        if "cp" in record and "duty" in record:
            both.append(_BothLoads(number, record, load_by_cp(record), values_of(record, "duty", "kW")))
    return both


def _keep_one_load(table: TableFile, odd: list[_BothLoads], kept: str, is_far_off: bool) -> None:
    if not odd:
        return
    for loads in odd:
        del loads.record["cp" if kept == "duty" else "duty"]
    worst = max(odd, key=lambda loads: abs(loads.by_cp[0] - loads.duty[0]))
    where = "in row {row} it is" if len(odd) > 1 else "it is"
    wording = f"the duty disagrees with cp in {{rows:rows}}: {where} {{duty:,.6g}} kW, but cp gives {{by_cp:,.6g}} kW."
    wording += " The duty counts." if kept == "duty" else " cp counts."
    if is_far_off:
        wording += " Check the units of both."
    rows = [loads.number for loads in odd]
    table.warn("duty_disagrees_with_cp", wording, rows=rows, row=worst.number, duty=worst.duty[0], by_cp=worst.by_cp[0])
