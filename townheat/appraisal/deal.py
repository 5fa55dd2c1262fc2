"""The prices that all parties can accept, and each party's real money against the town's alternative."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.optimize import brentq

from heatloom_core.finance import annuity_factor, internal_rate_of_return, payback_years
from townheat.finance.capex import outlays_of
from townheat.finance.deal import Deal
from townheat.finance.model import LEAST_NET_SHARE
from townheat.model.year import Floats
from townheat.names import PIPELINE, TOWN
from townheat.records import Built, Party, Plan, PriceRange


def price_range(plan: Plan, alternative: Plan | None) -> PriceRange:
    """At the floor the sellers just cover their added cost. At the ceiling the town does as well as on its own."""
    sellers = [party for party in plan.running if party != TOWN]
    floor = sum(map(plan.cost_of, sellers)) / plan.delivered
    if alternative is None:
        return PriceRange(floor=floor, ceiling=None, even=None)
    gain = (alternative.cost - plan.cost) / plan.delivered
    return PriceRange(floor=floor, ceiling=floor + gain, even=floor + gain * len(sellers) / (len(sellers) + 1))


def party(deal: Deal, name: str, keys: Sequence[str]) -> Party:
    """The money of one party at its hurdle rate, or of several together at the case's `interest`."""
    operations = np.sum([deal.savings[key] + deal.payments(key) for key in keys], axis=0)
    investments = np.sum([deal.capex[key].total for key in keys], axis=0)
    investments[-1] -= sum(deal.capex[key].residual for key in keys)
    flows = np.append(0.0, operations) - investments
    purchases = _first_purchases(deal, keys)
    added = sum(deal.capex[key].added.sum() for key in keys)
    # A return says nothing where what is built and what is avoided nearly cancel.
    invests = purchases.sum() > max(LEAST_NET_SHARE * added, operations.mean(), 1e-9 * np.abs(flows).sum())
    first_outlay = int(np.argmax(purchases != 0))
    since_outlay = (np.append(0.0, operations) - purchases)[first_outlay:]
    return Party(
        name=name,
        investment=investments[0],
        gain=deal.levelised(flows),
        npv=deal.present_value(flows, deal.hurdle(keys[0]) if len(keys) == 1 else None),
        irr=internal_rate_of_return(flows.tolist()) if invests else None,
        payback=payback_years(since_outlay.tolist()) if invests else None,
        investments=investments.tolist(),
        operation=deal.yearly_mean(operations),
        operations=operations.tolist(),
    )


def _first_purchases(deal: Deal, keys: Sequence[str]) -> Floats:
    """By year: what these parties build, less what they would build in the alternative, without renewals."""
    purchases = np.zeros(deal.years + 1)
    for key in keys:
        for sign, outlays in zip((1, -1), outlays_of(deal.ledger, key), strict=True):
            for outlay in outlays:
                purchases[outlay.year] += sign * outlay.amount
    return purchases


def years_to_stay(
    plan: Plan, alternative: Plan, gain: float, interest: float, owner: str | None = None
) -> float | None:
    """The years of sale until the gain so far, with interest, covers what is owed on all that would be stranded.

    That is what the alternative would not need: everybody's, or one `owner`'s. The levelised `gain` is earned evenly
    in the years in which the pipeline stands. None if there is no gain.
    """
    if gain <= 0:
        return None
    value_of = _present_value_of_one(interest)
    pipeline = next((item for item in plan.built if item.name == PIPELINE), None)
    start = pipeline.year if pipeline else 0
    gain /= pipeline.share if pipeline else 1.0
    needed: dict[str, float] = {}
    for item in alternative.built:
        needed[item.name] = needed.get(item.name, 0.0) + item.investment
    stranded: list[tuple[Built, float]] = []
    for item in plan.built:
        spare = min(item.investment, needed.get(item.name, 0.0))
        needed[item.name] = needed.get(item.name, 0.0) - spare
        if owner in (None, item.owner) and item.investment > spare:
            stranded.append((item, 1 - spare / item.investment))

    def surplus(years: float) -> float:
        owed = 0.0
        for item, share in stranded:
            if years >= item.year:
                paid_off = item.annuity * value_of(years - item.year)
                owed += share * max(item.investment - paid_off, 0.0) / (1 + interest) ** item.year
        return gain * (value_of(years) - value_of(start)) - owed

    # The last time at which the surplus is negative: a later stage may put it back in debt.
    times = np.arange(start, start + 201.0)
    in_debt = [time for time in times[:-1] if surplus(time) < 0]
    if not in_debt:
        return 0.0
    if surplus(in_debt[-1] + 1) < 0:
        return None
    return float(brentq(surplus, in_debt[-1], in_debt[-1] + 1, xtol=1e-5)) - start


def _present_value_of_one(interest: float) -> Callable[[float], float]:
    """Of 1 a year, for so many years."""
    return lambda years: 1 / annuity_factor(interest, years) if years > 0 else 0.0
