"""A `regopt` case with a heat recovery network."""

from collections.abc import Iterable
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from combsite import TargetCase
from fhen import NetworkCase
from fuelopt import FuelCase
from heatloom.study.cost_ranges import Equipment
from heatloom_core.errors import InputError, KeyPath, require_known
from heatloom_core.notice import Notice, notice
from heatloom_core.schema import CaseModel, Idle, Linked, Name, Rows, in_period
from heatloom_core.units import Unit
from regopt import RegoptCase, formula, idle
from regopt.case import FuelPrice
from regopt.prices import Gigawatthours

_CONDENSER_KELVIN = 303.15


class Sink(CaseModel):
    """A cold stream of the network whose flow the optimiser decides."""

    stream: Name
    """The network's stream. Its own `cp` is replaced."""
    cp: str
    """Its heat capacity flow in kW/K, as a formula."""
    first_cp: str | None = None
    """Not needed: the first flows follow from pinch targets. It has no effect."""
    recovered: str
    """The factor, in MW, that takes the heat recovered into this stream."""
    heated_by: dict[str, str | None] | None = None
    """The hot utilities that may finish the stream, each with the option it needs or null. Default: all."""


class Recovery(CaseModel):
    """How the network and the plant are joined."""

    option: str
    """The option that stands for the network. The study adds the exchangers' cost to its own."""
    considered_with: list[str] = Field(default_factory=list)
    """A network is designed only if one of these options pays without it. If empty, it is always designed."""
    network: Linked[NetworkCase]
    """Streams, utilities and costs. The periods are the study's, and the plant prices the sinks' steam."""
    sinks: Rows[Sink] = Field(min_length=1)
    """The streams whose flows are iterated."""
    tolerance: Annotated[float, Field(gt=0, le=0.2), Unit("")] = 0.005
    """The flows agree when none changes by more than this share of its stream's largest."""
    max_iterations: int = Field(default=8, ge=1, le=100)
    """The most networks to design for each start."""
    solver: Literal["search", "scip"] = "search"
    """`scip` follows each search with the stage-wise MINLP, which is slower and may bound the network's cost."""

    @property
    def sink_names(self) -> list[str]:
        return [sink.stream for sink in self.sinks]

    def heaters_of(self, sink: Sink) -> dict[str, str | None]:
        """The hot utilities that may finish a sink, each with the option that it needs."""
        if sink.heated_by is not None:
            return sink.heated_by
        return dict.fromkeys(utility.name for utility in self.network.supplies() if utility.is_hot)

    def idle_inputs(self) -> Iterable[Idle]:
        for row in range(len(self.sinks)):
            yield Idle("the first flows follow from pinch targets", "first_cp", within=("sinks", row))
        yield Idle(
            "a study counts heaters and coolers as the plant's", "heater_cost", "cooler_cost", within=("network",)
        )
        yield Idle("a study designs one network", "alternatives", within=("network",))
        if not self._heats_others():
            for row, utility in enumerate(self.network.utilities):
                if utility.kind == "hot":
                    yield Idle("the plant itself prices its steam", "cost", within=("network", "utilities", row))

    def moot_notices(self) -> Iterable[Notice]:
        """The study sets the network's periods and prices. Each case that it designs for has its own notices."""
        return [each.within("network") for each in self.network.notices()]

    def notices(self) -> Iterable[Notice]:
        counted = [utility for utility in self.network.utilities if self._heats_others() or not utility.is_hot]
        if unpriced := [utility.name for utility in counted if utility.cost is None]:
            yield notice(
                "saved_utility_without_cost",
                'There is no "cost" for {utilities:quoted}, so the profit may miss what the network saves of it.',
                ("network", "utilities"),
                utilities=unpriced,
            )

    def _heats_others(self) -> bool:
        return any(not stream.is_hot and stream.name not in self.sink_names for stream in self.network.streams)

    def cooling_water(self, period: int) -> float | None:
        """Per kW and year: the cheapest cold utility that is cold enough for a condenser, or else the coldest."""
        row = min(period, len(self.network.periods) - 1)
        offers = []
        for utility in self.network.supplies():
            price = in_period(utility.cost, row)
            if not utility.is_hot and price >= 0:
                kelvin = in_period(utility.t_in, row) + self.network.to_kelvin
                offers.append((max(_CONDENSER_KELVIN, kelvin), price))
        return min(offers)[1] if offers else None


