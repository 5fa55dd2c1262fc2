"""The first page: the verdict, what to build, each party's money, the CO2, and what could change the answer."""

from statistics import fmean

import numpy as np

from heatloom_core.finance import annuity_factor
from heatloom_core.report import Drawing, counted, listing, money, percent, rounded
from townheat.finance.result import PartyStatement
from townheat.inputs.pipeline import LONGEST_KM
from townheat.names import SITE, STEAM, TOWN, Party
from townheat.records import Plan, Risk, Swing
from townheat.report.sketch import link_drawing
from townheat.report.words import ITEMS, capital, energy, name_of, odds, per_mwh, works
from townheat.result import HeatResult

_ASSUMPTIONS = 3
_NOTABLE_RESIDUAL = 0.25
"""The share of a party's NPV above which page one says that the residual value carries it."""
_OTHER_TAKE = 0.02


def summary(result: HeatResult) -> list[str]:
    lines = _build(result) if result.builds else _do_not_build(result)
    return [line for line in (*lines, _co2(result), _assumptions(result), _reserve(result)) if line]


def cover(result: HeatResult) -> Drawing | None:
    return link_drawing(result) if result.builds else None


def key_figures(result: HeatResult) -> dict[str, float]:
    currency = result.case.currency
    prices = result.price_range
    # A rejected project has an NPV too, so that a sweep finds where it breaks even.
    npv = None if result.gain is None else result.gain / annuity_factor(result.interest, result.years)
    figures = {
        f"Investment ({currency})": result.plan.investment(),
        f"Gain of the project ({currency}/year)": result.gain,
        f"NPV ({currency})": npv,
        "Heat sold (GWh/year)": result.heat_delivered / 1e3,
        f"Seller's floor ({currency}/MWh)": prices.floor if prices else None,
        f"Buyer's ceiling ({currency}/MWh)": prices.ceiling if prices else None,
        "CO₂ emitted (t/year)": _emitted(result),
        f"Cost of heating the town ({currency}/year)": result.objective,
        **(_financing_figures(result) if result.case.has_terms else _screening_figures(result)),
    }
    return {label: value for label, value in figures.items() if value is not None}


def _screening_figures(result: HeatResult) -> dict[str, float | None]:
    investor = max(result.parties.values(), key=lambda party: party.investment, default=None)
    figures = {"Main investor's payback (years)": investor.payback if investor else None}
    if analyses := result.analyses:
        figures["Longest distance that pays (km)"] = analyses.longest_distance
        figures["Time that the site must stay (years)"] = analyses.years_to_stay
        if analyses.risk:
            figures["Chance of a loss from prices (%)"] = round(100 * analyses.risk.chance_of_loss)
    return figures


def _financing_figures(result: HeatResult) -> dict[str, float | None]:
    seller = result.finance.get(SITE)
    risk = _risk(result)
    if seller is None:
        return {}
    return {
        "Seller's equity IRR (%)": seller.equity_irr and 100 * seller.equity_irr,
        "Seller's lowest DSCR": seller.min_dscr,
        f"Seller's lowest energy price ({result.case.currency}/MWh)": seller.lowest_price,
        "Seller's chance of a loss (%)": round(100 * risk.chances[SITE]) if risk else None,
    }


def _risk(result: HeatResult) -> Risk | None:
    return result.analyses.risk if result.analyses else None


def _build(result: HeatResult) -> list[str]:
    case = result.case
    plan = result.plan
    prices = result.price_range
    assert prices
    terms = f"at {per_mwh(prices.floor, case.currency)} or more"
    if prices.ceiling is not None:
        terms = f"at a price between {rounded(prices.floor)} and {per_mwh(prices.ceiling, case.currency)}"
    if result.deal and np.ptp(result.deal.price_factors):
        terms += ", levelised and in today's money"
    doubt = "before the exchangers were designed"
    if "alternative" in result.cut_short:
        doubt = "before the town's best plan of its own was found"
    opening, verb = {
        "marginal": ("Marginal: it pays, but could well lose.", "would"),
        "undecided": (f"Undecided: the time ran out {doubt}.", "would"),
    }.get(result.verdict or "", ("Build it:", "should"))
    seller = name_of(case, SITE) if verb == "should" else capital(name_of(case, SITE))
    builds = [_builds(result, plan, party) for party in case.parties()]
    return [
        f"{opening} {seller} {verb} sell {name_of(case, TOWN)} {_heat_sold(result)}, {terms}.{_refusal(result)}",
        " ".join(text for text in (*builds, _free_steam(plan), _accuracy(result)) if text),
        _against_alternative(result),
        _sale(result),
        *(_party(result, party) for party in case.parties()),
    ]


