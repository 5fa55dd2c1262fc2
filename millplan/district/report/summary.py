"""The recommendation in plain sentences, and the headline figures."""

from heatloom_core.report import counted, listing, money, percent, rounded
from millplan.district.inputs.parts import Process
from millplan.district.records import MAJOR, Appraisal, Choice, Rival
from millplan.district.report.formats import SCOPES, money_unit, party, sentence
from millplan.district.result import DistrictResult

MOST_NAMES = 8
RESIZED = 0.1
"""A size that finer periods change by more than this share is mentioned."""


def summary(result: DistrictResult) -> list[str]:
    paragraphs = [
        _lead(result),
        _outcome(result),
        _deal(result),
        _too_close(result) + _finer(result),
        _rejected(result),
    ]
    return [" ".join(sentences) for sentences in (*paragraphs, _others(result), _proof(result)) if sentences]


def _cash(result: DistrictResult, amount: float) -> str:
    return money(abs(amount), result.case.currency)


def _named(names: list[str]) -> str:
    shown = names if len(names) <= MOST_NAMES else [*names[: MOST_NAMES - 1], f"{len(names) - MOST_NAMES + 1} more"]
    return listing(shown)


def _plant(result: DistrictResult) -> str:
    """What is built, with its sizes, the greatest investment first."""
    studied = result.configuration
    units = {resource.name: resource.unit for resource in result.case.resources}
    measures = {
        item.name: item.basis.partition(" of ")[0] if isinstance(item, Process) else units[item.resource]
        for item in result.case.equipment()
    }
    names = sorted(studied.plan.sizes, key=lambda name: -studied.investments[name])
    return _named([f"{name} ({rounded(studied.plan.sizes[name])} {measures[name]})" for name in names])


def _effect(result: DistrictResult, plan: Appraisal) -> str:
    """A share is given only of emissions that no credit nets, since it could pass 100 % or mislead."""
    scope = result.case.search.scope
    today = result.reference
    extra = plan.cost - today.cost
    before = today.emissions.of(scope)
    after = plan.emissions.of(scope)
    cost = f"saves {_cash(result, extra)} a year" if extra <= 0 else f"costs {_cash(result, extra)} a year more"
    if abs(after - before) <= 1e-6 * abs(before):
        return f"{cost} and leaves {SCOPES[scope]} as they are"
    change = f"{'cuts' if after < before else 'raises'} {SCOPES[scope]} by {rounded(abs(after - before))} t a year"
    parts = ("direct", "indirect") if scope == "total" else (scope,)
    if before > 0 and after >= 0 and all(getattr(today.emissions, part) >= 0 for part in parts):
        return f"{cost} and {change} ({percent(abs(after - before) / before)})"
    return f"{cost} and {change}"


def _lead(result: DistrictResult) -> list[str]:
    studied = result.configuration
    plant = _plant(result)
    builds = f"builds {plant}" if plant else "builds nothing"
    if result.case.pricing.configuration:
        verdict = "All parties can accept" if studied.deal.verdict == "agreed" else "No price suits all parties for"
        return [f"{verdict} configuration {studied.number}, which {builds}."]
    if studied.deal.verdict != "agreed":
        parties = "all three parties" if len(result.case.owners) == 3 else "both parties"
        accepted = [each.number for each in result.configurations if each.deal.verdict == "agreed"]
        where = "for any plan that is best at the case's own values" if accepted else "in any configuration found"
        return [f"No price suits {parties} {where}.", f"The nearest to a deal {builds}."]
    if plant:
        return [f"Build: {plant}."]
    if studied.deal.prices:
        return ["Build nothing, but deliver to each other."]
    return ["Keep today's operation: nothing is worth building or exchanging."]


def _outcome(result: DistrictResult) -> list[str]:
    studied = result.configuration
    if not studied.plan.sizes and not studied.deal.prices:
        return []
    invested = sum(studied.investments.values())
    opening = f"For an investment of {_cash(result, invested)}, it" if invested else "It"
    lines = [f"{opening} {_effect(result, studied)}."]
    if result.choice and studied.deal.verdict == "agreed":
        lines.append("It is the cheapest plan found that all parties accept at the case's own prices.")
    if result.costing_samples:
        most, least = (f"{_cash(result, end)} {'less' if end <= 0 else 'more'}" for end in studied.cost_range)
        spread = f"costs between {most} and {least} a year than today"
        if max(studied.cost_range) <= 0:
            spread = f"saves between {' and '.join(_cash(result, end) for end in studied.cost_range[::-1])} a year"
        lines.append(f"In nine samples of ten, it {spread}.")
    return lines


