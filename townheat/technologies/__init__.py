"""The technologies of a district heating network's plants. Each is one class in one file of this folder.

A class with a `type` of its own is found here by itself, so a new technology needs no other change.
"""

import operator
import pkgutil
from functools import reduce
from importlib import import_module
from typing import TYPE_CHECKING, Annotated, Any, get_args

from pydantic import BeforeValidator, Discriminator, Tag

from heatloom_core.errors import InputError, suggest
from heatloom_core.reading.shapes import fold
from townheat.technologies.base import Plant


def _technologies() -> dict[str, type[Plant]]:
    found: dict[str, type[Plant]] = {}
    for module in pkgutil.iter_modules(__path__):
        for item in vars(import_module(f"{__name__}.{module.name}")).values():
            if isinstance(item, type) and issubclass(item, Plant):
                found |= dict.fromkeys(get_args(item.model_fields["type"].annotation), item)
    return dict(sorted(found.items()))


TECHNOLOGIES = _technologies()
"""Each class by its `type`."""
_ALL_KEYS = {key for technology in TECHNOLOGIES.values() for key in technology.model_fields}


def _sorted_out(row: Any) -> Any:
    """A table of plants has the columns of every type. Each row keeps its own, and must leave the rest empty."""
    if not isinstance(row, dict):
        return row
    row = {("type" if fold(str(key)) == "type" else key): value for key, value in row.items()}
    if row.get("type") is None:
        raise InputError("this is missing.", f'Add "type". {suggest("", TECHNOLOGIES)}', ("type",))
    kind = next((name for name in TECHNOLOGIES if fold(name) == fold(str(row["type"]))), None)
    if kind is None:
        problem = f'"{row["type"]}" is no type of plant.'
        raise InputError(problem, suggest(row["type"], TECHNOLOGIES), ("type",), code="unknown_type")
    foreign = _ALL_KEYS - TECHNOLOGIES[kind].model_fields.keys()
    for key, value in row.items():
        if key in foreign and value is not None:
            raise InputError(f"a {kind.replace('_', ' ')} has no {key}.", "Remove it.", (key,), code="foreign_key")
    return {key: value for key, value in row.items() if key not in foreign} | {"type": kind}


def _tag(row: Any) -> str:
    """In brackets, which keep it out of an error's key path."""
    kind = row.get("type") if isinstance(row, dict) else getattr(row, "type", next(iter(TECHNOLOGIES)))
    return f"({kind})"


if TYPE_CHECKING:
    AnyPlant = Plant
else:
    _tagged = [Annotated[technology, Tag(f"({kind})")] for kind, technology in TECHNOLOGIES.items()]
    AnyPlant = Annotated[reduce(operator.or_, _tagged), Discriminator(_tag), BeforeValidator(_sorted_out)]

__all__ = ["TECHNOLOGIES", "AnyPlant", "Plant"]
