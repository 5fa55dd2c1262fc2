"""A plan on a tree in tables and charts."""

from collections.abc import Sequence

from heatloom_core.report import Chart, Drawing, Section, Table, counted, listing, money
from millplan.scenarios.records import Analysis, NodePlan, Purchase
from millplan.scenarios.report import charts
from millplan.scenarios.report.drawing import draw_tree, later_decisions
from millplan.scenarios.report.summary import likelihood
from millplan.scenarios.result import TreeResult

Block = str | Table | Chart | Drawing
_MOST_SENTENCES = 10
_MOST_PATHS_NAMED = 6
_SPELLED_OUT = {"EVPI": "Value of foresight (EVPI)", "VSS": "Value of the tree (VSS)"}


def plan_sections(result: TreeResult, stage_years: int, idle: Sequence[charts.Span] = ()) -> list[Section]:
    """The decisions, the tree and the timeline."""
    currency = result.case.currency
    columns = ["Investment", "Size", "Unit", f"Cost ({currency})"]
    blocks: list[Block] = [Table("Build now", columns, [_cells(p) for p in result.now])] if result.now else []
    if result.uncertain:
        blocks.append(draw_tree(result, stage_years))
    blocks += _later(result, stage_years)
    everything = [
        [node.node, node.stage * stage_years, ", ".join(node.paths), node.probability, *_cells(purchase)]
        for node in result.nodes
        for purchase in node.purchases
    ]
    columns = ["Node", "After (years)", "Paths", "Probability", "Investment", "Size", "Unit", f"Cost ({currency})"]
    blocks.append(Table("All purchases", columns, everything, in_page=False))
    if everything or idle:
        blocks.append(charts.timeline(result, stage_years, idle))
    else:
        blocks.append("The plan builds nothing.")
    return [Section("The plan", blocks), *([_outcomes(result)] if result.uncertain else [])]


def _later(result: TreeResult, stage_years: int) -> list[Block]:
    """A few later decisions read best as sentences, and many as a table."""
    currency = result.case.currency
    rows = []
    sentences = []
    for number, nodes in enumerate(later_decisions(result.nodes), 1):
        action = _action(nodes[0])
        years = nodes[0].stage * stage_years
        cost = sum(purchase.cost for purchase in nodes[0].purchases)
        where = _paths_of(nodes, result)
        chance = sum(node.probability for node in nodes)
        rows.append([number, years, action, cost, where, 100 * chance])
        condition = f", on {where} ({likelihood(chance)} likely)" if result.uncertain else ""
        sentences.append(f"{number}. After {counted(years, 'year')}{condition}, for {money(cost, currency)}: {action}.")
    columns = ["Decision", "After (years)", "What", f"Cost ({currency})", "Paths", "Probability (%)"]
    if len(rows) > _MOST_SENTENCES:
        return [Table("Later decisions", columns, rows)]
    return [*sentences, Table("Later decisions", columns, rows, in_page=False)] if rows else []


def _action(node: NodePlan) -> str:
    actions = []
    if node.purchases:
        actions.append(f"buy {listing([str(purchase) for purchase in node.purchases])}")
    if node.retirements:
        renewed = {purchase.name for purchase in node.purchases}
        retired = [f"the old {name}" if name in renewed else name for name in node.retirements]
        actions.append(f"retire {listing(retired)}")
    return "; ".join(actions)


def _paths_of(nodes: list[NodePlan], result: TreeResult) -> str:
    paths = [name for node in nodes for name in node.paths]
    if len(paths) == len(result.paths):
        return "all paths"
    return f"{len(paths)} paths" if len(paths) > _MOST_PATHS_NAMED else listing(paths)


def _cells(purchase: Purchase) -> list[object]:
    return [str(purchase) if purchase.rebuild else purchase.name, purchase.size, purchase.unit, purchase.cost]


