"""A case as arrays, for the search, the polish and the MINLP."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fhen.case import NetworkCase
from fhen.records import MATCH, REAL, SHORTFALL, SIDE
from heatloom_core.schema import in_period

LEAST_APPROACH = 1e-3
UNLIMITED = 10**6


@dataclass(frozen=True)
class Problem:
    """See `fhen.records`. `first_match[hot, cold]` starts the chain of matches between two sides, or is -1.

    `outlets[stream]` lists the sides that can end a loop at that stream: utilities and the like, padded with -1.
    """

    names: list[str]
    is_hot: NDArray[np.bool_]
    sides: NDArray[Any]
    matches: NDArray[Any]
    first_match: NDArray[np.int64]
    outlets: NDArray[np.int64]
    most_units: int
    most_splits: int
    penalty: float

    @property
    def streams(self) -> int:
        return len(self.outlets)

    @property
    def periods(self) -> int:
        return int(self.sides.shape[1])

    def match_with(self, stream: int, other: int) -> int:
        return int(self.first_match[(stream, other) if self.is_hot[stream] else (other, stream)])

    def shortfall_match(self, stream: int) -> int:
        return self.match_with(stream, len(self.names) - (1 if self.is_hot[stream] else 2))


def tabulate(case: NetworkCase) -> Problem:
    """The last two sides are the heating and the cooling that supply shortfalls."""
    real, count = list(case.sides().values()), len(case.streams)
    is_hot = np.array([side.is_hot for side in real] + [True, False])
    sides = _side_table(case)
    forbidden = {(pair.hot, pair.cold) for pair in case.forbidden}
    approach = max(case.min_approach, LEAST_APPROACH)
    rows: list[tuple[Any, ...]] = []
    for hot in np.flatnonzero(is_hot[:-2]):
        for cold in np.flatnonzero(~is_hot[:-2]):
            usable = min(hot, cold) < count and (real[hot].name, real[cold].name) not in forbidden
            if usable and _can_meet(sides[hot], sides[cold], approach):
                law = case.cost_law(real[hot], real[cold])
                costs = law.fixed * case.annuity_factor, law.area_coeff * case.annuity_factor, law.area_exp
                u = case.coefficient(real[hot], real[cold])
                rows.append(((hot, cold), REAL, 0, -1, u, approach, *costs, 0, 0, 0))
    penalty = _dearest_plain_network(sides, np.array(rows, MATCH), count)
    sides["price"][-2:] = 10 * penalty / max(1e-9, sides["load"][:count].sum())
    for stream in range(count):
        ends = (stream, len(real) + 1) if is_hot[stream] else (len(real), stream)
        rows.append((ends, SHORTFALL, 0, -1, 1, 0, 2 * penalty, 0, 1, 0, 0, 0))

    matches, first_match = np.array(rows, MATCH), np.full((len(is_hot), len(is_hot)), -1)
    for index, (hot, cold) in enumerate(matches["side"]):
        matches["sibling"][index], first_match[hot, cold] = first_match[hot, cold], index
    outlets = np.full((count, len(is_hot) - count), -1)
    for stream in range(count):
        found = count + np.flatnonzero(np.maximum(first_match[stream], first_match[:, stream])[count:] >= 0)
        outlets[stream, : len(found)] = found
    names = [side.name for side in real] + ["missing heating", "missing cooling"]
    return Problem(names, is_hot, sides, matches, first_match, outlets, UNLIMITED, UNLIMITED * case.splits, penalty)


def _side_table(case: NetworkCase) -> NDArray[Any]:
    sides = np.zeros((len(case.sides()) + 2, len(case.periods)), SIDE)
    for period, share in enumerate(case.shares()):
        for row, side in enumerate(case.sides().values()):
            sides["t_in"][row, period] = in_period(side.t_in, period)
            sides["t_out"][row, period] = in_period(side.t_out, period)
        for row, stream in enumerate(case.streams):
            sides["slope"][row, period] = stream.per_kilowatt(period) * (-1 if stream.is_hot else 1)
            sides["load"][row, period] = stream.load(period)
        for row, utility in enumerate(case.utilities, len(case.streams)):
            sides["price"][row, period] = share * in_period(utility.cost, period)
            sides["load"][row, period] = np.inf
    return sides


def _can_meet(hot: NDArray[Any], cold: NDArray[Any], approach: float) -> bool:
    """Whether any heat can pass in any period. A utility always runs its whole temperature range."""
    coolest = np.where(np.isinf(hot["load"]), hot["t_out"], hot["t_in"])
    warmest = np.where(np.isinf(cold["load"]), cold["t_out"], cold["t_in"])
    return bool(np.any((coolest - warmest >= approach - 1e-9) & (hot["load"] > 0) & (cold["load"] > 0)))


def _dearest_plain_network(sides: NDArray[Any], matches: NDArray[Any], count: int) -> float:
    """A cost that no sensible network reaches: every stream on its dearest unit and utility, across 5 K."""
    loads = sides["load"][:count].max(axis=1)
    total = 1.0 + loads.sum() * np.abs(sides["price"]).sum(axis=1).max()
    for stream, load in enumerate(loads):
        own = matches[(matches["side"] == stream).any(axis=1)] if len(matches) else matches
        total += np.max(own["fixed"] + own["coefficient"] * (load / own["u"] / 5) ** own["exponent"], initial=0.0)
    return float(total)
