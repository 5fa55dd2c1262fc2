"""A retrofit in plain sentences."""

from collections import Counter

from fhen.case import NetworkCase
from fhen.network import Network
from fhen.report.words import mean, mean_heat, miss_in_words, power, some, work_in_words, years
from fhen.result import NetworkResult, Plan, Reconciliation, RetrofitPlan, Step, Work
from heatloom_core.report import counted, listing, money, percent, rounded

_MOST_JOBS = 5
_MOST_STEPS = 4


def retrofit_advice(result: NetworkResult, plan: RetrofitPlan) -> list[str]:
    case = result.case
    paid = [item for item in plan.work if item.action != "idle"]
    lines = _recommendation(case, result.network, plan, paid) if paid else _leave_it(case, plan)
    if plan.today_misses:
        worst = miss_in_words(case, plan.today_misses[0])
        lines.append(f"As it is described, today's network misses {counted(len(plan.today_misses), 'target')}. {worst}")
    lines += _change_by_change(case, plan)
    if plan.forgone_gain > 1e-3 * plan.min_gain:
        lines.append(
            f"Further changes would gain only {money(plan.forgone_gain, case.currency)} a year. They are left out, as "
            f'a change must gain {money(plan.min_gain, case.currency)} to be told from none ("retrofit.min_gain").'
        )
    if plan.reconciliation:
        lines.append(_readings(plan.reconciliation))
    lines.append(_energy(result, plan))
    if case.annuity is None:
        lines.append('The case has no "annuity", so each investment is weighed in full against one year of its saving.')
    return lines


def _returns(case: NetworkCase, plan: Plan) -> str:
    verb = "saves" if plan.net_saving >= 0 else "adds"
    words = f"{verb} {money(abs(plan.net_saving), case.currency)} a year"
    if plan.om_cost:
        has_pump = any(item.action == "heat pump" for item in plan.work)
        words += f" after {money(plan.om_cost, case.currency)} for {'O&M' if has_pump else 'cleaning'}"
    return f"{words}, and pays back in {years(plan.payback)}" if plan.payback else words


def _leave_it(case: NetworkCase, plan: RetrofitPlan) -> list[str]:
    is_limited = case.retrofit and (case.retrofit.max_payback or case.retrofit.max_changes is not None)
    within = " within the limits" if is_limited else ""
    today = money(plan.today_cost, case.currency)
    lines = [f"Leave the network as it is: no change was found that pays{within}. Its utilities cost {today} a year."]
    if plan.saving > 1e-3 * abs(plan.today_cost):
        lines.append(f"Setting its bypasses and splits otherwise {_returns(case, plan)}.")
    return lines


def _deeds(plan: Plan) -> str:
    deeds = [f"make {counted(plan.changes, 'change')}"] if plan.changes else []
    counts = Counter(item.action for item in plan.work)
    deeds += [f"{action} {counted(counts[action], 'unit')}" for action in ("clean", "enlarge") if counts[action]]
    if counts["bypass"]:
        deeds.append(f"fit {counted(counts['bypass'], 'bypass', 'bypasses')}")
    return listing(deeds)


def _recommendation(case: NetworkCase, network: Network, plan: RetrofitPlan, paid: list[Work]) -> list[str]:
    lead = f"Invest {money(plan.investment, case.currency)} to" if plan.investment else "Without any investment,"
    today = money(plan.today_cost, case.currency)
    return [
        f"{lead} {_deeds(plan)}. That {_returns(case, plan)}. Today's utilities cost {today} a year.",
        f"The work: {'; '.join(_jobs(network, paid))}.",
    ]


def _jobs(network: Network, work: list[Work]) -> list[str]:
    """Area that is added to several units is told as one job."""
    enlarged = [item for item in work if item.action == "enlarge"]
    together = enlarged if len(enlarged) > 1 else []
    jobs = list(dict.fromkeys(work_in_words(network, item) for item in work if item not in together))
    if together:
        names = some([item.unit or "" for item in together])
        jobs.append(f"add {rounded(sum(item.area for item in together))} m² in all to {names}")
    if len(jobs) > _MOST_JOBS:
        return [*jobs[: _MOST_JOBS - 1], 'and the rest as under "The work"']
    return jobs


def _change_by_change(case: NetworkCase, plan: RetrofitPlan) -> list[str]:
    """What can be had without a change, and then each further change on its own. Of many, the first and the last."""
    further = [step for step in plan.steps if step.further]
    if not further:
        return []
    first = plan.steps[0]
    lines = []
    if _deeds(first) and first.net_saving > 0:
        lines.append(
            f"A smaller plan, to {_deeds(first)} for {money(first.investment, case.currency)}, {_returns(case, first)}."
        )
    elif len(further) == 1 and not _deeds(first):
        return []
    told = further if len(further) <= _MOST_STEPS else [*further[: _MOST_STEPS - 1], further[-1]]
    return [" ".join(lines + [_further(case, step) for step in told])]


def _further(case: NetworkCase, step: Step) -> str:
    assert step.further is not None
    first = step.changes - step.further.changes + 1
    which = f"Change {step.changes}" if first >= step.changes else f"Going on to {step.changes} changes"
    investment = _more_or_less(step.further.investment, case.currency)
    words = f"{which} takes {investment} and saves {_more_or_less(step.further.saving, case.currency)} a year"
    if step.further.payback is None:
        return f"{words}."
    limit = case.retrofit.max_payback if case.retrofit else None
    beyond = ', which is beyond "max_payback"' if limit and step.further.payback > limit * 1.001 else ""
    return f"{words}: its own payback is {years(step.further.payback)}{beyond}."


def _more_or_less(amount: float, currency: str) -> str:
    return f"{money(abs(amount), currency)} {'more' if amount >= 0 else 'less'}"


def _readings(found: Reconciliation) -> str:
    words = f"Today's cost rests on the plant's readings, which give the U of {counted(len(found.units), 'unit')}."
    fouled = [own for own in found.units if not own.at_least and own.U * (1 + 2 * own.error) < own.clean_U]
    fouled.sort(key=lambda own: own.U / own.clean_U)
    if fouled:
        named = [f"{own.unit} ({percent(own.U / own.clean_U, 2)} of its clean U)" for own in fouled]
        words += f" Fouling holds back {some(named, 4)}."
    return words


def _energy(result: NetworkResult, plan: RetrofitPlan) -> str:
    case = result.case
    before = power(mean_heat(case, plan.today, "heater"))
    after = power(mean_heat(case, result.network, "heater"))
    heating = f"is {before}" if before == after else f"goes from {before} to {after}"
    target = power(mean(case, [own.hot for own in result.targets]))
    without = " without a heat pump" if result.network.heat_pumps else ""
    words = f"Heating {heating}, against a pinch target of {target}{without}."
    crossing = sorted(plan.across_pinch.items(), key=lambda pair: -pair[1])
    if named := [f"{name} ({power(heat / sum(case.shares()))})" for name, heat in crossing if heat > 0]:
        words += f" Today heat is lost across the pinch in {some(named, 4)}."
    return words
