"""A steam plant as data: components joined by named streams."""

from collections.abc import Iterator
from functools import cache
from typing import Annotated, Any, Literal, Self

from pydantic import Field, TypeAdapter, ValidationError, ValidationInfo, field_validator, model_validator

from heatloom_core.errors import InputError, require_known, within
from heatloom_core.reading.faults import remedy_for
from heatloom_core.schema import Case, CaseModel, Celsius, Idle, Name, Share, source_of
from heatloom_core.units import Unit
from sim.components import AnyComponent, Boiler, Flow, HeatPump, Megawatts, Pressure
from sim.components.rating import Rated
from sim.fit.log import Measurements
from sim.fit.reading import read_measurements

CURVE = "efficiency_curve"
STREAM_QUANTITIES = {"flow": "kg/s", "pressure": "bar", "temperature": "°C", "enthalpy": "kJ/kg", "quality": ""}
PLANT_QUANTITIES = dict.fromkeys(("power", "pump_power", "net_power", "fuel_heat", "heat_pump_power", "heat"), "MW")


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
    superheat: Annotated[float, Field(gt=0), Unit("K")] | None = None
    """Temperature above saturation."""
    share: Annotated[float, Field(ge=0), Unit("")] | None = None
    """The flow, as a share of that of the stream `share_of`."""
    share_of: Name | None = None
    """The stream that `share` refers to."""

    @model_validator(mode="after")
    def _share_is_of_something(self) -> Self:
        if (self.share is None) != (self.share_of is None):
            raise InputError('"share" and "share_of" go together.', "Give both or neither.")
        return self


class PlantSpecification(CaseModel):
    """What is known of the whole plant. Each total that is given sets one flow."""

    power: Megawatts | None = None
    """Of all generators."""
    net_power: Annotated[float, Unit("MW")] | None = None
    """Power less that of pumps and heat pumps."""
    fuel_heat: Megawatts | None = None
    """Of all boilers and gas turbines."""
    heat: Megawatts | None = None
    """Delivered by process users, steam heaters, district condensers and heat pumps."""


class Limit(CaseModel):
    """A range for one quantity, in that quantity's unit. A result outside it carries a warning."""

    min: float | None = None
    """The least value."""
    max: float | None = None
    """The greatest value."""


class PartLoad(CaseModel):
    """The plant as built for its design point, run at other values. Quantities are named like `live.flow`."""

    set: dict[str, float] = Field(default_factory=dict)
    """The values that differ from the design point, each in its quantity's unit."""
    hold: list[Name] = Field(default_factory=list)
    """Quantities that a control keeps at their design values, such as the pressure before a governed stage."""
    release: list[Name] = Field(default_factory=list)
    """Specifications of the design point that no longer apply, beyond those that give way by themselves."""
    pressure_drops: Literal["fixed", "follow_flow"] = "fixed"
    """With `follow_flow`, a drop goes with the flow squared and the mean specific volume. A valve's does not."""
    UA_exponent: Annotated[float, Field(ge=0, le=1), Unit("")] = 0
    """Every UA goes with its flow to this power: 0 keeps it, and 0.8 is turbulent flow in clean tubes."""

    def idle_inputs(self) -> Iterator[Idle]:
        for key, overruling in (("hold", [*self.set]), ("release", [*self.set, *self.hold])):
            for row, name in enumerate(getattr(self, key)):
                if name in overruling:
                    yield Idle(f"{name} is also {'set' if name in self.set else 'held'}", within=(key, row))


