"""Numbers with units. A field declares its unit once; `"4.5 bar"` and the like are converted to it."""

import math
import re
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

from pydantic import GetCoreSchemaHandler, GetJsonSchemaHandler
from pydantic_core import CoreSchema, core_schema

from heatloom_core.errors import InputError

# Two units depend on the case being read. `Case` sets them while it is validated.
case_currency: ContextVar[str] = ContextVar("case_currency", default="EUR")
case_temperature_unit: ContextVar[str] = ContextVar("case_temperature_unit", default="C")

CURRENCY_SIGNS = {"EUR": "€", "USD": "$", "CAD": "$", "GBP": "£"}
TEMPERATURE_LABELS = {"C": "°C", "K": "K", "F": "°F"}
_ATMOSPHERE_BAR = 1.01325
_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*", re.DOTALL)
_GAUGE = re.compile(r"(bar|kPa|MPa|psi)\s*\(?([ag])\)?", re.IGNORECASE)
_SCALES = {"c": "degC", "°c": "degC", "degc": "degC", "f": "degF", "°f": "degF", "degf": "degF", "k": "K"}
_FACTOR = re.compile(r"([A-Za-z°µ%]+)(?:\^?([23²³]))?")


@dataclass(frozen=True)
class Unit:
    """Marks a float's unit: `Annotated[float, Unit("kW/K")]`.

    `""` is a pure number or share (`"85 %"` is 0.85). `money` stands for the case's currency, as in `money/MWh`.
    `"temperature"` is the case's `temperature_unit`. A field in `K` is a temperature difference; one in `°C` is a
    temperature. Everything after a slash divides: `kW/m2 K`.
    """

    name: str

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.no_info_before_validator_function(self.read, handler(source))

    def __get_pydantic_json_schema__(self, schema: CoreSchema, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        return {"anyOf": [handler(schema), {"type": "string"}], "unit": self.name}

    def read(self, value: Any) -> Any:
        """A bare number as it is; a text converted to this unit."""
        if isinstance(value, bool):
            raise InputError(f"{str(value).lower()} is not a number.", "Give a number.")
        if not isinstance(value, str):
            return value
        found = _QUANTITY.fullmatch(value)
        if not found or re.match(r"[,.\d]", found[2]):
            raise InputError(f'"{value}" is not a number.', "Write it like 4.5, with a unit after it if you wish.")
        return convert(float(found[1]), found[2], self.name) if found[2] else float(found[1])


def convert(number: float, given: str, wanted: str) -> float:
    """`number` in the unit `given`, expressed in `wanted` (named as for `Unit`)."""
    absolute = wanted in ("temperature", "°C")
    if wanted == "temperature":
        wanted = TEMPERATURE_LABELS[case_temperature_unit.get()]
    if given == wanted:
        return number
    scale, offset = _conversion(given, wanted, absolute, case_currency.get())
    return float(f"{number * scale + offset:.13g}")


@lru_cache(maxsize=512)
def _conversion(given: str, wanted: str, absolute: bool, currency: str) -> tuple[float, float]:
    import pint

    registry, text, gauge = _registry(), given, False
    if pressure := _GAUGE.fullmatch(text):
        text, gauge = pressure[1], pressure[2].lower() == "g"
    try:
        source, target = (_parse(unit, absolute, currency) for unit in (text, wanted))
        zero, span = (registry.Quantity(value, source).to(target).magnitude for value in (0.0, 1000.0))
        offset = zero + (registry.Quantity(_ATMOSPHERE_BAR, "bar").to(target).magnitude if gauge else 0.0)
    except (pint.PintError, ValueError):
        shown = wanted.replace("money", currency) or "a pure number"
        raise InputError(
            f'the unit "{given}" cannot be converted to {shown}.',
            f"Give the value as {shown}, or in a unit of the same kind.",
        ) from None
    return (span - zero) / 1000, offset


def _parse(text: str, absolute: bool, currency: str) -> Any:
    """Build the unit factor by factor, so that no user's text reaches Pint's expression evaluator."""
    registry = _registry()
    if absolute:
        return registry.Unit(_SCALES.get(text.lower().replace(" ", "").replace("º", "°"), "dimensionless"))
    text = text.replace(currency, "money").replace(CURRENCY_SIGNS.get(currency, currency), "money")
    unit = registry.Unit("dimensionless")
    for position, part in enumerate(text.split("/")):
        if _FACTOR.sub("", part).strip(" ()*·.-1"):
            raise ValueError(text)
        for name, power in _FACTOR.findall(part):
            name = {"degC": "K", "degF": "degR", "K": "K"}.get(_SCALES.get(name.lower(), ""), name)
            exponent = int(power.translate(str.maketrans("²³", "23")) or 1)
            factor = registry.Unit({"a": "year", "y": "year", "kt": "kilotonne"}.get(name, name))
            unit *= factor ** math.copysign(exponent, -1 if position else 1)
    return unit


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry()
    registry.define("money = [money]")
    return registry
