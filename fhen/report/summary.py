"""A network in plain sentences."""

from collections import Counter

import numpy as np

from fhen.case import NetworkCase
from fhen.model.conditions import conditions
from fhen.network import Network
from fhen.report.words import miss_in_words, power, some, varied, work_in_words, years
from fhen.result import GREATEST_INDEX, EnergyTarget, Flexibility, NetworkResult, Plan, Replayed, RetrofitPlan
from heatloom_core.report import counted, listing, money, number, percent, rounded


def _units(network: Network) -> str:
    return (
        listing([counted(count, kind) for kind, count in Counter(u.kind for u in network.units).items()]) or "nothing"
    )


def _mean(case: NetworkCase, values: list[float]) -> float:
    """Over the time that the plant runs."""
    return float(np.average(values, weights=case.shares()))


def _heat(case: NetworkCase, network: Network, kind: str) -> float:
    return _mean(case, [network.heat(kind, period) for period in range(len(case.periods))])


def _utilities_alone(case: NetworkCase) -> float | None:
    """A year's cost if each stream had the cheapest utility that reaches its target. None if one has none."""
    points, sides, total = conditions(case), list(case.sides().values()), np.zeros(len(case.periods))
    count = len(case.whole_streams())
    for row, stream in enumerate(sides[:count]):
        prices = [np.where(points.least[:, row] > 0, np.inf, 0.0)]
        for own, utility in enumerate(sides[count:], count):
            gap = (points.t_in[:, own] - points.t_out[:, row]) * (1 if utility.is_hot else -1)
            reaches = (gap >= case.approach(utility, stream)) & (utility.is_hot != stream.is_hot)
            prices.append(np.where(reaches, points.cost[:, own] * points.least[:, row], np.inf))
        total += np.min(prices, axis=0)
    return float(total @ case.shares()) if np.isfinite(total).all() else None


def recommendation(case: NetworkCase, network: Network, targets: list[EnergyTarget]) -> list[str]:
    running = network.tac - network.capital_cost
    splits = counted(network.split_count, "stream split") if network.split_count else "no stream splits"
    lead = f"Build {_units(network)}, with {splits}."
    if case.network:
        lead = f"The given network of {_units(network)} serves every period."
    elif case.existing:
        kept = [unit for unit in network.units if unit.existing_area]
        enlarged = some([unit.name for unit in kept if unit.capital_cost]) or "none"
        lead = (
            f"Keep {len(kept)} of the {len(case.existing)} existing units, enlarge {enlarged} of them, and build "
            f"{len(network.units) - len(kept)} new. That makes {_units(network)}, with {splits}."
        )
    cash = [money(amount, case.currency) for amount in (network.tac, network.capital_cost, running)]
    costs = f"The network costs {cash[0]} a year: {cash[1]} for its units and {cash[2]} for utilities."
    if case.annuity and network.capital_cost and not case.network:
        costs += f" The investment is {money(network.capital_cost / case.annuity_factor, case.currency)}."
    if (alone := _utilities_alone(case)) and alone > running + 1e-6 * abs(alone):
        costs += f" Without recovery, the utilities would cost {money(alone, case.currency)} a year."
    recovered, heating, cooling = (power(_heat(case, network, kind)) for kind in ("exchanger", "heater", "cooler"))
    return [
        lead,
        costs,
        f"{'On average it' if len(case.periods) > 1 else 'It'} recovers {recovered}, and needs {cooling} of cooling "
        f"and {heating} of heating against a pinch target of {power(_mean(case, [target.hot for target in targets]))}.",
    ]


def _returns(case: NetworkCase, plan: Plan) -> str:
    payback = f", and pays back in {years(plan.payback)}" if plan.payback else ""
    verb = "saves" if plan.saving >= 0 else "adds"
    return f"{verb} {money(abs(plan.saving), case.currency)} a year{payback}"


