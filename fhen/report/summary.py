"""A network in plain sentences."""

from collections import Counter

import numpy as np

from fhen.case import NetworkCase
from fhen.inputs.periods import HOURS_A_YEAR
from fhen.model.conditions import conditions
from fhen.network import Network
from fhen.report.advice import retrofit_advice
from fhen.report.words import mean, mean_cop, mean_heat, miss_in_words, power, some, varied
from fhen.result import GREATEST_INDEX, EnergyTarget, Flexibility, NetworkResult, Replayed
from heatloom_core.report import counted, listing, money, number, percent, rounded


def _units(network: Network) -> str:
    counts = Counter[str](unit.kind for unit in network.units)
    counts.update("heat pump" for _ in network.heat_pumps)
    return listing([counted(count, kind) for kind, count in counts.items()]) or "nothing"


def _utilities_alone(case: NetworkCase) -> float | None:
    """A year's cost if each stream had the cheapest utility that reaches its target. None if one has none."""
    points = conditions(case)
    sides = list(case.sides().values())
    total = np.zeros(len(case.periods))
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
    recovered, heating, cooling = (power(mean_heat(case, network, kind)) for kind in ("exchanger", "heater", "cooler"))
    subject = "On average it" if len(case.periods) > 1 else "It"
    target = power(mean(case, [own.hot for own in targets]))
    without = " without a heat pump" if network.heat_pumps else ""
    return [
        _what_to_build(case, network),
        _costs(case, network),
        f"{subject} recovers {recovered}, and needs {cooling} of cooling and {heating} of heating against a pinch "
        f"target of {target}{without}.",
    ]


def _what_to_build(case: NetworkCase, network: Network) -> str:
    if case.network:
        return f"The given network of {_units(network)} serves every period."
    splits = counted(network.split_count, "stream split") if network.split_count else "no stream splits"
    if not case.existing:
        return f"Build {_units(network)}, with {splits}."
    kept = [unit for unit in network.units if unit.existing_area]
    enlarged = some([unit.name for unit in kept if unit.capital_cost]) or "none"
    return (
        f"Keep {len(kept)} of the {len(case.existing)} existing units, enlarge {enlarged} of them, and build "
        f"{len(network.units) - len(kept)} new. That makes {_units(network)}, with {splits}."
    )


def _costs(case: NetworkCase, network: Network) -> str:
    def cash(amount: float) -> str:
        return money(amount, case.currency)

    parts = [f"{cash(network.capital_cost)} for its units", f"{cash(network.utility_cost)} for utilities"]
    if network.om_cost:
        parts.append(f"{cash(network.om_cost)} for O&M")
    words = f"The network costs {cash(network.tac)} a year: {listing(parts)}."
    if case.annuity and network.capital_cost and not case.network:
        words += f" The investment is {cash(network.capital_cost / case.annuity_factor)}."
    alone = _utilities_alone(case)
    if alone and alone > network.utility_cost + 1e-6 * abs(alone):
        words += f" Without recovery, the utilities would cost {cash(alone)} a year."
    return words


def _heat_pumps(case: NetworkCase, network: Network) -> list[str]:
    lines = []
    for pump in network.heat_pumps:
        heat = mean(case, [state.duty for state in pump.periods]) * sum(case.shares()) * HOURS_A_YEAR / 1e3
        lines.append(
            f'"{pump.name}" lifts heat from {pump.hot} to {pump.cold}: {rounded(heat)} MWh a year, at a mean COP of '
            f"{rounded(mean_cop(case, pump), 2)}. The heaters and coolers that it relieves stay as its backup."
        )
    if case.heat_pumps and not lines:
        limits = " within the limits" if case.retrofit else ""
        words = f"No heat pump was found that pays{limits}."
        if any(None in (option.fixed, option.per_size) for option in case.heat_pumps):
            words += (
                ' The default CAPEX is that of 1 to 10 MW: for a smaller one, give "fixed" and "per_size" from a quote.'
            )
        lines.append(words)
    return lines


def _quality(result: NetworkResult) -> list[str]:
    """How much could still be gained."""
    currency = result.case.currency
    when = " before it was interrupted" if result.status == "interrupted" else ""
    lines = []
    if result.bound is not None and result.bound_scope:
        lines.append(f"Among {result.bound_scope}, none costs less than {money(result.bound, currency)} a year.")
    if result.lower_bound:
        gain = result.network.tac - result.lower_bound.total
        if result.status == "optimal" and not result.bound_scope:
            return ["No network can cost less: it meets the lower bound."]
        least = money(result.lower_bound.total, currency)
        lines.append(
            f"No network at all can cost less than {least} a year, so at most {money(max(gain, 0), currency)} of its "
            f"{money(result.network.tac, currency)} could still be gained, and usually far less."
        )
    if not lines and result.case.network is None:
        lines.append(f"It is the best that the search found{when}; no bound proves it the cheapest.")
    return [" ".join(lines)] if lines else []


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
    currency = result.case.currency
    per_year = f"{currency}/year"
    network = result.network
    figures: dict[str, float] = {}
    if result.misses:
        figures["Shortfall (kW)"] = max(miss.shortfall for miss in result.misses)
    if plan := result.retrofit:
        figures[f"Investment ({currency})"] = plan.investment
        figures[f"Saving ({per_year})"] = plan.net_saving
        if plan.payback:
            figures["Payback (years)"] = plan.payback
        figures["Changes"] = plan.changes
        figures[f"Utilities today ({per_year})"] = plan.today_cost
    figures[f"Total cost ({per_year})"] = network.tac
    figures[f"Capital cost ({per_year})"] = network.capital_cost
    figures[f"Utilities ({per_year})"] = network.utility_cost
    if network.om_cost:
        figures[f"O&M ({per_year})"] = network.om_cost
    if not plan:
        figures["Units"] = len(network.units)
        figures["Area (m²)"] = sum(unit.area for unit in network.units)
    if result.flexibility:
        figures["Flexibility index"] = result.flexibility.index
    return figures


def summary(result: NetworkResult) -> list[str]:
    case = result.case
    if result.misses:
        lines = [
            f"The given network of {_units(result.network)} falls short. The costs here leave out the missing heat."
        ]
        lines += [miss_in_words(case, miss) for miss in result.misses[:5]]
        if len(result.misses) > 5:
            lines.append(f"It misses {counted(len(result.misses) - 5, 'more target')}.")
        return lines
    if result.retrofit:
        lines = retrofit_advice(result, result.retrofit)
    else:
        lines = recommendation(case, result.network, result.targets)
    lines += _heat_pumps(case, result.network)
    lines += operability(result.flexibility, result.replay, case.degree)
    return lines + _quality(result)
