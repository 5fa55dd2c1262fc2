"""The parts of a district result. Money is yearly unless it is an investment, and emissions are t of CO2 a year."""

from typing import Literal

from pydantic import Field

from heatloom_core.result import Record
from millplan.district.inputs.settings import Scope

Verdict = Literal["agreed", "town pays more", "no price"]
MAJOR = 0.05
"""Two plans make different plants if either lacks a unit that takes this share of the other's investment."""
LEAST_DOUBT = 0.01
"""No choice is taken to be surer than this share of its saving."""


class Scenario(Record):
    """Values that replace the case's own."""

    name: str = "base"
    prices: dict[str, float] = Field(default_factory=dict)
    """Yearly mean prices, by resource."""
    emissions: dict[str, float] = Field(default_factory=dict)
    """Yearly mean indirect emission factors, by resource."""
    investments: dict[str, float] = Field(default_factory=dict)
    """Factors on the investment, by unit or tank."""
    banned: list[str] = Field(default_factory=list)
    """What may not be built."""


class Plan(Record):
    """What is built and how it runs. Each inner list has one rate per period."""

    sizes: dict[str, float]
    """Of what is built; what exists is left out."""
    loads: dict[str, list[float]]
    """Of the units that ever run."""
    trades: list[list[float]]
    """One row for each of the case's markets."""
    deliveries: list[list[float]]
    """One row for each of the case's exchanges."""
    charges: dict[str, list[float]]
    """Into each tank that is used; below zero it is drawn."""
    start_levels: dict[str, float]


class Emissions(Record):
    direct: float
    indirect: float
    total: float

    def of(self, scope: Scope) -> float:
        return float(getattr(self, scope))


class Appraisal(Record):
    """A plan at the case's own prices."""

    plan: Plan
    cost: float
    """The system's: annualised CAPEX, fixed and variable O&M, and purchases, less sales."""
    party_costs: dict[str, float]
    """By owner, before any internal payment."""
    investments: dict[str, float]
    """By unit or tank."""
    emissions: Emissions
    self_sufficiency: float | None
    """Of all services together."""
    services: dict[str, float]
    """The self-sufficiency of each service."""


class Deal(Record):
    """The internal prices that cost the town least within the other parties' limits."""

    payback_limit: float
    mill_change_limit: float
    market: dict[str, float] = Field(default_factory=dict)
    """Factors on market prices."""
    verdict: Verdict
    """`no price`: the limits cannot be met. `town pays more`: they can, but only above the town's fallback."""
    fallbacks: dict[str, float]
    """What each party would pay without the deal."""
    configuration: int | None = None
    prices: dict[str, float] = Field(default_factory=dict)
    """Only those at which something is delivered."""
    costs: dict[str, float] = Field(default_factory=dict)
    """By owner, with the internal payments."""
    payments: dict[str, float] = Field(default_factory=dict)
    """What each party pays the others, less what it receives."""
    payback: float | None = None
    """The operator's, if it invests."""

    def gain(self, owner: str) -> float | None:
        """Over the owner's fallback. None without prices."""
        return self.fallbacks[owner] - self.costs[owner] if self.costs else None


class Configuration(Appraisal):
    """One distinct answer of the MILP, compared with the non-integrated reference."""

    number: int
    robustness: float
    score: float
    """TOPSIS: 1 is best in every criterion and 0 worst."""
    rank: int
    cost_range: tuple[float, float]
    """The 5th and 95th percentile, over the samples, of its cost less the reference's."""
    avoidance_cost: float | None
    """Extra cost per t avoided, direct and indirect together. None if nothing is avoided."""
    break_even_tax: dict[Scope, float | None]
    """The tax per t of each scope at which it costs as much as the reference. Below zero it needs none."""
    deal: Deal
    """At the case's own limits."""


class Rival(Record):
    """The cheapest plan found with a plant that differs from the recommended one."""

    sizes: dict[str, float]
    investments: dict[str, float]
    emissions: Emissions
    verdict: Verdict
    extra_cost: float | None = None
    """Over the recommended plan. None if it was found only on the finer periods."""
    finer_extra_cost: float | None = None


class FinerCheck(Record):
    """The recommended units, sized and run again on more periods."""

    periods: int
    saving: float
    sizes: dict[str, float]
    verdict: Verdict
    town_gain: float | None


class Choice(Record):
    """What the recommendation was weighed against, the cheapest rival first."""

    rivals: list[Rival]
    finer: FinerCheck | None = None

    def doubt(self, saving: float) -> float:
        """The error of the periods, as it shows in the recommended plan's saving."""
        return max(LEAST_DOUBT * abs(saving), abs(self.finer.saving - saving) if self.finer else 0.0)

    def too_close(self, saving: float) -> list[Rival]:
        """The rivals that all accept, and that are behind by less than the doubt on either set of periods."""

        def margin(rival: Rival) -> float:
            return min(extra for extra in (rival.extra_cost, rival.finer_extra_cost) if extra is not None)

        return sorted((r for r in self.rivals if r.verdict == "agreed" and margin(r) <= self.doubt(saving)), key=margin)


class FrontPoint(Record):
    """Cost and emissions are those of the front's own sample."""

    configuration: int
    cost: float
    emissions: float
    emission_limit: float | None
    bound: float | None
    """No plan within the limit costs less."""
    status: Literal["optimal", "feasible"]


class Front(Record):
    scenario: Scenario
    reference_cost: float
    reference_emissions: float
    points: list[FrontPoint]


class EnergyFlow(Record):
    source: str
    target: str
    energy: float
    """MWh a year."""


class PeriodRecord(Record):
    name: str
    hours: float
    values: dict[str, float]
    """Each profile's value."""


class ProfileError(Record):
    """How far a profile is from its typical periods. Errors are root mean squares, as shares of its range."""

    profile: str
    in_time: float
    duration_curve: float
    peak: float
    peak_kept: float


class RegionOutcome(Record):
    """The studied configuration at every mill of a region."""

    name: str
    mills: float
    """The region's output, in mills like the case's."""
    extra_cost: float
    avoided: Emissions
    share_of_region: float | None
    avoidance_cost: float | None
