"""Which of the design point's pressures move at part load.

The work is done by pressure line, so it does not matter on which of a line's streams the case gives the pressure.
"""

from collections import Counter
from collections.abc import Iterator, Mapping

from heatloom_core.notice import Notice
from sim.case import PlantCase
from sim.components import Boiler, ClosedHeater, Condenser, GasTurbine, Turbine, Valve
from sim.components.base import component_notice
from sim.components.exchangers import Exchanger
from sim.components.vessels import FeedwaterTank, Junction
from sim.equations import PRESSURE_DROP, System, of
from sim.lines import pressure_lines, stated_pressures
from sim.states import PlantState

SLIDING_PRESSURE = "sliding_pressure"
"""The code of a warning that is no limit: the plant can well run with a sliding pressure."""
_MOST_LOSS = 0.1  # of the pressure; steam that loses more on entering a vessel is throttled on purpose
_NOTABLE_SLIDE = 0.05


class Lines:
    """The pressure lines of the plant as built.

    `system` is the design point's. `wanted` are the names that are set or held, and `controlled` those of them that
    set a pressure, each with that pressure. `added` then has the values that keep a line together, `released` the
    specifications that give way, and `owed` a line for each equation that still needs another one to give way.
    """

    def __init__(
        self, case: PlantCase, system: System, design: PlantState, wanted: set[str], controlled: Mapping[str, str]
    ) -> None:
        self._case = case
        self._design = design
        self._wanted = wanted
        self._controlled = controlled
        self._stated = stated_pressures(system)
        self._stages = {
            name: part
            for name, part in case.components.items()
            if isinstance(part, Turbine) and "flow_coefficient" in design.components[name]
        }
        self._given = system.given
        self.added: dict[str, float] = {}
        self.released: list[str] = []
        self.owed: list[int] = []
        self._ties: list[str] = []
        self._draw(system)
        self._tie_drops(system)
        self._tie_vessels()
        self._release()

    def of(self, stream: str) -> int:
        return self._line[f"{stream}.pressure"]

    def is_stated(self, stream: str) -> bool:
        return self.of(stream) in {self._line[pressure] for pressure in self._stated.values()}

    def is_controlled(self, stream: str) -> bool:
        return self.of(stream) in {self._line[pressure] for pressure in self._controlled.values()}

    def specifications(self, line: int) -> list[str]:
        """Those that set the line's pressure and can still give way. A turbine's own pressures go last."""
        at_stages = {f"{s}.pressure" for part in self._stages.values() for s in part.inflows() + part.outflows()}
        names = [n for n, pressure in self._stated.items() if self._line[pressure] == line]
        names = [name for name in names if name not in self._wanted and name not in self.released]
        return sorted(names, key=lambda name: self._stated[name] in at_stages)

    def stages_on(self, line: int) -> list[Turbine]:
        """The stages that take their steam from the line."""
        return [part for part in self._stages.values() if self.of(part.inlet) == line]

    def serves_users(self, stream: str) -> bool:
        return any(self.of(part.inlet) == self.of(stream) for part in _steam_users(self._case).values())

    def unset_exhausts(self) -> Iterator[Turbine]:
        """Last stages whose back pressure the design point calculates, though no exchanger is there to move it."""
        settled = {self._line[pressure] for pressure in (*self._stated.values(), *self._controlled.values())}
        settled |= {self.of(p.inlet) for p in self._case.components.values() if isinstance(p, Exchanger | Turbine)}
        for part in self._stages.values():
            if self.of(part.outlet) not in settled:
                settled.add(self.of(part.outlet))
                yield part

    def _draw(self, system: System) -> None:
        """A valve before a stage or a condenser is their control: its drop gives way, and parts two lines."""
        valves = {name: part for name, part in self._case.components.items() if isinstance(part, Valve)}
        dropping = [name for name in valves if f"{name}.pressure_drop" in system.given]
        kept = [e for e in system.equations if not (e.meaning == PRESSURE_DROP and e.owner in dropping)]
        defaults = [(e.variables[0], e.variables[1]) for e in kept if e in system.defaults]
        self._line = pressure_lines(self._case, System(kept, equal=system.equal), defaults)
        controllable = self._sized_inlets()
        for name, valve in valves.items():
            if name in dropping:
                self._settle_stated_drop(name, valve, controllable)
            else:
                self._settle_open_drop(name, valve)

    def _sized_inlets(self) -> list[str]:
        """The inlets of the stages and condensers whose size comes from the design point."""
        stages = [part.inlet for name, part in self._stages.items() if f"{name}.flow_coefficient" not in self._given]
        condensers = [
            part.inlet
            for name, part in self._case.components.items()
            if isinstance(part, ClosedHeater) and self._given.keys().isdisjoint(of(name, "UA", "terminal_difference"))
        ]
        return stages + condensers

    def _settle_stated_drop(self, name: str, valve: Valve, controllable: list[str]) -> None:
        drop = f"{name}.pressure_drop"
        is_control = drop not in self._wanted and not self._is_fitting(valve)
        if is_control and self.of(valve.outlet) in map(self.of, controllable):
            side = valve.inlet if self.is_stated(valve.outlet) else valve.outlet
            self.released.append(drop)
            self._stated[f"{side}.pressure"] = f"{side}.pressure"
            self.added[f"{side}.pressure"] = self._design.streams[side].pressure
        else:
            self._join(valve.inlet, valve.outlet)

    def _settle_open_drop(self, name: str, valve: Valve) -> None:
        drop = f"{name}.pressure_drop"
        if drop in self._wanted:
            self._tie(valve.inlet, valve.outlet)
        elif self._is_fitting(valve) and self._can_tie(valve.inlet, valve.outlet):
            self.added[drop] = self._design.read(drop)
            self._tie(valve.inlet, valve.outlet)

    def _is_fitting(self, valve: Valve) -> bool:
        """An attemperator, or the check valve of a feedwater heater: it loses a little, and controls no pressure."""
        heaters = [part.inflows()[0] for part in self._case.components.values() if part.type == "feedwater_heater"]
        is_minor = 1 - self._ratio(valve.inlet, valve.outlet) <= _MOST_LOSS
        return is_minor and (bool(valve.spray) or self.of(valve.outlet) in map(self.of, heaters))

    def _tie_drops(self, system: System) -> None:
        """A drop that the design point calculates is the component's, as if it had been given."""
        for drop in system.drops:
            before, after = (pressure.rpartition(".")[0] for pressure in (drop.before, drop.after))
            if self.of(before) != self.of(after) and not (self.is_controlled(before) and self.is_controlled(after)):
                self.added[drop.name] = self._design.read(drop.name)
                self._tie(before, after)

    def _tie_vessels(self) -> None:
        """Steam that enters a vessel unthrottled goes on doing so: the two pressures keep their ratio."""
        exhausts = [part.outlet for part in self._stages.values()]
        for part in self._case.components.values():
            for inlet in part.inlets if isinstance(part, Junction) else []:
                inside = part.outflows()[0]
                steam = self._design.streams[inlet]
                ratio = self._ratio(inlet, inside)
                if isinstance(part, FeedwaterTank):
                    most_loss = 1e-3
                else:
                    exhausted = self.of(inlet) in map(self.of, exhausts) and not self.serves_users(inlet)
                    most_loss = 1.0 if exhausted and not self._is_driven(inlet) else _MOST_LOSS
                is_steam = steam.flow > 0 and not steam.is_water
                if is_steam and self._can_tie(inlet, inside) and -1e-3 <= 1 - ratio <= most_loss:
                    self.added[f"{inlet}.pressure_ratio"] = ratio
                    self._tie(inlet, inside)

    def _release(self) -> None:
        """On each line, one specification gives way for each new control, each tie and each stage's cone law."""
        controls = Counter(self._line[p] for name, p in self._controlled.items() if name not in self._stated)
        laws = Counter(map(self.of, self._ties))
        for name, part in self._stages.items():
            if f"{name}.flow_coefficient" not in self._given and not self.is_controlled(part.inlet):
                laws[self.of(part.inlet)] += 1
        for line in controls + laws:
            names = self.specifications(line)[: controls[line] + laws[line]]
            self.released += names
            self.owed += [line] * min(laws[line], controls[line] + laws[line] - len(names))

    def _ratio(self, before: str, after: str) -> float:
        return self._design.streams[after].pressure / self._design.streams[before].pressure

    def _is_driven(self, stream: str) -> bool:
        return self.is_controlled(stream) or bool(self.stages_on(self.of(stream)))

    def _can_tie(self, before: str, after: str) -> bool:
        return self.of(before) != self.of(after) and not (self._is_driven(before) and self._is_driven(after))

    def _tie(self, before: str, after: str) -> None:
        self._ties.append(before)
        self._join(before, after)

    def _join(self, before: str, after: str) -> None:
        old = self.of(before)
        new = self.of(after)
        self._line = {pressure: new if line == old else line for pressure, line in self._line.items()}


