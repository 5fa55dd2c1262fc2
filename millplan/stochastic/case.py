"""A mill's steam-saving measures and export technologies, under uncertain prices."""

from collections.abc import Iterable, Iterator
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from heatloom_core.cost_curves import CostCurve
from heatloom_core.errors import InputError, KeyPath, require_known, require_unique, within
from heatloom_core.notice import Notice, notice
from heatloom_core.schema import CaseModel, Idle, Money, Name, Number, PerPeriod, Rows
from heatloom_core.units import Unit
from millplan.scenarios.case import TreeCase
from millplan.scenarios.fields import Names, Stage, Years
from millplan.scenarios.rules import Investment, Rule, check_rules
from millplan.scenarios.tree import ScenarioPath, ScenarioTree, check_paths

Power = Annotated[float, Field(ge=0), Unit("MW")]
Price = Annotated[float, Unit("money/MWh")]
Saving = Annotated[float, Unit("t/h")]
Factor = Annotated[float, Field(ge=0), Unit("")]


class Measure(Investment):
    """A project of fixed size and cost. It can be retired, free of charge, whenever purchases can be made."""

    key_synonyms = {"cost": ("capex",)}

    cost: Money = 0.0
    """The investment."""
    savings: dict[str, Saving] = Field(default_factory=dict)
    """The steam saved on each header. A negative saving is a further use."""


class Technology(Investment):
    """Equipment of any size that makes something to sell. Purchases add up, and each starts its cost curve anew."""

    key_synonyms = {"cost": ("capex",)}

    cost: CostCurve
    """The investment by size in MW."""
    max_size: Annotated[float, Field(gt=0), Unit("MW")]
    """The largest single purchase."""
    min_size: Power = 0.0
    """The smallest single purchase."""
    earns: dict[str, Number]
    """How much of each price a MWh of output earns. What it consumes has a negative share."""
    operating_cost: Price = 0.0
    """A cost per MWh of output that does not follow the prices."""
    free_output: Power = 0.0
    """The output that needs no steam: from excess heat, or from a better efficiency."""
    replaces: Power = 0.0
    """The capacity of existing equipment that the first purchase replaces. Only output above it earns anything."""
    operation: Literal["steady", "seasonal", "district_heat"] = "steady"
    """`steady` output is the same all year. `seasonal` output varies over the steps of the heat demand, and
    `district_heat` is also limited by that demand."""
    fixed_extraction: bool = False
    """The steam that it lets out between two sections can change only with a purchase of it. A token purchase for that
    alone is reported as a rebuild, so `cost.minimum` should be what a rebuild costs."""
    designed_with: Names = Field(default_factory=list)
    """Measures of which it needs one. Its output is set when that one is bought, and stays."""

    def notices(self) -> Iterator[Notice]:
        if self.fixed_extraction and not self.cost.linearise(self.max_size, self.min_size).costs[0]:
            yield notice(
                "rebuild_costs_nothing",
                'The smallest purchase of "{name}" costs nothing, so its extraction can be changed for free. '
                'Set "cost.minimum" to what a rebuild costs.',
                ("fixed_extraction",),
                name=self.name,
            )

    @model_validator(mode="after")
    def _check_sizes(self) -> Self:
        for key, size in (("min_size", self.min_size), ("replaces", self.replaces)):
            if size > self.max_size:
                problem = f'{size:g} MW is above the max_size of "{self.name}", {self.max_size:g} MW.'
                raise InputError(problem, "Raise max_size.", (key,))
        with within("cost"):
            self.cost.require_covers(self.max_size)
        return self


class SteamUse(CaseModel):
    """Steam that a technology or valve takes from a header. Its flow is the change from today.

    Where one user's outlet is its next inlet, the two are sections in series, and the header gets their difference.
    """

    user: Name
    """The technology or valve."""
    inlet: Name
    """The header that the steam comes from."""
    outlet: Name | None = None
    """The lower header that it goes to. Left out, the steam is used up."""
    output: Annotated[float, Field(ge=0), Unit("MWh/t")] = 0.0
    """The MW of output for each t/h of steam."""
    gain: Annotated[float, Field(ge=0.5, le=2), Unit("")] = 1.0
    """The tonnes that the outlet header gets for each tonne let out, with the water that takes off the superheat."""
    present_flow: Annotated[float, Field(ge=0), Unit("t/h")] = 0.0
    """Today's flow, which is as far as the flow can fall."""


