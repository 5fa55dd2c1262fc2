"""What the loop keeps: each choice of options that it tries, and the networks designed for it."""

import math
from dataclasses import dataclass, field

from fhen import NetworkResult
from heatloom.iteration import Ending, Flows
from heatloom.study.joint import Proposal
from regopt import Plan, RegoptCase, RegoptResult


@dataclass(frozen=True)
class Step:
    """One iteration: a network designed for some flows, and the plant's best plan with that network."""

    designed_for: Flows
    design: NetworkResult
    offer: RegoptCase
    """The plant's case with this network on offer."""
    plant: RegoptResult
    flows: Flows
    """Those of the plant's plan."""
    agreed: bool

    @property
    def profit(self) -> float:
        return self.plant.plan.profit

    @property
    def rank(self) -> tuple[bool, bool, float]:
        """Agreed flows count first, then a network that serves every operating point, then the profit."""
        return self.agreed, self.design.status != "not converged", self.profit


@dataclass
class Start:
    """One choice of options. `target` is its plan at the pinch target, whose profit no real network exceeds."""

    target: Plan
    proposal: Proposal | None = None
    """The best that optimising flows and areas together has found."""
    steps: list[Step] = field(default_factory=list)
    ending: Ending = "iteration limit"

    @property
    def estimate(self) -> float:
        """The profit that the proposal promises."""
        return self.proposal.profit if self.proposal and self.proposal.network else -math.inf

    @property
    def best_profit(self) -> float:
        """Promised or reached."""
        return max([self.estimate, *(step.profit for step in self.steps)])

    def consider(self, proposal: Proposal) -> None:
        if proposal.profit > self.estimate:
            self.proposal = proposal
