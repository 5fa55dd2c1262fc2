"""The first page: the town's, with a word on the iteration where it failed."""

from heatloom.feasibility.result import FeasibilityResult
from townheat.report import summary as town
from townheat.report.summary import cover, key_figures

__all__ = ["cover", "key_figures", "summary"]


def summary(result: FeasibilityResult) -> list[str]:
    doubt = "Do not rely on the exchangers: they were designed for other flows than the plan's. See Iterations."
    if result.converged or "exchangers" in result.cut_short:
        return town.summary(result)
    return [doubt, *town.summary(result)]
