"""Whether the unit in a heading fits a field, or rules it out."""

import re
from typing import Literal

from heatloom_core.reading.shapes import Shape
from heatloom_core.reading.unit_text import NO_UNIT, alternatives
from heatloom_core.units import carrier_of, converts, is_degree, label, same_size

_QUANTITIES = "kW, kW/K, kJ/kg K, kW/m2 K, kg/s, m3/h, kJ/kg, kg/m3, bar, kWh, kg, m, m2, m3, h, m/s, Pa s, kW/m K, %"
_PER_YEAR = re.compile(r"\s*(/|\bper\b)\s*(a|y|yr|year)\s*$")


def unit_fit(unit: str, shape: Shape) -> Literal["fits", "contradicts", "unknown"]:
    """A unit contradicts a field if it is plainly that of another quantity, as `MWe` is for heat."""
    if is_other_carrier(unit, shape):
        return "contradicts"
    options = alternatives(unit)
    if unit in NO_UNIT or any(is_unit(option, shape) for option in options) or _lacks_only_the_year(unit, shape):
        return "fits"
    return "contradicts" if all(map(_is_physical, options)) else "unknown"


def is_other_carrier(unit: str, shape: Shape) -> bool:
    return bool(shape.carrier) and carrier_of(unit) not in (None, shape.carrier)


def is_unit(text: str, shape: Shape) -> bool:
    """A year's amount of fuel may be written per year."""
    amount = _PER_YEAR.sub("", text)
    return any(
        converts(amount if unit in ("GWh", "t") else text, unit) for unit in (*shape.all_units(), *shape.late_units)
    )


def settled_unit(unit: str, shape: Shape) -> tuple[str, bool]:
    """The one unit that `kW/C or kW/K` stands for, and whether it is a guess, as for `C or K`."""
    if _lacks_only_the_year(unit, shape):
        return f"{unit}/year", True
    options = alternatives(unit)
    if len(options) == 1 or shape.unit is None or not all(converts(option, shape.unit) for option in options):
        return unit, False
    if all(same_size(option, options[0], shape.unit) for option in options):
        return options[0], False
    is_own = any(same_size(option, label(shape.unit), shape.unit) for option in options)
    if is_own:
        return label(shape.unit), True
    return unit, False


def _is_physical(unit: str) -> bool:
    return is_degree(unit) or any(converts(unit, quantity) for quantity in _QUANTITIES.split(", "))


def _lacks_only_the_year(unit: str, shape: Shape) -> bool:
    """Stream tables price their utilities per kW, and leave it understood that this is for a year."""
    return shape.unit == "money/kW year" and not is_unit(unit, shape) and "/" in unit and converts(unit, "money/kW")
