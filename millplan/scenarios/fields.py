"""Lists and keyed amounts that also fit into one cell of a table."""

import re
from typing import Annotated, Any, TypeVar

from pydantic import BeforeValidator, Field

from heatloom_core.errors import InputError
from heatloom_core.units import Unit

T = TypeVar("T")

_NUMBER = re.compile(r"([-+]?[\d.]+(?:[eE][-+]?\d+)?)\s*(.*)")


def _items(value: Any) -> Any:
    if isinstance(value, str):
        return [item.strip() for item in value.split(";" if ";" in value else ",") if item.strip()]
    return [value] if isinstance(value, int | float) else value


def _with_shared_unit(texts: list[str]) -> list[str]:
    """A unit after the last number alone, where a column heading puts it, holds for them all."""
    found = [match for text in texts if (match := _NUMBER.fullmatch(text))]
    if not texts or len(found) < len(texts) or any(match[2] for match in found[:-1]):
        return texts
    return [f"{match[1]} {found[-1][2]}".strip() for match in found]


def _numbers(value: Any) -> Any:
    if not isinstance(value, str):
        return _items(value)
    if re.search(r"\d,\d", value):
        raise InputError(f'the commas in "{value}" are ambiguous.', 'Use decimal points, as in "1.5; 20000".')
    return _with_shared_unit(_items(value))


def _pairs(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    pairs = [[part.strip() for part in item.rpartition(":")] for item in _items(value)]
    names = [name for name, _, _ in pairs]
    if not all(names) or len(set(names)) < len(names):
        raise InputError(f'"{value}" is not a list of different names with amounts.', 'Write it like "a: 1.5; b: 2".')
    return dict(zip(names, _with_shared_unit([amount for _, _, amount in pairs]), strict=True))


def _fraction(value: Any) -> Any:
    found = re.fullmatch(r"\s*(\d+)\s*/\s*([1-9]\d*)\s*", value) if isinstance(value, str) else None
    return int(found[1]) / int(found[2]) if found else value


Names = Annotated[list[Annotated[str, Field(min_length=1)]], BeforeValidator(_items)]
"""A list of names, or a text like `a; b`."""

Numbers = Annotated[list[T], BeforeValidator(_numbers)]
"""A list of numbers, or a text like `20; 40`."""

Amounts = Annotated[dict[str, T], BeforeValidator(_pairs)]
"""Numbers by name, or a text like `LP: 3.1; MP: 16.1`."""

Probability = Annotated[float, Field(ge=0, le=1), Unit(""), BeforeValidator(_fraction)]
Stage = Annotated[int, Field(ge=1, le=100)]
Years = Annotated[int, Field(ge=1, le=200), Unit("year")]
