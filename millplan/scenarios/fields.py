"""Types of field that cases on a scenario tree share."""

import re
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from heatloom_core.units import Quantity, Unit


def _items(value: Any) -> Any:
    if isinstance(value, str):
        return [item.strip() for item in value.split(";" if ";" in value else ",") if item.strip()]
    return [value] if isinstance(value, int | float) else value


def _fraction(value: Any) -> Any:
    """The reader of tables hands `1/6` over as the number 1 with the unit `/6`."""
    text = (
        f"{int(value.number)}{value.unit}"
        if isinstance(value, Quantity) and value.number.is_integer() and value.unit.startswith("/")
        else value
    )
    found = re.fullmatch(r"\s*(\d+)\s*/\s*([1-9]\d*)\s*", text) if isinstance(text, str) else None
    return int(found[1]) / int(found[2]) if found else value


Names = Annotated[list[Annotated[str, Field(min_length=1)]], BeforeValidator(_items)]
"""A list of names, or a text like `a; b`."""

Probability = Annotated[float, Field(ge=0, le=1), Unit(""), BeforeValidator(_fraction)]
Stage = Annotated[int, Field(ge=1, le=100)]
Years = Annotated[int, Field(ge=1, le=200), Unit("year")]
