"""What every plant of the town has, and what a technology is given to build its columns from."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

from pydantic import SerializationInfo, SerializerFunctionWrapHandler, model_serializer, model_validator

from heatloom_core.errors import InputError, KeyPath
from heatloom_core.notice import Notice
from heatloom_core.schema import CaseModel, Name
from townheat.inputs.build import Build, CalendarYear, Size, read_build, read_size
from townheat.inputs.catalogue import Entries, Entry
from townheat.model.assets import Asset
from townheat.model.capex import Estimator
from townheat.model.system import CONSTANT, Level, System
from townheat.model.year import Floats, Year
from townheat.names import TOWN

Excess = Iterator[tuple[str, Floats]]
"""What a rule says, and by how many MW each step breaks it."""
_KEYS_OF_FORMAT_1 = (
    *("fuel", "fuel_price", "fuel_co2", "efficiency", "power_to_heat", "cop", "source_temperature"),
    *("lorenz_efficiency", "running_cost", "availability", "form", "loss_per_hour", "max_rate"),
)
"""Released programs and stored results have these on every plant, as None where its technology lacks them."""


@dataclass(frozen=True)
class Setting:
    """Where a plant stands: its year, its row of `town.plants`, and the source of what the case leaves out."""

    year: Year
    row: int
    estimator: Estimator
    unit_size: float
    """The MW of the unit whose figures the catalogue gives."""
    inlet: Floats | None = None
    """°C of the water that reaches it from the site or a store, if that is warmer than the return."""

    @property
    def at(self) -> KeyPath:
        return "town", "plants", self.row


class Figures:
    """A plant's values by key: the case's own, hour by hour where it gives a series, or else the catalogue's."""

    def __init__(self, plant: "Plant", setting: Setting) -> None:
        self._plant = plant
        self.setting = setting
        self.year = setting.year
        self.entries = plant.catalogue(setting.year, setting.unit_size)

    def __call__(self, field: str, entry: Entry | None = None) -> Any:
        """`entry` stands in for the technology's own."""
        if getattr(self._plant, field) is not None:
            return self.stated(field, None)
        key = f"town.plants.{self._plant.name}.{field}"
        return self.setting.estimator.defaults.take(key, None, entry or self.entries[field])

    def stated(self, field: str, otherwise: Any) -> Any:
        """For a key that the catalogue has no figure for."""
        value = getattr(self._plant, field)
        if value is None:
            return otherwise
        return self.year.series.get((*self.setting.at, field), value)


class Dispatched(NamedTuple):
    """A plant's year in a plan. `size` is what stands and what was built."""

    year: Year
    at: KeyPath
    size: float
    heat: Floats
    """MW. For a store, what it gives."""
    reheated: Floats
    """The part of `heat` that it gives to preheated water, where that runs it less well."""


class Plant(CaseModel):
    """A plant or store of the town. One with `size` exists, and one with `build` is a candidate."""

    name: Name
    """A name of its own."""
    type: str
    """What it is."""
    size: Size | None = None
    """What stands today: MW of heat, or MWh for a store."""
    build: Build | bool | None = None
    """`true` takes the catalogue's costs, and a mapping states them. With `size`, it is an extension."""
    last_year: CalendarYear | None = None
    """The last year of what stands today."""

    size_unit: ClassVar[str] = "MW"
    makes_heat: ClassVar[bool] = True
    trades_power: ClassVar[bool] = False

    def catalogue(self, year: Year, unit_size: float) -> Entries:
        """Its defaults by key, those under `build` included."""
        raise NotImplementedError

    def add_dispatch(self, system: System, figures: Figures, level: Level) -> None:
        """Add its columns and limits. `level` is its size."""
        raise NotImplementedError

    def excess(self, dispatched: Dispatched) -> Excess:
        """Its own rules, checked on a plan's hours with none of the programme's rows."""
        return iter(())

    def findings(self, dispatched: Dispatched) -> Iterable[Notice]:
        """Warnings on how a plan runs it."""
        return ()

    def candidate(self, build: Build, figures: Figures, system: System) -> Asset:
        """What can be built. Its columns are in `system` already."""
        key = f"town.plants.{self.name}.build"
        asset = figures.setting.estimator.asset(self.name, TOWN, build, figures.entries, key, figures.year.ample_size)
        return replace(asset, unit=self.size_unit)

    @property
    def emits_co2(self) -> bool:
        return False

    @property
    def has_own_co2_price(self) -> bool:
        return False

    @property
    def is_priced_by_case(self) -> bool:
        """A new plant whose whole cost is stated. An extension leaves the standing plant's figures as they are."""
        return isinstance(self.build, Build) and not self.build.catalogue and not self.size

    def add_to(self, system: System, setting: Setting) -> None:
        figures = Figures(self, setting)
        level = {CONSTANT: self.size or 0.0}
        if isinstance(self.build, Build):
            level[self.name] = 1.0
        self.add_dispatch(system, figures, level)
        if isinstance(self.build, Build):
            system.assets.append(self.candidate(self.build, figures, system))

    @model_validator(mode="before")
    @classmethod
    def _read_sizes(cls, data: Any) -> Any:
        return read_build(read_size(data, cls.size_unit, "size"), cls.size_unit)

    @model_validator(mode="after")
    def _stands_or_can_be_built(self) -> Self:
        if self.size is None and self.build is None:
            remedy = 'Give "size" if it exists, or "build: true".'
            raise InputError("it has neither a size nor a cost.", remedy, code="no_size_or_cost")
        if self.last_year is not None and self.size is None:
            raise InputError("only a plant that stands can close.", 'Give its "size", or remove this.', ("last_year",))
        return self

    @model_serializer(mode="wrap")
    def _with_keys_of_format_1(self, dump: SerializerFunctionWrapHandler, info: SerializationInfo) -> Any:
        data = dump(self)
        if not info.mode_is_json() or info.exclude_none or info.exclude_defaults or info.exclude_unset:
            return data
        return data | {key: None for key in _KEYS_OF_FORMAT_1 if key not in data}

    if not TYPE_CHECKING:

        def __getattr__(self, key: str) -> Any:
            return None if key in _KEYS_OF_FORMAT_1 else super().__getattr__(key)
