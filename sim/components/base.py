"""What all components share."""

from collections.abc import Iterator, Mapping, Sequence
from enum import IntEnum
from operator import mul, truediv
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, NamedTuple

from pydantic import Field

from heatloom_core import water
from heatloom_core.errors import InputError
from heatloom_core.notice import Notice, notice
from heatloom_core.schema import CaseModel, Name
from heatloom_core.units import Unit
from sim.equations import (
    MASS_BALANCE,
    NO_FLOW,
    PRESSURE_DROP,
    TRACE_FLOW,
    Drop,
    Equation,
    System,
    balance,
    of,
    state_of,
)
from sim.states import StreamState

Pressure = Annotated[float, Field(gt=0.00611, le=1000), Unit("bar")]
PressureDrop = Annotated[float, Field(ge=0, lt=1000), Unit("bar")]
Flow = Annotated[float, Field(ge=0), Unit("kg/s")]
Megawatts = Annotated[float, Field(ge=0), Unit("MW")]
Kelvins = Annotated[float, Field(ge=0), Unit("K")]
Conductance = Annotated[float, Field(gt=0), Unit("kW/K")]
Streams = Mapping[str, StreamState]
Values = Mapping[str, float]


class Passage(NamedTuple):
    """Streams that share one mass balance. An exchanger has two passages."""

    inflows: list[str]
    outflows: list[str]


class Yield(IntEnum):
    """The order in which the design point's specifications give way to fixed equipment at part load."""

    OWN_TARGET = 1
    SHELL_PRESSURE = 2
    INNER_TEMPERATURE = 3
    OFFERED = 4
    SPLIT = 5
    OUTPUT = 6
    DELIVERY_TEMPERATURE = 7
    TOTAL = 8
    LAST_RESORT = 9


class Component(CaseModel):
    """`quantities` are the component's own variables, with their units."""

    quantities: ClassVar[dict[str, str]] = {}
    if TYPE_CHECKING:
        type: str

    def passages(self) -> list[Passage]:
        raise NotImplementedError

    def inflows(self) -> list[str]:
        return [stream for passage in self.passages() for stream in passage.inflows]

    def outflows(self) -> list[str]:
        return [stream for passage in self.passages() for stream in passage.outflows]

    def add_equations(self, name: str, system: System) -> None:
        raise NotImplementedError

    def specifications(self) -> dict[str, float]:
        return {key: value for key in self.quantities if (value := getattr(self, key, None)) is not None}

    def working_pressures(self) -> list[str]:
        """The streams whose pressure is part of the component's design, so that it never gets a default."""
        return []

    def lossy_passages(self) -> dict[str, tuple[str, str]]:
        """The drops that friction causes, each with the streams before and after it."""
        return {}

    def totals(self) -> dict[str, str]:
        """The plant's totals that this component counts in, each with its own quantity that counts."""
        return {}

    def energy_added(self, values: dict[str, float]) -> float:
        """MW that enter the water from outside, for the balance check."""
        return 0.0

    def check(self, name: str, values: Values, streams: Streams) -> Iterator[Notice]:
        """Yields warnings, and raises `InfeasibleError` for what cannot be."""
        return iter(())

    def built(self, values: Values, streams: Streams) -> dict[str, float]:
        """The quantities that the design point fixes once the component is built."""
        return {}

    def gives_way(self, name: str) -> list[tuple[Yield, str]]:
        """The variables whose specifications `built` may take the place of."""
        return []

    def _needs(self, key: str, other: str) -> None:
        if getattr(self, key) is not None and getattr(self, other) is None:
            raise InputError(f'"{key}" needs "{other}".', f'Add "{other}", or remove "{key}".', (key,))

    def _add_mass_balance(self, name: str, system: System) -> None:
        for passage in self.passages():
            if len(passage.inflows) == len(passage.outflows) == 1:
                system.same("flow", passage.inflows + passage.outflows)
            else:
                system.balance(name, MASS_BALANCE, *([f"{stream}.flow" for stream in side] for side in passage))


class Inline(Component):
    """A component with one stream through it."""

    inlet: Name
    """The stream that enters."""
    outlet: Name
    """The stream that leaves."""

    def passages(self) -> list[Passage]:
        return [Passage([self.inlet], [self.outlet])]


def present(*streams: str | None) -> list[str]:
    return [stream for stream in streams if stream]


def flows_and_enthalpies(streams: Sequence[str]) -> list[str]:
    return [name for stream in streams for name in of(stream, "flow", "enthalpy")]


