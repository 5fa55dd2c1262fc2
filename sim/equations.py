"""A flowsheet as named variables and equations."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Equation:
    """`residual(*values of variables) = 0`. If `explicit` is given, it yields the first variable from the others."""

    owner: str
    meaning: str
    variables: tuple[str, ...]
    residual: Callable[..., float]
    explicit: Callable[..., float] | None = None


@dataclass
class System:
    """What components and streams add their equations to. A variable is named `owner.quantity`."""

    equations: list[Equation] = field(default_factory=list)
    given: dict[str, float] = field(default_factory=dict)
    equal: list[tuple[str, str]] = field(default_factory=list)

    def require(self, owner: str, meaning: str, variables: Sequence[str], residual: Callable[..., float]) -> None:
        self.equations.append(Equation(owner, meaning, tuple(variables), residual))

    def define(self, owner: str, meaning: str, variables: Sequence[str], formula: Callable[..., float]) -> None:
        """The first variable equals `formula` of the others. Any of them may be the unknown."""
        self.equations.append(
            Equation(owner, meaning, tuple(variables), lambda first, *rest: first - formula(*rest), formula)
        )

    def same(self, quantity: str, streams: Sequence[str]) -> None:
        """The streams share one variable, so that a loop of such equalities is no over-specification."""
        self.equal += [(f"{streams[0]}.{quantity}", f"{other}.{quantity}") for other in streams[1:]]
