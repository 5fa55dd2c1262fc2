"""The master problem of Benders' decomposition: what to build, given the cuts that runs of the years have made."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from heatloom_core.errors import SolverError
from heatloom_core.solving import LEAN, Programme, Solver
from townheat.model.assets import Asset
from townheat.model.stages import Plans
from townheat.model.year import Floats
from townheat.names import PIPELINE

ON_SHORTFALL = -1


class Cut(NamedTuple):
    """`line` @ (sizes, 1) is at most the variable cost of one group of periods, or with `ON_SHORTFALL` at most 0."""

    line: Floats
    group: int


@dataclass(frozen=True)
class Terms:
    """Candidates that are ruled out, the least size of those that must be built, and limits below their own."""

    without: Collection[str] = ()
    at_least: Mapping[str, float] = field(default_factory=dict)
    at_most: Mapping[str, float] = field(default_factory=dict)
    against: float | None = None
    """A cost to compare with. The search may end once the difference is known to `difference_gap`."""
    difference_gap: float = 0.003
    cutoff: float = math.inf
    """The search may end once it is known that no plan costs less than this."""

    def largest(self, asset: Asset) -> float:
        """Of all its stages together."""
        return min(asset.largest, self.at_most.get(asset.name, math.inf))


@dataclass
class Knowledge:
    """What the searches on one model have found so far. It holds under any terms."""

    groups: int
    breaks: list[list[float]]
    """By stage: the sizes between which its cost is taken as straight."""
    size_units: Floats
    money_unit: float = 0.0
    """Sizes and money are counted in these units, which keeps them near 1."""
    cuts: list[Cut] = field(default_factory=list)
    borrowed: list[Cut] = field(default_factory=list)
    """From a model that is nearly the same. They guide a search well, but prove nothing."""


class _Pieces(NamedTuple):
    """The straight pieces of all stages' levelised costs: fixed + slope x size, from `low` to `high`."""

    stage: Floats
    low: Floats
    high: Floats
    fixed: Floats
    slope: Floats


