"""A plan over the years: the periods that are run, and the stages in which candidates may be built."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from townheat.finance.capex import Period as AppraisalPeriod
from townheat.finance.capex import discount_factors
from townheat.finance.ledger import Outlay
from townheat.inputs.horizon import Horizon, Years
from townheat.model.assets import Asset
from townheat.model.link.parts import SiteParts
from townheat.model.offer import SizeEffect
from townheat.model.system import System
from townheat.model.year import Floats
from townheat.names import PIPELINE

_PIPE_RANGE = (0.01, 6.0)
"""Pipes that carry less or more than these multiples of the heat on offer are not weighed."""


@dataclass(frozen=True, eq=False)
class Period:
    """Years for which one system is run. With no `weight`, it only has to meet its load."""

    years: Years
    weight: float
    system: System
    parts: SiteParts | None
    reserve: System | None = None
    """The town on its own, if that must meet the load too."""


@dataclass(frozen=True)
class Stage:
    """The chance to build or extend an asset at the start of a year."""

    asset: Asset
    years: range
    """Those in which it then stands."""
    share: float
    """Their weight in a levelised cost."""
    annuity: float
    """Per unit of CAPEX, in each of them."""
    size_effect: SizeEffect | None = None

    def yearly(self, size: float) -> float:
        """Annuity and fixed O&M in a year in which it stands, if it is built."""
        return self.asset.capex(size) * self.annuity + self.asset.fixed_om * size

    def levelised(self, size: float) -> float:
        return self.share * self.yearly(size)

    def weighed(self, size: float) -> float:
        """As the sizing takes it: levelised, and corrected to the figures of a unit of this size."""
        return self.levelised(size) + (self.share * self.size_effect.yearly(size) if self.size_effect else 0.0)

    @property
    def is_curved(self) -> bool:
        return self.asset.is_curved or self.size_effect is not None


@dataclass(frozen=True)
class Plans:
    """All that can be built and run. A plan is a size for each of the `stages`."""

    periods: list[Period]
    stages: list[Stage]

    def standing(self, system: System, year: int) -> Floats:
        """The matrix that turns a plan into the sizes of the system's assets in that year."""
        places = {asset.name: place for place, asset in enumerate(system.assets)}
        matrix = np.zeros((len(places), len(self.stages)))
        for number, stage in enumerate(self.stages):
            if year in stage.years and stage.asset.name in places:
                matrix[places[stage.asset.name], number] = 1.0
        return matrix

    def sizes_in(self, sizes: Floats, year: int) -> dict[str, float]:
        """What stands of a plan in that year, by name."""
        standing: dict[str, float] = {}
        for stage, size in self.built(sizes):
            if year in stage.years:
                standing[stage.asset.name] = standing.get(stage.asset.name, 0.0) + size
        return standing

    def built(self, sizes: Floats) -> list[tuple[Stage, float]]:
        return [(stage, size) for stage, size in zip(self.stages, sizes.tolist(), strict=True) if size]

    def capital_cost(self, sizes: Floats, *, peaks: bool = True) -> float:
        """The levelised annuities and fixed O&M, with or without the fees on the `peaks` of power."""
        return sum((stage.weighed(size) for stage, size in self.built(sizes) if peaks or not stage.asset.is_peak), 0.0)

    def keys(self) -> list[tuple[str, int]]:
        """Each stage's asset and first year."""
        return [(stage.asset.name, stage.years.start) for stage in self.stages]

    def stages_of(self, name: str) -> list[int]:
        return [number for number, stage in enumerate(self.stages) if stage.asset.name == name]

    def assets(self) -> list[Asset]:
        """The candidates that a user would name: no pipes, and no peaks of power."""
        by_name = {stage.asset.name: stage.asset for stage in reversed(self.stages)}
        return [asset for asset in reversed(by_name.values()) if not (asset.pipe or asset.is_peak)]


def plans_of(horizon: Horizon, periods: list[Period], size_effects: Mapping[str, SizeEffect]) -> Plans:
    largest: dict[str, float] = {}
    for period in periods:
        for asset in period.system.assets:
            largest[asset.name] = max(largest.get(asset.name, 0.0), asset.largest)
    stages: list[Stage] = []
    for start in horizon.build_years:
        earlier = {stage.asset.name for stage in stages}
        for asset in _on_offer(periods, start, largest.get(PIPELINE, 0.0)):
            costs_nothing = not (asset.capex(1.0) or asset.fixed_om or asset.pipe or asset.name == PIPELINE)
            if not (costs_nothing and asset.name in earlier):
                stage = _stage(horizon, replace(asset, largest=largest[asset.name]), start)
                stages.append(replace(stage, size_effect=size_effects.get(asset.name)))
    for period in periods:
        years = range(period.years[0], period.years[-1] + 1)
        peaks = [asset for asset in period.system.assets if asset.is_peak and period.weight]
        stages += [Stage(asset, years, period.weight, 0.0) for asset in peaks]
    return Plans(periods, stages)


def _on_offer(periods: list[Period], start: int, most_heat: float) -> Iterator[Asset]:
    """Each asset as the first period from `start` on has it."""
    assets: dict[str, Asset] = {}
    for period in periods:
        if period.weight and period.years[0] >= start:
            assets |= {asset.name: asset for asset in period.system.assets if asset.name not in assets}
    yield from (asset for asset in assets.values() if not (asset.pipe or asset.is_peak))
    pipes = sorted((asset for asset in assets.values() if asset.pipe), key=_capacity)
    if pipes:
        # Water that is only preheated carries less than the pipes' capacity says, so the range is wide.
        smallest = min(_PIPE_RANGE[0] * most_heat, _capacity(pipes[-1]))
        largest = _PIPE_RANGE[1] * max(most_heat, _capacity(pipes[0]))
        yield from [asset for asset in pipes if smallest <= _capacity(asset) <= largest] or pipes


def _capacity(asset: Asset) -> float:
    return asset.pipe.capacity if asset.pipe else 0.0


def _stage(horizon: Horizon, asset: Asset, start: int) -> Stage:
    """Its annuity is that of the financial model: purchases and renewals, less the residual value."""
    years = range(start, horizon.site_years if asset.in_link else horizon.count)
    contract = horizon.case.contract
    residual = contract.residual_value if contract else None
    if residual is None and horizon.site_closes:
        residual = 0.0
    period = AppraisalPeriod(horizon.count, horizon.interest, horizon.site_years, residual)
    outlay = Outlay(name=asset.name, party=asset.owner, year=start, amount=1.0, life=asset.life, link=asset.in_link)
    discounts = discount_factors(horizon.interest, horizon.count)
    annuity = period.net_cost(outlay) @ discounts / discounts[years.start + 1 : years.stop + 1].sum()
    return Stage(asset, years, float(horizon.weights[years.start : years.stop].sum()), float(annuity))
