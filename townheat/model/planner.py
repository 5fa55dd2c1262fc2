"""The town's best plan on its own, and its best plan with the site."""

from dataclasses import replace
from functools import cached_property

from heatloom_core.options import Deadline, RunOptions
from townheat.case import HeatCase
from townheat.inputs.catalogue import Defaults
from townheat.inputs.horizon import Horizon, YearCase, Years
from townheat.model.build import build_system
from townheat.model.clock import Clock, Computing
from townheat.model.design import Design
from townheat.model.master import Terms
from townheat.model.offer import Basis, Offer, Temperatures
from townheat.model.settling import agrees_on_the_link, operate
from townheat.model.sizing import GAP, Sizer
from townheat.model.stages import Period, Plans, plans_of
from townheat.model.unit_sizes import with_own_units
from townheat.model.year import Year
from townheat.names import EXCHANGERS, HEAT_PUMP, POWER_BOUGHT

ROUGH_GAP = 1e-4
_FIRST_GAP = 1e-2
_ROUGH_DIFFERENCE = 0.05
_MOST_SETTLINGS = 4
_SETTLED_COST = 1.5e-4
"""The stores' temperatures enter the sizing only if they change the cost by more than this share."""
_SETTLED_SIZE = 1.1
_PROVED_SIZE = 1.01
"""The catalogue's unit fits a plant that is within this factor of its size: in the search, and for the bound."""
_LONGEST_STEP = 4.0
"""Hours, for representative years that would otherwise take too long. It keeps day and night apart."""
_MOST_WORK = 200_000
_WORK_OF_A_YEAR = 500
_WORK_OF_STREAMS = 24
"""The work of one run of all representative years is counted in steps. A year costs so many of them whatever its
length, and streams or steam multiply it all."""
_SECONDS_PER_WORK = 1e-6
"""About the least that a reported year takes."""
_FEWEST_SPANS = 2
_LARGER = 1.3
_BETTER_COP = 0.05
"""A site's heat pump that is so many times as large saves at most about this share of all power, by its better COP."""


