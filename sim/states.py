"""A plant's streams and components at one operating point."""

from heatloom_core.errors import InfeasibleError
from heatloom_core.result import Record, Warned


class StreamState(Record):
    """In kg/s, bar, °C, kJ/kg and kJ/(kg K). `quality` is None outside the two-phase region."""

    flow: float
    pressure: float
    temperature: float
    enthalpy: float
    entropy: float
    quality: float | None

    @property
    def is_water(self) -> bool:
        """Liquid, or mostly so. Above the critical pressure: below the critical entropy."""
        return self.entropy < 4.4 if self.quality is None else self.quality < 0.5


class UndefinedError(InfeasibleError, KeyError, TypeError):
    """A quantity that has no value at this operating point, such as the quality of superheated steam."""

    __str__ = InfeasibleError.__str__


class PlantState(Warned):
    """Every stream and component at one operating point. The errors are relative."""

    streams: dict[str, StreamState]
    components: dict[str, dict[str, float]]
    totals: dict[str, float]
    mass_error: float
    energy_error: float

    def read(self, name: str) -> float:
        """One value by its name, such as `live.flow`, `condenser.duty` or `plant.net_power`."""
        value = self.get(name)
        if value is None:
            raise UndefinedError(f"{name} has no value at this operating point.")
        return value

    def get(self, name: str) -> float | None:
        """As `read`, but None where the quantity has no value."""
        owner, _, key = name.rpartition(".")
        if owner in self.streams:
            return vars(self.streams[owner]).get(key)
        return (self.totals if owner == "plant" else self.components.get(owner, {})).get(key)
