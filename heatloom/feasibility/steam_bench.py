"""The site's simulated plant, run at the duties of the heaters that serve the town."""

from collections.abc import Mapping
from functools import lru_cache

from heatloom_core import water
from heatloom_core.errors import InfeasibleError, InputError, SolverError
from regopt.designs import Point
from regopt.experiments import Run
from regopt.plant_costs import cooled_parts, rejected_heat
from sim import PlantCase, PlantState, Simulator
from sim.sliding import SLIDING_PRESSURE

RESPONSES = ("fuel", "power", "cooling")
SUPPLY = "supply temperature"
RETURN = "return temperature"
_LEAST_SHARE = 1 / 4000
"""A heater that cannot give this share of the duty wanted gives nothing."""
_BISECTIONS = 12


class SteamBench:
    """`inputs` are the factors of the experiments, each with the plant's quantities that it sets.

    They are the heaters' duties and, where the flowsheet has the district heating water, that water's temperatures.
    """

    def __init__(self, plant: PlantCase, heaters: tuple[str, ...]) -> None:
        self.plant = plant
        self.heaters = heaters
        self.idle = dict.fromkeys(heaters, 0.0)
        self.inputs = {name: [f"{name}.duty"] for name in heaters} | _water_temperatures(plant, heaters)
        try:
            self._simulator = Simulator(plant, [name for names in self.inputs.values() for name in names])
        except InputError as error:
            remedy = "The study sets the duty of each of the steam_heaters, so a flow of steam must be free to follow."
            at = ("site", "plant", *error.at)
            raise InputError(error.problem, f"{remedy}\n{error.remedy}", at, code=error.code) from None
        self._cooled = cooled_parts(plant)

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
        """Why the plant cannot give these duties in all the conditions: a failure, or a warning that today has not."""
        for condition in conditions:
            try:
                known = {each.subject for each in self.state(self.idle | condition).notices}
                notices = self.state(self.idle | duties | condition).notices
            except (InfeasibleError, SolverError) as error:
                return str(error)
            for each in notices:
                if each.subject not in known and each.code != SLIDING_PRESSURE:
                    return str(each)
        return ""

    def most(self, heater: str, wanted: float, conditions: list[Point]) -> tuple[float, str]:
        """The highest duty up to `wanted`, by halving and then bisection, and what stands in the way of more."""
        low = high = wanted
        limit = ""
        while reason := self.objection({heater: low}, conditions):
            if low <= _LEAST_SHARE * wanted:
                return 0.0, reason
            limit = reason
            high = low
            low /= 2
        if not limit:
            return wanted, ""
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            if self.objection({heater: middle}, conditions):
                high = middle
            else:
                low = middle
        return low, self.objection({heater: 1.02 * high}, conditions) or limit

    def reach(self, heater: str, runs: list[Run], supply: float, approach: float) -> float:
        """The hottest that the heater can make the water in all these runs.

        That is `approach` below the steam's saturation. A flowsheet that has the water reaches what it is set to.
        """
        part = self.plant.components[heater]
        has_water_side = len(part.passages()) > 1
        if has_water_side and SUPPLY in self.inputs:
            return supply
        states = [self.state(run.factors) for run in runs if run.factors[heater]]
        if has_water_side:
            return min(state.streams[part.passages()[1].outflows[0]].temperature for state in states)
        pressure = min(state.streams[part.outflows()[0]].pressure for state in states)
        return water.saturation_temperature(min(pressure, 200.0)) - approach


@lru_cache(maxsize=8)
def bench_of(plant: str, heaters: tuple[str, ...]) -> SteamBench:
    """The plant is given as JSON, so that equal plants share a bench."""
    return SteamBench(PlantCase.model_validate_json(plant), heaters)


def _water_temperatures(plant: PlantCase, heaters: tuple[str, ...]) -> dict[str, list[str]]:
    """The specified temperatures of the water that leaves the last heater, and of that which enters the first."""
    entering: set[str] = set()
    leaving: set[str] = set()
    for name in heaters:
        for water_side in plant.components[name].passages()[1:]:
            entering.update(water_side.inflows)
            leaving.update(water_side.outflows)
    found = {}
    for factor, streams in ((SUPPLY, leaving - entering), (RETURN, entering - leaving)):
        if specified := sorted({f"{stream}.temperature" for stream in streams} & plant.specifications().keys()):
            found[factor] = specified
    return found
