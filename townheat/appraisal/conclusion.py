"""The project and the town's alternative, each run through the years, and which of them is cheaper."""

from dataclasses import dataclass, field
from typing import Any

from heatloom_core.errors import InfeasibleError
from townheat.appraisal.contract import count_towns_runs
from townheat.model.clock import OutOfTime
from townheat.model.design import Design
from townheat.model.evaluation import Outcome, evaluate, why_no_plan
from townheat.model.offer import Basis, Offer
from townheat.model.planner import Planner

_RUNS_PER_TOWNS_YEAR = 2
"""A year in which the town dispatches for itself takes about as long as this many others."""


@dataclass
class Conclusion:
    """The `fields` of a result, and the outcomes behind them. `project` is the plan or the rejected project."""

    planner: Planner
    alternative: Outcome | None
    project: Outcome | None
    builds: bool
    fields: dict[str, Any] = field(default_factory=dict)

    @property
    def chosen(self) -> Outcome:
        chosen = self.project if self.builds else self.alternative
        assert chosen
        return chosen

    @property
    def outcomes(self) -> list[Outcome]:
        return [outcome for outcome in (self.project, self.alternative) if outcome]


def outcomes_in_time(planner: Planner, offer: Offer, design: Design | None, alone: Design | None) -> Conclusion:
    """Of every year if the time limit allows that and the deal's runs too, and else of a few mean years."""
    years = len(planner.horizon.distinct_years)
    towns_runs = count_towns_runs(planner) if design else 0
    if max(years, towns_runs) <= len(planner.fewest_spans):
        return _outcomes(planner, offer, design, alone)
    try:
        planner.clock.require(planner.seconds_per_year * (years + towns_runs))
        return _outcomes(planner, offer, design, alone, _RUNS_PER_TOWNS_YEAR * towns_runs)
    except OutOfTime:
        planner.reports_mean_years = True
        return _outcomes(planner, offer, design, alone)


def _outcomes(
    planner: Planner, offer: Offer, design: Design | None, alone: Design | None, later_runs: int | None = None
) -> Conclusion:
    """A town that cannot run all its years on its own has no alternative, and a project that cannot is no project."""
    if len(planner.horizon.distinct_years) > 1:
        planner.options.progress("Running mean years" if planner.reports_mean_years else "Running every year")
    outcomes: list[Outcome | None] = []
    failures = []
    for each in (design, alone):
        try:
            outcomes.append(evaluate(planner, each, later_runs) if each else None)
        except InfeasibleError as error:
            outcomes.append(None)
            failures.append(error)
    project, alternative = outcomes
    if project and project.design.bonus and (alternative is None or project.cost < alternative.cost):
        # A rejected project is made to deliver. One that pays after all, over every year, runs at the true costs.
        project = evaluate(planner, project.design.without_bonus(), later_runs)
    if project and not project.shown.delivers:
        project = None
    if alternative is None and project is None:
        raise failures[0] if failures else why_no_plan(planner, Basis(offer))
    builds = project is not None and (alternative is None or project.cost < alternative.cost - 1e-9 * abs(project.cost))
    return Conclusion(planner, alternative, project, builds)
