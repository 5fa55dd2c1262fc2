"""The unknowns of a fit: what the names under `fit` stand for, and where the search for each starts."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from heatloom_core.errors import InfeasibleError, InputError
from heatloom_core.reading.shapes import Shape, fields_of
from sim.block import Vector
from sim.case import CURVE, PlantCase, StreamSpecification
from sim.components.rating import CurvePoint, Rated
from sim.equations import of, quantity_of
from sim.flowsheet import Equipment, Flowsheet
from sim.states import PlantState
from sim.typical import typical

_LOAD_STEP = 0.2
"""Between the points of an efficiency curve that the case does not give."""
_MOST_POINTS = 12


@dataclass(frozen=True)
class Parameter:
    """A number to estimate. For a point of an efficiency curve, `quantity` is that component's efficiency."""

    name: str
    quantity: str
    unit: str
    start: float
    stated: float | None
    lowest: float
    highest: float
    point: int | None = None

    @property
    def component(self) -> str:
        return self.quantity.rpartition(".")[0]

    @property
    def size(self) -> float:
        """What steps and intervals are measured against."""
        return abs(self.start) if self.lowest >= 0 and self.start else max(abs(self.start), 1.0)


@dataclass(frozen=True)
class Unknowns:
    """The parameters, and the equipment at their starting values."""

    parameters: list[Parameter]
    start: Equipment

    def equipment(self, values: Sequence[float] | Vector) -> Equipment:
        numbers = dict(self.start.values)
        curves = {name: list(curve) for name, curve in self.start.curves.items()}
        for parameter, value in zip(self.parameters, map(float, values), strict=True):
            if parameter.point is None:
                numbers[parameter.quantity] = value
            else:
                curve = curves[parameter.component]
                curve[parameter.point] = curve[parameter.point].model_copy(update={"factor": value})
        return replace(self.start, values=numbers, curves=curves)

    def column(self, key: str) -> Vector:
        """One attribute of every parameter."""
        return np.array([getattr(parameter, key) for parameter in self.parameters], float)


def curved_components(case: PlantCase) -> list[str]:
    return [name.rpartition(".")[0] for name in case.fit if quantity_of(name) == CURVE]


def plain_unknowns(case: PlantCase) -> Unknowns:
    """Everything but the points of curves, which depend on the loads in the log."""
    names = [name for name in case.fit if quantity_of(name) != CURVE]
    start = Equipment() if case.part_load else _completed_equipment(case, names)
    try:
        flowsheet = Flowsheet(case, (), start)
    except InputError as error:
        if not (added := [name for name in names if name not in case.specifications() and not case.part_load]):
            raise
        raise _calculated(case, added[0], error.remedy) from None
    units = case.quantity_units()
    parameters = []
    for name in names:
        if (specification := flowsheet.specification_for(name)) is None:
            raise _calculated(case, name)
        value = flowsheet.given[specification]
        stated = value if case.part_load or name in case.specifications() or start.replaces else None
        parameters.append(Parameter(name, name, units[name], value, stated, *_bounds(case, name)))
    for component in curved_components(case):
        if f"{component}.efficiency" not in flowsheet.given:
            at = ("fit", case.fit.index(f"{component}.{CURVE}"))
            raise InputError("a curve needs an efficiency to multiply.", f'Give "{component}" one.', at)
    return Unknowns(parameters, start)


def with_curve_points(unknowns: Unknowns, case: PlantCase, loads: dict[str, Vector]) -> Unknowns:
    """`loads` are those of each component with a curve to fit, in a sample of the log's rows.

    A curve multiplies its efficiency. If both are fitted, the factor nearest to full load stays as it is.
    """
    parameters = list(unknowns.parameters)
    curves = {}
    for component, all_loads in loads.items():
        running = all_loads[all_loads > 0]
        low, high = np.quantile(running, [0.05, 0.95]) if len(running) else (1.0, 1.0)
        given = _rated(case, component).efficiency_curve
        curves[component] = curve = given or _level_curve(low, high)
        efficiency = f"{component}.efficiency"
        nearest_full_load = min(curve, key=lambda point: abs(point.load - np.clip(1.0, low, high)))
        for index, point in enumerate(curve):
            if point is not nearest_full_load or efficiency not in case.fit:
                name = f"{component}.{CURVE} at {point.load:g}"
                parameters.append(Parameter(name, efficiency, "", point.factor, point.factor, 0.0, 2.0, index))
    return Unknowns(parameters, replace(unknowns.start, curves=curves))


def _level_curve(low: float, high: float) -> list[CurvePoint]:
    """Points at even loads that cover these, or fall short of them by a fifth of a step at most."""
    step = _LOAD_STEP * math.ceil(high / _LOAD_STEP / _MOST_POINTS)
    first = math.floor(low / step + 0.2)
    last = max(math.ceil(high / step - 0.2), first + 1)
    return [CurvePoint(load=round(index * step, 6), factor=1.0) for index in range(first, last + 1)]


def _rated(case: PlantCase, component: str) -> Rated:
    part = case.components[component]
    assert isinstance(part, Rated)  # the case has checked that it can have a curve
    return part


def _completed_equipment(case: PlantCase, names: list[str]) -> Equipment:
    """Starting values for what a case without `part_load` does not give, and the sizes that its curves refer to."""
    stated = case.specifications()
    sizes = [f"{name}.{_rated(case, name).size}" for name in curved_components(case)]
    missing = [name for name in names if name not in stated]
    values = {name: typical(name).value for name in missing if quantity_of(name) == "efficiency"}
    state = _state(case, Equipment(values)) if missing or sizes else None
    replaces = []
    for name in [*missing, *sizes]:
        if name in values or name in stated:
            continue
        values[name] = (state.get(name) if state else None) or typical(name).value
        owner, _, key = name.rpartition(".")
        if key == "UA":
            replaces += [end for end in of(owner, "terminal_difference", "approach") if end in stated][:1]
    return Equipment(values, {}, tuple(replaces))


def _state(case: PlantCase, equipment: Equipment) -> PlantState | None:
    with suppress(InputError, InfeasibleError):
        return Flowsheet(case, (), equipment).run()
    return None


def _calculated(case: PlantCase, name: str, advice: str = "") -> InputError:
    if case.part_load:
        remedy = "Fit what sets it at part load: an efficiency, a UA, or the flow_coefficient of an ungoverned stage."
    else:
        remedy = f'Give it a starting value in place of another specification, or add "part_load: {{}}". {advice}'
    problem = f"{name} is calculated in this plant, so it cannot be fitted."
    at = ("fit", case.fit.index(name))
    return InputError(problem, remedy.strip(), at, code="calculated_quantity", figures={"quantity": name})


def _bounds(case: PlantCase, name: str) -> tuple[float, float]:
    """Those of the key that would give it."""
    owner, _, key = name.rpartition(".")
    model = type(case.components[owner]) if owner in case.components else StreamSpecification
    bounds = fields_of(model).get(key, Shape()).bounds
    return bounds.get("gt", bounds.get("ge", -math.inf)), bounds.get("lt", bounds.get("le", math.inf))
