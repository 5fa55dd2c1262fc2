"""The feasibility study's answer."""

import math

from fhen import Network, NetworkCase
from heatloom.feasibility.case import FeasibilityCase
from heatloom_core.result import Record
from regopt.experiments import Run
from regopt.fitting import Regression
from sim.fit.records import Estimate
from townheat.model.offer import Exchangers
from townheat.result import HeatResult


class SpareSteam(Record):
    """The MW that each heater can give on its own, at one `load` of the plant."""

    load: dict[str, float]
    most: dict[str, float]


class SteamCost(Record):
    """Per MWh of heat: fuel, CO2 and cooling less the power made, at the first year's mean prices."""

    mean: float
    from_fit: float
    """Half of its 95 % interval, as far as that comes from the values fitted to the plant's log."""
    from_regressions: float

    @property
    def half_width(self) -> float:
        return math.hypot(self.from_fit, self.from_regressions)


class SteamModel(Record):
    """What heat from the site's steam costs: regressions of the plant's `fuel`, net `power` and `cooling`, in MW."""

    regressions: dict[str, Regression]
    runs: list[Run]
    most: dict[str, float]
    """The MW that each heater can give on its own, at the plant's load that leaves it the most."""
    limits: dict[str, str]
    """What sets them. A heater that the plant does not limit is absent."""
    together: bool
    """Whether all can give their most at once. Otherwise they share the plant."""
    reach: dict[str, float]
    """The hottest that each can make the water."""
    spare: list[SpareSteam] = []
    """At loads of the site's `plant_load`, between which it is interpolated. Empty for a steady plant."""
    cost: SteamCost | None = None
    fitted: dict[str, Estimate] = {}
    """The values that were fitted to the plant's log."""
    peak: dict[str, float] | None = None
    """The regressions' factors in the hour in which the plan takes the most steam."""


class Iteration(Record):
    """One pass of the loop. Number 0 has an estimate in place of a network. Flows are kW/K of water, by period."""

    number: int
    cost: float
    """Of the best plan with a pipeline."""
    flows: list[float]
    designed_for: list[float] | None
    mismatch: float | None
    recovered: list[float] | None
    """MW by period."""
    network_cost: float | None
    """Per year."""


class FeasibilityResult(HeatResult):
    """With a `network`, `bound` holds for plans with that network or none: the network itself is a heuristic's."""

    case: FeasibilityCase
    converged: bool
    iterations: list[Iteration]
    network: Network | None
    network_case: NetworkCase | None
    exchangers: Exchangers | None
    steam: SteamModel | None
    surrogate_error: float | None
    """The regressions' largest relative miss against the simulator, where the plan runs the plant."""
    steam_cost_error: float | None
    """The relative miss of the year's added fuel, power and cooling as the plan charges them, whichever is largest."""

    def side_files(self) -> dict[str, str]:
        case = self.network_case
        network = {"hen-case.json": case.model_dump_json(indent=1, exclude_none=True)} if case else {}
        return super().side_files() | network