class SlideCheck:
    """Warns of pressures that slide where a real plant usually has a control: up at a boiler, any way at a user.

    A line on which the case gives, limits or releases a pressure is left alone.
    """

    def __init__(self, case: PlantCase, system: System, slots: dict[str, int], design: PlantState) -> None:
        line = pressure_lines(case, system)
        named = [*stated_pressures(system).values(), *case.limits, *(case.part_load.release if case.part_load else ())]
        meant = {line[name] for name in named if name in line}
        parts = case.components.items()
        places = [(n, p.outlet, -1.0) for n, p in parts if isinstance(p, Boiler | GasTurbine) and p.type != "reheater"]
        places += [(n, p.inlet, -_NOTABLE_SLIDE) for n, p in _steam_users(case).items() if p.type == "process_user"]
        self._places = []
        for name, stream, least in places:
            if line[pressure := f"{stream}.pressure"] not in meant:
                meant.add(line[pressure])
                self._places.append((name, pressure, slots[pressure], design.read(pressure), least))

    def notices(self, values: list[float]) -> Iterator[Notice]:
        wording = (
            'The pressure at "{name}" slides from {design:.4g} to {pressure:.4g} bar. '
            'If a control keeps it, list {quantity} under "hold".'
        )
        for name, quantity, slot, design, least in self._places:
            if not least <= values[slot] / design - 1 <= _NOTABLE_SLIDE:
                now = values[slot]
                yield component_notice(SLIDING_PRESSURE, wording, name, design=design, pressure=now, quantity=quantity)


def _steam_users(case: PlantCase) -> dict[str, Condenser]:
    return {n: part for n, part in case.components.items() if isinstance(part, Condenser) and part.type != "condenser"}
