"""A finished study at other prices, with what it builds held."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from heatloom.feasibility.result import FeasibilityResult
from heatloom.feasibility.solve import offer_of
from heatloom_core.errors import InputError, require_known
from heatloom_core.finance import annuity_factor
from heatloom_core.options import RunOptions
from townheat.appraisal.response import Prices, Response, cost_at
from townheat.appraisal.risk import INVESTMENT, PRICES
from townheat.inputs.horizon import Years
from townheat.inputs.tariff import Tariff
from townheat.model.assets import Asset
from townheat.model.build import build_system
from townheat.model.offer import Basis, Offer, Temperatures
from townheat.model.planner import Planner
from townheat.model.system import PriceShift
from townheat.model.totals import Totals, weighted_sum
from townheat.model.unit_sizes import mean_unit
from townheat.names import EXCHANGERS, PIPELINE, TOWN
from townheat.records import Plan
from townheat.report.words import ITEMS, capital

_MOST_PERIODS = 2


class Slider(NamedTuple):
    """An input of `WhatIf.figures`, with its value in the study and a range worth trying."""

    key: str
    label: str
    unit: str
    value: float
    low: float
    high: float


class _Period(NamedTuple):
    """A representative year, and how it runs in the study's plan."""

    years: Years
    weight: float
    response: Response
    planned: Totals


class _Sale(NamedTuple):
    """Levelised, in money and MWh a year. The town's saving is before its `bill` for the heat."""

    sellers_cost: float
    towns_saving: float
    bill: float
    delivered: float


class _Held:
    """A stored plan, to be run in a few representative years. A `bonus` per MWh makes a rejected project deliver."""

    def __init__(self, planner: Planner, plan: Plan, offer: Offer | None, bonus: float = 0.0) -> None:
        self.plan = plan
        horizon = planner.horizon
        built = [item for item in plan.built if item.size]
        stages = {item.name: [each.size for each in built if each.name == item.name] for item in built}
        basis = Basis(offer, unit_sizes={name: mean_unit(sizes) for name, sizes in stages.items()})
        self.periods: list[_Period] = []
        for span in horizon.representative_years(_MOST_PERIODS):
            system, parts = build_system(horizon.case_in(horizon.conditions(span)), basis, Temperatures())
            pipe = self._pipe(system.assets)
            sizes = np.array([self._size(asset, span, pipe) for asset in system.assets])
            response = Response(system, parts, sizes, bonus)
            for party in plan.running:
                response.choose_peak(party, system.joint_pricing(bonus=bonus))
            self.periods.append(_Period(span, float(horizon.weights[list(span)].sum()), response, response.totals()))
        self._base = weighted_sum((period.weight, period.planned) for period in self.periods)

    def is_exposed_to(self, item: str) -> bool:
        systems = [period.response.system for period in self.periods]
        return any(np.any(getattr(column.exposures(each.market), item)) for each in systems for column in each.columns)

    def at(self, shift: PriceShift, capex: float, prices: list[Prices] | None) -> tuple[dict[str, float], float, float]:
        """Each party's levelised cost and the MWh delivered: the plan's own, and what the prices change.

        With `prices`, one for each period, the town dispatches for itself, and the last figure is its bill for heat.
        """
        runs = []
        bill = 0.0
        for period, terms in zip_longest(self.periods, prices or ()):
            run = period.response.totals(terms, shift)
            runs.append((period.weight, run))
            if terms and self._base.delivered:
                bill += period.weight * terms.bill(run) * self.plan.delivered / self._base.delivered
        totals = weighted_sum(runs)
        costs = {}
        for party in self.plan.running:
            annuities = sum(
                item.share * item.annuity for item in self.plan.built if item.in_link and item.owner == party
            )
            change = float(cost_at(totals, party, np.array(shift))) - self._base.cost_of(party)
            costs[party] = self.plan.cost_of(party) + change + (capex - 1) * annuities
        return costs, self.plan.delivered + totals.delivered - self._base.delivered, bill

    def _pipe(self, assets: list[Asset]) -> Asset | None:
        use = self.plan.pipeline
        alike = [
            asset for asset in assets if use and asset.pipe and (asset.pipe.dn, asset.pipe.lines) == (use.dn, use.lines)
        ]
        return next(
            (asset for asset in alike if use and asset.pipe and asset.pipe.boosters >= use.boosters),
            alike[-1] if alike else None,
        )

    def _size(self, asset: Asset, span: Years, pipe: Asset | None) -> float:
        if asset.is_peak:
            return asset.largest
        name = PIPELINE if asset.pipe else asset.name
        sizes = [item.size for item in self.plan.built if item.name == name and item.year <= span[0]]
        if asset.pipe:
            return float(bool(sizes) and asset is pipe)
        is_new_line = asset.in_link and not self.plan.size(name) and self.plan.heat.get(name)  # to an older result
        return asset.largest if is_new_line else sum(sizes)


