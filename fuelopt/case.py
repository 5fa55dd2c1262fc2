"""A region's fuel sources, terminals, plants and roads."""

import re
from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from fuelopt.energy import EVAPORATION
from heatloom_core.errors import InputError, KeyPath, require_known, require_unique
from heatloom_core.report import counted
from heatloom_core.schema import Case, CaseModel, Idle, Name, PerPeriod, Rows, Share
from heatloom_core.units import Unit

FOSSIL = "fossil fuel"
"""Stands for a plant's fallback in flows and mixes."""


def _without_per_year(value: Any) -> Any:
    return re.sub(r"\s*/\s*(a|y|yr|year)\s*$", "", value) if isinstance(value, str) else value


YearlyEnergy = Annotated[float, Field(ge=0), Unit("GWh"), BeforeValidator(_without_per_year)]
YearlyMass = Annotated[float, Field(ge=0), Unit("t"), BeforeValidator(_without_per_year)]
Moisture = Annotated[float, Field(ge=0, lt=1), Unit("")]
Weight = Annotated[float, Field(ge=0), Unit("")]
PerTonne = Annotated[float, Field(ge=0), Unit("money/t")]
PerTonneKilometre = Annotated[float, Field(ge=0), Unit("money/t km")]
Charge = Annotated[float, Field(ge=0), Unit("money/MWh")]
Kilometres = Annotated[float, Field(ge=0), Unit("km")]


class Period(CaseModel):
    """A month or season. The periods follow each other and repeat every year."""

    name: Name
    """A name of its own."""
    weight: Annotated[float, Field(gt=0), Unit("")] = 1
    """Its length, in any unit. The weights are scaled to one year."""


class Assortment(CaseModel):
    """A kind of fuel, such as bark or logging residues."""

    name: Name
    """A name of its own."""
    moisture: PerPeriod[Moisture]
    """The water's share of the wet weight: 0.5 or "50 %"."""
    dry_heating_value: Annotated[float, Field(gt=0, le=60), Unit("MJ/kg")] = 19.2
    """The lower heating value of the dry matter."""
    can_wait: bool = False
    """True if it can be fetched in any period, as forest residues can. A by-product is taken as it arises, or lost."""
    profile: list[Weight] | None = None
    """How a year's supply arises over the periods, as weights; evenly if left out. Fuel that can wait is out of reach
    where the weight is 0."""
    loading_cost: PerTonne | None = None
    """Overrides that of `transport`."""
    haul_cost: PerTonneKilometre | None = None
    """Overrides that of `transport`, as for a bulky fuel."""


class Place(CaseModel):
    """Anything that a road leads to."""

    name: Name
    """Names it in results and in the distance table."""
    x: Annotated[float, Unit("km")] | None = None
    """East on a map grid."""
    y: Annotated[float, Unit("km")] | None = None
    """North on a map grid."""
    latitude: Annotated[float, Field(ge=-90, le=90), Unit("")] | None = None
    """Degrees north, in place of `y`."""
    longitude: Annotated[float, Field(ge=-180, le=180), Unit("")] | None = None
    """Degrees east, in place of `x`."""

    @model_validator(mode="after")
    def _coordinates_come_in_pairs(self) -> Self:
        for first, second in (("x", "y"), ("y", "x"), ("latitude", "longitude"), ("longitude", "latitude")):
            if getattr(self, first) is not None and getattr(self, second) is None:
                raise InputError(f'"{first}" is given without "{second}".', "Give both or neither.", (second,))
        return self


