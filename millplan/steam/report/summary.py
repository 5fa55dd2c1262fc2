"""A steam system in plain sentences."""

from typing import Any

import numpy as np

from heatloom_core.report import listing, money, number, rounded
from millplan.steam.records import Agreement, Averaging, Flexibility
from millplan.steam.result import SteamResult


def summary(result: SteamResult) -> list[str]:
    lines = [_recommendation(result), _net_cost(result), _output(result)]
    if result.averaging:
        lines.append(averaging_sentence(result, result.averaging))
    if result.flexibility:
        lines.append(_flexibility(result.flexibility))
    if result.agreement:
        lines.append(_agreement(result.agreement))
    return [*lines, _proof(result)]


def _net_cost(result: SteamResult) -> str:
    case = result.case
    verb = "earns a net" if result.objective < 0 else "costs"
    line = f"The whole steam system then {verb} {money(abs(result.objective), case.currency)} a year"
    if not result.purchases:
        return f"{line}."
    charge = sum(purchase.cost for purchase in result.purchases) * (case.annuity_factor or 0)
    return f"{line}, counting {money(charge, case.currency)} a year for the investment (annualised CAPEX)."


def _output(result: SteamResult) -> str:
    totals = result.totals
    made = [f"{rounded(totals.electricity_gwh)} GWh of electricity"]
    if totals.lignin_kt > 1e-3:
        made.append(f"{rounded(totals.lignin_kt)} kt of lignin")
    return f"It makes {listing(made)} a year, and burns {rounded(round(totals.fuel_gwh, 6))} GWh of boiler fuel."


def _flexibility(flexibility: Flexibility) -> str:
    width = band_width(flexibility)
    least = round(float(width.min()), 1)
    most = round(float(width.max()), 1)
    if not most:
        return "It cannot move its power to follow the price."
    span = number(most, 3)
    if not least:
        span = f"up to {span}"
    elif number(least, 3) != span:
        span = f"{number(least, 3)} to {span}"
    return f"It can move its power by {span} MW to follow the price."


def _agreement(fit: Agreement) -> str:
    figures = [f"a mean square error of {number(fit.mean_square_error, 3)} MW²"]
    if fit.r_squared is not None:
        figures.append(f"R² = {fit.r_squared:.3f}")
    if fit.deviation is not None:
        figures.append(f"a total that is off by {100 * fit.deviation:+.1f} %")
    return f"Against measured power the model has {listing(figures)}."


def _proof(result: SteamResult) -> str:
    if result.gap is None or result.bound is None:
        return "This is the best found. No bound on a better one was proved."
    rival = "operation of this design" if result.case.design else "design"
    steps_per_percent = 1e3 if result.gap < 0.01 else 10
    rounded_up = max(np.ceil(result.gap * 100 * steps_per_percent - 1e-6), 1) / steps_per_percent
    within = f"no {rival} is better by more than {rounded_up:g} %"
    if result.status == "optimal":
        return f"This is optimal: {within}."
    margin = money(result.objective - result.bound, result.case.currency)
    return f"This is the best found: {within}, or {margin} a year."


def _recommendation(result: SteamResult) -> str:
    case = result.case
    retired = listing(result.design.retired)
    bought = listing([f"{purchase.name} ({rounded(purchase.size)} MW)" for purchase in result.purchases])
    if case.design:
        changes = [f"{word} {names}" for word, names in (("with", bought), ("without", retired)) if names]
        return f"The design is fixed: the mill {listing(changes) or 'as it stands'}."
    price = money(sum(purchase.cost for purchase in result.purchases), case.currency)
    advice = f"Build, for {price}: {bought}." if bought else "Build nothing new."
    if retired:
        return f"{advice} Retire {retired}."
    if any(not turbine.investment for turbine in case.turbines):
        return f"{advice} Keep every existing turbine."
    return advice


def averaging_sentence(result: SteamResult, averaging: Averaging) -> str:
    if averaging.regret is None:
        return "A design for the year's mean values cannot serve every period."
    direction = "more" if averaging.regret > 0 else "less"
    loss = f"cost {money(abs(averaging.regret), result.case.currency)} a year {direction}"
    if abs(averaging.regret) <= 1e-6 * sum(map(abs, result.costs.values())):
        loss = "cost the same"
    if averaging.failures:
        return f"A design for the year's mean values would fail on some days. Made to serve them all, it would {loss}."
    return f"A design for the year's mean values would {loss}."


def band_width(flexibility: Flexibility) -> Any:
    return np.array(flexibility.high) - np.array(flexibility.low)


def key_figures(result: SteamResult) -> dict[str, float]:
    currency = result.case.currency
    totals = result.totals
    figures = {
        f"Net income (M{currency}/year)": -result.objective / 1e6,
        f"Investment (M{currency})": sum(purchase.cost for purchase in result.purchases) / 1e6,
        "New turbines (MW)": totals.new_turbines_mw,
        "Electricity (GWh/year)": totals.electricity_gwh,
    }
    if result.case.lignin:
        figures |= {"Lignin plant (MW)": totals.lignin_capacity_mw, "Lignin (kt/year)": totals.lignin_kt}
    return figures
