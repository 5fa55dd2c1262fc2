"""What a case says about single matches: their costs, rules on them, and a network that is given whole."""

import re
from collections.abc import Collection
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, model_validator

from combsite.streams import Coefficient, Exponent, Kilowatts
from heatloom_core.errors import InputError, require_known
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


Stages = list[list[list[str]]]


def staged(paths: dict[str, Path]) -> dict[str, Stages]:
    return {name: [[[step]] if isinstance(step, str) else step for step in path] for name, path in paths.items()}


def units_on(path: Stages) -> list[str]:
    return [name for stage in path for branch in stage for name in branch]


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


class GivenUnit(Pair):
    """A unit of a network to be rated."""

    name: Name
    """Its name on the paths."""
    area: Area | None = None
    """Without it the area is unlimited."""
    shells: Shells | None = None
    """As for an existing unit."""
    cleaned: bool = False
    """Whether an existing unit is kept at its `clean_U`."""

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        states = ("periods", "bypass_side", "needs_bypass", "correction", "U")
        return _without(data, *states, "kind", "existing_area", "capital_cost", "cleaning_cost", model=cls)


class GivenNetwork(CaseModel):
    """A network as in `result.json`. Its states and costs, if present, are calculated afresh."""

    units: Rows[GivenUnit] = Field(min_length=1)
    """Exchangers, heaters and coolers."""
    paths: dict[str, Path]
    """For each stream its units from supply to target. A split is a list of branches, each a list of units."""

    def stages(self) -> dict[str, Stages]:
        return staged(self.paths)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        whole_result = isinstance(data, dict) and "format" in data and "network" in data
        network = _without_heat_pumps(data["network"] if whole_result else data)
        return _without(network, "tac", "name", "repiping_cost", "heat_pumps", model=cls)


def _without_heat_pumps(network: Any) -> Any:
    """The heat pumps of a result leave its paths. Those that the case offers are placed and sized afresh."""
    if hasattr(network, "model_dump"):
        network = network.model_dump()
    if not isinstance(network, dict) or not network.get("heat_pumps"):
        return network
    try:
        names = {pump["name"] for pump in network["heat_pumps"]}
        return network | {"paths": {name: path_without(path, names) for name, path in network["paths"].items()}}
    except (TypeError, KeyError, AttributeError):
        raise InputError("these are not a result's heat pumps.", "Remove them.", ("heat_pumps",)) from None


def path_without(path: Stages, names: Collection[str]) -> Stages:
    kept = []
    for stage in path:
        branches = [[name for name in branch if name not in names] for branch in stage]
        kept.append([branch for branch in branches if branch])
    return [stage for stage in kept if stage]


def _without(data: Any, *calculated: str, model: type[CaseModel]) -> Any:
    """Drop what a result adds to a network, then check the keys as for any part of a case."""
    if hasattr(data, "model_dump"):
        data = data.model_dump()
    if isinstance(data, dict):
        data = {key: value for key, value in data.items() if key not in calculated}
        for key in data:
            require_known(key, model.model_fields, "key", (key,))
    return data
