"""Which specification gives way to a law of the plant as built.

It is one at that component or on its pressure line, or else one that the design point worked the law's value out from.
It is never one elsewhere that would merely make the count right.
"""

from collections.abc import Mapping

from sim.case import PlantCase
from sim.components import ClosedHeater, Component
from sim.components.base import Yield
from sim.components.exchangers import Exchanger
from sim.diagnosis import specifications_in
from sim.equations import System, of, quantity_of
from sim.model import assemble
from sim.sliding import Lines
from sim.structure import Matching
from sim.typical import AMOUNTS

Candidates = list[tuple[Yield, str]]
"""Variables of which one's specification can give way, each with its rank."""
_CUSTOMERS = ("heat_user", "cooler", "heat_exchanger")


def give_way(
    case: PlantCase,
    stated: dict[str, float],
    given: dict[str, float],
    laws: Mapping[str, Candidates],
    kept: set[str],
    offered: list[str],
) -> None:
    """Remove one of `given` for each law. The laws take turns rank by rank, so the surest choices come first."""
    system, slots = assemble(case, given)
    matching = Matching(system, slots)
    fixes = fixed_variables(system, slots)
    kept = kept | _in_place_of_size(case, given)
    loads = [name for name in stated if quantity_of(name) in AMOUNTS]
    if len(loads) == 1 and loads[0].startswith("plant.") and loads[0] not in offered:
        kept.add(loads[0])  # it alone says how hard the plant runs
    names = {fixes[name]: name for name in given if name not in kept}
    served = set()

    def take_turns(choices: Mapping[str, Candidates]) -> None:
        turns = [(rank, law, variable) for law, candidates in choices.items() for rank, variable in candidates]
        for _, law, variable in sorted(turns, key=lambda turn: turn[0]):
            slot = fixes.get(variable, slots.get(variable, -1))
            if law not in served and slot in names and matching.release(slots[names[slot]]):
                del given[names.pop(slot)]
                served.add(law)

    take_turns({law: found + [(Yield.OFFERED, name) for name in offered] for law, found in laws.items()})
    if left := [law for law in laws if law not in served]:
        take_turns(_sources(case, stated, left))


def fixed_variables(system: System, slots: dict[str, int]) -> dict[str, int]:
    """The slot that each specification fixes: its own, or for one such as a temperature, a pressure or an enthalpy."""
    fixes = {name: slots[name] for name in system.given}
    for equation in system.equations:
        if equation.meaning in ("temperature", "quality", "superheat", "saturation"):
            fixes[equation.variables[1 if equation.meaning == "saturation" else 2]] = slots[equation.variables[0]]
    return fixes


def at_component(case: PlantCase, name: str, lines: Lines) -> Candidates:
    """What can give way to a component's own size or efficiency."""
    part = case.components[name]
    found = part.gives_way(name) + [(Yield.TOTAL, f"plant.{total}") for total in _totals(part)]
    if isinstance(part, ClosedHeater) and not lines.serves_users(part.inlet):
        found += [(Yield.SHELL_PRESSURE, key) for key in lines.specifications(lines.of(part.inlet))]
    if isinstance(part, ClosedHeater):
        found += [
            (rank, key) for rank, key in _series_temperatures(case, part) if key == f"{part.water_outlet}.enthalpy"
        ]
    return found


def _totals(part: Component) -> list[str]:
    own = list(part.totals())
    if any(total.endswith("power") for total in own):
        own.append("net_power")
    return own


def on_line(case: PlantCase, lines: Lines, line: int) -> Candidates:
    """What can give way on a line whose pressure the design point calculates, or that feeds several stages."""
    stages = lines.stages_on(line)
    splits: Candidates = []
    if len(stages) > 1:
        splits = [(Yield.SPLIT, key) for stage in stages for key in of(stage.inlet, "share", "flow")]
    if splits and lines.is_stated(stages[0].inlet):
        return splits + [(Yield.OUTPUT, f"{name}.power") for name, part in case.components.items() if part in stages]
    return _at_components_on(case, lines, line) + splits


def _at_components_on(case: PlantCase, lines: Lines, line: int) -> Candidates:
    """Those that feed the line come first. An exchanger counts only if the line is its hot side."""
    feeding = [name for name, part in case.components.items() if line in map(lines.of, part.outflows())]
    taking = [name for name, part in case.components.items() if line in map(lines.of, part.inflows())]
    found: Candidates = []
    for name in dict.fromkeys(feeding + taking):
        part = case.components[name]
        if isinstance(part, Exchanger) and lines.of(part.inlet) != line:
            continue
        found += part.gives_way(name) + [(Yield.TOTAL, f"plant.{total}") for total in _totals(part)]
        if isinstance(part, ClosedHeater):
            found += _series_temperatures(case, part)
    return found


def _series_temperatures(case: PlantCase, condenser: ClosedHeater) -> Candidates:
    """Of district condensers in series only the last delivers. The temperatures between them are a design's choice."""
    if condenser.type != "district_condenser":
        return []
    after = _condensers_from(case, condenser.water_outlet, downstream=True)
    found = [(Yield.INNER_TEMPERATURE, p) for p in _condensers_from(case, condenser.water_inlet, downstream=False)]
    for part in [condenser, *after]:
        is_inner = _condensers_from(case, part.water_outlet, downstream=True)
        found.append((Yield.INNER_TEMPERATURE if is_inner else Yield.DELIVERY_TEMPERATURE, part))
    return [(rank, f"{part.water_outlet}.enthalpy") for rank, part in found]


def _condensers_from(case: PlantCase, stream: str, downstream: bool) -> list[ClosedHeater]:
    """The district condensers along a stream of water, nearest first, as far as the town."""
    steps = {
        near: (part, passage.outflows if downstream else passage.inflows)
        for part in case.components.values()
        if part.type not in _CUSTOMERS
        for passage in part.passages()
        for near in (passage.inflows if downstream else passage.outflows)
    }
    reached = [stream]
    for name in reached:
        reached += [far for far in steps[name][1] if far not in reached] if name in steps else []
    met = [steps[name][0] for name in reached if name in steps]
    return [part for part in met if isinstance(part, ClosedHeater) and part.type == "district_condenser"]


def _in_place_of_size(case: PlantCase, given: dict[str, float]) -> set[str]:
    """An exchanger with no UA keeps its temperature differences."""
    unsized = [n for n, part in case.components.items() if isinstance(part, Exchanger) and f"{n}.UA" not in given]
    return {key for name in unsized for key in of(name, "terminal_difference", "approach")}


def _sources(case: PlantCase, stated: dict[str, float], quantities: list[str]) -> dict[str, Candidates]:
    """For each quantity, the duties, powers and machines' outlet states that its design value follows from."""
    system, slots = assemble(case, stated)
    matching = Matching(system, slots)
    fixes = fixed_variables(system, slots)
    outputs = [found for name, part in case.components.items() for found in part.gives_way(name)]
    outputs = [(rank, key) for rank, key in outputs if rank in (Yield.OWN_TARGET, Yield.OUTPUT) and key in slots]
    sources = {}
    for quantity in quantities:
        if (row := matching.solved_by.get(slots[quantity])) is not None:
            used = {fixes[name] for name in specifications_in(matching.overdetermined([row]), system, matching)}
            sources[quantity] = [(rank, key) for rank, key in outputs if slots[key] in used]
    return sources