class WhatIf:
    """The project and the town's alternative as built, with every hour run afresh. Nothing is sized again.

    The project is the plan or, if no pipeline pays, the one that came nearest. Under a contract the town dispatches
    for itself. The site's figures include those of any third owner.
    """

    def __init__(self, result: FeasibilityResult) -> None:
        case = result.case
        project = result.plan if result.builds else result.rejected
        if project is None or result.alternative is None:
            raise InputError("there is no project to set against an alternative.", "Sweep the prices instead.")
        planner = Planner(case, RunOptions())
        offer = replace(offer_of(result.steam), exchangers=result.exchangers, exchanging=bool(project.size(EXCHANGERS)))
        self._result = result
        self._horizon = planner.horizon
        loss_per_mwh = max(project.cost - result.alternative.cost, 0.0) / project.delivered
        self._project = _Held(planner, project, offer, loss_per_mwh)
        self._alternative = _Held(planner, result.alternative, None)
        towns_gain = result.alternative.cost - project.cost_of(TOWN)
        sellers_cost = project.cost - project.cost_of(TOWN)
        price = (towns_gain + sellers_cost) / 2 / project.delivered if result.heat_price is None else result.heat_price
        top = 1.5 * max(abs(towns_gain), abs(sellers_cost), abs(price) * project.delivered) / project.delivered
        items = [item for item in PRICES if self._project.is_exposed_to(item) or self._alternative.is_exposed_to(item)]
        items += [INVESTMENT] if any(item.annuity for item in project.built if item.in_link) else []
        self.sliders = [
            Slider("heat_price", "Price of the heat", f"{case.currency}/MWh", price, min(0.0, price), top),
            *(Slider(item, capital(ITEMS[item]), "%", 100.0, 0.0, 300.0) for item in items),
        ]

    def figures(self, values: Mapping[str, float] | None = None) -> dict[str, float]:
        """Labelled figures, for `values` by the keys of `sliders`. All but the heat's price are in % of the study's."""
        result = self._result
        case = result.case
        given = {slider.key: slider.value for slider in self.sliders}
        for key, value in (values or {}).items():
            require_known(key, given, "price", ())
            given[key] = value
        sellers_cost, towns_saving, bill, delivered = self._sale_at(given)
        sellers_cost += self._corrections[0]
        towns_saving += self._corrections[1]
        gain = towns_saving - sellers_cost
        currency = case.currency
        figures = {
            f"Gain to share ({currency}/year)": gain,
            f"Gain of {case.site.name} ({currency}/year)": bill - sellers_cost,
            f"Gain of {case.town.name} ({currency}/year)": towns_saving - bill,
            f"NPV ({currency})": gain / annuity_factor(result.interest, result.years),
            "Heat delivered (GWh/year)": delivered / 1e3,
        }
        if delivered > 1e-6 * result.yearly_demand:
            figures[f"Seller's floor ({currency}/MWh)"] = sellers_cost / delivered
            figures[f"Buyer's ceiling ({currency}/MWh)"] = towns_saving / delivered
        return figures

    def _sale_at(self, given: Mapping[str, float]) -> _Sale:
        result = self._result
        case = result.case
        shift = PriceShift(**{item: given[item] / 100 for item in PRICES if item in given})
        price = given["heat_price"]
        prices = None
        if case.has_terms and result.builds:
            prices = [self._prices_in(period, price) for period in self._project.periods]
        costs, delivered, bill = self._project.at(shift, given.get(INVESTMENT, 100) / 100, prices)
        bill = self._capacity_fee() + (bill if prices else self._levelised_price(price) * delivered)
        without, *_ = self._alternative.at(shift, 1.0, None)
        towns_saving = sum(without.values()) - costs.pop(TOWN)
        return _Sale(sum(costs.values()), towns_saving, bill, delivered)

    @cached_property
    def _corrections(self) -> tuple[float, float]:
        """To the sellers' cost and the town's saving, so that at the study's own prices each gains what it reports.

        The study has dispatched the town for itself in every year, and here a few mean years stand for them.
        """
        result = self._result
        if not (result.case.has_terms and result.project):
            return 0.0, 0.0
        sale = self._sale_at({slider.key: slider.value for slider in self.sliders})
        towns_gain = result.parties[result.case.parties()[TOWN]].gain
        sellers_gain = result.project.gain - towns_gain
        return sale.bill - sale.sellers_cost - sellers_gain, towns_gain - (sale.towns_saving - sale.bill)

    def _prices_in(self, period: _Period, price: float) -> Prices:
        """The contract's terms in a period, for a first year's price."""
        result = self._result
        deal = result.deal
        assert deal
        years = list(period.years)
        factors = deal.price_factors * self._horizon.factors_on(("heat_price",))
        mean = price * float(np.average(factors[years], weights=self._horizon.weights[years]))
        prices = Prices(mean, minimum=deal.contract.take_or_pay * period.planned.delivered)
        tariff = result.case.heat_price
        if isinstance(tariff, Tariff) and result.heat_price:
            return prices._replace(shape=tariff.hourly(period.response.system.year) / result.heat_price)
        return prices

    def _levelised_price(self, price: float) -> float:
        """Of the planned heat, for a first year's price."""
        deal = self._result.deal
        if deal is None:
            return price
        paid_for = self._horizon.weights @ (deal.price_factors * deal.price_shape * deal.heat_taken)
        return float(price * paid_for / (self._horizon.weights @ deal.heat_taken))

    def _capacity_fee(self) -> float:
        """Levelised."""
        deal = self._result.deal
        return deal.contract.capacity_fee * deal.yearly_mean(deal.fee_factors) if deal else 0.0