class Source(Place):
    """One assortment at one mill or forest area. A place with several has a row for each."""

    assortment: Name
    """What it sells."""
    supply: YearlyEnergy | None = None
    """A year's supply as energy, at its mean moisture."""
    tonnes: YearlyMass | None = None
    """In place of `supply`: a year's supply as wet weight."""
    dry_tonnes: YearlyMass | None = None
    """In place of `supply`: a year's supply as dry matter."""
    price: PerPeriod[Annotated[float, Unit("money/MWh")]] | None = None
    """At the gate or roadside. It is negative for a gate fee; such fuel goes straight to a plant."""
    price_per_tonne: PerPeriod[Annotated[float, Unit("money/t")]] | None = None
    """In place of `price`: per wet tonne."""
    moisture: PerPeriod[Moisture] | None = None
    """Overrides the assortment's."""
    can_wait: bool | None = None
    """Overrides the assortment's."""
    profile: list[Weight] | None = None
    """Overrides the assortment's."""
    only_to: Name | None = None
    """The one plant that may have it, as with a mill's own bark. It goes there directly."""

    @model_validator(mode="after")
    def _has_one_amount_and_one_price(self) -> Self:
        for keys in (("supply", "tonnes", "dry_tonnes"), ("price", "price_per_tonne")):
            given = [key for key in keys if getattr(self, key) is not None]
            if not given:
                raise InputError("this is missing.", "Add " + " or ".join(f'"{key}"' for key in keys) + ".", keys[:1])
            if len(given) > 1:
                raise InputError(f'"{given[0]}" is given too.', "Keep one of them.", (given[1],))
        return self


class Terminal(Place):
    """A yard that stores fuel from one period to another."""

    capacity: Annotated[float, Field(ge=0), Unit("GWh")] | None = None
    """The largest stock at the end of a period. No limit if left out."""
    handling_cost: Charge = 0
    """On all that comes in."""
    storage_cost: Charge = 0
    """On the stock, for each month."""
    loss: Annotated[float, Field(ge=0, lt=1), Unit("")] = 0
    """The share of the stock's dry matter that is lost each month."""
    moisture: Moisture | None = None
    """That of all fuel that leaves, which must then lie over a period's end. If left out, fuel leaves as it came."""


class Plant(Place):
    """A boiler plant that competes for the region's fuel."""

    demand: YearlyEnergy
    """The fuel it burns in a year."""
    profile: list[Weight] | None = None
    """How the demand spreads over the periods, as weights; by their length if left out."""
    fossil_price: PerPeriod[Charge] | None = None
    """The price of its fallback fuel, with taxes. If left out, it has none."""
    min_fossil_share: Share = 0
    """The least share of the fallback in each period, as for a support fuel."""
    max_fossil_share: Share = 1
    """Its largest share in each period."""
    max_moisture: Moisture | None = None
    """The highest moisture of each period's mix, fossil fuel apart."""
    curve_to: YearlyEnergy | None = None
    """Where its supply curve ends; 1.5 times the demand if left out. At 0 it gets no curve."""

    @model_validator(mode="after")
    def _fossil_shares_can_hold(self) -> Self:
        if self.min_fossil_share > self.max_fossil_share:
            raise InputError('this exceeds "max_fossil_share".', "Lower it.", ("min_fossil_share",))
        if self.min_fossil_share and self.fossil_price is None:
            raise InputError("the plant must burn fossil fuel, which has no price.", "Add it.", ("fossil_price",))
        return self


class MixLimit(CaseModel):
    """An assortment's share of the energy that a plant burns, in each period."""

    plant: Name
    """The plant."""
    assortment: Name
    """The fuel."""
    min_share: Share = 0
    """The least share."""
    max_share: Share = 1
    """The largest share. At 0 the plant cannot burn it."""


class Distance(CaseModel):
    """A road. It serves both directions unless the other has a row too."""

    origin: Name
    """A source or terminal."""
    destination: Name
    """A terminal or plant."""
    distance: Kilometres
    """One way, by road."""


class Transport(CaseModel):
    """A wet tonne costs loading_cost + haul_cost x distance, on each leg longer than 0 km."""

    loading_cost: PerTonne = 0
    """Loading and unloading."""
    haul_cost: PerTonneKilometre
    """Per km one way, with the empty return included."""
    winding_factor: Annotated[float, Field(ge=1, le=5), Unit("")] = 1.3
    """Road distance over straight distance, where the distance table has no row."""
    max_distance: Kilometres | None = None
    """No leg is longer."""


