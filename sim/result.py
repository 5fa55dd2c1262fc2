"""A plant's steady state."""

from typing import Literal

from pydantic import Field

from heatloom_core.result import Result
from sim.case import PlantCase
from sim.fit.records import Estimate, PlantFit
from sim.states import PlantState, StreamState

__all__ = ["PlantResult", "PlantState", "StreamState"]


class PlantResult(Result):
    """The answer to a `simulate` case."""

    kind: Literal["simulate"] = "simulate"
    case: PlantCase
    state: PlantState
    design: PlantState | None = None
    """The design point, if `state` is at part load."""
    released: list[str] = Field(default_factory=list)
    """The design point's specifications that are calculated at part load."""
    fitted: dict[str, Estimate] = Field(default_factory=dict)
    """Each value under the case's `fit`, with its 95 % interval. `state` is that of the plant with these values."""
    fit: PlantFit | None = None
    """The plant against its measurements: the meters, the drift, and the rows that were set aside."""
