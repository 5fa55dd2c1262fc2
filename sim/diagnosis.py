"""Whether a flowsheet is well posed, and if not, which components and specifications are at fault."""

from collections.abc import Iterable

import numpy as np
from scipy.linalg import null_space

from heatloom_core.errors import InputError, KeyPath
from heatloom_core.report import counted, listing
from sim.case import PlantCase, PlantSpecification
from sim.equations import BUILT_IN, MASS_BALANCE, System, of, quantity_of
from sim.model import circuits
from sim.structure import Matching
from sim.typical import AMOUNTS

_SIZES = AMOUNTS | {"UA", "flow_coefficient", "design_flow", "design_power", "extra_firing"}
_ALWAYS_GIVEN = {
    "generator_efficiency",
    "motor_efficiency",
    "air_temperature",
    "extra_firing",
    "heating_value",
    *BUILT_IN,
}
_CHANGES = ("efficiency", "energy balance")
_USUALLY_GIVEN = ("terminal_difference", "pinch", "blowdown_share", "vent_share", "carnot_share")
_SETS_STATE = ("efficiency", "condensate", "drain cooler", "saturated outlet", "blowdown", "water", "steam", "vent")
_MOST_NAMES = 16
Fault = tuple[str, str, KeyPath, dict[str, object]]
"""The problem, its remedy and its place, and for programs the number `missing` or `spare`, with the `choices`."""


def require_well_posed(case: PlantCase, system: System, matching: Matching) -> None:
    _refuse_twins(case, system, matching.slots)
    _refuse_idle_values(case, system, matching)
    faults = [*_too_many(case, system, matching), *_too_few(case, system, matching)]
    if faults:
        problems, remedies, places, counts = zip(*faults, strict=True)
        problem = f"the flowsheet {', and '.join(problems)}."
        raise InputError(problem, "\n".join(remedies), places[0], code="ill_posed", figures={"faults": counts})
    _refuse_repeated_flows(case, system, matching)
    if not any(quantity_of(name) in _SIZES - {"extra_firing"} for name in system.given):
        raise InputError(
            "nothing sets the plant's size.", "Give a flow, a power or a duty in place of another value.", ("streams",)
        )


def specifications_in(rows: Iterable[int], system: System, matching: Matching) -> list[str]:
    """The given values that these equations use and that can be left out, the likeliest to be spare first."""
    used = {slot for row in rows for slot in matching.columns[row]}
    names = [n for n in system.given if matching.slots[n] in used and quantity_of(n) not in _ALWAYS_GIVEN]
    # These states follow from an efficiency, a terminal difference or a balance, unless the case overrules that.
    follows = {matching.slots[e.variables[0]] for e in system.equations if e.meaning in _SETS_STATE}
    follows |= {matching.slots[e.variables[-1]] for e in system.equations if e.meaning == "terminal difference"}

    def rank(name: str) -> int:
        owner, _, key = name.rpartition(".")
        if key in AMOUNTS or key == "share":
            return 0 if owner == "plant" else 1
        if key in ("temperature", "enthalpy", "quality", "superheat"):
            return 2 if matching.slots.get(f"{owner}.enthalpy") in follows else 4
        return 3 if key in ("pressure", *_SIZES) else 5

    return sorted(names, key=lambda name: (rank(name), name))


def shortened(names: Iterable[str]) -> str:
    shown = list(names)
    more = f" and {len(shown) - _MOST_NAMES} more" if len(shown) > _MOST_NAMES else ""
    return ", ".join(shown[:_MOST_NAMES]) + more


def around(case: PlantCase, names: Iterable[str]) -> str:
    """The components among `names`, or else those that the streams among them touch."""
    owners = set(names)
    parts = [name for name, part in case.components.items() if owners & {name, *part.inflows(), *part.outflows()}]
    return listing([f'"{name}"' for name in parts], _MOST_NAMES) or "the plant"


