"""The district heating network: its load, its temperatures, and the plants that it has or could build."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from heatloom_core.errors import InputError, require_unique
from heatloom_core.schema import CaseModel, Idle, Name, Rows, Share
from heatloom_core.series import Series
from heatloom_core.units import Unit
from townheat.inputs.build import Megawatts, Outdoor
from townheat.technologies import AnyPlant

Water = Annotated[float, Field(gt=0, le=200), Unit("°C")]
_YEARLY = re.compile(r"(.*\d\s*[kMGT](?:Wh|J))\s*(?:(?:/|per )\s*(?:a|y|yr|year))?", re.IGNORECASE)


class CurvePoint(CaseModel):
    """A point of the supply curve. Between points the curve is straight, and beyond them level."""

    outdoor: Outdoor
    """The air's temperature."""
    supply: Water
    """The supply temperature at it."""


class Town(CaseModel):
    """The buyer of the heat: a district heating network."""

    name: Name = "town"
    """What the report calls it."""
    demand: Series[Megawatts] | None = None
    """The heat that the plants send out. An energy, such as "300 GWh", is taken as `yearly_demand`."""
    yearly_demand: Annotated[float, Field(gt=0), Unit("MWh")] | None = None
    """In place of `demand`: the year's total, which `outdoor_temperature` spreads over the hours."""
    heating_below: Outdoor | None = None
    """With `yearly_demand`: the outdoor temperature below which houses are heated."""
    steady_share: Share | None = None
    """With `yearly_demand`: the share of it that ignores the weather, such as hot water and losses."""
    outdoor_temperature: Series[Outdoor] | None = None
    """Needed for `yearly_demand` and `supply_curve`."""
    supply_temperature: Series[Water] | None = None
    """Of the water that goes out to the houses."""
    supply_curve: Rows[CurvePoint] = Field(default_factory=list)
    """In place of `supply_temperature`: how it follows the outdoor temperature."""
    return_temperature: Series[Water] | None = None
    """Of the water that comes back."""
    plants: Rows[AnyPlant] = Field(default_factory=list)
    """What the town has, and what it could build."""
    reserve: bool = False
    """Require that the town can meet every hour without the site too. Otherwise that is only reported."""

    @model_validator(mode="before")
    @classmethod
    def _take_an_energy_as_the_yearly_total(cls, data: Any) -> Any:
        """As a power, "300 GWh/year" would be 34 MW in every hour, which no town takes."""
        given = data.get("demand") if isinstance(data, dict) else None
        found = _YEARLY.fullmatch(given.strip()) if isinstance(given, str) else None
        return data | {"demand": None, "yearly_demand": found[1]} if found else data

    def idle_inputs(self) -> Iterator[Idle]:
        if self.yearly_demand is None:
            yield Idle("the demand is given hour by hour", "heating_below", "steady_share")

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        require_unique((plant.name for plant in self.plants), "plants")
        if (self.demand is None) == (self.yearly_demand is None):
            remedy = 'Give either "demand" (MW, hour by hour) or "yearly_demand" (MWh) with a weather file.'
            raise InputError("the load must be given in one way.", remedy, ("demand",))
        if self.supply_curve and self.supply_temperature is not None:
            raise InputError("the supply temperature is given twice.", "Remove one of them.", ("supply_curve",))
        for key in ("yearly_demand", "supply_curve"):
            if getattr(self, key) and self.outdoor_temperature is None:
                remedy = "Name a weather file, as in {file: weather.csv, column: temperature}."
                raise InputError(f"this is missing, and {key} needs it.", remedy, ("outdoor_temperature",))
        for first, second in pairwise(sorted(point.outdoor for point in self.supply_curve)):
            if first == second:
                raise InputError(f"{first:g} °C outdoors is listed twice.", "Keep one point.", ("supply_curve",))
        return self
