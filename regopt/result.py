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
    states: list[PlantState]
    """The simulated plant in each period."""

    def decisions(self) -> list[str]:
        return [investment.label for investment in self.plan.investments]

    def key_figures(self) -> dict[str, float]:
        return describe.key_figures(self.case, self.plan)

    def summary(self) -> list[str]:
        proof = "No plan earns more in this model." if self.status == "optimal" else "It is the best found in time."
        return [*describe.recommendation(self.case, self.plan), proof, *describe.simulator_check(self.surrogate_error)]

    def sections(self) -> list[Section]:
        return [
            *describe.plan_sections(self.case, self.plan, self.states),
            *describe.regression_sections(self.case, self.surrogate),
            describe.input_section(self.case),
        ]
