"""A machine's size, the limits of its load, and its efficiency away from the design point."""

from bisect import bisect
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Annotated, ClassVar, Self

from pydantic import Field, model_validator

from heatloom_core.errors import InfeasibleError, InputError
from heatloom_core.notice import Notice
from heatloom_core.schema import CaseModel, Rows
from heatloom_core.units import Unit
from sim.components.base import Flow, Inline, Streams, Values, component_notice
from sim.equations import System, of

RATING = {"efficiency": "", "running_efficiency": "", "load": ""}


class CurvePoint(CaseModel):
    """A point of an efficiency curve. Straight lines join the points, and the curve is level beyond its ends."""

    load: Annotated[float, Field(ge=0), Unit("")]
    """Flow over design flow. For a gas turbine, power over design power."""
    factor: Annotated[float, Field(gt=0, le=2), Unit("")]
    """Running efficiency over `efficiency`."""


class Rated(Inline):
    """running_efficiency = efficiency x curve(load)."""

    efficiency_curve: Rows[CurvePoint] = Field(default_factory=list)
    """How the efficiency changes with the load."""
    max_flow: Flow | None = None
    """The rated flow. A result above it carries a warning."""
    min_flow: Flow | None = None
    """The least flow while running. A result between zero and this carries a warning."""

    size: ClassVar[str] = "design_flow"

    @model_validator(mode="after")
    def _curve_rises_in_load(self) -> Self:
        for row, (before, point) in enumerate(pairwise(self.efficiency_curve), 1):
            if point.load <= before.load:
                raise InputError("the loads do not rise.", "List them from low to high.", ("efficiency_curve", row))
        return self

    def _add_rating(self, name: str, system: System, throughput: str) -> None:
        running, efficiency, load, size = of(name, "running_efficiency", "efficiency", "load", self.size)
        if size in system.given:
            system.define(name, "load", [load, throughput, size], lambda now, design: now / design)
        else:
            system.define(name, "design load", [load], lambda: 1.0)
            system.report([size, throughput], lambda now: now)
        if not self.efficiency_curve:
            system.equal.append((efficiency, running))
            return
        system.define(name, "efficiency curve", [running, efficiency, load], self.on_curve())

    def on_curve(self) -> Callable[[float, float], float]:
        """The running efficiency, from the efficiency and the load."""
        loads, factors = zip(*((point.load, point.factor) for point in self.efficiency_curve), strict=True)

        def running(design: float, load: float) -> float:
            right = bisect(loads, load)
            if right in (0, len(loads)):
                return float(design * factors[max(0, right - 1)])
            share = (load - loads[right - 1]) / (loads[right] - loads[right - 1])
            return float(design * (factors[right - 1] + share * (factors[right] - factors[right - 1])))

        return running

    def built(self, values: Values, streams: Streams) -> dict[str, float]:
        return {key: values[key] for key in ("efficiency", self.size) if values[key] > 0}

    def _check_rating(self, name: str, values: Values, flow: float, verb: str) -> Iterator[Notice]:
        efficiency = values["running_efficiency"]
        curve = self.efficiency_curve
        if flow > 0 and not 0 < efficiency <= 1 + 1e-6:
            raise InfeasibleError(
                f'"{name}" would need an efficiency of {efficiency:.4g}. Check the values given at and around it.'
            )
        if self.max_flow is not None and flow > self.max_flow * 1.001:
            wording = '"{name}" {verb} {flow:.1f} kg/s, above its rated {limit:g} kg/s.'
            yield component_notice("above_max_flow", wording, name, verb=verb, flow=flow, limit=self.max_flow)
        if self.min_flow is not None and 0 < flow < self.min_flow * 0.999:
            wording = '"{name}" {verb} {flow:.1f} kg/s, below its least {limit:g} kg/s.'
            yield component_notice("below_min_flow", wording, name, verb=verb, flow=flow, limit=self.min_flow)
        if curve and flow > 0 and not curve[0].load - 1e-3 <= values["load"] <= curve[-1].load + 1e-3:
            wording = '"{name}" runs at {load:.0%} load, beyond the ends of its efficiency curve.'
            yield component_notice("beyond_efficiency_curve", wording, name, load=values["load"])


class FlowRated(Rated):
    """load = flow / design_flow."""

    design_flow: Annotated[float, Field(gt=0), Unit("kg/s")] | None = None
    """The flow at load 1 of the efficiency curve. Without it, the flow at the design point."""
