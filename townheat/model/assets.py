"""What can be built, and its CAPEX line by line."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from heatloom_core.cost_curves import investment_cost
from townheat.names import Party


class Accuracy(NamedTuple):
    """The factors between which the true cost is expected."""

    low: float
    high: float


@dataclass(frozen=True)
class CostLine:
    """A line of an asset's CAPEX: fixed + per_size x size^exponent."""

    kind: str
    """Such as `equipment` or `engineering`."""
    origin: str
    """`quoted` by the case, or the origin of the catalogue's figure."""
    source: str
    accuracy: Accuracy
    fixed: float = 0.0
    per_size: float = 0.0
    exponent: float = 1.0
    turnkey: bool = False
    """The price holds its own engineering and contingency."""

    def at(self, size: float) -> float:
        return float(investment_cost(size, self.fixed, self.per_size, self.exponent))

    def times(self, factor: float) -> "CostLine":
        return replace(self, fixed=factor * self.fixed, per_size=factor * self.per_size)


@dataclass(frozen=True)
class PipeChoice:
    """One way to lay the pipeline. Bores are in mm, and `heat_loss` is in W/m K for one pipe."""

    dn: int
    bore: float
    heat_loss: float
    lines: int = 1
    """The pairs of pipes that lie side by side."""
    boosters: int = 0
    capacity: float = 0.0
    """The MW that it carries in the hour of the smallest temperature difference."""


@dataclass(frozen=True)
class Asset:
    """A candidate. It costs nothing at size 0."""

    name: str
    owner: Party
    life: float
    largest: float
    smallest: float = 0.0
    lines: tuple[CostLine, ...] = ()
    overheads: float = 0.0
    """Engineering and contingency, as a share of the other lines."""
    fixed_om: float = 0.0
    """Per size and year."""
    unit: str = "MW"
    in_link: bool = False
    """It belongs to the site's equipment or the pipeline, and must be paid off while the sale lasts."""
    built_once: bool = False
    """It cannot be extended in a later stage."""
    largest_is_guessed: bool = False
    """The case set no largest size, so reaching it deserves a warning."""
    unit_sizes: tuple[float, ...] = ()
    """Where the catalogue's figures for it depend on its size: those of the units that it gives."""
    pipe: PipeChoice | None = None
    """One of the pipes on offer, of which a pipeline has exactly one. Its size is 1."""
    is_peak: bool = False
    """No equipment, but a party's highest purchase of power. It is chosen afresh in each year."""

    def capex(self, size: float) -> float:
        """If it is built."""
        return sum((line.at(size) for line in self.lines), 0.0)

    @property
    def is_curved(self) -> bool:
        return any(line.exponent < 1 and line.per_size for line in self.lines)

    @property
    def size_is_free(self) -> bool:
        return not (self.fixed_om or self.pipe or any(line.per_size for line in self.lines))