def add_duty(system: System, duty: str, inlet: str, outlet: str, sign: int) -> None:
    """duty = ±m (h_out - h_in)."""
    system.define(
        duty.rpartition(".")[0],
        "energy balance",
        [duty, *of(inlet, "flow", "enthalpy"), f"{outlet}.enthalpy"],
        lambda flow, h_in, h_out: sign * (flow + TRACE_FLOW) * (h_out - h_in) / 1e3,
        {
            1: lambda heat, h_in, h_out: sign * 1e3 * heat / (h_out - h_in),
            3: lambda heat, flow, h_in: h_in + sign * 1e3 * heat / (flow + TRACE_FLOW),
        },
    )


def add_pressure_drop(system: System, drop: str, inlet: str, outlet: str) -> None:
    """p_in = p_out + drop. Where it follows the flow, drop = friction x m² (v_in + v_out) / 2."""
    name = drop.rpartition(".")[0]
    before = f"{inlet}.pressure"
    after = f"{outlet}.pressure"
    if follows := f"{name}.friction" in system.given:
        variables = [drop, f"{name}.friction", f"{inlet}.flow", *state_of(inlet, outlet)]
        system.define(name, "friction", variables, lambda factor, *passage: factor * friction(*passage))
    if follows or drop in system.given:
        system.balance(name, PRESSURE_DROP, [before], [after, drop])
        system.falls(inlet, outlet, 1.001, firm=False)
    else:
        system.drops.append(Drop(name, drop, before, after))


def friction(flow: float, p_in: float, h_in: float, p_out: float, h_out: float) -> float:
    """What a turbulent pressure drop is proportional to."""
    return flow * abs(flow) * (water.volume(p_in, h_in) + water.volume(p_out, h_out)) / 2


def add_mixing(system: System, name: str, inlets: Sequence[str], mixture: str) -> None:
    """The sum over the inlets of m (h - h_mixture) is zero. With no flow at all the mixture is their mean."""
    if len(inlets) == 1:
        system.equal.append((f"{inlets[0]}.enthalpy", mixture))
        return

    def mixed(*values: float) -> float:
        flows = values[::2]
        enthalpies = values[1::2]
        total = sum(flows)
        return sum(map(mul, flows, enthalpies)) / total if abs(total) > NO_FLOW else sum(enthalpies) / len(flows)

    def residual(out: float, *values: float) -> float:
        return sum([(m + TRACE_FLOW) * (h - out) for m, h in zip(values[::2], values[1::2], strict=True)])

    system.equations.append(Equation(name, "energy balance", (mixture, *flows_and_enthalpies(inlets)), residual, mixed))


def add_throttled_inlets(system: System, name: str, inlets: Sequence[str], inside: str) -> None:
    """An inlet whose pressure nothing else sets, such as a pump's discharge, arrives at the pressure inside.

    One with a `pressure_ratio` keeps that ratio of the pressure inside to its own.
    """
    for stream in inlets:
        if (ratio := f"{stream}.pressure_ratio") in system.given:
            pressures = [f"{inside}.pressure", f"{stream}.pressure", ratio]
            system.define(name, PRESSURE_DROP, pressures, mul, {1: truediv})
            system.falls(stream, inside, 1.001, firm=False)
            continue
        system.falls(stream, inside, 1.2, firm=False)
        system.defaults.append(balance(name, "inlet pressure", [f"{stream}.pressure"], [f"{inside}.pressure"]))


def component_notice(code: str, wording: str, name: str, **figures: Any) -> Notice:
    """A warning about one component, which the wording calls `{name}`."""
    return notice(code, wording, ("components", name), name=name, **figures)


def check_inlet_pressures(
    name: str, inlets: Sequence[str], inside: str, streams: Streams, for_steam: str = " and needs a pump."
) -> Iterator[Notice]:
    for stream in inlets:
        if streams[stream].flow > 0 and streams[stream].pressure < streams[inside].pressure * 0.999:
            remedy = " and needs a pump." if streams[stream].is_water else for_steam
            wording = 'Stream "{stream}" is below the pressure of "{name}"' + remedy
            yield notice("inlet_pressure_too_low", wording, ("streams", stream), stream=stream, name=name)


def check_direction(name: str, duty: float) -> Iterator[Notice]:
    if duty < -1e-6:
        wording = 'Heat flows the wrong way in "{name}": its duty is {duty:.4g} MW.'
        yield component_notice("reversed_heat", wording, name, duty=duty)


def add_share(system: System, share: str, part: str, whole: str) -> None:
    """The flow of `part` is `share` of the flow of `whole`."""
    flows = [f"{part}.flow", f"{whole}.flow"]
    if share in system.given:
        system.define(share.rpartition(".")[0], "share", [*flows, share], mul)
    else:
        system.report([share, *flows], lambda some, everything: some / everything if everything else 0.0)
