"""What the site adds to a network: the distances between its zones, limits on pressure drop, and heat pumps."""

import math
from collections.abc import Mapping, Sequence
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from combsite.streams import Kilowatts, Temperature
from fhen.inputs.matches import Stages
from heatloom_core.errors import InputError
from heatloom_core.schema import CaseModel, Efficiency, Money, Name, PerPeriod
from heatloom_core.units import Unit

Bar = Annotated[float, Field(ge=0), Unit("bar")]


class Distance(CaseModel):
    """A pipe route between two zones. Zones without a row of their own are joined by the shortest chain of routes."""

    origin: Name
    """A `zone` of the streams, or a junction of routes."""
    destination: Name
    """Another one."""
    distance: Annotated[float, Field(ge=0, le=1e6), Unit("m")]
    """The length of the route, one way."""


def shortest_routes(distances: Sequence[Distance]) -> dict[tuple[str, str], float]:
    """Between any two places that the routes join, by the method of Floyd and Warshall."""
    places = list(dict.fromkeys(place for route in distances for place in (route.origin, route.destination)))
    lengths = np.full((len(places), len(places)), np.inf)
    for route in distances:
        first, second = places.index(route.origin), places.index(route.destination)
        lengths[first, second] = lengths[second, first] = min(lengths[first, second], route.distance)
    for via in range(len(places)):
        lengths = np.minimum(lengths, lengths[:, [via]] + lengths[via])
    return {(places[i], places[j]): float(lengths[i, j]) for i, j in np.argwhere(np.isfinite(lengths))}


class PressureDrop(CaseModel):
    """A stream's limit. A unit takes `per_unit` + `per_area` x area, and a split that of its worst branch."""

    stream: Name
    """The process stream."""
    limit: Annotated[float, Field(gt=0), Unit("bar")]
    """What its pump or fan can spare for all its units together."""
    per_unit: Bar = 0
    """For nozzles and pipes."""
    per_area: Annotated[float, Field(ge=0), Unit("bar/m2")] = 0
    """At the velocity that gives its film coefficient, friction is in proportion to the area."""

    def along(self, path: Stages, areas: Mapping[str, float]) -> float:
        """In bar. An existing unit that is merely large enough has an infinite area here, and takes only `per_unit`."""

        def through(unit: str) -> float:
            return self.per_unit + (self.per_area * areas[unit] if math.isfinite(areas[unit]) else 0.0)

        return sum(max(sum(map(through, branch)) for branch in stage) for stage in path)

    @model_validator(mode="after")
    def _has_a_law(self) -> Self:
        if not self.per_unit and not self.per_area:
            raise InputError("no unit would take any pressure.", 'Give "per_unit", "per_area" or both.')
        return self


class HeatPumpOption(CaseModel):
    """A heat pump that may be built. What is left out is from the Danish Energy Agency's data for excess heat."""

    name: Name = "heat pump"
    """Its name in the result."""
    hot: Name | None = None
    """The hot stream that it cools. Left out, every one is tried."""
    cold: Name | None = None
    """The cold stream that it heats. Left out, every one is tried."""
    electricity_price: PerPeriod[Annotated[float, Field(ge=0), Unit("money/MWh")]]
    """With tariffs and taxes."""
    lorenz_efficiency: Efficiency | None = None
    """Its COP over that of the Lorenz cycle. The default is 0.40 up to 1 MW, and 0.50 from 10 MW."""
    max_temperature: Temperature | None = None
    """The most that it heats the cold stream to. The default is 100 °C."""
    max_size: Kilowatts | None = None
    """The most heat that it may deliver."""
    fixed: Money | None = None
    """The part of its CAPEX that does not depend on its size."""
    per_size: Annotated[float, Field(ge=0), Unit("money/kW")] | None = None
    """Its CAPEX per kW of heat delivered, with its own exchangers."""
    fixed_om: Annotated[float, Field(ge=0), Unit("money/kW year")] | None = None
    """Fixed O&M, per kW of its size."""
    variable_om: Annotated[float, Field(ge=0), Unit("money/MWh")] | None = None
    """Variable O&M, per MWh of heat delivered."""
