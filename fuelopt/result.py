"""A region's fuel plan."""

from typing import Literal

from fuelopt import describe
from fuelopt.case import FuelCase
from fuelopt.records import BindingLimit, Costs, Flow, PlantSupply, SourceUse, SupplyCurve, TerminalPeriod
from heatloom_core.report import Section
from heatloom_core.result import Result


class FuelResult(Result):
    """`objective` is the region's yearly fuel cost."""

    kind: Literal["fuel"] = "fuel"
    case: FuelCase
    costs: Costs
    plants: list[PlantSupply]
    flows: list[Flow]
    sources: list[SourceUse]
    terminals: list[TerminalPeriod]
    binding_limits: list[BindingLimit]
    curves: list[SupplyCurve]

    def decisions(self) -> list[str]:
        burnt = {f"{plant.name} burns {fuel}" for plant in self.plants for p in plant.periods for fuel in p.mix}
        return sorted(burnt | {f"use {flow.origin}" for flow in self.flows if flow.leg == "from terminal"})

    def key_figures(self) -> dict[str, float]:
        currency, demand = self.case.currency, sum(plant.demand for plant in self.plants)
        return {
            f"Total cost ({currency}/year)": self.costs.total,
            f"Average price ({currency}/MWh)": self.costs.total / demand / 1000 if demand else 0.0,
            "Fuel burnt (GWh/year)": demand,
            "Fossil fuel (GWh/year)": sum(plant.fossil for plant in self.plants),
            "Supply left unused (GWh/year)": sum(max(source.supply - source.used, 0.0) for source in self.sources),
        }

    def summary(self) -> list[str]:
        return describe.recommendation(self)

    def sections(self) -> list[Section]:
        return describe.sections(self)
