"""What may be built, how the plant responds, and what is bought and sold."""

import keyword
from collections.abc import Iterable
from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, ValidationInfo, field_validator, model_validator

from heatloom_core.errors import InputError, require_known, require_unique
from heatloom_core.finance import Annuity
from heatloom_core.schema import Case, Idle, Linked, Number, Rows, source_of
from heatloom_core.units import Unit
from regopt import formula, idle, run_table
from regopt.parts import Cost, Experiments, Factor, Option, Response, Trade
from regopt.periods import CurvePoint, Period, Year, YearSeries, year_from_curve, year_from_series
from regopt.plant_costs import cooled_parts
from regopt.prices import FuelCurve, Price, PricePoint
from sim import PlantCase

__all__ = ["Cost", "Experiments", "Factor", "FuelPrice", "Option", "RegoptCase", "Response", "Trade"]

PLANT_COOLING = "cooling_of_plant"
"""The response that a case with a cooling price gets unasked: the MW that its `cooled_parts` give off."""
FuelPrice = Annotated[
    Annotated[Price, Tag("(flat)")] | Annotated[FuelCurve, Tag("(curve)")],
    Discriminator(lambda value: "(curve)" if isinstance(value, dict | FuelCurve) else "(flat)"),
]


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
    cooling_price: Price | None = None
    """What it costs to cool heat away. In a study the default is the price of the network's cooling water."""
    annuity: Annuity
    """Turns investments into yearly costs."""
    periods: Rows[Period] = Field(default_factory=list)
    """The operating periods. Give these, `duration_curve` or `series`."""
    duration_curve: Rows[CurvePoint] = Field(default_factory=list)
    """The heat demand. Each point becomes a period, unless there are more than `period_count`."""
    series: YearSeries | None = None
    """Demand, prices and parameters hour by hour."""
    period_count: int = Field(default=8, ge=1, le=200)
    """Into how many periods `series` or a long duration curve is grouped."""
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
    one_of: list[Annotated[list[str], Field(min_length=1)]] = Field(default_factory=list)
    """Groups of options. Exactly one of each group is built."""
    at_most_one_of: list[list[str]] = Field(default_factory=list)
    """Groups of options. One or none of each group is built."""
    experiments: Experiments = Experiments()
    """The design of the simulator runs."""
    not_costed: list[str] = Field(default_factory=list)
    """What the case leaves out, such as "the pipe to the town". Reports say it beside the profit."""

    def year(self) -> Year:
        if self.periods:
            return Year(self.periods, [])
        if self.series:
            return year_from_series(self.series, self.period_count)
        return year_from_curve(self.duration_curve, self.period_count)

    def operating_periods(self) -> list[Period]:
        return self.year().periods

    def simulated_factors(self) -> dict[str, Factor]:
        return {name: factor for name, factor in self.factors.items() if factor.sets}

    def simulated_responses(self) -> dict[str, str]:
        stated = {name: response.reads for name, response in self.responses.items() if response.reads}
        if self.cooling_formula() == PLANT_COOLING:
            return stated | {PLANT_COOLING: " + ".join(f"{name}.duty" for name in self.cooled_parts())}
        return stated

    def cooled_parts(self) -> list[str]:
        """The plant's condensers and coolers, but for those whose duty the case sells or prices itself."""
        if self.plant is None or self.experiments.runs is not None or not self.simulated_factors():
            return []
        priced = self.names_behind(self.trade.heat, *self.other_income.values())
        read = {response.reads for name, response in self.responses.items() if name in priced}
        return [name for name in cooled_parts(self.plant) if f"{name}.duty" not in read]

    def cooling_prices(self) -> list[float] | None:
        """One for each period. None if cooling has no price."""
        own = [period.cooling_price for period in self.operating_periods()]
        if self.cooling_price is None and all(price is None for price in own):
            return None
        return [(self.cooling_price or 0.0) if price is None else price for price in own]

    def cooling_formula(self) -> str | None:
        """The plant's own cooling is regressed only where it has a price."""
        return self.trade.cooling or (PLANT_COOLING if self.cooling_prices() and self.cooled_parts() else None)

    def names_behind(self, *texts: str) -> set[str]:
        """What these formulas name, themselves or through responses."""
        names = set[str]().union(*map(formula.names_in, texts))
        for name, response in reversed(self.responses.items()):
            if name in names and response.formula is not None:
                names |= formula.names_in(response.formula)
        return names

    def constants(self, period: Period) -> dict[str, float]:
        return {"heat_demand": period.heat_demand, **self.parameters, **period.values}

    def today(self, period: Period) -> dict[str, float]:
        """Today's choices: nothing built, and every factor at its base or its formula."""
        choices = dict.fromkeys(self.options, 0.0)
        for name, factor in self.factors.items():
            text = factor.equals
            choices[name] = factor.today if text is None else formula.evaluate(text, self.constants(period) | choices)
        return choices

    def fuel_curve(self) -> FuelCurve:
        price = self.fuel_price
        return price if isinstance(price, FuelCurve) else FuelCurve(points=[PricePoint(use=0, price=price)])

    def power_price(self) -> float:
        """The mean over the periods' hours."""
        if self.electricity_price is not None:
            return self.electricity_price
        if self.price_ratio is not None:
            return self.price_ratio * self.fuel_curve().points[0].price
        return _mean_price(self.operating_periods())

    def power_prices(self) -> list[float]:
        """One for each period."""
        periods = self.operating_periods()
        mean = self.power_price()
        if periods[0].electricity_price is None:
            return [mean] * len(periods)
        own = _mean_price(periods)
        return [(period.electricity_price or 0.0) * (1.0 if own == mean else mean / own) for period in periods]

    def label(self, option: str) -> str:
        return self.options[option].label or option

    def unit_of(self, name: str) -> str:
        """The unit label of a factor or response."""
        return "MW" if name == PLANT_COOLING else _unit(self.factors.get(name) or self.responses[name], self.plant)

    def formula_names(self) -> list[str]:
        return ["heat_demand", *self.parameters, *self.options, *self.factors, *self.responses]

    def idle_inputs(self) -> Iterable[Idle]:
        return idle.idle_inputs(self)

    @field_validator("experiments", mode="before")
    @classmethod
    def _read_runs(cls, given: Any, info: ValidationInfo) -> Any:
        """The table's columns are this case's factors and responses, so only the case can read it."""
        data = given.model_dump() if isinstance(given, Experiments) else given
        if not isinstance(data, dict) or not data.get("runs") or not {"factors", "responses"} <= info.data.keys():
            return given
        linked = {name: factor for name, factor in info.data["factors"].items() if factor.sets}
        items = linked | {name: response for name, response in info.data["responses"].items() if response.reads}
        units = {name: _unit(item, info.data.get("plant")) for name, item in items.items()}
        rows = data["runs"]
        if taken := next((name for name in units if name in run_table.NOTES or name.startswith("_")), None):
            raise InputError(f'"{taken}" cannot head a column of runs.', "Rename that factor or response.", ("runs",))
        if isinstance(rows, str):
            rows = source_of(info).read_table(rows, run_table.row_type(units))
        return data | {"runs": run_table.checked_rows(rows, list(linked), units)}

    @model_validator(mode="after")
    def _periods_are_given_once(self) -> Self:
        if self.series:
            for name in self.series.values:
                require_known(name, self.parameters, "parameter", ("series", "values", name))
        if sum(map(bool, (self.periods, self.duration_curve, self.series))) != 1:
            remedy = 'Give one of "periods", "duration_curve" and "series".'
            raise InputError("the periods must be given in one way.", remedy, ("periods",))
        require_unique((period.name for period in self.periods), "periods")
        if (hours := sum(period.hours for period in self.operating_periods())) > 8784.001:
            raise InputError(f"the periods last {hours:,.0f} h, more than a year.", "Shorten them.", ("periods",))
        for row, period in enumerate(self.periods):
            for name in period.values:
                require_known(name, self.parameters, "parameter", ("periods", row, "values", name))
        return self

    @model_validator(mode="after")
    def _electricity_has_one_price(self) -> Self:
        periods = self.operating_periods()
        priced = [period.electricity_price is not None for period in periods]
        if any(priced) and not all(priced):
            at = ("periods", priced.index(False), "electricity_price")
            raise InputError("other periods have their own price.", "Give every period one, or none.", at)
        given = (self.price_ratio is not None) + (self.electricity_price is not None)
        if given == 2 or not (given or all(priced)):
            raise InputError(
                "the electricity price must be given in one way.",
                'Give either "price_ratio" or "electricity_price", and leave the other out or set it to null.',
                ("price_ratio",),
            )
        if given and all(priced) and _mean_price(periods) <= 0:
            problem = "the periods' own prices cannot be scaled to this, as their mean is not above zero."
            raise InputError(problem, "Leave it out.", ("electricity_price",))
        return self

    @model_validator(mode="after")
    def _names_suit_formulas(self) -> Self:
        seen = {"heat_demand", PLANT_COOLING}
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
        set_by: dict[str, str] = {}
        for key, name, verb, link in links:
            if self.plant:
                require_known(link, self.plant.quantity_units(), "quantity of the plant called", (key, name, verb))
            elif self.experiments.runs is None:
                remedy = 'Add "plant", or another simulator\'s runs as "experiments.runs", or use formulas.'
                raise InputError("there is no plant to simulate.", remedy, (key, name, verb))
            if key == "factors" and set_by.setdefault(link, name) != name:
                raise InputError(f'"{set_by[link]}" sets this already.', "Keep one of them.", (key, name, verb))
        if links and self.experiments.design == "box_behnken" and len(self.simulated_factors()) < 3:
            raise InputError("this design needs three factors.", 'Use "composite".', ("experiments", "design"))
        if links and {link[0] for link in links} != {"factors", "responses"}:
            raise InputError(
                "nothing can be regressed.", 'Give a factor with "sets" and a response with "reads".', ("factors",)
            )
        return self

    @model_validator(mode="after")
    def _factors_use_known_names(self) -> Self:
        known = ["heat_demand", *self.parameters, *self.options, *self.factors]
        earlier = list(self.parameters)
        for name, factor in self.factors.items():
            if factor.at_most:
                formula.check(factor.at_most, earlier, (), ("factors", name, "at_most"))
            if factor.needs:
                require_known(factor.needs, self.options, "option", ("factors", name, "needs"))
            if factor.equals is not None:
                formula.check(factor.equals, known[: known.index(name)], self.options, ("factors", name, "equals"))
            if factor.sets or not self.simulated_factors():
                earlier.append(name)
        return self

    @model_validator(mode="after")
    def _formulas_and_rules_use_known_names(self) -> Self:
        known = ["heat_demand", *self.parameters, *self.options, *self.factors]
        for name, response in self.responses.items():
            if response.formula is not None:
                formula.check(response.formula, known, self.options, ("responses", name, "formula"))
            known.append(name)
        tables = {"limits": self.limits, "trade": self.trade.formulas(), "other_income": self.other_income}
        for key, texts in tables.items():
            for name, text in texts.items():
                formula.check(text, known, self.options, (key, name), limit=key == "limits")
        for name, option in self.options.items():
            if option.size is not None:
                formula.check(option.size, known, self.options, ("options", name, "size"))
            elif option.cost.coefficient:
                raise InputError("its cost depends on a size.", 'Add "size".', ("options", name))
            for rule in ("requires", "requires_one_of", "excludes"):
                for other in getattr(option, rule):
                    require_known(other, self.options, "option", ("options", name, rule))
        for key in ("one_of", "at_most_one_of"):
            for row, group in enumerate(getattr(self, key)):
                for column, name in enumerate(group):
                    require_known(name, self.options, "option", (key, row, column))
                    if name in group[:column]:
                        raise InputError(f'"{name}" is in this group twice.', "Keep one.", (key, row, column))
        return self

    @model_validator(mode="after")
    def _conditions_are_in_range(self) -> Self:
        conditions = {name: factor for name, factor in self.factors.items() if factor.equals is not None}
        for period in self.operating_periods() if conditions else []:
            today = self.today(period)
            for name, factor in conditions.items():
                if abs(today[name] - min(factor.high, max(factor.low, today[name]))) > 1e-9 * (
                    factor.high - factor.low
                ):
                    raise InputError(
                        f'this is {today[name]:g} in period "{period.name}", outside its range.',
                        'Widen "low" and "high", so that the experiments cover it.',
                        ("factors", name, "equals"),
                    )
        return self


def _mean_price(periods: list[Period]) -> float:
    return sum(p.hours * (p.electricity_price or 0.0) for p in periods) / sum(p.hours for p in periods)


def _unit(item: Factor | Response, plant: PlantCase | None) -> str:
    link = item.sets if isinstance(item, Factor) else item.reads
    return item.unit or (plant.quantity_units().get(link, "") if plant and link else "")
