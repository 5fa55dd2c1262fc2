"""Reading and changing the keys that a sweep varies."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any

from heatloom.sweeps.records import Value, is_number
from heatloom_core.errors import InputError
from heatloom_core.reading.loading import key_path, with_values
from heatloom_core.schema import Case

_REPLACES = {"price_ratio": "electricity_price", "electricity_price": "price_ratio"}
_MOST_TRIES = 50
"""So many of a key's values are tried in order to find one that the case accepts."""


@dataclass(frozen=True)
class Axis:
    """A key with its values: numbers in rising order and in the key's own unit, anything else as it was given."""

    key: str
    values: list[Value]
    whole: bool = False

    @cached_property
    def numeric(self) -> bool:
        return all(map(is_number, self.values))

    @property
    def span(self) -> float:
        """From the first number to the last."""
        return float(self.values[-1]) - float(self.values[0])


def changed(case: Case, values: Mapping[str, Any]) -> Case:
    """The case with other values. An electricity price replaces a price ratio, and the other way round."""
    cleared = {other: None for key, other in _REPLACES.items() if key in values and hasattr(case, other)}
    return with_values(case, cleared | dict(values))


def value_of(case: Case, key: str) -> Any:
    """What the case holds under a dotted key, or None."""
    node: Any = case.model_dump()
    for step in key_path(case, key):
        if node is None:
            break
        node = node.get(step) if isinstance(node, dict) else node[step]
    return node


def axis(case: Case, key: str, given: Sequence[Value]) -> Axis:
    """Check that the case has the key and accepts one of its values at least. The others become failed points."""
    if not len(given) or any(isinstance(value, Real) and not math.isfinite(value) for value in given):
        raise InputError("there is nothing to sweep over.", "Give one or more finite values.", place=key)
    values = [_as_read(case, key, value) for value in given]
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


def _as_read(case: Case, key: str, given: Any) -> Value:
    """NumPy's numbers as Python's, and `"40 MW"` as a number in the key's unit. Other text stays as it is."""
    value: Value = given.item() if hasattr(given, "item") else given
    if not isinstance(value, str):
        return value
    read = value_of(changed(case, {key: value}), key)
    return read if is_number(read) else value