def _heat_sold(result: HeatResult) -> str:
    """Where some years have no sale, the mean of those that have."""
    plan = result.plan
    selling = [year for year in plan.years if year.delivered > 0]
    heat = plan.delivered
    demand = result.yearly_demand
    when = ""
    if 0 < len(selling) < len(plan.years):
        heat = fmean(year.delivered for year in selling)
        demand = fmean(year.demand for year in selling)
        when = f" from {'' if result.case.first_year else 'year '}{selling[0].year} to {selling[-1].year}"
    return f"{energy(heat)} of heat a year{when}, {percent(min(heat / demand, 1.0), 2)} of its load"


def _refusal(result: HeatResult) -> str:
    """A project may pay although the case's price does not suit every party."""
    losers = [name_of(result.case, key) for key, statement in result.finance.items() if statement.equity_npv < -1]
    if result.case.heat_price is None or not losers:
        return ""
    return f" The case's own terms do not pay for {listing(losers)}."


def _builds(result: HeatResult, plan: Plan, owner: Party) -> str:
    what = works(result.case, plan, owner)
    if not what:
        return ""
    amount = money(plan.investment(owner), result.case.currency)
    return f"{capital(name_of(result.case, owner))} builds {what}, for {amount}."


def _free_steam(plan: Plan) -> str:
    free = next((item.size for item in plan.built if item.name == STEAM and not item.investment), None)
    return f"Steam gives up to {rounded(free)} MW, through a heater that is taken to stand already." if free else ""


def _accuracy(result: HeatResult) -> str:
    capex = result.link_investment
    if not (capex and capex.expected):
        return ""
    currency = result.case.currency
    return (
        f"The link's CAPEX could be {money(capex.low, currency)} to {money(capex.high, currency)} "
        f"(class {capex.accuracy_class} estimate)."
    )


def _against_alternative(result: HeatResult) -> str:
    case = result.case
    town = name_of(case, TOWN)
    alternative = result.alternative
    levelised = "levelised and with annuities" if result.hours.year else "annuities included"
    text = f"Heating {town} then costs {money(result.objective, case.currency)} a year, {levelised}"
    if case.has_terms:
        text += ", if the plants run as planned"
    if alternative is None or result.gain is None:
        return f"{text}. It cannot meet its load on its own, so no alternative sets a ceiling on the price."
    text += f": {money(result.gain, case.currency)} less than "
    if "alternative" in result.cut_short:
        text += "with the best plan without the site that was found in time. A better one would lower that gain."
    elif alternative.built:
        text += f"with its best plan without the site, which is to build {works(case, alternative)}."
        text += (
            "" if result.today_cost is None else f" Today it costs {money(result.today_cost, case.currency)} a year."
        )
    else:
        text += f"with today's plants, and {town} has no cheaper plan of its own."
    if risk := _risk(result):
        text += f" The chance that all parties together lose is {odds(risk.chance_of_loss)}."
    return text


def _at_price(result: HeatResult, price: float) -> str:
    case = result.case
    at = f"At the case's {per_mwh(price, case.currency)}"
    if case.heat_price is None:
        at = f"At {per_mwh(price, case.currency)}, which shares the {'planned ' if case.has_terms else ''}gain evenly"
    elif not isinstance(case.heat_price, float):
        at += " in the mean"
    fee = case.contract.capacity_fee if case.contract else 0.0
    if fee:
        at += f" and a capacity fee of {money(fee, case.currency)} a year"
    deal = result.deal
    if deal and (fee or np.ptp(deal.price_factors)) and deal.heat_taken.any():
        bill = -deal.yearly_mean(deal.payments(TOWN))
        heat = deal.yearly_mean(deal.heat_taken)
        at += f", {per_mwh(bill / heat, case.currency)} {'in all' if fee else 'levelised'}"
    return at


