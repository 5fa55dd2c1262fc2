"""The command line. Nothing heavy is imported here, so that `--help` answers at once."""

from importlib import import_module
from pkgutil import iter_modules

import typer

from heatloom import commands

app = typer.Typer(
    help="Decide whether and how an industrial site should share heat with a town, and what to build.",
    epilog="Exit status: 0 solved, 2 bad input, 3 infeasible or not converged, 130 interrupted.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

for _module in iter_modules(commands.__path__, "heatloom.commands."):
    for _command in import_module(_module.name).COMMANDS:
        app.command()(_command)


def main() -> None:
    app(prog_name="heatloom")
