"""The one place that runs HiGHS and reads how the run ended."""

import math
from threading import Event, Thread
from typing import Any

import numpy as np

from heatloom_core.errors import SolverError
from heatloom_core.solving.arrays import Array, Arrays
from heatloom_core.solving.interrupts import interruptible
from heatloom_core.solving.outcome import Effort, Solution, UnboundedError, cost_scale, finite

LEAN = {
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
    **{f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "feasibility_jump", "root_reduced_cost")},
}
"""Settings for a small MILP, where branching ends sooner than restarts and sub-MIP heuristics pay off."""
_QUICK_ROWS = 30_000
"""A smaller LP is over before anybody would press Ctrl-C."""
_USUAL_TOLERANCE = 1e-6
# HiGHS's codes
_BY_COLUMN = 1
_MINIMISE = 1
_FEASIBLE = 2


class Highs:
    """One instance of HiGHS. It releases the interpreter lock, so several can run in threads."""

    def __init__(self, effort: Effort) -> None:
        import highspy

        self.api: Any = highspy.Highs()
        self._effort = effort
        self._stop = effort.stop or Event()
        self._mixed = False
        self._watched = False
        self.scale = 1.0
        """What costs are multiplied by inside HiGHS."""
        self._bases: dict[tuple[int, int], Any] = {}
        self.set(output_flag=False, mip_rel_gap=effort.gap, threads=effort.threads, **effort.settings)

    def set(self, **options: Any) -> None:
        for name, value in options.items():
            self.api.setOptionValue(name, value)

    def solve(self, model: Arrays, start: Array | None = None) -> Solution:
        """An LP starts from the basis of the last one of its shape."""
        self.load(model)
        shape = model.matrix.shape
        warm = shape in self._bases and not self._mixed
        if warm:
            self.api.setBasis(self._bases[shape])
        found = self.run(self._effort.time_limit, start, long=len(model.row_lower) > _QUICK_ROWS)
        if warm and found.status == "infeasible":
            del self._bases[shape]
            return self.solve(model)
        if found.solved and not self._mixed:
            self._bases[shape] = self.api.getBasis()
        return found

    def load(self, model: Arrays, scale: float | None = None) -> None:
        """This form of `passModel` copies whole arrays, whereas a `HighsLp` converts them number by number."""
        matrix = model.matrix
        self._mixed = bool(model.integer.any())
        self.scale = scale or cost_scale(model.costs)
        sizes = len(model.costs), len(model.row_lower), matrix.nnz
        vectors = model.costs * self.scale, model.lower, model.upper, model.row_lower, model.row_upper
        entries = matrix.indptr, matrix.indices, matrix.data, model.integer.astype(np.int32)
        check(self.api.passModel(*sizes, _BY_COLUMN, _MINIMISE, model.offset * self.scale, *vectors, *entries))
        if self._mixed:
            self.set(objective_bound=self._effort.cutoff * self.scale)

    def run(self, seconds: float | None, start: Array | None = None, *, long: bool = False) -> Solution:
        """Solve what is loaded. A search, or a `long` LP, can be interrupted."""
        api = self.api
        # The limit is set against a clock that keeps running from solve to solve.
        self.set(time_limit=math.inf if seconds is None else api.getRunTime() + seconds)
        if start is not None:
            api.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
        ended = self._run_watched() if self._mixed or long else self._run()
        if ended == "kUnboundedOrInfeasible":  # presolve cannot tell which, but without costs nothing is unbounded
            costs = np.array(api.getLp().col_cost_)
            api.changeColsCost(len(costs), np.arange(len(costs)), 0 * costs)
            ended = "kUnbounded" if self._run() == "kOptimal" else api.getModelStatus().name
            api.changeColsCost(len(costs), np.arange(len(costs)), costs)
        return self._solution(ended)

    def duals(self) -> Array:
        """Of the LP just solved."""
        return np.array(self.api.getSolution().row_dual) / self.scale

    def _run(self) -> str:
        """A stale basis can stall HiGHS, and it refuses a new number of threads until its scheduler is reset."""
        self.api.run()
        if self.api.getModelStatus().name in ("kUnknown", "kNotset", "kSolveError"):
            self.api.resetGlobalScheduler(True)
            if self.api.getModelStatus().name != "kNotset" or self.api.run().name == "kError":
                self.api.clearSolver()
                self.api.run()
        if self._mixed and self.api.getModelStatus().name == "kSolveError":
            # Beside very large numbers, rounding alone can break a tolerance that was set tighter than the usual.
            self.set(mip_feasibility_tolerance=_USUAL_TOLERANCE)
            self.api.run()
        return str(self.api.getModelStatus().name)

    def _run_watched(self) -> str:
        """In its own thread, Ctrl-C arrives in the waiting one, and not in a callback, where HiGHS may swallow it."""
        stop = self._stop
        finished = Event()
        enough = None
        if self._mixed and self._effort.enough is not None:
            enough = self._effort.enough * self.scale

        def look(event: Any) -> None:
            if stop.is_set() or (enough is not None and event.data_out.mip_dual_bound > enough):
                event.interrupt()

        def work() -> None:
            try:
                self._run()
            finally:
                finished.set()

        if not self._watched:
            self._watched = True
            for name in ["cbMipInterrupt"] if self._mixed else ["cbSimplexInterrupt", "cbIpmInterrupt"]:
                getattr(self.api, name).subscribe(look)
        if not self._effort.own_thread:
            with interruptible():
                return self._run()
        Thread(target=work).start()
        try:
            while not finished.wait(0.25):
                continue
        except BaseException:
            stop.set()
            raise
        return str(self.api.getModelStatus().name)

    def _solution(self, ended: str) -> Solution:
        if ended in ("kInfeasible", "kObjectiveBound"):
            return Solution("infeasible")
        if ended == "kUnbounded":
            raise UnboundedError
        if ended not in ("kOptimal", "kTimeLimit", "kInterrupt", "kSolutionLimit"):
            raise SolverError(f"HiGHS stopped without an answer ({ended[1:]}).")
        info = self.api.getInfo()
        proved = ended == "kOptimal"
        objective = info.objective_function_value / self.scale
        bound = None
        if self._mixed:
            bound = finite(info.mip_dual_bound, self.scale)
        elif proved:
            bound = objective
        if not (proved or (self._mixed and info.primal_solution_status == _FEASIBLE)):
            return Solution("no solution", bound=bound)
        values = np.array(self.api.getSolution().col_value)
        return Solution("optimal" if proved and bound is not None else "feasible", objective, bound, values)


def check(status: Any) -> None:
    if status.name == "kError":
        raise SolverError("HiGHS refused the model. Look for a number in the case that is far too large or small.")
