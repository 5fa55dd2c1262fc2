"""What a fit found."""

from typing import Literal

from heatloom_core.result import Record, Warned

Problem = Literal["no_effect", "tied", "too_uncertain", "impossible"]
"""Why a log cannot determine a value: no meter responds to it, it acts as others do, or its interval is too wide
or lies beyond what is physical."""
Fault = Literal["stop", "missing", "dropout", "frozen", "out_of_range", "spike", "deviation", "no_solution"]
"""Why readings are set aside. A `deviation` is as far from the model as a spike, and lasts."""


class Estimate(Record):
    """A value with its 95 % confidence interval. All three are null if the log cannot determine it."""

    value: float | None = None
    low: float | None = None
    high: float | None = None


class Window(Record):
    """A value as fitted to one stretch of the log. `first` and `last` count the log's rows from 0."""

    first: int
    last: int
    value: float
    low: float
    high: float


class FittedValue(Record):
    """One value that the case asked for."""

    name: str
    unit: str
    stated: float | None
    """What the case gave, or its design point."""
    estimate: Estimate
    problem: Problem | None = None
    tied_to: list[str] = []
    drift: list[Window] = []


class Meter(Record):
    """A column of the log that is compared with the model. `bias` and `scatter` are in its unit."""

    name: str
    unit: str
    typical: float
    """Its usual reading while the plant runs."""
    count: int
    """The readings that were compared."""
    bias: float
    """The mean of the readings less the model."""
    scatter: float
    """Their standard deviation about that mean."""
    disagrees: bool
    """It reads steadily off the fitted plant, so it has no weight in the fit."""
    rivals: list[str] = []
    """The meters that could be at fault in its place."""
    model: list[float | None]
    """The fitted plant's value in each row of the log, or null where the reading was not compared."""


class SetAside(Record):
    """Neighbouring rows with one fault. `rows` are numbered as in the file, and `start` and `end` are their times."""

    fault: Fault
    quantities: list[str]
    whole_rows: bool
    """False if the rows' other readings were used."""
    rows: list[int]
    start: str = ""
    end: str = ""


class PlantFit(Warned):
    """A plant against its log."""

    values: list[FittedValue]
    correlation: list[list[float]]
    """Between the errors of the values that have an estimate, in their order."""
    inputs: list[str]
    meters: list[Meter]
    rows_used: int
    set_aside: list[SetAside]

    def estimates(self) -> dict[str, Estimate]:
        return {value.name: value.estimate for value in self.values}
