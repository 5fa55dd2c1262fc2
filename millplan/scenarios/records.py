"""The parts that results on a scenario tree share."""

from pydantic import Field

from heatloom_core.report import number
from heatloom_core.result import Record


class Purchase(Record):
    """One investment. A measure has no size, and nor has a rebuild."""

    name: str
    size: float | None = None
    unit: str = ""
    cost: float
    """Undiscounted."""
    rebuild: bool = False
    """Whether it changes the extraction of a turbine that is in place, and is not bought for its capacity."""

    def __str__(self) -> str:
        if self.rebuild:
            return f"a rebuild of {self.name}"
        return self.name if self.size is None else f"{self.name} {quantity(self.size, self.unit)}"


def quantity(value: float, unit: str) -> str:
    """`53.6 MW` or `480 million kWh/year`."""
    return f"{number(value / 1e6, 3)} million {unit}" if value >= 1e6 else f"{number(round(value, 3), 3)} {unit}"


class NodePlan(Record):
    """A node of the tree. What it buys is paid at the end of its stage, and works from the next."""

    node: int
    parent: int | None
    stage: int
    block: str
    probability: float
    paths: list[str]
    purchases: list[Purchase]
    retirements: list[str] = Field(default_factory=list)


class PathOutcome(Record):
    """What the plan is worth if one path comes true."""

    name: str
    probability: float
    value: float
    nodes: list[int]


class PathOptimum(Record):
    """The best that could be done if the path were known from the start."""

    path: str
    value: float
    bound: float | None
    plan: str | None
    """The compared plan that starts the same way. None if that start fails on another path."""


class ComparedPlan(Record):
    """A choice of what to build now, followed by the best later decisions on the tree."""

    label: str
    best_for: list[str]
    now: list[Purchase]
    values: list[float]
    """By path."""
    regrets: list[float]
    """By path: its own optimum less this plan's value."""
    expected_value: float
    cvar: float


class Breakpoint(Record):
    """The probability of a path at which the best start changes, while the others keep their proportions."""

    path: str
    probability: float
    below: str
    above: str


class FrontierPoint(Record):
    """A plan that is best over a range of risk aversion."""

    plan: str
    lowest_aversion: float
    highest_aversion: float
    expected_value: float
    cvar: float


class Analysis(Record):
    """How much the uncertainty matters. All but the frontier and the recommended plan are risk-neutral."""

    proved: bool
    """Whether every solve behind the figures reached its gap."""
    exact: bool
    """Whether breakpoints and frontier are proved against all plans, or found among `plans` only."""
    recommended: str
    wait_and_see: float
    stochastic_value: float
    mean_value_plan: float | None
    """The expected value of starting as the mean forecast says. None if that start fails on some path."""
    evpi: float
    vss: float | None
    path_optima: list[PathOptimum]
    plans: list[ComparedPlan]
    breakpoints: list[Breakpoint]
    frontier: list[FrontierPoint]
