"""A design run through every year of the horizon, with least loads and each year's own temperatures, and checked."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from heatloom_core.errors import InfeasibleError
from heatloom_core.notice import Notice
from townheat.inputs.horizon import YearCase, Years
from townheat.model.build import build_system
from townheat.model.design import Design
from townheat.model.diagnosis import unmet_load
from townheat.model.dispatch import Dispatcher
from townheat.model.findings import findings_of
from townheat.model.least_loads import as_reported
from townheat.model.offer import Basis, Temperatures
from townheat.model.operation import Operation
from townheat.model.planner import Planner
from townheat.model.readout import hours_of, pipeline_use
from townheat.model.settling import operate
from townheat.model.sizing import Sizer
from townheat.model.stages import Period, Plans, Stage
from townheat.model.system import CONSTANT, Pricing, System, free_of_charge
from townheat.model.totals import Totals, weighted_sum
from townheat.model.verify import verify
from townheat.model.year import Floats
from townheat.names import PIPELINE
from townheat.records import PipelineUse, Reserve

_MOST_GUARDS = 6


@dataclass(frozen=True)
class YearOutcome:
    """One year's dispatch, in what is kept of it."""

    totals: Totals
    temperatures: Temperatures
    highest_use: dict[str, float]
    """Of the assets whose size is simply their highest use."""
    pipeline: PipelineUse | None
    reserve: Reserve | None
    notices: list[Notice]


@dataclass(frozen=True)
class Outcome:
    """A design and its years. `shown` is the first in which the site delivers, or else the first of all."""

    design: Design
    weights: Floats
    years: list[YearOutcome]
    shown: Operation
    shown_year: int

    @cached_property
    def totals(self) -> Totals:
        """Levelised."""
        return weighted_sum(zip(self.weights.tolist(), (year.totals for year in self.years), strict=True))

    @cached_property
    def built(self) -> list[tuple[Stage, float]]:
        """Each stage that is built, with its size. A size that costs nothing is only as large as its use."""
        built = []
        unused: dict[str, float] = {}
        for stage, size in self.design.plans.built(self.design.sized.sizes):
            asset = stage.asset
            uses = [year.highest_use[asset.name] for year in self.years if asset.name in year.highest_use]
            if asset.size_is_free and uses and (max(uses) or not asset.capex(0.0)):
                use = unused.get(asset.name, max(uses))
                size = min(size, max(use, asset.smallest) if use > 0 or asset.name == PIPELINE else 0.0)
                unused[asset.name] = use - size
            if size and not asset.is_peak:
                built.append((stage, size))
        return built

    @property
    def cost(self) -> float:
        return self.totals.cost + sum(stage.levelised(size) for stage, size in self.built)


class _Fails(Exception):
    """A year of a design cannot be run."""

    def __init__(self, year: int, operation: Operation, temperatures: Temperatures) -> None:
        super().__init__(year)
        self.year = year
        self.operation = operation
        self.temperatures = temperatures


def evaluate(planner: Planner, design: Design, later_runs: int | None = None) -> Outcome:
    """A year whose load cannot be met, though the representative years' can, is added to the sizing.

    With `later_runs`, `OutOfTime` is raised as soon as the years and so many more runs of one will not fit the limit.
    """
    failed_by_least_loads = set()
    for guards in range(_MOST_GUARDS + 1):
        try:
            return _every_year(planner, design, later_runs)
        except _Fails as failure:
            error = unmet_load(planner, failure.operation, failure.year)
            if guards == _MOST_GUARDS or failure.year in failed_by_least_loads:
                raise error from None
            if failure.operation.dispatcher.pattern:
                failed_by_least_loads.add(failure.year)
            guarded = _with_guard(planner, design.as_searched, design.basis, failure)
            reported = as_reported(planner, guarded, has_failed=bool(failed_by_least_loads))
            if reported is None:
                raise why_no_plan(planner, guarded.basis) from None
            design = reported
    raise AssertionError("unreachable")


def _with_guard(planner: Planner, searched: Design, failed: Basis, failure: _Fails) -> Design:
    """Sized afresh, so that it meets the load of the year that failed too."""
    # Where the load grows, the last year that a representative stands for is its hardest.
    last = next(span[-1] for span in planner.spans if failure.year in span)
    guarded = {last: failure.temperatures, **failed.guarded, failure.year: failure.temperatures}
    design = planner.solved(replace(searched.basis, guarded=guarded), searched, searched.gap, bonus=searched.bonus)
    return replace(design, rival=searched.rival)


def today(planner: Planner) -> Operation | None:
    """The first year with nothing built. None if today's plants cannot meet the load."""
    case = planner.first_year.case
    standing = [plant.model_copy(update={"build": None}) for plant in case.town.plants]
    case = case.model_copy(update={"town": case.town.model_copy(update={"plants": standing})})
    inputs = replace(planner.first_year, case=case)
    system, _ = build_system(inputs, Basis(), Temperatures(), planner.computing)
    peaks = _best_peaks(system)
    operation, _ = operate(inputs, Basis(), Temperatures(), peaks, System.joint_pricing, planner.computing, commit=True)
    if not operation.run.works:
        return None
    verify(inputs, operation, hours_of(operation))
    return operation