def _sale(result: HeatResult) -> str:
    case = result.case
    price = result.heat_price
    assert price is not None and result.price_range
    if case.heat_price is None and result.price_range.ceiling is None:
        return ""
    at = _at_price(result, price)
    sale = result.contract
    if not (sale and case.has_terms):
        return f"{at}:"
    text = f"{at}, {name_of(case, TOWN)} chooses to take the planned heat"
    if abs(sale.heat_taken - sale.heat_planned) > _OTHER_TAKE * sale.heat_planned:
        text = (
            f"{at}, {name_of(case, TOWN)} chooses to take {energy(sale.heat_taken)} in the first year, in place of the "
            f"planned {energy(sale.heat_planned)}"
        )
    lost = result.gain - result.project.gain if result.gain and result.project else sale.loss
    if lost > 1e-3 * abs(result.gain or result.objective):
        return f"{text}. Its own dispatch takes {money(lost, case.currency)} a year from the gain:"
    return f"{text}:"


def _party(result: HeatResult, key: Party) -> str:
    """One party's own figures, and no one else's."""
    case = result.case
    party = result.parties.get(case.parties()[key])
    if party is None or not _sale(result):
        return ""
    verb = "gains" if party.gain >= 0 else "loses"
    text = f"{capital(name_of(case, key))} {verb} {money(abs(party.gain), case.currency)} a year"
    has_grant = bool(case.finance.of(key).grant)
    text += " before its grant" if has_grant else ""
    risk = _risk(result)
    failure = "a loss" if case.finance.of(key).hurdle is None else "missing its hurdle rate"
    text += f", and its chance of {failure} is {odds(risk.chances[key])}." if risk else "."
    statement = result.finance.get(key)
    if statement and key in case.finance.parties():
        text += _financed(statement, case.currency, has_grant=has_grant)
    elif party.payback is not None and party.irr is not None:
        text += (
            f" Its added investment pays back in {rounded(party.payback, 2)} years, an IRR of {percent(party.irr, 2)}."
        )
    if statement and (statement.residual_share or 0.0) >= _NOTABLE_RESIDUAL:
        share = statement.residual_share or 0.0
        carried = "all of its NPV" if share >= 1 else f"{percent(share, 2)} of its NPV"
        text += f" The residual value after {result.years} years carries {carried}."
    repay = result.analyses.years_to_repay.get(key) if result.analyses else None
    if repay and repay >= 1:
        text += f" The sale must last {rounded(repay, 2)} years to repay its part."
    return text


def _financed(statement: PartyStatement, currency: str, *, has_grant: bool) -> str:
    facts = [f"an NPV of {money(statement.equity_npv, currency)} at its hurdle of {percent(statement.hurdle)}"]
    if statement.equity_irr is not None:
        facts.append(f"an IRR of {percent(statement.equity_irr, 2)}")
    text = f" Its equity has {listing(facts)}."
    if statement.min_dscr is not None:
        text += f" The DSCR is {statement.min_dscr:.2f} at the least."
    if statement.funding_gap:
        gap = money(statement.funding_gap, currency)
        text += f" The least grant that meets its hurdle is {gap}." if has_grant else f" It needs a grant of {gap}."
    return text


def _emitted(result: HeatResult) -> float:
    """The levelised tonnes of CO2. Under a contract, those of the town's own dispatch."""
    if result.builds and result.case.has_terms and (deal := result.deal):
        return deal.yearly_mean(deal.ledger.project.co2)
    return result.co2.plan


def _co2(result: HeatResult) -> str:
    plan = _emitted(result)
    alternative = result.co2.alternative
    before = alternative if result.co2.today is None else result.co2.today
    if before is None or round(before) == round(plan):
        return f"The heat's CO₂ is {rounded(plan)} t a year."
    text = f"CO₂ {'falls' if plan < before else 'rises'} from {rounded(before)} to {rounded(plan)} t a year"
    if len({round(year.co2) for year in result.plan.years}) > 1:
        text += " in the mean of all years"
    if min(before, plan) < 0:
        text += ", counting what the power sold saves"
    if alternative is None or round(alternative) in (round(before), round(plan)):
        return f"{text}."
    return f"{text}; without the site it would be {rounded(alternative)} t."


