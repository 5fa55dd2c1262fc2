"""From a flowsheet to its steady state."""

import math
from collections.abc import Sequence

from heatloom_core.notice import Notice, notice
from heatloom_core.options import RunOptions
from sim.case import PlantCase
from sim.fit.search import Search
from sim.fit.solve import calibrate
from sim.flowsheet import Equipment, Flowsheet
from sim.readout import BALANCE_TOLERANCE
from sim.result import PlantResult
from sim.states import PlantState

__all__ = ["BALANCE_TOLERANCE", "Simulator", "simulate"]


def simulate(case: PlantCase, options: RunOptions | None = None) -> PlantResult:
    """The plant's steady state, with mass and energy closed to 1e-6. A case with `measurements` is fitted first."""
    fit = calibrate(case, (options or RunOptions()).progress).fit if case.measurements else None
    simulator = Simulator(case)
    state = simulator.run()
    notices = [*state.notices, *_only_at_design(simulator.design, state), *simulator.notices]
    return PlantResult(
        status="solved",
        case=case,
        state=state,
        design=simulator.design,
        released=simulator.released,
        fitted=fit.estimates() if fit else {},
        fit=fit,
        notices=[*fit.notices, *notices] if fit else notices,
    )


def check_plant(case: PlantCase) -> None:
    """Raise what `simulate` would for bad input. A log is tried in a sample of its rows, and not fitted."""
    if case.measurements:
        Search(case, lambda message: None)
    else:
        Flowsheet(case)


def _only_at_design(design: PlantState | None, state: PlantState) -> list[Notice]:
    if design is None:
        return []
    return [
        notice("at_design_point", "{cause}", each.at, place="At the design point", cause=each)
        for each in design.notices
        if not any(_say_the_same(each, other) for other in state.notices)
    ]


def _say_the_same(one: Notice, other: Notice) -> bool:
    """Of the same subject, and with the same figures but for the solver's rounding."""
    numbers = {key: value for key, value in one.figures.items() if isinstance(value, float)}
    return one.subject == other.subject and all(
        math.isclose(value, other.figures.get(key, math.nan), rel_tol=1e-4) for key, value in numbers.items()
    )


class Simulator(Flowsheet):
    """A flowsheet analysed once and run many times.

    `inputs` name the quantities, such as `exhaust.flow`, whose values `run` is given. They count as specifications.
    A case with `fit` runs with the values that its measurements give, unless `equipment` says otherwise.
    """

    def __init__(self, case: PlantCase, inputs: Sequence[str] = (), equipment: Equipment | None = None) -> None:
        if equipment is None and case.fit:
            equipment = calibrate(case).equipment
        super().__init__(case, inputs, equipment)

    def __reduce__(self) -> tuple[type["Simulator"], tuple[PlantCase, list[str], Equipment]]:
        """A worker process analyses the flowsheet again, since equations cannot be pickled."""
        return Simulator, (self.case, self.inputs, self.equipment)
