"""A flowsheet analysed once and run many times."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from heatloom_core.errors import InfeasibleError, InputError, require_known
from sim.case import Limit, PlantCase
from sim.components.rating import CurvePoint
from sim.diagnosis import require_well_posed
from sim.model import assemble, completed
from sim.part_load import as_built, idle_laws
from sim.readout import Readout
from sim.sequence import Solver
from sim.sliding import SlideCheck
from sim.states import PlantState
from sim.structure import Matching


@dataclass(frozen=True)
class Equipment:
    """How the plant runs today, where that is not as its case says. A design point stays as it is."""

    values: dict[str, float] = field(default_factory=dict)
    curves: dict[str, list[CurvePoint]] = field(default_factory=dict)
    """Efficiency curves by component."""
    replaces: tuple[str, ...] = ()
    """The specifications that give way to `values`, as a terminal difference does to a UA."""


class Flowsheet:
    """`inputs` name the quantities, such as `exhaust.flow`, whose values `run` is given. They count as specifications.

    If the case has `part_load`, they apply to the plant as built: `design` is then the state that sized it, and
    `released` lists the specifications that gave way. `given` holds every specification that is left, and `notices`
    the warnings that hold for every run.
    """

    def __init__(self, case: PlantCase, inputs: Sequence[str] = (), equipment: Equipment | None = None) -> None:
        self.case = case
        self.inputs = list(inputs)
        self.equipment = equipment or Equipment()
        self.design: PlantState | None = None
        self.released: list[str] = []
        known = case.quantity_units() | case.specifications()
        for name in inputs:
            require_known(name, known, "input", ())
        near: dict[str, float] = {}
        limits: dict[str, Limit] = {}
        unset: list[str] = []
        if case.part_load:
            self.design = _design_point(case)
            self.given, self.released, limits = as_built(case, case.part_load, self.design, inputs)
            near = self._design_values([name for name in known if name not in self.given or name in case.part_load.set])
            self._apply_equipment()
        else:
            stated = self._stated()
            unset = [name for name in inputs if name not in stated]
            self.given = completed(case, dict.fromkeys(unset, 0.0) | stated)
        self.notices = list(idle_laws(case.part_load, self.given)) if case.part_load else []
        self._analyse(_with_curves(case, self.equipment.curves), near, unset, limits)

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

    def specification_for(self, name: str) -> str | None:
        """What sets a quantity, if it is not calculated. A UA that follows the flow is set at the design's flow."""
        owner, _, key = name.rpartition(".")
        options = [name, f"{owner}.design_UA"] if key == "UA" else [name]
        return next((option for option in options if option in self.given), None)

    def _stated(self) -> dict[str, float]:
        stated = self.case.specifications()
        return {name: stated[name] for name in stated if name not in self.equipment.replaces} | self.equipment.values

    def _design_values(self, names: list[str]) -> dict[str, float]:
        assert self.design
        return {name: value for name in names if (value := self.design.get(name)) is not None}

    def _apply_equipment(self) -> None:
        for name, value in self.equipment.values.items():
            if specification := self.specification_for(name):
                self.given[specification] = value

    def _analyse(self, case: PlantCase, near: dict[str, float], unset: list[str], limits: dict[str, Limit]) -> None:
        """`near` is where iterations start, and `unset` are the inputs that have no value yet."""
        system, slots = assemble(case, self.given)
        matching = Matching(system, slots)
        require_well_posed(case, system, matching)
        self._solver = Solver(case, system, matching, near, unset)
        self._readout = Readout(case, slots, limits)
        self._slides = SlideCheck(case, system, slots, self.design) if self.design else None
        self._slots = {name: slots[name] for name in system.given}
        self._standing = {slots[name]: system.given[name] for name in system.given if name in near or name in unset}


def _design_point(case: PlantCase) -> PlantState:
    try:
        return Flowsheet(case.model_copy(update={"part_load": None})).run()
    except InfeasibleError as error:
        raise InfeasibleError(f"The design point fails. {error}", code="design_point_fails") from None


def _with_curves(case: PlantCase, curves: Mapping[str, list[CurvePoint]]) -> PlantCase:
    changed = {name: case.components[name].model_copy(update={"efficiency_curve": curves[name]}) for name in curves}
    return case.model_copy(update={"components": case.components | changed}) if changed else case
