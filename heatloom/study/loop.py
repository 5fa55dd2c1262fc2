"""The iteration of Tveit et al. (2006), section 7, from several starts: flows to the network, heat and cost back."""

from dataclasses import dataclass, field, replace

from fhen import Network, NetworkCase, NetworkResult
from fhen.inputs.streams import Stream, unit_kind
from fhen.network import Exchanger, UnitState
from heatloom.iteration import Ending, Flows, design_network, ending, exchanger_cost, mismatch
from heatloom.study import coupling, pinch
from heatloom.study.case import StudyCase
from heatloom.study.joint import Joint, Proposal, without
from heatloom.study.streams import Streams
from heatloom_core.errors import InfeasibleError, SolverError
from heatloom_core.options import Deadline, RunOptions
from heatloom_core.report import money, percent
from heatloom_core.schema import in_period
from regopt import Plan, RegoptCase, RegoptResult, optimise
from regopt.appraisal import money_scale
from regopt.optimum import best_plan

_PART_FLOWS = (0.9, 0.6, 0.3)
"""Shares of the pinch target, for a sink that the network must serve alone. The whole of it is seldom within reach."""
_MORE_PART_FLOWS = (0.97, 0.75)
_RIVAL_MARGIN = 0.06
"""Of the exchangers' cost. A rival further behind with the first network's structure gets no search of its own."""
_FIRST_EFFORT = 0.5
"""A start's first flows are not its last, and another search follows."""
_RETREATS = 3
"""How often flows that get no network, or a worse one, are taken halfway back to the best that had one."""
_SCIP_SECONDS = 30.0


@dataclass(frozen=True)
class Step:
    """A network, and the plant's answer to it."""

    designed_for: Flows
    design: NetworkResult
    offer: RegoptCase
    plant: RegoptResult
    flows: Flows
    agreed: bool

    @property
    def profit(self) -> float:
        return self.plant.plan.profit

    @property
    def rank(self) -> tuple[bool, bool, float]:
        return self.agreed, self.design.status != "not converged", self.profit


@dataclass
class Start:
    """One choice of options. `target` is its plan at the pinch target, which no network betters."""

    target: Plan
    proposal: Proposal | None = None
    steps: list[Step] = field(default_factory=list)
    ending: Ending = "iteration limit"

    @property
    def promise(self) -> float:
        return self.proposal.profit if self.proposal and self.proposal.network else float("-inf")


