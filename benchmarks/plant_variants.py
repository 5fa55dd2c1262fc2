"""Harder and larger versions of a plant, for the simulator's benchmark and tests."""

import random
from collections.abc import Iterator
from typing import Any

from heatloom_core import HeatloomError
from sim import PlantCase, PlantState, Simulator, simulate

_SWAPPED = (
    "flow",
    "net_power",
    "heat",
    "fuel_flow",
    "pinch",
    "stack_temperature",
    "approach",
    "cop",
    "pressure",
    "temperature",
    "power",
    "duty",
    "fuel_heat",
    "UA",
    "terminal_difference",
    "efficiency",
)
_PORTS = ("inlet", "outlet", "extraction", "water_inlet", "water_outlet", "inlets", "drains")


def restated(case: PlantCase, changes: dict[str, float | None]) -> PlantCase:
    """The case with specifications set, or removed where the value is None."""
    data = case.model_dump()
    for name, value in changes.items():
        owner, _, key = name.rpartition(".")
        home = data["plant"] if owner == "plant" else data["components"].get(owner)
        (data["streams"].setdefault(owner, {}) if home is None else home)[key] = value
    return PlantCase.model_validate(data)


def permutations(case: PlantCase, count: int, swaps: int, seed: int) -> Iterator[PlantCase]:
    """The same state, specified otherwise: up to `swaps` given values each change places with a calculated one.

    A swap is taken only if the new value responds to the old one, as a sensible specification does.
    """
    generator, state = random.Random(seed), simulate(case).state
    names = [
        name for name in case.quantity_units() if name.rpartition(".")[2] in _SWAPPED and _can_state(case, state, name)
    ]
    for _ in range(count):
        current = case
        for _ in range(swaps):
            given = current.specifications()
            old = generator.choice([name for name in given if name in names])
            try:
                simulator = Simulator(current)
                found, nudged = simulator.run(), simulator.run({old: given[old] * 0.999})
            except HeatloomError:
                break
            if not agrees(found, state):
                break
            moved = [n for n in names if n not in given and abs((nudged.get(n) or 0) / state.read(n) - 1) > 5e-5]
            if moved:
                new = generator.choice(moved)
                try:
                    current = restated(current, {old: None, new: state.read(new)})
                except ValueError:
                    continue
        yield current


def agrees(found: PlantState, state: PlantState) -> bool:
    """Every stream that flows has the same state, within 1e-4."""
    names = [f"{n}.{key}" for n, s in state.streams.items() if s.flow for key in ("flow", "pressure", "enthalpy")]
    return all(abs(found.read(name) / state.read(name) - 1) < 1e-4 for name in names)


def _can_state(case: PlantCase, state: PlantState, name: str) -> bool:
    owner, _, key = name.rpartition(".")
    if owner in state.streams:
        if key == "pressure" and owner not in case.streams and state.streams[owner].entropy < 4:
            return False  # A water line's pressure does not say that of the vessel which it is throttled into.
        return bool(state.get(name)) and (key != "temperature" or state.streams[owner].quality is None)
    model = type(case.components.get(owner, case.plant))
    # A pump's power is a fair way to state its efficiency or its head, but not the flow of a whole plant.
    is_pump = owner in case.components and case.components[owner].type == "pump"
    if key == "approach" and case.components[owner].type != "heat_exchanger":
        return False
    return bool(state.get(name)) and key in model.model_fields and not is_pump


def side_by_side(case: PlantCase, copies: int) -> PlantCase:
    """Copies of `chp-plant` between one return and one supply header. They share their water, so all are one block."""
    data: dict[str, Any] = case.model_dump(exclude_none=True)
    components: dict[str, Any] = {}
    streams: dict[str, Any] = {"return": data["streams"].pop("return"), "supply": data["streams"].pop("supply")}
    for copy in range(copies):
        for name, part in data["components"].items():
            ports = {key: part[key] for key in _PORTS if key in part}
            components[f"{name} {copy}"] = part | {
                key: f"{port} {copy}" if isinstance(port, str) else [f"{stream} {copy}" for stream in port]
                for key, port in ports.items()
            }
        streams |= {f"{name} {copy}": dict(stream) for name, stream in data["streams"].items()}
        streams[f"live {copy}"]["flow"] *= 1 + 0.1 * copy / copies
        if copy:
            streams[f"live {copy}"] |= {"flow": None, "share": 1 + 0.1 * copy / copies, "share_of": "live 0"}
            streams[f"return {copy}"] = {"share": 1, "share_of": f"return {copy - 1}"}
    components["split"] = {"type": "header", "inlets": ["return"], "outlets": [f"return {n}" for n in range(copies)]}
    components["join"] = {"type": "header", "inlets": [f"supply {n}" for n in range(copies)], "outlets": ["supply"]}
    return PlantCase.model_validate({"components": components, "streams": streams, "part_load": {}})


def kaukas_points(count: int, seed: int) -> Iterator[dict[str, float]]:
    """Random loads of `kaukas-plant`. Each branch is closed at one point in five."""
    generator = random.Random(seed)
    highest = {"exhaust": 42, "heating 1.2": 31, "heating 4.5": 31, "steam 16": 6, "steam 11.5": 14, "process 4.5": 30}
    for _ in range(count):
        point = {
            f"{name}.flow": generator.uniform(0, top) * (generator.random() > 0.2) for name, top in highest.items()
        }
        yield point | {"preheater.duty": generator.uniform(0, 0.45) * point["exhaust.flow"]}


def tank_steam_by_hand(base: PlantState, point: dict[str, float]) -> float:
    """The energy balance of Kaukas's feedwater tank. Where it is negative, the point is infeasible."""
    returns = {"steam 16": "return 16", "steam 11.5": "return 11.5", "process 4.5": "return 4.5"}
    returns |= {"heating 4.5": "drain 4.5", "heating 1.2": "pumped drain", "exhaust": "cold condensate"}
    tank = base.read("feedwater.enthalpy")
    needed = sum(point[f"{steam}.flow"] * (tank - base.read(f"{back}.enthalpy")) for steam, back in returns.items())
    return (needed - 1e3 * point["preheater.duty"]) / (base.read("tank steam.enthalpy") - tank)
