"""The command that shows how a time series is read."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from heatloom.commands.terminal import handled, plain
from heatloom_core.errors import InputError

if TYPE_CHECKING:
    from heatloom_core.series import Reading


def series(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A CSV, workbook or weather file, as downloaded.")],
    column: Annotated[str | None, typer.Option(metavar="NAME", help="The heading of the values.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="A workbook's sheet.")] = None,
    encoding: Annotated[str | None, typer.Option(metavar="NAME", help="A code page, such as cp1250.")] = None,
    decimal: Annotated[str | None, typer.Option(metavar="MARK", help="comma or point: how to read 1,234.")] = None,
    time_zone: Annotated[str | None, typer.Option(metavar="ZONE", help="Such as Europe/Stockholm or UTC+1.")] = None,
    day_first: Annotated[bool | None, typer.Option("--day-first/--month-first", help="How to read 01/02/2018.")] = None,
    where: Annotated[list[str] | None, typer.Option(metavar="COLUMN=VALUE", help="Keep only these rows.")] = None,
    start: Annotated[str | None, typer.Option(metavar="DATE", help="The first time to use.")] = None,
    end: Annotated[str | None, typer.Option(metavar="DATE", help="The first time not to use.")] = None,
    step: Annotated[str | None, typer.Option(metavar="LENGTH", help="A row's length in a file without dates.")] = None,
    resample: Annotated[str | None, typer.Option(metavar="LENGTH", help='Take means over "1 h", "1 day"...')] = None,
    fill: Annotated[
        str | None, typer.Option(metavar="HOW", help="Fill gaps: linear, previous, zero, day_before or week_before.")
    ] = None,
    unit: Annotated[str | None, typer.Option(metavar="NAME", help="The values' unit. MWh and the like add up.")] = None,
    cumulative: Annotated[bool | None, typer.Option(help="Take the differences of a meter's readings.")] = None,
    missing: Annotated[list[str] | None, typer.Option(metavar="CODE", help="A code or word for no value.")] = None,
    lowest: Annotated[float | None, typer.Option(metavar="NUMBER", help="A value below it is missing.")] = None,
    highest: Annotated[float | None, typer.Option(metavar="NUMBER", help="A value above it is missing.")] = None,
    stamps: Annotated[str | None, typer.Option(metavar="WHICH", help="start or end: what a time marks.")] = None,
    typical: Annotated[bool | None, typer.Option(help="The file's year stands for any year.")] = None,
) -> None:
    """Show how a time series is read. A gap that is not filled is listed, and ends with status 2."""
    with handled():
        from heatloom_core.reading.documents import Source
        from heatloom_core.reading.loading import validate
        from heatloom_core.series import SeriesFile

        if any("=" not in pair for pair in where or []):
            raise InputError("this picks no rows.", "Write it like --where PriceArea=DK1.", place="--where")
        settings = {
            "file": str(file),
            "column": column,
            "sheet": sheet,
            "encoding": encoding,
            "decimal": decimal,
            "time_zone": time_zone,
            "day_first": day_first,
            "where": dict(pair.split("=", 1) for pair in where or []),
            "start": start,
            "end": end,
            "step": step,
            "resample": resample,
            "fill": fill,
            "unit": unit,
            "cumulative": cumulative,
            "missing": missing or None,
            "lowest": lowest,
            "highest": highest,
            "stamps": stamps,
            "typical": typical,
        }
        spec = validate(SeriesFile, Source(settings))
        reading = spec.read(file)
        if spec.resample and not reading.gaps():
            reading = reading.resampled(round(spec.resample * 60, 6))
        facts = _facts(reading)
        typer.echo(json.dumps(facts, indent=1) if as_json else plain("\n".join(_sentences(reading, facts))))
        reading.require_whole()


def _facts(reading: "Reading") -> dict[str, Any]:
    import numpy as np

    from heatloom_core.series.plausibility import rate_figures
    from heatloom_core.series.zones import to_moment

    known = ~np.isnan(reading.values)
    values = reading.values[known]
    if not len(values):
        reading.require_whole()
    edges = reading.edges()
    hours = np.diff(edges)[known] / 60
    step = reading.step_minutes
    start, end = (to_moment(edge, reading.time_zone).isoformat() if reading.start else None for edge in edges[[0, -1]])
    rates = rate_figures(reading)
    return {
        "file": reading.label,
        "column": reading.column,
        "unit": reading.unit or None,
        "count": len(values),
        "step_minutes": int(step) if step and step == int(step) else step,
        "start": start,
        "end": end,
        "time_zone": reading.time_zone,
        "mean": float(values.mean()),
        "min": float(values.min()),
        "max": float(values.max()),
        "sum": float(values.sum()),
        "integral": float(values.sum() if reading.amount else values @ hours) if step else None,
        "amount": reading.amount,
        "typical": reading.typical,
        "negative": int((values < 0).sum()),
        "missing": int((~known).sum()),
        "gaps": [gap._asdict() for gap in reading.gaps()],
        **(rates._asdict() if rates else {}),
        "notes": list(reading.notes),
        "codes": [found.code for found in reading.notices],
    }


def _sentences(reading: "Reading", facts: dict[str, Any]) -> Iterator[str]:
    from heatloom_core.report import number
    from heatloom_core.series.plausibility import at_a_glance

    steps = f"at steps of {facts['step_minutes']:g} minutes" if facts["step_minutes"] else "without dates"
    yield f'Column "{facts["column"]}" has {facts["count"]:,} values {steps}.'
    if facts["start"]:
        start, end = (facts[key][:16].replace("T", " ") for key in ("start", "end"))
        yield f"They run from {start} to {end}, {facts['time_zone'] or 'on a clock without summer time'}."
    mean, lowest, highest, total = (number(facts[key], 5) for key in ("mean", "min", "max", "sum"))
    unit = f" {reading.unit}".rstrip()
    negative = f"; {facts['negative']:,} are negative" if facts["negative"] else ""
    yield f"Mean {mean}{unit}, lowest {lowest}, highest {highest}{negative}."
    if reading.amount:
        yield f"The values add up to {total}{unit}."
    elif facts["integral"] is not None:
        yield f"Value times hours adds up to {number(facts['integral'], 5)}."
    if "peak" in facts:
        yield at_a_glance(reading)
    if not reading.unit:
        yield "The file gives no unit for it."
    elif reading.possible_units:
        yield "That unit is not sure. A case takes it only if it fits the key."
    yield from reading.notes
    yield f"{facts['missing']:,} values are missing." if facts["gaps"] else "No gaps."


COMMANDS = [series]
