"""Edits of a flowsheet that touch several keys at once: adding, connecting, renaming and deleting.

They work on the data as it stands in the file, which need not be a valid plant.
"""

from collections.abc import Iterator, Sequence
from copy import deepcopy
from itertools import count
from typing import Any, NamedTuple

from heatloom.workbench.edits import value_at
from heatloom.workbench.ports import Port, component_types, offered, ports_of, streams_at
from heatloom_core.errors import InputError, require_known

_DISTRICT_HEATERS = ("steam_heater", "district_condenser")
_FLOWSHEET = ("components", "streams", "plant", "limits", "part_load", "fit", "measurements")
"""The keys of a plant that name its parts, and so go when it starts again from a template."""
_TEMPLATE_ASSUMPTION = {
    "item": "Values of the steam plant that are still the template's",
    "origin": "assumed",
    "note": "Round figures, which describe no real site.",
}


class End(NamedTuple):
    """Where a stream is attached."""

    component: str
    port: Port
    stream: str


def rewire(data: dict[str, Any], path: Sequence[Any], action: dict[str, Any]) -> None:
    """`path` leads to the plant. `action` names a method of `Flowsheet` under `do`, beside that method's arguments."""
    site = None
    plant = data
    for key in path:
        site = plant
        if not isinstance(plant.get(key), dict):
            plant[key] = {}
        plant = plant[key]
    arguments = dict(action)
    name = arguments.pop("do")
    require_known(name, _ACTIONS, "edit of a flowsheet", ())
    flowsheet = Flowsheet(plant, site)
    getattr(flowsheet, name)(**arguments)
    flowsheet.forget_lost_streams()


def district_heaters(plant: dict[str, Any]) -> list[str]:
    """The components that could heat a town."""
    return [name for name, part in components_of(plant).items() if part.get("type") in _DISTRICT_HEATERS]


def components_of(plant: dict[str, Any]) -> dict[str, dict[str, Any]]:
    given = plant.get("components")
    return {name: part for name, part in given.items() if isinstance(part, dict)} if isinstance(given, dict) else {}


