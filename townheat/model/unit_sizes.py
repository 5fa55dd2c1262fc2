"""A heat pump from the catalogue costs less per MW, and runs better, the larger it is.

A model has the figures of one size of unit. What other sizes would change is measured with the plan held, and the
sizing adds that to their cost. Without it, the sizing would not see that a larger plant is also a better one.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from townheat.model.assets import Asset
from townheat.model.design import Design
from townheat.model.offer import Basis, SizeEffect
from townheat.model.sizing import Sized, Sizer
from townheat.model.stages import Plans

PlansOn = Callable[[Basis], Plans]


def mean_unit(sizes: Sequence[float]) -> float:
    """Of a plant that is built in stages of these sizes. The catalogue's figures are straight on a log scale."""
    return math.exp(np.average(np.log(sizes), weights=sizes))


def with_own_units(design: Design, plans_on: PlansOn, within: float, *, afresh: bool = False) -> Basis:
    """The basis with each built candidate's figures from a unit of its own size. It is the same one if all fit.

    A unit fits a plant that is `within` this factor of its size. The effect of size is measured once, or `afresh`.
    """
    basis = design.basis
    for asset, unit in _misfits(design, within).items():
        known = None if afresh else basis.size_effects.get(asset.name)
        effect = known.from_unit(unit) if known else _size_effect(design, plans_on, asset, unit)
        basis = replace(
            basis,
            unit_sizes={**basis.unit_sizes, asset.name: unit},
            size_effects={**basis.size_effects, asset.name: effect},
        )
    return basis


def on_own_units(design: Design, plans_on: PlansOn) -> Design:
    """The same sizes on the figures of exactly those sizes, as they are reported."""
    units = {asset.name: unit for asset, unit in _misfits(design, 1 + 1e-6).items()}
    if not units:
        return design
    basis = replace(design.basis, unit_sizes={**design.basis.unit_sizes, **units}, size_effects={})
    sizer = Sizer(plans_on(basis), design.bonus)
    held = sizer.tried(design.sizes_for(sizer.plans), exact=True)
    if not held.runs:
        return design
    sized = replace(held, bound=design.sized.bound, cut_short=design.sized.cut_short)
    return replace(design, basis=basis, sizer=sizer, sized=sized, searched=design.as_searched)


def _misfits(design: Design, within: float) -> dict[Asset, float]:
    """The built candidates whose figures are those of another size, each with the unit that it should have."""
    basis = design.basis
    found = {}
    for asset in design.plans.assets():
        sizes = [size for stage, size in design.plans.built(design.sized.sizes) if stage.asset.name == asset.name]
        if not (asset.unit_sizes and sizes):
            continue
        ends = asset.unit_sizes[0], asset.unit_sizes[-1]
        assumed, unit = np.clip([basis.unit_sizes.get(asset.name, math.inf), mean_unit(sizes)], *ends).tolist()
        is_unmeasured = unit < ends[1] and asset.name not in basis.size_effects
        if is_unmeasured or max(assumed / unit, unit / assumed) > within:
            found[asset] = unit
    return found


def _size_effect(design: Design, plans_on: PlansOn, asset: Asset, unit: float) -> SizeEffect:
    """From the plan's cost on the figures of each of the catalogue's units, and of its own."""
    costs = {}
    for size in sorted({*asset.unit_sizes, unit}):
        basis = replace(design.basis, unit_sizes={**design.basis.unit_sizes, asset.name: size}, size_effects={})
        if (held := _held(design, plans_on(basis))).runs:
            costs[size] = held.cost
    if unit not in costs:
        return SizeEffect((unit,), (0.0,))
    built = design.plans.built(design.sized.sizes)
    standing = sum(size * stage.share for stage, size in built if stage.asset.name == asset.name)
    return SizeEffect(tuple(costs), tuple((cost - costs[unit]) / standing for cost in costs.values()))


def _held(design: Design, plans: Plans) -> Sized:
    return Sizer(plans, design.bonus).tried(design.sizes_for(plans))