class Site(CaseModel):
    """Takes the base case from site targeting."""

    case: Linked[TargetCase]
    """A `target` case."""
    steam_users: dict[str, str] = Field(default_factory=dict)
    """For each of the site's mains, the plant's process user that draws its heat. That replaces a stated flow."""
    hot_streams: bool = True
    """Whether the hot streams that the site leaves to cooling join the recovery network."""


class FuelSupply(CaseModel):
    """Takes the fuel's price from a region's supply curve, at the study's own fuel use."""

    case: Linked[FuelCase]
    """A `fuel` case."""
    plant: Name
    """The plant of that case whose curve applies."""
    other_use: Gigawatthours = 0
    """Fuel that it burns in a year outside the study's periods."""


class StudyCase(RegoptCase):
    """What to build in the steam plant, and with which heat recovery network."""

    kind: Literal["study"] = "study"  # type: ignore[assignment]
    fuel_price: FuelPrice | None = None  # type: ignore[assignment]
    """One price, or a curve against the yearly use. Give this or `fuel_supply`."""
    fuel_supply: FuelSupply | None = None
    """The region that the fuel comes from."""
    site: Site | None = None
    """The processes that the plant serves."""
    recovery: Recovery | None = None
    """The heat recovery network. Without one the study is a single REGOPT run."""
    price_chart: bool = True
    """Whether the report shows the best plan at other price ratios too. A sweep leaves this out."""
    equipment: dict[str, Equipment] = Field(default_factory=dict)
    """What each option is, such as `{new_turbine: steam turbine}`. Its CAPEX per size is then checked against the usual
    range for that equipment. `other` is not checked."""
    cost_basis: str = "the case's own costs"
    """Whose costs the options have, such as "the supplier's quote". The headline says it if one is far from usual."""

    @property
    def joint(self) -> Recovery:
        """`recovery`, for code that runs only where there is one."""
        assert self.recovery is not None
        return self.recovery

    def total_hours(self) -> float:
        """The hours of all periods. They are the network's year."""
        return sum(period.hours for period in self.operating_periods())

    def cooling_prices(self) -> list[float] | None:
        """Per MWh. Without a price of its own, the plant pays that of the network's cooling water."""
        if self.cooling_price is not None or self.recovery is None or self.recovery.cooling_water(0) is None:
            return super().cooling_prices()
        prices = []
        for row, period in enumerate(self.operating_periods()):
            water = 1e3 * (self.recovery.cooling_water(row) or 0.0) / self.total_hours()
            prices.append(water if period.cooling_price is None else period.cooling_price)
        return prices

    def idle_inputs(self) -> Iterable[Idle]:
        if (recovery := self.recovery) is None:
            yield Idle("there is no recovery network", "hot_streams", within=("site",))
            yield from idle.idle_inputs(self)
            return
        options = [option for sink in recovery.sinks for option in recovery.heaters_of(sink).values() if option]
        names = [recovery.option, *options, *(sink.recovered for sink in recovery.sinks)]
        yield from idle.idle_inputs(self, [sink.cp for sink in recovery.sinks], names)
        for row in range(len(recovery.network.periods)):
            yield Idle("the study's hours count", "weight", within=("recovery", "network", "periods", row))
        if not self.periods:
            yield Idle("the network is replayed over the study's own load", "replay", within=("recovery", "network"))

    def notices(self) -> Iterable[Notice]:
        if self.recovery is None:
            return
        network = self.recovery.network
        streams = {stream.name for stream in network.streams}
        if units := [unit.name for unit in network.existing if {unit.hot, unit.cold} <= streams]:
            yield notice(
                "existing_recovery_taken_as_idle",
                "The profit takes {units:listing} to be idle today. Leave out any heat that is recovered already.",
                ("recovery", "network", "existing"),
                units=units,
            )
        is_simulated = self.plant is not None and self.experiments.runs is None
        if not is_simulated and self.trade.cooling is None and any(self.cooling_prices() or ()):
            yield notice(
                "plant_cooling_unknown",
                "The cooling that the network saves is counted, but what the plant itself cools away is not known. "
                'Give it as "trade.cooling", or as 0.',
                ("trade", "cooling"),
            )

    @model_validator(mode="after")
    def _equipment_names_options(self) -> Self:
        for option in self.equipment:
            require_known(option, self.options, "option", ("equipment", option))
        return self

    @model_validator(mode="after")
    def _fuel_has_one_price(self) -> Self:
        if (self.fuel_price is None) == (self.fuel_supply is None):
            remedy = 'Give either "fuel_price" or "fuel_supply".'
            raise InputError("the fuel's price must be given in one way.", remedy, ("fuel_price",))
        if supply := self.fuel_supply:
            require_known(supply.plant, (plant.name for plant in supply.case.plants), "plant", ("fuel_supply", "plant"))
            if supply.case.currency != self.currency:
                at = ("fuel_supply", "case", "currency")
                raise InputError(f"the study's currency is {self.currency}.", "Give the fuel case the same.", at)
        return self

    @model_validator(mode="after")
    def _site_fits_the_plant(self) -> Self:
        if self.site is None:
            return self
        components = self.plant.components if self.plant else {}
        users = [name for name, component in components.items() if component.type == "process_user"]
        mains = [utility.name for utility in self.site.case.utilities]
        for main, user in self.site.steam_users.items():
            at = ("site", "steam_users", main)
            require_known(main, mains, "main", at)
            require_known(user, users, "further process_user in the plant called", at)
            users.remove(user)
        return self

    @model_validator(mode="after")
    def _recovery_fits_the_plant(self) -> Self:
        if self.recovery is None:
            return self
        recovery = self.recovery
        network = recovery.network
        require_known(recovery.option, self.options, "option", ("recovery", "option"))
        for name in recovery.considered_with:
            require_known(name, self.options, "option", ("recovery", "considered_with"))
        if len(network.periods) not in (1, len(self.operating_periods())):
            raise InputError(
                f"the network has {len(network.periods)} periods and the study {len(self.operating_periods())}.",
                "Leave the network's periods out.",
                ("recovery", "network", "periods"),
            )
        if network.retrofit:
            remedy = "Run the retrofit as a case of kind hen, and give the study the streams that are left."
            raise InputError("a study designs new exchangers.", remedy, ("recovery", "network", "retrofit"))
        if network.currency != self.currency:
            problem = f"the study's currency is {self.currency}."
            raise InputError(problem, "Give the network the same.", ("recovery", "network", "currency"))
        for row, sink in enumerate(recovery.sinks):
            at = ("recovery", "sinks", row)
            _check_sink_stream(network, sink, recovery.sink_names[:row], at)
            self._check_sink_flows(sink, at)
            self._check_sink_heaters(sink, at)
        return self

    def _check_sink_flows(self, sink: Sink, at: KeyPath) -> None:
        require_known(sink.recovered, self.factors, "factor", (*at, "recovered"))
        factor = self.factors[sink.recovered]
        if factor.needs != self.joint.option or factor.low or factor.today:
            raise InputError(
                "recovered heat starts at 0 and needs the network.",
                f'Give it "low: 0" and "needs: {self.joint.option}".',
                ("factors", sink.recovered),
            )
        for key, text in (("cp", sink.cp), ("first_cp", sink.first_cp or sink.cp)):
            formula.check(text, self.formula_names(), self.options, (*at, key))

    def _check_sink_heaters(self, sink: Sink, at: KeyPath) -> None:
        hot_utilities = [utility.name for utility in self.joint.network.utilities if utility.is_hot]
        for utility, option in (sink.heated_by or {}).items():
            require_known(utility, hot_utilities, "hot utility", (*at, "heated_by", utility))
            if option is not None:
                require_known(option, self.options, "option", (*at, "heated_by", utility))


def _check_sink_stream(network: NetworkCase, sink: Sink, taken: list[str], at: KeyPath) -> None:
    """`taken` are the streams of the sinks before it."""
    warmed = [stream.name for stream in network.streams if not stream.is_hot and stream.t_in != stream.t_out]
    require_known(sink.stream, [name for name in warmed if name not in taken], "further cold stream", (*at, "stream"))
    rows = [stream for stream in network.streams if stream.name == sink.stream]
    if len(rows) > 1 or rows[0].fluid:
        raise InputError("a sink has one heat capacity.", 'Give it as one row with "cp".', (*at, "stream"))
