"""A validated case as text: every value as it was understood, with its unit."""

from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from heatloom.commands.terminal import plain
from heatloom_core.reading.shapes import fields_of, shape_of
from heatloom_core.schema import Case
from heatloom_core.units import TEMPERATURE_LABELS


def unit_of(field: FieldInfo) -> str:
    """The unit that a field declares, however deep in its type."""
    return shape_of(field.annotation, field.metadata).unit or ""


def as_understood(case: Case) -> list[str]:
    return [
        plain(line.replace("\n", " "))
        for key, value, unit in _fields(case, case)
        for line in _lines(key, value, unit, case, "")
    ]


def _fields(model: BaseModel, case: Case, own_unit: str = "") -> Iterator[tuple[str, Any, str]]:
    """`own_unit` is that of the field that holds the model. The values of a series have it."""
    degree = TEMPERATURE_LABELS[getattr(case, "temperature_unit", "C")]
    for key, shape in fields_of(type(model)).items():
        if (value := getattr(model, key)) not in (None, "", [], {}) and key != "codes":
            unit = shape.unit or (own_unit if key == "values" else "")
            yield key, value, unit.replace("temperature", degree).replace("money", case.currency)


def _is_simple(value: Any) -> bool:
    return all(map(_is_simple, value)) if isinstance(value, list | tuple) else not isinstance(value, BaseModel | dict)


def _shown(value: Any, unit: str) -> str:
    if isinstance(value, list | tuple):
        more = f", ... {len(value):,} values" if len(value) > 24 else ""
        if more and all(isinstance(item, float) for item in value):
            more += f" from {min(value):.6g} to {max(value):.6g}, mean {sum(value) / len(value):.6g}"
        return f"[{', '.join(_shown(item, '') for item in value[:24])}{more}] {unit}".rstrip()
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.10g} {unit}".rstrip() if isinstance(value, int | float) else str(value)


def _lines(key: str, value: Any, unit: str, case: Case, indent: str) -> Iterator[str]:
    if _is_simple(value):
        yield f"{indent}{key}: {_shown(value, unit)}"
        return
    if isinstance(value, BaseModel):
        case = value if isinstance(value, Case) else case
        parts = list(_fields(value, case, unit))
        if all(_is_simple(part) for _, part, _ in parts):
            yield f"{indent}{key}: " + ", ".join(f"{name} = {_shown(part, u)}" for name, part, u in parts)
            return
    else:
        parts = [(str(k), part, unit) for k, part in (value.items() if isinstance(value, dict) else enumerate(value))]
    yield f"{indent}{key}:"
    for name, part, part_unit in parts:
        yield from _lines(name, part, part_unit, case, indent + "  ")
