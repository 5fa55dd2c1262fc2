"""The sale under a contract: the town dispatches its plants for itself at the contract's prices."""

from functools import cache, cached_property

import numpy as np

from townheat.appraisal.accounts import ledger_of
from townheat.appraisal.response import Prices, Response, ordered
from townheat.finance.case import Contract
from townheat.finance.ledger import Ledger
from townheat.inputs.horizon import Years
from townheat.inputs.tariff import MONTHS, Tariff
from townheat.model.evaluation import Outcome, run_year
from townheat.model.offer import Temperatures
from townheat.model.operation import Operation
from townheat.model.planner import Planner
from townheat.model.settling import with_least_loads
from townheat.model.system import System
from townheat.model.totals import Totals, weighted_sum
from townheat.model.year import Floats, Hourly
from townheat.names import TOWN
from townheat.records import PriceRange, RecommendedTariff, Sale

_MARKUPS = (1.0, 1.5, 2.2)
"""The factors on the seller's mean variable cost that are tried for each month's energy price."""


def count_towns_runs(planner: Planner) -> int:
    """The years in which the town must be dispatched for itself: each that differs in its conditions or its price."""
    case = planner.case
    if not case.has_terms:
        return 0
    factors = (case.contract or Contract()).real_factors(case.finance.inflation, planner.horizon.count)
    return sum(len({round(factors[year], 9) for year in span}) for span in planner.horizon.distinct_years)


