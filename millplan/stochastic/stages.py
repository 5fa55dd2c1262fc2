"""The case's data as they stand in one stage, and what money in that stage is worth today."""

from collections import defaultdict
from dataclasses import dataclass

from heatloom_core.finance import annuity_factor
from heatloom_core.schema import in_period
from millplan.scenarios.tree import Node
from millplan.stochastic.case import Change, Obligation, StochasticCase, Technology


@dataclass(frozen=True)
class Conditions:
    """What limits and prices the operation in a stage, apart from the market."""

    savings: dict[str, dict[str, float]]
    free_output: dict[str, float]
    operating_cost: dict[str, float]
    demands: list[float]
    shares: list[float]
    """The share of the year at each demand. Steps of equal demand are one, which changes no answer."""
    obligations: list[Obligation]


def conditions(case: StochasticCase, stage: int) -> Conditions:
    savings = {measure.name: measure.savings for measure in case.measures}
    free_output = {technology.name: technology.free_output for technology in case.technologies}
    operating_cost = {technology.name: technology.operating_cost for technology in case.technologies}
    for change in _changes(case, stage):
        if change.savings is not None:
            savings[change.item] = change.savings
        if change.free_output is not None:
            free_output[change.item] = change.free_output
        if change.operating_cost is not None:
            operating_cost[change.item] = change.operating_cost
    hours: dict[float, float] = defaultdict(float)
    for step in case.heat_demand:
        hours[step.demand] += step.hours
    steps = sorted(hours.items(), reverse=True) or [(0.0, 1.0)]
    demands = [demand * in_period(case.demand_factor, stage - 1) for demand, _ in steps]
    year = sum(length for _, length in steps)
    due = [obligation for obligation in case.obligations if obligation.stage <= stage]
    return Conditions(savings, free_output, operating_cost, demands, [length / year for _, length in steps], due)


def measure_costs(case: StochasticCase, stage: int) -> dict[str, float]:
    costs = {measure.name: measure.cost for measure in case.measures}
    costs |= {change.item: change.cost for change in _changes(case, stage) if change.cost is not None}
    return {name: cost * cost_factor(case, name, stage) for name, cost in costs.items()}


def cost_factor(case: StochasticCase, name: str, stage: int) -> float:
    factors = [c.cost_factor for c in _changes(case, stage) if c.item == name and c.cost_factor is not None]
    return factors[-1] if factors else 1.0


def margin(case: StochasticCase, technology: Technology, node: Node, given: Conditions) -> float:
    """What a MW of mean output earns in a year, net of its operating cost."""
    earned = node.mean(lambda block: sum(share * case.blocks[block][p] for p, share in technology.earns.items()))
    return case.hours * (earned - given.operating_cost[technology.name])


def revenue_weight(case: StochasticCase, stage: int) -> float:
    """Today's value of one unit at the end of each year of a stage."""
    start = (stage - 1) * case.stage_years
    return sum((1 + case.interest) ** -(start + year) for year in range(1, case.stage_years + 1))


def capital_weight(case: StochasticCase, stage: int) -> float:
    """Today's cost of one unit invested at the start of a stage, net of its residual value.

    The investment pays its annuity in each year up to the horizon.
    """
    annuity = annuity_factor(case.interest, case.lifetime or case.horizon)
    return annuity * sum(revenue_weight(case, later) for later in range(stage, case.stages + 1))


def _changes(case: StochasticCase, stage: int) -> list[Change]:
    return [change for change in case.changes if change.first_stage <= stage <= (change.last_stage or stage)]
