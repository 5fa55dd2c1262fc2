"""What equipment costs by size, and that cost as straight pieces in a MILP."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from heatloom_core.errors import InputError
from heatloom_core.schema import CaseModel, Idle, Money, Rows
from heatloom_core.units import Unit

Size = Annotated[float, Field(ge=0), Unit("")]


def investment_cost(size: Any, fixed: Any, coefficient: Any, exponent: Any) -> Any:
    """The CAPEX law of every method: fixed + coefficient x size^exponent.

    `size` may be a number, an array, or a term of Pyomo or CasADi. Where buying is a decision, `fixed` is the fixed
    cost times its binary.
    """
    return fixed + coefficient * size**exponent


class CostPoint(CaseModel):
    """A quoted price."""

    key_synonyms = {"cost": ("capex",)}

    size: Size
    """The size, in the unit of the equipment's capacity."""
    cost: Money
    """The investment at that size."""


class CostCurve(CaseModel):
    """The CAPEX by size: max(minimum, fixed + reference_cost (size / reference_size)^exponent).

    With `points`, the straight lines between them take the place of the power law.
    """

    fixed: Money = 0.0
    """Paid whenever anything is bought."""
    reference_cost: Money = 0.0
    """The cost at the reference size, without `fixed`."""
    reference_size: Annotated[float, Field(gt=0), Unit("")] = 1.0
    """The size that costs `reference_cost`, in the unit of the equipment's capacity."""
    exponent: Annotated[float, Field(gt=0, le=3), Unit("")] = 1.0
    """Below 1 for economies of scale."""
    minimum: Money = 0.0
    """The least that any purchase costs."""
    points: Rows[CostPoint] = Field(default_factory=list)
    """Quoted prices by rising size. A smaller size than the first costs the same as the first."""
    tolerance: Annotated[float, Field(ge=1e-4, le=0.5), Unit("")] = 0.01
    """The straight pieces may miss the curve by this share of the cost, or by `absolute_tolerance` if that is more."""
    absolute_tolerance: Annotated[float, Field(gt=0), Unit("money")] | None = None
    """A miss that is always accepted. Left out, it is a tenth of `tolerance` times the cost of the largest size."""
    breakpoints: list[Size] = Field(default_factory=list)
    """Sizes at which the straight pieces meet, in place of the automatic choice."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.points and self.reference_cost:
            raise InputError("the curve has both points and a reference cost.", "Keep one of them.", ("points",))
        for row, (before, point) in enumerate(pairwise(self.points), 1):
            if point.size <= before.size:
                problem = f"the size {point.size:g} does not rise from {before.size:g}."
                raise InputError(problem, "List each size once, the smallest first.", ("points", row, "size"))
        return self

    def idle_inputs(self) -> Iterator[Idle]:
        if not self.reference_cost:
            yield Idle('the cost has no "reference_cost" to scale', "reference_size", "exponent")
        if self.points or self.breakpoints:
            yield Idle("the points or breakpoints set the straight pieces", "tolerance", "absolute_tolerance")
        if self.minimum <= self.fixed + min((point.cost for point in self.points), default=0.0):
            yield Idle("no size costs less than that", "minimum")

    def cost(self, size: float) -> float:
        """The cost of buying `size`. At zero it is the base charge: buying nothing is the caller's business."""
        return float(self._costs(np.asarray(size, dtype=float)))

    def require_covers(self, largest: float) -> None:
        """Refuse a size beyond the last quoted price. A case's validator can call this."""
        if self.points and largest > self.points[-1].size * (1 + 1e-9):
            problem = f"the prices end at size {self.points[-1].size:g}, but sizes up to {largest:g} are allowed."
            raise InputError(problem, "Add a price for the largest size, or lower that size.", ("points",))

    def linearise(self, largest: float, smallest: float = 0.0) -> "Linearised":
        """Few chords from `smallest` to `largest` that keep the tolerance. Quoted prices are followed exactly."""
        if not 0 <= smallest <= largest:
            raise InputError(f"the smallest size, {smallest:g}, is above the largest, {largest:g}.", "Swap them.")
        self.require_covers(largest)
        inner = self.breakpoints or self._corners()
        sizes = [smallest, *sorted({size for size in inner if smallest < size < largest}), largest]
        if not (self.breakpoints or self.points):
            sizes = [smallest, *(end for a, b in pairwise(sizes) for end in self._chord_ends(a, b, largest))]
        miss = max(float(self._misses(a, b)[0].max()) for a, b in pairwise(sizes))
        return Linearised(tuple(sizes), tuple(map(self.cost, sizes)), miss)

    def _costs(self, sizes: Any) -> Any:
        if self.points:
            costs = self.fixed + np.interp(sizes, [p.size for p in self.points], [p.cost for p in self.points])
        else:
            costs = investment_cost(sizes / self.reference_size, self.fixed, self.reference_cost, self.exponent)
        return np.maximum(self.minimum, costs)

    def _corners(self) -> list[float]:
        """The quoted sizes, and those at which the curve crosses its minimum."""
        floor = self.minimum - self.fixed
        if self.reference_cost and floor > 0:
            return [self.reference_size * (floor / self.reference_cost) ** (1 / self.exponent)]
        crossings = [
            a.size + (b.size - a.size) * (floor - a.cost) / (b.cost - a.cost)
            for a, b in pairwise(self.points)
            if (a.cost - floor) * (b.cost - floor) < 0
        ]
        return [point.size for point in self.points] + crossings

    def _misses(self, start: float, end: float) -> tuple[Any, Any]:
        """How far a chord is from the curve, and the curve, at samples that crowd towards the steep start."""
        shares = np.linspace(0, 1, 400) ** 2
        costs = self._costs(start + (end - start) * shares)
        return np.abs(costs - (costs[0] + (costs[-1] - costs[0]) * shares)), costs

    def _chord_ends(self, start: float, end: float, largest: float) -> list[float]:
        """Each chord reaches as far as the tolerance lets it."""
        accepted = self.absolute_tolerance or 0.1 * self.tolerance * self.cost(largest)

        def fits(a: float, b: float) -> bool:
            misses, costs = self._misses(a, b)
            return bool(np.all(misses <= 0.999 * np.maximum(accepted, self.tolerance * costs)))

        ends = []
        while not fits(start, end):
            low = start
            high = end
            for _ in range(200):
                middle = (low + high) / 2
                if fits(start, middle):
                    low = middle
                else:
                    high = middle
                if high - low < 1e-3 * (high - start):
                    break
            start = low if low > start else high
            ends.append(start)
        return [*ends, end]


