"""The parts of a sweep's result."""

from typing import Any, Literal, Self

from heatloom_core.report import listing, number, split_unit
from heatloom_core.result import Record, Status, Warned

Value = bool | int | float | str
NPV = "NPV"
OBJECTIVE = "Objective"
IRR = "IRR (%)"
PAYBACK = "Payback (years)"
"""The keys in `Point.figures` that a sweep looks up. The first two are followed by the currency: `NPV (EUR)`."""


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def shown(value: Value) -> str:
    """A key's value, for a sentence or a label."""
    if isinstance(value, bool):
        return str(value).lower()
    return number(value) if isinstance(value, float) else str(value)


class CashFlows(Record):
    """The money of a plan that is built today and earns the same in each year."""

    income: dict[str, float]
    """Per year, by item. A cost is negative."""
    prices: dict[str, float]
    """Per MWh, for the items that have a price."""
    investments: dict[str, float]
    interest: float
    years: float
    inferred: bool = False
    """Whether an investment is only what a yearly cost would repay."""
    not_costed: list[str] = []
    """What the case says that it leaves out."""

    @property
    def gives_rates(self) -> bool:
        """An IRR or a payback time is given only on an investment that is stated, and stated whole."""
        return not self.inferred and not self.not_costed


class Point(Warned):
    """The answer at one combination of values."""

    values: dict[str, Value]
    status: Status
    objective: float | None = None
    decisions: list[str] = []
    figures: dict[str, float] = {}
    failure: str = ""
    """Why there is no answer."""
    failure_code: str = ""
    """The code of that error."""
    bound: float | None = None
    cash: CashFlows | None = None

    @classmethod
    def not_reached(cls, values: dict[str, Value]) -> Self:
        failure = "The sweep was stopped before this point."
        return cls(values=values, status="interrupted", failure=failure, failure_code="not_reached")

    @property
    def choice(self) -> str:
        return "no answer" if self.failure else listing(self.decisions) or "nothing"

    def figure(self, label: str) -> float | None:
        """A key figure. The objective is one too, as in `Objective (EUR)`."""
        if label not in self.figures and split_unit(label)[0] == OBJECTIVE:
            return self.objective
        return self.figures.get(label)


class SwitchPoint(Record):
    """Where the decisions change as the value rises."""

    at: float
    change: str
    before: list[str]
    after: list[str]
    within: float | None = None
    """The change lies no further than this from `at`. For an integer key, `at` is the first with the new answer."""


class BreakEven(Record):
    """Where the best plan's NPV, or else the objective, becomes positive or ceases to be."""

    key: str
    at: float
    within: float
    positive: Literal["above", "below"]
    given: dict[str, Value] = {}
    """The value of the other key of a two-key sweep."""


class Bar(Record):
    """One input at a low and a high value, with the others as they are."""

    label: str
    unit: str = ""
    value: float | None
    low: float
    high: float
    at_low: float | None
    at_high: float | None
    break_even: float | None = None
    """The value at which a held plan's NPV is zero."""
    note: str = ""
    """How the answer changes, or why there is none, when the plan is optimised again."""
    price_of: str = ""
    """What is bought or sold, if the input is a price per MWh."""


class Tornado(Record):
    """What moves a figure most, the widest bar first."""

    figure: str
    centre: float
    around: dict[str, Value]
    """The point at the centre. If empty, it is the case as given."""
    plan: Literal["held", "optimised again"]
    bars: list[Bar]
