"""A study from its case to its answer: the plant alone, the loop with a network, and the price chart."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from heatloom.iteration import Ending, exchanger_cost, mismatch
from heatloom.study import coupling
from heatloom.study.case import StudyCase
from heatloom.study.inputs import Inputs, gather
from heatloom.study.notices import loop_notices, network_notices
from heatloom.study.plausibility import cost_notices
from heatloom.study.result import Iteration, PricePoint, StartTried, StudyResult
from heatloom.study.sensitivity import against_price_ratio
from heatloom.warm_start import Neighbours
from heatloom_core.errors import SolverError
from heatloom_core.notice import Notice
from heatloom_core.options import BestSoFar, Deadline, RunOptions
from heatloom_core.report import money
from heatloom_core.result import Status
from regopt import RegoptResult, optimise

if TYPE_CHECKING:
    from heatloom.study.starts import Start, Step
    from heatloom.study.warm_loop import WarmLoop

_STATUS: dict[Ending, Status] = {"flows agree": "converged", "interruption": "interrupted"}


@dataclass(frozen=True)
class _Outcome:
    """How the iteration ended. There is no `loop` if no network was weighed, and no `step` if none pays."""

    alone: RegoptResult
    loop: "WarmLoop | None" = None
    start: "Start | None" = None
    step: "Step | None" = None
    ending: Ending = "flows agree"

    @property
    def plant(self) -> RegoptResult:
        return self.step.plant if self.step else self.alone


def run_study(case: StudyCase, options: RunOptions | None = None) -> StudyResult:
    """The best plan found at which plant and network agree on their flows, or why there is none."""
    options = options or RunOptions()
    deadline = Deadline(options.time_limit)
    inputs = gather(case, options)
    outcome = _iterate(inputs.case, options, deadline, Neighbours())
    result = _result(case, inputs, outcome, options.seed)
    if outcome.ending == "interruption":
        return result
    try:
        return result.model_copy(update={"price_curve": _price_curve(inputs.case, outcome, options, deadline)})
    except KeyboardInterrupt:
        return result.model_copy(update={"status": "interrupted"})


def solve_from(case: StudyCase, options: RunOptions, neighbours: Neighbours) -> tuple[StudyResult, str]:
    """A point of a sweep, started from its neighbours' networks and plans. Returns its own solution too, as JSON."""
    deadline = Deadline(options.time_limit)
    inputs = gather(case, options)
    outcome = _iterate(inputs.case, options, deadline, neighbours)
    solution = outcome.loop.solution().model_dump_json() if outcome.loop else ""
    return _result(case, inputs, outcome, options.seed), solution


def _iterate(case: StudyCase, options: RunOptions, deadline: Deadline, neighbours: Neighbours) -> _Outcome:
    alone = optimise(coupling.plant_case(case), replace(options, time_limit=deadline.remaining(1.0)))
    message = f"Iteration 0: profit {money(alone.plan.profit, case.currency)} a year, without a network"
    options.progress(BestSoFar(message, profit=alone.plan.profit))
    if not coupling.network_is_weighed(case, alone.plan):
        return _Outcome(alone)
    from heatloom.study.warm_loop import WarmLoop  # it imports CasADi, which a check of the case does not need

    loop = WarmLoop(case, alone, options, deadline, neighbours)
    try:
        loop.run()
    except KeyboardInterrupt:
        if not loop.steps():
            raise
        start, step, _ = loop.best()
        return _Outcome(alone, loop, start, step, "interruption")
    return _Outcome(alone, loop, *loop.best())


def _price_curve(case: StudyCase, outcome: _Outcome, options: RunOptions, deadline: Deadline) -> list[PricePoint]:
    """With the chosen network on offer, or else the best that was designed."""
    step = outcome.step
    if step is None and outcome.loop:
        step = max(outcome.loop.steps(), key=lambda each: each.rank, default=None)
    try:
        return against_price_ratio(case, step.offer if step else None, outcome.plant.surrogate, options, deadline)
    except SolverError:
        if options.time_limit is None:
            raise
        return []  # the time ran out within one of its solves


def _result(given: StudyCase, inputs: Inputs, outcome: _Outcome, seed: int) -> StudyResult:
    plant = outcome.plant
    return StudyResult(
        status=_STATUS.get(outcome.ending, "not converged"),
        objective=plant.objective,
        notices=_notices(inputs, outcome),
        seed=seed,
        case=given,
        completed_case=None if inputs.case is given else inputs.case,
        site=inputs.site,
        fuel_curve=inputs.fuel_curve,
        converged=outcome.ending == "flows agree",
        ending=outcome.ending,
        iterations=_iterations(inputs.case, outcome),
        starts=_starts_tried(outcome),
        plan=plant.plan,
        profit_without_network=outcome.alone.plan.profit,
        surrogate=plant.surrogate,
        surrogate_error=plant.surrogate_error,
        simulated_profit=plant.simulated_profit,
        states=plant.states,
        price_curve=[],
        **_network_fields(outcome.step),
    )


def _network_fields(step: "Step | None") -> dict[str, Any]:
    if step is None:
        return {"network": None, "network_case": None, "flexibility": None, "replay": None, "added_points": []}
    design = step.design
    return {
        "network": design.network,
        "network_case": design.case,
        "network_bound": design.bound,
        "flexibility": design.flexibility,
        "replay": design.replay,
        "added_points": design.added_points,
    }


def _notices(inputs: Inputs, outcome: _Outcome) -> list[Notice]:
    case = inputs.case
    step = outcome.step
    notices = cost_notices(case, outcome.plant.plan, step.design.network if step else None)
    if inputs.site:
        notices += [own.within("site", "case") for own in inputs.site.notices]
    notices += outcome.plant.notices
    notices += loop_notices(case, outcome.loop, step)
    if step:
        notices += network_notices(case, step)
    return notices


def _iterations(case: StudyCase, outcome: _Outcome) -> list[Iteration]:
    """The plant alone, and the chosen start's steps up to the chosen one."""
    alone = outcome.alone.plan
    iterations = [Iteration(number=0, built=alone.built, profit=alone.profit, flows=coupling.sink_flows(case, alone))]
    for number, step in enumerate(outcome.start.steps if outcome.start else [], 1):
        iterations.append(
            Iteration(
                number=number,
                built=step.plant.plan.built,
                profit=step.profit,
                flows=step.flows,
                designed_for=step.designed_for,
                mismatch=mismatch(step.designed_for, step.flows),
                recovered=coupling.recovered_heat(case, step.design.network),
                network_cost=exchanger_cost(step.design.network),
            )
        )
        if step is outcome.step:
            break
    return iterations


def _starts_tried(outcome: _Outcome) -> list[StartTried]:
    if outcome.loop is None:
        return []
    tried = []
    for start in outcome.loop.starts:
        # The plant may answer one start's network with another's options, so the steps are matched by what they build.
        steps = [step for step in outcome.loop.steps() if step.plant.plan.built == start.target.built]
        tried.append(
            StartTried(
                built=start.target.built,
                ceiling=start.target.profit,
                estimate=start.proposal.profit if start.proposal and start.proposal.network else None,
                profit=max((step.profit for step in steps), default=None),
                networks=len(start.steps),
                chosen=any(step is outcome.step for step in steps),
            )
        )
    return tried
