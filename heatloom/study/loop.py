"""The iteration of Tveit et al. (2006), section 7, from several starts: flows to the network, heat and cost back.

`docs/study.md` describes its steps.
"""

import math
from dataclasses import replace

from fhen import NetworkResult
from heatloom.iteration import Ending, Flows, design_network, ending, exchanger_cost, mismatch
from heatloom.structure import completed
from heatloom.study import coupling, pinch
from heatloom.study.case import StudyCase
from heatloom.study.joint import Joint, Proposal
from heatloom.study.starts import Start, Step
from heatloom.study.streams import Streams
from heatloom_core.errors import InfeasibleError, SolverError
from heatloom_core.options import BestSoFar, Deadline, RunOptions
from heatloom_core.report import money, percent
from regopt import Plan, RegoptCase, RegoptResult, optimise
from regopt.appraisal import money_scale
from regopt.optimum import best_plan

_TARGET_SHARES = (0.9, 0.6, 0.3)
"""A sink without a heater is first designed for a share of the pinch target, since all of it is seldom within reach."""
_FURTHER_TARGET_SHARES = (0.97, 0.75)
_RIVAL_MARGIN = 0.06
"""A share of the exchangers' cost. A start whose estimate is further behind the best gets no search of its own."""
_FIRST_EFFORT = 0.5
"""The share of the search effort for a start's first network. Its flows will change, and another search follows."""
_MOST_RETREATS = 3
"""How often flows that get no network, or a worse one, are moved halfway back to the best flows that had one."""
_SCIP_SECONDS = 30.0


