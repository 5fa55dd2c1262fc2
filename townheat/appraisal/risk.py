"""The chance of a loss: a project and the town's alternative in many futures, with all that is built held.

A dispatch costs a straight line in the prices, and the best dispatch is the lowest of all such lines. So the years are
run at a few prices, and each future takes the cheapest of those dispatches. That keeps the kinks at which plants change
places in the merit order.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from operator import methodcaller
from typing import NamedTuple

import numpy as np

from townheat.appraisal.response import Prices, Response, cost_at
from townheat.finance.deal import Deal
from townheat.inputs import catalogue
from townheat.inputs.catalogue import Entry
from townheat.inputs.horizon import Years
from townheat.model.build import build_system
from townheat.model.design import Design
from townheat.model.planner import Planner
from townheat.model.system import AS_STATED, PriceShift
from townheat.model.totals import Totals
from townheat.model.year import Floats
from townheat.names import SITE, TOWN, Party
from townheat.records import CapexRange, Risk, Swing

PRICES = ("electricity", "fuel", "site_fuel", "co2")
INVESTMENT = "investment"
VOLUME = "volume"
STEAM_COST = "steam"
_MOST_PERIODS = 3
_RUNS_PER_PRICE = 3
_SAMPLES = 20_000

Ranges = dict[str, tuple[float, float]]
Futures = Mapping[str, Floats]
"""Each uncertain item's value in each future."""


class Change(NamedTuple):
    """Against the case's own figures, in each future: each party's variable cost, and the MWh delivered."""

    costs: dict[Party, Floats]
    delivered: Floats


