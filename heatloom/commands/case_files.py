"""Commands that start and check cases."""

from pathlib import Path
from typing import Annotated

import typer

from heatloom.flags import CaseName, Overrides
from heatloom.terminal import handled, parse_overrides


def check(case: CaseName, overrides: Overrides = None) -> None:
    """Validate a case, and show how every input was understood."""
    with handled():
        from heatloom import explain, kinds

        loaded = kinds.load_case(case, parse_overrides(overrides))
        typer.echo("\n".join([*explain.as_understood(loaded), "", "The case is valid."]))


def cases() -> None:
    """List the bundled cases."""
    from heatloom_core.documents import bundled_cases, read_source

    names = bundled_cases()
    for name, folder in names.items():
        data = read_source(folder).data
        typer.echo(
            f"{name:{max(map(len, names))}}  {data['kind']:10}  {data.get('description', '').partition('. ')[0]}"
        )


def new(
    name: Annotated[str, typer.Argument(metavar="NAME", help="A bundled case.")],
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder.")],
) -> None:
    """Copy a bundled case to start from."""
    with handled():
        from heatloom.starter import copy_case

        typer.echo(f"Wrote {copy_case(name, folder)}. Edit it, then: heatloom run {folder}")


COMMANDS = [check, cases, new]
