"""From a case to its checked result."""

from functools import partial

from heatloom_core.errors import SolverError
from heatloom_core.options import RunOptions
from heatloom_core.result import is_proved
from millplan.roadmap.accounts import keep_accounts
from millplan.roadmap.case import RoadmapCase
from millplan.roadmap.model import SiteModel
from millplan.roadmap.result import Accounts, OtherValuation, RoadmapResult, YearPlan
from millplan.roadmap.years import read_years
from millplan.scenarios.diagnosis import no_plan, without_rows
from millplan.scenarios.planner import limits_for, plan_on_tree
from millplan.scenarios.records import NodePlan, PathOutcome
from millplan.scenarios.search import Limits


def plan_roadmap(case: RoadmapCase, options: RunOptions | None = None) -> RoadmapResult:
    """What to build in each cycle and how to run each year, for the highest expected value."""
    options = options or RunOptions()
    tree = case.tree()
    limits = limits_for(case, tree, options)
    answer = plan_on_tree(case, tree, partial(SiteModel, case), options, limits)
    if answer is None:
        raise no_plan(_eased(case), lambda other: SiteModel(other, tree), limits)
    assert isinstance(answer.model, SiteModel)
    fields = answer.fields(options.seed)
    years = read_years(answer.model)
    accounts = [_accounts(case, path, fields["nodes"], years) for path in fields["paths"]]
    turnover = max(books.total_investment + sum(map(abs, books.operating_profit)) for books in accounts)
    answer.check_values([books.value(case.valuation) for books in accounts], turnover)
    other = _best_by_npv(case, options, limits)
    if limits.stop.is_set():
        fields["status"] = "interrupted"
    return RoadmapResult(
        case=case,
        years=[year for in_node in years.values() for year in in_node],
        accounts=accounts,
        npv=sum(path.probability * books.npv for path, books in zip(fields["paths"], accounts, strict=True)),
        best_by_npv=other,
        notices=[*answer.notices, *case.structure_notices()],
        **fields,
    )


def _accounts(
    case: RoadmapCase, path: PathOutcome, nodes: list[NodePlan], years: dict[int, list[YearPlan]]
) -> Accounts:
    spending = [sum(purchase.cost for purchase in nodes[node].purchases) for node in path.nodes[:-1]]
    profits = [year.profit for node in path.nodes[1:] for year in years[node]]
    return keep_accounts(case, spending, profits)


def _eased(case: RoadmapCase) -> dict[str, RoadmapCase]:
    eased = without_rows(case, "rules", "rule")
    if case.budget is not None:
        eased["the budget"] = case.model_copy(update={"budget": None})
    for line in (line for line in case.lines if not line.can_idle):
        lines = [other.model_copy(update={"can_idle": True}) if other is line else other for other in case.lines]
        eased[f'"can_idle: false" on "{line.name}"'] = case.model_copy(update={"lines": lines})
    return eased


def _best_by_npv(case: RoadmapCase, options: RunOptions, limits: Limits) -> OtherValuation | None:
    """Instalments make capital look cheap, so the plan that they favour is set beside the conventional one."""
    tree = case.tree()
    if case.valuation == "npv" or case.depth(len(tree.names)) == "none":
        return None
    if limits.deadline.passed or limits.stop.is_set():
        return None
    other = case.model_copy(update={"valuation": "npv", "analysis": "none"})
    options.progress("planning again by the conventional NPV")
    try:
        answer = plan_on_tree(other, tree, partial(SiteModel, other), options, limits)
    except SolverError:
        return None
    if answer is None:
        return None
    fields = answer.fields(options.seed)
    return OtherValuation(
        npv=fields["expected_value"],
        status="optimal" if is_proved(fields["objective"], fields["bound"], limits.gap) else "feasible",
        bound=fields["bound"],
        nodes=fields["nodes"],
    )
