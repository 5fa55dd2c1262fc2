"""A mill, its suppliers and markets, and the plants that it could add."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from heatloom_core.cost_curves import CostCurve
from heatloom_core.errors import InputError, KeyPath, require_known, require_unique, within
from heatloom_core.notice import Notice, notice
from heatloom_core.schema import CaseModel, Idle, Money, Name, PerPeriod, Rows, Share
from heatloom_core.units import Unit
from millplan.scenarios.case import TreeCase
from millplan.scenarios.fields import Stage, Years
from millplan.scenarios.rules import Investment, check_rules
from millplan.scenarios.tree import ScenarioPath, ScenarioTree, check_paths

Valuation = Literal["npv", "instalments"]
Quantity = Literal["price", "demand", "cost", "available", "unit_cost", "output", "investment"]

Amount = Annotated[float, Field(ge=0), Unit("")]
Positive = Annotated[float, Field(gt=0), Unit("")]
UnitPrice = Annotated[float, Unit("money")]
YearlyMoney = Annotated[float, Field(ge=0), Unit("money/year")]
Trend = Annotated[float, Field(gt=-1, le=1), Unit("")]


class Material(CaseModel):
    """Anything that is bought, made or sold. All its amounts and prices are in its own unit."""

    name: Name
    """Names it in the other tables."""
    unit: Name = "t"
    """A label, such as t, L, m3 or kWh. Nothing is converted."""
    energy: Annotated[float, Field(ge=0), Unit("MWh")] | None = None
    """The energy in one unit. It serves only to draw the energy flows."""
    can_discard: bool = True
    """Whether what the site makes of it may be thrown away, free of charge."""


class Supplier(CaseModel):
    """A source of one material. What is bought must be used on the site."""

    name: Name
    """Names it in blocks and in the report."""
    material: Name
    """What it delivers."""
    cost: PerPeriod[UnitPrice]
    """The delivered cost of a unit, negative for a gate fee: one value, or one for each year."""
    available: PerPeriod[Amount] | None = None
    """The most units a year. Left out, there is no limit."""
    cost_trend: Trend = 0.0
    """The yearly change of the cost, from year 1."""
    available_trend: Trend = 0.0
    """The yearly change of what is available."""


class Market(CaseModel):
    """An outlet for one material."""

    name: Name
    """Names it in blocks and in the report."""
    material: Name
    """What it takes."""
    price: PerPeriod[UnitPrice]
    """The price of a unit at the gate, negative for paid disposal: one value, or one for each year."""
    demand: PerPeriod[Amount] | None = None
    """The most units a year. Left out, there is no limit."""
    price_trend: Trend = 0.0
    """The yearly change of the price, from year 1."""
    demand_trend: Trend = 0.0
    """The yearly change of the demand."""


class Producer(CaseModel):
    """What existing lines and new technologies have in common."""

    name: Name
    """Names it in conversions, blocks and the report."""
    product: Name
    """The material whose yearly amount is its capacity."""
    unit_cost: PerPeriod[Money] = 0.0
    """The cost of making a unit, without the inputs that conversions name: one value, or one for each year."""
    unit_cost_trend: Trend = 0.0
    """The yearly change of that cost, from year 1."""
    power_use: Amount = 0.0
    """Units of the case's `power` a year for each unit of capacity, whatever the load."""
    co_products: dict[str, Amount] = Field(default_factory=dict)
    """Units of other materials that come with a unit of the product."""


class Line(Producer):
    """An existing production line. It runs or stands idle for a whole year."""

    capacity: Positive
    """Units of product a year."""
    fixed_cost: YearlyMoney = 0.0
    """The cost of a year in which it runs."""
    idle_cost: YearlyMoney = 0.0
    """The cost of a year in which it stands."""
    restart_cost: Money = 0.0
    """Paid in a running year that follows an idle one."""
    can_idle: bool = True
    """Whether it may stand."""

    def idle_inputs(self) -> Iterator[Idle]:
        if not self.can_idle:
            yield Idle("the line cannot stand idle", "idle_cost", "restart_cost")