class DemandStep(CaseModel):
    """A part of the year with one demand for district heat."""

    name: str = ""
    """A label, such as the month."""
    demand: Power
    """The most heat that the town takes."""
    hours: Annotated[float, Field(gt=0, le=8784), Unit("h")]
    """The length of the step. Only its share of all the steps counts."""


class Obligation(CaseModel):
    """An output that must be reached."""

    technology: Name
    """What must deliver it."""
    output: Power
    """The least yearly mean."""
    unless: Names = Field(default_factory=list)
    """Measures of which any one lifts the obligation."""
    stage: Stage = 1
    """The stage from which it holds."""

    def __str__(self) -> str:
        return f'"at least {self.output:g} MW of {self.technology} from stage {self.stage}"'


class Change(CaseModel):
    """Other data for a measure or technology in some stages. Where rows overlap, the later one holds."""

    key_synonyms = {"cost": ("capex",), "cost_factor": ("capex_factor",)}

    item: Name
    """The measure or technology."""
    first_stage: Stage = 1
    """The first stage with these data."""
    last_stage: Stage | None = None
    """The last one. Left out, they hold to the end."""
    cost: Money | None = None
    """A measure's investment, if it is bought at the start of these stages."""
    savings: dict[str, Saving] | None = None
    """A measure's savings in these stages, on all headers, whenever it was bought."""
    cost_factor: Factor | None = None
    """Multiplies the investment in a measure or technology that is bought at the start of these stages."""
    free_output: Power | None = None
    """A technology's output without steam in these stages."""
    operating_cost: Price | None = None
    """A technology's operating cost in these stages."""


