"""What each candidate adds, and how far the heat can travel. Both choose everything else afresh."""

import math
from dataclasses import replace

from townheat.inputs.pipeline import LONGEST_KM
from townheat.model.assets import Asset
from townheat.model.design import Design
from townheat.model.least_loads import cost_with_least_loads, sized_for_least_loads
from townheat.model.master import Terms
from townheat.model.planner import Planner
from townheat.names import EXCHANGERS, PIPELINE, READY_HEAT
from townheat.records import Option, Plan

_OPTION_GAP = 2e-6
"""An option's search ends sooner once its value is known to 0.3 %."""
_DISTANCE_GAP = 1e-3
_SHORTEST_KM = 0.05


def weigh_options(planner: Planner, best: Design, plan: Plan) -> list[Option]:
    """A candidate that is built is ruled out in turn, and one that is rejected is forced in.

    A value whose search the time limit cuts short is left out.
    """
    options = []
    designs = best, best.as_searched.rival
    candidates = {asset.name: asset for design in designs if design for asset in design.plans.assets()}
    for asset in candidates.values():
        if asset.name in (PIPELINE, READY_HEAT) or planner.deadline.passed:
            continue
        planner.options.progress(f"Weighing {asset.name}")
        option = _weighed(planner, best, asset, plan.size(asset.name))
        if option and not planner.deadline.passed:
            options.append(option)
    return options


def _weighed(planner: Planner, best: Design, asset: Asset, size: float) -> Option | None:
    """None for a rejected candidate with which no plan meets the load."""
    terms = Terms(without=[asset.name]) if size else Terms(at_least={asset.name: _trial_size(planner, asset)})
    other = _cheapest(planner, best.as_searched, asset, terms)
    added = other.sized.cost - best.as_searched.sized.cost
    if best.is_resized and other.works:  # least loads matter here, so both plans are compared with them
        other = sized_for_least_loads(planner, other, terms, has_failed=True)
        added = cost_with_least_loads(other) - cost_with_least_loads(best)
    if size:
        adds = max(added, 0.0) if math.isfinite(added) else None
        return Option(name=asset.name, built=True, size=size, unit=asset.unit, adds=adds)
    if not math.isfinite(added):
        return None
    return Option(name=asset.name, built=False, size=other.size(asset.name), unit=asset.unit, adds=min(-added, 0.0))


def _trial_size(planner: Planner, asset: Asset) -> float:
    """Half of what the town would build on its own, or else a size large enough to matter."""
    if asset.name == EXCHANGERS:
        return asset.largest / 2
    if planner.alternative.works and (size := planner.alternative.size(asset.name)):
        return size / 2
    load = float(planner.first_year.year.demand.mean())
    return min(load * (4 if asset.unit == "MWh" else 0.1), asset.largest / 2)


def _cheapest(planner: Planner, best: Design, asset: Asset, terms: Terms) -> Design:
    """Under the terms, the plan may turn to the other side on exchangers, or the town do without the pipeline."""
    terms = replace(terms, against=best.sized.cost)
    found: list[Design] = []
    for design in (best, best.rival, planner.alternative if best.basis.offer else None):
        least = min((each.sized.cost for each in found), default=math.inf)
        if design is None or (found and design.sized.bound >= least):
            continue
        offers_it = bool(design.plans.stages_of(asset.name))
        if offers_it and terms.without and asset.name == EXCHANGERS and best.rival:
            continue  # the rival is that plan already
        if not offers_it and not terms.without:
            continue
        is_rough = design is best.rival and design.works  # it was sized only far enough to be ruled out
        if offers_it or is_rough:
            design = planner.resized(design, _OPTION_GAP, replace(terms, cutoff=least))
        found.append(design)
    return min(found, key=lambda design: design.sized.cost)


def longest_distance(planner: Planner, project: Design) -> float | None:
    """By Newton's method on the gain, which is convex in the length. `project` is the plan or the nearest to paying."""
    length = planner.case.pipeline.length
    alternative = planner.alternative.sized.cost
    if length is None or not math.isfinite(alternative):
        return None
    paying = 0.0
    losing = LONGEST_KM
    design = project
    if not length:
        length = _SHORTEST_KM
        design = _at_length(planner, project, length)
    for _ in range(12):
        planner.clock.require()
        planner.options.progress(f"Finding the longest distance that pays: {length:.1f} km")
        if design.works and design.delivers:
            gain = alternative - design.totals.cost - design.plans.capital_cost(design.sized.sizes, peaks=False)
            step = gain / max(_cost_per_km(design, length), 1e-9)
        else:
            step = (paying - length) / 3
        if step >= 0:
            paying = length
        else:
            losing = length
        if abs(step) <= 0.03 * length or paying >= LONGEST_KM:
            return min(max(length + step, paying), LONGEST_KM)
        if losing <= _SHORTEST_KM:
            return 0.0
        following = min(max(length + step, _SHORTEST_KM), LONGEST_KM)
        length = following if paying < following <= losing else (paying + losing) / 2
        design = _at_length(planner, design if design.works and design.delivers else project, length)
    return paying


def _at_length(planner: Planner, near: Design, length: float) -> Design:
    """Far out, the best plan is the smallest pipe, which tells nothing. That of `near` is then held."""
    design = planner.solved(replace(near.basis, length=length), near, _DISTANCE_GAP)
    if design.size(PIPELINE) >= near.size(PIPELINE) / 10 or planner.pays(design):
        return design
    held = design.sizer.tried(design.sizer.first_guess(Terms(), near.sizes_for(design.plans)))
    return replace(design, sized=held) if held.runs else design


def _cost_per_km(design: Design, length: float) -> float:
    """With the plan held: the pipes, their pumping and their loss of heat are in proportion to the length."""
    built = design.plans.built(design.sized.sizes)
    cost = sum(stage.levelised(size) for stage, size in built if stage.asset.pipe)
    if not cost:  # the case quotes the pipeline as a whole
        cost = sum(stage.levelised(size) for stage, size in built if stage.asset.name == PIPELINE)
    for period, operation in zip(design.sizer.periods, design.operations, strict=True):
        if operation.parts:
            line = operation.parts.line
            pricing = operation.system.joint_pricing()
            pumping = sum(operation.flows[column] * pricing(column) for column in line.flows)
            lost = operation.sum([line.loss]) * (operation.run.stored.heat_price + design.bonus)
            cost += period.weight * operation.year.total(pumping + lost)
    return cost / length