class Loop:
    """`run` fills `starts`, and leaves what it has there if it is interrupted."""

    def __init__(self, study: StudyCase, alone: RegoptResult, options: RunOptions, deadline: Deadline) -> None:
        self._study, self._alone, self._options, self._deadline = study, alone, options, deadline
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

    def best(self) -> tuple[Start | None, Step | None, Ending]:
        """The best step that earns more than the plant alone, if there is one, and whether that answer is settled."""
        paying = [
            (start, step) for start in self.starts for step in start.steps if step.profit > self._alone.plan.profit
        ]
        if paying:
            start, step = max(paying, key=lambda pair: pair[1].rank)
            return start, step, "flows agree" if step.agreed else start.ending
        if self.cut_short:
            return None, None, "time limit"
        return None, None, "iteration limit" if self.unreached() > self._alone.plan.profit else "flows agree"

    def unreached(self) -> float:
        """The greatest profit in sight: of any step, or promised by a start whose iterations ran out."""
        spent = [start for start in self.starts if len(start.steps) >= self._study.joint.max_iterations]
        return max(
            [*(step.profit for step in self.steps()), *(start.promise for start in spent)], default=float("-inf")
        )

    def _try_starts(self) -> None:
        """The best plan at the pinch target gets a network first. Its rivals are screened with that one's structure."""
        if not self._streams.hot:
            return
        target = pinch.target_case(self._study, self._streams)
        if (first := self._add_start(target)) is None or first.target.profit <= self._alone.plan.profit:
            return
        self._begin(first)
        for choice in pinch.rival_choices(self._study, first.target.built):
            if not self._out_of_time() and (rival := self._add_start(coupling.holding(target, choice))):
                self._screen(rival)
        least = self._best_promise() - _RIVAL_MARGIN * max(self._costs(), default=0.0)
        for start in sorted(self.starts, key=lambda start: -start.promise):
            if start.promise >= least:
                self._improve(start)
        # Without a heater a search cannot trade flow for structure, so the leader begins at other flows too.
        leader = max(self.starts, key=lambda start: start.promise)
        if leader.promise > self._alone.plan.profit and self._is_served_alone(leader):
            for share in _MORE_PART_FLOWS:
                if self._may_search(leader) and self._search_afresh(leader, share):
                    self._improve(leader)
        for start in sorted(self.starts, key=lambda start: -max([start.promise, *(s.profit for s in start.steps)])):
            self._settle(start)
        if self._failure and not self.steps():
            raise self._failure

    def steps(self) -> list[Step]:
        return [step for start in self.starts for step in start.steps]

    def _add_start(self, case: RegoptCase) -> Start | None:
        plan = self._plan(case)
        if plan is None or any(start.target.built == plan.built for start in self.starts):
            return None
        if not any(map(any, coupling.sink_flows(self._study, plan).values())) and not self._streams.other_cold:
            return None
        self.starts.append(Start(plan))
        return self.starts[-1]

    def _plan(self, case: RegoptCase) -> Plan | None:
        try:
            return best_plan(case, self._joint.surrogate, self._within(1 / 4))[0]
        except InfeasibleError:
            return None

    def _begin(self, start: Start) -> None:
        """The first network of a start."""
        for share in _PART_FLOWS if self._is_served_alone(start) else (1.0,):
            if self._search_afresh(start, share) is not None:
                return

    def _search_afresh(self, start: Start, share: float) -> bool | None:
        """From no network, at a share of the pinch target."""
        held = {name: name in start.target.built for name in self._study.options}
        part = coupling.holding(pinch.target_case(self._study, self._streams, share), held)
        if (plan := self._plan(part) if share < 1 else start.target) is None:
            return None
        return self._search(start, Proposal(plan, self._joint.steam_prices(plan), plan.profit))

    def _is_served_alone(self, start: Start) -> bool:
        return [] in coupling.heaters(self._study, self._streams, start.target).values()

    def _screen(self, rival: Start) -> None:
        """A structure can stand in for a rival's own if it was designed with each of the rival's sinks."""
        if rival.target.profit <= self._best_promise():
            return
        leader = max(self.starts, key=lambda start: start.promise).proposal
        if leader and leader.network:
            known, wanted = (coupling.sink_flows(self._study, plan) for plan in (leader.plan, rival.target))
            if all(any(known[sink]) or not any(wanted[sink]) for sink in wanted):
                rival.proposal = self._joint.best(rival.target, leader.network, known)
        if rival.proposal is None:
            self._begin(rival)

    def _improve(self, start: Start) -> None:
        """Search again at the proposed flows for as long as that finds a better structure."""
        while start.proposal and self._may_search(start) and self._search(start, start.proposal):
            pass

    def _may_search(self, start: Start) -> bool:
        """The last iteration is kept for settling."""
        return len(start.steps) < self._study.joint.max_iterations - 1 and not self._out_of_time()

    def _search(self, start: Start, proposal: Proposal) -> bool | None:
        """Whether that made the start's own proposal better. None if no network was found."""
        if (step := self._step(start, proposal, search=True)) is None:
            return None
        before, network = start.promise, step.design.network
        if step.agreed and abs(step.profit - before) <= self._noise() / 2:
            return False
        own = self._joint.best(proposal.plan, network, step.designed_for)
        self._propose(start, own or Proposal(step.plant.plan, proposal.prices, step.profit, network))
        built = step.plant.plan.built
        if built != start.target.built and (other := self._joint.best(step.plant.plan, network, step.designed_for)):
            self._propose(next((each for each in self.starts if each.target.built == built), start), other)
        return start.promise > before + self._noise()

    def _propose(self, start: Start, proposal: Proposal) -> None:
        if proposal.profit > start.promise:
            start.proposal = proposal

    def _settle(self, start: Start) -> None:
        """Fit the proposed structure to the proposed flows, and then to the plant's, until they agree."""
        proposal, recovery = start.proposal, self._study.joint
        reached = max([self._alone.plan.profit, *(step.profit + self._noise() for step in self.steps() if step.agreed)])
        if proposal is None or max([start.promise, *(step.profit for step in start.steps)]) <= reached:
            return
        tried: list[Flows] = []
        known = [step for step in start.steps if step.agreed and step.plant.plan.built == proposal.plan.built]
        safe, retreats = max(known, key=lambda step: step.profit, default=None), _RETREATS
        while len(start.steps) < recovery.max_iterations:
            step = self._step(start, proposal, search=False)
            if safe and (step is None or (step.agreed and step.profit < safe.profit)) and retreats:
                proposal, retreats = self._joint.halfway(proposal, safe.plant.plan), retreats - 1
                if not self._out_of_time():
                    continue
            if step is None:
                return
            tried.append(step.designed_for)
            left = recovery.max_iterations - len(start.steps)
            if reason := ending(tried, step.flows, recovery.tolerance, left, self._deadline):
                start.ending = reason
                return
            proposal = replace(proposal, plan=step.plant.plan, network=step.design.network)

    def _step(self, start: Start, proposal: Proposal, *, search: bool) -> Step | None:
        study, recovery = self._study, self._study.joint
        case = coupling.network_case(study, self._streams, proposal.plan, self._joint.priced(proposal))
        flows, options = coupling.sink_flows(study, proposal.plan), self._within(1 / 4)
        if recovery.solver == "scip":
            options = replace(options, time_limit=options.time_limit or _SCIP_SECONDS)
        if proposal.network is None and recovery.max_iterations > 1:
            case = case.model_copy(update={"search_effort": _FIRST_EFFORT * case.search_effort})
        known = proposal.network and completed(case, proposal.network)
        try:
            design = design_network(case, replace(options, solver=recovery.solver), known, search=search)
        except InfeasibleError as error:
            self._failure = self._failure or error
            return None
        offer = coupling.plant_case(study, flows, design.network)
        plant = optimise(coupling.holding(offer, {recovery.option: True}), self._within(1 / 2), self._joint.surrogate)
        self._joint.surrogate, wanted = plant.surrogate, coupling.sink_flows(study, plant.plan)
        miss = mismatch(flows, wanted)
        start.steps.append(Step(flows, design, offer, plant, wanted, miss <= recovery.tolerance))
        self._options.progress(
            f"Iteration {len(start.steps)} of start {self.starts.index(start) + 1}: "
            f"profit {money(plant.plan.profit, study.currency)} a year, flows differ by {percent(round(miss, 4), 2)}"
        )
        return start.steps[-1]

    def _best_promise(self) -> float:
        return max(self._alone.plan.profit, *(start.promise for start in self.starts))

    def _costs(self) -> list[float]:
        return [exchanger_cost(step.design.network) for step in self.steps()]

    def _noise(self) -> float:
        """A gain too small to design another network for."""
        return max(2e-4 * abs(self._best_promise()), 1e-3 * money_scale(self._alone.case))

    def _out_of_time(self) -> bool:
        self.cut_short |= self._deadline.passed
        return self.cut_short

    def _within(self, share: float) -> RunOptions:
        left = self._deadline.remaining(1.0)
        return replace(self._options, time_limit=None if left is None else max(1.0, share * left))


