"""The loop at a point of a sweep. It starts from the networks and plans of the neighbouring points."""

import hashlib
from collections.abc import Hashable

from fhen import Network
from heatloom.iteration import Flows, exchanger_cost
from heatloom.structure import structure_of
from heatloom.study import coupling
from heatloom.study.case import StudyCase
from heatloom.study.joint import Proposal
from heatloom.study.loop import Loop
from heatloom.study.starts import Start
from heatloom.warm_start import Neighbours
from heatloom_core.options import Deadline, RunOptions
from heatloom_core.result import Record
from regopt import Plan, RegoptCase, RegoptResult

_ALLOWED_SHORTFALL = 1e-3
"""The share of its estimate that the settled profit may miss. Beyond it, the point is solved from nothing."""


class Candidate(Record):
    """A choice of options with its best plan and network at one point."""

    plan: Plan
    network: Network
    designed_for: Flows

    @property
    def decisions(self) -> tuple[tuple[str, ...], str]:
        return tuple(self.plan.built), structure_of(self.network)


class Solution(Record):
    """What a point hands on to its neighbours."""

    candidates: list[Candidate] = []
    """The best first, whether it pays or not, then its close rivals, and the best at the pinch target."""
    network_terms: str = ""
    """A digest of the streams and costs that the networks were designed for."""

    @property
    def decisions(self) -> Hashable:
        return self.candidates[0].decisions if self.candidates else None

    def chooses(self, options: list[str]) -> bool:
        return bool(self.candidates) and self.candidates[0].plan.built == options


class WarmLoop(Loop):
    """Without a neighbour's network, this is the plain `Loop`."""

    def __init__(
        self, study: StudyCase, alone: RegoptResult, options: RunOptions, deadline: Deadline, neighbours: Neighbours
    ) -> None:
        super().__init__(study, alone, options, deadline)
        self._neighbours = neighbours
        self._solutions = [Solution.model_validate_json(text or "{}") for text in neighbours.solutions]
        self._network_terms = hashlib.sha256(self._streams.case.model_dump_json().encode()).hexdigest()

    def solution(self) -> Solution:
        if not self.starts:
            return Solution()
        candidates = []
        if step := self.best()[1]:
            candidates.append(
                Candidate(plan=step.plant.plan, network=step.design.network, designed_for=step.designed_for)
            )
        for start in [self._leader(), *self._close_starts(self._leading_network_cost()), self.starts[0]]:
            proposal = start.proposal
            if proposal and proposal.network and all(known.plan.built != proposal.plan.built for known in candidates):
                flows = coupling.sink_flows(self._study, proposal.plan)
                candidates.append(Candidate(plan=proposal.plan, network=proposal.network, designed_for=flows))
        return Solution(candidates=candidates, network_terms=self._network_terms)

    def _explore(self, target: RegoptCase, first: Start) -> None:
        self._adopt_candidates(target)
        if self._leader().proposal is not None:
            self._search_where_decisions_change(target, first)
            self._settle_all()
            if self._has_kept_its_estimate() or self._out_of_time():
                return
        self.starts = [Start(first.target)]
        super()._explore(target, self.starts[0])

    def _adopt_candidates(self, target: RegoptCase) -> None:
        """Optimise the flows and areas of each of the neighbours' designs for this point."""
        adopted = set()
        for solution in self._solutions:
            for candidate in solution.candidates:
                has_same_periods = len(candidate.plan.operation) == len(self._streams.periods)
                if candidate.decisions in adopted or not has_same_periods:
                    continue
                adopted.add(candidate.decisions)
                start = self._start_for(target, candidate.plan.built)
                if start and (proposal := self._optimised(candidate, solution.network_terms)):
                    start.consider(proposal)

    def _start_for(self, target: RegoptCase, built: list[str]) -> Start | None:
        options = {name: name in built for name in self._study.options}
        return self._start_with(built) or self._add_start(coupling.holding(target, options))

    def _optimised(self, candidate: Candidate, network_terms: str) -> Proposal | None:
        """A network for other streams or costs first gets its temperatures and its costs for this point's."""
        plan = candidate.plan
        network = candidate.network
        if network_terms != self._network_terms:
            design = self._design(Proposal(plan, self._joint.steam_prices(plan), plan.profit, network), search=False)
            if design is None:
                return None
            return self._joint.best(plan, design.network, coupling.sink_flows(self._study, plan))
        return self._joint.optimum(plan, network, candidate.designed_for)

    def _search_where_decisions_change(self, target: RegoptCase, first: Start) -> None:
        """Between neighbours that agree, their design is only fitted. Elsewhere the other options are tried too."""
        adopted = [start.target.built for start in self.starts if start.proposal]
        if first.proposal is None and first.target.profit > self._best_estimate():
            self._estimate(first)
        is_open = self._decisions_may_change()
        if is_open:
            self._screen_rivals(target, first)
        leader = self._leader()
        if is_open and not self._neighbours.are_near:
            self._improve(leader)
            self._improve_new_rivals([leader.target.built, *adopted])
        elif not any(solution.chooses(leader.target.built) for solution in self._solutions):
            self._improve(leader)

    def _decisions_may_change(self) -> bool:
        """Other streams may move the pinch, and so favour a structure that neither neighbour has."""
        if any(solution.network_terms != self._network_terms for solution in self._solutions):
            return True
        return self._neighbours.leave_open(solution.decisions for solution in self._solutions)

    def _improve_new_rivals(self, known: list[list[str]]) -> None:
        """A close rival that has only borrowed a network gets a search of its own."""
        for rival in self._close_starts(self._leading_network_cost()):
            if rival.target.built not in known:
                self._improve(rival)

    def _lenders(self) -> list[Proposal | None]:
        if not self._neighbours.solutions:
            return super()._lenders()
        return [start.proposal for start in sorted(self.starts, key=lambda start: -start.estimate)]

    def _leading_network_cost(self) -> float:
        proposal = self._leader().proposal
        return exchanger_cost(proposal.network) if proposal and proposal.network else 0.0

    def _has_kept_its_estimate(self) -> bool:
        _, step, ending = self.best()
        if ending != "flows agree":
            return False
        profit = step.profit if step else self._alone.plan.profit
        estimate = self._best_estimate()
        return profit >= estimate - max(_ALLOWED_SHORTFALL * abs(estimate), self._negligible_gain())
