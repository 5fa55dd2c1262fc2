"""How a case's numbers change over the years, and the case as it stands in one of them."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, NamedTuple, TypeVar

import numpy as np
from pydantic import BeforeValidator, Discriminator, Field, Tag

from heatloom_core.errors import InputError, KeyPath, dotted, suggest
from heatloom_core.reading.shapes import Shape, fields_of
from heatloom_core.schema import CaseModel
from heatloom_core.units import Unit
from townheat.inputs.build import CalendarYear
from townheat.model.year import Floats

Part = TypeVar("Part")
_Rate = Annotated[float, Field(gt=-1, le=1), Unit("")]
_Factors = Annotated[dict[CalendarYear, Annotated[float, Field(ge=0), Unit("")]], Field(min_length=1)]
Trend = Annotated[
    Annotated[_Rate, Tag("(rate)")] | Annotated[_Factors, Tag("(factors)")],
    Discriminator(lambda given: "(factors)" if isinstance(given, dict) else "(rate)"),
]
"""A yearly rate from the first year on, or factors by year: straight between them, and level beyond."""

ALL_STREAMS: KeyPath = ("site", "streams")
"""A trend on this key is one on the heat of every stream."""
_MAY_CHANGE = ("co2_price", "heat_price", "electricity", "town", "site", "pipeline", "estimate")
_FIXED_FOR_GOOD = ("length", "life", "exponent", "area_exp", "min_size", "max_size", "plant", "pipes")
_CAPEX_KEYS = {"build", "steam_build", "exchanger_cost", "estimate", "cost_factor", "station_cost", "booster_cost"}


def _flattened(given: Any) -> Any:
    """`{electricity: {price: 0.02}}` means `{electricity.price: 0.02}`."""
    if not isinstance(given, dict):
        return given
    flat: dict[Any, Any] = {}
    for key, value in given.items():
        is_group = isinstance(value, dict) and value and not any(str(name).isdigit() for name in value)
        if is_group:
            flat |= {f"{key}.{name}": trend for name, trend in _flattened(value).items()}
        else:
            flat[key] = value
    return flat


Trends = Annotated[dict[str, Trend], BeforeValidator(_flattened)]


class Target(NamedTuple):
    """The number or series that a trend multiplies."""

    path: KeyPath
    """With rows by their number."""
    key: str
    """With rows by their name, as the catalogue's defaults are listed."""
    bounds: Mapping[str, float]

    @property
    def is_capex(self) -> bool:
        """Such a figure counts only in the years in which something may be built."""
        return not _CAPEX_KEYS.isdisjoint(self.path)


def yearly_factors(trend: float | dict[int, float], first_year: int | None, years: int) -> Floats:
    if not isinstance(trend, dict):
        return np.asarray((1 + trend) ** np.arange(years, dtype=float))
    assert first_year is not None
    known = sorted(trend)
    return np.asarray(np.interp(first_year + np.arange(years), known, [trend[year] for year in known]))


def target_of(case: CaseModel, key: str) -> Target:
    """Follow a dotted key through the case. Names of rows may themselves hold dots."""
    node: Any = case
    shape = Shape()
    path: KeyPath = ()
    names: list[str] = []
    rest = key
    while rest:
        steps = dict(_steps(node))
        name = max((name for name in steps if f"{rest}.".startswith(f"{name}.")), key=len, default=None)
        if name is None:
            missing = rest.partition(".")[0]
            remedy = suggest(missing, steps) if steps else f'End the key at "{".".join(names)}".'
            raise InputError(f'the case has no "{missing}" there.', remedy, ("trends", key), code="unknown_trend")
        step = steps[name]
        if isinstance(node, CaseModel):
            step = _stated_demand(node, step)
            shape = fields_of(type(node))[step]
            node = getattr(node, step)
        else:
            shape = shape.entry or shape.item or shape
            node = node[step]
        path = (*path, step)
        names.append(node.name if isinstance(step, int) and hasattr(node, "name") else str(step))
        rest = rest[len(name) + 1 :]
    _require_changeable(key, path, shape)
    return Target(path, ".".join(names), shape.bounds)


def _steps(node: Any) -> Iterator[tuple[str, Any]]:
    """Each name by which a key may go on from `node`, with the step that it takes."""
    if isinstance(node, CaseModel):
        yield from ((key, key) for key in type(node).model_fields)
    elif isinstance(node, dict):
        yield from ((str(key), key) for key in node)
    elif isinstance(node, list) and node and isinstance(node[0], CaseModel):
        yield from ((str(row), row) for row in range(len(node)))
        yield from ((item.name, row) for row, item in enumerate(node) if hasattr(item, "name"))


def _stated_demand(node: CaseModel, key: str) -> str:
    """A load that was given as a yearly total is held under `yearly_demand`."""
    if key == "demand" and getattr(node, "yearly_demand", None):
        return "yearly_demand"
    return key


def _require_changeable(key: str, path: KeyPath, shape: Shape) -> None:
    at = ("trends", key)
    if "number" not in shape.forms and path != ALL_STREAMS:
        raise InputError("this is no number or series.", "Name one, such as electricity.price.", at, code="bad_trend")
    if path[0] not in _MAY_CHANGE or any(step in _FIXED_FOR_GOOD for step in path):
        raise InputError("this is the same in all years.", "Remove the trend, or sweep the key.", at, code="bad_trend")


def value_at(case: Any, path: KeyPath) -> Any:
    for step in path:
        case = getattr(case, str(step)) if isinstance(case, CaseModel) else case[step]
    return case


def with_value(node: Part, path: KeyPath, value: Any) -> Part:
    """A copy with one value replaced. It is not validated again."""
    if not path:
        return value
    step = path[0]
    inner = with_value(value_at(node, (step,)), path[1:], value)
    if isinstance(node, CaseModel):
        return node.model_copy(update={str(step): inner})
    changed: Any = node.copy()  # type: ignore[attr-defined]
    changed[step] = inner
    return changed


def require_in_bounds(target: Target, values: Any, year: str) -> None:
    """A trend must not carry an efficiency above 100 %, or the like."""
    highest = target.bounds.get("le", target.bounds.get("lt", np.inf))
    lowest = target.bounds.get("ge", target.bounds.get("gt", -np.inf))
    too_low = np.min(values) <= lowest if "gt" in target.bounds else np.min(values) < lowest
    if np.max(values) > highest * (1 + 1e-9) or too_low:
        reached = np.min(values) if too_low else np.max(values)
        raise InputError(
            f"it takes {dotted(target.path)} to {reached:g} in {year}, outside its range of {lowest:g} to {highest:g}.",
            "Give factors by year that level off.",
            ("trends", target.key),
            code="trend_out_of_range",
        )
