"""A field in words: its meaning, the values it takes and its default. Workbooks and the case reference share them."""

import json
from functools import cache
from typing import Any

from pydantic import BaseModel
from pydantic.fields import FieldInfo
from pydantic_core import to_jsonable_python

from heatloom_core.reading.shapes import Shape, fields_of

_SIGNS = {"gt": ">", "ge": "≥", "lt": "<", "le": "≤"}


def meaning(model: type[BaseModel], key: str) -> str:
    """The field's docstring, or that of the field it narrows."""
    fields = (getattr(parent, "model_fields", {}).get(key) for parent in model.__mro__)
    fallback = "Says what it is." if fields_of(model)[key].choices else ""
    return " ".join(next((field.description for field in fields if field and field.description), fallback).split())


def value_range(shape: Shape) -> str:
    """`0 to 1` or `> 0`, for its numbers however deep they are in lists."""
    bounds = shape.bounds
    if not bounds and (inner := shape.item or shape.entry):
        return value_range(inner)
    if bounds.keys() == {"ge", "le"}:
        return f"{bounds['ge']:,.10g} to {bounds['le']:,.10g}"
    return ", ".join(f"{sign} {bounds[key]:,.10g}" for key, sign in _SIGNS.items() if key in bounds)


def default_of(field: FieldInfo) -> Any:
    return field.get_default(call_default_factory=True, validated_data={})


def default_text(field: FieldInfo) -> str:
    """A default that is worth stating, as it would be typed."""
    if field.is_required() or (value := default_of(field)) in (None, "", [], {}, ()):
        return ""
    if isinstance(value, BaseModel):
        value = value.model_dump(mode="json", exclude_unset=True)
    if isinstance(value, float):
        return f"{value:.10g}"
    plain = to_jsonable_python(value, exclude_none=True)
    if plain == {}:
        return ""
    return plain if isinstance(plain, str) else json.dumps(plain, ensure_ascii=False)


@cache
def hint(model: type[BaseModel], key: str) -> str:
    field = model.model_fields[key]
    shape = fields_of(model)[key]
    parts = [meaning(model, key)]
    if len(shape.choices) > 1:
        parts.append(f"One of: {', '.join(map(str, shape.choices))}.")
    if text := value_range(shape):
        parts.append(f"Range: {text}.")
    if shape.item and not (shape.item.models or shape.item.item):
        parts.append("Separate several with ;")
    if field.is_required():
        parts.insert(0, "Required.")
    elif len(shape.choices) != 1:
        parts.insert(0, f"Default: {text}." if (text := default_text(field)) else "Optional.")
    return " ".join(part for part in parts if part)