class Planner:
    """Holds what all plans of one case share."""

    def __init__(self, case: HeatCase, options: RunOptions) -> None:
        self.case = case
        self.options = options
        self.clock = Clock(options.time_limit)
        self.computing = Computing(options.workers, self.clock)
        self.defaults = Defaults(case.currency, case.exchange_rate)
        self.horizon = Horizon(case, self.defaults)
        self.first_year = self.horizon.case_in(self.horizon.conditions([0]))
        work = len(self.first_year.year) + _WORK_OF_A_YEAR
        if case.site.streams or case.offers_steam():
            work *= _WORK_OF_STREAMS
        self.spans = self.horizon.representative_years(max(_MOST_WORK // work, _FEWEST_SPANS))
        """The years that each period of the sizing stands for."""
        self.is_exact = self.spans == self.horizon.distinct_years
        """Whether the sizing runs every year as it is. Otherwise it has no bound."""
        self._steps = None
        if not self.is_exact and work * len(self.spans) > _MOST_WORK:
            self._steps = _fewer_steps(self.first_year.year)
        self.seconds_per_year = work * _SECONDS_PER_WORK
        self.reports_mean_years = False
        """True once it is known that there is no time to run every year with the plan."""

    @property
    def deadline(self) -> Deadline:
        return self.clock.deadline

    def representative(self, years: Years, volume: float = 1.0) -> YearCase:
        """The mean year that stands for one of the `spans`."""
        return self.horizon.case_in(self.horizon.conditions(years)._replace(volume=volume, steps=self._steps))

    def plans(self, basis: Basis) -> Plans:
        horizon = self.horizon
        periods = [
            self._period(span, float(horizon.weights[list(span)].sum()), basis, basis.temperatures_in(span[0]))
            for span in self.spans
        ]
        periods += [self._period((year,), 0.0, basis, temperatures) for year, temperatures in basis.guarded.items()]
        return plans_of(horizon, periods, basis.size_effects)

    @property
    def fewest_spans(self) -> list[Years]:
        return self.horizon.representative_years(_FEWEST_SPANS)

    @property
    def reported_spans(self) -> list[Years]:
        return self.fewest_spans if self.reports_mean_years else self.horizon.distinct_years

    def reported(self, years: Years) -> YearCase:
        """The year that is run for one of the `reported_spans`."""
        if self.reports_mean_years:
            return self.representative(years)
        return self.horizon.case_in(self.horizon.conditions(years))

    @cached_property
    def alternative(self) -> Design:
        """Without least loads, as are all the designs that it is compared with here."""
        self.options.progress("Sizing the town's best plan on its own")
        return self.proved(self.settled(Basis()))

    def pays(self, link: Design | None) -> bool:
        if link is None:
            return False
        return link.sized.cost < self.alternative.sized.cost - 1e-9 * abs(link.sized.cost) and link.delivers

    def link(self, offer: Offer, near: Design | None = None, gap: float = GAP, bonus: float = 0.0) -> Design | None:
        """The best plan that has a pipeline, or None if no such plan meets the load. It is still to be `proved`.

        The heat pump's bands depend on whether there are exchangers, so a plan without any is a model of its own.
        """
        known = [design for design in (near, near.rival if near else None) if design]
        earlier = {design.basis.offer.exchanging: design for design in known if design.basis.offer}
        start = earlier.get(True)
        design = self.settled(replace(start.basis if start else Basis(), offer=offer), start or near, gap, bonus=bonus)
        if not design.plans.stages_of(EXCHANGERS):
            return design if design.works else None
        design = self._with_more_water(design, gap)
        without = earlier.get(False)
        if without is None or without.bonus != bonus:
            unexchanged = replace(offer, exchanging=False, exchangers=None)
            basis = replace(design.basis, offer=unexchanged, temperatures={}, guarded={})
            against = Terms(against=design.sized.cost if design.works else None)
            without = self.settled(basis, without or design, gap, against, bonus)
        if without.works and (without.sized.bound < design.sized.cost or not design.size(EXCHANGERS)):
            without = self.settle(without, gap)
        return _better(design, without, gap) if design.works or without.works else None

    def nearest(self, link: Design, start: Design | None = None) -> Design | None:
        """Of projects that do not pay, the one that loses least per MWh, by Dinkelbach's method.

        A bonus on each MWh makes the site deliver. It is then lowered to the loss per MWh of the last project. The
        least loss a year would be that of the smallest pipe, unless the case states the pipeline's cost.
        """
        assert link.basis.offer
        if link.delivers and self.case.pipeline.stated_cost:
            return link
        offering = link if link.basis.offer.exchanging or link.rival is None else link.rival
        assert offering.basis.offer
        bonus = 1.3 * start.bonus if start and start.bonus else link.sizer.runners[0].dispatcher.penalty
        found = None
        for _ in range(8):
            trial = self.link(offering.basis.offer, found or start, ROUGH_GAP, bonus)
            if trial is None or not trial.delivers:
                if found or not start:
                    break
                bonus *= 10
                continue
            found = trial
            loss = (
                trial.totals.cost
                + trial.plans.capital_cost(trial.sized.sizes, peaks=False)
                - self.alternative.sized.cost
            )
            before = bonus
            bonus = 1.002 * loss / trial.totals.delivered
            if abs(bonus - before) < 0.01 * before:
                break
            if self.deadline.passed:
                return replace(found, sized=replace(found.sized, cut_short=True))
        return found

    def solved(
        self,
        basis: Basis,
        near: Design | None = None,
        gap: float = GAP,
        terms: Terms | None = None,
        bonus: float = 0.0,
    ) -> Design:
        """On the basis as it is."""
        sizer = Sizer(self.plans(basis), bonus)
        start = None
        if near and near.works:
            start = near.sizes_for(sizer.plans)
            if near.bonus == bonus and near.basis.length == basis.length:
                sizer.borrow(near.sizer, near.sized)
        return Design(basis, sizer, sizer.best(terms, start, gap, self.deadline), bonus, gap=gap)

    def proved(self, design: Design) -> Design:
        """The design searched on with its own cuts alone, so that its bound holds. Its rival need only be ruled out."""
        gap = design.gap if self.is_exact else max(design.gap, ROUGH_GAP)
        if self.is_exact and design.works and not self.deadline.passed:
            basis = with_own_units(design, self.plans, _PROVED_SIZE, afresh=True)
            if basis is not design.basis:
                design = replace(self.solved(basis, design, gap, bonus=design.bonus), rival=design.rival)
        if design.sizer.has_borrowed:
            design.sizer.forget_borrowed()
            design = replace(design, sized=design.sizer.best(None, design.sized.sizes, gap, self.deadline))
        rival = design.rival
        if rival is None or not rival.works:
            return design
        if rival.sizer.has_borrowed or rival.sized.bound < design.sized.cost:
            rival.sizer.forget_borrowed()
            sized = rival.sizer.best(Terms(cutoff=design.sized.cost), rival.sized.sizes, gap, self.deadline)
            rival = replace(rival, sized=sized)
        return _better(design, rival, gap)

    def settled(
        self,
        basis: Basis,
        near: Design | None = None,
        gap: float = GAP,
        terms: Terms | None = None,
        bonus: float = 0.0,
    ) -> Design:
        """On a basis that agrees with the plan that it gives."""
        design = self.solved(basis, near, max(gap, _FIRST_GAP), terms, bonus)
        return self.settle(design, gap, terms)

    def settle(self, design: Design, gap: float, terms: Terms | None = None) -> Design:
        """Size to `gap`, on the temperatures and the catalogue's units that the plan itself leads to.

        The temperatures are settled on rough plans. The units follow the sizes, which only a finer plan tells.
        """
        reached = max(gap, _FIRST_GAP)
        for tries in range(2 * _MOST_SETTLINGS + 2):
            if not design.works:
                break
            basis = design.basis
            if tries < 2 * _MOST_SETTLINGS and not self.deadline.passed:
                basis = self._with_own_temperatures(design)
                if basis is design.basis and reached <= max(gap, ROUGH_GAP):
                    basis = with_own_units(design, self.plans, _SETTLED_SIZE)
            if basis is not design.basis:
                design = self.solved(basis, design, reached, terms, design.bonus)
            elif reached > gap or not tries:
                refits = any(asset.unit_sizes for asset in design.plans.assets())
                reached = max(gap, ROUGH_GAP) if refits and reached > ROUGH_GAP else gap
                sized = design.sizer.best(terms, design.sized.sizes, reached, self.deadline)
                design = replace(design, sized=sized, gap=reached)
            else:
                break
        return design

    def resized(self, design: Design, gap: float, terms: Terms) -> Design:
        """A settled design under other terms. A rough search shows first whether it can pass their cutoff."""
        start = design.sized.sizes if design.works else None
        rough = design.sizer.best(replace(terms, difference_gap=_ROUGH_DIFFERENCE), start, gap, self.deadline)
        design = replace(design, sized=rough)
        if not design.works or self.deadline.passed or rough.bound >= terms.cutoff:
            return design
        return self.settle(design, gap, terms)

    def _with_more_water(self, design: Design, gap: float) -> Design:
        """A larger heat pump draws more water, which leaves the exchangers cooler and so raises its own COP.

        A model with held temperatures cannot see that. So a larger one is tried, if a better COP could pay for it.
        """
        while design.works and design.size(EXCHANGERS) and design.size(HEAT_PUMP) and not self.deadline.passed:
            cost = design.sized.cost
            power = sum(amount for (_, item), amount in design.totals.costs.items() if item == POWER_BOUGHT)
            cutoff = cost + _BETTER_COP * power
            terms = Terms(at_least={HEAT_PUMP: _LARGER * design.size(HEAT_PUMP)}, against=cost, cutoff=cutoff)
            larger = self.resized(design, max(gap, ROUGH_GAP), terms)
            if larger.sized.cost >= cost:
                break
            freed = self.settle(larger, gap)
            if freed.sized.cost >= cost - max(gap, ROUGH_GAP) * abs(cost):
                break
            design = freed
        return design

    def _period(self, years: Years, weight: float, basis: Basis, temperatures: Temperatures) -> Period:
        inputs = self.representative(years) if weight else self.horizon.case_in(self.horizon.conditions(years))
        system, parts = build_system(inputs, basis, temperatures, self.computing)
        reserve = None
        if parts and self.case.town.reserve:
            alone = Basis(unit_sizes=basis.unit_sizes)
            reserve, _ = build_system(inputs, alone, Temperatures(), self.computing, peak_fees=False)
        return Period(years, weight, system, parts, reserve)

    def _with_own_temperatures(self, design: Design) -> Basis:
        """The basis at the temperatures that the design's own sizes lead to. It is the same one if they hardly move."""
        temperatures = {}
        change = 0.0
        agrees = True
        for period, operation in zip(design.sizer.periods, design.operations, strict=True):
            assumed = design.basis.temperatures_in(period.years[0])
            agrees &= agrees_on_the_link(assumed, operation)
            # The stores' temperatures only ever fall while they settle, so each plan finds its own afresh.
            known = operation if assumed.stored is None else None
            found, temperatures[period.years] = operate(
                self.representative(period.years),
                design.basis,
                assumed._replace(stored=None),
                design.plans.sizes_in(design.sized.sizes, period.years[0]),
                lambda system: system.joint_pricing(bonus=design.bonus),
                self.computing,
                known,
            )
            change += period.weight * abs(found.run.cost - operation.run.cost)
        if agrees and change <= _SETTLED_COST * abs(design.sized.cost):
            return design.basis
        return replace(design.basis, temperatures=temperatures)


def _better(first: Design, second: Design, gap: float) -> Design:
    """Of the designs with and without exchangers. The other becomes its rival, and the bound holds for both."""

    def cost(design: Design) -> float:
        offered_in_vain = design.plans.stages_of(EXCHANGERS) and not design.size(EXCHANGERS)
        return design.sized.cost + (gap * abs(design.sized.cost) if offered_in_vain else 0.0)

    best, rival = sorted((first, second), key=cost)
    bound = min(design.sized.bound for design in (best, rival) if design.works)
    sized = replace(best.sized, bound=bound, cut_short=best.sized.cut_short or rival.sized.cut_short)
    return replace(best, sized=sized, rival=replace(rival, rival=None))


def _fewer_steps(year: Year) -> int:
    most_merged = max(int(_LONGEST_STEP / year.step), 1)
    return len(year) // max(merged for merged in range(1, most_merged + 1) if len(year) % merged == 0)
