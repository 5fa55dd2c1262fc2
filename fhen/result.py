"""A synthesised network, with what is known of its quality."""

from typing import Literal

from pydantic import Field

from fhen.case import NetworkCase
from fhen.network import Network
from heatloom_core.errors import InfeasibleError
from heatloom_core.result import Record, Result

GREATEST_INDEX = 3.0
_CAUSES = {"area": "lacks area", "approach": "is at its least approach", "no duty": "has no duty left to give up"}


class EnergyTarget(Record):
    """The least heating and cooling in one period, in kW, at the case's minimum approach."""

    hot: float
    cold: float
    pinch: list[float]
    """Halfway between the hot and the cold streams' pinch temperatures."""


class Failure(Record):
    """Why a network cannot serve an operating point."""

    stream: str
    """The stream that misses its target."""
    shortfall: float
    """By how many kW."""
    unit: str | None
    limit: str | None
    """`area`, `approach`, or `no duty` where the unit is idle and would have to work backwards."""

    @property
    def cause(self) -> str:
        """Such as ": E1 lacks area", to end a sentence. It is empty if no unit is to blame."""
        return f": {self.unit} {_CAUSES[self.limit]}" if self.limit else ""

    def __str__(self) -> str:
        return f"{self.stream} misses its target{self.cause}"


class Flexibility(Record):
    """At an index of 1 the network serves exactly the stated ranges. The search stops at 3."""

    index: float
    limiting_point: dict[str, float] | None
    """The values, keyed like `H1.t_in`, at which it first fails."""
    limiting_unit: str | None
    failure: Failure | None


class Miss(Failure):
    """A stream that a rated network does not bring to its target in one of the case's periods."""

    period: str
    reached: float
    target: float


class Replayed(Record):
    """The lists have one value in kW for each step. Steps are numbered from 1."""

    hours: list[float]
    recovered: list[float]
    heating: list[float]
    cooling: list[float]
    shortfall: list[float]
    failed_steps: list[int]
    worst_step: int | None
    worst_failure: Failure | None
    utility_cost: float
    """Per year, taking the replay for the whole of the network's year."""

    def energy(self, key: str) -> float:
        """MWh of `recovered`, `heating`, `cooling` or `shortfall` over the replay."""
        return float(sum(hours * heat for hours, heat in zip(self.hours, getattr(self, key), strict=True))) / 1e3


class Work(Record):
    """One piece of work in a retrofit. A unit that is left `idle` costs nothing and is no change."""

    action: Literal["build", "enlarge", "move", "split", "idle", "repipe", "bypass", "clean", "heat pump"]
    unit: str | None = None
    stream: str | None = None
    """Where a move or a split is made, or the stream that a unit is repiped to."""
    area: float = 0.0
    """What is built or added."""
    shells: int = 0
    """Those that are added in series."""
    investment: float = 0.0
    om_cost: float = 0.0
    """Per year: of cleaning, or a heat pump's O&M."""


class Plan(Record):
    """A network against today's."""

    changes: int
    """New units and heat pumps, moves, repipings and new splits."""
    investment: float
    saving: float
    """In utilities, per year."""
    payback: float | None
    """In years: the investment over the `net_saving`. None if nothing is saved."""
    work: list[Work]
    om_cost: float = 0.0
    """Per year, of cleaning units and of the O&M of heat pumps."""

    @property
    def net_saving(self) -> float:
        return self.saving - self.om_cost


class Increment(Record):
    """What a plan adds to the best one with fewer changes."""

    changes: int
    investment: float
    saving: float
    """Per year, after O&M."""
    payback: float | None
    """In years. None unless it both costs and saves more."""


class Step(Plan):
    """The best plan found with at most `max_changes` changes."""

    max_changes: int
    tac: float
    network: Network
    further: Increment | None = None
    """None for the first plan, and for one that is the same as the plan before it."""


