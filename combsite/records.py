"""The parts of a site's targets. Heat is in kW, temperatures are in the case's unit, and costs are per year."""

from typing import Literal, Self

import numpy as np

from combsite.cascade import Array, Curve
from combsite.sides import Utilities
from heatloom_core.result import Record


class Target(Record):
    """The least heating and cooling from outside."""

    hot: float
    cold: float


class Targets(Record):
    """The three levels."""

    pooled: Target
    """Any stream may heat any other."""
    zones: Target
    """Each zone alone, added up."""
    site: Target
    """Each zone at its own target, trading heat through the mains."""


class Profile(Record):
    """The corners of a curve of heat against temperature, hottest first. A phase change is a step."""

    temperature: list[float]
    heat: list[float]

    @classmethod
    def of(cls, curve: Curve) -> Self:
        new = (np.diff(curve.temperature, prepend=np.inf) != 0) | (np.diff(curve.heat, prepend=np.inf) != 0)
        return cls(temperature=curve.temperature[new].tolist(), heat=(curve.heat[new].round(9) + 0.0).tolist())


class Profiles(Record):
    """The curves of the pooled streams and of the site."""

    hot_composite: Profile
    cold_composite: Profile
    """Real temperatures, with the cold curve moved by the cooling target."""
    grand_composite: Profile
    """The problem table: the heat that flows past each shifted temperature."""
    placed_utilities: Profile
    """The utilities at least cost, as they lie against the grand composite curve."""
    site_sources: Profile
    """What the zones can spare above each shifted temperature."""
    site_sinks: Profile
    """What they need below it."""
    site_raised: Profile
    site_drawn: Profile
    """The utilities that the zones raise and draw, on the same scale."""
    mains: Profile
    """The heat that flows down through the mains, at real temperatures."""


class UtilityLoad(Record):
    """A utility in one role. A main of kind `both` has a hot and a cold one."""

    name: str
    role: Literal["hot", "cold"]
    load: float
    """What processes draw from it (hot) or give to it (cold)."""
    net: float
    """What is left to buy (hot) or to shed (cold) once the mains have traded."""


def utility_loads(utilities: Utilities, loads: Array, net: Array) -> list[UtilityLoad]:
    """Hottest first. Other heating and other cooling are listed only if they are used."""
    return [
        UtilityLoad(name=utilities.name[i], role="hot" if utilities.hot[i] else "cold", load=loads[i], net=net[i])
        for i in np.lexsort((-utilities.top, ~utilities.hot))
        if utilities.row[i] >= 0 or loads[i] or net[i]
    ]


class CostTarget(Record):
    """The pooled streams at one minimum approach, with the utilities placed at least cost."""

    approach: float
    hot: float
    cold: float
    area: float | None
    """m². None without film coefficients, or where the composite curves touch."""
    units: int
    """The fewest at least energy."""
    fewest_units: int
    """The fewest if heat may cross the pinches."""
    unreached: float
    """Heat beyond the reach of the case's utilities. Without any cold utility, cooling does not count."""
    utility_cost: float | None
    """None without costs, or at an approach that puts heat out of the utilities' reach."""
    capital_cost: float | None

    @property
    def total_cost(self) -> float | None:
        return None if self.utility_cost is None or self.capital_cost is None else self.utility_cost + self.capital_cost


class ZoneTarget(Record):
    """One zone alone."""

    name: str
    hot: float
    cold: float
    recovery: float
    pinches: list[float]
    """Shifted temperatures."""
    area: float | None
    units: int
    utilities: list[UtilityLoad]
    grand_composite: Profile


class Extraction(Record):
    """The steam for one main."""

    main: str
    pressure: float
    """bar."""
    heat: float
    flow: float
    """kg/s."""
    power: float


class Cogeneration(Record):
    """The electricity that the net steam demand can make."""

    power: float
    live_pressure: float
    live_temperature: float
    extractions: list[Extraction]


class DistrictHeat(Record):
    """What a district network can get without raising the site's own heating."""

    basis: str
    """Whose spare heat: `pooled`, `zones`, `site` or `structure`."""
    spare: float
    direct: float
    """With exchangers alone, at the full supply temperature."""
    preheat: float | None
    """With exchangers alone, into the network's whole flow, at any temperature. It needs the network's `demand`."""
    with_heat_pump: float
    """Exchangers and heat pump together, at the full supply temperature."""
    heat_pump_heat: float
    electricity: float
    cop: float | None
    evaporating: float | None


class ZoneBalance(Record):
    """One zone in the optimised structure."""

    name: str
    recovered: float
    """Between its own streams."""
    recoverable: float
    """The most that its own streams could exchange."""
    drawn: float
    """From hot utilities and mains."""
    raised: float
    """Into mains and cooling."""
    from_links: float
    to_links: float
    area: float | None


class LinkChoice(Record):
    """A link that the case allows."""

    source: str
    sink: str
    distance: float
    backup: bool
    built: bool
    duty: float
    cost: float
    """Pipes, area and backup."""
    saving: float | None
    """How much more the site would cost without it, the other links staying as they are."""
    hot_streams: list[str]
    cold_streams: list[str]


class SiteCosts(Record):
    """The yearly cost of the optimised structure."""

    utilities: float
    area: float
    links: float
    backup: float

    @property
    def total(self) -> float:
        return self.utilities + self.area + self.links + self.backup


class Structure(Record):
    """The recovery, trade through mains and links that pay. In a case without costs, those that save the most heat."""

    hot: float
    cold: float
    costs: SiteCosts | None
    cost_without_links: float | None
    hot_without_links: float
    zones: list[ZoneBalance]
    links: list[LinkChoice]
    utilities: list[UtilityLoad]
    cogeneration: Cogeneration | None


class SurplusStream(Record):
    """A hot stream, or the cold end of one, that is left to cooling."""

    name: str
    zone: str
    t_in: float
    t_out: float
    cp: float | None
    """None for a condensing stream."""
    duty: float
    h: float | None = None
    dt_cont: float | None = None
