"""The study's answer."""

from typing import Literal

from combsite import TargetResult
from fhen import Network, NetworkCase
from fhen.result import Flexibility, Replayed
from fuelopt import SupplyCurve
from heatloom.iteration import Ending
from heatloom.study.case import StudyCase
from heatloom_core.result import Record, Result
from regopt import Plan
from regopt.regression import Surrogate
from sim import PlantState


class Iteration(Record):
    """One pass of the loop. Number 0 is the plant without a network. Flows are kW/K by stream and period."""

    number: int
    built: list[str]
    profit: float
    flows: dict[str, list[float]]
    designed_for: dict[str, list[float]] | None = None
    mismatch: float | None = None
    recovered: dict[str, list[float]] | None = None
    """MW by stream and period."""
    network_cost: float | None = None
    """The recovery exchangers, per year."""


class StartTried(Record):
    """One choice of options with a network. Money is the yearly profit."""

    built: list[str]
    ceiling: float
    """At the pinch target, with exchangers that cost nothing."""
    estimate: float | None
    """With flows and areas optimised together. None if the ceiling ruled it out."""
    profit: float | None
    """With the best network designed for it. None if the estimate ruled it out."""
    networks: int
    chosen: bool


class PricePoint(Record):
    """The best plan at another price ratio. Money is per year."""

    price_ratio: float
    capital_costs: dict[str, float]
    income: float
    profit: float


class StudyResult(Result):
    """`objective` is the yearly profit over today. The network is a heuristic's, so there is no bound."""

    kind: Literal["study"] = "study"
    case: StudyCase
    completed_case: StudyCase | None
    """The case with the site's demands and streams and the fuel's curve written in, if it names those."""
    site: TargetResult | None
    fuel_curve: SupplyCurve | None
    converged: bool
    ending: Ending
    iterations: list[Iteration]
    """The plant alone, and the chosen start's way to the plan."""
    starts: list[StartTried] = []
    plan: Plan
    profit_without_network: float
    surrogate: Surrogate
    surrogate_error: float | None
    simulated_profit: float | None
    """The plan's profit with the simulator in place of the regressions."""
    states: list[PlantState]
    network: Network | None
    network_case: NetworkCase | None
    network_bound: float | None = None
    """From the stage-wise MINLP, on the network's total annual cost at the plan's flows and steam prices."""
    flexibility: Flexibility | None
    replay: Replayed | None
    """The network run through the whole duration curve."""
    added_points: list[dict[str, float]]
    price_curve: list[PricePoint]

    @property
    def terms(self) -> StudyCase:
        return self.completed_case or self.case

    def decisions(self) -> list[str]:
        return [investment.label for investment in self.plan.investments]

    def side_files(self) -> dict[str, str]:
        case = self.network_case
        return {"hen-case.json": case.model_dump_json(indent=1, exclude_none=True)} if case else {}
