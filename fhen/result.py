"""A synthesised network, with what is known of its quality."""

from typing import Literal

from pydantic import Field

from fhen import describe
from fhen.case import NetworkCase
from fhen.flexibility import Flexibility
from fhen.network import Network
from fhen.replay import Replayed
from fhen.targets import EnergyTarget
from heatloom_core.report import Section, money
from heatloom_core.result import Result


class NetworkResult(Result):
    """`objective` is the total annual cost."""

    kind: Literal["hen"] = "hen"
    case: NetworkCase
    network: Network
    targets: list[EnergyTarget]
    """The pinch targets of each period."""
    alternatives: list[Network] = Field(default_factory=list)
    """The best networks found with other numbers of units. They serve the periods and the added points."""
    flexibility: Flexibility | None = None
    replay: Replayed | None = None
    added_points: list[dict[str, float]] = Field(default_factory=list)
    """Operating points that an earlier design failed at. They helped to size the units."""
    bound_scope: str | None = None
    """The networks for which `bound` holds."""
    repeatable: bool = True
    """False if a time limit ended the search, so that the same seed may give another answer."""

    def decisions(self) -> list[str]:
        return sorted({f"{unit.hot} to {unit.cold}" for unit in self.network.units})

    def key_figures(self) -> dict[str, float]:
        per_year, network = f"{self.case.currency}/year", self.network
        return {
            f"Total cost ({per_year})": network.tac,
            f"Capital cost ({per_year})": network.capital_cost,
            f"Utilities ({per_year})": network.tac - network.capital_cost,
            "Units": len(network.units),
            "Area (m²)": sum(unit.area for unit in network.units),
        } | ({"Flexibility index": self.flexibility.index} if self.flexibility else {})

    def summary(self) -> list[str]:
        lines = describe.recommendation(self.case, self.network, self.targets)
        lines += describe.operability(self.flexibility, self.replay)
        if self.bound is not None:
            bound = money(self.bound, self.case.currency)
            lines.append(f"Among {self.bound_scope}, none costs less than {bound} a year.")
        elif self.case.network is None:
            when = " before it was interrupted" * (self.status == "interrupted")
            lines.append(f"It is the best that the search found{when}; no bound proves it the cheapest.")
        return lines

    def sections(self) -> list[Section]:
        parts = {
            "The network": describe.network_blocks(self.case, self.network),
            "Energy": describe.energy_blocks(self.case, self.network, self.alternatives, self.targets),
            "Operability": describe.operability_blocks(self.case, self.flexibility, self.replay, self.added_points),
            "Alternatives": describe.alternative_blocks(self.case, self.network, self.alternatives),
            "The streams as given": describe.input_blocks(self.case),
        }
        return [Section(title, blocks) for title, blocks in parts.items() if blocks]
