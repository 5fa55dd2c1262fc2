"""How a period's dispatch answers to other prices, with all that is built held."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from townheat.model.dispatch import Dispatcher
from townheat.model.link.parts import SiteParts
from townheat.model.operation import Operation
from townheat.model.stores import StoreRunner
from townheat.model.system import AS_STATED, PriceShift, Pricing, System
from townheat.model.totals import Totals, weighted_sum
from townheat.model.year import Floats, Hourly, in_steps
from townheat.names import TOWN, Party

_MOST_REBATES = 6
_FEW_STEPS = 400
_UNMET_LOAD = "unmet load"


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
    """Runs one system with what is built held, without least loads. `bonus` is paid for each MWh delivered."""

    def __init__(self, system: System, parts: SiteParts | None, sizes: Floats, bonus: float = 0.0) -> None:
        self.system = system
        self._parts = parts
        self._sizes = sizes.copy()
        self._bonus = bonus
        self._peak_chosen_at: float | None = None
        self._stores = StoreRunner(system)

    def operation(self, pricing: Pricing, *, exact: bool = False) -> Operation:
        """A short series is always run exactly: that is quick, and one step at its seam matters much."""
        exact = exact or len(self.system.year) <= _FEW_STEPS
        dispatcher = Dispatcher(self.system, pricing, stores=self._stores)
        return Operation(dispatcher, self._parts, self._sizes, dispatcher.run(self._sizes, exact=exact))

    def choose_peak(self, owner: Party, pricing: Pricing) -> bool:
        """Let a party subscribe to the peak of power that suits it at this pricing. False if it pays no peak fee."""
        peaks = [place for place, asset in enumerate(self.system.assets) if asset.is_peak and asset.owner == owner]
        if not peaks:
            return False
        place = peaks[0]
        asset = self.system.assets[place]
        dispatcher = Dispatcher(self.system, pricing, stores=self._stores)

        def cost(peak: float) -> float:
            sizes = self._sizes.copy()
            sizes[place] = peak
            return dispatcher.run(sizes, exact=False).cost + asset.fixed_om * peak

        found = minimize_scalar(cost, bounds=(0, asset.largest), options={"xatol": 1e-4 * asset.largest})
        self._sizes[place] = min(self._sizes[place], found.x, 0.0, key=cost)
        return True

    def totals(self, prices: Prices | None = None, shift: PriceShift = AS_STATED) -> Totals:
        """Of the joint optimum, or at `prices` of the town's own dispatch. They are at the case's own prices."""
        if prices is None or self._parts is None:
            return self._totals(self.system.joint_pricing(shift, self._bonus))

        shape = in_steps(prices.shape, len(self.system.year))
        if prices.mean != self._peak_chosen_at:
            self.choose_peak(TOWN, self.system.towns_pricing(prices.mean * shape))
            self._peak_chosen_at = prices.mean

        def at_rebate(rebate: float) -> Totals:
            return self._totals(self.system.towns_pricing(prices.mean * shape - rebate, shift), shape)

        return ordered(at_rebate, prices, shift)

    def _totals(self, pricing: Pricing, price_shape: Hourly = 1.0) -> Totals:
        """A load that outgrows the plants is met at the cost of the town's dearest heat."""
        operation = self.operation(pricing)
        totals = operation.totals(price_shape)
        plants = [column for column in self.system.columns if column.heat > 0 and not column.in_link]
        if operation.run.works or not plants:
            return totals
        cost_of = self.system.joint_pricing()
        dearest = self.system.table([cost_of(column) / column.heat for column in plants]).max(axis=1)
        unmet = self.system.year.total(operation.run.short * dearest)
        return replace(totals, costs=totals.costs | {(TOWN, _UNMET_LOAD): unmet})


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
