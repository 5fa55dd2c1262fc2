"""The sizes that a search has found, with the model that they were found on."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from townheat.model.offer import Basis
from townheat.model.operation import Operation
from townheat.model.sizing import GAP, Sized, Sizer
from townheat.model.stages import Plans
from townheat.model.totals import Totals, weighted_sum
from townheat.model.year import Floats


@dataclass(eq=False)
class Design:
    """The best sizes on one basis. With a pipeline, that need not pay."""

    basis: Basis
    sizer: Sizer
    sized: Sized
    bonus: float = 0.0
    """What its dispatch is paid for each MWh that the site delivers."""
    rival: "Design | None" = None
    """Where exchangers are a candidate: the best design without them if this has them, and the reverse."""
    gap: float = GAP
    """To which it was sized."""
    searched: "Design | None" = None
    """Where it was adjusted for the report, to least loads or to its own sizes of unit: the design before that."""
    is_resized: bool = False
    """Least loads have changed its sizes."""

    @property
    def as_searched(self) -> "Design":
        return self.searched or self

    @property
    def works(self) -> bool:
        return bool(self.sized.runs)

    @property
    def plans(self) -> Plans:
        return self.sizer.plans

    @cached_property
    def operations(self) -> list[Operation]:
        """One for each period."""
        periods = zip(self.sizer.periods, self.sizer.runners, self.sized.runs, strict=True)
        return [
            Operation(runner.dispatcher, period.parts, runner.standing @ self.sized.sizes, run)
            for period, runner, run in periods
        ]

    @cached_property
    def totals(self) -> Totals:
        """Levelised."""
        periods = zip(self.sizer.periods, self.operations, strict=True)
        return weighted_sum((period.weight, operation.totals()) for period, operation in periods)

    @property
    def delivers(self) -> bool:
        return any(operation.delivers for operation in self.operations)

    def without_bonus(self) -> "Design":
        """The same sizes, dispatched at the true costs."""
        sizer = Sizer(self.plans)
        sized = replace(sizer.tried(self.sized.sizes, exact=True), cut_short=self.sized.cut_short)
        return replace(self, sizer=sizer, sized=sized, bonus=0.0, rival=None, searched=None)

    def size(self, name: str) -> float:
        """Of all stages together."""
        return float(self.sized.sizes[self.plans.stages_of(name)].sum())

    def sizes_for(self, plans: Plans) -> Floats:
        """As a start on another model. A candidate that is new there starts at the mean load."""
        known = dict(zip(self.plans.keys(), self.sized.sizes.tolist(), strict=True))
        load = float(plans.periods[0].system.year.demand.mean())
        keys = plans.keys()
        new = [load * (not stage.asset.pipe and stage.years.start == keys[0][1]) for stage in plans.stages]
        return np.array([known.get(key, otherwise) for key, otherwise in zip(keys, new, strict=True)])
