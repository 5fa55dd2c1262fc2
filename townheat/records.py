"""The parts of a result. Money is per year unless it is CAPEX; heat is in MW, or MWh a year.

Where the years differ, a yearly figure is levelised: the mean over the years, weighted by their discount factors.
"""

from typing import Any

from pydantic import Field

from heatloom_core.csv_text import csv_text
from heatloom_core.result import Record
from townheat.names import LINK_PARTS

_LINK_HEADINGS = {
    "delivered": "delivered by the pipeline (MW)",
    "loss": "pipeline loss (MW)",
    "kept_warm": "pipeline loss covered by the town (MW)",
    "pumping": "pumping power (MW)",
    "heat_pump_power": "site heat pump power (MW)",
    "flow": "water flow (MW/K)",
    "warmed": "water after exchangers (C)",
    "lifted": "water after heat pump (C)",
    "outlet": "water leaving the site (C)",
    "cooling": "cooling on the way (K)",
}


class CapexRange(Record):
    """An estimate with its accuracy."""

    low: float
    expected: float
    high: float

    @property
    def accuracy_class(self) -> int:
        """AACE International's: 5 is a screening with no design, and 3 a budget on quotations."""
        spread = self.high / self.low if self.low else 1.0
        if spread <= 1.7:
            return 3
        return 4 if spread <= 2.2 else 5


class CapexLine(CapexRange):
    """A line of the CAPEX estimate."""

    kind: str
    """Such as `equipment`, `site works and tie-ins` or `engineering`."""
    origin: str
    """`quoted` by the case, or `printed`, `calibrated` or `assumed` in the catalogue."""
    source: str


class Built(Record):
    """An investment of a plan. A pipeline's pipes and its station are one."""

    name: str
    owner: str
    """`site`, `town`, or a third owner's name."""
    size: float
    unit: str
    investment: float
    life: float
    annuity: float
    upkeep: float
    """Fixed O&M."""
    year: int = 0
    """It is built at the start of this year of the horizon, counted from 0."""
    share: float = 1.0
    """The weight in a levelised cost of the years in which it stands."""
    lines: list[CapexLine] = Field(default_factory=list)

    @property
    def in_link(self) -> bool:
        return self.name in LINK_PARTS

    @property
    def levelised(self) -> float:
        """Annuity and fixed O&M."""
        return self.share * (self.annuity + self.upkeep)


class PipelineUse(Record):
    """The chosen pipe. The highest figures are for both pipes at the year's highest flow."""

    dn: int
    length: float
    """In km."""
    heat_loss: float
    pumping: float
    """MWh of electricity."""
    highest_flow: float
    """In kg/s."""
    highest_velocity: float
    highest_pressure_drop: float
    """In bar."""
    temperature_drop: float
    """Kelvins that the supply cools on its way, at the mean flow."""
    lines: int = 1
    """The pairs of pipes that lie side by side."""
    boosters: int = 0
    """Pumping stations on the way, for each line."""


class PlanYear(Record):
    """One year of a plan."""

    year: int
    """In the calendar, or counted from 1 if the case has no `first_year`."""
    cost: float
    """Of all parties, with the annuities of all that stands."""
    capex: float
    """Of what is built at its start."""
    demand: float
    delivered: float
    heat: dict[str, float]
    co2: float
    waste_share: float
    renewable_share: float


class Plan(Record):
    """What is built, and how it is run."""

    cost: float
    """Of all parties, with annuities."""
    built: list[Built]
    running: dict[str, dict[str, float]]
    """Each party's variable costs, by item."""
    heat: dict[str, float]
    """By the plant or part that gives it. The site's is counted at the site."""
    delivered: float
    """What arrives from the site."""
    link_cost: float
    """The yearly cost of the site's equipment, its running and the pipeline, whoever owns them."""
    electricity: float
    """MWh bought, less MWh sold."""
    co2: float
    """Tonnes, of the fuels and of the power bought less the power sold."""
    waste_share: float
    renewable_share: float
    pipeline: PipelineUse | None = None
    years: list[PlanYear] = Field(default_factory=list)

    def investment(self, owner: str | None = None) -> float:
        """Of all stages, at today's prices."""
        return sum(item.investment for item in self.built if owner in (None, item.owner))

    def cost_of(self, owner: str) -> float:
        """Before any payment for heat."""
        capital = sum(item.levelised for item in self.built if item.owner == owner)
        return capital + sum(self.running.get(owner, {}).values())

    def size(self, name: str) -> float:
        """Of all stages."""
        return sum((item.size for item in self.built if item.name == name), 0.0)

    def link_investment(self) -> CapexRange:
        """The lines' ranges add up, since an estimate that is low in one line tends to be low in all."""
        lines = [line for item in self.built if item.in_link for line in item.lines]
        return CapexRange(**{end: sum(getattr(line, end) for line in lines) for end in CapexRange.model_fields})


