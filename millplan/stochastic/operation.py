"""How the mill runs in one stage: outputs, steam balances and the heat demand."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import pyomo.environ as pyo

from millplan.stochastic.case import SteamUse, StochasticCase, Technology
from millplan.stochastic.stages import Conditions


class Plant(NamedTuple):
    """What stands in a stage, as model terms by name."""

    in_place: Mapping[str, Any]
    capacity: Mapping[str, Any]


class Operation:
    """The variables and constraints of one stage, in a Pyomo block. Steady equipment has one step for the year."""

    def __init__(self, block: Any, case: StochasticCase, given: Conditions, plant: Plant) -> None:
        self.case = case
        self.given = given
        self.plant = plant
        self.block = block
        self._seasonal = {technology.name for technology in case.technologies if technology.operation != "steady"}
        uses = case.steam_uses
        block.output = pyo.Var([(t.name, j) for t in case.technologies for j in self.steps(t.name)], bounds=(0, None))
        floors = {(use.user, use.inlet, j): (-use.present_flow, None) for use in uses for j in self.steps(use.user)}
        block.flow = pyo.Var(list(floors), bounds=floors or None)
        block.limits = pyo.ConstraintList()
        for technology in case.technologies:
            self._add_output_limits(technology)
        for header in case.headers:
            self._add_steam_balance(header)
        self._add_demand_limits()

    def steps(self, user: str) -> range:
        return range(len(self.given.shares) if user in self._seasonal else 1)

    def output(self, name: str, step: int) -> Any:
        return self.block.output[name, step if name in self._seasonal else 0]

    def mean_output(self, name: str) -> Any:
        """The export, alpha."""
        if name not in self._seasonal:
            return self.output(name, 0)
        return sum(share * self.output(name, step) for step, share in enumerate(self.given.shares))

    def flow(self, use: SteamUse, step: int) -> Any:
        return self.block.flow[use.user, use.inlet, step if use.user in self._seasonal else 0]

    def extraction(self, use: SteamUse, step: int) -> Any:
        """What leaves a section and does not pass on to the next."""
        following = self._section(use.user, use.outlet)
        return self.flow(use, step) - (self.flow(following, step) if following else 0)

    def extractions(self, user: str) -> list[Any]:
        """The yearly mean flows let out between one user's sections."""
        between = [use for use in self.case.steam_uses if use.user == user and self._section(user, use.outlet)]
        return [self.mean(self.extraction, use) for use in between]

    def mean(self, flow_in: Callable[[SteamUse, int], Any], use: SteamUse) -> Any:
        """The yearly mean of `flow` or `extraction`."""
        if use.user not in self._seasonal:
            return flow_in(use, 0)
        return sum(share * flow_in(use, step) for step, share in enumerate(self.given.shares))

    def heat(self) -> Any:
        """The mean delivery of district heat."""
        return sum(self.mean_output(t.name) for t in self.case.technologies if t.operation == "district_heat")

    def add_obligations(self) -> None:
        """Eq. 15: output >= required (1 - the measures that lift the obligation)."""
        for obligation in self.given.obligations:
            lifted = sum(self.plant.in_place[name] for name in obligation.unless)
            self.block.limits.add(self.mean_output(obligation.technology) >= obligation.output * (1 - lifted))

    def _section(self, user: str, inlet: str | None) -> SteamUse | None:
        return next((use for use in self.case.steam_uses if use.user == user and use.inlet == inlet), None)

    def _add_output_limits(self, technology: Technology) -> None:
        """Eq. 2 and 4: output <= yields x steam + free output. And output <= capacity - what it replaced.

        Heat is also held to demand x in place. Whole solutions keep that anyway, but it cuts off fractional ones.
        """
        limits = self.block.limits
        name = technology.name
        in_place = self.plant.in_place[name]
        uses = [use for use in self.case.steam_uses if use.user == name]
        for step in self.steps(name):
            output = self.output(name, step)
            demand = self.given.demands[step] if technology.operation == "district_heat" else math.inf
            limits.add(output <= self.plant.capacity[name] - technology.replaces * in_place)
            if not uses:
                limits.add(output <= min(self.given.free_output[name], demand) * in_place)
                continue
            self._add_steam_yield(technology, uses, step)
            if demand < max(self.given.demands):
                limits.add(output <= demand * in_place)

    def _add_steam_yield(self, technology: Technology, uses: list[SteamUse], step: int) -> None:
        name = technology.name
        output = self.output(name, step)
        free = self.given.free_output[name]
        from_steam = sum(use.output * self.flow(use, step) for use in uses)
        lets_steam_down = any(use.outlet for use in uses)
        runs_today = any(use.present_flow for use in uses)
        if len(uses) == 1 and not (free or lets_steam_down or runs_today):
            self.block.limits.add(output == from_steam)  # it takes no more steam than it needs
        else:
            self.block.limits.add(output <= from_steam + free * self.plant.in_place[name])
        if lets_steam_down and not (technology.replaces or runs_today):
            self.block.limits.add(from_steam <= self.plant.capacity[name])  # or it would serve as a valve, unbuilt

    def _add_steam_balance(self, header: str) -> None:
        """Steam taken <= steam saved + steam let down into the header. A surplus is vented."""
        savings = {name: flows[header] for name, flows in self.given.savings.items() if flows.get(header)}
        entering, leaving = self._uses_at(header)
        if not (savings or entering or leaving):
            return
        saved = sum(flow * self.plant.in_place[name] for name, flow in savings.items())
        for step in max((self.steps(use.user) for use in entering + leaving), key=len, default=range(1)):
            let_down = sum(use.gain * self.extraction(use, step) for use in entering)
            taken = sum(self.flow(use, step) for use in leaving)
            self.block.limits.add(saved + let_down - taken >= 0)

    def _uses_at(self, header: str) -> tuple[list[SteamUse], list[SteamUse]]:
        """Those that enter the header, and those that leave it. A section that its predecessor feeds takes none."""
        entering = [use for use in self.case.steam_uses if use.outlet == header]
        fed = {use.user for use in entering}
        return entering, [use for use in self.case.steam_uses if use.inlet == header and use.user not in fed]

    def _add_demand_limits(self) -> None:
        """Eq. 5: in each step, heat delivered <= demand."""
        if heaters := [t.name for t in self.case.technologies if t.operation == "district_heat"]:
            for step, demand in enumerate(self.given.demands):
                self.block.limits.add(sum(self.output(name, step) for name in heaters) <= demand)
