"""From a flowsheet to its steady state."""

import math
from collections.abc import Mapping, Sequence

from heatloom_core.errors import InfeasibleError, InputError, require_known
from heatloom_core.notice import Notice, notice
from heatloom_core.options import RunOptions
from sim.case import Limit, PlantCase
from sim.diagnosis import require_well_posed
from sim.model import assemble, completed
from sim.part_load import as_built, idle_laws
from sim.readout import BALANCE_TOLERANCE, Readout
from sim.result import PlantResult
from sim.sequence import Solver
from sim.sliding import SlideCheck
from sim.states import PlantState
from sim.structure import Matching

__all__ = ["BALANCE_TOLERANCE", "Simulator", "simulate"]


def simulate(case: PlantCase, options: RunOptions | None = None) -> PlantResult:
    """The plant's steady state, with mass and energy closed to 1e-6."""
    simulator = Simulator(case)
    state = simulator.run()
    return PlantResult(
        status="solved",
        case=case,
        state=state,
        design=simulator.design,
        released=simulator.released,
        notices=[*state.notices, *_only_at_design(simulator.design, state), *simulator.notices],
    )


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


class Simulator:
    """A flowsheet analysed once and run many times.

    `inputs` name the quantities, such as `exhaust.flow`, whose values `run` is given. They count as specifications.
    If the case has `part_load`, they apply to the plant as built: `design` is then the state that sized it, and
    `released` lists the specifications that gave way. `notices` are warnings that hold for every run.
    """

    def __init__(self, case: PlantCase, inputs: Sequence[str] = ()) -> None:
        self.case, self.inputs = case, list(inputs)
        self.design: PlantState | None = None
        self.released: list[str] = []
        given, near = case.specifications(), {}
        limits: dict[str, Limit] = {}
        known = case.quantity_units() | given
        for name in inputs:
            require_known(name, known, "input", ())
        unset = [name for name in inputs if name not in given]
        if case.part_load:
            self.design = _design_point(case)
            given, self.released, limits = as_built(case, case.part_load, self.design, inputs)
            near = {name: value for name in known if (value := self.design.get(name)) is not None}
            near = {name: value for name, value in near.items() if name not in given or name in case.part_load.set}
            unset = []
        else:
            given = completed(case, dict.fromkeys(unset, 0.0) | given)
        system, slots = assemble(case, given)
        matching = Matching(system, slots)
        require_well_posed(case, system, matching)
        self._solver = Solver(case, system, matching, near, unset)
        self._readout = Readout(case, slots, limits)
        self._slides = SlideCheck(case, system, slots, self.design) if self.design else None
        self.notices = list(idle_laws(case.part_load, given)) if case.part_load else []
        self._slots = {name: slots[name] for name in system.given}
        self._standing = {slots[name]: system.given[name] for name in system.given if name in near or name in unset}

    def run(self, inputs: Mapping[str, float] | None = None) -> PlantState:
        """Any specification may be given a new value. Raises `InfeasibleError` where the plant cannot run."""
        given = dict(self._standing)
        for name, value in (inputs or {}).items():
            if name not in self._slots:
                require_known(name, self._slots, "specification", ())
            if not -1e300 < value < 1e300:
                raise InputError(f"{name} is {value}.", "Give a number.")
            given[self._slots[name]] = float(value)
        values = self._solver.solve(given)
        slides = list(self._slides.notices(values)) if self._slides else []
        try:
            return self._readout.state(values, slides)
        except InfeasibleError as error:
            message = " ".join([str(error), *map(str, slides)])
            raise InfeasibleError(message, code=error.code, figures=error.figures) from None

    def __reduce__(self) -> tuple[type["Simulator"], tuple[PlantCase, list[str]]]:
        """A worker process analyses the flowsheet again, since equations cannot be pickled."""
        return Simulator, (self.case, self.inputs)


def _design_point(case: PlantCase) -> PlantState:
    try:
        return Simulator(case.model_copy(update={"part_load": None})).run()
    except InfeasibleError as error:
        raise InfeasibleError(f"The design point fails. {error}") from None