class Hours(Record):
    """Every step of a plan's first year of delivery, in MW, MWh and °C."""

    step: float
    times: list[str] | None
    demand: list[float]
    supply_temperature: list[float]
    return_temperature: list[float]
    outdoor_temperature: list[float] | None
    electricity_price: list[float]
    plants: dict[str, list[float]]
    charges: dict[str, list[float]]
    """Into each store; negative out of it."""
    levels: dict[str, list[float]]
    """At the step's end."""
    site: dict[str, list[float]] = Field(default_factory=dict)
    """What each of the site's parts gives the water."""
    steam_heaters: dict[str, list[float]] = Field(default_factory=dict)
    link: dict[str, list[float]] = Field(default_factory=dict)
    """`delivered`, `loss`, `pumping`, `heat_pump_power`, the water's `flow` in MW/K, and its temperatures: `warmed` by
    the exchangers, `lifted` by the heat pump, and at the site's `outlet`. `kept_warm` is the loss that the town
    covers, and `cooling` the kelvins that the water loses on the way."""
    on: dict[str, list[float]] = Field(default_factory=dict)
    """1 while a plant with a least load is on."""
    store_temperature: list[float] | None = None
    """Of the stores' water before the step, all of it mixed. None where the supply temperature never changes."""
    year: int | None = None
    """Which year of the horizon this is, if they differ."""

    def as_csv(self) -> str:
        """No heading starts with a user's name, so none is taken for a formula."""
        columns: dict[str, Any] = {
            "time" if self.times else "hour": self.times or [1 + n * self.step for n in range(len(self.demand))],
            "demand (MW)": self.demand,
            "outdoor temperature (C)": self.outdoor_temperature,
            "supply temperature (C)": self.supply_temperature,
            "return temperature (C)": self.return_temperature,
            "electricity price (per MWh)": self.electricity_price,
        }
        columns |= {f"from {name} (MW)": flow for name, flow in self.plants.items()}
        columns |= {f"state of {name} (1 is on)": on for name, on in self.on.items()}
        columns["stored water (C)"] = self.store_temperature
        for name, level in self.levels.items():
            columns |= {f"into {name} (MW)": self.charges[name], f"level of {name} (MWh)": level}
        columns |= {f"at the site from {name} (MW)": flow for name, flow in self.site.items()}
        columns |= {f"steam through {name} (MW)": flow for name, flow in self.steam_heaters.items()}
        columns |= {_LINK_HEADINGS[key]: values for key, values in self.link.items()}
        columns = {heading: values for heading, values in columns.items() if values is not None}
        return csv_text([columns, *zip(*columns.values(), strict=True)])


class PriceRange(Record):
    """Per MWh delivered. There is no ceiling if the town cannot do without the site."""

    floor: float
    ceiling: float | None
    even: float | None
    """Splits the gain evenly."""


class Party(Record):
    """One party's real money before tax at the heat price, against the town's best plan without the site."""

    name: str
    investment: float
    """Today, less what the alternative would take."""
    gain: float
    """After annuities."""
    npv: float
    """At its hurdle rate."""
    irr: float | None
    payback: float | None
    investments: list[float]
    """By year from today, with renewals. The last is less the value of the life that is left."""
    operation: float
    """The yearly change in variable costs, fixed O&M and payments, as an income."""
    operations: list[float] | None = None
    """The same, year by year."""

    @property
    def cash_flows(self) -> list[float]:
        operations = self.operations or [self.operation] * (len(self.investments) - 1)
        return [income - paid for income, paid in zip([0.0, *operations], self.investments, strict=True)]


class RecommendedTariff(Record):
    """Two parts for the first year of delivery, which together cost the town what the case's own prices would."""

    energy_prices: list[float]
    """Per MWh, from January on. They follow the seller's variable cost."""
    capacity_fee: float
    heat_taken: float
    loss: float
    """What all parties together lose a year against the joint optimum."""


class Sale(Record):
    """The first year of delivery, when the town dispatches its plants for itself at the heat price."""

    heat_planned: float
    """In the joint optimum."""
    heat_taken: float
    loss: float
    """What all parties together lose a year against the joint optimum."""
    recommended: RecommendedTariff | None = None


class Emissions(Record):
    """Tonnes of CO2 a year."""

    today: float | None
    alternative: float | None
    plan: float


class Reserve(Record):
    """The town on its own, with the plan's plants and stores, in the worst year."""

    hours_short: float
    largest_shortfall: float
    energy_short: float


class Option(Record):
    """What a candidate adds a year, with all else chosen afresh. A rejected one is tried at `size` or more."""

    name: str
    built: bool
    size: float
    unit: str
    adds: float | None
    """None if the load cannot be met without it."""


class Swing(Record):
    """The project's yearly gain at both ends of one range."""

    item: str
    low: float
    high: float
    gain_at_low: float
    gain_at_high: float


class Risk(Record):
    """With the plan, the alternative and the heat price held, and each run at its best."""

    swings: list[Swing]
    """The most harmful first."""
    chance_of_loss: float
    chances: dict[str, float]
    """For each party, that it misses its hurdle rate."""
    gains: list[float]
    """The project's yearly gain at every fifth percentile, from 0 to 100."""
    closure: float = 0.0
    """The chance in each year that the site closes, as it was counted."""
    left_out: list[Swing] = Field(default_factory=list)
    """Prices that the case does not give, from 0 to a usual amount. They are no part of the chances."""


class Analyses(Record):
    """What a board asks next."""

    options: list[Option]
    longest_distance: float | None
    """The km up to which a pipeline pays; 0 if none does. None without a `length`."""
    years_to_stay: float | None
    """Until the gain has paid for all that would be stranded if the site then left."""
    risk: Risk | None
    years_to_repay: dict[str, float | None] = Field(default_factory=dict)
    """For each owner of the link: until its own gain has paid for its own part. None if it never does."""


class Representation(Record):
    """The mean years that stood for all in the sizing."""

    count: int
    error: float
    """Their cost for the plan over that of all the years, less 1."""