class Selling:
    """A project that is built, and its sale. `price` is the first year's mean price per MWh."""

    def __init__(self, planner: Planner, project: Outcome, alternative: Outcome | None, prices: PriceRange) -> None:
        self._planner = planner
        self._project = project
        self._alternative = alternative
        case = planner.case
        horizon = planner.horizon
        self._contract = case.contract or Contract()
        self._indexed = np.array(self._contract.real_factors(case.finance.inflation, horizon.count))
        self._factors = self._indexed * horizon.factors_on(("heat_price",))
        self._planned = np.array([year.totals.delivered for year in project.years])
        self._shape: Hourly = 1.0
        if isinstance(case.heat_price, Tariff):
            hourly = case.heat_price.hourly(project.shown.year)
            self.price = float(np.average(hourly, weights=np.maximum(project.shown.arriving, 0)))
            self._shape = hourly / self.price if self.price else 1.0
        elif case.heat_price is None:
            self.price = self._price_for(prices.floor if prices.even is None else prices.even)
        else:
            self.price = case.heat_price
        self._response_of = cache(self._new_response)
        self._towns_temperatures: dict[Years, Temperatures] = {}
        self._period_totals: dict[tuple[Years, float, float], Totals] = {}

    def prices_in(self, years: Years, price: float | None = None) -> Prices:
        """The discounted mean over these years, at the case's `price` or at another."""
        weights = self._planner.horizon.weights[list(years)]
        factor = float(np.average(self._factors[list(years)], weights=weights))
        planned = float(np.average(self._planned[list(years)], weights=weights))
        mean = factor * (self.price if price is None else price)
        return Prices(round(mean, 9), self._shape, self._contract.take_or_pay * planned)

    @cached_property
    def dispatched(self) -> list[Totals]:
        """Each year as it is run. A case that states no terms is taken to run the joint optimum."""
        if not self._planner.case.has_terms:
            return [year.totals for year in self._project.years]
        years = []
        for span in self._planner.reported_spans:
            by_price: dict[float, Totals] = {}
            for year in span:
                like = span if self._planner.reports_mean_years else (year,)
                prices = self.prices_in(like)
                if prices.mean not in by_price:
                    by_price[prices.mean] = self._towns_own_year(like, prices)
                years.append(by_price[prices.mean])
        return years

    @cached_property
    def ledger(self) -> Ledger:
        return ledger_of(self._planner.horizon, self._project, self._alternative, self.dispatched, self.price)

    def ledger_at(self, price: float) -> Ledger:
        """Each year as it is run, plus what the other price changes in the period that stands for it."""
        planner = self._planner
        years = []
        for span in planner.reported_spans if planner.reports_mean_years else planner.spans:
            for year in span:
                like = (year,) if planner.is_exact and not planner.reports_mean_years else span
                at_own = self._period_at(span, self.prices_in(like))
                at_other = self._period_at(span, self.prices_in(like, price))
                years.append(weighted_sum([(1.0, self.dispatched[year]), (1.0, at_other), (-1.0, at_own)]))
        return ledger_of(planner.horizon, self._project, self._alternative, years, price)

    def sale(self, *, recommend: bool) -> Sale:
        year = self._project.shown_year
        planned = self._project.years[year].totals
        taken = self.dispatched[year]
        if not self._planner.case.has_terms:
            taken = self._towns_own_year(self._span_of(year), self.prices_in((year,)))
        return Sale(
            heat_planned=planned.delivered,
            heat_taken=taken.delivered,
            loss=max(taken.cost - planned.cost, 0.0),
            recommended=self._recommended() if recommend else None,
        )

    def _price_for(self, levelised: float) -> float:
        """The first year's price at which the planned heat costs the town so much per MWh, with the capacity fee."""
        weights = self._planner.horizon.weights
        fees = self._contract.capacity_fee * weights @ (self._indexed * (self._planned > 0))
        paid_for = weights @ (self._factors * self._planned)
        return float((levelised * weights @ self._planned - fees) / paid_for) if paid_for else 0.0

    def _period_at(self, span: Years, prices: Prices) -> Totals:
        key = span, prices.mean, prices.minimum
        if key not in self._period_totals:
            self._period_totals[key] = self._response_of(span).totals(prices)
        return self._period_totals[key]

    def _new_response(self, span: Years) -> Response:
        design = self._project.design
        period = next(period for period in design.sizer.periods if span[len(span) // 2] in period.years)
        standing = design.plans.sizes_in(design.sized.sizes, span[0])
        return Response(period.system, period.parts, period.system.sizes_of(standing))

    def _span_of(self, year: int) -> Years:
        return next(span for span in self._planner.reported_spans if year in span)

    def _towns_own_year(self, years: Years, prices: Prices) -> Totals:
        joint = self._project.years[years[0]]
        if not joint.totals.delivered:
            return joint.totals
        hourly = prices.mean * prices.shape
        design = self._project.design
        # A year starts from the temperatures of the one before it, if both are in one period of the sizing.
        period = next(span for span in self._planner.spans if years[0] in span)
        start = self._towns_temperatures.get(period, joint.temperatures)
        first, self._towns_temperatures[period] = run_year(
            self._planner, design, years, lambda system: system.towns_pricing(hourly), start
        )
        response = Response(first.system, first.parts, first.sizes)
        has_new_peak = response.choose_peak(TOWN, first.system.towns_pricing(hourly))

        def at_rebate(rebate: float) -> Totals:
            operation = first
            if rebate or has_new_peak:
                pricing = first.system.towns_pricing(hourly - rebate)
                operation = with_least_loads(response.operation(pricing, exact=len(first.levels) > 1))
            # The joint optimum is one way to meet the load, so the town can always fall back on it.
            return (operation if operation.run.works else self._project.shown).totals(prices.shape)

        return ordered(at_rebate, prices)

    def _recommended(self) -> RecommendedTariff:
        """A town that pays the seller's variable cost chooses the joint optimum. Monthly prices come near to that."""
        shown = self._project.shown
        response = Response(shown.system, shown.parts, shown.sizes)
        months = shown.year.months

        def monthly(values: Floats) -> Floats:
            return np.bincount(months, values, MONTHS).astype(float) * shown.year.weight

        def at(prices: Floats) -> Operation:
            return response.operation(shown.system.towns_pricing(prices[months]))

        joint = response.operation(shown.system.joint_pricing())
        heat = monthly(np.maximum(joint.arriving, 0))
        cost = monthly(_hourly_cost(joint, without=TOWN))
        mean_cost = np.divide(
            cost, heat, out=np.full(MONTHS, cost.sum() / max(heat.sum(), 1e-9)), where=heat > 1e-3 * heat.max()
        )
        trials = np.array([np.maximum(mean_cost, markup * mean_cost) for markup in _MARKUPS])
        costs = np.array([monthly(_hourly_cost(at(prices))) for prices in trials])
        rounding = 1e-6 * np.abs(costs).max() * np.arange(len(trials))[:, None]
        prices = trials[(costs + rounding).argmin(axis=0), np.arange(MONTHS)]
        chosen = at(prices)
        taken = monthly(np.maximum(chosen.arriving, 0))
        year = self._project.shown_year
        bill = self.prices_in((year,)).mean * self._planned[year] + self._contract.capacity_fee * self._indexed[year]
        return RecommendedTariff(
            energy_prices=prices.tolist(),
            capacity_fee=bill - prices @ taken,
            heat_taken=taken.sum(),
            loss=max(shown.year.total(_hourly_cost(chosen) - _hourly_cost(joint)), 0.0),
        )


def _hourly_cost(operation: Operation, without: str | None = None) -> Floats:
    """The variable cost of all parties, or of all but one."""
    system: System = operation.system
    cost = np.zeros(len(operation.year))
    for column, flow in operation.flows.items():
        if flow.any():
            cost += flow * sum(charge.price for charge in system.charges(column) if charge.party != without)
    return cost
