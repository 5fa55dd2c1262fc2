"""The total site: each zone reaches its own targets, and then the mains carry heat between zones."""

from dataclasses import dataclass, replace

import numpy as np

from combsite.cascade import Array, Curve, cumulative_heat
from combsite.case import TargetCase
from combsite.curves import added, sink_profile, source_profile
from combsite.outlets import with_outlets
from combsite.placement import place_in_turn
from combsite.sides import Streams, Utilities
from heatloom_core.errors import SolverError


@dataclass(frozen=True)
class ZoneAlone:
    """A zone at its own least energy."""

    name: str
    streams: Streams
    cascade: Curve
    loads: Array
    """kW of each utility."""


class Site:
    """`loads` is what the zones draw and raise in all; `net` is what remains once the mains have traded."""

    def __init__(self, case: TargetCase, streams: Streams, utilities: Utilities) -> None:
        members: dict[str, list[int]] = {name: [] for name in case.zone_names()}
        for index, row in enumerate(streams.row.tolist()):
            members[case.streams[row].zone].append(index)
        parts = {name: streams[np.array(own)] for name, own in members.items() if own}
        cascades = [part.cascade() for part in parts.values()]
        self.streams = streams
        self.utilities = utilities = with_outlets(case, utilities, cascades, place_in_turn)
        self.zones = [
            ZoneAlone(name, part, cascade, place_in_turn(cascade, utilities))
            for (name, part), cascade in zip(parts.items(), cascades, strict=True)
        ]
        self.loads = np.sum([zone.loads for zone in self.zones], axis=0)
        # What zones raise is a source for the mains, and what they draw is a sink. Nothing is shifted.
        mains = cumulative_heat(utilities.top, utilities.bottom, -utilities.sign * self.loads)
        self.mains = Curve(mains.temperature, mains.heat - mains.heat.min())
        self.net = self._net_loads()
        self.sources = added(source_profile(zone.cascade) for zone in self.zones)
        self.sinks = added(sink_profile(zone.cascade) for zone in self.zones)
        miss = self.mains.heat[-1] - self.mains.heat[0] - streams.sign @ streams.heat
        if abs(miss) > 1e-6 * streams.heat.sum():
            raise SolverError(f"The site's heat balance misses by {miss:.3g} kW.")

    def _net_loads(self) -> Array:
        """Each utility makes up its own deficit, or sheds its own surplus, as far as the mains' cascade leaves any."""
        utilities = self.utilities
        real = replace(utilities, shift=0 * utilities.shift)
        order = np.lexsort((real.sign * real.bottom, real.sign * real.top, ~real.hot))
        order = order[(self.loads[order] > 0) | (real.row[order] < 0)]
        net = np.zeros(len(utilities))
        net[order] = place_in_turn(self.mains, real[order], self.loads[order])
        return net

    def spare_heat(self) -> Curve:
        """The source profile, less what the mains carry to other zones."""
        carried = np.where(self.utilities.hot, 0.0, np.maximum(self.loads - self.net, 0.0))
        left = added([self.sources, cumulative_heat(*self.utilities.shifted, -carried)])
        return source_profile(Curve(left.temperature, np.maximum(left.heat, 0.0)))
