"""What a case says about single matches: their costs, rules on them, and the units and layout that exist already."""

import re
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, model_validator

from combsite.streams import Coefficient, Exponent, Kilowatts
from heatloom_core.errors import require_known
from heatloom_core.schema import CaseModel, Money, Name, Rows
from heatloom_core.units import Unit

Area = Annotated[float, Field(gt=0), Unit("m2")]
Shells = Annotated[int, Field(ge=1)]


def _listed(path: Any) -> Any:
    """One text, such as a cell, may list the units with commas."""
    text = path[0] if isinstance(path, list) and len(path) == 1 else path
    return [name.strip() for name in re.split("[,;]", text)] if isinstance(text, str) else path


Path = Annotated[list[Name | list[list[Name]]], BeforeValidator(_listed)]
"""From supply to target: units in series, or stages, each a list of parallel branches, each a list of units."""


def staged(paths: dict[str, Path]) -> dict[str, list[list[list[str]]]]:
    return {name: [[[step]] if isinstance(step, str) else step for step in path] for name, path in paths.items()}


class Pair(CaseModel):
    """A hot and a cold side, each a stream or a utility."""

    hot: Name
    """The side that gives heat."""
    cold: Name
    """The side that takes it."""


class RequiredMatch(Pair):
    """A match that must be built."""

    min_duty: Kilowatts | None = None
    """The least duty in its busiest period. The default is 1 % of the smaller stream's load."""


class MatchCost(Pair):
    """The costs and coefficient of one match. What is left out stays as for other units."""

    fixed: Money | None = None
    """Per unit, with any piping."""
    area_coeff: Money | None = None
    """Per m² ^ area_exp."""
    area_exp: Exponent | None = None
    """Below 1 for economies of scale."""
    U: Coefficient | None = None
    """The overall coefficient."""


class ExistingUnit(Pair):
    """A unit that stands on the site. It stays between its two sides, or is left idle."""

    name: Name
    """Its name in `retrofit.today` and in the result."""
    area: Area | None = None
    """It is free up to this area. Without it the unit is large enough, as heaters and coolers often are."""
    shells: Shells | None = None
    """The number of its 1-2 shells in series. Without it, it is one if `exchanger_type` is shell-and-tube."""


class Retrofit(CaseModel):
    """Today's layout, and what it costs to change it. Costs are investments if the case has an `annuity`."""

    today: dict[str, Path]
    """For each stream its existing units from supply to target. A split is a list of branches, each a list of units."""
    move_cost: Money = 0
    """To take an existing unit out of its place on one stream."""
    split_cost: Money = 0
    """For each new branch."""
    enlarge_cost: Money | None = None
    """It replaces the cost law's `fixed` where area is added to an existing unit."""
    max_changes: int | None = Field(default=None, ge=0)
    """The most new units, moves and new splits together. Added area is no change."""
    max_payback: Annotated[float, Field(gt=0), Unit("years")] | None = None
    """A plan's investment may be at most so many years of its saving."""


class GivenUnit(Pair):
    """A unit of a network to be rated."""

    name: Name
    """Its name on the paths."""
    area: Area | None = None
    """Without it the area is unlimited."""
    shells: Shells | None = None
    """As for an existing unit."""

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        return _without(
            data, "periods", "kind", "capital_cost", "bypass_side", "existing_area", "correction", model=cls
        )


class GivenNetwork(CaseModel):
    """A network as in `result.json`. Its states and costs, if present, are calculated afresh."""

    units: Rows[GivenUnit] = Field(min_length=1)
    """Exchangers, heaters and coolers."""
    paths: dict[str, Path]
    """For each stream its units from supply to target. A split is a list of branches, each a list of units."""

    def stages(self) -> dict[str, list[list[list[str]]]]:
        return staged(self.paths)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        whole_result = isinstance(data, dict) and "format" in data and "network" in data
        return _without(data["network"] if whole_result else data, "tac", "name", "repiping_cost", model=cls)


def _without(data: Any, *calculated: str, model: type[CaseModel]) -> Any:
    """Drop what a result adds to a network, then check the keys as for any part of a case."""
    if hasattr(data, "model_dump"):
        data = data.model_dump()
    if isinstance(data, dict):
        data = {key: value for key, value in data.items() if key not in calculated}
        for key in data:
            require_known(key, model.model_fields, "key", (key,))
    return data
