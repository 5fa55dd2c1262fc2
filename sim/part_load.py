"""From a design point to the specifications of the plant as built."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from heatloom_core.errors import InputError
from heatloom_core.notice import Notice, notice
from heatloom_core.report import counted
from sim.case import Limit, PartLoad, PlantCase
from sim.components import ClosedHeater, Component, HeatPump, Turbine
from sim.components.base import Yield, friction
from sim.components.exchangers import Exchanger
from sim.diagnosis import shortened, specifications_in
from sim.equations import CONE_LAW, of, quantity_of
from sim.lines import stated_pressures
from sim.model import assemble, completed
from sim.sliding import Lines
from sim.states import PlantState
from sim.structure import Matching
from sim.typical import AMOUNTS
from sim.yielding import Candidates, at_component, fixed_variables, give_way, on_line

_LAWS = ("efficiency", "UA", "terminal_difference", "carnot_share")


class AsBuilt(NamedTuple):
    """The specifications at part load, those of the design point that gave way, and the sizes that are only limits."""

    given: dict[str, float]
    released: list[str]
    limits: dict[str, Limit]


def as_built(case: PlantCase, load: PartLoad, design: PlantState, inputs: Sequence[str]) -> AsBuilt:
    """Fix each component's size and efficiency, and release as many of the design point's specifications."""
    stated = completed(case, case.specifications())
    wanted = _wanted(load, stated, design, inputs)
    system, slots = assemble(case, stated | wanted)
    controlled = {name: pressure for name, pressure in stated_pressures(system).items() if name in wanted}
    lines = Lines(case, assemble(case, stated)[0], design, set(wanted), controlled)
    # A value that is set replaces the design point's under any name, as a superheat does a temperature.
    fixes = fixed_variables(system, slots)
    replaced = {fixes[name] for name in stated} & {fixes[name] for name in wanted}
    given = lines.added | {name: value for name, value in stated.items() if fixes[name] not in replaced}
    given = {name: value for name, value in given.items() if name not in lines.released}
    given |= {name: value for name, value in wanted.items() if fixes[name] in replaced or name in controlled}
    laws, limits = _fix_equipment(case, design, lines, given, wanted)
    give_way(case, stated, given, laws, set(wanted), load.release)
    given = {name: value for name, value in given.items() if name not in load.release} | wanted
    _make_room(case, given, stated, wanted)
    _follow_flow(case, load, design, given, wanted)
    return AsBuilt(given, [name for name in case.specifications() if name not in given], limits)


def _wanted(load: PartLoad, stated: dict[str, float], design: PlantState, inputs: Sequence[str]) -> dict[str, float]:
    """What is set, held or an input. The last two have their design values."""
    for row, name in enumerate(load.hold):
        if stated.get(name, design.get(name)) is None:
            raise InputError(f"{name} has no value at the design point.", "Remove it.", ("part_load", "hold", row))
    return {name: stated.get(name, design.get(name) or 0.0) for name in [*load.hold, *inputs]} | load.set


def _fix_equipment(
    case: PlantCase, design: PlantState, lines: Lines, given: dict[str, float], wanted: dict[str, float]
) -> tuple[dict[str, Candidates], dict[str, Limit]]:
    """Add the sizes to `given`. Returns the new laws, by the quantity each fixes, and the sizes that are limits."""
    stated = case.specifications()
    limits = {}
    laws: dict[str, Candidates] = {}
    for name, part in case.components.items():
        built = _sizes(name, part, design, lines, wanted)
        if _has_spare_area(name, part, lines, stated) and "UA" in built:
            limits[f"{name}.UA"] = Limit(max=built.pop("UA"))
        for key, value in built.items():
            if f"{name}.{key}" not in given:
                given[f"{name}.{key}"] = value
                if key in _LAWS:
                    laws[f"{name}.{key}"] = at_component(case, name, lines)
        if isinstance(part, ClosedHeater) and part.type == "surface_condenser":
            # With its cooling water known, the vacuum is what moves.
            for key in {f"{part.water_inlet}.flow", f"{part.water_outlet}.flow"} & wanted.keys() - given.keys():
                given[key] = wanted[key]
                laws[key] = [candidate for candidate in at_component(case, name, lines) if candidate[0] < Yield.OFFERED]
    for line, count in Counter(lines.owed).items():
        streams = [stream for stream in case.stream_names() if lines.of(stream) == line]
        laws |= {f"{stream}.pressure": on_line(case, lines, line) for stream in streams[:count]}
    for stage in lines.unset_exhausts():
        given[pressure := f"{stage.outlet}.pressure"] = design.streams[stage.outlet].pressure
        laws[pressure] = [*on_line(case, lines, lines.of(stage.outlet)), (Yield.LAST_RESORT, pressure)]
    return laws, limits


def _sizes(name: str, part: Component, design: PlantState, lines: Lines, wanted: dict[str, float]) -> dict[str, float]:
    """What the design point fixes, less what a control takes the place of."""
    built = part.built(design.components[name], design.streams)
    if isinstance(part, Turbine) and lines.is_controlled(part.inlet):
        built.pop("flow_coefficient", None)
    ends = of(name, "terminal_difference")
    if not isinstance(part, ClosedHeater):
        ends.append(f"{name}.approach")
    if isinstance(part, Exchanger) and not wanted.keys().isdisjoint(ends):
        built.clear()
    if isinstance(part, HeatPump) and f"{name}.cop" in wanted:
        built.clear()
    return built


def _has_spare_area(name: str, part: Component, lines: Lines, stated: dict[str, float]) -> bool:
    """A district condenser that shares a header with steam users cannot move its pressure: it is throttled."""
    if not isinstance(part, ClosedHeater) or part.type != "district_condenser":
        return False
    return lines.serves_users(part.inlet) and stated.keys().isdisjoint(of(name, "UA", "terminal_difference"))


def _make_room(case: PlantCase, given: dict[str, float], stated: dict[str, float], wanted: dict[str, float]) -> None:
    """A newly set load replaces the design point's, where only one can be meant."""
    while True:
        system, slots = assemble(case, given)
        matching = Matching(system, slots)
        if not (spare := matching.spare_rows()):
            return
        rows = matching.overdetermined(spare)
        involved = specifications_in(rows, system, matching)
        choices = [name for name in involved if name in stated and name not in wanted]
        loads = [name for name in choices if quantity_of(name) in AMOUNTS]
        new = [name for name in wanted if name not in stated and name in involved]
        if not new or len(loads) != len(spare) or any(quantity_of(name) not in AMOUNTS for name in new):
            raise _too_many(matching, rows, len(spare), choices, new)
        for name in loads:
            del given[name]


