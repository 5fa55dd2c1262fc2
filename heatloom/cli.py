"""The command line. Nothing heavy is imported here, so that `--help` answers at once."""

import typer

from heatloom.commands import answer, case_files, compare, experiments, series, workbench

app = typer.Typer(
    help="Decide whether and how an industrial site should share heat with a town, and what to build.",
    epilog="Exit status: 0 solved, 2 bad input, 3 infeasible or not converged, 130 interrupted.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

for _module in (workbench, answer, compare, case_files, experiments, series):
    for _command in _module.COMMANDS:
        app.command()(_command)


def main() -> None:
    app(prog_name="heatloom")