class Flowsheet:
    """`site` is that of the heat sale which holds the plant, if one does. Its keys name the plant's parts too."""

    def __init__(self, plant: dict[str, Any], site: dict[str, Any] | None = None) -> None:
        self._plant = plant
        self._site = site
        self._streams_before = self._streams()

    def clear(self) -> None:
        for key in _FLOWSHEET:
            self._plant.pop(key, None)
        for key in ("steam_heaters", "plant_load"):
            (self._site or {}).pop(key, None)

    def use_template(self, template: str) -> None:
        require_known(template, offered()["templates"], "template", ())
        self.clear()
        self._plant |= {key: deepcopy(offered()["templates"][template][key]) for key in ("components", "streams")}
        assumptions = self._plant.setdefault("assumptions", [])
        if isinstance(assumptions, list) and _TEMPLATE_ASSUMPTION not in assumptions:
            assumptions.append(dict(_TEMPLATE_ASSUMPTION))
        if self._site is not None:
            self._site["steam_heaters"] = district_heaters(self._plant)

    def add(self, type: str, name: str, into: str = "") -> None:
        """A component with a new stream at each port that needs one. It may be put `into` a stream."""
        require_known(type, component_types(), "type of component", ())
        self._require_free(name)
        if not isinstance(self._plant.get("components"), dict):
            self._plant["components"] = {}
        self._plant["components"][name] = {"type": type}
        part = self._parts[name]
        for port in ports_of(part):
            if port.required:
                self._attach(name, port, self._new_stream(name, port))
        part |= deepcopy(component_types()[type]["start"])
        if into:
            inlet, outlet = self._main_ends(name)
            if taker := self._end_of(into, enters=True):
                self._replace(taker, outlet.stream)
            self._replace(inlet, into)

    def delete(self, name: str) -> None:
        """A line that it stood in is joined again. A header's branch that served it alone goes with it."""
        require_known(name, self._parts, "component", ())
        own = [end for end in self._ends() if end.component == name]
        through = self._line_through(name)
        del self._plant["components"][name]
        if through:
            self._replace(*through)
        for end in own:
            if not (through and end.stream == through[1]):
                self._drop_branch(self._end_of(end.stream, not end.port.enters))
        self._follow(name, None)

    def connect(self, name: str, port: str, old: str = "", stream: str = "", vessel: str = "") -> None:
        """In place of `old`, give a port a `stream` that exists, a branch of a `vessel`, or else a new stream."""
        own = self._port(name, port)
        partner = self._end_of(old, not own.enters)
        if not stream:
            stream = old if old and vessel and not partner else self._new_stream(name, own)
        elif rival := self._end_of(stream, own.enters):
            self._detach(rival)
        if old:
            self._replace(End(name, own, old), stream)
        else:
            self._attach(name, own, stream)
        if vessel:
            self._attach(vessel, self._branch_port(vessel, not own.enters), stream)
        if old and not partner and old != stream:
            self._carry_specifications(old, stream)
        self._drop_branch(partner)

    def disconnect(self, name: str, port: str, old: str) -> None:
        own = self._port(name, port)
        self._detach(End(name, own, old))
        self._drop_branch(self._end_of(old, not own.enters))

    def rename(self, name: str, to: str) -> None:
        """A component or a stream, wherever the case names it."""
        if to == name:
            return
        self._require_free(to)
        for end in [end for end in self._ends() if end.stream == name]:
            self._replace(end, to)
        for key in ("components", "streams"):
            if isinstance(rows := self._plant.get(key), dict):
                self._plant[key] = {to if old == name else old: row for old, row in rows.items()}
        for given in self._specifications().values():
            if value_at(given, ["share_of"]) == name:
                given["share_of"] = to
        self._follow(name, to)

    def forget_lost_streams(self) -> None:
        for stream in self._streams_before - self._streams():
            self._specifications().pop(stream, None)
            self._follow(stream, None)
        if self._plant.get("streams") == {}:
            del self._plant["streams"]

    @property
    def _parts(self) -> dict[str, dict[str, Any]]:
        return components_of(self._plant)

    def _specifications(self) -> dict[str, Any]:
        given = self._plant.get("streams")
        return given if isinstance(given, dict) else {}

    def _ends(self) -> Iterator[End]:
        for name, part in self._parts.items():
            for port in ports_of(part):
                yield from (End(name, port, stream) for stream in streams_at(part, port))

    def _streams(self) -> set[str]:
        return {end.stream for end in self._ends()}

    def _end_of(self, stream: str, enters: bool) -> End | None:
        return next((end for end in self._ends() if end.stream == stream and end.port.enters == enters), None)

    def _main_ends(self, name: str) -> tuple[End, End]:
        own = [end for end in self._ends() if end.component == name]
        return next(end for end in own if end.port.enters), next(end for end in own if not end.port.enters)

    def _line_through(self, name: str) -> tuple[End, str] | None:
        """What a component in a line feeds, and the stream that will feed that without it."""
        known = component_types().get(str(self._parts[name].get("type")))
        sides = {end.port.enters for end in self._ends() if end.component == name}
        if not (known and known["in_line"] and len(sides) == 2):
            return None
        inlet, outlet = self._main_ends(name)
        maker = self._end_of(inlet.stream, enters=False)
        taker = self._end_of(outlet.stream, enters=True)
        if not taker or taker.component == name or (maker and maker.port.several and taker.port.several):
            return None
        return taker, inlet.stream

    def _port(self, name: str, key: str) -> Port:
        require_known(name, self._parts, "component", ())
        ports = {port.key: port for port in ports_of(self._parts[name])}
        require_known(key, ports, "connection", ())
        return ports[key]

    def _branch_port(self, vessel: str, enters: bool) -> Port:
        require_known(vessel, self._parts, "component", ())
        for port in ports_of(self._parts[vessel]):
            if port.several and port.enters == enters:
                return port
        raise InputError(f'"{vessel}" takes no further stream.', "Put a header where streams split or join.")

    def _attach(self, name: str, port: Port, stream: str) -> None:
        part = self._parts[name]
        part[port.key] = [*streams_at(part, port), stream] if port.several else stream

    def _replace(self, end: End, stream: str) -> None:
        part = self._parts[end.component]
        names = [stream if name == end.stream else name for name in streams_at(part, end.port)]
        part[end.port.key] = names if end.port.several else stream

    def _detach(self, end: End) -> None:
        """A port that must have a stream gets a new one, whose other end is open."""
        part = self._parts[end.component]
        if others := [name for name in streams_at(part, end.port) if name != end.stream]:
            part[end.port.key] = others
        elif end.port.required:
            self._replace(end, self._new_stream(end.component, end.port))
        else:
            part.pop(end.port.key, None)

    def _drop_branch(self, end: End | None) -> None:
        """Take a stream that leads nowhere now off a vessel that has others."""
        if end and end.port.several:
            has_others = len(streams_at(self._parts[end.component], end.port)) > 1
            if has_others or not end.port.required:
                self._detach(end)

    def _carry_specifications(self, old: str, new: str) -> None:
        given = self._specifications()
        if isinstance(given.get(old), dict):
            given[new] = given[old] | (given.get(new) or {})

    def _taken_names(self) -> set[str]:
        return {"plant", *self._parts, *self._streams()}

    def _new_stream(self, name: str, port: Port) -> str:
        """Such as "pump in", or "condenser water out"."""
        side = port.key.replace("_", " ").replace("inlet", "in").replace("outlet", "out")
        stem = f"{name} {side.removesuffix('s') if port.several else side}"
        taken = self._taken_names() | self._streams_before
        names = (f"{stem} {number}" if number > 1 else stem for number in count(1))
        return next(stream for stream in names if stream not in taken)

    def _require_free(self, name: str) -> None:
        if not name.strip():
            raise InputError("the name is empty.", "Give each component and stream its own.")
        if name in self._taken_names():
            raise InputError(f'the name "{name}" is taken.', "Give each component and stream its own.")

    def _follow(self, old: str, new: str | None) -> None:
        """Change the quantities that are named after a part, as in `live.flow`. Without a `new` name they go."""
        places: list[tuple[Any, tuple[str, ...]]] = [
            (self._plant, ("limits", "part_load", "fit")),
            (self._plant.get("measurements"), ("columns",)),
            (self._site, ("plant_load",)),
        ]
        for holder, keys in places:
            for key in holder.keys() & keys if isinstance(holder, dict) else ():
                holder[key] = _followed(holder[key], old, new)
        if self._site and isinstance(heaters := self._site.get("steam_heaters"), list):
            self._site["steam_heaters"] = [new if name == old else name for name in heaters if new or name != old]


_ACTIONS = ("clear", "use_template", "add", "delete", "connect", "disconnect", "rename")


def _followed(node: Any, old: str, new: str | None) -> Any:
    def is_owned(name: Any) -> bool:
        return isinstance(name, str) and name.rpartition(".")[0] == old

    def renamed(name: Any) -> Any:
        return f"{new}{name[len(old) :]}" if is_owned(name) else name

    if isinstance(node, dict):
        return {renamed(key): _followed(value, old, new) for key, value in node.items() if new or not is_owned(key)}
    if isinstance(node, list):
        return [renamed(name) for name in node if new or not is_owned(name)]
    return node
