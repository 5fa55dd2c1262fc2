"""Warnings of water or wet steam where steam is meant. A temperature copied from a steam table is the usual cause."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from heatloom_core import water
from heatloom_core.notice import Notice, notice
from sim.case import PlantCase
from sim.components import Boiler, ClosedHeater, Component, Condenser, GasTurbine, Header, Mixer, Turbine, Valve
from sim.components.base import Streams
from sim.states import StreamState

_DRY = 0.999
_NEARLY_BOILING = 3.0  # K; nobody runs a hot-water boiler this close to boiling


class _Place(NamedTuple):
    """Where a stream gets its state. `part` is None if it enters the plant so. `onward` are the streams it becomes."""

    name: str
    part: Component | None
    stream: str
    onward: list[str]
    for_steam_user: bool
    leaves_plant: bool


class WetnessCheck:
    """Finds the places to look at once, and says each fault once, where it arises."""

    def __init__(self, case: PlantCase) -> None:
        self._takers = {stream: (name, part) for name, part in case.components.items() for stream in part.inflows()}
        makers = {stream: (name, part) for name, part in case.components.items() for stream in part.outflows()}
        wet_on_purpose = {name for name, stream in case.streams.items() if stream.quality is not None}
        self._places = []
        for stream in case.stream_names():
            name, part = makers.get(stream, ("", None))
            place = self._place(name, part, stream)
            if place and wet_on_purpose.isdisjoint(place.onward):
                self._places.append(place)
        self._places.sort(key=lambda place: -len(place.onward))

    def _place(self, name: str, part: Component | None, stream: str) -> _Place | None:
        """None if the stream's state cannot be at fault where `part` makes it."""
        if not _sets_steam(part, stream):
            return None
        onward = self._onward(stream)
        users = [s for s in onward if s in self._takers and _needs_steam(self._takers[s][1], s)]
        # Water that enters the plant may be spray for the steam that it joins. A turbine has its own warning.
        if part is None and (stream not in users or isinstance(self._takers[stream][1], Turbine)):
            return None
        leaves = any(s not in self._takers for s in onward)
        return _Place(name, part, stream, onward, bool(users), leaves)

    def notices(self, streams: Streams) -> Iterator[Notice]:
        told: set[str] = set()
        for place in self._places:
            state = streams[place.stream]
            wet = state.is_water or (state.quality is not None and state.quality < _DRY)
            if wet and state.flow > 0 and place.stream not in told and _is_fault(place, streams):
                told.update(place.onward + (place.part.outflows() if place.part else []))
                yield _notice(place, state)

    def _onward(self, stream: str) -> list[str]:
        found = [stream]
        for name in found:
            part = self._takers[name][1] if name in self._takers else None
            if part and (isinstance(part, Header | Mixer | Valve) or part.type == "pipe"):
                found += [outflow for outflow in part.outflows() if outflow not in found]
        return found


def _sets_steam(part: Component | None, stream: str) -> bool:
    if isinstance(part, Boiler | GasTurbine):
        return stream == part.outlet
    return part is None or (isinstance(part, Header | Mixer | Valve) and len(part.inflows()) > 1)


def _needs_steam(part: Component, stream: str) -> bool:
    """A condenser or a feedwater heater is often fed with steam and drains together."""
    is_user = isinstance(part, Condenser | ClosedHeater) and part.type in (
        "process_user",
        "steam_heater",
        "district_condenser",
    )
    return (is_user or isinstance(part, Turbine)) and stream == part.inflows()[0]


def _is_fault(place: _Place, streams: Streams) -> bool:
    part = place.part
    if part is None:
        return streams[place.stream].is_water
    if isinstance(part, Boiler | GasTurbine):
        return _boiler_is_at_fault(place, part, streams[place.stream])
    if isinstance(part, Valve):
        return streams[part.spray or part.inlet].flow > 0 and not streams[part.inlet].is_water
    is_water = [streams[stream].is_water for stream in part.inflows() if streams[stream].flow > 0]
    if not any(is_water):
        return False
    return place.for_steam_user or (isinstance(part, Header) and place.leaves_plant and not all(is_water))


def _boiler_is_at_fault(place: _Place, boiler: Boiler | GasTurbine, state: StreamState) -> bool:
    """Water that leaves the plant may come from a hot-water boiler, unless it nearly boils or there is a drum."""
    if place.for_steam_user:
        return True
    if not place.leaves_plant:
        return False
    if not state.is_water or boiler.type != "boiler" or len(boiler.outflows()) > 1:
        return True
    boils = state.pressure < water.CRITICAL_PRESSURE
    return boils and water.saturation_temperature(state.pressure) - state.temperature < _NEARLY_BOILING


def _notice(place: _Place, state: StreamState) -> Notice:
    start = '"{name}" gives' if place.part else 'Stream "{stream}" enters as'
    at = ("streams", place.stream)
    figures: dict[str, Any] = {"name": place.name, "stream": place.stream, "temperature": state.temperature}
    if state.pressure >= water.CRITICAL_PRESSURE:
        wording = start + " water at {temperature:.0f} °C, not steam. Raise its temperature."
        return notice("water_not_steam", wording, at, **figures)
    boiling = water.saturation_temperature(state.pressure)
    figures |= {"saturation": boiling, "pressure": state.pressure}
    ending = (
        ' saturation ({saturation:.2f} °C at {pressure:.4g} bar). For saturated steam give "{stream}" a quality of 1 '
        "in place of a temperature, or else check the temperatures, duties and flows there."
    )
    if state.quality is None:
        wording = start + " water, not steam: {temperature:.5g} °C is {subcooling:.2g} K below" + ending
        return notice("water_not_steam", wording, at, subcooling=boiling - state.temperature, **figures)
    wording = start + " wet steam, with {moisture:.1%} moisture, at" + ending
    return notice("wet_steam", wording, at, moisture=1 - state.quality, **figures)
