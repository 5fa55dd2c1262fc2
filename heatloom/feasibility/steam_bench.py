"""The site's simulated plant, run at the duties of the heaters that serve the town."""

import math
from collections.abc import Mapping
from functools import lru_cache

from heatloom.feasibility.case import SteamSite
from heatloom.feasibility.steam_load import water_temperatures
from heatloom_core import water
from heatloom_core.errors import InfeasibleError, InputError, SolverError, within
from heatloom_core.notice import Notice
from regopt.designs import Point
from regopt.experiments import Run
from regopt.plant_costs import cooled_parts, rejected_heat
from sim import PlantCase, PlantState, Simulator
from sim.fit.solve import calibrate
from sim.flowsheet import Equipment
from sim.sliding import SLIDING_PRESSURE

RESPONSES = ("fuel", "power", "cooling")
_LEAST_SHARE = 1 / 4000
"""A heater that cannot give this share of the duty wanted gives nothing."""
_BISECTIONS = 12
_LIMITED = {"above_max_flow": "flow", "above_max_power": "power", "above_limit": "value", "below_limit": "value"}
"""Warnings that a heater must not make worse, each with the figure that is limited."""


class SteamBench:
    """`inputs` are the factors of the experiments, each with the plant's quantities that it sets.

    They are the heaters' duties, the `loads` that change by the hour and, where the flowsheet has the district heating
    water, that water's temperatures.
    """

    def __init__(
        self,
        plant: PlantCase,
        heaters: tuple[str, ...],
        loads: tuple[str, ...] = (),
        equipment: Equipment | None = None,
    ) -> None:
        self.plant = plant
        self.heaters = heaters
        self.loads = loads
        self.idle = dict.fromkeys(heaters, 0.0)
        self.inputs = {name: [f"{name}.duty"] for name in heaters} | water_temperatures(plant, heaters)
        self.inputs |= {name: [name] for name in loads}
        if plant.fit and equipment is None:
            with within("site", "plant"):
                equipment = calibrate(plant).equipment
        try:
            self._simulator = Simulator(plant, [name for names in self.inputs.values() for name in names], equipment)
        except InputError as error:
            remedy = "The study sets the duty of each of the steam_heaters, so a flow of steam must be free to follow."
            at = ("site", "plant", *error.at)
            raise InputError(error.problem, f"{remedy}\n{error.remedy}", at, code=error.code) from None
        self._cooled = cooled_parts(plant)
        self._notices = lru_cache(maxsize=8192)(self._notices_at)

    def state(self, point: Mapping[str, float]) -> PlantState:
        return self._simulator.run({name: point[factor] for factor, names in self.inputs.items() for name in names})

    def run(self, point: Point) -> Run:
        try:
            state = self.state(point)
        except (InfeasibleError, SolverError) as error:
            return Run(factors=point, responses={}, failure=str(error))
        values = state.totals["fuel_heat"], state.totals["net_power"], rejected_heat(state, self._cooled)
        return Run(factors=point, responses=dict(zip(RESPONSES, values, strict=True)))

    def objection(self, duties: Point, conditions: list[Point]) -> str:
        """Why the plant cannot give these duties in all the conditions: a failure, or a new or worse warning."""
        for condition in conditions:
            today = self._notices(tuple((self.idle | condition).items()))
            notices = self._notices(tuple((self.idle | duties | condition).items()))
            for outcome in (today, notices):
                if isinstance(outcome, str):
                    return outcome
            assert isinstance(today, list) and isinstance(notices, list)
            known = {each.subject: _excess(each) for each in today}
            for each in notices:
                if each.code != SLIDING_PRESSURE and _excess(each) > known.get(each.subject, -1.0) + 1e-6:
                    return str(each)
        return ""

    def _notices_at(self, point: tuple[tuple[str, float], ...]) -> list[Notice] | str:
        """Or else why the plant has no state there."""
        try:
            return self.state(dict(point)).notices
        except (InfeasibleError, SolverError) as error:
            return str(error)

    def most(self, heater: str, wanted: float, conditions: list[Point]) -> tuple[float, str]:
        """The highest duty up to `wanted`, and what stands in the way of more.

        Halving and bisection start from powers of two, so a limit of the plant does not depend on `wanted`.
        """
        limit = self.objection({heater: wanted}, conditions)
        if not limit:
            return wanted, ""
        low = 2.0 ** math.floor(math.log2(wanted))
        while reason := self.objection({heater: low}, conditions):
            if low <= _LEAST_SHARE * wanted:
                return 0.0, reason
            limit = reason
            low /= 2
        high = 2 * low
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            if self.objection({heater: middle}, conditions):
                high = middle
            else:
                low = middle
        return min(low, wanted), self.objection({heater: 1.02 * high}, conditions) or limit

    def hottest(self, heater: str, runs: list[Run]) -> float:
        """The lowest in these runs of the steam's saturation temperature, or of the water's where the plant has it."""
        part = self.plant.components[heater]
        states = [self.state(run.factors) for run in runs if run.factors[heater]]
        if self.has_water_side(heater):
            return min(state.streams[part.passages()[1].outflows[0]].temperature for state in states)
        pressure = min(state.streams[part.outflows()[0]].pressure for state in states)
        return water.saturation_temperature(min(pressure, 200.0))

    def has_water_side(self, heater: str) -> bool:
        return len(self.plant.components[heater].passages()) > 1


def bench_of(site: SteamSite) -> SteamBench:
    """Sites with equal plants share a bench, and with it the runs that found its limits."""
    assert site.plant
    return _shared_bench(site.plant.model_dump_json(), tuple(site.steam_heaters), tuple(site.plant_load))


@lru_cache(maxsize=8)
def _shared_bench(plant: str, heaters: tuple[str, ...], loads: tuple[str, ...]) -> SteamBench:
    return SteamBench(PlantCase.model_validate_json(plant), heaters, loads)


def _excess(warning: Notice) -> float:
    """How far a quantity is beyond its limit. A warning without a limit counts as zero."""
    if warning.code not in _LIMITED:
        return 0.0
    return float(abs(warning.figures[_LIMITED[warning.code]] - warning.figures["limit"]))
