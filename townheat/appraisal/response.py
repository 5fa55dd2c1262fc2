"""How a period's dispatch answers to other prices, with all that is built held."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from townheat.model.dispatch import Dispatcher
from townheat.model.link.parts import SiteParts
from townheat.model.operation import Operation
from townheat.model.stores import StoreRunner
from townheat.model.system import AS_STATED, PriceShift, Pricing, System
from townheat.model.totals import Totals, weighted_sum
from townheat.model.year import Floats, Hourly, in_steps
from townheat.names import TOWN, Party

_MOST_REBATES = 6


class Prices(NamedTuple):
    """What the town pays for heat in one year, at today's prices."""

    mean: float
    """Per MWh."""
    shape: Hourly = 1.0
    """Each hour's price over the mean."""
    minimum: float = 0.0
    """The MWh that it pays for even if it takes less."""

    def bill(self, totals: Totals) -> float:
        return self.mean * (totals.billed + max(self.minimum - totals.delivered, 0.0))


class Response:
    """Runs one system at fixed sizes, without least loads."""

    def __init__(self, system: System, parts: SiteParts | None, sizes: Floats) -> None:
        self.system = system
        self._parts = parts
        self._sizes = sizes
        self._stores = StoreRunner(system)

    def operation(self, pricing: Pricing) -> Operation:
        dispatcher = Dispatcher(self.system, pricing, stores=self._stores)
        return Operation(dispatcher, self._parts, self._sizes, dispatcher.run(self._sizes, exact=False))

    def totals(self, prices: Prices | None = None, shift: PriceShift = AS_STATED) -> Totals:
        """Of the joint optimum, or at `prices` of the town's own dispatch. They are at the case's own prices."""
        if prices is None or self._parts is None:
            return self.operation(self.system.joint_pricing(shift)).totals()

        shape = in_steps(prices.shape, len(self.system.year))

        def at_rebate(rebate: float) -> Totals:
            return self.operation(self.system.towns_pricing(prices.mean * shape - rebate, shift)).totals(shape)

        return ordered(at_rebate, prices, shift)


def ordered(at_rebate: Callable[[float], Totals], prices: Prices, shift: PriceShift = AS_STATED) -> Totals:
    """The town's cheapest year under take-or-pay. `at_rebate` is its dispatch with so much off the price of each MWh.

    Heat up to the minimum is paid for anyway. The rebate is that limit's Lagrange multiplier: it lies where the lines
    of two dispatches cross, one that takes less than the minimum and one that takes more. The two are then mixed.
    """

    def own_cost(totals: Totals) -> float:
        return float(cost_at(totals, TOWN, np.array(shift))) + prices.mean * totals.billed

    less = at_rebate(0.0)
    if less.delivered >= prices.minimum * (1 - 1e-6) or prices.mean <= 0:
        return less
    more = at_rebate(prices.mean)
    if more.delivered <= prices.minimum * (1 + 1e-6):
        return more
    for _ in range(_MOST_REBATES):
        rebate = (own_cost(more) - own_cost(less)) / (more.delivered - less.delivered)
        found = at_rebate(rebate)
        gained = own_cost(less) - own_cost(found) + rebate * (found.delivered - less.delivered)
        if gained <= 2e-4 * prices.mean * prices.minimum:
            break
        if found.delivered < prices.minimum:
            less = found
        else:
            more = found
    share = (prices.minimum - less.delivered) / (more.delivered - less.delivered)
    return weighted_sum([(1 - share, less), (share, more)])


def cost_at(totals: Totals, party: Party, shifts: Floats) -> Floats:
    """A party's variable cost of one dispatch at other prices. `shifts` has the fields of a `PriceShift` last."""
    exposures = np.array([totals.exposures.get((party, item), 0.0) for item in PriceShift._fields])
    return np.asarray(totals.cost_of(party) + ((shifts - np.array(AS_STATED)) * exposures).sum(axis=-1))
