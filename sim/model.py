"""From a case and its specifications to a system of equations."""

from collections import Counter
from functools import partial
from typing import NamedTuple

from heatloom_core import water
from sim.case import PLANT_QUANTITIES, PlantCase
from sim.components import FlashTank, Pump
from sim.equations import MASS_BALANCE, System, of, state_of
from sim.lines import pressure_lines, settle_drops, stated_pressures, unthrottled_separators
from sim.structure import Matching, groups


class Circuit(NamedTuple):
    """Streams that water can pass between, with the places where it enters and leaves them."""

    streams: list[str]
    entries: list[str]
    exits: list[str]


def assemble(case: PlantCase, given: dict[str, float]) -> tuple[System, dict[str, int]]:
    """The system, and each variable's slot in a list of values. Variables that are always equal share a slot."""
    system = System(given=given)
    streams = case.stream_names()
    for name in streams:
        _add_stream(case, name, system)
    for name, part in case.components.items():
        part.add_equations(name, system)
    settle_drops(case, system)
    _add_totals(case, system)
    _add_default_pressures(case, system)
    _drop_redundant_mass_balances(case, system)
    names = [name for stream in streams for name in of(stream, "flow", "pressure", "enthalpy")]
    for rules in (system.equations, system.reports, system.hints):
        names += [name for rule in rules for name in rule.variables]
    return system, groups([*names, *given, *(name for pair in system.equal for name in pair)], system.equal)


def completed(case: PlantCase, given: dict[str, float]) -> dict[str, float]:
    """The specifications, and those that go without saying."""
    if not any(isinstance(part, FlashTank) for part in case.components.values()):
        return given
    system, slots = assemble(case, given)
    return given | unthrottled_separators(case, system, Matching(system, slots))


def circuits(case: PlantCase, given: dict[str, float]) -> list[Circuit]:
    passages = [passage for part in case.components.values() for passage in part.passages()]
    taken = {stream for passage in passages for stream in passage.inflows}
    made = {stream for passage in passages for stream in passage.outflows}
    labels = groups(case.stream_names(), [(p.inflows[0], s) for p in passages for s in p.inflows + p.outflows])
    found = {label: Circuit([], [], []) for label in labels.values()}
    for stream, label in labels.items():
        found[label].streams.append(stream)
        if stream not in made:
            found[label].entries.append(stream)
        if stream not in taken:
            found[label].exits.append(stream)
    for name, part in case.components.items():
        if f"{name}.return_share" in given:
            found[labels[part.inflows()[0]]].exits.append(name)
    return list(found.values())


def _add_stream(case: PlantCase, name: str, system: System) -> None:
    pressure, enthalpy = state_of(name)
    temperature, quality, superheat, share = of(name, "temperature", "quality", "superheat", "share")
    if quality in system.given:
        system.define(name, "quality", [enthalpy, pressure, quality], water.wet_enthalpy)
    if superheat in system.given:
        system.define(name, "superheat", [enthalpy, pressure, superheat], _superheated)
    if temperature in system.given and quality in system.given:
        system.define(name, "saturation", [pressure, temperature], water.saturation_pressure)
    elif temperature in system.given and superheat in system.given:
        boiling = [pressure, temperature, superheat]
        system.define(name, "saturation", boiling, lambda hot, rise: water.saturation_pressure(hot - rise))
    elif temperature in system.given:
        system.define(name, "temperature", [enthalpy, pressure, temperature], water.enthalpy)
    if share in system.given:
        flows = [f"{name}.flow", f"{case.streams[name].share_of}.flow", share]
        system.define(name, "share", flows, lambda whole, part: whole * part)


def _superheated(pressure: float, superheat: float) -> float:
    return water.enthalpy(pressure, water.saturation_temperature(pressure) + superheat)


def _add_totals(case: PlantCase, system: System) -> None:
    terms: dict[str, list[str]] = {total: [] for total in PLANT_QUANTITIES}
    for name, part in case.components.items():
        for total, key in part.totals().items():
            terms[total].append(f"{name}.{key}")
    made = terms["power"]
    used = terms["pump_power"] + terms["heat_pump_power"]
    for total, counted in terms.items():
        name = f"plant.{total}"
        plus = made if total == "net_power" else counted
        minus = used if total == "net_power" else []
        if name in system.given:
            system.balance("plant", total.replace("_", " "), [name, *minus], plus)
        else:
            system.report([name, *plus, *minus], partial(_net, len(plus)))


def _net(count: int, *values: float) -> float:
    return sum(values[:count], 0.0) - sum(values[count:])


def _add_default_pressures(case: PlantCase, system: System) -> None:
    """A line whose pressure nothing gives or depends on, and which ends in one vessel, has that vessel's pressure."""
    line = pressure_lines(case, system)
    settled = list(stated_pressures(system).values())
    for name, part in case.components.items():
        settled += [f"{stream}.pressure" for stream in part.working_pressures()]
        if isinstance(part, Pump) and f"{name}.power" in system.given and f"{name}.efficiency" in system.given:
            settled.append(f"{part.outlet}.pressure")
    ends = Counter([line[name] for name in settled] + [line[default.variables[0]] for default in system.defaults])
    system.equations += [default for default in system.defaults if ends[line[default.variables[0]]] == 1]


def _drop_redundant_mass_balances(case: PlantCase, system: System) -> None:
    """In a closed circuit the last mass balance follows from the others."""
    balances = {e.variables[0]: e for e in system.equations if e.meaning == MASS_BALANCE}
    redundant = set()
    for circuit in circuits(case, system.given):
        if not circuit.entries and not circuit.exits:
            own = [balances[flow] for stream in circuit.streams if (flow := f"{stream}.flow") in balances]
            redundant.add(max(own, key=lambda equation: len(equation.variables), default=None))
    system.equations[:] = [equation for equation in system.equations if equation not in redundant]