def _place(case: PlantCase, name: str) -> KeyPath:
    owner, _, key = name.rpartition(".")
    return ("plant", key) if owner == "plant" else ("components" if owner in case.components else "streams", owner)


def _refuse_twins(case: PlantCase, system: System, slots: dict[str, int]) -> None:
    first: dict[int, str] = {}
    for name in system.given:
        if (twin := first.setdefault(slots[name], name)) != name:
            raise InputError(
                f"{name} and {twin} are the same quantity, given twice.",
                "Remove one. If they should differ, put a valve, pump, header or pressure_drop between them.",
                _place(case, name),
                code="ill_posed",
                figures={"faults": [{"spare": 1, "choices": [name, twin]}]},
            )


def _refuse_idle_values(case: PlantCase, system: System, matching: Matching) -> None:
    """An input such as a blowdown share, on a boiler with no blowdown, would change nothing."""
    read = {matching.slots[name] for rule in system.reports for name in rule.variables}
    for name in system.given:
        slot = matching.slots[name]
        if name.rpartition(".")[0] in case.components and not matching.rows_of[slot] and slot not in read:
            remedy = "Give the component the stream or the heating value that it refers to."
            raise InputError(f"{name} has no effect.", remedy, _place(case, name))


def _apart(starts: list[int], reached: list[set[int]]) -> list[tuple[int, set[int]]]:
    """Separate faults, each with the number of `starts` in it."""
    faults: list[tuple[int, set[int]]] = []
    for _, members in zip(starts, reached, strict=True):
        joined = [fault for fault in faults if fault[1] & members]
        faults = [fault for fault in faults if not fault[1] & members]
        faults.append((1 + sum(count for count, _ in joined), members.union(*(other for _, other in joined))))
    return faults


def _too_many(case: PlantCase, system: System, matching: Matching) -> Iterable[Fault]:
    spare = matching.spare_rows()
    for count, rows in _apart(spare, [matching.overdetermined([row]) for row in spare]):
        culprits = specifications_in(rows, system, matching)
        remedy = f"Remove {count} of: {shortened(culprits)}." if culprits else "Check how these are connected."
        if any(matching.equations[row].meaning == MASS_BALANCE for row in rows):
            remedy += _missing_make_up(case, system)
        where = around(case, (matching.equations[row].owner for row in rows))
        place = _place(case, culprits[0]) if culprits else ("components",)
        figures = {"spare": count, "choices": culprits}
        yield f"has {counted(count, 'specification')} too many around {where}", remedy, place, figures


def _missing_make_up(case: PlantCase, system: System) -> str:
    for circuit in circuits(case, system.given):
        if circuit.exits and not circuit.entries:
            return f" Or add a make-up stream: water leaves at {listing(circuit.exits)}, and none enters."
        if circuit.entries and not circuit.exits:
            return f" Or add a drain: water enters at {listing(circuit.entries)}, and none leaves."
    return ""


def _too_few(case: PlantCase, system: System, matching: Matching) -> Iterable[Fault]:
    loose = matching.loose_slots()
    for count, free in _apart(loose, [matching.undetermined([slot]) for slot in loose]):
        choices = _choices(case, system, matching, free)
        ranks = sorted(choices.values())
        likely = {
            name.rpartition(".")[0] for name, rank in choices.items() if rank <= ranks[min(count, len(ranks)) - 1]
        }
        names = sorted(choices, key=choices.__getitem__)
        yield (
            f"lacks {counted(count, 'specification')} around {around(case, likely)}",
            f"Give {count} more of: {shortened(names)}.{_stray_ends(case, {n.rpartition('.')[0] for n in names})}",
            _place(case, names[0]) if names else ("components",),
            {"missing": count, "choices": names},
        )


