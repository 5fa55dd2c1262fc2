"""Commands that answer a case."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from heatloom.commands.flags import CaseName, Jobs, Out, Overrides, Scheduler, Seed, Solver, TimeLimit
from heatloom.commands.ranges import parse_ends, parse_ranges
from heatloom.commands.terminal import handled, parse_overrides, plain, progress_line, publish
from heatloom_core.errors import InfeasibleError
from heatloom_core.options import RunOptions

if TYPE_CHECKING:
    from heatloom_core.result import Result
    from heatloom_core.schema import Case

Vary = Annotated[
    list[str],
    typer.Option(
        metavar="KEY=START:STOP:COUNT", help="A key of the case and its values, or KEY=A,B,C. Give one or two."
    ),
]
TornadoKeys = Annotated[
    list[str] | None,
    typer.Option(
        metavar="KEY[=LOW:HIGH]", help="A key for the tornado chart. The case is answered again at both ends."
    ),
]
Swing = Annotated[float, typer.Option(metavar="PERCENT", help="How far the tornado moves each input.")]


def run(
    case: CaseName,
    out: Out = None,
    overrides: Overrides = None,
    time_limit: TimeLimit = None,
    seed: Seed = 0,
    jobs: Jobs = None,
    solver: Solver = None,
    scheduler: Scheduler = None,
) -> None:
    """Answer a case, and write result.json, report.html and tables.xlsx."""
    with handled():
        from heatloom import kinds
        from heatloom.output import files as output
        from heatloom_core.reading.documents import read_source
        from heatloom_core.reading.loading import located

        source = read_source(case)
        loaded = kinds.case_from(source, parse_overrides(overrides))
        folder = output.writable(out or output.default_folder(loaded.name))
        flags = RunOptions(time_limit, seed, jobs, solver, scheduler=scheduler)
        with _working(flags, folder) as options, located(source):
            result = answered(loaded, options)
        publish(result, folder, keep=[Path(case)])


def sweep(
    case: CaseName,
    vary: Vary,
    out: Out = None,
    overrides: Overrides = None,
    time_limit: TimeLimit = None,
    seed: Seed = 0,
    jobs: Jobs = None,
    solver: Solver = None,
    scheduler: Scheduler = None,
    tornado: TornadoKeys = None,
    swing: Swing = 20,
) -> None:
    """Answer a case over a range of values, and locate where the answer changes. The time limit is per point."""
    with handled():
        from heatloom import kinds, sweeps
        from heatloom.output import files as output

        ranges = parse_ranges(vary)
        ends = parse_ends(tornado or [])
        loaded = kinds.load_case(case, parse_overrides(overrides))
        folder = output.writable(out or output.default_folder(f"{loaded.name}-sweep"))
        with _working(RunOptions(time_limit, seed, jobs, solver, scheduler=scheduler), folder) as options:
            result = sweeps.sweep(loaded, ranges, options, tornado=ends, swing=swing / 100)
        if result.status == "infeasible":
            output.clear_checkpoints(folder)
            raise InfeasibleError(f"{result.summary()[0]} {result.warnings[0]}")
        publish(result, folder, keep=[Path(case)])


def answered(case: "Case", options: RunOptions) -> "Result":
    """The result to save. A case with no answer may still have a report of what falls short."""
    from heatloom import kinds

    try:
        return kinds.run(case, options)
    except InfeasibleError as error:
        shortfall: Result | None = getattr(error, "result", None)
        if shortfall is None:
            raise
        return shortfall


@contextmanager
def _working(flags: RunOptions, folder: Path) -> Iterator[RunOptions]:
    """The flags with progress and checkpoints. A scheduler that does not answer is refused before the work starts."""
    from heatloom.output.files import CHECKPOINTS, open_spreadsheets

    for file in open_spreadsheets(folder):
        typer.echo(plain(f"{file} seems to be open. Close it before the run ends, which replaces it."), err=True)
    if flags.scheduler:
        from heatloom_core.parallel.cluster import Cluster

        Cluster(flags).close()
    try:
        with progress_line() as progress:
            yield replace(flags, progress=progress, checkpoints=folder / CHECKPOINTS)
    except BaseException:
        if (folder / CHECKPOINTS).is_dir():
            typer.echo("The finished work is kept. Run the same command again to resume.", err=True)
        raise


COMMANDS = [run, sweep]