def completed(case: NetworkCase, network: Network) -> Network:
    """The exchangers of a network for other flows or steam, with a heater or cooler of any size behind each stream."""
    barred, sides = {(pair.hot, pair.cold) for pair in case.forbidden}, case.sides()
    network = without(network, [unit.name for unit in network.units if (unit.hot, unit.cold) in barred])
    units = [unit if unit.kind == "exchanger" else unit.model_copy(update={"area": 0.0}) for unit in network.units]
    paths = dict(network.paths)
    for name, stream in sides.items():
        if not isinstance(stream, Stream) or any(u.kind != "exchanger" and name in (u.hot, u.cold) for u in units):
            continue
        pairs = [(stream, u) if stream.is_hot else (u, stream) for u in case.supplies() if u.is_hot != stream.is_hot]
        if allowed := [(hot, cold) for hot, cold in pairs if (hot.name, cold.name) not in barred]:
            hot, cold = max(allowed, key=lambda pair: in_period(pair[0].t_in, 0) - in_period(pair[1].t_in, 0))
            ends = {"hot_in": hot.t_in, "hot_out": hot.t_in, "cold_in": cold.t_in, "cold_out": cold.t_in}
            idle = [
                UnitState(duty=0, **{k: in_period(t, p) for k, t in ends.items()}) for p in range(len(case.periods))
            ]
            own = f"end of {name}"
            units.append(
                Exchanger(name=own, hot=hot.name, cold=cold.name, area=0, periods=idle, kind=unit_kind(hot, cold))
            )
            paths[name] = [*paths.get(name, []), [[own]]]
    return network.model_copy(update={"units": units, "paths": paths})
