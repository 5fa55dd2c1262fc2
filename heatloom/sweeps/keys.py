"""Reading and changing the keys that a sweep varies."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from heatloom.sweeps.records import Value, is_number
from heatloom_core.errors import InputError
from heatloom_core.reading.loading import key_path, with_values
from heatloom_core.schema import Case

_OTHER_WAY = {"price_ratio": "electricity_price", "electricity_price": "price_ratio"}
_MOST_TRIES = 50


@dataclass(frozen=True)
class Axis:
    """A key with its values: numbers in rising order and in the key's own unit, anything else as it was given."""

    key: str
    values: list[Value]
    whole: bool = False

    @property
    def numeric(self) -> bool:
        return all(map(is_number, self.values))


def changed(case: Case, values: Mapping[str, Any]) -> Case:
    """The case with other values. An electricity price replaces a price ratio, and the other way round."""
    cleared = {other: None for key, other in _OTHER_WAY.items() if key in values and hasattr(case, other)}
    return with_values(case, cleared | dict(values))


def value_of(case: Case, key: str) -> Any:
    """What the case holds under a dotted key, or None."""
    node: Any = case.model_dump()
    for step in key_path(case, key):
        node = node.get(step) if isinstance(node, dict) else node[step]
    return node


def axis(case: Case, key: str, given: Sequence[Value]) -> Axis:
    """Check that the case has the key and accepts one of its values at least. The others become failed points."""
    values = [value.item() if hasattr(value, "item") else value for value in given]
    if not values or any(isinstance(value, float) and not math.isfinite(value) for value in values):
        raise InputError("there is nothing to sweep over.", "Give one or more finite values.", place=key)
    values = [_as_read(case, key, value) if isinstance(value, str) else value for value in values]
    if not all(map(is_number, values)):
        for value in values:
            changed(case, {key: value})
        return Axis(key, list(dict.fromkeys(values)))
    numbers = sorted({float(value) for value in values})
    if is_whole(case, key, numbers):
        return Axis(key, list(dict.fromkeys(math.floor(value + 0.5) for value in numbers)), whole=True)
    return Axis(key, [*numbers])


def is_whole(case: Case, key: str, numbers: Sequence[float]) -> bool:
    """Whether the key takes integers only. Raises the first refusal if it takes none of the numbers."""
    refusal = None
    for value in [*numbers[:: len(numbers) // _MOST_TRIES + 1], numbers[-1]]:
        for trial in (value, round(value)):
            try:
                whole = type(value_of(changed(case, {key: trial}), key)) is int
            except InputError as error:
                refusal = refusal or error
                continue
            if whole or trial == value:
                return whole
    raise refusal or InputError("there is nothing to sweep over.", "Give one or more values.", place=key)


def _as_read(case: Case, key: str, text: str) -> Value:
    """`"40 MW"` as a number in the key's unit. Other text stays as it is."""
    value = value_of(changed(case, {key: text}), key)
    return value if is_number(value) else text
