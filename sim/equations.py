"""A flowsheet as named variables and equations."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from operator import mul
from typing import NamedTuple

MASS_BALANCE = "mass balance"
PRESSURE_DROP = "pressure drop"
CONE_LAW = "Stodola's law"
BUILT_IN = ("pressure_ratio", "friction", "design_UA", "UA_exponent", "design_hot_flow", "design_water_flow")
"""Constants that the simulator gives itself. No case can name them."""
TRACE_FLOW = 1e-12  # kg/s; keeps an enthalpy defined when nothing flows
NO_FLOW = 1e-9  # kg/s; anything less is rounding
Formula = Callable[..., float]


@dataclass(frozen=True, eq=False)
class Equation:
    """`residual(*values of variables) = 0`. If `explicit` is given, it yields the first variable from the others.

    A linear equation has `coefficients`. `solved` gives further variables from the others, by their position.
    """

    owner: str
    meaning: str
    variables: tuple[str, ...]
    residual: Formula
    explicit: Formula | None = None
    coefficients: tuple[float, ...] = ()
    solved: Mapping[int, Formula] = field(default_factory=dict)


class Rule(NamedTuple):
    """The first variable as a formula of the others."""

    variables: tuple[str, ...]
    formula: Formula


class PressureStep(NamedTuple):
    """Two streams' pressures and their usual ratio, for starting values. With `firm`, `lower` cannot be higher."""

    higher: str
    lower: str
    ratio: float
    firm: bool


class Drop(NamedTuple):
    """A pressure drop that is not given, with its component and the pressures on both sides."""

    owner: str
    name: str
    before: str
    after: str


@dataclass
class System:
    """What components and streams add their equations to. A variable is named `owner.quantity`."""

    equations: list[Equation] = field(default_factory=list)
    given: dict[str, float] = field(default_factory=dict)
    equal: list[tuple[str, str]] = field(default_factory=list)
    reports: list[Rule] = field(default_factory=list)
    hints: list[Rule] = field(default_factory=list)
    pressure_steps: list[PressureStep] = field(default_factory=list)
    defaults: list[Equation] = field(default_factory=list)
    """Equations that give a pressure its value where nothing else bears on it."""
    drops: list[Drop] = field(default_factory=list)
    """The drops that are not given. Once the system is assembled, only those that are calculated and not zero."""

    def require(self, owner: str, meaning: str, variables: Sequence[str], residual: Formula) -> None:
        self.equations.append(Equation(owner, meaning, tuple(variables), residual))

    def define(
        self,
        owner: str,
        meaning: str,
        variables: Sequence[str],
        formula: Formula,
        solved: Mapping[int, Formula] | None = None,
    ) -> None:
        """The first variable equals `formula` of the others. Any of them may be the unknown."""
        self.equations.append(
            Equation(
                owner, meaning, tuple(variables), lambda first, *rest: first - formula(*rest), formula, (), solved or {}
            )
        )

    def balance(self, owner: str, meaning: str, left: Sequence[str], right: Sequence[str]) -> None:
        """The sums of the two sides are equal."""
        self.equations.append(balance(owner, meaning, left, right))

    def same(self, quantity: str, streams: Sequence[str]) -> None:
        """The streams share one variable, so that a loop of such equalities is no over-specification."""
        self.equal += [(f"{streams[0]}.{quantity}", f"{other}.{quantity}") for other in streams[1:]]

    def report(self, variables: Sequence[str], formula: Formula) -> None:
        """The first variable is worked out after solving, or is an equation if it is given. NaN means it has none."""
        if variables[0] in self.given:
            owner, _, key = variables[0].rpartition(".")
            self.define(owner, key.replace("_", " "), variables, formula)
        else:
            self.reports.append(Rule(tuple(variables), formula))

    def hint(self, variables: Sequence[str], formula: Formula) -> None:
        """A rough value of the first variable, from which an iteration starts. An earlier hint goes first."""
        self.hints.append(Rule(tuple(variables), formula))

    def falls(self, higher: str, lower: str, ratio: float, firm: bool = True) -> None:
        self.pressure_steps.append(PressureStep(f"{higher}.pressure", f"{lower}.pressure", ratio, firm))


def balance(owner: str, meaning: str, left: Sequence[str], right: Sequence[str]) -> Equation:
    signs = (1.0,) * len(left) + (-1.0,) * len(right)
    return Equation(owner, meaning, (*left, *right), lambda *values: sum(map(mul, signs, values)), None, signs)


def of(owner: str, *quantities: str) -> list[str]:
    """The names of one stream's or component's variables."""
    return [f"{owner}.{quantity}" for quantity in quantities]


def state_of(*streams: str) -> list[str]:
    """The pressure and the enthalpy of each stream."""
    return [name for stream in streams for name in of(stream, "pressure", "enthalpy")]


def quantity_of(name: str) -> str:
    return name.rpartition(".")[2]
