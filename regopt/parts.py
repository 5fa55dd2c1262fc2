"""The parts of a case: factors, responses, options, trade and experiments."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from heatloom_core.errors import InputError
from heatloom_core.schema import CaseModel, Money, Number
from heatloom_core.units import Unit
from regopt.run_table import RunRow


class Factor(CaseModel):
    """An input that is chosen in each period, or follows a formula. Its range is the region of the experiments."""

    low: Number = 0
    """The least value."""
    high: Number
    """The greatest value."""
    base: Number | None = None
    """Today's value, kept while `needs` is not built. It defaults to `low`."""
    at_most: str | None = None
    """A further upper limit: a formula of earlier factors. The experiments keep to it too."""
    sets: str | None = None
    """The simulator's input, such as `exhaust.flow`, in the simulator's unit."""
    needs: str | None = None
    """The option without which it stays at `base`."""
    equals: str | None = None
    """Makes it a condition, not a choice: a formula of `heat_demand`, parameters, options and earlier factors."""
    constant: bool = False
    """True if it is chosen once for all periods, as a surface area is."""
    unit: str = ""
    """A label for reports. That of `sets` is the default."""

    @property
    def today(self) -> float:
        return self.low if self.base is None else self.base

    @property
    def span(self) -> tuple[float, float]:
        return min(self.low, self.today), max(self.high, self.today)

    @model_validator(mode="after")
    def _range_is_not_empty(self) -> Self:
        if self.high <= self.low:
            raise InputError(f"{self.high:g} is not above the low end, {self.low:g}.", "Raise it.", ("high",))
        if self.equals is not None and (self.needs or self.base is not None or self.constant):
            remedy = 'Leave out "needs", "base" and "constant". IF(option, a, b) makes it depend on an option.'
            raise InputError("its formula leaves nothing to choose.", remedy, ("equals",))
        return self


class Response(CaseModel):
    """Something that follows from the factors: regressed on simulator runs, or stated as a formula."""

    reads: str | None = None
    """The simulator's output, such as `plant.power`."""
    formula: str | None = None
    """A formula of factors, parameters, options and earlier responses, such as a published regression."""
    unit: str = ""
    """A label for reports. That of `reads` is the default."""

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if (self.reads is None) == (self.formula is None):
            raise InputError("a response needs one source.", 'Give either "reads" or "formula".')
        return self


class Cost(CaseModel):
    """fixed + coefficient x size ^ exponent, paid only if the option is built."""

    fixed: Money = 0
    """The part that does not depend on size."""
    coefficient: Money = 0
    """Per size ^ exponent."""
    exponent: Annotated[float, Field(gt=0, le=3), Unit("")] = 1
    """Below 1 for economies of scale."""
    yearly: bool = False
    """True if this is a yearly cost already. Otherwise it is an investment, spread by the annuity."""


class Option(CaseModel):
    """Something that may be built."""

    key_synonyms = {"cost": ("capex",)}

    label: str = ""
    """How reports speak of it, such as "a condensing turbine"."""
    size: str | None = None
    """A formula. Its largest value over the periods sets the size."""
    size_unit: str = ""
    """A label for reports, such as kW or m²."""
    cost: Cost = Cost()
    """What it costs to build."""
    requires: list[str] = Field(default_factory=list)
    """Options that must be built with it."""
    requires_one_of: list[str] = Field(default_factory=list)
    """Options of which at least one must be built with it."""
    excludes: list[str] = Field(default_factory=list)
    """Options that cannot be built with it."""


class Trade(CaseModel):
    """Formulas in MW. Only the change from today's operation is counted."""

    electricity: str = "0"
    """Power generated."""
    fuel: str = "0"
    """Fuel burnt."""
    heat: str = "0"
    """Heat sold. It cannot exceed the period's demand."""
    cooling: str | None = None
    """Heat cooled away. Left out, it is what the plant's condensers and coolers give off."""

    def formulas(self) -> dict[str, str]:
        return {good: text for good, text in self if text is not None}


class Experiments(CaseModel):
    """The simulator runs that the regressions are fitted to: today's operation, a design and a Latin hypercube."""

    design: Literal["composite", "factorial", "box_behnken", "latin_hypercube"] = "composite"
    """Face-centred central composite, full factorial, Box-Behnken, or the Latin hypercube alone."""
    levels: int = Field(default=3, ge=2, le=100)
    """Values of each factor in a factorial design."""
    samples: int = Field(default=20, ge=0, le=100_000)
    """Points of the Latin hypercube, which are added to every design."""
    degree: int = Field(default=3, ge=1, le=4)
    """The highest degree of a term that cross-validation may choose."""
    tolerance: Annotated[float, Field(gt=0, le=1), Unit("")] = 0.002
    """How closely each response and the profit must agree with the simulator at the optimum."""
    max_refits: int = Field(default=12, ge=0, le=100)
    """How often runs may be added at the optimum."""
    runs: list[RunRow] | str | None = None
    """Runs of another simulator, in place of `plant`: rows, or the file that `heatloom experiments` writes."""