class HeldPeriod:
    """One period of a design. With `prices`, the town dispatches for itself."""

    def __init__(self, planner: Planner, design: Design, span: Years, prices: Prices | None) -> None:
        self._planner = planner
        self._design = design
        self._prices = prices
        middle = span[len(span) // 2]
        self._period = next(period for period in design.sizer.periods if middle in period.years)
        self._standing = design.plans.sizes_in(design.sized.sizes, middle)
        system = self._period.system
        sizes = system.sizes_of(self._standing)
        self._response = Response(system, self._period.parts, sizes)
        self.dispatches = [self._response.totals(prices)]
        self._in_ledger = self.dispatches[0]
        if design.bonus:
            # The ledger has a rejected project as it runs when it is made to deliver.
            self._in_ledger = Response(system, self._period.parts, sizes, design.bonus).totals()
        self._volumes = {1.0: self.dispatches[0]}

    def run_at(self, shift: PriceShift) -> None:
        self.dispatches.append(self._response.totals(self._prices, shift))

    def run_at_volume(self, volume: float) -> None:
        years = self._period.years
        inputs = self._planner.representative(years, volume)
        basis = self._design.basis
        system, parts = build_system(inputs, basis, basis.temperatures_in(years[0]), self._planner.computing)
        response = Response(system, parts, system.sizes_of(self._standing))
        for party in self._planner.case.parties():
            response.choose_peak(party, system.joint_pricing())
        self._volumes[volume] = response.totals(self._prices)

    def is_exposed_to(self, item: str) -> bool:
        system = self._period.system
        return any(np.any(getattr(column.exposures(system.market), item)) for column in system.columns)

    def change(self, futures: Futures, count: int) -> Change:
        shifts = np.column_stack([futures.get(item, np.full(count, own)) for item, own in AS_STATED._asdict().items()])
        parties = self._planner.case.parties()
        costs = {party: np.array([cost_at(each, party, shifts) for each in self.dispatches]) for party in parties}
        minimised = np.sum(list(costs.values()), axis=0)
        if self._prices:
            minimised = costs[TOWN] + np.c_[[self._prices.bill(each) for each in self.dispatches]]
        best = minimised.argmin(axis=0)
        volume = futures.get(VOLUME, np.ones(count))
        base = self.dispatches[0]

        def by_volume(amount: Callable[[Totals], float]) -> Floats:
            """What the volume changes, less what the ledger holds already."""
            known = sorted(self._volumes)
            at_volume = np.interp(volume, known, [amount(self._volumes[each]) for each in known])
            return at_volume - amount(base) - amount(self._in_ledger)

        changes = {}
        for party in parties:
            changes[party] = costs[party][best, np.arange(count)] + by_volume(methodcaller("cost_of", party))
        changes[SITE] += (futures.get(STEAM_COST, 1.0) - 1) * np.array([each.steam_cost for each in self.dispatches])[
            best
        ]
        delivered = np.array([each.delivered for each in self.dispatches])[best]
        return Change(changes, delivered + by_volume(lambda each: each.delivered))


@dataclass
class HeldProject:
    """A project and the town's alternative, for each span of years."""

    planner: Planner
    deal: Deal
    periods: dict[Years, tuple[HeldPeriod, HeldPeriod]]

    def each(self) -> list[HeldPeriod]:
        return [held for pair in self.periods.values() for held in pair]

    def npvs(self, futures: Futures, closes_after: Floats | None = None) -> tuple[Floats, dict[Party, Floats]]:
        """In each future: the project's levelised gain, and each party's NPV at its hurdle rate, with its grant."""
        deal = self.deal
        count = len(next(iter(futures.values())))
        savings = {party: np.tile(deal.savings[party], (count, 1)) for party in deal.all_parties}
        taken = np.tile(deal.heat_taken, (count, 1))
        for span, (project, alternative) in self.periods.items():
            own = project.change(futures, count)
            without = alternative.change(futures, count)
            taken[:, list(span)] += own.delivered[:, None]
            for party in deal.all_parties:
                savings[party][:, list(span)] += (without.costs[party] - own.costs[party])[:, None]
        capex = futures.get(INVESTMENT, np.ones(count))

        def npv(party: Party, rate: float | None) -> Floats:
            return deal.sampled_npv(
                party,
                savings=savings[party],
                heat_taken=taken.clip(0),
                link_capex=capex,
                closes_after=closes_after,
                rate=rate,
            )

        gain = sum(npv(party, deal.interest) for party in deal.all_parties) * deal.levelised(np.eye(deal.years + 1)[0])
        own_npvs = {}
        for party in deal.all_parties:
            grant = deal.finance.of(party).grant * deal.present_value(deal.capex[party].added, deal.hurdle(party))
            own_npvs[party] = npv(party, None) + grant * capex
        return np.asarray(gain), own_npvs


def assess_risk(
    planner: Planner,
    project: Design,
    alternative: Design,
    deal: Deal,
    capex: CapexRange,
    prices_in: Callable[[Years], Prices] | None,
    left_out: Ranges,
) -> Risk:
    """`prices_in` is given where the town dispatches for itself. `left_out` are prices that the case does not give."""
    spans = planner.horizon.representative_years(min(_MOST_PERIODS, len(planner.spans)))
    held = HeldProject(
        planner,
        deal,
        {
            span: (
                HeldPeriod(planner, project, span, prices_in(span) if prices_in else None),
                HeldPeriod(planner, alternative, span, None),
            )
            for span in spans
        },
    )
    ranges = _ranges(held, project, capex)
    random = np.random.default_rng(planner.options.seed)
    _run_at_ends_and_between(held, ranges | left_out, random)
    futures = {item: random.uniform(low, high, _SAMPLES) for item, (low, high) in ranges.items()}
    if INVESTMENT in ranges and not planner.case.uncertainty.investment.is_stated:
        futures[INVESTMENT] = _capex_factors(ranges[INVESTMENT], random)
    closure = _closure(planner)
    closes_after = random.geometric(closure, _SAMPLES).astype(float) if closure else None
    gains, npvs = held.npvs(futures or {VOLUME: np.ones(1)}, closes_after)
    return Risk(
        swings=sorted(_swings(held, ranges), key=lambda swing: min(swing.gain_at_low, swing.gain_at_high)),
        chance_of_loss=np.mean(gains < 0),
        chances={party: float(np.mean(npv < 0)) for party, npv in npvs.items()},
        gains=np.percentile(gains, np.arange(0, 101, 5)).tolist(),
        closure=closure,
        left_out=_swings(held, left_out),
    )


def _ranges(held: HeldProject, project: Design, capex: CapexRange) -> Ranges:
    """Of the items that can move the gain."""
    case = held.planner.case
    usual = {
        item: catalogue.PRICE_RANGES[item] for item in PRICES if any(each.is_exposed_to(item) for each in held.each())
    }
    if case.has_terms or case.uncertainty.volume.is_stated:
        usual[VOLUME] = catalogue.VOLUME_RANGE
    ranges = {}
    for item, ends in usual.items():
        given = getattr(case.uncertainty, item)
        low, high = (
            held.planner.defaults.take(
                f"uncertainty.{item}.{end}", getattr(given, end), Entry(value, "", "A wide range")
            )
            for end, value in zip(("low", "high"), ends, strict=True)
        )
        ranges[item] = min(low, high), max(low, high)
    if capex.expected:
        given = case.uncertainty.investment
        low = capex.low / capex.expected if given.low is None else given.low
        high = capex.high / capex.expected if given.high is None else given.high
        ranges[INVESTMENT] = min(low, high), max(low, high)
    for period in project.sizer.periods:
        steam = period.parts.steam_offer if period.parts else None
        if steam and steam.cost_range and held.each()[0].dispatches[0].steam_cost:
            ranges[STEAM_COST] = steam.cost_range
    return ranges


def _closure(planner: Planner) -> float:
    given = planner.case.uncertainty.closure
    if given is None and not planner.case.has_terms:
        return 0.0
    return float(planner.defaults.take("uncertainty.closure", given, catalogue.CLOSURE))


def _run_at_ends_and_between(held: HeldProject, ranges: Ranges, random: np.random.Generator) -> None:
    """At both ends of each price's range, and on a Latin hypercube within them all."""
    points = [{item: end} for item, ends in ranges.items() if item in PriceShift._fields for end in ends]
    prices = [item for item in PRICES if item in ranges]
    if len(prices) > 1:
        count = _RUNS_PER_PRICE * len(prices)
        shares = (np.argsort(random.random((count, len(prices))), axis=0) + 0.5) / count
        low, high = np.array([ranges[item] for item in prices]).T
        points += [dict(zip(prices, row, strict=True)) for row in (low + shares * (high - low)).tolist()]
    else:
        points += [{item: value} for item in prices for value in np.linspace(*ranges[item], 7)[1:-1].tolist()]
    for period in held.each():
        for point in points:
            held.planner.clock.require()
            shift = PriceShift(**point)
            if shift != AS_STATED and any(map(period.is_exposed_to, point)):
                period.run_at(shift)
        for volume in set(ranges.get(VOLUME, ())) - {1.0}:
            period.run_at_volume(volume)


def _capex_factors(ends: tuple[float, float], random: np.random.Generator) -> Floats:
    """The estimate is the median. Towards each end of its accuracy the odds fall in a straight line, on a log scale."""
    position = random.triangular(-1, 0, 1, _SAMPLES)
    return np.asarray(np.where(position < 0, ends[0], ends[1]) ** np.abs(position))


def _swings(held: HeldProject, ranges: Ranges) -> list[Swing]:
    swings = []
    for item, (low, high) in ranges.items():
        gains, _ = held.npvs({item: np.array([low, high])})
        swings.append(Swing(item=item, low=low, high=high, gain_at_low=gains[0], gain_at_high=gains[1]))
    return swings