def _deal(result: DistrictResult) -> list[str]:
    deal = result.configuration.deal
    roles = result.case.parties()
    lines = _who_invests(result)
    if deal.verdict == "no price":
        limits = [f"the cost limit of {party(roles['mill'])}"]
        if "operator" in roles:
            limits.append(f"the payback of {party(roles['operator'])}")
        return [*lines, f"No prices within their own limits meet {listing(limits)}."]
    if not deal.prices:
        return [*lines, "Nothing is exchanged, so no price needs agreeing."] if lines else []
    outcomes = [f"{party(roles[role])} {_gain(result, deal.gain(roles[role]) or 0.0)}" for role in ("town", "mill")]
    if deal.payback:
        years = float(f"{deal.payback:.2g}")
        outcomes.append(f"{party(roles['operator'])} is paid back in {counted(years, 'year')}")
    opening = "At" if deal.verdict == "agreed" else f"Even at the prices best for {party(roles['town'])},"
    return [*lines, f"{opening} {listing(_prices(result))}, {listing(outcomes)}."]


def _who_invests(result: DistrictResult) -> list[str]:
    owners = {item.name: item.owner for item in result.case.equipment()}
    sums = {owner.name: 0.0 for owner in result.case.owners}
    for name, cost in result.configuration.investments.items():
        sums[owners[name]] += cost
    clauses = [f"{party(name)} invests {_cash(result, amount)}" for name, amount in sums.items() if amount]
    return [sentence(listing(clauses))] if clauses else []


def _prices(result: DistrictResult) -> list[str]:
    prices = result.configuration.deal.prices
    resource_units = {resource.name: resource.unit for resource in result.case.resources}
    units = {exchange.price: resource_units[exchange.resource] for exchange in result.case.exchanges}
    noise = 1e-5 * max(map(abs, prices.values()))
    sign = money_unit(result).sign
    return [
        f"{rounded(price if abs(price) > noise else 0)} {sign}/{units[name]} for {name}"
        for name, price in prices.items()
    ]


def _gain(result: DistrictResult, amount: float) -> str:
    if not money_unit(result)(amount):
        return "does as well as without a deal"
    return f"{'gains' if amount > 0 else 'loses'} {_cash(result, amount)} a year"


def difference(result: DistrictResult, rival: Rival) -> str:
    """How a rival's plant differs from the studied one, in the units that take 5 % or more of either's CAPEX."""
    own = result.configuration.investments
    other = rival.investments
    if not other:
        return "building nothing"
    added = listing(_major_only_in(other, own))
    left_out = listing(_major_only_in(own, other))
    if added and left_out:
        return f"{added} in place of {left_out}"
    if added:
        return f"adding {added}"
    return f"leaving out {left_out}"


def _major_only_in(investments: dict[str, float], others: dict[str, float]) -> list[str]:
    least = MAJOR * sum(investments.values())
    return [name for name, cost in investments.items() if name not in others and cost >= least]


def _more(result: DistrictResult, extra: float) -> str:
    return f"{_cash(result, extra)} a year {'more' if extra >= 0 else 'less'}"


def _too_close(result: DistrictResult) -> list[str]:
    if (choice := result.choice) is None or result.configuration.deal.verdict != "agreed":
        return []
    saving = result.reference.cost - result.configuration.cost
    if not (close := choice.too_close(saving)):
        return []
    rival = close[0]
    doubt = _cash(result, choice.doubt(saving))
    costs = []
    if rival.extra_cost is not None:
        costs.append(_more(result, rival.extra_cost))
    if rival.finer_extra_cost is not None:
        costs.append(f"{_more(result, rival.finer_extra_cost)} on finer periods")
    return [
        f"It is too close to call against {difference(result, rival)}, which costs {listing(costs)}: "
        f"the saving itself is uncertain by {doubt}."
    ]


