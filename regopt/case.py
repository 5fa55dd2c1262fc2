"""What may be built, how the plant responds, and what is bought and sold."""

import keyword
from typing import Annotated, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from heatloom_core.errors import InputError, require_known, require_unique
from heatloom_core.finance import Annuity
from heatloom_core.schema import Case, CaseModel, Linked, Money, Number, Rows
from heatloom_core.units import Unit
from regopt import formula
from regopt.periods import CurvePoint, Period, periods_from_curve
from regopt.prices import FuelCurve, Price, PricePoint
from sim import PlantCase

FuelPrice = Annotated[
    Annotated[Price, Tag("(flat)")] | Annotated[FuelCurve, Tag("(curve)")],
    Discriminator(lambda value: "(curve)" if isinstance(value, dict | FuelCurve) else "(flat)"),
]


class Factor(CaseModel):
    """Something the operator chooses in each period. Its range is also the region of the designed experiments."""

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

    label: str = ""
    """How reports speak of it, such as "a condensing turbine"."""
    size: str | None = None
    """A formula. Its largest value over the periods sets the size."""
    size_unit: str = ""
    """A label for reports."""
    cost: Cost = Cost()
    """What it costs to build."""
    requires: list[str] = Field(default_factory=list)
    """Options that must be built with it."""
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


class Experiments(CaseModel):
    """The simulator runs that the regressions are fitted to: a face-centred composite design and a Latin hypercube."""

    samples: int = Field(default=20, ge=0, le=100_000)
    """Points of the Latin hypercube."""


class RegoptCase(Case):
    """Choose what to build and how to run it, for the greatest yearly profit over today's operation."""

    kind: Literal["regopt"] = "regopt"
    price_ratio: Annotated[float, Field(ge=0), Unit("")] | None = None
    """The electricity price over the fuel price (the curve's first price). Give this or `electricity_price`."""
    electricity_price: Price | None = None
    """What generated power earns."""
    fuel_price: FuelPrice
    """One price, or a curve against the yearly use."""
    heat_price: Price = 0
    """What sold heat earns."""
    annuity: Annuity
    """Turns investments into yearly costs."""
    periods: Rows[Period] = Field(default_factory=list)
    """The operating periods. Give these or `duration_curve`."""
    duration_curve: Rows[CurvePoint] = Field(default_factory=list)
    """The heat demand. Each point becomes a period."""
    plant: Linked[PlantCase] | None = None
    """The flowsheet to simulate. It is not needed if every response is a formula."""
    parameters: dict[str, Number] = Field(default_factory=dict)
    """Named constants for formulas."""
    factors: dict[str, Factor] = Field(min_length=1)
    """The operating decisions."""
    responses: dict[str, Response] = Field(default_factory=dict)
    """What follows from them."""
    limits: dict[str, str] = Field(default_factory=dict)
    """Named conditions that hold in every period, such as `live_steam <= 70`."""
    trade: Trade
    """What is bought and sold."""
    other_income: dict[str, str] = Field(default_factory=dict)
    """Further named income in money per hour, as formulas. A cost is negative."""
    options: dict[str, Option] = Field(default_factory=dict)
    """What may be built. In a formula an option is 1 if built and 0 if not."""
    experiments: Experiments = Experiments()
    """The design of the simulator runs."""

    def operating_periods(self) -> list[Period]:
        return self.periods or periods_from_curve(self.duration_curve)

    def fuel_curve(self) -> FuelCurve:
        price = self.fuel_price
        return price if isinstance(price, FuelCurve) else FuelCurve(points=[PricePoint(use=0, price=price)])

    def power_price(self) -> float:
        if self.electricity_price is not None:
            return self.electricity_price
        return (self.price_ratio or 0.0) * self.fuel_curve().points[0].price

    def label(self, option: str) -> str:
        return self.options[option].label or option

    def unit_of(self, name: str) -> str:
        """The unit label of a factor or response."""
        item = self.factors.get(name) or self.responses[name]
        link = item.sets if isinstance(item, Factor) else item.reads
        return item.unit or (self.plant.quantity_units()[link] if self.plant and link else "")

    def formula_names(self) -> list[str]:
        return ["heat_demand", *self.parameters, *self.options, *self.factors, *self.responses]

    @model_validator(mode="after")
    def _prices_and_periods_are_given_once(self) -> Self:
        if (self.price_ratio is None) == (self.electricity_price is None):
            raise InputError(
                "the electricity price must be given in one way.",
                'Give either "price_ratio" or "electricity_price", and leave the other out or set it to null.',
                ("price_ratio",),
            )
        if bool(self.periods) == bool(self.duration_curve):
            raise InputError(
                "the periods must be given in one way.", 'Give "periods" or "duration_curve".', ("periods",)
            )
        require_unique((period.name for period in self.periods), "periods")
        if (hours := sum(period.hours for period in self.operating_periods())) > 8784.001:
            raise InputError(f"the periods last {hours:,.0f} h, more than a year.", "Shorten them.", ("periods",))
        for row, period in enumerate(self.periods):
            for name in period.values:
                require_known(name, self.parameters, "parameter", ("periods", row, "values", name))
        return self

    @model_validator(mode="after")
    def _names_suit_formulas(self) -> Self:
        seen = {"heat_demand"}
        for key in ("parameters", "options", "factors", "responses"):
            for name in getattr(self, key):
                if not name.isidentifier() or keyword.iskeyword(name):
                    raise InputError(f'"{name}" cannot stand in a formula.', "Use letters, digits and _.", (key, name))
                if name in seen:
                    raise InputError(f'the name "{name}" is already taken.', "Rename it.", (key, name))
                seen.add(name)
        return self

    @model_validator(mode="after")
    def _simulator_links_exist(self) -> Self:
        links = [("factors", name, "sets", factor.sets) for name, factor in self.factors.items() if factor.sets]
        links += [("responses", name, "reads", item.reads) for name, item in self.responses.items() if item.reads]
        for *at, link in links:
            if self.plant is None:
                raise InputError("there is no plant to simulate.", 'Add "plant", or use formulas.', tuple(at))
            require_known(link, self.plant.quantity_units(), "quantity of the plant called", tuple(at))
        if links and {link[0] for link in links} != {"factors", "responses"}:
            raise InputError(
                "nothing can be regressed.", 'Give a factor with "sets" and a response with "reads".', ("factors",)
            )
        return self

    @model_validator(mode="after")
    def _formulas_and_rules_use_known_names(self) -> Self:
        known = ["heat_demand", *self.parameters, *self.options, *self.factors]
        earlier = list(self.parameters)
        for name, factor in self.factors.items():
            if factor.at_most:
                formula.check(factor.at_most, earlier, (), ("factors", name, "at_most"))
            if factor.needs:
                require_known(factor.needs, self.options, "option", ("factors", name, "needs"))
            earlier += [name] if factor.sets or not self.plant else []
        for name, response in self.responses.items():
            if response.formula is not None:
                formula.check(response.formula, known, self.options, ("responses", name, "formula"))
            known.append(name)
        for key, texts in (("limits", self.limits), ("trade", dict(self.trade)), ("other_income", self.other_income)):
            for name, text in texts.items():
                formula.check(text, known, self.options, (key, name), limit=key == "limits")
        for name, option in self.options.items():
            if option.size is not None:
                formula.check(option.size, known, self.options, ("options", name, "size"))
            elif option.cost.coefficient:
                raise InputError("its cost depends on a size.", 'Add "size".', ("options", name))
            for rule in ("requires", "excludes"):
                for other in getattr(option, rule):
                    require_known(other, self.options, "option", ("options", name, rule))
        return self
