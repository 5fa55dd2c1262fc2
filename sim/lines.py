"""Pressure lines: the streams whose pressures rise and fall together, and the specifications that set them."""

from collections.abc import Iterable

from sim.case import PlantCase
from sim.components import Boiler, FlashTank, GasTurbine, Turbine
from sim.equations import PRESSURE_DROP, Drop, System, quantity_of
from sim.structure import Matching, groups


def pressure_lines(case: PlantCase, system: System, joined: Iterable[tuple[str, str]] = ()) -> dict[str, int]:
    """A number for each stream's pressure, shared by those that are equal, differ by a drop's law or are `joined`."""
    pairs = [pair for pair in system.equal if quantity_of(pair[0]) == "pressure"]
    pairs += [(e.variables[0], e.variables[1]) for e in system.equations if e.meaning == PRESSURE_DROP]
    return groups([f"{stream}.pressure" for stream in case.stream_names()], [*pairs, *joined])


def stated_pressures(system: System) -> dict[str, str]:
    """The specifications that set a pressure outright, as a tank's temperature does, each with that pressure."""
    stated = {name: name for name in system.given if quantity_of(name) == "pressure"}
    return stated | {e.variables[1]: e.variables[0] for e in system.equations if e.meaning == "saturation"}


def settle_drops(case: PlantCase, system: System) -> None:
    """A drop that is not given is calculated where the pressures on both sides are, and is zero elsewhere.

    If a boiler is one of several components between two given pressures, the whole drop is the boiler's.
    """
    stated = stated_pressures(system).values()

    def are_stated(drop: Drop, line: dict[str, int]) -> bool:
        before, after = ([name for name in stated if line[name] == line[end]] for end in (drop.before, drop.after))
        if not before or not after or before == after:
            return False
        # An input that has no value yet counts as 0.
        return not 0 < system.given.get(before[0], 0) < system.given.get(after[0], 0)

    line = pressure_lines(case, system)
    calculated = [drop for drop in system.drops if are_stated(drop, line)]
    fired = [drop for drop in system.drops if isinstance(case.components[drop.owner], Boiler | GasTurbine)]
    line = pressure_lines(case, system, [(d.before, d.after) for d in system.drops if d not in calculated + fired])
    calculated += [drop for drop in fired if drop not in calculated and are_stated(drop, line)]
    for drop in system.drops:
        if drop in calculated:
            system.report([drop.name, drop.before, drop.after], lambda high, low: high - low)
        else:
            system.equal.append((drop.before, drop.after))
            system.report([drop.name], lambda: 0.0)
    system.drops = calculated


def unthrottled_separators(case: PlantCase, system: System, matching: Matching) -> dict[str, float]:
    """A flash tank after a turbine loses no pressure, if only one of its sides has a pressure to go by."""
    if not (loose := matching.loose_slots()):
        return {}
    free = matching.undetermined(loose)
    line = pressure_lines(case, system)
    exhausts = {line[f"{part.outlet}.pressure"] for part in case.components.values() if isinstance(part, Turbine)}
    return {
        f"{stream}.pressure_ratio": 1.0
        for part in case.components.values()
        if isinstance(part, FlashTank)
        for stream in part.inlets
        if line[f"{stream}.pressure"] in exhausts
        and any(matching.slots[f"{side}.pressure"] in free for side in (stream, part.outlet))
    }
