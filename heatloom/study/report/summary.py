"""A study in plain sentences."""

from fhen import Network
from fhen.report.summary import operability
from heatloom.study.coupling import network_is_weighed
from heatloom.study.plausibility import UnusualCost, earning, profit_at_usual_costs, unusual_costs
from heatloom.study.result import StudyResult
from heatloom_core.report import counted, listing, money
from regopt.report.summary import plan_figures, recommendation

_DISAGREE = "plant and network do not agree on their flows, as"
_REMEDIES = {
    "cycling": f"{_DISAGREE} the iteration cycles between close rivals. Compare them under Convergence",
    "iteration limit": f"{_DISAGREE} the iterations ran out. Raise recovery.max_iterations",
    "time limit": f"{_DISAGREE} the time ran out. Raise --time-limit",
    "interruption": "the run was interrupted, and it is only the best found so far",
}
_CLOSE = 0.05
"""A share of the profit. Another choice of options within it is named."""


def key_figures(result: StudyResult) -> dict[str, float]:
    figures = list(plan_figures(result.terms, result.plan).items())
    if costs := _unusual_costs(result):
        label = f"Profit at usual costs ({result.terms.currency}/year)"
        figures.insert(1, (label, profit_at_usual_costs(result.terms, result.plan, costs)))
    return dict(figures)


def summary(result: StudyResult) -> list[str]:
    lines = recommendation(result.terms, result.plan)
    if costs := _unusual_costs(result):
        lines[:2] = _with_cost_caveat(result, costs, what_to_build=lines[0], earnings=lines[1])
    if not result.converged:
        lines.insert(0, f"Do not rely on this plan: {_REMEDIES[result.ending]}.")
    if result.network:
        lines.append(_network_gain(result, result.network))
        lines += _runner_up(result)
    elif result.converged and network_is_weighed(result.terms, result.plan):
        lines.append("A recovery network was weighed, but does not pay.")
    return lines


def _unusual_costs(result: StudyResult) -> list[UnusualCost]:
    return unusual_costs(result.terms, result.plan, result.network)


def _with_cost_caveat(result: StudyResult, costs: list[UnusualCost], what_to_build: str, earnings: str) -> list[str]:
    case = result.terms
    usual_profit = profit_at_usual_costs(case, result.plan, costs)
    caveat = f"That is the answer on {case.cost_basis}, which are far from the usual."
    if result.plan.profit > 0 > usual_profit:
        caveat = f"It pays on {case.cost_basis}, but not at usual prices."
    items = listing([cost.investment.label for cost in costs])
    return [
        f"{what_to_build} {caveat}",
        f"On {case.cost_basis}, {earnings[0].lower()}{earnings[1:]}",
        f"At the usual price of {items}, the same plan would {earning(usual_profit, case.currency)}.",
    ]


def _network_gain(result: StudyResult, network: Network) -> str:
    count = counted(sum(unit.kind == "exchanger" for unit in network.units), "recovery exchanger")
    gain = money(result.plan.profit - result.profit_without_network, result.terms.currency)
    sentences = [
        f"The network of {count} adds {gain} a year to the best plan without one.",
        "It is the best found, not a proved optimum.",
        *operability(result.flexibility, result.replay),
    ]
    return " ".join(sentences)


def _runner_up(result: StudyResult) -> list[str]:
    """The best other choice of options, if it comes close."""
    rivals = [
        (max(start.estimate, start.profit or start.estimate), start.built)
        for start in result.starts
        if start.estimate is not None and start.built != result.plan.built
    ]
    if not rivals:
        return []
    profit, built = max(rivals)
    loss = result.plan.profit - profit
    if not 0 < loss < _CLOSE * abs(result.plan.profit):
        return []
    return [
        f"{_difference(result, built)}, the plan would earn about {money(loss, result.terms.currency)} a year less."
    ]


def _difference(result: StudyResult, other: list[str]) -> str:
    """How another choice of options differs from the plan's."""
    added = listing([result.terms.label(name) for name in other if name not in result.plan.built])
    dropped = listing([result.terms.label(name) for name in result.plan.built if name not in other])
    if added and dropped:
        return f"With {added} in place of {dropped}"
    return f"With {added} too" if added else f"Without {dropped}"
