"""Commands that start and check cases."""

from pathlib import Path
from typing import Annotated, cast

import typer

from heatloom.commands.flags import CaseName, Overrides
from heatloom.commands.terminal import handled, parse_overrides, plain


def check(case: CaseName, overrides: Overrides = None) -> None:
    """Validate a case, and show how every input was understood."""
    with handled():
        from heatloom import kinds
        from heatloom.casefiles import explain
        from heatloom_core.input_warnings import input_warnings
        from heatloom_core.reading.documents import read_source

        source = read_source(case)
        loaded = kinds.case_from(source, parse_overrides(overrides))
        if loaded.kind == "simulate":
            from heatloom_core.reading.loading import located
            from sim import PlantCase
            from sim.solve import check_plant

            # Not a check of the case itself, since a study's factors may complete a plant's specifications.
            with located(source):
                check_plant(cast(PlantCase, loaded))
        notes = [*source.notes(), *explain.series_at_a_glance(loaded)]
        notes += [f"Note: {warning}" for warning in input_warnings(loaded)]
        lines = [*explain.as_understood(loaded), "", *map(plain, notes), "The case is valid."]
        typer.echo("\n".join(lines))


def cases() -> None:
    """List the bundled cases."""
    with handled():
        from heatloom_core.reading.documents import bundled_cases, read_source

        names = bundled_cases()
        for name, folder in names.items():
            data = read_source(folder).data
            summary = data.get("description", "").partition(". ")[0].strip()
            typer.echo(f"{name:{max(map(len, names))}}  {data['kind']:10}  {summary}")


def new(
    name: Annotated[
        str, typer.Argument(metavar="NAME", help="A bundled case or a stream table. With --excel, any case.")
    ],
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder.")],
    excel: Annotated[bool, typer.Option("--excel", help="Write it as one workbook, with units and hints.")] = False,
) -> None:
    """Copy a bundled case to start from, or make a case of a stream table."""
    with handled():
        from heatloom.casefiles import starter

        if not starter.is_bare_table(name):
            written = (starter.write_workbook if excel else starter.copy_case)(name, folder)
        else:
            written, warnings = starter.start_from_table(Path(name), folder, excel)
            for warning in warnings:
                typer.echo(plain(f"Note: {warning}"))
        typer.echo(plain(f"Wrote {written}. Edit it, then: heatloom run {folder}"))


def schema(kind: Annotated[str | None, typer.Argument(metavar="[KIND]", help="Default: every kind.")] = None) -> None:
    """Print the JSON Schema of case files, for an editor."""
    with handled():
        from heatloom.casefiles.json_schema import schema_text

        typer.echo(schema_text(kind), nl=False)


COMMANDS = [check, cases, new, schema]
