"""Running the simulator at chosen points, and what it answered."""

from collections.abc import Mapping
from functools import lru_cache

from heatloom_core.errors import InfeasibleError, SolverError, within
from heatloom_core.result import Record
from regopt.case import PLANT_COOLING, RegoptCase
from regopt.designs import Point, design_points
from regopt.periods import Period
from regopt.plant_costs import rejected_heat
from regopt.run_table import Purpose
from sim import PlantCase, PlantState, Simulator

__all__ = ["Bench", "Run", "design_points", "table_runs"]


class Run(Record):
    """One simulator run. A failed one has no responses, and says why."""

    factors: dict[str, float]
    responses: dict[str, float]
    failure: str = ""
    purpose: Purpose = "design"
    period: str = ""
    """The period that it was made for, if it was made for one."""

    @property
    def designed(self) -> bool:
        return self.purpose in ("design", "edge")


class Bench:
    """The case's simulator, addressed by the names of factors and responses."""

    def __init__(self, case: RegoptCase) -> None:
        assert case.plant is not None
        self.inputs = {name: factor.sets for name, factor in case.factors.items() if factor.sets}
        self.outputs = {name: response.reads for name, response in case.responses.items() if response.reads}
        self._cooled = case.cooled_parts() if case.cooling_formula() == PLANT_COOLING else []
        with within("plant"):
            self._simulator = _analysed(_ByValue(case.plant), tuple(self.inputs.values()))

    def state(self, factors: Mapping[str, float]) -> PlantState:
        return _state(self._simulator, tuple((target, factors[name]) for name, target in self.inputs.items()))

    def respond(self, period: Period, factors: Mapping[str, float]) -> dict[str, float]:
        """The simulated responses, so that a plan can be appraised without any regression."""
        return self._read(self.state(factors))

    def run(self, factors: Point, purpose: Purpose = "design", period: str = "") -> Run:
        try:
            responses = self._read(self.state(factors))
            failure = ""
        except (InfeasibleError, SolverError) as error:
            responses = {}
            failure = str(error)
        return Run(factors=factors, responses=responses, failure=failure, purpose=purpose, period=period)

    def edge_between(self, good: Point, failed: Run, steps: int) -> list[Run]:
        """The last success and the first failure on the way from a good point to a failed run, by bisection."""
        ends = {False: good, True: failed.factors}
        found = {}
        for _ in range(steps):
            run = self.run({name: (ends[False][name] + ends[True][name]) / 2 for name in good}, "edge", failed.period)
            ends[bool(run.failure)] = run.factors
            found[bool(run.failure)] = run
        return list(found.values())

    def _read(self, state: PlantState) -> dict[str, float]:
        responses = {}
        for name, source in self.outputs.items():
            try:
                responses[name] = state.read(source)
            except (KeyError, TypeError):
                raise InfeasibleError(f'"{source}" has no value here.') from None
        return responses | ({PLANT_COOLING: rejected_heat(state, self._cooled)} if self._cooled else {})


def table_runs(case: RegoptCase) -> list[Run]:
    """The runs that the case brings from another simulator."""
    outputs = case.simulated_responses()
    rows = case.experiments.runs or []
    assert not isinstance(rows, str)  # the case has read its file
    return [
        Run.model_validate(
            {key: row[key] for key in ("failure", "purpose", "period") if key in row}
            | {"factors": {name: row[name] for name in case.simulated_factors()}}
            | {"responses": {} if row.get("failure") else {name: row[name] for name in outputs}}
        )
        for row in rows
    ]


class _ByValue:
    """Makes a plant a cache key."""

    def __init__(self, plant: PlantCase) -> None:
        self.plant = plant
        self._text = plant.model_dump_json()

    def __hash__(self) -> int:
        return hash(self._text)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _ByValue) and self._text == other._text


@lru_cache(maxsize=8)
def _analysed(key: _ByValue, inputs: tuple[str, ...]) -> Simulator:
    return Simulator(key.plant, list(inputs))


@lru_cache(maxsize=256)
def _state(simulator: Simulator, inputs: tuple[tuple[str, float], ...]) -> PlantState:
    return simulator.run(dict(inputs))
