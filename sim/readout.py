"""From solved values to a checked state."""

from collections.abc import Iterable, Iterator
from typing import Any

from heatloom_core import water
from heatloom_core.errors import InfeasibleError, SolverError
from heatloom_core.notice import Notice, notice
from heatloom_core.report import listing
from sim.block import getter
from sim.case import PLANT_QUANTITIES, Limit, PlantCase
from sim.equations import NO_FLOW, of
from sim.states import PlantState, StreamState
from sim.wetness import WetnessCheck

BALANCE_TOLERANCE = 1e-6


class Readout:
    """Builds the state, checks every component's balances afresh from its streams, and gathers the warnings."""

    def __init__(self, case: PlantCase, slots: dict[str, int], sizes: dict[str, Limit]) -> None:
        def found(owner: str, keys: dict[str, str]) -> list[tuple[str, int]]:
            return [(key, slots[name]) for key in keys if (name := f"{owner}.{key}") in slots]

        self._case = case
        self._units = case.quantity_units()
        self._limits = [*case.limits.items(), *sizes.items()]
        self._wetness = WetnessCheck(case)
        self._drops = [(name, key) for name, part in case.components.items() for key in part.lossy_passages()]
        self._streams = [
            (name, getter([slots[key] for key in of(name, "flow", "pressure", "enthalpy")]))
            for name in case.stream_names()
        ]
        self._parts = [(name, found(name, part.quantities)) for name, part in case.components.items()]
        self._totals = found("plant", PLANT_QUANTITIES)
        self._passages = [(name, part, part.passages()) for name, part in case.components.items()]

    def state(self, values: list[float], further: Iterable[Notice] = ()) -> PlantState:
        """`further` are warnings that the caller found."""
        streams = self._read_streams(values)
        # Rounding hides the trace of flow that keeps idle components defined. A NaN is a quantity with no value.
        parts = {
            name: {key: value if abs(value) > 1e-10 else 0.0 for key, slot in own if (value := values[slot]) == value}
            for name, own in self._parts
        }
        notices = self._check_components(streams, parts)
        notices = [*self._wetness.notices(streams), *notices]
        notices = self._reversed_flows(streams, notices) + notices
        self._refuse_rising_pressures(streams, parts)
        mass_error, energy_error = self._check_balances(streams, parts)
        state = PlantState(
            streams=streams,
            components=parts,
            totals={key: value if abs(value := values[slot]) > 1e-10 else 0.0 for key, slot in self._totals},
            mass_error=mass_error,
            energy_error=energy_error,
        )
        notices += [*self._exceeded_limits(state), *further]
        return state.with_notices(notices) if notices else state

    def _check_components(self, streams: dict[str, StreamState], parts: dict[str, dict[str, float]]) -> list[Notice]:
        notices: list[Notice] = []
        for name, part in self._case.components.items():
            try:
                notices += part.check(name, parts[name], streams)
            except water.PropertyError as error:
                raise InfeasibleError(f'"{name}" has no valid state inside: {error}. Check its streams.') from None
        return notices

    def _refuse_rising_pressures(self, streams: dict[str, StreamState], parts: dict[str, dict[str, float]]) -> None:
        for name, key in self._drops:
            if parts[name][key] < -1e-7 and streams[self._case.components[name].lossy_passages()[key][0]].flow > 0:
                raise InfeasibleError(f'The pressure rises in "{name}". Put a pump there, or change a pressure.')

    def _read_streams(self, values: list[float]) -> dict[str, StreamState]:
        streams = {}
        for name, read in self._streams:
            flow, pressure, enthalpy = read(values)
            try:
                temperature, _, entropy, quality = water.from_enthalpy(pressure, enthalpy)
            except water.PropertyError as error:
                reason = "it has no flow to carry the duty" if abs(flow) < NO_FLOW and abs(enthalpy) > 1e5 else error
                raise InfeasibleError(f'Stream "{name}" cannot exist: {reason}. Check its flow and duties.') from None
            streams[name] = StreamState(
                flow=0.0 if -1e-7 < flow < 1e-10 else flow,
                pressure=pressure,
                temperature=temperature,
                enthalpy=enthalpy,
                entropy=entropy,
                quality=quality,
            )
        return streams

    def _reversed_flows(self, streams: dict[str, StreamState], others: list[Notice]) -> list[Notice]:
        """The first of the `others` often tells why, so a refusal repeats it."""
        backwards = {name: stream.flow for name, stream in streams.items() if stream.flow < 0}
        if backwards and self._case.reversed_flow == "refuse":
            shown = [f'"{name}" ({flow:.4g} kg/s)' for name, flow in backwards.items()]
            subject = "Streams" if len(backwards) > 1 else "Stream"
            reason = f"{others[0]} " if others else ""
            raise InfeasibleError(
                f"{subject} {listing(shown[:6])} would flow backwards. {reason}"
                'Check the flows and duties, or set "reversed_flow: warn" to see the whole state.',
                code="reversed_flow",
                figures={"flows": backwards},
            )
        wording = 'Stream "{stream}" ({flow:.4g} kg/s) flows backwards, so the plant cannot run like this.'
        return [
            notice("reversed_flow", wording, ("streams", name), stream=name, flow=flow)
            for name, flow in backwards.items()
        ]

    def _check_balances(
        self, streams: dict[str, StreamState], parts: dict[str, dict[str, float]]
    ) -> tuple[float, float]:
        """The worst mass and energy miss of any component, relative to the plant's largest flow of each."""
        mass = {name: stream.flow for name, stream in streams.items()}
        energy = {name: stream.flow * stream.enthalpy for name, stream in streams.items()}
        most_mass = max(1e-3, *map(abs, mass.values()))
        most_energy = max(1.0, *map(abs, energy.values()))
        worst_mass = worst_energy = 0.0
        for name, part, passages in self._passages:
            lost = parts[name].get("lost_flow", 0.0)
            heat = 1e3 * part.energy_added(parts[name]) - lost * streams[passages[0].outflows[0]].enthalpy
            for inflows, outflows in passages:
                kept = -lost
                for stream in inflows:
                    kept += mass[stream]
                    heat += energy[stream]
                for stream in outflows:
                    kept -= mass[stream]
                    heat -= energy[stream]
                worst_mass = max(worst_mass, abs(kept) / most_mass)
            worst_energy = max(abs(heat) / most_energy, worst_energy)
            if not (worst_mass <= BALANCE_TOLERANCE and worst_energy <= BALANCE_TOLERANCE):
                raise SolverError(
                    f'The balances of "{name}" do not close (mass {worst_mass:.1e}, energy {worst_energy:.1e}).'
                )
        return worst_mass, worst_energy

    def _exceeded_limits(self, state: PlantState) -> Iterator[Notice]:
        wording = "{quantity} is {value:.4g}{unit}, {side} its limit of {limit:g}{unit}."
        for name, limit in self._limits:
            value = state.get(name)
            for bound, sign, side in ((limit.min, -1, "below"), (limit.max, 1, "above")):
                if value is not None and bound is not None and sign * (value - bound) > 1e-6 * (abs(bound) + 1):
                    unit = f" {self._units[name]}".rstrip()
                    figures: dict[str, Any] = {"value": value, "limit": bound, "unit": unit, "side": side}
                    yield notice(f"{side}_limit", wording, ("limits", name), quantity=name, **figures)
