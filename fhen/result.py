"""A synthesised network, with what is known of its quality."""

from typing import Literal

from fhen import describe
from fhen.case import NetworkCase
from fhen.network import Network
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
        }

    def summary(self) -> list[str]:
        quality = "It is the best that the search found; no bound proves it the cheapest."
        if self.bound is not None:
            quality = f"Among {self.bound_scope}, none costs less than {money(self.bound, self.case.currency)} a year."
        return [*describe.recommendation(self.case, self.network, self.targets), quality]

    def sections(self) -> list[Section]:
        return [
            Section("The network", describe.network_blocks(self.case, self.network)),
            Section("Energy", describe.energy_blocks(self.case, self.network, self.targets)),
            Section("The streams as given", describe.input_blocks(self.case)),
        ]