def _outcomes(result: TreeResult) -> Section:
    rows = [
        [path.name, 100 * path.probability, path.value, ", ".join(result.nodes[n].block for n in path.nodes[1:])]
        for path in result.paths
    ]
    note = "A path is one future: a block of conditions for each stage."
    table = Table("Value by path", ["Path", "Probability (%)", f"Value ({result.case.currency})", "Blocks"], rows, note)
    return Section("Outcomes", [charts.distribution(result), table])


def analysis_sections(result: TreeResult) -> list[Section]:
    analysis = result.analysis
    currency = result.case.currency
    if analysis is None:
        return []
    names = [path.name for path in result.paths]
    scope = "Proved against all plans." if analysis.exact else 'Among the plans compared; "analysis: exact" proves it.'
    information: list[list[object]] = [
        ["Wait and see", analysis.wait_and_see, "Each path is known from the start."],
        ["Stochastic plan", analysis.stochastic_value, "Decisions use only what is known at the time."],
        ["Mean-value plan", analysis.mean_value_plan, "The start is chosen for the mean forecast; the rest adapts."],
        ["EVPI", analysis.evpi, "The most that any forecast can be worth."],
        ["VSS", analysis.vss, "What planning on the tree adds to planning on the mean."],
    ]
    failed = "" if analysis.vss is not None else "The mean forecast gives no start that works on every path."
    optima = [
        [optimum.path, optimum.value, optimum.plan or "fails on another path"] for optimum in analysis.path_optima
    ]
    regrets = [[plan.label, *plan.regrets, max(plan.regrets), plan.expected_value] for plan in analysis.plans]
    given = {path.name: 100 * path.probability for path in result.paths}
    switches = [[b.path, given[b.path], 100 * b.probability, b.below, b.above] for b in analysis.breakpoints]
    frontier = [[p.plan, p.lowest_aversion, p.highest_aversion, p.expected_value, p.cvar] for p in analysis.frontier]
    blocks: list[Block] = [
        f"Each letter is a choice of what to build now. {analysis.recommended} is the recommended one.",
        _starts(analysis, currency),
        Table("The optimum of each path", ["Path", f"Value ({currency})", "Starts as"], optima),
        Table(
            f"Regret ({currency})",
            ["Plan", *(f"If {name}" for name in names), "Largest", "Expected value"],
            regrets,
            "What is lost against knowing the path from the start. Later decisions adapt.",
        ),
        Table(
            "The value of information",
            ["Figure", f"Value ({currency})", "Meaning"],
            information,
            failed,
            labels=_SPELLED_OUT,
        ),
        Table(
            "Probability breakpoints",
            ["Path", "Given (%)", "Changes at (%)", "Best below", "Best above"],
            switches,
            f"One path's probability moves, the others keep their proportions, and risk is neutral. {scope}",
        )
        if switches
        else f"No single path's probability changes what to build now. {scope}",
        charts.frontier(result, analysis),
        Table(
            "Plans by aversion to risk",
            ["Plan", "From aversion", "To aversion", f"Expected value ({currency})", f"CVaR ({currency})"],
            frontier,
            scope,
        ),
    ]
    return [Section("How robust the plan is", blocks)]


def _starts(analysis: Analysis, currency: str) -> Table:
    units = {purchase.name: purchase.unit for plan in analysis.plans for purchase in plan.now}
    rows: list[list[object]] = []
    for name, unit in sorted(units.items(), key=lambda item: not item[1]):
        bought = [[purchase for purchase in plan.now if purchase.name == name] for plan in analysis.plans]
        cells = [sum(p.size or 0 for p in found) if unit else bool(found) for found in bought]
        rows.append([f"{name} ({unit})" if unit else name, *cells])
    rows.append([f"Investment ({currency})", *(sum(p.cost for p in plan.now) for plan in analysis.plans)])
    best = [f"{plan.label} is best for {listing(plan.best_for)}." for plan in analysis.plans if plan.best_for]
    return Table("The plans compared", ["Built now", *(plan.label for plan in analysis.plans)], rows, " ".join(best))