class Technology(Investment, Producer):
    """A plant that can be added. It works from the first year of the cycle in which it is bought, to the horizon."""

    key_synonyms = {"cost": ("capex",)}

    sizes: list[Positive] = Field(min_length=1)
    """The capacity options in units of product a year. Each can be bought once, and they add up."""
    cost: CostCurve
    """The investment by size, in the first cycle."""
    investment_trend: Trend = 0.0
    """The change of the investment from each cycle to the next."""

    @model_validator(mode="after")
    def _check_sizes(self) -> Self:
        with within("cost"):
            self.cost.require_covers(max(self.sizes))
        return self


class Conversion(CaseModel):
    """One way to make a product. A producer with several mixes them freely; one with none needs no input."""

    producer: Name
    """The technology or line."""
    input: Name
    """The material that it takes."""
    output: Positive
    """Units of product from a unit of input, in year 1."""
    output_trend: Trend = 0.0
    """The yearly change of that yield."""


class Shift(CaseModel):
    """How a block differs from the forecast."""

    item: Name
    """A market, supplier, line or technology."""
    quantity: Quantity
    """A market's `price` or `demand`; a supplier's `cost` or `available`; a producer's `unit_cost` or `output` (its
    yields); or a technology's `investment`, which applies to what is bought at the end of the block's cycle."""
    factor: Amount
    """Multiplies the forecast."""


