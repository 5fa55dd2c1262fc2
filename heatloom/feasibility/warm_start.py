"""What a point of a feasibility sweep takes from its neighbours: their sizes, and their exchanger network."""

from collections.abc import Hashable
from typing import Any, Self

import numpy as np

from fhen import NetworkCase, NetworkResult
from heatloom.structure import structure_of
from heatloom.warm_start import Neighbours
from heatloom_core.result import Record
from townheat.model.design import Design
from townheat.model.master import Terms
from townheat.model.offer import Basis, Exchangers, Offer
from townheat.model.planner import Planner
from townheat.model.sizing import Sizer

_KELVINS = 0.25
_SHARE = 0.02
_PRICE_SHARE = 0.1
"""The best areas follow about the root of the heat's price, and the cost is flat around them."""
_TOLERANCES: dict[str, dict[str, Any]] = {
    "t_in": {"rtol": 0.0, "atol": _KELVINS},
    "t_out": {"rtol": 0.0, "atol": _KELVINS},
    "t_limit": {"rtol": 0.0, "atol": _KELVINS},
    "cp": {"rtol": _SHARE},
    "duty": {"rtol": _SHARE},
    "weight": {"rtol": _SHARE},
    "cost": {"rtol": _PRICE_SHARE},
}
"""By key of a period, stream or utility: how far two network cases may differ and still get the same network."""


class Solution(Record):
    """A plan that pays and has exchangers, as a point hands it on."""

    sizes: dict[str, dict[int, float]]
    """By candidate and the first year of its stage."""
    unit_sizes: dict[str, float]
    network: NetworkResult
    exchangers: Exchangers

    @classmethod
    def of(cls, link: Design, network: NetworkResult) -> Self:
        assert link.basis.offer
        sizes: dict[str, dict[int, float]] = {}
        for stage, size in zip(link.plans.stages, link.sized.sizes.tolist(), strict=True):
            sizes.setdefault(stage.asset.name, {})[stage.years.start] = size
        unit_sizes = dict(link.basis.unit_sizes)
        return cls(sizes=sizes, unit_sizes=unit_sizes, network=network, exchangers=link.basis.offer.exchangers)

    @property
    def decisions(self) -> Hashable:
        built = frozenset(name for name, stages in self.sizes.items() if any(stages.values()))
        return built, structure_of(self.network.network)

    def design(self, planner: Planner, offer: Offer) -> Design:
        """These sizes run in another case, as the start of its sizing."""
        basis = Basis(offer, unit_sizes=self.unit_sizes)
        sizer = Sizer(planner.plans(basis))
        stages = sizer.plans.stages
        sizes = np.array([self.sizes.get(stage.asset.name, {}).get(stage.years.start, 0.0) for stage in stages])
        return Design(basis, sizer, sizer.tried(sizer.first_guess(Terms(), sizes)))

    def suits(self, case: NetworkCase) -> bool:
        """Whether the network was designed for nearly this case: the same costs, and flows and prices close to its."""
        own = self.network.case.model_dump()
        other = case.model_dump()
        for table in ("periods", "streams", "utilities"):
            own_rows = own.pop(table)
            other_rows = other.pop(table)
            if len(own_rows) != len(other_rows) or not all(map(_are_alike, own_rows, other_rows)):
                return False
        return own == other


def start_among(neighbours: Neighbours) -> tuple[Solution | None, bool]:
    """The solution to start from, and whether a new network is searched for rather than only fitted."""
    solutions = [Solution.model_validate_json(text) if text else None for text in neighbours.solutions]
    is_open = neighbours.leave_open(solution and solution.decisions for solution in solutions)
    return next((solution for solution in solutions if solution), None), is_open and not neighbours.are_near


def _are_alike(row: dict[str, Any], other: dict[str, Any]) -> bool:
    for key, value in row.items():
        if value == other[key]:
            continue
        if key not in _TOLERANCES or value is None or other[key] is None:
            return False
        if not np.allclose(value, other[key], **_TOLERANCES[key]):
            return False
    return True