def _finer(result: DistrictResult) -> list[str]:
    if result.choice is None or (finer := result.choice.finer) is None:
        return []
    studied = result.configuration
    town = result.case.parties()["town"]
    if not studied.plan.sizes:
        return []
    outcome = f"saves {_cash(result, finer.saving)}" if finer.saving >= 0 else f"loses {_cash(result, finer.saving)}"
    resized = [
        f"{name} at {percent(finer.sizes.get(name, 0.0) / size, 2)} of its size"
        for name, size in studied.plan.sizes.items()
        if studied.investments[name] >= MAJOR * sum(studied.investments.values())
        and abs(finer.sizes.get(name, 0.0) - size) > RESIZED * size
    ]
    lines = [
        f"Checked on {finer.periods} periods in place of {len(result.periods)}, the plant {outcome} a year"
        + (f", with {listing(resized)}." if resized else ".")
    ]
    remedy = "so the deal is too close to call. Raise typical_periods."
    gain = studied.deal.gain(town)
    accepted = finer.verdict == "agreed"
    if accepted != (studied.deal.verdict == "agreed"):
        lines.append(f"There {'all' if accepted else 'not all'} parties accept it, {remedy}")
    elif (
        studied.deal.prices
        and gain is not None
        and finer.town_gain is not None
        and abs(gain) < abs(finer.town_gain - gain)
    ):
        lines.append(f"There {party(town)} {_gain(result, finer.town_gain)}, {remedy}")
    return lines


def _rejected(result: DistrictResult) -> list[str]:
    studied = result.configuration
    lines = []
    candidates = [item.name for item in result.case.equipment() if not item.existing]
    if not_built := [name for name in candidates if name not in studied.plan.sizes]:
        lines.append(f"Not built: {_named(not_built)}.")
    if result.choice and studied.deal.verdict == "agreed":
        lines += _rivals(result, result.choice)[:2]
    return lines


def _rivals(result: DistrictResult, choice: Choice) -> list[str]:
    """Those that cost less, or do without something that the studied plan builds."""
    studied = result.configuration
    already_named = choice.too_close(result.reference.cost - studied.cost)[:1]
    lines = []
    for rival in choice.rivals:
        extra = rival.extra_cost
        if extra is None or rival in already_named:
            continue
        if extra >= 0 and studied.plan.sizes.keys() <= rival.sizes.keys():
            continue
        words = f"{difference(result, rival)} costs {_more(result, extra)}"
        if rival.verdict != "agreed":
            words += f", {'but' if extra < 0 else 'and'} no price suits all parties"
        lines.append(sentence(words))
    return lines


def _others(result: DistrictResult) -> list[str]:
    scope = result.case.search.scope
    studied = result.configuration
    accepted = [each for each in result.configurations if each.deal.verdict == "agreed"]
    if studied.deal.verdict != "agreed":
        lines = []
        if accepted:
            best = min(accepted, key=lambda each: each.cost)
            lines.append(f"All do accept configuration {best.number}, which {_effect(result, best)}.")
        if money_unit(result)(saving := result.reference.cost - result.alone.cost) > 0:
            lines.append(f"With no deal, the parties can still save {_cash(result, saving)} a year alone.")
        return lines
    own = [result.configurations[point.configuration - 1] for point in result.fronts[0].points]
    cleanest = min(
        (each for each in own if each in accepted), key=lambda each: each.emissions.of(scope), default=studied
    )
    if cleanest.emissions.of(scope) >= studied.emissions.of(scope):
        return []
    return [f"The cleanest plan that all accept at these prices {_effect(result, cleanest)}."]


def _proof(result: DistrictResult) -> list[str]:
    return [] if result.status == "optimal" else ["These are the best plans found; not every one is proved."]


def key_figures(result: DistrictResult) -> dict[str, float]:
    studied = result.configuration
    sums = money_unit(result)
    scope = result.case.search.scope
    # A sweep lines these up, so the unit must not depend on the amounts.
    figures = {
        f"System saving (M{sums.sign}/a)": (result.reference.cost - studied.cost) / 1e6,
        f"Investment (M{sums.sign})": sum(studied.investments.values()) / 1e6,
        "Emissions avoided (t/a)": result.reference.emissions.of(scope) - studied.emissions.of(scope),
    }
    if studied.self_sufficiency is not None:
        figures["Self-sufficiency (%)"] = 100 * studied.self_sufficiency
    if (gain := studied.deal.gain(result.case.parties()["town"])) is not None and result.case.inhabitants:
        figures[f"Gain per inhabitant ({sums.sign}/a)"] = gain / result.case.inhabitants if sums(gain) else 0.0
    return figures
