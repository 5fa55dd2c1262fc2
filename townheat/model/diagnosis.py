"""Why a year cannot be run: the hours in which heat falls short, or in which a floor finds no taker."""

import numpy as np

from heatloom_core.errors import InfeasibleError, KeyPath
from heatloom_core.report import counted, listing, rounded
from townheat.model.build import COLD_ARRIVAL, COLD_STORE
from townheat.model.dispatch import LEAST_LOAD
from townheat.model.operation import Operation
from townheat.model.planner import Planner
from townheat.model.year import Floats, Year
from townheat.technologies.producer import MUST_RUN

_MOST_SPELLS = 4
_ADD_A_COOLER = "Add a cooler, such as {name: cooler, type: cooler, size: 20}, or a store, or lower the"
_ADD_A_PLANT = "Add a plant, such as {name: peak boiler, type: boiler, build: true}"
_FLOORS = {
    MUST_RUN: ('"{name}" must run above the load, and nothing can take the surplus', f"{_ADD_A_COOLER} must_run."),
    LEAST_LOAD: ('The load lies below the least load of "{name}"', f"{_ADD_A_COOLER} min_load."),
    COLD_ARRIVAL: (
        "The water cools below the supply temperature in the pipeline, and nothing can reheat it",
        f"{_ADD_A_PLANT}, or allow site.heat_pump.",
    ),
    COLD_STORE: ("The stored water is too cold for the supply, and nothing can reheat it", f"{_ADD_A_PLANT}."),
}
"""By a floor's code: what is wrong, and the remedy."""


def unmet_load(planner: Planner, operation: Operation, year: int, *, at_largest: bool = False) -> InfeasibleError:
    """`at_largest` says that every candidate was tried at its largest size."""
    run = operation.run
    horizon = planner.horizon
    when = f" in {horizon.label(year)}" if len(horizon.distinct_years) > 1 else ""
    figures = {"year": horizon.calendar(year)}
    if run.unmet and operation.year.total(run.short) < run.failed / 2:
        floor, lacking = max(run.unmet, key=lambda unmet: unmet[1].sum())
        problem, remedy = _FLOORS[floor.code]
        problem = problem.replace("{name}", _plant_name(planner, floor.at))
        hours = _hours(operation.year, lacking, "The difference")
        return InfeasibleError(f"{problem}{when}. That is so in {hours}\n{remedy}", code=floor.code, figures=figures)
    if operation.dispatcher.pattern:
        how = "with the plants' least loads"
    elif planner.case.town.reserve:
        how = "without the site, as town.reserve requires"
    else:
        how = "even with the site"
    how += ", with every candidate at its largest" if at_largest else ""
    remedy = f"{_ADD_A_PLANT}, or raise a size or a max_size."
    if year < horizon.build_years[0]:
        remedy += f" Nothing may be built before {horizon.label(horizon.build_years[0])}: see build_years."
    return InfeasibleError(
        f"The town's load cannot be met{when}{_closures(planner, year)} {how}. Heat falls short in "
        f"{_hours(operation.year, run.short, 'The shortfall')}\n{remedy}",
        code="load_not_met",
        figures=figures,
    )


def _plant_name(planner: Planner, at: KeyPath) -> str:
    return planner.case.town.plants[at[-1]].name if isinstance(at[-1], int) else ""


def _closures(planner: Planner, year: int) -> str:
    conditions = planner.horizon.conditions([year])
    closed = [f'"{planner.case.town.plants[row].name}"' for row in conditions.retired]
    closed += [] if conditions.site_open else ["the site"]
    return f", after the closing of {listing(closed)}," if closed else ""


def _hours(year: Year, missing: Floats, what: str) -> str:
    """How many, when, and by how much."""
    steps = np.flatnonzero(missing > min(1e-6, missing.max() / 2))
    spells = [spell for spell in np.split(steps, np.flatnonzero(np.diff(steps) > 1) + 1) if len(spell)]
    named = [" to ".join(dict.fromkeys([year.when(spell[0]), year.when(spell[-1])])) for spell in spells[:_MOST_SPELLS]]
    if len(spells) > _MOST_SPELLS:
        named.append(counted(len(spells) - _MOST_SPELLS, "later spell"))
    worst = int(missing.argmax())
    return (
        f"{counted(round(len(steps) * year.step), 'hour')}: {listing(named)}. {what} is up to "
        f"{rounded(missing[worst])} MW, at {year.when(worst)}, and {rounded(missing.sum() * year.step)} MWh in all."
    )