class FuelCase(Case):
    """Supply every plant of a region at the least total cost."""

    kind: Literal["fuel"] = "fuel"
    periods: Rows[Period] = Field(default=[Period(name="year")], min_length=1)
    """The months or seasons. A list in another table gives one value for each."""
    assortments: Rows[Assortment] = Field(min_length=1)
    """The kinds of fuel."""
    sources: Rows[Source] = Field(min_length=1)
    """Where fuel can be bought."""
    terminals: Rows[Terminal] = Field(default_factory=list)
    """Where it can be stored."""
    plants: Rows[Plant] = Field(min_length=1)
    """Who burns it."""
    mix_limits: Rows[MixLimit] = Field(default_factory=list)
    """What the boilers can take."""
    transport: Transport
    """What haulage costs."""
    distances: Rows[Distance] = Field(default_factory=list)
    """Road distances. Other pairs use their coordinates; without those they have no road."""
    curve_tolerance: Charge | None = None
    """How far a supply curve's yearly cost may lie above the true one, per MWh of the demand at its end. 0 finds every
    step. If left out it is 0, but 0.2 % of the average price in a plan with over 20,000 routes in all periods."""

    def shares(self) -> list[float]:
        """Each period's share of the year."""
        total = sum(period.weight for period in self.periods)
        return [period.weight / total for period in self.periods]

    def places(self) -> Iterator[tuple[KeyPath, Place]]:
        """Sources, terminals and plants, each with its key path."""
        for key in ("sources", "terminals", "plants"):
            for row, place in enumerate(getattr(self, key)):
                yield (key, row), place

    @model_validator(mode="after")
    def _names_are_known(self) -> Self:
        for key in ("periods", "assortments", "terminals", "plants"):
            require_unique((item.name for item in getattr(self, key)), key)
        fuels = [fuel.name for fuel in self.assortments]
        plants = [plant.name for plant in self.plants]
        if FOSSIL in fuels:
            at = ("assortments", fuels.index(FOSSIL), "name")
            raise InputError(f'"{FOSSIL}" names the plants\' fallback.', "Rename the assortment.", at)
        for row, terminal in enumerate(self.terminals):
            if terminal.name in plants:
                raise InputError(f'"{terminal.name}" also names a plant.', "Rename it.", ("terminals", row, "name"))
        for row, source in enumerate(self.sources):
            require_known(source.assortment, fuels, "assortment", ("sources", row, "assortment"))
            if source.only_to is not None:
                require_known(source.only_to, plants, "plant", ("sources", row, "only_to"))
        for row, limit in enumerate(self.mix_limits):
            require_known(limit.plant, plants, "plant", ("mix_limits", row, "plant"))
            require_known(limit.assortment, fuels, "assortment", ("mix_limits", row, "assortment"))
        return self

    @model_validator(mode="after")
    def _roads_join_known_places(self) -> Self:
        names = dict.fromkeys(place.name for _, place in self.places())
        seen = dict[tuple[str, str], float]()
        for row, road in enumerate(self.distances):
            for end in ("origin", "destination"):
                if getattr(road, end) not in names:
                    require_known(getattr(road, end), names, "source, terminal or plant", ("distances", row, end))
            if seen.setdefault((road.origin, road.destination), road.distance) != road.distance:
                raise InputError("an earlier row gives this road another length.", "Keep one.", ("distances", row))
        if any(place.latitude is not None for _, place in self.places()):
            for at, place in self.places():
                if place.x is not None:
                    raise InputError("the case also uses latitudes.", "Use one kind of coordinates.", (*at, "x"))
        return self

    @model_validator(mode="after")
    def _lists_match_the_periods(self) -> Self:
        for key in ("assortments", "sources", "plants"):
            for row, item in enumerate(getattr(self, key)):
                for field, value in item:
                    if isinstance(value, list) and len(value) != len(self.periods):
                        problem = f"there are {len(value)} values for {counted(len(self.periods), 'period')}."
                        raise InputError(problem, 'Give one for each entry of "periods".', (key, row, field))
                if item.profile is not None and not any(item.profile):
                    raise InputError("every weight is zero.", "Give a period a weight.", (key, row, "profile"))
        return self

    @model_validator(mode="after")
    def _fuels_burn(self) -> Self:
        heat = {fuel.name: fuel.dry_heating_value for fuel in self.assortments}
        for key, values in (
            ("assortments", list(heat.values())),
            ("sources", [heat[source.assortment] for source in self.sources]),
            ("terminals", [min(heat.values())] * len(self.terminals)),
        ):
            for row, (item, value) in enumerate(zip(getattr(self, key), values, strict=True)):
                wettest = max(item.moisture) if isinstance(item.moisture, list) else item.moisture or 0.0
                if wettest >= value / (value + EVAPORATION):
                    problem = f"at {wettest:.0%} moisture the fuel gives no heat."
                    raise InputError(problem, "Give the water's share of the wet weight.", (key, row, "moisture"))
        return self

    @model_validator(mode="after")
    def _mix_limits_can_hold(self) -> Self:
        least = {plant.name: plant.min_fossil_share for plant in self.plants}
        seen = set()
        for row, limit in enumerate(self.mix_limits):
            if (limit.plant, limit.assortment) in seen:
                raise InputError("an earlier row limits this fuel here too.", "Merge them.", ("mix_limits", row))
            seen.add((limit.plant, limit.assortment))
            least[limit.plant] += limit.min_share
            if limit.min_share > limit.max_share:
                raise InputError('this exceeds "max_share".', "Lower it.", ("mix_limits", row, "min_share"))
            if least[limit.plant] > 1 + 1e-9:
                problem = f'the least shares of "{limit.plant}" add up to more than 100 %.'
                raise InputError(problem, "Lower one of them.", ("mix_limits", row, "min_share"))
        return self

    def idle_inputs(self) -> Iterator[Idle]:
        yield from self._idle_fuels()
        yield from self._idle_fossil_fuel()
        if len(self.periods) == 1:
            yield from self._idle_profiles()
        yield from self._idle_roads()

    def _idle_fossil_fuel(self) -> Iterator[Idle]:
        for row, plant in enumerate(self.plants):
            at = ("plants", row)
            if plant.fossil_price is None:
                yield Idle('without a "fossil_price" there is no fallback fuel', "max_fossil_share", within=at)
            elif not plant.max_fossil_share:
                yield Idle('"max_fossil_share" is 0', "fossil_price", within=at)

    def _idle_profiles(self) -> Iterator[Idle]:
        tables = {"assortments": ("profile", "can_wait"), "sources": ("profile", "can_wait"), "plants": ("profile",)}
        for table, keys in tables.items():
            for row in range(len(getattr(self, table))):
                yield Idle("there is only one period", *keys, within=(table, row))

    def _idle_roads(self) -> Iterator[Idle]:
        if all(place.x is None and place.latitude is None for _, place in self.places()):
            yield Idle("no place has coordinates", "winding_factor", within=("transport",))
        ends = {place.name for place in (*self.terminals, *self.plants)}
        starts = {place.name for place in (*self.sources, *self.terminals)}
        terminals = {terminal.name for terminal in self.terminals} - {source.name for source in self.sources}
        for row, road in enumerate(self.distances):
            ways = (road.origin, road.destination), (road.destination, road.origin)
            if not any(a in starts and b in ends and not {a, b} <= terminals for a, b in ways):
                yield Idle(
                    "fuel goes only from sources to terminals, and from both to plants", within=("distances", row)
                )

    def _idle_fuels(self) -> Iterator[Idle]:
        sold = {source.assortment for source in self.sources}
        for row, fuel in enumerate(self.assortments):
            if fuel.name not in sold:
                yield Idle("no source sells that fuel", within=("assortments", row))
        for row, limit in enumerate(self.mix_limits):
            if limit.assortment not in sold and not limit.min_share:
                yield Idle("no source sells that fuel", within=("mix_limits", row))
        for key in ("loading_cost", "haul_cost"):
            if all(getattr(fuel, key) is not None for fuel in self.assortments) and getattr(self.transport, key):
                yield Idle("every assortment has its own", key, within=("transport",))
