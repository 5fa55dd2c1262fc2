"""The link's columns in a system, and what they are built from."""

from dataclasses import dataclass, field
from typing import NamedTuple

from townheat.case import HeatCase
from townheat.inputs.catalogue import Defaults
from townheat.model.assets import PipeChoice
from townheat.model.capex import Estimator
from townheat.model.link.streams import Streams
from townheat.model.offer import Basis, Offer, Steam, Temperatures
from townheat.model.system import Column, System
from townheat.model.year import Hourly, Year


class Lift(NamedTuple):
    """What a column of the heat pump does: it cools one slice of the streams, and heats one band of the water."""

    slice: int
    band: int


@dataclass
class Line:
    """The pipeline: the columns of its water's flow, and the pipes on offer by their assets' names."""

    flows: list[Column] = field(default_factory=list)
    pipes: dict[str, PipeChoice] = field(default_factory=dict)
    loss: Column | None = None
    """The draw of both pipes' heat loss."""
    supply_loss: Hourly = 0.0
    """The supply pipe's part of that draw's shape."""
    temperature: float = 0.0
    """The mean at which the water's properties are taken."""
    roughness: float = 0.0
    ground_temperature: float = 0.0
    pump_head: float = 0.0


@dataclass
class SiteParts:
    """The link's columns in a system, and the streams behind them."""

    streams: Streams
    preheats: bool
    steam_offer: Steam | None = None
    line: Line = field(default_factory=Line)
    direct: Column | None = None
    """The exchangers."""
    lifts: dict[Column, Lift] = field(default_factory=dict)
    steam: dict[Column, dict[str, Hourly]] = field(default_factory=dict)
    """Each column with its heaters' shares."""
    ready: Column | None = None
    overheating: dict[Column, Hourly] = field(default_factory=dict)
    """The share of each column's heat that could be given above the supply temperature."""

    def heating(self) -> list[Column]:
        """The columns that heat the water in series."""
        exchangers = [self.direct] if self.direct else []
        return [*exchangers, *self.lifts, *self.steam]

    def giving(self) -> list[Column]:
        return [*self.heating(), self.ready] if self.ready else self.heating()

    def unfinished(self) -> dict[Column, float]:
        """Terms for the heat that the pipeline's water still lacks of the supply temperature."""
        if not self.line.flows:
            return {}
        return dict.fromkeys(self.line.flows, 1.0) | dict.fromkeys(self.giving(), -1.0)


@dataclass(frozen=True)
class Linking:
    """A link while it is added to `system`."""

    system: System
    parts: SiteParts
    case: HeatCase
    basis: Basis
    offer: Offer
    temperatures: Temperatures
    estimator: Estimator

    @property
    def year(self) -> Year:
        return self.system.year

    @property
    def defaults(self) -> Defaults:
        return self.estimator.defaults
