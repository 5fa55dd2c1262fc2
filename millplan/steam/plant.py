"""The case's equipment with everything derived from it: enthalpies, turbine lines, cost pieces and limits."""

from dataclasses import dataclass

from heatloom_core.cost_curves import Linearised
from millplan.steam.case import SteamCase
from millplan.steam.equipment import SteamRaiser, Turbine
from millplan.steam.lines import TurbineLine, header_enthalpies, turbine_lines
from millplan.steam.year import Year


@dataclass(frozen=True)
class Plant:
    case: SteamCase
    enthalpies: dict[str, float]
    lines: dict[str, TurbineLine]
    cost_lines: dict[str, Linearised]
    most_steam: float
    """No flow anywhere can be larger."""
    by_demand: list[str]
    """The headers, the one with the highest peak demand first."""

    @classmethod
    def of(cls, case: SteamCase, year: Year) -> "Plant":
        enthalpies = header_enthalpies(case)
        costs = {option.name: option.cost.linearise(option.max_size, option.min_size) for option in case.investments}
        boilers: list[SteamRaiser] = [*case.recovery_boilers, *case.boilers]
        raised = sum(boiler.max_flow for boiler in boilers)
        raised += sum(v.max() for (what, _), v in year.amounts.items() if what in ("fixed flow", "condensate"))
        heat = [enthalpy - case.feedwater_enthalpy for enthalpy in enthalpies.values()]
        by_demand = sorted(enthalpies, key=lambda name: -year.amounts["demand", name].max())
        return cls(case, enthalpies, turbine_lines(case, enthalpies), costs, raised * max(heat) / min(heat), by_demand)

    def fuel_per_steam(self, boiler: SteamRaiser) -> float:
        """MW of fuel or lignin per kg/s (eq. 9 and 10)."""
        return (self.enthalpies[boiler.header] - self.case.feedwater_enthalpy) / boiler.efficiency / 1e3

    def swell(self, enthalpy: float, header: str) -> float:
        """The kg of steam in `header` that one kg at `enthalpy` makes with its quench water (eq. 27)."""
        return (enthalpy - self.case.feedwater_enthalpy) / (self.enthalpies[header] - self.case.feedwater_enthalpy)

    def condensate_steam(self) -> tuple[str, float]:
        """The header that heats condensate, and its kg of steam per kg (eq. 26)."""
        heating = self.case.condensate_heating
        feedwater = self.case.feedwater_enthalpy
        header = (heating and heating.header) or self.case.lowest_header
        return header, (feedwater - heating.enthalpy) / (self.enthalpies[header] - feedwater) if heating else 0.0

    def largest_flow(self, turbine: Turbine) -> float:
        """A new turbine gains nothing from a largest flow that it never reaches, so its MW limit that flow too."""
        design = self.case.design
        line = self.lines[turbine.name]
        if design and turbine.name in design.max_flows:
            return design.max_flows[turbine.name]
        limit = self.most_steam if turbine.max_flow is None else turbine.max_flow
        if turbine.investment and (at_full_load := line.slopes[0] + line.size_slope) > 0:
            return min(limit, max(0.0, self.cost_lines[turbine.investment].sizes[-1] - line.intercept) / at_full_load)
        return limit

    def most_power(self) -> float:
        new = sum(line.sizes[-1] for line in self.cost_lines.values())
        lines = [(self.lines[t.name], t.max_flow or 0.0) for t in self.case.turbines if not t.investment]
        return new + sum(max(0.0, line.intercept + (sum(line.slopes) + line.size_slope) * flow) for line, flow in lines)
