"""A sweep's keys and figures in words, with their units."""

from typing import Any

from pydantic import BaseModel

from heatloom.sweeps.records import OBJECTIVE, Bar, Value, is_number, shown
from heatloom.sweeps.result import SweepResult
from heatloom_core.errors import InputError, KeyPath
from heatloom_core.reading.loading import key_path
from heatloom_core.reading.shapes import fields_of
from heatloom_core.report import key_label, listing, number, quantity, rounded, split_unit
from heatloom_core.schema import Case
from heatloom_core.units import CURRENCY_SIGNS, TEMPERATURE_LABELS

_CALENDAR_KEYS = ("first_year", "last_year")


class Words:
    """Says `heat price` for `heat_price`, and `H1 inlet temperature` for `streams.H1.t_in`."""

    def __init__(self, result: SweepResult) -> None:
        self._currency = result.case.currency
        self._kind = result.kind
        keys = list(result.keys)
        if result.tornado and result.tornado.plan != "held":
            keys += [bar.label for bar in result.tornado.bars]
        self._keys = {key: _described(result.case, key) for key in keys}
        self._digits = _digits_needed(result)

    def name(self, key: str) -> str:
        return self._keys[key][0] if key in self._keys else key

    def heading(self, key: str) -> str:
        name, unit = self._keys[key]
        return capitalised(f"{name} ({unit})" if unit else name)

    def headings(self) -> dict[str, str]:
        return {key: self.heading(key) for key in self._keys}

    def unit(self, bar: Bar) -> str:
        return bar.unit or self._keys.get(bar.label, ("", ""))[1]

    def value(self, key: str, value: Value) -> str:
        """Three digits, or as many as tell the switch points apart. A whole number stays as it is."""
        if not is_number(value) or key.endswith(_CALENDAR_KEYS):
            return shown(value)
        size = float(value)
        unit = self._keys[key][1]
        digits = number(size) if size.is_integer() else rounded(size, self._digits)
        return f"{digits} {unit.replace(self._currency, CURRENCY_SIGNS.get(self._currency, self._currency))}".strip()

    def place(self, values: dict[str, Value]) -> str:
        """`price ratio 6 and heat price 8.1 €/MWh`."""
        parts = [
            f"{self.name(key)} {'' if is_number(value) else 'set to '}{self.value(key, value)}"
            for key, value in values.items()
        ]
        return listing(parts) or "the case's own values"

    def figure(self, label: str) -> str:
        """`the total cost` for `Total cost (EUR/year)`."""
        name = split_unit(label)[0]
        if name == OBJECTIVE and self._kind == "steam":
            return "the yearly cost"
        return f"the {name if name[1:2].isupper() else name[:1].lower() + name[1:]}"

    def amount(self, label: str, value: float | None) -> str:
        return "no answer" if value is None else quantity(value, split_unit(label)[1], self._currency)


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def _digits_needed(result: SweepResult) -> int:
    """To tell the switch points and the ends of the range apart. At least three."""
    marks = {switch.at for switch in result.switch_points}
    for point in (*result.points[:1], *result.points[-1:]):
        marks |= {float(point.values[key]) for key in result.keys[:1] if is_number(point.values[key])}
    for digits in range(3, 8):
        if len({f"{mark:.{digits}g}" for mark in marks}) == len(marks):
            return digits
    return 8


def _described(case: Case, key: str) -> tuple[str, str]:
    """A key's name and unit. The name of a row or a part stands for the table or mapping that holds it."""
    try:
        path = key_path(case, key)
    except InputError:
        return key_label(key), ""
    if path[0] == "trends" and len(path) > 1:
        return _trend_name(path[1:]), ""
    node: Any = case
    words: list[str] = []
    unit = ""
    degree = "°C"
    for step in path:
        degree = TEMPERATURE_LABELS.get(getattr(node, "temperature_unit", ""), degree)
        if isinstance(node, BaseModel):
            shape = fields_of(type(node)).get(str(step))
            # The values of a series have the unit of the field that holds it.
            unit = (shape and shape.unit) or (unit if step == "values" else "")
            node = _part(node, str(step))
            words.append(key_label(str(step)))
            continue
        node = node.get(step) if isinstance(node, dict) else node and node[step]
        if own := getattr(node, "name", "") or (isinstance(step, str) and step.replace("_", " ")):
            words[-1] = own
        else:
            words.append(f"no. {int(step) + 1}")
    return " ".join(words), unit.replace("temperature", degree).replace("money", case.currency)


def _part(model: BaseModel, key: str) -> Any:
    """The value of a key. An optional part that the case leaves out is given as an empty one, for its units."""
    shapes = fields_of(type(model))
    if key in shapes:
        value = getattr(model, key, None)
        shape = shapes[key]
    elif open_key := getattr(model, "open_key", ""):
        value = getattr(model, open_key).get(key)
        shape = shapes[open_key].inner(key)
    else:
        return None
    return shape.models[0].model_construct() if value is None and shape.models else value


def _trend_name(path: KeyPath) -> str:
    """`yearly change of town demand`, or with a year `town demand factor in 2040`."""
    target = " ".join(key_label(part) for part in str(path[0]).split("."))
    return f"{target} factor in {path[1]}" if len(path) > 1 else f"yearly change of {target}"