def retrofit_advice(result: NetworkResult, plan: RetrofitPlan) -> list[str]:
    case, network = result.case, result.network
    today, paid = money(plan.today_cost, case.currency), [item for item in plan.work if item.action != "idle"]
    if not paid:
        within = (
            " within the limits"
            if case.retrofit and (case.retrofit.max_payback or case.retrofit.max_changes is not None)
            else ""
        )
        lines = [
            f"Leave the network as it is: no change was found that pays{within}. Its utilities cost {today} a year."
        ]
        lines += [f"Setting its bypasses otherwise {_returns(case, plan)}."] * (
            plan.saving > 1e-3 * abs(plan.today_cost)
        )
    else:
        enlarged = [item for item in paid if item.action == "enlarge"]
        deeds = [f"make {counted(plan.changes, 'change')}"] if plan.changes else []
        deeds += [f"enlarge {counted(len(enlarged), 'unit')}"] if enlarged else []
        singly = [item for item in paid if item.action != "enlarge" or len(enlarged) == 1]
        jobs = list(dict.fromkeys(work_in_words(network, item) for item in singly))
        if len(enlarged) > 1:
            names = some([item.unit or "" for item in enlarged])
            jobs.append(f"add {rounded(sum(item.area for item in enlarged))} m² in all to {names}")
        jobs = jobs if len(jobs) <= 5 else [*jobs[:4], 'and the rest as under "The work"']
        lines = [
            f"Invest {money(plan.investment, case.currency)} to {listing(deeds)}. That {_returns(case, plan)}. "
            f"Today's utilities cost {today} a year.",
            f"The work: {'; '.join(jobs)}.",
        ]
    before, after = (power(_heat(case, own, "heater")) for own in (plan.today, network))
    heating = f"goes from {before} to {after}" if before != after else f"is {before}"
    energy = f"Heating {heating}, against a pinch target of {power(_mean(case, [t.hot for t in result.targets]))}."
    if worst := [name for name, heat in sorted(plan.across_pinch.items(), key=lambda pair: -pair[1]) if heat > 0]:
        named = [f"{name} ({power(plan.across_pinch[name] / sum(case.shares()))})" for name in worst]
        energy += f" Today heat is lost across the pinch in {some(named, 4)}."
    lines.append(energy)
    if plan.today_misses:
        lines.append(
            f"As it is described, today's network misses a target. {miss_in_words(case, plan.today_misses[0])}"
        )
    smaller = {
        step.changes: step for step in plan.steps if step.changes < plan.changes and step.saving > 0 and step.investment
    }
    for step in list(smaller.values())[:2]:
        how = f"With {counted(step.changes, 'change')}" if step.changes else "With added area alone"
        lines.append(f"{how}, {money(step.investment, case.currency)} {_returns(case, step)}.")
    if case.annuity is None:
        lines.append('The case has no "annuity", so each investment is weighed in full against one year of its saving.')
    return lines


def operability(flexibility: Flexibility | None, replay: Replayed | None, degree: str = "°C") -> list[str]:
    lines = []
    if flexibility and flexibility.limiting_point:
        values = ((*varied(key, degree), value) for key, value in flexibility.limiting_point.items())
        point = some(
            [f"{what} at {f'{value:.1f}' if unit == degree else rounded(value)} {unit}" for what, unit, value in values]
        )
        reach = "all" if flexibility.index >= 0.9998 else f"only {percent(flexibility.index)}"
        lines.append(
            f"Its flexibility index is {rounded(flexibility.index)}: it works over {reach} of the stated ranges. "
            f"Beyond {point}, {flexibility.failure}."
        )
    elif flexibility:
        lines.append(f"It works over {GREATEST_INDEX:g} times the stated ranges, where the test ends.")
    if replay and replay.failed_steps:
        hours = sum(replay.hours[step - 1] for step in replay.failed_steps)
        lines.append(
            f"It fails in {number(hours)} of the {number(sum(replay.hours))} replayed hours. "
            f"At the worst, step {replay.worst_step}, {replay.worst_failure}."
        )
    elif replay:
        lines.append(
            f"It meets every target in all {len(replay.hours):,} steps of a {number(sum(replay.hours))} h replay."
        )
    return lines


def key_figures(result: NetworkResult) -> dict[str, float]:
    currency, network, plan = result.case.currency, result.network, result.retrofit
    per_year, figures = f"{currency}/year", {}
    if result.misses:
        figures["Shortfall (kW)"] = max(miss.shortfall for miss in result.misses)
    if plan:
        figures |= {f"Investment ({currency})": plan.investment, f"Saving ({per_year})": plan.saving}
        figures |= {"Payback (years)": plan.payback} if plan.payback else {}
        figures |= {"Changes": plan.changes, f"Utilities today ({per_year})": plan.today_cost}
    figures |= {
        f"Total cost ({per_year})": network.tac,
        f"Capital cost ({per_year})": network.capital_cost,
        f"Utilities ({per_year})": network.tac - network.capital_cost,
    }
    figures |= {} if plan else {"Units": len(network.units), "Area (m²)": sum(unit.area for unit in network.units)}
    return figures | ({"Flexibility index": result.flexibility.index} if result.flexibility else {})


def summary(result: NetworkResult) -> list[str]:
    if result.misses:
        lead = f"The given network of {_units(result.network)} falls short. The costs here leave out the missing heat."
        more = [f"It misses {counted(len(result.misses) - 5, 'more target')}."] * (len(result.misses) > 5)
        return [lead, *(miss_in_words(result.case, miss) for miss in result.misses[:5]), *more]
    if result.retrofit:
        lines = retrofit_advice(result, result.retrofit)
    else:
        lines = recommendation(result.case, result.network, result.targets)
    lines += operability(result.flexibility, result.replay, result.case.degree)
    if result.bound is not None:
        bound = money(result.bound, result.case.currency)
        lines.append(f"Among {result.bound_scope}, none costs less than {bound} a year.")
    elif result.case.network is None:
        when = " before it was interrupted" * (result.status == "interrupted")
        lines.append(f"It is the best that the search found{when}; no bound proves it the cheapest.")
    return lines
