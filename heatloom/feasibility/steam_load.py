"""What changes by the hour in the site's plant: its own load, and the temperatures of the town's water."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Annotated, Any

import numpy as np
from pydantic import TypeAdapter, ValidationError

from heatloom_core.errors import InputError, require_known
from heatloom_core.notice import notice
from heatloom_core.reading.faults import explained
from heatloom_core.reading.notices import notify
from heatloom_core.series import Series, SeriesValue, TimeSeries
from heatloom_core.units import Unit
from sim import PlantCase

SUPPLY = "supply temperature"
RETURN = "return temperature"


def read_plant_load(given: Any, plant: PlantCase | None, context: Any) -> Any:
    """The series under `plant_load`, each converted to the unit of the quantity that it is for."""
    if not isinstance(given, dict) or not given:
        return given
    if plant is None:
        wording = '"site.plant_load" has no effect, because the site has no steam plant.'
        notify(notice("load_without_plant", wording, ("site", "plant_load")))
        return {}
    units = plant.quantity_units()
    loads = {}
    for name, series in given.items():
        _require_specified(str(name), plant)
        try:
            loads[name] = _series_in(units.get(name, "")).validate_python(series, context=context)
        except ValidationError as error:
            raise explained(error)[0].within(name) from None
    return loads


def check_plant_load(loads: Mapping[str, SeriesValue], plant: PlantCase, heaters: Sequence[str]) -> None:
    set_by_study = [f"{heater}.duty" for heater in heaters]
    set_by_study += [name for names in water_temperatures(plant, heaters).values() for name in names]
    for name, series in loads.items():
        at = ("plant_load", name)
        if name in set_by_study:
            remedy = 'Remove it. The town gives the temperatures, and "steam_limit" limits the heaters by the hour.'
            raise InputError(f"the study itself sets {name}.", remedy, at, code="set_by_study")
        values = np.array(series.values) * series.factor if isinstance(series, TimeSeries) else np.ravel(series)
        for value in (values.min(), values.max()) if len(values) else ():
            if remedy := plant.out_of_range(name, float(value)):
                raise InputError(f"{value:g} is not allowed here.", remedy, at)


def water_temperatures(plant: PlantCase, heaters: Sequence[str]) -> dict[str, list[str]]:
    """The specified temperatures of the water that leaves the last heater, and of that which enters the first."""
    entering: set[str] = set()
    leaving: set[str] = set()
    for name in heaters:
        for water_side in plant.components[name].passages()[1:]:
            entering.update(water_side.inflows)
            leaving.update(water_side.outflows)
    found = {}
    for factor, streams in ((SUPPLY, leaving - entering), (RETURN, entering - leaving)):
        if specified := sorted({f"{stream}.temperature" for stream in streams} & plant.specifications().keys()):
            found[factor] = specified
    return found


def _require_specified(name: str, plant: PlantCase) -> None:
    specified = [*plant.specifications(), *([*plant.part_load.set, *plant.part_load.hold] if plant.part_load else [])]
    if name not in specified and name in plant.quantity_units():
        remedy = "Give it a value in the plant in place of another specification, or name one that the plant gives."
        raise InputError(f"the plant calculates {name}.", remedy, (name,), code="calculated_quantity")
    require_known(name, specified, "specified quantity of the plant called", (name,))


@cache
def _series_in(unit: str) -> TypeAdapter[Any]:
    number: Any = Annotated[float, Unit(unit)]
    return TypeAdapter(Series[number])