class StochasticCase(TreeCase):
    """Which energy projects to buy, and when, for the highest expected net present value."""

    kind: Literal["stochastic"] = "stochastic"
    stage_years: Years = 5
    """The length of a stage. The paths give the number of stages."""
    lifetime: Years | None = None
    """The economic life of every investment, which sets its residual value. Left out, it is the horizon."""
    last_purchase_stage: Stage | None = None
    """The last stage at whose start anything is bought or retired. Left out, it is the last stage."""
    hours: Annotated[float, Field(gt=0, le=8784), Unit("h")] = 8000.0
    """The operating hours of a year. Revenue is the mean output times these hours."""
    blocks: dict[str, dict[str, Price]] = Field(min_length=1)
    """Consistent sets of prices, by name. Every block gives the same prices."""
    paths: Rows[ScenarioPath] = Field(min_length=1)
    """The possible futures."""
    headers: Names = Field(default_factory=list)
    """The steam headers, from the highest pressure to the lowest."""
    valves: Names = Field(default_factory=list)
    """Existing let-down valves. `steam_uses` says what they connect."""
    measures: Rows[Measure] = Field(default_factory=list)
    """Projects of fixed size."""
    technologies: Rows[Technology] = Field(min_length=1)
    """Equipment that turns surplus steam or heat into exports."""
    steam_uses: Rows[SteamUse] = Field(default_factory=list)
    """How technologies and valves take steam."""
    heat_demand: Rows[DemandStep] = Field(default_factory=list)
    """The town's demand curve."""
    demand_factor: PerPeriod[Factor] = 1.0
    """Multiplies the demand curve: one value, or one for each stage."""
    heat_contract: bool = True
    """The yearly delivery of heat is agreed before a stage's prices are known, and never falls."""
    obligations: Rows[Obligation] = Field(default_factory=list)
    """Outputs that must be reached."""
    changes: Rows[Change] = Field(default_factory=list)
    """Data that differ by stage."""

    @property
    def stages(self) -> int:
        lengths = [len(path.blocks) for path in self.paths]
        return max(lengths, key=lengths.count)

    @property
    def horizon(self) -> int:
        return self.stages * self.stage_years

    @property
    def purchase_stages(self) -> range:
        return range(1, min(self.stages, self.last_purchase_stage or self.stages) + 1)

    @property
    def all_rules(self) -> list[Rule]:
        """The rules given, and those that `designed_with` implies."""
        designed = [technology for technology in self.technologies if technology.designed_with]
        return [*self.rules, *(Rule(rule="requires", items=[t.name], others=t.designed_with) for t in designed)]

    def tree(self) -> ScenarioTree:
        return ScenarioTree.of(self.paths)

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_paths(self.paths, self.blocks, self.stages)
        self._check_names()
        self._check_prices()
        self._check_steam()
        self._check_demand()
        self._check_changes()
        items = [*self.measures, *self.technologies]
        offers = {item.name: [stage for stage in self.purchase_stages if item.on_offer(stage)] for item in items}
        check_rules(self.all_rules, offers, self.stages, [technology.name for technology in self.technologies])
        return self

    def idle_inputs(self) -> Iterator[Idle]:
        yield from self._idle_futures(self.paths, self.blocks)
        for key in ("measures", "technologies"):
            yield from self._idle_offers(key, getattr(self, key), self.purchase_stages[-1])
        if (self.last_purchase_stage or 0) > self.stages:
            yield Idle(f"the paths end with stage {self.stages}", "last_purchase_stage")
        yield from self._idle_demand()
        yield from self._idle_prices()
        yield from self._idle_steam()
        for row, change in enumerate(self.changes):
            if change.first_stage > self.purchase_stages[-1]:
                yield Idle("nothing is bought in those stages", "cost", "cost_factor", within=("changes", row))

    def _idle_demand(self) -> Iterator[Idle]:
        operations = {technology.operation for technology in self.technologies}
        if "district_heat" not in operations:
            steps = [] if "seasonal" in operations else ["heat_demand"]
            yield Idle('no technology has the operation "district_heat"', *steps, "demand_factor", "heat_contract")

    def _idle_prices(self) -> Iterator[Idle]:
        """All blocks have the same prices, so only the first is named."""
        earned = {price for technology in self.technologies for price in technology.earns}
        block, prices = next(iter(self.blocks.items()))
        for price in prices:
            if price not in earned:
                yield Idle('no technology "earns" that price, in any block', within=("blocks", block, price))

    def _idle_steam(self) -> Iterator[Idle]:
        users = {use.user for use in self.steam_uses}
        for row, valve in enumerate(self.valves):
            if valve not in users:
                yield Idle(f'no row of "steam_uses" names "{valve}"', within=("valves", row))
        for row, use in enumerate(self.steam_uses):
            if use.outlet is None:
                yield Idle("the steam is used up", "gain", within=("steam_uses", row))
        inlets = {(use.user, use.inlet) for use in self.steam_uses}
        in_series = {use.user for use in self.steam_uses if (use.user, use.outlet) in inlets}
        for row, technology in enumerate(self.technologies):
            if technology.name not in in_series:
                yield Idle("it has no two sections in series", "fixed_extraction", within=("technologies", row))

    def _check_names(self) -> None:
        measures = [measure.name for measure in self.measures]
        technologies = [technology.name for technology in self.technologies]
        require_unique(measures, "measures")
        require_unique(technologies, "technologies")
        for row, technology in enumerate(self.technologies):
            if technology.name in (*measures, *self.valves):
                problem = f'"{technology.name}" is also the name of a measure or valve.'
                raise InputError(problem, "Give each its own name.", ("technologies", row, "name"))
            _require_all(technology.designed_with, measures, "measure", ("technologies", row, "designed_with"))
        for row, obligation in enumerate(self.obligations):
            require_known(obligation.technology, technologies, "technology", ("obligations", row, "technology"))
            _require_all(obligation.unless, measures, "measure", ("obligations", row, "unless"))
            self._require_stage(obligation.stage, ("obligations", row, "stage"))

    def _check_prices(self) -> None:
        known = list(dict.fromkeys(name for prices in self.blocks.values() for name in prices))
        for block, prices in self.blocks.items():
            if missing := next((name for name in known if name not in prices), None):
                problem = f'the block "{block}" has no price for "{missing}", which another block has.'
                raise InputError(problem, "Give every block the same prices.", ("blocks", block))
        for row, technology in enumerate(self.technologies):
            _require_all(technology.earns, known, "price", ("technologies", row, "earns"))

    def _check_steam(self) -> None:
        for key, names in (("headers", self.headers), ("valves", self.valves)):
            if twice := next((name for name in names if names.count(name) > 1), None):
                raise InputError(f'"{twice}" is listed twice.', "List it once.", (key,))
        for row, measure in enumerate(self.measures):
            _require_all(measure.savings, self.headers, "header", ("measures", row, "savings"))
        self._check_steam_uses()

    def _check_steam_uses(self) -> None:
        users = [*(technology.name for technology in self.technologies), *self.valves]
        seen = set()
        for row, use in enumerate(self.steam_uses):
            at = ("steam_uses", row)
            require_known(use.user, users, "technology or valve", (*at, "user"))
            require_known(use.inlet, self.headers, "header", (*at, "inlet"))
            if use.outlet is not None:
                require_known(use.outlet, self.headers, "header", (*at, "outlet"))
                if self.headers.index(use.outlet) <= self.headers.index(use.inlet):
                    problem = f'steam cannot flow from "{use.inlet}" up to "{use.outlet}".'
                    raise InputError(problem, "List the headers from the highest pressure down.", (*at, "outlet"))
            if use.user in self.valves and use.output:
                problem = f'the valve "{use.user}" cannot have an output.'
                raise InputError(problem, "Make it a technology.", (*at, "output"))
            for end in (("from", use.inlet), ("to", use.outlet)):
                if end[1] is not None and (use.user, end) in seen:
                    problem = f'"{use.user}" has two flows {end[0]} "{end[1]}".'
                    raise InputError(problem, "Keep one, or split the equipment in two.", at)
                seen.add((use.user, end))

    def _check_demand(self) -> None:
        for technology in self.technologies:
            if technology.operation == "district_heat" and not self.heat_demand:
                problem = f'"{technology.name}" delivers district heat, but there is no demand for it.'
                raise InputError(problem, 'Add "heat_demand".', ("heat_demand",))
        if (hours := sum(step.hours for step in self.heat_demand)) > 8784.5:
            problem = f"the steps last {hours:,.0f} h, which is more than a year."
            raise InputError(problem, "Shorten them.", ("heat_demand",))
        if isinstance(self.demand_factor, list) and len(self.demand_factor) != self.stages:
            problem = f"there are {len(self.demand_factor)} values for {self.stages} stages."
            raise InputError(problem, "Give one value, or one for each stage.", ("demand_factor",))

    def _check_changes(self) -> None:
        measures = [measure.name for measure in self.measures]
        for row, change in enumerate(self.changes):
            at = ("changes", row)
            require_known(change.item, [*measures, *(t.name for t in self.technologies)], "investment", (*at, "item"))
            self._require_stage(change.first_stage, (*at, "first_stage"))
            if (change.last_stage or change.first_stage) < change.first_stage:
                raise InputError("the last stage is before the first.", "Swap them.", (*at, "last_stage"))
            _require_all(change.savings or {}, self.headers, "header", (*at, "savings"))
            for key in ("free_output", "operating_cost") if change.item in measures else ("cost", "savings"):
                if getattr(change, key) is not None:
                    remedy = "Change cost or savings for a measure, free_output or operating_cost for a technology."
                    raise InputError(f'"{key}" does not apply to "{change.item}".', remedy, (*at, key))

    def _require_stage(self, stage: int, at: KeyPath) -> None:
        if stage > self.stages:
            raise InputError(f"there are only {self.stages} stages.", "Give an earlier stage.", at)


def _require_all(names: Iterable[str], known: list[str], what: str, at: KeyPath) -> None:
    for name in names:
        require_known(name, known, what, at)
