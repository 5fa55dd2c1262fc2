"""The inputs of a district case that can change nothing."""

from collections import Counter
from collections.abc import Iterator

from heatloom_core.schema import Idle
from millplan.district.inputs.checks import PROFILE_USERS
from millplan.district.inputs.keys import DistrictKeys


def idle_inputs(case: DistrictKeys) -> Iterator[Idle]:
    yield from _resources(case)
    yield from _profiles(case)
    yield from _equipment(case)
    yield from _pricing(case)
    yield from _samples(case)


def _resources(case: DistrictKeys) -> Iterator[Idle]:
    used = {
        row.resource for table in (case.flows, case.tanks, case.demands, case.markets, case.exchanges) for row in table
    }
    traded = {m.resource for m in case.markets}
    sold = {m.resource for m in case.markets if m.direction == "sell"}
    emitting = {m.resource for m in case.markets if m.direction == "buy" or m.credit}
    for row, resource in enumerate(case.resources):
        at = ("resources", row)
        if resource.name not in used:
            yield Idle("nothing makes, uses or trades it", within=at)
            continue
        if resource.name not in traded:
            yield Idle("no market trades it", "price", "price_profile", within=at)
        if resource.name not in emitting:
            yield Idle(
                "it is neither bought nor sold with a credit", "indirect_emission", "emission_profile", within=at
            )
        if resource.name not in sold and resource.boundary != "released":
            because = "it counts only what is released or sold. Give it to the unit that burns the fuel"
            yield Idle(because, "direct_emission", within=at)
    for row, market in enumerate(case.markets):
        if market.direction == "buy":
            yield Idle("only a sale earns a credit", "credit", within=("markets", row))


def _profiles(case: DistrictKeys) -> Iterator[Idle]:
    named = {getattr(row, key) for table, key in PROFILE_USERS for row in getattr(case, table)}
    for row, profile in enumerate(case.profiles):
        if profile.name not in named:
            yield Idle("no resource, unit, flow or demand follows it", within=("profiles", row))
        elif case.periods:
            yield Idle("the case states its periods", "keep", "importance", within=("profiles", row))
    if case.periods or not case.profiles:
        yield Idle("the case states its periods" if case.periods else "nothing changes with time", "typical_periods")


def _equipment(case: DistrictKeys) -> Iterator[Idle]:
    heated = {stream.unit for stream in case.heat}
    groups = Counter(item.group for item in case.equipment())
    for table in ("units", "tanks"):
        for row, item in enumerate(getattr(case, table)):
            at = (table, row)
            if not item.investment:
                yield Idle("no investment grows with the size", "exponent", "reference_size", within=at)
            if not item.investment and not item.fixed_investment:
                yield Idle("there is no investment", "years", "upkeep", within=at)
            if groups[item.group] == 1:
                yield Idle("nothing else is in that group", "group", within=at)
            if table == "units" and item.name not in heated:
                yield Idle("the unit has no heat streams", "location", within=at)
    if not heated:
        yield Idle("no unit has heat streams", "min_approach")


def _pricing(case: DistrictKeys) -> Iterator[Idle]:
    if "operator" not in case.parties():
        yield Idle("no owner is an operator", "payback", "paybacks", within=("pricing",))
    if not case.pricing.markets:
        yield Idle('"pricing.markets" varies no price', "fixed_fallback", within=("pricing",))
    named = {exchange.price for exchange in case.exchanges} | {price.at_most for price in case.pricing.prices}
    for row, price in enumerate(case.pricing.prices):
        if price.name not in named:
            yield Idle("no exchange is paid at it", within=("pricing", "prices", row))


def _samples(case: DistrictKeys) -> Iterator[Idle]:
    if not case.search.samples and not case.ranking.samples:
        yield Idle("no samples are drawn", "uncertain")
    if not case.uncertain and case.ranking.samples:
        yield Idle("nothing is uncertain", "samples", "near", "near_of", within=("ranking",))
    labels = Counter(row.together for row in case.uncertain)
    resources = {r.name: r for r in case.resources}
    for row, factor in enumerate(case.uncertain):
        if labels[factor.together] == 1:
            yield Idle("no other row has that label", "together", within=("uncertain", row))
        keys = {"price": ("price", "price_profile"), "emission": ("indirect_emission", "emission_profile")}.get(
            factor.what
        )
        if keys and not any(getattr(resources[factor.of], key) for key in keys):
            yield Idle("what it scales is zero", within=("uncertain", row))
