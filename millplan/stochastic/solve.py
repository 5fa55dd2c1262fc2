"""From a case to its checked result."""

from collections.abc import Iterator
from functools import partial

import pyomo.environ as pyo

from heatloom_core.errors import SolverError
from heatloom_core.finance import annuity_factor, net_present_value
from heatloom_core.notice import Notice, notice
from heatloom_core.options import RunOptions
from heatloom_core.report import money
from millplan.scenarios.diagnosis import no_plan, without_rows
from millplan.scenarios.planner import limits_for, plan_on_tree
from millplan.scenarios.records import NodePlan, PathOutcome
from millplan.scenarios.tree import Node
from millplan.stochastic import stages
from millplan.stochastic.case import StochasticCase
from millplan.stochastic.model import MillModel
from millplan.stochastic.operation import Operation
from millplan.stochastic.reach import Reach, find_reach
from millplan.stochastic.result import CashFlows, NodeOperation, StochasticResult


def plan_investments(case: StochasticCase, options: RunOptions | None = None) -> StochasticResult:
    """What to buy in each node of the tree, for the highest expected net present value."""
    options = options or RunOptions()
    tree = case.tree()
    limits = limits_for(case, tree, options)
    reach = find_reach(case)
    answer = plan_on_tree(case, tree, partial(MillModel, case, reach), options, limits)
    if answer is None:
        eased = without_rows(case, "obligations", "obligation") | without_rows(case, "rules", "rule")
        raise no_plan(eased, lambda other: MillModel(other, find_reach(other), tree), limits)
    assert isinstance(answer.model, MillModel)
    fields = answer.fields(options.seed)
    operations = [_operation(answer.model, node) for node in tree.nodes[1:]]
    flows = [_cash_flows(case, path, fields["nodes"], operations) for path in fields["paths"]]
    turnover = max(sum(map(abs, (*flow.revenue, *flow.investment))) for flow in flows)
    answer.check_values([net_present_value(case.interest, flow.net) for flow in flows], turnover)
    notices = [*answer.notices, *_purchase_notices(case, reach, fields["nodes"])]
    return StochasticResult(case=case, operations=operations, cash_flows=flows, notices=notices, **fields)


def _operation(model: MillModel, node: Node) -> NodeOperation:
    case = model.case
    operation = model.operations[node.number]
    in_place = [measure.name for measure in case.measures if pyo.value(operation.plant.in_place[measure.name]) > 0.5]
    output = {}
    revenue = {}
    for technology in case.technologies:
        output[technology.name] = _clean(pyo.value(operation.mean_output(technology.name)))
        revenue[technology.name] = stages.margin(case, technology, node, operation.given) * output[technology.name]
    return NodeOperation(
        node=node.number,
        measures=in_place,
        capacity=model.installed(node),
        output=output,
        revenue=revenue,
        steam=_steam(case, operation, in_place),
    )


def _steam(case: StochasticCase, operation: Operation, measures: list[str]) -> dict[str, dict[str, float]]:
    """What each measure and user gives to each header. Refuses a plan that leaves a header short."""
    savings = operation.given.savings
    steam = {name: dict(savings[name]) for name in measures if savings[name]}
    fed = {(use.user, use.outlet) for use in case.steam_uses}
    for use in case.steam_uses:
        by_header = steam.setdefault(use.user, {})
        if (use.user, use.inlet) not in fed:
            by_header[use.inlet] = _clean(-pyo.value(operation.mean(operation.flow, use)))
        if use.outlet:
            by_header[use.outlet] = _clean(use.gain * pyo.value(operation.mean(operation.extraction, use)))
    for header in case.headers:
        if (surplus := sum(flows.get(header, 0.0) for flows in steam.values())) < -0.01:
            raise SolverError(f'The header "{header}" lacks {-surplus:.3g} t/h in the plan. Try another --solver.')
    return steam


def _clean(value: float) -> float:
    return float(value) if abs(value) > 1e-9 else 0.0


def _cash_flows(
    case: StochasticCase, path: PathOutcome, nodes: list[NodePlan], operations: list[NodeOperation]
) -> CashFlows:
    """An investment is renewed whenever its life ends. Its residual value is that of the annuities still to come."""
    yearly = [sum(operations[node - 1].revenue.values()) for node in path.nodes[1:]]
    horizon = case.horizon
    life = case.lifetime or horizon
    investment = [0.0] * (horizon + 1)
    residual = 0.0
    for node in (nodes[number] for number in path.nodes[:-1]):
        cost = sum(purchase.cost for purchase in node.purchases)
        years = range(node.stage * case.stage_years, horizon, life)
        for year in years:
            investment[year] += cost
        if left := years[-1] + life - horizon:
            residual += cost * annuity_factor(case.interest, life) / annuity_factor(case.interest, left)
    revenue = [0.0, *(amount for amount in yearly for _ in range(case.stage_years))]
    return CashFlows(path=path.name, investment=investment, revenue=revenue, residual_value=residual)


def _purchase_notices(case: StochasticCase, reach: Reach, nodes: list[NodePlan]) -> Iterator[Notice]:
    for row, technology in enumerate(case.technologies):
        bought = [purchase for node in nodes for purchase in node.purchases if purchase.name == technology.name]
        could_be_larger = technology.replaces + reach.output[technology.name] > technology.max_size + 1e-6
        if could_be_larger and any((purchase.size or 0) > technology.max_size - 1e-6 for purchase in bought):
            yield notice(
                "bought_at_max_size",
                '"{name}" is bought at its max_size of {max_size:g} MW. A larger one may be worth more.',
                ("technologies", row, "max_size"),
                name=technology.name,
                max_size=technology.max_size,
            )
        if rebuilds := [purchase.cost for purchase in bought if purchase.rebuild]:
            yield notice(
                "rebuild_priced_as_smallest_purchase",
                'The plan rebuilds "{name}" to change its extraction. That is priced as its smallest purchase, at '
                '{amount}. If a rebuild costs more, give that as "cost.minimum".',
                ("technologies", row, "cost", "minimum"),
                name=technology.name,
                cost=min(rebuilds),
                amount=money(min(rebuilds), case.currency),
            )
