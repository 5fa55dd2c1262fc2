"""Investments and income against the price ratio: figure 7 of Tveit et al. (2006)."""

from dataclasses import replace

from heatloom.study import coupling
from heatloom.study.case import StudyCase
from heatloom.study.result import PricePoint
from heatloom_core.options import Deadline, RunOptions
from regopt import Plan, RegoptCase
from regopt.appraisal import appraise
from regopt.regression import Surrogate
from regopt.report.regressions import table_label
from regopt.solve import best_plan

_POINTS = 17


def against_price_ratio(
    study: StudyCase, offer: RegoptCase | None, surrogate: Surrogate, options: RunOptions, deadline: Deadline
) -> list[PricePoint]:
    """As in the paper, the network is not designed again: the plant may take the last one or leave it.

    The ratio runs from a third to five thirds of the case's own, or of 6 if the case's is lower.
    """
    fuel_price = study.fuel_curve().points[0].price
    if not study.price_chart or fuel_price <= 0:
        return []
    options.progress("Varying the price ratio")
    middle = max(6.0, study.power_price() / fuel_price)
    ratios = [middle * (1 + 4 * step / (_POINTS - 1)) / 3 for step in range(_POINTS)]
    plans = _best_plans(coupling.plant_case(study), ratios, surrogate, options, deadline)
    if offer is not None:
        weighed = [ratio for ratio, plan in plans.items() if coupling.network_is_weighed(study, plan)]
        plans = {ratio: plan for ratio, plan in plans.items() if ratio not in weighed}
        plans |= _best_plans(offer, weighed, surrogate, options, deadline)
    return [_price_point(ratio, plans[ratio]) for ratio in sorted(plans)]


def _price_point(ratio: float, plan: Plan) -> PricePoint:
    return PricePoint(
        price_ratio=ratio,
        capital_costs={table_label(investment.label): investment.yearly_cost for investment in plan.investments},
        income=sum(plan.income.values()),
        profit=plan.profit,
    )


def _best_plans(
    case: RegoptCase, ratios: list[float], surrogate: Surrogate, options: RunOptions, deadline: Deadline
) -> dict[float, Plan]:
    """The best plan at each ratio, as far as there is time.

    A plan's profit is linear in the price. So a plan that is best at two ratios is best between them, and only the
    spans with different plans at their ends are halved.
    """
    cases = [case.model_copy(update={"price_ratio": ratio, "electricity_price": None}) for ratio in ratios]
    plans: dict[int, Plan] = {}

    def solved(index: int) -> Plan | None:
        if index not in plans and not deadline.passed:
            plans[index] = best_plan(cases[index], surrogate, replace(options, time_limit=deadline.remaining(1.0)))[0]
        return plans.get(index)

    def held(plan: Plan, index: int) -> Plan:
        return appraise(cases[index], surrogate, plan.built, [operation.factors for operation in plan.operation])

    spans = [(0, len(ratios) - 1)] if ratios else []
    while spans:
        first, last = spans.pop(0)
        low = solved(first)
        high = solved(last)
        if low is None or high is None or last - first <= 1:
            continue
        if held(low, last).profit >= high.profit - 1e-6 * high.turnover:
            plans |= {index: held(low, index) for index in range(first + 1, last)}
        else:
            middle = (first + last) // 2
            spans += [(first, middle), (middle, last)]
    return {ratios[index]: plans[index] for index in sorted(plans)}
