"""Designed experiments: where to run the simulator, and what it answered."""

from collections.abc import Mapping

import numpy as np

from heatloom_core.errors import InfeasibleError, InputError
from heatloom_core.result import Record
from regopt import formula
from regopt.case import RegoptCase
from sim import PlantState, Simulator


class Run(Record):
    """One simulator run. A failed one has no responses, and says why."""

    factors: dict[str, float]
    responses: dict[str, float]
    failure: str = ""


class Bench:
    """The case's simulator, addressed by the names of factors and responses."""

    def __init__(self, case: RegoptCase) -> None:
        assert case.plant is not None
        self.inputs = {name: factor.sets for name, factor in case.factors.items() if factor.sets}
        self.outputs = {name: response.reads for name, response in case.responses.items() if response.reads}
        try:
            self._simulator = Simulator(case.plant, list(self.inputs.values()))
        except InputError as error:
            raise error.within("plant") from None

    def state(self, factors: Mapping[str, float]) -> PlantState:
        return self._simulator.run({target: factors[name] for name, target in self.inputs.items()})

    def run(self, factors: dict[str, float]) -> Run:
        try:
            state = self.state(factors)
        except InfeasibleError as error:
            return Run(factors=factors, responses={}, failure=str(error))
        return Run(factors=factors, responses={name: state.read(source) for name, source in self.outputs.items()})


def design_points(case: RegoptCase, seed: int) -> list[dict[str, float]]:
    """Points that reach every corner of the factors' region, so that the optimiser never extrapolates."""
    import pydoe

    factors = {name: factor for name, factor in case.factors.items() if factor.sets}
    count = len(factors)
    coded = pydoe.ccdesign(count, center=(1, 0), face="faced") if count > 1 else np.array([[-1.0], [0.0], [1.0]])
    shares = (coded + 1) / 2
    if case.experiments.samples:
        shares = np.vstack([shares, pydoe.lhs(count, case.experiments.samples, seed=seed)])
    points = []
    for row in shares.tolist():
        point: dict[str, float] = {}
        for (name, factor), share in zip(factors.items(), row, strict=True):
            low, high = factor.span
            if factor.at_most:
                high = max(low, min(high, formula.evaluate(factor.at_most, case.parameters | point)))
            point[name] = low + share * (high - low)
        if point not in points:
            points.append(point)
    return points