def why_no_plan(planner: Planner, basis: Basis) -> InfeasibleError:
    """The first year that fails with every candidate at its largest."""
    plans = planner.plans(basis)
    from_the_start = {stage.asset.name: stage for stage in reversed(plans.stages) if not stage.asset.pipe}
    pipes = [stage for stage in plans.stages if stage.asset.pipe and stage.years == from_the_start[PIPELINE].years]
    largest = [*from_the_start.values(), *pipes[-1:]]
    worst = None
    for span in planner.horizon.distinct_years:
        inputs = planner.horizon.case_in(planner.horizon.conditions(span))
        standing = {stage.asset.name: stage.asset.largest for stage in largest if span[0] in stage.years}
        bases = [Basis()] if planner.case.town.reserve else [basis, Basis()]
        temperatures = basis.guarded.get(span[0], basis.temperatures_in(span[0]))
        nearest = min((_least_failure(planner, inputs, each, temperatures, standing) for each in bases), key=_failed)
        if worst is None or (_failed(nearest) > _failed(worst[0]) and worst[0].run.works):
            worst = nearest, span[0]
    assert worst
    return unmet_load(planner, *worst, at_largest=True)


def run_year(
    planner: Planner,
    design: Design,
    span: Years,
    pricing: Callable[[System], Pricing],
    temperatures: Temperatures,
    known: Operation | None = None,
) -> tuple[Operation, Temperatures]:
    """One of the planner's `reported_spans`, with least loads."""
    inputs = planner.reported(span)
    standing = design.plans.sizes_in(design.sized.sizes, span[0])
    return operate(inputs, design.basis, temperatures, standing, pricing, planner.computing, known, commit=True)


def _every_year(planner: Planner, design: Design, later_runs: int | None) -> Outcome:
    spans = planner.reported_spans
    known = {}
    if planner.is_exact or planner.reports_mean_years:
        operations = zip(planner.spans, design.operations, strict=True)
        known = {span: operation for span, operation in operations if operation.run.stored.is_best}
    years: list[YearOutcome] = []
    shown = None
    temperatures = Temperatures()
    for done, span in enumerate(spans, 1):
        start = time.monotonic()
        # A year starts from the temperatures of the one before it, unless a period of the sizing begins with it.
        if any(period.years[0] == span[0] for period in design.sizer.periods):
            temperatures = design.basis.temperatures_in(span[0])
        temperatures = design.basis.guarded.get(span[0], temperatures)
        operation, temperatures = run_year(
            planner,
            design,
            span,
            lambda system: system.joint_pricing(bonus=design.bonus),
            temperatures,
            known.get(span),
        )
        if not operation.run.works:
            raise _Fails(span[0], operation, temperatures)
        years += [_year_outcome(planner, design, span, operation, temperatures)] * len(span)
        if shown is None or (operation.delivers and not shown[0].delivers):
            shown = operation, span[0]
        # The first of several years takes longest, since its temperatures have to settle.
        if later_runs is not None and done >= min(2, len(spans)):
            planner.clock.require((time.monotonic() - start) * (len(spans) - done + later_runs))
    assert shown
    return Outcome(design, planner.horizon.weights, years, *shown)


def _year_outcome(
    planner: Planner, design: Design, span: Years, operation: Operation, temperatures: Temperatures
) -> YearOutcome:
    inputs = planner.reported(span)
    verify(inputs, operation, hours_of(operation))
    reserve = None
    if operation.parts:
        standing = design.plans.sizes_in(design.sized.sizes, span[0])
        alone = _least_failure(planner, inputs, Basis(), Temperatures(), standing)
        if planner.case.town.reserve and not alone.run.works:
            raise _Fails(span[0], alone, temperatures)
        reserve = _reserve(alone)
    use = pipeline_use(operation, inputs.case.pipeline.length)
    notices = list(findings_of(inputs, operation))
    return YearOutcome(operation.totals(), temperatures, _highest_use(operation), use, reserve, notices)


def _least_failure(
    planner: Planner, inputs: YearCase, basis: Basis, temperatures: Temperatures, standing: Mapping[str, float]
) -> Operation:
    system, parts = build_system(inputs, basis, temperatures, planner.computing, peak_fees=False)
    return Operation(Dispatcher(system, free_of_charge), parts, system.sizes_of(standing))


def _best_peaks(system: System) -> dict[str, float]:
    """The cheapest limits on the purchase of power, for a system that has no other candidates."""
    if not system.assets:
        return {}
    plans = Plans([Period((0,), 1.0, system, None)], [Stage(asset, range(1), 1.0, 0.0) for asset in system.assets])
    return plans.sizes_in(Sizer(plans).best().sizes, 0)


def _failed(operation: Operation) -> float:
    return operation.run.failed


def _reserve(alone: Operation) -> Reserve:
    short = np.where(alone.run.short > 1e-3, alone.run.short, 0.0)
    total = alone.year.total
    return Reserve(hours_short=total(short > 0), largest_shortfall=short.max(), energy_short=total(short))


def _highest_use(operation: Operation) -> dict[str, float]:
    """Not of a plant that stands in part already, or whose limits are shares of its size."""
    system = operation.system
    uses = operation.plants | operation.site_parts | operation.levels | {PIPELINE: operation.leaving}
    by_shares = {column.name for column in system.columns if not column.in_link and np.any(column.shape != 1.0)}
    by_shares |= {unit.name for unit in system.units}
    by_shares |= {column.name for column in system.columns if not column.heat and not column.in_link}
    by_shares |= {name for floor in system.floors for _, level in floor.parts for name in level}
    levels = [*(column.level for column in system.columns), *(store.level for store in system.stores)]
    by_shares |= {name for level in levels if level.get(CONSTANT) for name in level}
    names = [asset.name for asset in system.assets if asset.name not in by_shares]
    return {name: float(np.abs(uses[name]).max()) for name in names if name in uses}