@dataclass(frozen=True)
class Linearised:
    """Straight pieces between `sizes`. `largest_miss` is their greatest distance from the curve, in money."""

    sizes: tuple[float, ...]
    costs: tuple[float, ...]
    largest_miss: float = 0.0

    def cost(self, size: float) -> float:
        """What a model charges for buying `size`."""
        return float(np.interp(size, self.sizes, self.costs))


class Purchase(NamedTuple):
    """Pyomo terms. `bought` is a binary; `size` and `cost` are zero without it."""

    bought: Any
    size: Any
    cost: Any


def add_cost_curve(parent: Any, name: str, line: Linearised, money_unit: float = 1.0) -> Purchase:
    """Add one optional purchase to a Pyomo model or block, as the block `name`. Its cost is in `money_unit`s.

    The pieces fill in order: open[i+1] <= filled[i] <= open[i], with open[0] = bought. Without these binaries a
    concave curve would sell its last, cheapest piece first. They are left out where the whole curve is convex.
    """
    import pyomo.environ as pyo

    widths = np.diff(line.sizes).tolist()
    rises = np.diff(line.costs).tolist()
    pieces = [i for i, width in enumerate(widths) if width > 0]
    slopes = [rises[i] / widths[i] for i in pieces]
    convex = all(before <= after for before, after in pairwise(slopes))
    block = pyo.Block(concrete=True)
    parent.add_component(name, block)
    block.bought = pyo.Var(domain=pyo.Binary)
    block.filled = pyo.Var(pieces, bounds=(0, 1))
    block.open = pyo.Var([] if convex else pieces[1:], domain=pyo.Binary)
    block.order = pyo.ConstraintList()
    for position, i in enumerate(pieces):
        block.order.add(block.filled[i] <= (block.bought if convex or not position else block.open[i]))
        if i in block.open:
            block.order.add(block.open[i] <= block.filled[pieces[position - 1]])
    size = line.sizes[0] * block.bought + sum(widths[i] * block.filled[i] for i in pieces)
    cost = line.costs[0] / money_unit * block.bought + sum(rises[i] / money_unit * block.filled[i] for i in pieces)
    return Purchase(block.bought, size, cost)


def require_size(parent: Any, name: str, line: Linearised, size: float, condition: Any) -> None:
    """Where the term `condition` is 1, the purchase `name` is made and reaches `size`. Elsewhere it must be 0 or less.

    Filling each piece up to that size gives a far tighter relaxation than size >= required x condition does.
    """
    block = parent.component(name)
    block.order.add(block.bought >= condition)
    if size > line.sizes[-1] * (1 + 1e-9):
        block.order.add(block.bought + condition <= 1)
    for i, filled in block.filled.items():
        if size > line.sizes[i]:
            share = min(1.0, (size - line.sizes[i]) / (line.sizes[i + 1] - line.sizes[i]))
            block.order.add(filled >= share * condition)