def _assumptions(result: HeatResult) -> str:
    """Those that move the gain furthest towards the other verdict. A price that was left out is always among them."""
    risk = _risk(result)
    if risk is None or result.gain is None:
        return ""
    sign = 1 if result.builds else -1

    def worst(swing: Swing) -> tuple[float, float]:
        return min((swing.gain_at_low, swing.low), (swing.gain_at_high, swing.high), key=lambda end: sign * end[0])

    phrases = [_left_out(result, swing) for swing in risk.left_out]
    for swing in sorted(risk.swings, key=lambda swing: sign * worst(swing)[0]):
        gain, level = worst(swing)
        if level != 1:
            move = f"{percent(abs(level - 1), 2)} {'higher' if level > 1 else 'lower'}"
            phrases.append(f"the {ITEMS[swing.item]} {move} ({_outcome(gain, result)})")
    if not phrases:
        return ""
    return f"What could most change the answer: {listing(phrases[:_ASSUMPTIONS])}."


def _left_out(result: HeatResult, swing: Swing) -> str:
    unit = "/t" if swing.item == "added_co2_price" else "/MWh"
    amount = money(swing.high, result.case.currency) + unit
    return f"a {ITEMS[swing.item]}, which the case leaves out (at {amount}, {_outcome(swing.gain_at_high, result)})"


def _outcome(gain: float, result: HeatResult) -> str:
    return f"a {'gain' if gain >= 0 else 'loss'} of {money(abs(gain), result.case.currency)} a year"


def _do_not_build(result: HeatResult) -> list[str]:
    case = result.case
    currency = case.currency
    rejected = result.rejected
    site = name_of(case, SITE)
    town = name_of(case, TOWN)
    if result.verdict == "undecided":
        opening = "Undecided: the time ran out before a pipeline that pays was found or ruled out."
        return [opening, "The figures below are those of the last plans that were tried.", _towns_own_plan(result)]
    if rejected is None or result.gain is None:
        return [f"Do not build the pipeline: {site} has no heat that {town} can use.", _towns_own_plan(result)]
    opening = "Do not build the pipeline: it does not pay."
    if result.verdict == "marginal":
        opening = "Marginal: the pipeline does not pay, but could well do so."
    loss = max(-result.gain, 0.0) / rejected.delivered
    floor = (rejected.cost - rejected.cost_of(TOWN)) / rejected.delivered
    distance = result.analyses.longest_distance if result.analyses else None
    risk = _risk(result)
    chance = f" The chance that it would pay is {odds(1 - risk.chance_of_loss)}." if risk else ""
    return [
        f"{opening} Selling heat from {site} to {town} would lose {money(loss * rejected.delivered, currency)} a "
        f"year, or {per_mwh(loss, currency)}.",
        f"The project that comes nearest builds {works(case, rejected)}, for {money(rejected.investment(), currency)}, "
        f"and delivers {energy(rejected.delivered)} a year. {capital(site)} would need {per_mwh(floor, currency)}, but "
        f"{town} can pay only {per_mwh(floor - loss, currency)}.{chance} {_accuracy(result)}".rstrip(),
        "" if distance is None else distance_sentence(distance),
        _towns_own_plan(result),
    ]


def _towns_own_plan(result: HeatResult) -> str:
    currency = result.case.currency
    town = capital(name_of(result.case, TOWN))
    if "alternative" in result.cut_short:
        cost = money(result.objective, currency)
        return f"{town}'s best plan of its own was not found in time. It costs at most {cost} a year."
    if result.verdict == "undecided":
        town = f"On its own, {name_of(result.case, TOWN)}"
    if not result.plan.built:
        return f"{town} does best to carry on as today, at {money(result.objective, currency)} a year."
    today = "" if result.today_cost is None else f", against {money(result.today_cost, currency)} today"
    capex = money(result.plan.investment(), currency)
    return (
        f"{town} does best to build {works(result.case, result.plan)}, for {capex}. "
        f"Its heat then costs {money(result.objective, currency)} a year, annuities included{today}."
    )


def distance_sentence(distance: float) -> str:
    if not distance:
        return "It would not pay at any distance."
    at_least = "at least " if distance >= LONGEST_KM else ""
    return f"A pipeline pays up to {at_least}{rounded(distance, 2)} km."


def _reserve(result: HeatResult) -> str:
    reserve = result.reserve
    if not (result.builds and reserve.hours_short):
        return ""
    remedy = " Set town.reserve to require cover." if result.alternative else ""
    return (
        f"{capital(name_of(result.case, TOWN))} cannot meet its peak without the site: it would lack up to "
        f"{rounded(reserve.largest_shortfall)} MW, in {counted(round(reserve.hours_short), 'hour')} a year.{remedy}"
    )
