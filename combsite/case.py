"""A site's streams, utilities, zones and costs."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from combsite import streams
from combsite.streams import Coefficient, CostLaw, Difference, StreamCase, Temperature, idle_sides, require_possible
from heatloom_core.errors import InputError, require_known, require_unique, within
from heatloom_core.finance import Annuity
from heatloom_core.schema import CaseModel, Efficiency, Idle, Money, Name, Rows, Share, in_period
from heatloom_core.units import Unit

DEFAULT_APPROACH = 10.0
DEFAULT_FILM = 1.0
DEFAULT_ZONE = "process"
OTHER_HEATING = "other heating"
OTHER_COOLING = "other cooling"

PerKilowatt = Annotated[float, Field(ge=0), Unit("money/kW")]


class Stream(streams.Stream):
    """A process stream. It is hot if it is to be cooled."""

    zone: Annotated[str, BeforeValidator(lambda zone: DEFAULT_ZONE if zone in ("", None) else zone)] = DEFAULT_ZONE
    """The process or plant that it belongs to."""
    if TYPE_CHECKING:  # as `TargetCase.plain` leaves it
        t_in: float
        t_out: float

    @property
    def load(self) -> float:
        """kW from supply to target."""
        return self.heat()


class Utility(streams.Utility):
    """Heating, cooling, or a main that carries heat between zones."""

    if TYPE_CHECKING:  # as `TargetCase.plain` leaves it
        cost: float | None


class Zone(CaseModel):
    """Where a process stands and how it runs. Any two zones with coordinates may be linked."""

    name: Name
    """As in the streams' `zone`."""
    x: Annotated[float, Unit("m")] | None = None
    """East on the site plan."""
    y: Annotated[float, Unit("m")] | None = None
    """North on the site plan."""
    linkable: bool = True
    """False forbids every link to or from it."""
    needs_backup: bool = False
    """True if it must run on while other processes stand still, so that each of its links needs backup."""
    downtime: Share = 0
    """The share of the year in which it stands still while the others run. It prices the use of backup."""

    @model_validator(mode="after")
    def _coordinates_come_in_pairs(self) -> Self:
        if (self.x is None) != (self.y is None):
            raise InputError("this is missing.", 'Give both "x" and "y".', ("x" if self.x is None else "y",))
        return self


class Link(CaseModel):
    """Heat straight from one process to another, in that direction."""

    source: Name
    """The zone that gives heat."""
    sink: Name
    """The zone that takes it."""
    distance: Annotated[float, Field(ge=0), Unit("m")] | None = None
    """The length of the route; from the zones' coordinates if left out."""
    forbidden: bool = False
    """True if it must not be built."""
    backup: bool | None = None
    """Whether it needs backup; as the zones say if left out."""


class LinkCost(CaseModel):
    """A link costs fixed + per_metre x length + (per_kw + per_kw_metre x length) x duty, besides its area."""

    fixed: Money = 0
    """Per link."""
    per_metre: Annotated[float, Field(ge=0), Unit("money/m")] = 0
    """Per metre of route."""
    per_kw: PerKilowatt = 0
    """Per kW carried."""
    per_kw_metre: Annotated[float, Field(ge=0), Unit("money/kW m")] = 0
    """Per kW and metre, for the pipe's size."""
    backup_per_kw: PerKilowatt = 0
    """The standby heater and cooler of a link that needs backup."""


class Turbine(CaseModel):
    """A back-pressure turbine with an extraction at each steam main."""

    pressure: Annotated[float, Field(ge=0.1, le=350), Unit("bar")] | None = None
    """Live steam; that of the hottest steam main if left out."""
    temperature: Temperature | None = None
    """Live steam; saturated if left out."""
    efficiency: Efficiency = 0.75
    """Isentropic, in each stage."""
    generator_efficiency: Efficiency = 0.97
    """Electricity over shaft work."""


class HeatPump(CaseModel):
    """A compression heat pump that lifts waste heat to the district heating network's supply temperature."""

    carnot_efficiency: Efficiency = 0.5
    """Its COP as a share of Carnot's."""
    min_cop: Annotated[float, Field(gt=1, le=20), Unit("")] = 2.5
    """It takes no heat so cold that the COP falls below this."""
    approach: Annotated[float, Field(gt=0, le=50), Unit("K")] = 5
    """It condenses this far above the supply temperature. Half of it is the evaporator's `dt_cont`."""


