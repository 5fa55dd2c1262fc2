"""The least heat price and the least grant at which a party meets its hurdle and its lender's cover."""

from collections.abc import Callable
from typing import Literal, NamedTuple

from townheat.finance.deal import Deal
from townheat.finance.model import CashFlows
from townheat.names import SITE

MOST_DISPATCHES = 6
_PRICE_TOLERANCE = 2e-4
_LAST_TOLERANCE = 1e-2
"""As shares of the price. The second holds when no dispatch is left to try the next estimate."""
_WIDEST_SEARCH = 1e9
_NEARLY_ALL = 1 - 1e-6
"""A grant of the whole leaves no loan, which would hide that the income never covers one."""

Condition = Literal["hurdle", "dscr"]


class LowestPrice(NamedTuple):
    price: float
    set_by: Condition


def margins(flows: CashFlows) -> dict[Condition, float]:
    """The money by which each condition is met. It is negative if it is missed."""
    found: dict[Condition, float] = {"hurdle": flows.equity_npv}
    due = flows.loan.service > 0
    if due.any():
        spare = flows.ebitda - flows.tax - flows.debt.min_dscr * flows.loan.service
        found["dscr"] = float(spare[due].min())
    return found


def least_grant(deal: Deal, party: str) -> float | None:
    """As a share of the party's investment. None if even the whole of it is not enough."""

    def margin(grant: float) -> float:
        return min(margins(CashFlows(deal, party, grant=grant)).values())

    if margin(0.0) >= 0:
        return 0.0
    if margin(_NEARLY_ALL) < 0:
        return None
    return _least_root(margin, 0.0, _NEARLY_ALL)


def price_needed(deal: Deal) -> LowestPrice | None:
    """The seller's lowest price if the town took the same heat at every price."""

    def margin(price: float) -> float:
        return min(margins(CashFlows(deal, SITE, price)).values())

    reach = max(abs(deal.ledger.heat_price), 1.0)
    while not margin(-reach) < 0 <= margin(reach):
        reach *= 10
        if reach > _WIDEST_SEARCH:
            return None
    price = _least_root(margin, -reach, reach)
    at_price = margins(CashFlows(deal, SITE, price))
    return LowestPrice(price, min(at_price, key=at_price.__getitem__))


def lowest_price(deal: Deal, deal_at: Callable[[float], Deal]) -> LowestPrice | None:
    """The least price p with needed(p) <= p, where needed(p) is `price_needed` for what the town takes at p.

    The town takes less at a higher price, in jumps, so several prices may solve this. Hence the search starts from
    below. It steps from p to needed(p), which cannot pass the least solution while a smaller take needs a higher price.
    After two steps it extrapolates, and once a price is enough it interpolates.
    """
    at_case_price = price_needed(deal)
    price = _start(deal, at_case_price)
    too_low: list[tuple[float, float]] = []
    enough: list[tuple[float, float]] = []
    best = None
    if at_case_price and at_case_price.price <= deal.ledger.heat_price:
        best = LowestPrice(deal.ledger.heat_price, at_case_price.set_by)
    for left in reversed(range(MOST_DISPATCHES)):
        needed = price_needed(deal_at(price))
        if needed is None:
            break
        miss = abs(needed.price - price)
        if miss <= _PRICE_TOLERANCE * abs(price):
            return needed
        if needed.price > price:
            too_low.append((price, needed.price))
        else:
            enough.append((price, needed.price))
            if best is None or price < best.price:
                best = LowestPrice(price, needed.set_by)
        price = _next_price(too_low, enough)
        if best and price >= best.price:
            break
        if not left and miss <= _LAST_TOLERANCE * abs(price):
            return LowestPrice(price, needed.set_by)
    return best


def _start(deal: Deal, needed: LowestPrice | None) -> float:
    """Below the answer: the price that would bring the same income if the town paid for all the planned heat."""
    if needed is None:
        return 0.0
    share_paid = deal.heat_paid().sum() / max(deal.heat_planned.sum(), 1e-9)
    return needed.price * min(share_paid, 1.0)


def _next_price(too_low: list[tuple[float, float]], enough: list[tuple[float, float]]) -> float:
    """Each list has the prices tried, with the price that was needed at each."""
    if not too_low:
        return min(enough)[1]
    low = max(too_low)
    if enough:
        return _crossing(low, min(enough))
    if len(too_low) < 3:
        return low[1]
    earlier = sorted(too_low)[-2]
    is_closing = low[1] - low[0] < earlier[1] - earlier[0]
    return _crossing(earlier, low) if is_closing else low[1]


def _crossing(one: tuple[float, float], other: tuple[float, float]) -> float:
    """Where the straight line through two trials has a need equal to the price."""
    lack, other_lack = one[1] - one[0], other[1] - other[0]
    return one[0] + (other[0] - one[0]) * lack / (lack - other_lack)


def _least_root(rising: Callable[[float], float], low: float, high: float) -> float:
    from scipy.optimize import brentq

    return float(brentq(rising, low, high, xtol=1e-12 * (high - low)))
