"""A site's targets, potentials and structure."""

from typing import Literal

from pydantic import Field

from combsite import describe, verdict
from combsite.case import TargetCase
from combsite.records import (
    Cogeneration,
    CostTarget,
    DistrictHeat,
    Profiles,
    Structure,
    SurplusStream,
    Targets,
    UtilityLoad,
    ZoneTarget,
)
from heatloom_core.report import Section
from heatloom_core.result import Result


class TargetResult(Result):
    """`objective` is the yearly cost of the optimised structure, if the utilities have costs. Heat is in kW."""

    kind: Literal["target"] = "target"
    case: TargetCase
    targets: Targets
    pinches: list[float]
    """Of the pooled streams, as shifted temperatures. A threshold problem has none."""
    pooled: CostTarget
    pooled_utilities: list[UtilityLoad]
    """Placed at least cost."""
    approach_curve: list[CostTarget]
    zones: list[ZoneTarget]
    site_utilities: list[UtilityLoad]
    profiles: Profiles
    cogeneration: Cogeneration | None
    """At the site level."""
    district: list[DistrictHeat]
    structure: Structure | None = None
    steam_demand: dict[str, float]
    """The net heat drawn from each hot utility and main in the structure; without one, at the site level."""
    surplus_streams: list[SurplusStream] = Field(default_factory=list)
    """What the structure leaves to cooling."""

    def decisions(self) -> list[str]:
        links = self.structure.links if self.structure else []
        return sorted(f"link {link.source} to {link.sink}" for link in links if link.built)

    def key_figures(self) -> dict[str, float]:
        levels = {"Heating (kW)": self.targets.pooled.hot, "Cooling (kW)": self.targets.pooled.cold}
        if len(self.case.zone_names()) > 1:
            levels = {f"Heating, {level} (kW)": target.hot for level, target in self.targets}
            levels["Cooling, site (kW)"] = self.targets.site.cold
        if self.structure and self.objective is not None:
            levels["Heating, optimised (kW)"] = self.structure.hot
            levels[f"Cost, optimised ({self.case.currency}/year)"] = self.objective
        return levels

    def summary(self) -> list[str]:
        return verdict.recommendation(self)

    def sections(self) -> list[Section]:
        return describe.sections(self)
