"""What is built: the investments, the link's CAPEX line by line, the pipeline, and how far the plan is proved."""

from heatloom_core.report import Chart, Drawing, Table, counted, money, percent
from townheat.model import capex
from townheat.names import STEAM
from townheat.records import CapexRange, PipelineUse, Plan
from townheat.report.sketch import link_drawing
from townheat.report.words import capital, label
from townheat.result import HeatResult

Block = str | Table | Chart | Drawing
_ALWAYS_WANTED = (capex.SITE_WORKS, capex.ENGINEERING, capex.CONTINGENCY)


def what_to_build(result: HeatResult) -> list[Block]:
    plan = result.plan
    project = result.rejected or plan
    blocks: list[Block] = [link_drawing(result)] if result.builds else []
    if plan.built:
        blocks.append(_investments("Investments", result, plan))
    if result.rejected:
        blocks.append(_investments("The project that comes nearest to paying", result, result.rejected))
    if result.link_investment and result.link_investment.expected:
        blocks.append(_estimate(result, project, result.link_investment))
    if plan.pipeline:
        blocks.append(_pipeline(plan.pipeline))
    return [*blocks, _proof(result)] if blocks else []


def _investments(title: str, result: HeatResult, plan: Plan) -> Table:
    case = result.case
    currency = case.currency
    names = case.parties()
    columns = ["Item", "Owner", "Size", "Unit", f"Investment ({currency})", "Life (years)"]
    columns += [f"Annuity ({currency}/year)", f"Upkeep ({currency}/year)"]
    staged = any(item.year for item in plan.built)
    rows: list[list[object]] = []
    for item in plan.built:
        name = (
            f"{label(item, plan)}, {case.first_year + item.year}" if staged and case.first_year else label(item, plan)
        )
        rows.append(
            [name, names[item.owner], item.size, item.unit, item.investment, item.life, item.annuity, item.upkeep]
        )
    annuities = sum(item.annuity for item in plan.built)
    rows.append(
        ["In all", None, None, None, plan.investment(), None, annuities, sum(item.upkeep for item in plan.built)]
    )
    note = "The link is paid off within the contract." if case.contract else ""
    if any(item.name == STEAM and not item.investment for item in plan.built):
        note += " The steam heater is taken to stand already; site.steam_build prices a new one."
    labels = {columns[4]: f"CAPEX ({currency})", columns[7]: f"Fixed O&M ({currency}/year)"}
    return Table(title, columns, rows, note.strip(), labels=labels)


def _estimate(result: HeatResult, plan: Plan, total: CapexRange) -> Table:
    """Engineering and contingency are each one line for the whole link."""
    currency = result.case.currency
    rows: dict[tuple[str, ...], list[float]] = {}
    lines = [(item, line) for item in plan.built if item.in_link for line in item.lines]
    for item, line in sorted(lines, key=lambda each: each[1].kind in (capex.ENGINEERING, capex.CONTINGENCY)):
        part = "All" if line.kind in (capex.ENGINEERING, capex.CONTINGENCY) else label(item, plan)
        sums = rows.setdefault((part, capital(line.kind), f"{capital(line.origin)}. {line.source}"), [0.0] * 3)
        for place, amount in enumerate((line.low, line.expected, line.high)):
            sums[place] += amount
    table = [[part, kind, *sums, source] for (part, kind, source), sums in rows.items()]
    table.append(["In all", None, total.low, total.expected, total.high, None])
    kinds = {line.kind for _, line in lines}
    missing = [kind for kind in _ALWAYS_WANTED if kind not in kinds]
    note = (
        f"An estimate of AACE class {total.accuracy_class}: {percent(total.low / total.expected - 1, 2)} to "
        f"+{percent(total.high / total.expected - 1, 2)}. A quotation for a line narrows its range. "
        "Not costed: land, taxes, and changes to the town's own network"
    )
    note += f"; nor {', '.join(missing)}, unless the case's own costs hold them." if missing else "."
    columns = ["Part", "Line", f"Low ({currency})", f"Expected ({currency})", f"High ({currency})", "Source"]
    return Table("The link's CAPEX, line by line", columns, table, note)


def _pipeline(pipe: PipelineUse) -> Table:
    rows = [
        ["Highest flow", pipe.highest_flow, "kg/s"],
        ["Highest velocity", pipe.highest_velocity, "m/s"],
        ["Highest pressure drop, there and back", pipe.highest_pressure_drop, "bar"],
        ["Booster stations", pipe.boosters * pipe.lines, ""],
        ["Pumping", pipe.pumping, "MWh/year"],
        ["Heat lost", pipe.heat_loss, "MWh/year"],
        ["Cooling of the supply at the mean flow", pipe.temperature_drop, "K"],
    ]
    return Table("The pipeline", ["Quantity", "Value", "Unit"], rows)


def _proof(result: HeatResult) -> str:
    if result.representation:
        return (
            f"The sizes were chosen on {counted(result.representation.count, 'representative year')}, so no bound "
            "proves them the cheapest. Every year was then run with them, at a cost within "
            f"{percent(max(abs(result.representation.error), 1e-4), 2)} of that of the representative years."
        )
    if result.bound is None:
        return "No bound proves this plan the cheapest."
    slack = max(result.objective - result.bound, 1e-6 * abs(result.objective))
    scope = "With these exchangers or none, no" if getattr(result, "network", None) else "No"
    text = f"{scope} plan can be cheaper by more than {money(slack, result.case.currency)} a year."
    if result.hours.on:
        return f"{text} That bound leaves least loads and starts out. The reported years obey them."
    return f"{text} The cost is flat near its least, so sizes a few per cent off do about as well."
