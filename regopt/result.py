"""The plan that REGOPT recommends."""

from typing import Literal

from heatloom_core.report import Section
from heatloom_core.result import Result
from regopt import describe
from regopt.appraisal import Plan
from regopt.case import RegoptCase
from regopt.regression import Surrogate
from sim import PlantState

__all__ = ["Plan", "RegoptResult"]


class RegoptResult(Result):
    """`objective` is the yearly profit over today's operation. `bound` holds for the regressions."""

    kind: Literal["regopt"] = "regopt"
    case: RegoptCase
    plan: Plan
    surrogate: Surrogate
    surrogate_error: float | None
    """The regressions' largest relative miss against the simulator at the optimum."""
    simulated_profit: float | None = None
    """What the plan earns when the simulator replaces the regressions."""
    solver: str = "scip"
    states: list[PlantState]
    """The simulated plant in each period."""

    def decisions(self) -> list[str]:
        return [investment.label for investment in self.plan.investments]

    def key_figures(self) -> dict[str, float]:
        return describe.key_figures(self.case, self.plan)

    def summary(self) -> list[str]:
        lines = describe.recommendation(self.case, self.plan)
        return [*lines, self._proof(), *describe.simulator_check(self.surrogate_error)]

    def _proof(self) -> str:
        if self.status == "optimal":
            return "No plan earns more in this model."
        if self.solver == "apopt":
            return "It is the best that APOPT found from several starts, with no proof that none is better."
        return "It is the best found in time."

    def sections(self) -> list[Section]:
        return [
            *describe.plan_sections(self.case, self.plan, self.states),
            *describe.regression_sections(self.case, self.surrogate),
            describe.input_section(self.case),
        ]
