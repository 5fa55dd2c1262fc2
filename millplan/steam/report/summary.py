"""A steam system in plain sentences."""

from typing import Any

import numpy as np

from heatloom_core.report import listing, money, number, rounded
from millplan.steam.records import Averaging, Flexibility
from millplan.steam.result import SteamResult


def summary(result: SteamResult) -> list[str]:
    case = result.case
    totals = result.totals
    net = f"{'earns a net' if result.objective < 0 else 'costs'} {money(abs(result.objective), case.currency)} a year"
    made = [f"{rounded(totals.electricity_gwh)} GWh of electricity"]
    made += [f"{rounded(totals.lignin_kt)} kt of lignin"] * (totals.lignin_kt > 1e-3)
    charge = sum(purchase.cost for purchase in result.purchases) * (case.annuity_factor or 0)
    after = f", counting {money(charge, case.currency)} a year for the investment"
    lines = [
        _recommendation(result),
        f"The whole steam system then {net}{after if result.purchases else ''}.",
        f"It makes {listing(made)} a year, and burns {rounded(round(totals.fuel_gwh, 6))} GWh of boiler fuel.",
    ]
    if result.averaging:
        lines.append(averaging_sentence(result, result.averaging))
    if result.flexibility:
        width = band_width(result.flexibility)
        low, high = (number(round(float(edge), 1), 3) for edge in (width.min(), width.max()))
        span = high if low == high else f"up to {high}" if low == "0" else f"{low} to {high}"
        lines.append(
            f"It {'cannot move its power' if high == '0' else f'can move its power by {span} MW'} to follow the price."
        )
    if fit := result.agreement:
        figures = [f"a mean square error of {number(fit.mean_square_error, 3)} MW²"]
        figures += [] if fit.r_squared is None else [f"R² = {fit.r_squared:.3f}"]
        figures += [] if fit.deviation is None else [f"a total that is off by {100 * fit.deviation:+.1f} %"]
        lines.append(f"Against measured power the model has {listing(figures)}.")
    rival = "operation of this design" if case.design else "design"
    if result.gap is None or result.bound is None:
        return [*lines, "This is the best found. No bound on a better one was proved."]
    shown = 1e3 if result.gap < 0.01 else 10  # rounded up, to 0.001 or 0.1 %
    within = f"no {rival} is better by more than {max(np.ceil(result.gap * 100 * shown - 1e-6), 1) / shown:g} %"
    if result.status == "optimal":
        return [*lines, f"This is optimal: {within}."]
    margin = money(result.objective - result.bound, case.currency)
    return [*lines, f"This is the best found: {within}, or {margin} a year."]


def _recommendation(result: SteamResult) -> str:
    case = result.case
    retired = listing(result.design.retired)
    bought = listing([f"{purchase.name} ({rounded(purchase.size)} MW)" for purchase in result.purchases])
    if case.design:
        changes = [f"with {bought}"] * bool(bought) + [f"without {retired}"] * bool(retired)
        return f"The design is fixed: the mill {listing(changes) or 'as it stands'}."
    price = money(sum(purchase.cost for purchase in result.purchases), case.currency)
    advice = f"Build, for {price}: {bought}." if bought else "Build nothing new."
    if retired:
        return f"{advice} Retire {retired}."
    return advice + " Keep every existing turbine." * any(not turbine.investment for turbine in case.turbines)


def averaging_sentence(result: SteamResult, averaging: Averaging) -> str:
    if averaging.regret is None:
        return "A design for the year's mean values cannot serve every period."
    loss = (
        f"cost {money(abs(averaging.regret), result.case.currency)} a year {'more' if averaging.regret > 0 else 'less'}"
    )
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
