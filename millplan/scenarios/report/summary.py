"""A plan on a tree in plain sentences."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby

from heatloom_core.report import counted, listing, money, percent
from millplan.scenarios.records import Analysis, NodePlan, Purchase, quantity
from millplan.scenarios.result import TreeResult


def recommendation(
    result: TreeResult, stage_years: int, on_offer: Sequence[str], value_name: str, proof_scope: str = "in this model"
) -> list[str]:
    """What to build now and its value; what to wait for and what to leave; and how sure that is.

    `proof_scope` says in what respect no plan is better.
    """
    sentences = [*_build_now(result), *_value(result, value_name)]
    sentences += _waiting(result, stage_years) or ["There is nothing to wait for: the plan buys nothing later."]
    built = {purchase.name for node in result.nodes for purchase in node.purchases}
    if left := [name for name in on_offer if name not in built]:
        sentences.append(f"Do not build {listing(left)}.")
    if result.analysis and result.uncertain:
        sentences.append(_robustness(result, result.analysis))
    return [*sentences, _quality(result, proof_scope)]


def _build_now(result: TreeResult) -> list[str]:
    if not result.now:
        return ["Build nothing now."]
    sized = _named(result.now)
    measures = [purchase.name for purchase in result.now if purchase.size is None]
    opening = f"Build now, for {money(sum(purchase.cost for purchase in result.now), result.case.currency)}"
    if len(measures) <= 2:
        return [f"{opening}: {listing([*sized, *measures])}."]
    return [f"{opening}: {listing([*sized, f'{len(measures)} measures'])}.", f"The measures are {listing(measures)}."]


def _value(result: TreeResult, name: str) -> list[str]:
    currency = result.case.currency
    value = money(result.expected_value, currency)
    if not result.uncertain:
        return [f"The {name} is {value}."]
    worst = min(result.paths, key=lambda path: path.value)
    best = max(result.paths, key=lambda path: path.value)
    least = money(worst.value, currency)
    most = money(best.value, currency)
    futures = len(result.paths)
    if least == most:
        return [f"The {name} is {value} in each of the {futures} futures."]
    return [
        f"The expected {name} is {value}. Over the {futures} futures it ranges from {least} ({worst.name}) to "
        f"{most} ({best.name}), and the worst {likelihood(result.case.risk.tail)} of outcomes average "
        f"{money(result.cvar, currency)} (the CVaR)."
    ]


def _named(purchases: Sequence[Purchase]) -> list[str]:
    """Those with a size, with the options of one technology added up."""
    sizes: dict[tuple[str, str], float] = defaultdict(float)
    for purchase in purchases:
        if purchase.size is not None:
            sizes[purchase.name, purchase.unit] += purchase.size
    return [f"{name} {quantity(size, unit)}" for (name, unit), size in sizes.items()]


def _waiting(result: TreeResult, stage_years: int) -> list[str]:
    sentences = []
    for stage, group in groupby(result.nodes[1:], lambda node: node.stage):
        nodes = list(group)
        bought = dict.fromkeys((purchase.name, purchase.rebuild) for node in nodes for purchase in node.purchases)
        if items := [_later_purchase(name, rebuild, nodes) for name, rebuild in bought]:
            sentences.append(f"Wait {counted(stage * stage_years, 'year')} for {listing(items)}.")
    return sentences


def _later_purchase(name: str, rebuild: bool, nodes: list[NodePlan]) -> str:
    """An investment across the nodes of a stage: its sizes, and how likely it is unless all of them make it."""
    buyers = []
    sizes = []
    for node in nodes:
        if own := [purchase for purchase in node.purchases if (purchase.name, purchase.rebuild) == (name, rebuild)]:
            buyers.append(node)
            sizes.append(sum(purchase.size or 0 for purchase in own))
            example = own[0]
    if name in buyers[0].retirements:
        words = f"a new {name}"
    elif example.size is None:
        words = str(example)
    else:
        words = f"{name} {_size_range(min(sizes), max(sizes), example.unit)}"
    if len(buyers) == len(nodes):
        return words
    return f"{words} ({likelihood(sum(node.probability for node in buyers))} likely)"


def _size_range(least: float, most: float, unit: str) -> str:
    """`30 to 60 million L/year`."""
    low = quantity(least, unit)
    high = quantity(most, unit)
    if low == high:
        return high
    digits, _, scale = low.partition(" ")
    return f"{digits if high.partition(' ')[2] == scale else low} to {high}"


def _quality(result: TreeResult, scope: str) -> str:
    risk = result.case.risk
    currency = result.case.currency
    aim = ""
    if risk.aversion and result.uncertain:
        weighted = f"the worst {likelihood(risk.tail)} of outcomes weighted by {risk.aversion:g}"
        aim = f"With {weighted}, it scores {money(result.objective, currency)}. "
    if result.bound is None:
        return f"{aim}It is the best plan found; no bound proves it optimal."
    margin = result.bound - result.objective
    if result.status == "optimal" and margin <= 1e-6 * abs(result.objective):
        return f"{aim}No plan is better {scope}."
    found = "" if result.status == "optimal" else "It is the best plan found. "
    return f"{aim}{found}No plan is better by more than {money(margin, currency)} {scope}."


def _robustness(result: TreeResult, analysis: Analysis) -> str:
    gain = "nothing"
    if analysis.evpi > 1e-9 * abs(analysis.wait_and_see):
        gain = money(analysis.evpi, result.case.currency)
    foresight = f"Knowing the future would add {gain}."
    given = {path.name: path.probability for path in result.paths}
    leaving = [point for point in analysis.breakpoints if analysis.recommended in (point.below, point.above)]
    if result.case.risk.aversion or not leaving:
        return foresight
    nearest = min(leaving, key=lambda point: abs(point.probability - given[point.path]))
    return (
        f"{foresight} The nearest change of plan{'' if analysis.exact else ' found'} comes if the probability of "
        f"{nearest.path} moves from {likelihood(given[nearest.path])} to {likelihood(nearest.probability)}."
    )


def likelihood(probability: float) -> str:
    """In whole percent, unless that would read as impossible or certain."""
    return percent(probability, 2 if probability < 0.99 else 3)


def tree_figures(result: TreeResult) -> dict[str, float]:
    currency = result.case.currency
    figures = {
        f"{'Expected value' if result.uncertain else 'Value'} ({currency})": result.expected_value,
        f"Investment now ({currency})": sum(purchase.cost for purchase in result.now),
    }
    if result.uncertain:
        figures[f"CVaR ({currency})"] = result.cvar
    if result.analysis:
        figures[f"Value of foresight, EVPI ({currency})"] = result.analysis.evpi
    return figures
