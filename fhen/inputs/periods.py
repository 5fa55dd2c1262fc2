"""The operating points of a network case."""

from collections.abc import Sequence
from typing import Annotated

from pydantic import Field

from heatloom_core.schema import CaseModel
from heatloom_core.units import Unit

HOURS_A_YEAR = 8760.0


class Period(CaseModel):
    """An operating point that the network must serve."""

    name: str = ""
    """Names the period in results."""
    weight: Annotated[float, Field(ge=0), Unit("")] = 1
    """Its share of the year. The weights are scaled to add up to 1. At 0 the period costs no utility."""
    hours: Annotated[float, Field(ge=0), Unit("h")] | None = None
    """In place of `weight`: how long it lasts in a year. For the rest of the 8,760 hours the plant stands still."""


def has_hours(periods: Sequence[Period]) -> bool:
    return any(period.hours is not None for period in periods)
