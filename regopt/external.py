"""The runs that a case asks of another simulator."""

from heatloom_core.errors import InputError
from heatloom_core.options import RunOptions
from heatloom_core.report import Table, listing
from regopt.case import RegoptCase
from regopt.designs import design_points
from regopt.experiments import Bench, Run, table_runs
from regopt.refit import optimum_points, points_beside
from regopt.run_table import NOTES
from regopt.solve import optimise


def runs_to_make(
    case: RegoptCase, options: RunOptions | None = None, *, at_optimum: bool = False, simulate: bool = False
) -> Table:
    """The designed experiments with their results left empty, in the form that `experiments.runs` reads.

    With `at_optimum`, the case's runs so far and those that check its optimum. `simulate` fills them in from `plant`.
    """
    options = options or RunOptions()
    factors = case.simulated_factors()
    responses = {name: source for name, source in case.simulated_responses().items() if name in case.responses}
    if not responses:
        raise InputError(
            "every response is a formula, so nothing needs simulating.", 'Give one "reads".', ("responses",)
        )
    if simulate and case.plant is None:
        raise InputError("there is no plant to simulate.", "Leave out --simulate.", ("plant",))
    if at_optimum:
        done = table_runs(case)
        new = _at_optimum(case, options)
    else:
        done = []
        new = [Run(factors=point, responses={}) for point in design_points(case, options.seed)]
    if simulate:
        bench = Bench(case)
        new = [bench.run(run.factors, run.purpose, run.period) for run in new]
    headings = [f"{name} ({unit})" if (unit := case.unit_of(name)) else name for name in [*factors, *responses]]
    rows = [
        [*run.factors.values(), *map(run.responses.get, responses), *(getattr(run, key) for key in NOTES)]
        for run in [*done, *new]
    ]
    task = (
        f"For each of the {len(new)} rows without results, set {listing([str(f.sets) for f in factors.values()])}, "
        f'and fill in {listing(list(responses.values()))}. If a run fails, say why under "failure".'
    )
    return Table("Runs", [*headings, *NOTES], rows, "The results are those of the case's plant." if simulate else task)


def _at_optimum(case: RegoptCase, options: RunOptions) -> list[Run]:
    if case.experiments.runs is None:
        raise InputError("the case has no runs of another simulator.", "Name their file.", ("experiments", "runs"))
    plan = optimise(case, options).plan
    found = []
    for operation, point in zip(plan.operation, optimum_points(case, plan), strict=True):
        found.append(Run(factors=point, responses={}, purpose="optimum", period=operation.period))
        beside = points_beside(case, point)
        found += [Run(factors=other, responses={}, purpose="nearby", period=operation.period) for other in beside]
    return found
