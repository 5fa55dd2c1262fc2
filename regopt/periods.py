"""Operating periods, given one by one or taken from a duration curve."""

from itertools import pairwise
from typing import Annotated

from pydantic import Field

from heatloom_core.errors import InputError
from heatloom_core.schema import CaseModel, Name, Number
from heatloom_core.units import Unit

HeatDemand = Annotated[float, Field(ge=0), Unit("MW")]


class Period(CaseModel):
    """A part of the year in which the plant runs at one operating point."""

    name: Name
    """Names the period in results."""
    hours: Annotated[float, Field(gt=0, le=8784), Unit("h")]
    """Hours a year."""
    heat_demand: HeatDemand = 0
    """The most heat that can be sold."""
    values: dict[str, Number] = Field(default_factory=dict)
    """Parameters that differ in this period."""


class CurvePoint(CaseModel):
    """A point of the heat demand's duration curve, which is linear between its points."""

    hours: Annotated[float, Field(ge=0, le=8784), Unit("h")]
    """For how many hours a year the demand is at least this high."""
    heat_demand: HeatDemand
    """The demand."""


def periods_from_curve(curve: list[CurvePoint]) -> list[Period]:
    """One period per point, lasting half of the spans beside it. That keeps the peak, the minimum and the energy."""
    if len(curve) < 2 or curve[0].hours:
        raise InputError("a duration curve needs two points, the first at 0 h.", "Add them.", ("duration_curve",))
    for row, (before, point) in enumerate(pairwise(curve), 1):
        if point.hours <= before.hours or point.heat_demand > before.heat_demand:
            raise InputError(
                "this point is out of order.", "Hours must rise and the demand must fall.", ("duration_curve", row)
            )
    edges = [0.0, *((a.hours + b.hours) / 2 for a, b in pairwise(curve)), curve[-1].hours]
    names = ["peak", *(f"load {row}" for row in range(2, len(curve))), "minimum"]
    return [
        Period(name=name, hours=end - start, heat_demand=point.heat_demand)
        for name, point, (start, end) in zip(names, curve, pairwise(edges), strict=True)
    ]