class Loop:
    """`run` fills `starts`, and leaves what it has there if it is interrupted.

    `alone` is the best plan without a network.
    """

    def __init__(self, study: StudyCase, alone: RegoptResult, options: RunOptions, deadline: Deadline) -> None:
        self._study = study
        self._alone = alone
        self._options = options
        self._deadline = deadline
        self._streams = Streams(study)
        self._joint = Joint(study, self._streams, alone.surrogate)
        self._failure: InfeasibleError | None = None
        self.starts: list[Start] = []
        self.cut_short = False

    def run(self) -> None:
        try:
            self._try_starts()
        except SolverError:
            if self._deadline.remaining() is None:
                raise
            self.cut_short = True

    def steps(self) -> list[Step]:
        return [step for start in self.starts for step in start.steps]

    def best(self) -> tuple[Start | None, Step | None, Ending]:
        """The best step that earns more than the plant alone, if there is one, and how the iteration ended."""
        least = self._alone.plan.profit
        paying = [(start, step) for start in self.starts for step in start.steps if step.profit > least]
        if paying:
            start, step = max(paying, key=lambda pair: pair[1].rank)
            return start, step, "flows agree" if step.agreed else start.ending
        if self.cut_short:
            return None, None, "time limit"
        return None, None, "iteration limit" if self.highest_profit_seen() > least else "flows agree"

    def highest_profit_seen(self) -> float:
        """Of any step, agreed or not, and of the estimates of the starts whose iterations ran out."""
        profits = [step.profit for step in self.steps()]
        profits += [start.estimate for start in self.starts if len(start.steps) >= self._study.joint.max_iterations]
        return max(profits, default=-math.inf)

    def _try_starts(self) -> None:
        if not self._streams.hot:
            return
        target = pinch.target_case(self._study, self._streams)
        first = self._add_start(target)
        if first is None or first.target.profit <= self._alone.plan.profit:
            return
        self._explore(target, first)
        if self._failure and not self.steps():
            raise self._failure

    def _explore(self, target: RegoptCase, first: Start) -> None:
        """`target` is the plant's case at the pinch target, and `first` its best plan."""
        self._design_first_network(first)
        self._screen_rivals(target, first)
        self._improve_close_starts()
        self._restart_leader()
        self._settle_all()

    def _add_start(self, case: RegoptCase) -> Start | None:
        """The best plan of a pinch-target case, unless its options are tried already or it has no use for heat."""
        plan = self._best_plan(case)
        if plan is None or self._start_with(plan.built):
            return None
        has_flow = any(map(any, coupling.sink_flows(self._study, plan).values()))
        if not has_flow and not self._streams.other_cold:
            return None
        self.starts.append(Start(plan))
        return self.starts[-1]

    def _design_first_network(self, start: Start) -> None:
        shares = _TARGET_SHARES if self._lacks_a_heater(start) else (1.0,)
        for share in shares:
            proposal = self._at_target(start, share)
            if proposal and (step := self._step(start, proposal, search=True)):
                self._learn(start, proposal, step)
                return

    def _at_target(self, start: Start, share: float) -> Proposal | None:
        """The start's flows at a share of the pinch target, with no network to start from."""
        plan: Plan | None = start.target
        if share < 1:
            options = {name: name in start.target.built for name in self._study.options}
            plan = self._best_plan(coupling.holding(pinch.target_case(self._study, self._streams, share), options))
        if plan is None:
            return None
        return Proposal(plan, self._joint.steam_prices(plan), plan.profit)

    def _screen_rivals(self, target: RegoptCase, first: Start) -> None:
        for choice in pinch.rival_choices(self._study, first.target.built):
            if self._out_of_time():
                return
            rival = self._add_start(coupling.holding(target, choice))
            if rival and rival.target.profit > self._best_estimate():
                self._estimate(rival)

    def _estimate(self, rival: Start) -> None:
        """With another start's network, if that serves each of the rival's sinks. Otherwise with one of its own."""
        wanted = coupling.sink_flows(self._study, rival.target)
        for lender in self._lenders():
            if lender and lender.network:
                served = coupling.sink_flows(self._study, lender.plan)
                if all(any(served[sink]) for sink in wanted if any(wanted[sink])):
                    rival.proposal = self._joint.best(rival.target, lender.network, served)
                    break
        if rival.proposal is None:
            self._design_first_network(rival)

    def _lenders(self) -> list[Proposal | None]:
        """The proposals whose networks a rival may borrow, the best first."""
        return [self._leader().proposal]

    def _improve_close_starts(self) -> None:
        dearest = max((exchanger_cost(step.design.network) for step in self.steps()), default=0.0)
        for start in self._close_starts(dearest):
            self._improve(start)

    def _close_starts(self, network_cost: float) -> list[Start]:
        """Those that a better structure could make the best, in the order of their estimates."""
        least = self._best_estimate() - _RIVAL_MARGIN * network_cost
        return sorted((start for start in self.starts if start.estimate >= least), key=lambda start: -start.estimate)

    def _improve(self, start: Start) -> None:
        """Search again at the proposed flows for as long as that finds a better structure."""
        while start.proposal and self._may_search(start):
            if not self._search(start, start.proposal):
                return

    def _restart_leader(self) -> None:
        """Without a heater a sink must get all its heat, so a search cannot find a simpler network for a smaller flow.

        Such a leader is therefore designed from other flows too.
        """
        leader = self._leader()
        if leader.estimate <= self._alone.plan.profit or not self._lacks_a_heater(leader):
            return
        for share in _FURTHER_TARGET_SHARES:
            if not self._may_search(leader):
                return
            proposal = self._at_target(leader, share)
            if proposal and self._search(leader, proposal):
                self._improve(leader)

    def _search(self, start: Start, proposal: Proposal) -> bool:
        """Search for a network at the proposal's flows. Returns whether that raised the start's estimate."""
        step = self._step(start, proposal, search=True)
        return step is not None and self._learn(start, proposal, step)

    def _learn(self, start: Start, proposal: Proposal, step: Step) -> bool:
        """Optimise flows and areas for a step's new structure. Returns whether that raised the start's estimate."""
        before = start.estimate
        if step.agreed and abs(step.profit - before) <= self._negligible_gain() / 2:
            return False
        network = step.design.network
        own = self._joint.best(proposal.plan, network, step.designed_for)
        start.consider(own or Proposal(step.plant.plan, proposal.prices, step.profit, network))
        # The plant may have answered the network with other options than the start's.
        plan = step.plant.plan
        if plan.built != start.target.built and (other := self._joint.best(plan, network, step.designed_for)):
            (self._start_with(plan.built) or start).consider(other)
        return start.estimate > before + self._negligible_gain()

    def _settle_all(self) -> None:
        for start in sorted(self.starts, key=lambda start: -start.best_profit):
            self._settle(start)

    def _settle(self, start: Start) -> None:
        """Fit the proposed structure to the proposed flows, and then to the plant's, until they agree."""
        proposal = start.proposal
        if proposal is None or start.best_profit <= self._profit_to_beat():
            return
        recovery = self._study.joint
        agreed = [step for step in start.steps if step.agreed and step.plant.plan.built == proposal.plan.built]
        fallback = max(agreed, key=lambda step: step.profit, default=None)
        retreats = 0
        designed_for: list[Flows] = []
        while len(start.steps) < recovery.max_iterations:
            step = self._step(start, proposal, search=False)
            if fallback and retreats < _MOST_RETREATS and _is_setback(step, fallback):
                proposal = self._joint.halfway(proposal, fallback.plant.plan)
                retreats += 1
                if not self._out_of_time():
                    continue
            if step is None:
                return
            designed_for.append(step.designed_for)
            left = recovery.max_iterations - len(start.steps)
            if reason := ending(designed_for, step.flows, recovery.tolerance, left, self._deadline):
                start.ending = reason
                return
            proposal = replace(proposal, plan=step.plant.plan, network=step.design.network)

    def _step(self, start: Start, proposal: Proposal, *, search: bool) -> Step | None:
        """Design a network for the proposal, and solve the plant's MINLP with it. None if there is no network."""
        study = self._study
        if (design := self._design(proposal, search)) is None:
            return None
        designed_for = coupling.sink_flows(study, proposal.plan)
        offer = coupling.plant_case(study, designed_for, design.network)
        with_network = coupling.holding(offer, {study.joint.option: True})
        plant = optimise(with_network, self._with_time(1 / 2), self._joint.surrogate)
        self._joint.surrogate = plant.surrogate
        flows = coupling.sink_flows(study, plant.plan)
        difference = mismatch(designed_for, flows)
        step = Step(designed_for, design, offer, plant, flows, agreed=difference <= study.joint.tolerance)
        start.steps.append(step)
        message = (
            f"Iteration {len(start.steps)} of start {self.starts.index(start) + 1}: "
            f"profit {money(step.profit, study.currency)} a year, flows differ by {percent(round(difference, 4), 2)}"
        )
        self._options.progress(BestSoFar(message, profit=step.profit))
        return step

    def _design(self, proposal: Proposal, search: bool) -> NetworkResult | None:
        recovery = self._study.joint
        case = coupling.network_case(self._study, self._streams, proposal.plan, self._joint.design_prices(proposal))
        options = replace(self._with_time(1 / 4), solver=recovery.solver)
        if recovery.solver == "scip":
            options = replace(options, time_limit=options.time_limit or _SCIP_SECONDS)
        if proposal.network is None and recovery.max_iterations > 1:
            case = case.model_copy(update={"search_effort": _FIRST_EFFORT * case.search_effort})
        previous = proposal.network and completed(case, proposal.network)
        try:
            return design_network(case, options, previous, search=search)
        except InfeasibleError as error:
            self._failure = self._failure or error
            return None

    def _best_plan(self, case: RegoptCase) -> Plan | None:
        try:
            return best_plan(case, self._joint.surrogate, self._with_time(1 / 4))[0]
        except InfeasibleError:
            return None

    def _start_with(self, built: list[str]) -> Start | None:
        return next((start for start in self.starts if start.target.built == built), None)

    def _leader(self) -> Start:
        return max(self.starts, key=lambda start: start.estimate)

    def _best_estimate(self) -> float:
        return max(self._alone.plan.profit, self._leader().estimate)

    def _profit_to_beat(self) -> float:
        agreed = [step.profit + self._negligible_gain() for step in self.steps() if step.agreed]
        return max([self._alone.plan.profit, *agreed])

    def _negligible_gain(self) -> float:
        """Too small to design another network for."""
        return max(2e-4 * abs(self._best_estimate()), 1e-3 * money_scale(self._alone.case))

    def _lacks_a_heater(self, start: Start) -> bool:
        return not all(coupling.heaters(self._study, self._streams, start.target).values())

    def _may_search(self, start: Start) -> bool:
        """The last iteration is kept for settling the flows."""
        return len(start.steps) < self._study.joint.max_iterations - 1 and not self._out_of_time()

    def _out_of_time(self) -> bool:
        self.cut_short |= self._deadline.passed
        return self.cut_short

    def _with_time(self, share: float) -> RunOptions:
        """The options for one solve, with this share of the time that is left."""
        left = self._deadline.remaining(1.0)
        return replace(self._options, time_limit=None if left is None else max(1.0, share * left))


def _is_setback(step: Step | None, fallback: Step) -> bool:
    return step is None or (step.agreed and step.profit < fallback.profit)