class PlantCase(Case):
    """A flowsheet. A stream that no component feeds enters the plant; one that none takes leaves it."""

    kind: Literal["simulate"] = "simulate"
    components: dict[str, AnyComponent] = Field(min_length=1)
    """The components by name."""
    streams: dict[str, StreamSpecification] = Field(default_factory=dict)
    """Specifications on the streams that the components name."""
    plant: PlantSpecification = PlantSpecification()
    """Specifications on the plant's totals."""
    limits: dict[str, Limit] = Field(default_factory=dict)
    """Ranges by quantity, such as `live.flow`."""
    part_load: PartLoad | None = None
    """With this, the rest of the case is the design point, which sizes turbines and exchangers."""
    reversed_flow: Literal["refuse", "warn"] = "refuse"
    """Whether a state in which a stream flows backwards is infeasible, or is reported with a warning."""
    measurements: Measurements | None = None
    """A log whose columns are the plant's quantities. Those that the case specifies are its inputs."""
    fit: list[Name] = Field(default_factory=list)
    """The values to estimate from the measurements, such as `turbine.efficiency`, `heater.UA` or a whole curve."""

    def stream_names(self) -> list[str]:
        return _stream_names(self.components)

    def quantity_units(self) -> dict[str, str]:
        """The unit of everything that can be read from a result, by its name `owner.quantity`."""
        return _quantity_units(self.components)

    def specifications(self) -> dict[str, float]:
        """Every value that is given at the design point, by its name `owner.quantity`."""
        owners = {name: part.specifications() for name, part in self.components.items()}
        owners |= {name: s.model_dump(exclude_none=True, exclude={"share_of"}) for name, s in self.streams.items()}
        owners["plant"] = self.plant.model_dump(exclude_none=True)
        return {f"{owner}.{key}": value for owner, values in owners.items() for key, value in values.items()}

    def out_of_range(self, name: str, value: float) -> str:
        """Why a case could not give this value for `owner.quantity`, or "" if it could."""
        owner, _, key = name.rpartition(".")
        model = type(self.components[owner]) if owner in self.components else StreamSpecification
        try:
            _field(PlantSpecification if owner == "plant" else model, key).validate_python(value)
        except ValidationError as error:
            return remedy_for(error.errors()[0])
        return ""

    def idle_inputs(self) -> Iterator[Idle]:
        yield Idle("a simulation counts no money", "currency")
        for name, part in self.components.items():
            if isinstance(part, Rated):
                yield from self._idle_rating(name, part)
            if isinstance(part, HeatPump) and part.cop is not None and part.carnot_share is None:
                has_source = part.source_temperature is not None or part.source_inlet
                if not (self.part_load and has_source):
                    yield Idle("the COP is given", "approach", within=("components", name))
            lacks_heating_value = isinstance(part, Boiler) and part.heating_value is None and part.fuel is None
            if lacks_heating_value and f"{name}.fuel_flow" in self.limits:
                yield Idle("the fuel has no heating value", within=("limits", f"{name}.fuel_flow"))
        for name, limit in self.limits.items():
            if limit.min is None and limit.max is None:
                yield Idle('it has neither "min" nor "max"', within=("limits", name))

    def _idle_rating(self, name: str, part: Rated) -> Iterator[Idle]:
        at = ("components", name)
        if f"{name}.{CURVE}" in self.fit:
            return
        if not part.efficiency_curve:
            if f"{name}.load" not in self._named():
                yield Idle('there is no "efficiency_curve"', part.size, within=at)
        elif not self.part_load and getattr(part, part.size) is None and part.on_curve()(1, 1) == 1:
            yield Idle(f'the load is 1 without "part_load" or "{part.size}"', "efficiency_curve", within=at)

    def _named(self) -> list[str]:
        return [*self.limits, *([*self.part_load.set, *self.part_load.hold] if self.part_load else [])]

    @field_validator("limits", "part_load", mode="before")
    @classmethod
    def _convert_units(cls, data: Any, info: ValidationInfo) -> Any:
        """These values take their units from their keys."""
        units = _quantity_units(info.data.get("components", {}))

        def read(name: str, value: Any, *at: str) -> Any:
            if isinstance(value, dict):
                return {key: read(name, item, *at, key) for key, item in value.items()}
            with within(*at):
                return Unit(units[name]).read(value) if name in units else value

        if isinstance(data, dict) and info.field_name == "limits":
            return {name: read(name, limit, name) for name, limit in data.items()}
        if isinstance(data, dict) and isinstance(data.get("set"), dict):
            return data | {"set": {name: read(name, value, "set", name) for name, value in data["set"].items()}}
        return data

    @field_validator("measurements", mode="before")
    @classmethod
    def _read_log(cls, given: Any, info: ValidationInfo) -> Any:
        """Its columns are this plant's quantities, so only the case can read it."""
        if "components" not in info.data:
            return None  # they have an error of their own
        return read_measurements(given, _quantity_units(info.data["components"]), source_of(info))

    @field_validator("fit", mode="before")
    @classmethod
    def _one_name_is_a_list(cls, given: Any) -> Any:
        return [given] if isinstance(given, str) else given

    @model_validator(mode="after")
    def _streams_join_two_components(self) -> Self:
        ends: dict[tuple[str, str], str] = {}
        for name, part in self.components.items():
            if looped := set(part.passages()[0].inflows) & set(part.passages()[0].outflows):
                raise InputError(
                    f'stream "{min(looped)}" both enters and leaves it.',
                    "Give the two sides different names.",
                    ("components", name),
                )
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
        if "plant" in streams:
            raise InputError('a stream is named "plant", as the totals are.', "Rename it.", ("components",))
        for name, stream in self.streams.items():
            require_known(name, streams, "stream", ("streams", name))
            if stream.share_of:
                require_known(stream.share_of, streams, "stream", ("streams", name, "share_of"))
        return self

    @model_validator(mode="after")
    def _quantities_are_known(self) -> Self:
        for name, limit in self.limits.items():
            require_known(name, self.quantity_units(), "quantity", ("limits", name))
            if limit.min is not None and limit.max is not None and limit.min > limit.max:
                raise InputError("min is above max.", "Swap them.", ("limits", name))
        if self.part_load:
            given = self.specifications()
            known = self.quantity_units() | given
            for name, value in self.part_load.set.items():
                require_known(name, known, "quantity", ("part_load", "set", name))
                if remedy := self.out_of_range(name, value):
                    raise InputError(f"{value:g} is not allowed here.", remedy, ("part_load", "set", name))
            for row, name in enumerate(self.part_load.hold):
                require_known(name, known, "quantity", ("part_load", "hold", row))
            for row, name in enumerate(self.part_load.release):
                require_known(name, given, "specification", ("part_load", "release", row))
        return self

    @model_validator(mode="after")
    def _fit_has_a_log(self) -> Self:
        if self.fit and not self.measurements:
            raise InputError('this is missing, and "fit" needs it.', "Name the plant's log.", ("measurements",))
        units = self.quantity_units()
        for name in self.measurements.values if self.measurements else ():
            require_known(name, units, "quantity of the plant called", ("measurements", "values", name))
        curves = [f"{name}.{CURVE}" for name, part in self.components.items() if isinstance(part, Rated)]
        for row, name in enumerate(self.fit):
            require_known(name, [*units, *curves], "quantity of the plant called", ("fit", row))
            if name in self.fit[:row]:
                raise InputError(f"{name} is listed twice.", "Keep one.", ("fit", row))
        return self


@cache
def _field(model: type[CaseModel], key: str) -> TypeAdapter[Any]:
    field = model.model_fields.get(key)
    return TypeAdapter(field.rebuild_annotation() if field else float, config={"allow_inf_nan": False})


def _stream_names(components: dict[str, AnyComponent]) -> list[str]:
    return list(dict.fromkeys(s for part in components.values() for s in part.outflows() + part.inflows()))


def _quantity_units(components: dict[str, AnyComponent]) -> dict[str, str]:
    owners = dict.fromkeys(_stream_names(components), STREAM_QUANTITIES) | {"plant": PLANT_QUANTITIES}
    owners |= {name: part.quantities for name, part in components.items()}
    return {f"{owner}.{key}": unit for owner, units in owners.items() for key, unit in units.items()}
