"""What a candidate costs to build, and the types of field that the parts of a case share."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from heatloom_core.errors import InputError, within
from heatloom_core.schema import CaseModel, Money
from heatloom_core.units import Unit

Megawatts = Annotated[float, Field(ge=0), Unit("MW", "heat")]
Size = Annotated[float, Field(ge=0), Unit("", "heat", one_of=("MW", "MWh"))]
Price = Annotated[float, Unit("money/MWh")]
Cost = Annotated[float, Field(ge=0), Unit("money/MWh")]
Emission = Annotated[float, Field(ge=0, le=3), Unit("t/MWh")]
Years = Annotated[float, Field(gt=0, le=200), Unit("year")]
Temperature = Annotated[float, Field(gt=-90, le=1500), Unit("°C")]
Outdoor = Annotated[float, Field(ge=-70, le=60), Unit("°C")]
CalendarYear = Annotated[int, Field(ge=1900, le=2200)]


def read_size(data: Any, unit: str, *keys: str) -> Any:
    """A size is in MW, or for a store in MWh, so its unit is known only once the kind of plant is."""
    if not isinstance(data, dict):
        return data
    units = {"size": unit, "min_size": unit, "max_size": unit, "per_size": f"money/{unit}"}
    units["upkeep"] = f"money/{unit} year"
    read = dict(data)
    for key in data.keys() & keys:
        with within(key):
            read[key] = Unit(units[key], "heat").read(data[key])
    return read


def read_build(data: Any, unit: str = "MW", key: str = "build") -> Any:
    """`data` with the sizes and costs under its `build` converted to `unit`."""
    if not isinstance(data, dict) or key not in data:
        return data
    if data[key] is True:
        return data | {key: {"catalogue": True}}
    with within(key):
        return data | {key: read_size(data[key], unit, "min_size", "max_size", "per_size", "upkeep")}


class Build(CaseModel):
    """CAPEX is fixed + per_size x size^exponent. Sizes are in MW of heat, or for a store in MWh.

    A cost that is left out is 0, unless `catalogue` is true. `build: true` stands for `{catalogue: true}`.
    """

    catalogue: bool = False
    """Take what is left out here from the catalogue."""
    fixed: Money | None = None
    """The CAPEX that does not follow the size. It is paid only if it is built."""
    per_size: Money | None = None
    """CAPEX per MW, or per MWh of a store."""
    exponent: Annotated[float, Field(ge=0.1, le=1), Unit("")] | None = None
    """Below 1 for economies of scale."""
    upkeep: Money | None = None
    """Fixed O&M, per size and year."""
    life: Years | None = None
    """Its lifetime, over which it is paid off. Left out, the catalogue's."""
    min_size: Size = 0
    """The smallest that can be built."""
    max_size: Size | None = None
    """The largest, of all stages together. Left out, more than the town could use."""

    @model_validator(mode="after")
    def _sizes_are_in_order(self) -> Self:
        if self.max_size is not None and self.min_size > self.max_size:
            raise InputError(f"it is above the max_size of {self.max_size:g}.", "Lower it.", ("min_size",))
        return self
