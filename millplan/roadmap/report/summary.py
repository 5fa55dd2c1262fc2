"""A roadmap in plain sentences."""

from heatloom_core.report import listing, money
from millplan.roadmap.result import RoadmapResult
from millplan.scenarios.report.summary import recommendation, tree_figures


def npv_sentences(result: RoadmapResult) -> list[str]:
    if result.case.valuation == "npv":
        return []
    currency = result.case.currency
    other = result.best_by_npv
    sentence = f"With each plant paid for when it is bought, its conventional NPV is {money(result.npv, currency)}."
    if other and other.npv > result.npv + 1e-5 * abs(result.npv):
        purchases = other.nodes[0].purchases
        now = listing([str(purchase) for purchase in purchases]) or "nothing"
        start = "builds the same now and differs only later" if purchases == result.now else f"builds {now} now"
        sentence += (
            f" Ranking by that NPV instead would add {money(other.npv - result.npv, currency)} to it, with a plan that "
            f'{start}. Set "valuation" to "npv" to see it.'
        )
    return [sentence]


def idle_sentences(result: RoadmapResult) -> list[str]:
    sentences = []
    for line in result.case.lines:
        idle = [year for year in result.years if line.name in year.idle]
        if not idle:
            continue
        numbers = sorted({year.year for year in idle})
        in_every_future = len(idle) == sum(year.year in numbers for year in result.years)
        where = "" if in_every_future else ", in some futures"
        sentences.append(f"{line.name} stands idle in {_years(numbers)}{where}.")
    return sentences


def _years(numbers: list[int]) -> str:
    """`year 3` or `years 1–4 and 7`."""
    runs: list[list[int]] = []
    for number in numbers:
        if runs and runs[-1][-1] == number - 1:
            runs[-1].append(number)
        else:
            runs.append([number])
    spans = [f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]
    return f"{'years' if len(numbers) > 1 else 'year'} {listing(spans)}"


def key_figures(result: RoadmapResult) -> dict[str, float]:
    other = {} if result.case.valuation == "npv" else {f"Conventional NPV ({result.case.currency})": result.npv}
    return tree_figures(result) | other


def summary(result: RoadmapResult) -> list[str]:
    case = result.case
    whose = " of the whole site" if case.lines else ""
    if case.valuation == "npv":
        value_name = f"net present value{whose}"
        scope = "in this model"
    else:
        value_name = f"value{whose}, with plants paid for in instalments,"
        scope = "when plants are paid for in instalments"
    on_offer = [technology.name for technology in case.technologies]
    plan = recommendation(result, case.cycle_years, on_offer, value_name, scope)
    return [*plan, *npv_sentences(result), *idle_sentences(result)]
