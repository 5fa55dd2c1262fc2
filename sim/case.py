"""A steam plant as data: components joined by named streams."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from heatloom_core.errors import InputError, require_known
from heatloom_core.schema import Case, CaseModel, Celsius, Share
from heatloom_core.units import Unit
from sim.components import AnyComponent, Flow, Pressure

STREAM_QUANTITIES = {"flow": "kg/s", "pressure": "bar", "temperature": "°C", "enthalpy": "kJ/kg", "quality": ""}
PLANT_QUANTITIES = {"power": "MW", "pump_power": "MW", "net_power": "MW", "fuel_heat": "MW"}


class StreamSpecification(CaseModel):
    """What is known of a stream. Everything else is calculated."""

    flow: Flow | None = None
    """Mass flow."""
    pressure: Pressure | None = None
    """Absolute pressure."""
    temperature: Celsius | None = None
    """With `quality` it is the saturation temperature."""
    enthalpy: Annotated[float, Unit("kJ/kg")] | None = None
    """Specific enthalpy."""
    quality: Share | None = None
    """The vapour's share: 0 is saturated water, 1 saturated steam."""


class PlantCase(Case):
    """A flowsheet. A stream that no component feeds enters the plant; one that none takes leaves it."""

    kind: Literal["simulate"] = "simulate"
    components: dict[str, AnyComponent] = Field(min_length=1)
    """The components by name."""
    streams: dict[str, StreamSpecification] = Field(default_factory=dict)
    """Specifications on the streams that the components name."""

    def stream_names(self) -> list[str]:
        return list(dict.fromkeys(s for part in self.components.values() for s in part.outflows() + part.inflows()))

    def quantity_units(self) -> dict[str, str]:
        """The unit of everything that can be read from a result, by its name `owner.quantity`."""
        owners = dict.fromkeys(self.stream_names(), STREAM_QUANTITIES) | {"plant": PLANT_QUANTITIES}
        owners |= {name: part.quantities for name, part in self.components.items()}
        return {f"{owner}.{key}": unit for owner, units in owners.items() for key, unit in units.items()}

    @model_validator(mode="after")
    def _streams_join_two_components(self) -> Self:
        ends: dict[tuple[str, str], str] = {}
        for name, part in self.components.items():
            for verb, streams in (("enters", part.inflows()), ("leaves", part.outflows())):
                for stream in streams:
                    if (verb, stream) in ends:
                        raise InputError(
                            f'stream "{stream}" already {verb} "{ends[verb, stream]}".',
                            "Put a header where streams split or join.",
                            ("components", name),
                        )
                    ends[verb, stream] = name
        return self

    @model_validator(mode="after")
    def _names_are_distinct_and_known(self) -> Self:
        streams = self.stream_names()
        for name in self.components:
            if name in streams or name == "plant":
                raise InputError(f'"{name}" also names a stream or the plant.', "Rename it.", ("components", name))
        for name in self.streams:
            require_known(name, streams, "stream", ("streams", name))
        return self
