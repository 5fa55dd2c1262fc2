"""Commands that answer a case."""

from typing import Annotated

import typer

from heatloom.flags import CaseName, Jobs, Out, Overrides, Seed, Solver, TimeLimit
from heatloom.terminal import handled, parse_overrides, parse_ranges, progress_line, publish
from heatloom_core.options import RunOptions


def run(
    case: CaseName,
    out: Out = None,
    overrides: Overrides = None,
    time_limit: TimeLimit = None,
    seed: Seed = 0,
    jobs: Jobs = None,
    solver: Solver = None,
) -> None:
    """Answer a case, and write result.json, report.html and tables.xlsx."""
    with handled():
        from heatloom import kinds, output
        from heatloom_core.documents import read_source
        from heatloom_core.loading import located

        source = read_source(case)
        loaded = kinds.case_from(source, parse_overrides(overrides))
        folder = output.writable(out or output.default_folder(loaded.name))
        with progress_line() as progress, located(source):
            result = kinds.run(loaded, RunOptions(time_limit, seed, jobs, solver, progress))
        publish(result, folder)


def sweep(
    case: CaseName,
    vary: Annotated[list[str], typer.Option(metavar="KEY=START:STOP:COUNT", help="A key of the case and its values.")],
    out: Out = None,
    overrides: Overrides = None,
    time_limit: TimeLimit = None,
    seed: Seed = 0,
    jobs: Jobs = None,
    solver: Solver = None,
) -> None:
    """Answer a case over a range of values, and locate where the answer changes."""
    with handled():
        from heatloom import kinds, output, sweeps

        loaded, ranges = kinds.load_case(case, parse_overrides(overrides)), parse_ranges(vary)
        folder = output.writable(out or output.default_folder(f"{loaded.name}-sweep"))
        with progress_line() as progress:
            result = sweeps.sweep(loaded, ranges, RunOptions(time_limit, seed, jobs, solver, progress))
        publish(result, folder)


COMMANDS = [run, sweep]