def _too_many(matching: Matching, rows: Iterable[int], count: int, choices: list[str], new: list[str]) -> InputError:
    """`choices` could be released, and `new` are the set values that leave `count` specifications too many."""
    choices = sorted(choices, key=lambda name: (quantity_of(name) not in AMOUNTS, name.endswith("efficiency")))
    remedy = f'List under "release" {count} of: {shortened(choices)}.' if choices else "Set or hold fewer."
    inlets = [matching.columns[row][2] for row in rows if matching.equations[row].meaning == CONE_LAW]
    if len(set(inlets)) < len(inlets):
        remedy += ' Or list under "hold" the pressure of the header that feeds several governed stages.'
    cause = f" with {shortened(new)}" if new else ""
    problem = f"part load has {counted(count, 'specification')} too many{cause}."
    return InputError(problem, remedy, ("part_load",), code="too_many_specifications", figures={"choices": choices})


def idle_laws(load: PartLoad, given: Iterable[str]) -> Iterator[Notice]:
    """Warnings of a wish to follow the flow that found nothing to act on."""
    found = set(map(quantity_of, given))
    if load.pressure_drops == "follow_flow" and "friction" not in found:
        wording = (
            '"part_load.pressure_drops" has no effect, because no component has a drop that could follow its flow.'
        )
        yield notice("no_drop_follows_flow", wording, ("part_load", "pressure_drops"))
    if load.UA_exponent and "design_UA" not in found:
        wording = '"part_load.UA_exponent" has no effect, because no exchanger has a UA that could follow its flow.'
        yield notice("no_ua_follows_flow", wording, ("part_load", "UA_exponent"))


def _follow_flow(
    case: PlantCase, load: PartLoad, design: PlantState, given: dict[str, float], wanted: dict[str, float]
) -> None:
    """Put laws in the place of the fixed drops and UAs, where the case asks for that."""
    for name, part in case.components.items():
        for key, (inlet, outlet) in part.lossy_passages().items() if load.pressure_drops == "follow_flow" else ():
            drop = f"{name}.{key}"
            before = design.streams[inlet]
            after = design.streams[outlet]
            if given.get(drop) and drop not in wanted and before.flow > 0:
                states = before.pressure, before.enthalpy, after.pressure, after.enthalpy
                given[f"{name}.friction"] = given.pop(drop) / friction(before.flow, *states)
        size = f"{name}.UA"
        if isinstance(part, Exchanger) and load.UA_exponent and size in given and size not in wanted:
            flows = {f"{name}.{key}": design.streams[stream].flow for key, stream in part.film_flows().items()}
            if all(flows.values()):
                given |= flows | {f"{name}.design_UA": given.pop(size), f"{name}.UA_exponent": load.UA_exponent}