class Reading(Record):
    """A measurement, or a figure of the stream table, before and after the reconciliation."""

    of: str
    """The unit or the stream."""
    quantity: Literal["hot_in", "hot_out", "cold_in", "cold_out", "duty", "flow", "supply", "target", "phase change"]
    """A stream's `flow` and its `phase change` are shares of the stream table's."""
    period: str
    """Or the part of a log."""
    given: float
    reconciled: float
    accuracy: float
    suspect: bool = False
    """Whether it is false, or is one of several that cannot be true together."""

    @property
    def quantity_name(self) -> str:
        return self.quantity.replace("_in", " inlet").replace("_out", " outlet").replace("supply", "supply temperature")

    def shown_in(self, degree: str) -> tuple[float, str]:
        """The factor for its values, and their unit then."""
        if self.quantity == "duty":
            return 1.0, "kW"
        if self.quantity in ("flow", "phase change"):
            return 100.0, "% of the stream table's"
        return 1.0, degree


class Fouling(Record):
    """What the readings say of one unit. Coefficients are in kW/m²K."""

    unit: str
    U: float
    error: float
    """The standard deviation of U, as a share of it."""
    at_least: bool
    """True if the unit holds its stream at a target. It may then be throttled, so its U may be higher."""
    clean_U: float
    fouling: float | None
    """1/U - 1/clean_U, in m²K/kW. None if U is known only `at_least`."""
    by_period: dict[str, float]
    """The U that each period, or each part of a log, gives alone."""


class Reconciliation(Record):
    readings: list[Reading]
    units: list[Fouling]


class RetrofitPlan(Plan):
    """The plan of the result's network, and what it is measured against."""

    today_cost: float
    """Of today's utilities, per year."""
    today: Network
    today_misses: list[Miss]
    across_pinch: dict[str, float]
    """By today's unit, the mean kW that it carries across the pinch, heats below it or cools above it."""
    steps: list[Step]
    min_gain: float = 0.0
    """Per year: what each further change had to take off the total annual cost."""
    forgone_gain: float = 0.0
    """Per year: what the cheapest plan found would gain on this one, with changes that gain less than `min_gain`."""
    reconciliation: Reconciliation | None = None
    """If the existing units have readings."""


class LowerBound(Record):
    """No network for the case costs less than `total` a year. The next three add up to it."""

    total: float
    utilities: float
    """At the least utility that the heat cascade allows."""
    fixed: float
    """Of the `fewest_units`."""
    area: float
    """The least that area costs, together with any utility beyond the least that would save area."""
    fewest_units: int


class NetworkResult(Result):
    """`objective` is the total annual cost."""

    kind: Literal["hen"] = "hen"
    case: NetworkCase
    network: Network
    targets: list[EnergyTarget]
    """The pinch targets of each period."""
    alternatives: list[Network] = Field(default_factory=list)
    """The best networks found with other numbers of units. They serve the periods and the added points."""
    flexibility: Flexibility | None = None
    replay: Replayed | None = None
    added_points: list[dict[str, float]] = Field(default_factory=list)
    """Operating points that an earlier design failed at. They helped to size the units."""
    bound_scope: str | None = None
    """The networks for which `bound` holds."""
    repeatable: bool = True
    """False if a time limit ended the search, so that the same seed may give another answer."""
    retrofit: RetrofitPlan | None = None
    misses: list[Miss] = Field(default_factory=list)
    """Where a given network falls short, the worst first."""
    lower_bound: LowerBound | None = None
    """It holds for all networks. It is also the `bound`, unless SCIP has proved a higher one for `bound_scope`."""

    def decisions(self) -> list[str]:
        labels = {f"{unit.hot} to {unit.cold}" for unit in self.network.units}
        labels |= {f"{pump.name} from {pump.hot} to {pump.cold}" for pump in self.network.heat_pumps}
        for item in self.retrofit.work if self.retrofit else []:
            if item.action not in ("build", "heat pump"):
                names = [name for name in (item.unit, item.stream) if name]
                labels.add(f"{item.action} {' on '.join(names)}")
        return sorted(labels)


class ShortfallError(InfeasibleError):
    """A given network misses a target. `result` is its rating all the same, with the temperatures reached."""

    code = "network_falls_short"

    def __init__(self, message: str, result: NetworkResult | None = None) -> None:
        super().__init__(message)
        self.result = result