class Master:
    """Each straight piece has a binary and a size. Without `integers`, the binaries are held by `hold`."""

    def __init__(self, plans: Plans, known: Knowledge, terms: Terms, *, integers: bool) -> None:
        self._plans = plans
        self._known = known
        self._cuts_added = 0
        self._pieces = _pieces_of(plans, known)
        self._stage_of = self._pieces.stage.astype(int)
        programme = Programme()
        self._add_pieces(programme, terms)
        self._variable_costs = programme.columns(np.ones(known.groups), np.inf, -np.inf)
        self._add_asset_limits(programme, terms)
        self._add_one_pipe(programme)
        self._solver = Solver(programme, integers=integers, settings=LEAN | {"mip_feasibility_tolerance": 1e-8})
        self._add_cuts(known.borrowed)
        self.chosen = np.zeros(len(self._stage_of))
        self.sizes = np.zeros(len(plans.stages))
        self.bound = -math.inf

    def hold(self, other: "Master") -> None:
        self.chosen = other.chosen
        self._solver.set_bounds(self._built, self.chosen, self.chosen)

    def capital_cost(self, sizes: Floats) -> float:
        """As this master sees it, with its chosen pieces."""
        return float(self.chosen @ (self._pieces.fixed + self._pieces.slope * sizes[self._stage_of]))

    def solve(self, gap: float = 1e-6) -> bool:
        """False if no sizes meet the load."""
        self._add_cuts(self._known.cuts[self._cuts_added :])
        self._cuts_added = len(self._known.cuts)
        found = self._solver.solve(gap=gap)
        if found.status == "infeasible":
            return False
        if found.bound is None or not found.solved:
            raise SolverError(f"The sizes could not be chosen ({found.status}).")
        units = self._known.size_units
        self.chosen = found.values[self._built].round()
        self.bound = found.bound * self._known.money_unit
        low = np.bincount(self._stage_of, self._pieces.low * self.chosen)
        high = np.bincount(self._stage_of, self._pieces.high * self.chosen)
        sizes = np.clip(found.values[self._sizes] * units, low, high)
        self.sizes = np.where(sizes > 1e-9 * units, sizes, low)
        return True

    def _add_pieces(self, programme: Programme, terms: Terms) -> None:
        pieces = self._pieces
        assets = [stage.asset for stage in self._plans.stages]
        money = self._known.money_unit
        units = self._known.size_units[self._stage_of]
        allowed = np.array([asset.name not in terms.without for asset in assets])[self._stage_of]
        # A single piece from nothing needs no decision.
        is_only_piece = (np.bincount(self._stage_of) == 1)[self._stage_of]
        is_divisible = np.array([not asset.built_once for asset in assets])[self._stage_of]
        always = allowed & is_only_piece & is_divisible & (pieces.fixed == 0) & (pieces.low == 0)
        self._built = programme.columns(pieces.fixed / money, allowed, always, integer=True)
        amounts = programme.columns(pieces.slope * units / money)
        above_low = programme.rows(lower=np.zeros(len(units)))
        below_high = programme.rows(upper=np.zeros(len(units)))
        for rows, limit in ((above_low, pieces.low), (below_high, pieces.high)):
            programme.put(rows, amounts)
            programme.put(rows, self._built, -limit / units)
        programme.put(programme.rows(upper=np.ones(len(assets)))[self._stage_of], self._built)
        self._sizes = programme.columns(np.zeros(len(assets)))
        totals = programme.equations(np.zeros(len(assets)))
        programme.put(totals[self._stage_of], amounts)
        programme.put(totals, self._sizes, -1.0)

    def _add_asset_limits(self, programme: Programme, terms: Terms) -> None:
        """On all the stages of one asset together."""
        for asset in self._plans.assets():
            stages = self._plans.stages_of(asset.name)
            unit = self._known.size_units[stages[0]]
            least = min(terms.at_least.get(asset.name, 0.0), asset.largest)
            most = terms.largest(asset)
            if least or most < asset.largest or len(stages) > 1:
                programme.put(programme.rows([least / unit], most / unit), self._sizes[stages])
            needed = asset.name in terms.at_least or asset.name == PIPELINE
            if needed or asset.built_once:
                times_built = programme.rows([float(needed)], 1.0 if asset.built_once else np.inf)
                programme.put(times_built, self._built[np.isin(self._stage_of, stages)])

    def _add_one_pipe(self, programme: Programme) -> None:
        """One of the pipes on offer is laid, in the year in which the pipeline is built."""
        stages = self._plans.stages
        for station in self._plans.stages_of(PIPELINE):
            years = stages[station].years
            pipes = [number for number, stage in enumerate(stages) if stage.asset.pipe and stage.years == years]
            if pipes:
                row = programme.equations([0.0])
                programme.put(row, self._built[np.isin(self._stage_of, pipes)])
                programme.put(row, self._built[self._stage_of == station], -1.0)

    def _add_cuts(self, new: list[Cut]) -> None:
        known = self._known
        if not new:
            return
        lines = np.array([cut.line for cut in new])
        groups = np.array([cut.group for cut in new])
        slopes = lines[:, :-1] * known.size_units
        scale = np.where(groups == ON_SHORTFALL, np.abs(slopes).max(axis=1).clip(1e-3) / 1e3, known.money_unit)
        coefficients = np.c_[-slopes / scale[:, None], groups[:, None] == np.arange(known.groups)]
        self._solver.add_rows(np.r_[self._sizes, self._variable_costs], coefficients, lower=lines[:, -1] / scale)


def _pieces_of(plans: Plans, known: Knowledge) -> _Pieces:
    pieces = []
    for number, stage in enumerate(plans.stages):
        for low, high in pairwise(known.breaks[number]):
            slope = (stage.weighed(high) - stage.weighed(low)) / (high - low) if high > low else 0.0
            pieces.append((number, low, high, stage.weighed(low) - slope * low, slope))
    return _Pieces(*np.array(pieces).T)
