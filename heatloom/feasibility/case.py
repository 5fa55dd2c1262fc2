"""A site and a town, where the site may have a steam plant."""

from collections.abc import Iterator
from typing import Annotated, Any, Self

from pydantic import Field, ValidationError, ValidationInfo, field_validator, model_validator

from combsite.streams import Stream
from heatloom.feasibility.steam_load import check_plant_load, read_plant_load
from heatloom_core.errors import InputError, require_known
from heatloom_core.reading.faults import explained
from heatloom_core.schema import Idle, Linked, Name, Number, Rows
from heatloom_core.series import Series
from heatloom_core.units import Unit
from heatloom_core.water import KELVIN
from sim import PlantCase
from townheat.case import HeatCase
from townheat.inputs.build import Build, Emission, Megawatts, Price, Temperature, read_build
from townheat.inputs.catalogue import MEDIA, FuelName
from townheat.inputs.site import Site, WarmStream

_GASES = ("nitrogen", "oxygen", "carbon dioxide", "co2", "methane", "hydrogen", "argon")
_LIKE_WATER = ("h2o", "ammonia")
HEATERS = ("steam_heater", "district_condenser")


class SiteStream(WarmStream):
    """A stream that may be cooled as far as `t_out`, and need not be. Without `fluid`, it may change by the hour."""

    fluid: Name | None = None
    """With `flow`, in place of `cp`: a pure substance such as water, `humid air` or `flue gas`."""
    flow: Annotated[float, Field(ge=0), Unit("kg/s")] | None = None
    """The mass flow of the `fluid`, with any moisture."""
    pressure: Annotated[float, Field(gt=0), Unit("bar")] | None = None
    """The absolute pressure of the `fluid`. A humid gas is atmospheric without it."""
    dew_point: Temperature | None = None
    """Below this temperature, water condenses from `humid air` or `flue gas`."""

    def segments(self) -> list[WarmStream]:
        if self.fluid is None:
            return [self]
        pieces = self._as_in_a_network().pieces(KELVIN)
        return [self.model_copy(update={"t_in": t_in, "t_out": t_out, "duty": duty}) for t_in, t_out, duty in pieces]

    def known_medium(self) -> str | None:
        """A fluid other than water and the gases is taken to be like oil."""
        if self.medium or self.fluid is None:
            return self.medium
        fluid = self.fluid.casefold()
        if fluid in MEDIA:
            return fluid
        if fluid in _GASES:
            return "air"
        return "water" if fluid in _LIKE_WATER else "oil"

    def _as_in_a_network(self) -> Stream:
        keys = "name", "t_in", "t_out", "cp", "duty", "fluid", "flow", "pressure", "dew_point"
        return Stream.model_validate({key: getattr(self, key) for key in keys} | {"kind": "hot"})

    @model_validator(mode="after")
    def _has_a_size(self) -> Self:
        if self.fluid is None:
            if self.cp is None and self.duty is None:
                raise InputError(
                    "the stream's size is missing.", 'Give "cp" or "duty", or "fluid" and "flow".', ("cp",)
                )
            return self
        if not (isinstance(self.t_in, float) and isinstance(self.t_out, float)):
            raise InputError("a fluid takes one number for each temperature.", 'Give its "duty" instead.', ("fluid",))
        try:
            self.segments()
        except ValidationError as error:
            raise explained(error)[0] from None
        return self

    def idle_inputs(self) -> Iterator[Idle]:
        if self.fluid is None:
            yield Idle("the stream names no fluid", "flow", "pressure", "dew_point")


class SteamSite(Site):
    """The seller of the heat."""

    streams: Rows[SiteStream] = Field(default_factory=list)  # type: ignore[assignment]
    """Its warm streams."""
    plant: Linked[PlantCase] | None = None
    """Its steam plant: a `simulate` case."""
    steam_heaters: list[Name] = Field(default_factory=list)
    """The plant's steam heaters or district condensers that may heat the town. Today they carry no load."""
    plant_load: dict[str, Series[Number]] = Field(default_factory=dict)
    """Specified quantities of the plant that change by the hour, such as `dryers.duty`, each in its own unit."""
    steam_build: Build | bool | None = None
    """What it costs to put them in, by MW. `true` takes the catalogue's figures. Left out, they stand already."""
    steam_owner: Name = "site"
    """Who builds them: `site`, `town`, or a third party's name."""
    steam_limit: Series[Megawatts] | None = None
    """The most that they may give, where that is less than the plant's own limits allow."""
    fuel: FuelName | None = None
    """What the plant burns for more steam. It picks the catalogue's price and CO2."""
    fuel_price: Series[Price] | None = None
    """Per MWh of that fuel, without the price of CO2."""
    fuel_co2: Emission | None = None
    """Fossil CO2 per MWh of it."""
    buys_power: bool = False
    """The site uses more power than it makes, so a change in its generation is worth the fee too."""

    def steam_owner_name(self) -> str | None:
        return self.steam_owner if self.plant and self.steam_build else None

    @model_validator(mode="before")
    @classmethod
    def _read_sizes(cls, data: Any) -> Any:
        return read_build(data, key="steam_build")

    @field_validator("plant_load", mode="before")
    @classmethod
    def _read_plant_load(cls, given: Any, info: ValidationInfo) -> Any:
        """Each series takes its unit from its key."""
        if "plant" not in info.data:
            return {}  # the plant has an error of its own
        return read_plant_load(given, info.data["plant"], info.context)

    @model_validator(mode="after")
    def _heaters_are_the_plants(self) -> Self:
        if self.plant is None:
            if self.steam_heaters:
                raise InputError("this is missing, and steam_heaters needs it.", "Name a simulate case.", ("plant",))
            return self
        heaters = [name for name, part in self.plant.components.items() if part.type in HEATERS]
        if not self.steam_heaters:
            remedy = f"Name one or more of: {', '.join(heaters)}." if heaters else "Add a steam_heater to the plant."
            raise InputError("none of the plant's components is named to heat the town.", remedy, ("steam_heaters",))
        for row, name in enumerate(self.steam_heaters):
            require_known(name, heaters, "further steam_heater or district_condenser", ("steam_heaters", row))
            heaters.remove(name)
        check_plant_load(self.plant_load, self.plant, self.steam_heaters)
        return self

    def idle_inputs(self) -> Iterator[Idle]:
        yield from super().idle_inputs()
        if self.plant is None:
            keys = "steam_build", "steam_limit", "fuel", "fuel_price", "fuel_co2", "buys_power"
            yield Idle("the site has no steam plant", *keys)
        if not self.steam_build:
            yield Idle("no steam heater is built", "steam_owner")


class FeasibilityCase(HeatCase):
    """Should this site sell its waste heat to district heating, and at what price? A catalogue fills in the rest."""

    site: SteamSite
    """The seller."""

    def offers_steam(self) -> bool:
        return self.site.plant is not None and self.site.steam_build is not False