def _choices(case: PlantCase, system: System, matching: Matching, free: set[int]) -> dict[str, int]:
    """The values that would each settle one of the free unknowns. A low rank is likely to be forgotten."""
    slots = matching.slots
    calculated, set_states = _calculated_slots(matching)
    names = _best_names(case, slots, free)
    choices = {}
    for slot in sorted(free & names.keys()):
        owner, _, key = names[slot].rpartition(".")
        if key == "flow":
            choices[names[slot]] = 2 if owner in case.streams else 3
        elif key != "enthalpy":
            choices[names[slot]] = 4 if slot in calculated or key in AMOUNTS else 0
        elif slot not in set_states:
            choices[f"{owner}.temperature"] = 5 if slot in calculated else 1
    for (name, *sources), _ in system.reports:
        if _can_be_given(case, name) and any(slots[source] in free for source in sources):
            choices[name] = 0 if quantity_of(name) in _USUALLY_GIVEN else 6
    return choices


def _calculated_slots(matching: Matching) -> tuple[set[int], set[int]]:
    """The slots that an equation usually calculates, and those of them that it sets regardless of the inlet."""
    calculated = set()
    set_states = set()
    for equation, row in zip(matching.equations, matching.columns, strict=True):
        if equation.explicit:
            calculated.add(row[0])
        if equation.explicit and equation.meaning not in _CHANGES:
            set_states.add(row[0])
        if equation.meaning == "energy balance" and row[0] in matching.known:
            calculated.add(row[-1])
    return calculated, set_states


def _best_names(case: PlantCase, slots: dict[str, int], free: set[int]) -> dict[int, str]:
    """Of the names for one value, the best known is that of a stream which the case already says something about."""
    names = {slot: name for name, slot in reversed(slots.items()) if slot in free and _can_be_given(case, name)}
    return names | {slots[name]: name for s in case.streams for name in of(s, "flow", "pressure", "enthalpy")}


def _stray_ends(case: PlantCase, owners: set[str]) -> str:
    """A misspelt stream name cuts a stream in two, of which one part enters the plant with nothing known of it."""
    made = {stream for part in case.components.values() for stream in part.outflows()}
    strays = [f'"{s}"' for s in case.stream_names() if s in owners and s not in made and s not in case.streams]
    return f" No component feeds {listing(strays)}: check the spelling." if strays else ""


def _can_be_given(case: PlantCase, name: str) -> bool:
    owner, _, key = name.rpartition(".")
    if owner in case.components:
        unusual = key.startswith("design_") or key in ("flow_coefficient", "condensate_temperature")
        part = case.components[owner]
        is_drain_cooler = key == "approach" and part.type != "heat_exchanger"
        return key in type(part).model_fields and not unusual and not is_drain_cooler
    return owner != "plant" or key in PlantSpecification.model_fields


def _refuse_repeated_flows(case: PlantCase, system: System, matching: Matching) -> None:
    """Flows given on both sides of a split and its join pass the count, but say the same thing twice."""
    for block in matching.blocks():
        rows = [row for row in block if matching.equations[row].coefficients]
        if len(rows) < 2:
            continue
        index = {matching.solves[row]: column for column, row in enumerate(block)}
        matrix = np.zeros((len(rows), len(block)))
        for position, row in enumerate(rows):
            for slot, sign in zip(matching.columns[row], matching.equations[row].coefficients, strict=True):
                if slot in index:
                    matrix[position, index[slot]] += sign
        if (dependent := null_space(matrix @ matrix.T, rcond=1e-11)).size:
            rows = [row for row, weight in zip(rows, dependent[:, 0], strict=True) if abs(weight) > 1e-6]
            culprits = specifications_in(rows, system, matching)
            raise InputError(
                f"the balances of {around(case, (matching.equations[row].owner for row in rows))} already tie "
                f"{listing(culprits) or 'these flows'} together, and leave the split between them open.",
                "Replace one of these by a value on one branch.",
                _place(case, culprits[0]) if culprits else ("components",),
            )