class District(CaseModel):
    """A district heating network that could take the site's waste heat."""

    t_supply: Temperature
    """To the town."""
    t_return: Temperature
    """From the town."""
    demand: Annotated[float, Field(gt=0), Unit("kW")] | None = None
    """The network's whole load. With it, warming the return water part of the way counts too."""
    dt_cont: Difference | None = None
    """Its own part of the approach; half of `min_approach` if left out."""
    heat_pump: HeatPump = HeatPump()
    """The heat pump to be weighed."""

    @model_validator(mode="after")
    def _supply_is_hotter(self) -> Self:
        if self.t_supply <= self.t_return:
            raise InputError("the supply is no hotter than the return.", "Swap or correct them.", ("t_supply",))
        return self


class TargetCase(StreamCase):
    """Find a site's heat targets, and the recovery and links that pay."""

    kind: Literal["target"] = "target"
    streams: Rows[Stream] = Field(min_length=1)
    """The process streams."""
    utilities: Rows[Utility] = Field(default_factory=list)
    """Heating, cooling and mains. What they cannot reach is reported as other heating or other cooling."""
    min_approach: Difference | None = None
    """The least temperature difference between streams that have no `dt_cont`; 10 K if left out."""
    h: Coefficient | None = None
    """The film coefficient of streams and utilities that have none; 1 kW/m²K if left out."""
    U: Coefficient | None = None
    """The overall coefficient of every match. It overrides the film coefficients."""
    exchanger_cost: CostLaw | None = None
    """What a unit costs: per year, or as an investment if `annuity` is given. Without it, area is free."""
    annuity: Annuity | None = None
    """Turns the costs of units and links into yearly ones."""
    zones: Rows[Zone] = Field(default_factory=list)
    """Positions and running rules of any of the zones."""
    links: Rows[Link] = Field(default_factory=list)
    """Links that may or must not be built, besides those that the zones' coordinates allow."""
    link_cost: LinkCost | None = None
    """What a link costs: per year, or as an investment if `annuity` is given."""
    link_approach: Difference = 0
    """The extra approach of a link, as for a water loop between the two processes."""
    route_factor: Annotated[float, Field(ge=1, le=5), Unit("")] = 1
    """The length of a route over the straight distance between two zones."""
    optimise: bool | None = None
    """Whether to optimise the structure. If left out, that is done for up to 1,000 streams, or if there are links."""
    turbine: Turbine = Turbine()
    """For the cogeneration potential."""
    district: District | None = None
    """For the district heating potential."""

    @property
    def annuity_factor(self) -> float:
        return self.annuity.factor if self.annuity else 1.0

    @property
    def is_priced(self) -> bool:
        return any(utility.cost is not None for utility in self.utilities)

    @property
    def has_coefficients(self) -> bool:
        """Whether the case says enough, or asks for enough, to make an area target."""
        return bool(self.U or self.h or self.exchanger_cost) or any(stream.h for stream in self.streams)

    def shift(self, own: float | None) -> float:
        """A side's part of the approach, given its `dt_cont`."""
        if own is not None:
            return own
        if self.min_approach is None:
            return DEFAULT_APPROACH / 2
        return self.min_approach / 2

    def resistance(self, own: float | None, fouling: float | None = None) -> float:
        """A side's part of 1/U in m²K/kW, given its `h`."""
        film = 2 * self.U if self.U else own or self.h or DEFAULT_FILM
        return 1 / film + (fouling or 0.0)

    def plain(self) -> Self:
        """The case with the first value of every list by period, and each fluid as the rows of its segments."""
        rows: list[Stream] = []
        for index, row in enumerate(map(_in_first_period, self.streams)):
            if row.fluid:
                with within("streams", index):
                    rows += _segments(row, self.to_kelvin)
            else:
                rows.append(row)
        return self.model_copy(update={"streams": rows, "utilities": [*map(_in_first_period, self.utilities)]})

    def idle_inputs(self) -> Iterator[Idle]:
        yield from idle_sides(self.streams, self.utilities, self.U)
        if self.U:
            yield Idle('"U" overrides it', "h")
        if not (self.exchanger_cost or self.link_cost):
            yield Idle("neither units nor links have a cost", "annuity")
        if self.exchanger_cost and not self.exchanger_cost.area_coeff:
            yield Idle('there is no "area_coeff"', "area_exp", within=("exchanger_cost",))
        yield from self._idle_link_inputs()
        yield from self._idle_backup_inputs()
        if not any(utility.is_hot for utility in self.utilities):
            yield Idle("there is no steam main", "turbine")

    def _idle_link_inputs(self) -> Iterator[Idle]:
        link_keys = "link_cost", "link_approach", "route_factor"
        placed = sum(zone.x is not None for zone in self.zones) > 1
        if self.optimise is False:
            yield Idle('"optimise" is false', *link_keys, "links", "zones")
        elif not placed and all(link.forbidden for link in self.links):
            yield Idle('no "links" or coordinates allow a link', *link_keys)
        elif not placed:
            yield Idle("no two zones have coordinates", "route_factor")
        for row, link in enumerate(self.links):
            if link.forbidden:
                yield Idle("the link is forbidden", "distance", "backup", within=("links", row))

    def _idle_backup_inputs(self) -> Iterator[Idle]:
        if any(zone.needs_backup for zone in self.zones) or any(link.backup for link in self.links):
            return
        for row in range(len(self.zones)):
            yield Idle("no link needs backup", "downtime", within=("zones", row))
        if self.link_cost:
            yield Idle("no link needs backup", "backup_per_kw", within=("link_cost",))

    def zone_names(self) -> list[str]:
        """In order of first appearance."""
        return list(dict.fromkeys(stream.zone for stream in self.streams))

    @model_validator(mode="after")
    def _temperatures_exist(self) -> Self:
        require_possible(self.streams, self.utilities, self.to_kelvin)
        for part, key in (("turbine", "temperature"), ("district", "t_return")):
            if (value := getattr(getattr(self, part), key, None)) is not None and value <= -self.to_kelvin:
                raise InputError("this is at or below absolute zero.", "Check it and its unit.", (part, key))
        has_fluids = any(stream.fluid for stream in self.streams)
        rows = self.plain().streams if has_fluids else self.streams
        if not any(stream.load for stream in rows):
            raise InputError("no stream has any heat.", 'Give them a "cp" or a "duty" above 0.', ("streams",))
        return self

    @model_validator(mode="after")
    def _utilities_can_be_told_apart(self) -> Self:
        """A hot and a cold utility may share a name, as steam that is used and raised does."""
        taken = {(OTHER_HEATING, "hot"), (OTHER_COOLING, "cold")}
        for row, utility in enumerate(self.utilities):
            roles = {(utility.name, role) for role in ("hot", "cold") if utility.kind in (role, "both")}
            if roles & taken:
                raise InputError(f'the name "{utility.name}" is taken.', "Give it another.", ("utilities", row, "name"))
            taken |= roles
            if utility.is_hot and in_period(utility.cost or 0.0, 0) < 0:
                raise InputError("heating cannot earn money.", "Give a cost of 0 or more.", ("utilities", row, "cost"))
        return self

    @model_validator(mode="after")
    def _links_join_known_zones(self) -> Self:
        names = self.zone_names()
        seen = set()
        require_unique((zone.name for zone in self.zones), "zones")
        for row, zone in enumerate(self.zones):
            require_known(zone.name, names, "stream in a zone", ("zones", row, "name"))
        placed = {zone.name for zone in self.zones if zone.x is not None}
        for row, link in enumerate(self.links):
            for end in ("source", "sink"):
                require_known(getattr(link, end), names, "zone", ("links", row, end))
            if link.source == link.sink:
                raise InputError("a link joins two different zones.", "Name another.", ("links", row, "sink"))
            if (link.source, link.sink) in seen:
                raise InputError("an earlier row has this link too.", "Keep one of them.", ("links", row))
            seen.add((link.source, link.sink))
            if link.distance is None and not link.forbidden and not {link.source, link.sink} <= placed:
                remedy = 'Add it, or give both zones "x" and "y".'
                raise InputError("the link has no length.", remedy, ("links", row, "distance"))
        return self


def _in_first_period(row: Any) -> Any:
    update = {key: value[0] for key, value in vars(row).items() if isinstance(value, list)}
    return row.model_copy(update=update) if update else row


def _segments(row: Stream, to_kelvin: float) -> list[Stream]:
    """A fluid as rows with a duty. Only the last keeps a soft target."""
    without_fluid: dict[str, Any] = dict.fromkeys(("fluid", "flow", "pressure", "dew_point"))
    without_fluid["kind"] = "hot" if row.is_hot else "cold"
    pieces = row.pieces(to_kelvin)
    segments = []
    for number, (t_in, t_out, duty) in enumerate(pieces, 1):
        update = without_fluid | {"t_in": t_in, "t_out": t_out, "duty": duty}
        if number < len(pieces):
            update |= {"t_limit": None, "target": "exact"}
        segments.append(row.model_copy(update=update))
    return segments