class RoadmapCase(TreeCase):
    """Which plants to add in which cycle, and how to run the site each year, for the highest value after tax."""

    kind: Literal["roadmap"] = "roadmap"
    cycles: Stage = 4
    """The number of investment cycles."""
    cycle_years: Years = 5
    """The length of a cycle."""
    valuation: Valuation = "npv"
    """What is maximised. `npv` pays for a plant when it is bought. `instalments` pays over `repayment_years` and sets
    the remaining debt against the book value, as Machani et al. do. Both are reported."""
    tax_rate: Share = 0.0
    """The tax on profit. A loss earns a credit at the same rate."""
    fiscal_life: Years = 20
    """The years of straight-line depreciation for tax."""
    economic_life: Years = 30
    """The years of straight-line depreciation in the books, which gives the salvage value."""
    repayment_years: Years = 20
    """The years of equal instalments."""
    debt_interest: Share = 0.0
    """The interest on the unpaid instalments. It is deducted from the taxed profit."""
    budget: PerPeriod[Money] | None = None
    """The most that is invested in a cycle: one value, or one for each. Left out, there is no limit."""
    power: Name | None = None
    """The material that covers `power_use`. Without a supplier of it, the site must make its own."""
    materials: Rows[Material] = Field(min_length=1)
    """Feedstocks, products and co-products."""
    suppliers: Rows[Supplier] = Field(default_factory=list)
    """Where materials can be bought."""
    markets: Rows[Market] = Field(min_length=1)
    """Where what the site makes can be sold."""
    lines: Rows[Line] = Field(default_factory=list)
    """Existing production."""
    technologies: Rows[Technology] = Field(min_length=1)
    """The plants on offer."""
    conversions: Rows[Conversion] = Field(default_factory=list)
    """The inputs and yields."""
    blocks: dict[str, Rows[Shift]] = Field(default_factory=dict)
    """Market conditions by name, as changes to the forecast. An empty list is the forecast itself."""
    paths: Rows[ScenarioPath] = Field(default_factory=list)
    """The possible futures, with a block for each cycle. Left out, the forecast is certain."""

    @property
    def horizon(self) -> int:
        return self.cycles * self.cycle_years

    @property
    def producers(self) -> list[Line | Technology]:
        return [*self.lines, *self.technologies]

    def tree(self) -> ScenarioTree:
        if self.paths:
            return ScenarioTree.of(self.paths)
        return ScenarioTree(["forecast"], [1.0], [[{"": 1.0}] * self.cycles])

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key in ("materials", "suppliers", "markets", "lines", "technologies"):
            require_unique((row.name for row in getattr(self, key)), key)
        self._check_producers()
        self._check_materials()
        self._check_lengths()
        self._check_blocks()
        cycles = range(1, self.cycles + 1)
        offers = {t.name: [cycle for cycle in cycles if t.on_offer(cycle)] for t in self.technologies}
        check_rules(self.rules, offers, self.cycles, list(offers))
        return self

    def structure_notices(self) -> Iterator[Notice]:
        """On materials and technologies that are not joined up, and on lives that end within the horizon."""
        converting = {conversion.producer for conversion in self.conversions}
        for row, technology in enumerate(self.technologies):
            if technology.name not in converting:
                wording = '"{name}" has no conversion, so it needs no input.'
                yield notice("technology_without_input", wording, ("technologies", row), name=technology.name)
        available = self._made_materials() | {supplier.material for supplier in self.suppliers}
        needed = {conversion.input for conversion in self.conversions} | {self.power}
        for row, material in enumerate(self.materials):
            if material.name in needed - available:
                wording = 'Nothing supplies or makes "{name}".'
                yield notice("material_without_source", wording, ("materials", row), name=material.name)
        if self.economic_life < self.horizon:
            wording = "The economic life is shorter than the horizon, yet plants run to the end without renewal."
            yield notice("plants_outlive_their_life", wording, ("economic_life",))

    def _made_materials(self) -> set[str]:
        return {name for producer in self.producers for name in (producer.product, *producer.co_products)}

    def idle_inputs(self) -> Iterator[Idle]:
        yield from self._idle_futures(self.paths, self.blocks)
        yield from self._idle_offers("technologies", self.technologies, self.cycles)
        yield from self._idle_materials()
        if not self.tax_rate:
            yield Idle('there is no "tax_rate"', "fiscal_life")
        yield from self._idle_costs_and_trends()
        yield from self._idle_shifts()

    def _idle_costs_and_trends(self) -> Iterator[Idle]:
        for row, technology in enumerate(self.technologies):
            at = ("technologies", row)
            yield Idle(
                "each size is costed exactly", "tolerance", "absolute_tolerance", "breakpoints", within=(*at, "cost")
            )
            if min(self.cycles, technology.last_stage or self.cycles) == 1:
                yield Idle("it can be bought only in the first cycle", "investment_trend", within=at)
        trends = {"suppliers": "available", "markets": "demand", "lines": "unit_cost", "technologies": "unit_cost"}
        for key, column in trends.items():
            for row, item in enumerate(getattr(self, key)):
                if not getattr(item, column):
                    yield Idle(f'there is no "{column}" to change', f"{column}_trend", within=(key, row))

    def _idle_shifts(self) -> Iterator[Idle]:
        converting = {conversion.producer for conversion in self.conversions}
        for block, shifts in self.blocks.items():
            for row, shift in enumerate(shifts):
                if shift.quantity == "output" and shift.item not in converting:
                    yield Idle(f'"{shift.item}" has no conversion', within=("blocks", block, row))
                if shift.quantity == "investment" and all(block not in path.blocks[:-1] for path in self.paths):
                    yield Idle("nothing is bought at the end of that block's cycles", within=("blocks", block, row))

    def _idle_materials(self) -> Iterator[Idle]:
        made = self._made_materials()
        used = {conversion.input for conversion in self.conversions}
        if any(producer.power_use for producer in self.producers):
            used.add(self.power or "")
        else:
            yield Idle('nothing has a "power_use"', "power")
        for row, supplier in enumerate(self.suppliers):
            if supplier.material not in used:
                yield Idle(f'nothing on the site uses "{supplier.material}"', within=("suppliers", row))
        for row, market in enumerate(self.markets):
            if market.material not in made:
                yield Idle(f'nothing on the site makes "{market.material}"', within=("markets", row))

    def _check_producers(self) -> None:
        products = {producer.name: producer.product for producer in self.producers}
        for row, technology in enumerate(self.technologies):
            if any(line.name == technology.name for line in self.lines):
                problem = f'"{technology.name}" is also the name of a line.'
                raise InputError(problem, "Give each its own name.", ("technologies", row, "name"))
        seen = set()
        for row, conversion in enumerate(self.conversions):
            name = conversion.producer
            at = ("conversions", row)
            require_known(name, products, "technology or line", (*at, "producer"))
            if conversion.input == products[name]:
                raise InputError(f'"{name}" takes its own product.', "Name another input.", (*at, "input"))
            if (name, conversion.input) in seen:
                raise InputError(f'"{name}" has two yields for "{conversion.input}".', "Keep one.", at)
            seen.add((name, conversion.input))
        if self.power is None and (user := next((p.name for p in self.producers if p.power_use), None)):
            raise InputError(f'"{user}" uses power, but no material is named as power.', 'Add "power".', ("power",))

    def _check_materials(self) -> None:
        names = [material.name for material in self.materials]
        for name, at in self._material_references():
            require_known(name, names, "material", at)

    def _material_references(self) -> Iterator[tuple[str, KeyPath]]:
        if self.power is not None:
            yield self.power, ("power",)
        for key, column in (("suppliers", "material"), ("markets", "material"), ("conversions", "input")):
            yield from ((getattr(item, column), (key, row, column)) for row, item in enumerate(getattr(self, key)))
        for key in ("lines", "technologies"):
            for row, producer in enumerate(getattr(self, key)):
                yield producer.product, (key, row, "product")
                yield from ((name, (key, row, "co_products")) for name in producer.co_products)

    def _check_lengths(self) -> None:
        if isinstance(self.budget, list) and len(self.budget) != self.cycles:
            problem = f"there are {len(self.budget)} budgets for {self.cycles} cycles."
            raise InputError(problem, "Give one value, or one for each cycle.", ("budget",))
        for key in ("suppliers", "markets", "lines", "technologies"):
            for row, item in enumerate(getattr(self, key)):
                for column in ("cost", "available", "price", "demand", "unit_cost"):
                    if isinstance(values := getattr(item, column, None), list) and len(values) != self.horizon:
                        problem = f'"{item.name}" has {len(values)} values for {self.horizon} years.'
                        raise InputError(problem, "Give one value, or one for each year.", (key, row, column))

    def _check_blocks(self) -> None:
        if self.paths:
            check_paths(self.paths, self.blocks, self.cycles, "cycle")
        elif self.blocks:
            raise InputError("no path uses the blocks.", 'Add "paths", or remove "blocks".', ("blocks",))
        for block, shifts in self.blocks.items():
            for row, shift in enumerate(shifts):
                what, items = self._owners(shift.quantity)
                require_known(shift.item, items, what, ("blocks", block, row, "item"))
                item = items[shift.item]
                if shift.quantity in ("demand", "available") and getattr(item, shift.quantity) is None:
                    problem = f'"{shift.item}" has no limit for the factor to multiply.'
                    raise InputError(problem, f'Give it a value for "{shift.quantity}".', ("blocks", block, row))
                if shift.quantity == "output" and not shift.factor:
                    raise InputError(
                        "a yield cannot be zero.", "Give a small factor.", ("blocks", block, row, "factor")
                    )

    def _owners(self, quantity: Quantity) -> tuple[str, dict[str, CaseModel]]:
        if quantity in ("price", "demand"):
            return "market", {market.name: market for market in self.markets}
        if quantity in ("cost", "available"):
            return "supplier", {supplier.name: supplier for supplier in self.suppliers}
        if quantity == "investment":
            return "technology", {technology.name: technology for technology in self.technologies}
        return "technology or line", {producer.name: producer for producer in self.producers}
