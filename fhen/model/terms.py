"""The terms of one unit, new or existing: its resistance, how far it may grow, and its prices."""

import math

from fhen.case import NetworkCase
from fhen.inputs.matches import GivenUnit, path_without
from fhen.inputs.plant import DEFAULT_ADDED_SHELLS, ExistingUnit
from fhen.inputs.site import PressureDrop
from fhen.network import Network


def clean_coefficient(case: NetworkCase, unit: ExistingUnit) -> float:
    return unit.clean_U or case.coefficient(case.sides()[unit.hot], case.sides()[unit.cold])


def unit_resistance(case: NetworkCase, unit: GivenUnit) -> tuple[float, bool]:
    """As `NetworkCase.resistance`, but an existing unit has its own U.

    Repiped to another stream, it takes along the resistance that it has beyond that of a new unit in its old place.
    """
    sides = case.sides()
    pair = sides[unit.hot], sides[unit.cold]
    old = case.existing_unit(unit.name)
    if old is None or (old.U is None and old.clean_U is None):
        return case.resistance(*pair)
    own = 1 / (old.U if old.U and not unit.cleaned else clean_coefficient(case, old))
    if not is_repiped(case, unit.name, unit.hot, unit.cold):
        return own, False
    beyond_new = own - 1 / case.coefficient(sides[old.hot], sides[old.cold])
    return 1 / case.coefficient(*pair) + max(0.0, beyond_new), False


def unit_coefficient(case: NetworkCase, unit: GivenUnit) -> float:
    """Of several segments the first counts."""
    resistance, with_films = unit_resistance(case, unit)
    return case.coefficient(case.sides()[unit.hot], case.sides()[unit.cold]) if with_films else 1 / resistance


def is_repiped(case: NetworkCase, name: str, hot: str, cold: str) -> bool:
    old = case.existing_unit(name)
    return old is not None and (old.hot, old.cold) != (hot, cold)


def rated_approach(case: NetworkCase, unit: GivenUnit) -> float:
    """An existing unit that is not enlarged need not keep the least approach."""
    standing = case.existing_area(unit.name)
    if unit.area is not None and math.isfinite(standing) and unit.area <= standing * (1 + 1e-6):
        return 1e-5
    return max(case.approach(case.sides()[unit.hot], case.sides()[unit.cold]), 1e-5)


def largest_area(case: NetworkCase, unit: ExistingUnit) -> float:
    """That an existing unit can hold without another shell."""
    if unit.max_area:
        return unit.max_area
    if unit.area and case.retrofit and case.retrofit.max_added_area is not None:
        return unit.area * (1 + case.retrofit.max_added_area)
    return math.inf


def most_added_shells(case: NetworkCase, unit: ExistingUnit) -> int:
    if not unit.area or not case.shells_of(unit):
        return 0
    return case.retrofit.max_added_shells if case.retrofit else DEFAULT_ADDED_SHELLS


def cleaning_cost(case: NetworkCase, name: str) -> float | None:
    """Per year. None if the unit cannot be cleaned, or has no price for it."""
    old = case.existing_unit(name)
    if old is None or case.retrofit is None:
        return None
    return case.retrofit.cleaning_cost if old.cleaning_cost is None else old.cleaning_cost


def bypass_cost(case: NetworkCase, name: str) -> float:
    """What it takes to give an exchanger a bypass."""
    old = case.existing_unit(name)
    if case.retrofit is None or (old and old.bypass):
        return 0.0
    return case.retrofit.bypass_cost


def pressure_drop(case: NetworkCase, network: Network, rule: PressureDrop) -> float:
    """In bar, through a stream's units. A heat pump is taken to have pumps of its own."""
    areas = {unit.name: math.inf if math.isinf(case.existing_area(unit.name)) else unit.area for unit in network.units}
    path = path_without(network.paths.get(rule.stream, []), {pump.name for pump in network.heat_pumps})
    return rule.along(path, areas)
