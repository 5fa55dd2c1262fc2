"""A nonlinear programme written in vectors, and solved by Ipopt through CasADi."""

from collections.abc import Sequence
from typing import Any

import casadi
import numpy as np

from fhen.model.conditions import Array

_SETTINGS = {
    "print_time": False,
    "show_eval_warnings": False,
    "calc_lam_p": False,
    "no_nlp_grad": True,
    "ipopt": {
        "print_level": 0,
        "sb": "yes",
        "max_iter": 200,
        "tol": 1e-8,
        "constr_viol_tol": 1e-9,
        "acceptable_constr_viol_tol": 1e-9,
        "bound_relax_factor": 0.0,
        "mu_init": 1e-5,
        "bound_push": 1e-4,
        "bound_frac": 1e-4,
    },
}


class NonlinearProgramme:
    """A nonlinear programme of vectors, whose variables are scaled to about one."""

    def __init__(self) -> None:
        self.symbols: list[Any] = []
        self.columns: list[Array] = []
        self.rows: list[Any] = []
        self.tops: list[float] = []

    def variables(self, start: Any, low: Any, high: Any, scale: Any) -> Any:
        start, low, high, scale = np.broadcast_arrays(np.asarray(start, float), low, high, scale)
        self.symbols.append(casadi.SX.sym("x", len(start)))
        self.columns.append(np.array([start.clip(low, high), low, high]) / scale)
        return self.symbols[-1] * constant(scale)

    def at_least_zero(self, rows: Any, scale: Any = 1.0, *, exactly: bool = False) -> None:
        if rows.numel():
            self.rows.append(rows / constant(np.ravel(scale)))
            self.tops += [0.0 if exactly else np.inf] * rows.numel()

    def minimise(self, objective: Any, wanted: list[Any], seconds: float | None) -> list[Array] | None:
        """The values of `wanted` at the last iterate, or None if that breaks a constraint."""
        x, rows = casadi.vertcat(*self.symbols), casadi.densify(casadi.vertcat(*self.rows))
        settings = _SETTINGS | {"ipopt.max_wall_time": max(seconds, 0.01) if seconds is not None else 1e6}
        solver = casadi.nlpsol("polish", "ipopt", {"x": x, "f": casadi.densify(objective), "g": rows}, settings)
        start, low, high = np.hstack(self.columns).tolist()
        found = solver(x0=start, lbx=low, ubx=high, lbg=0, ubg=self.tops)
        left = np.array(found["g"].elements())
        if not solver.stats()["success"] and not np.all((left >= -1e-9) & (left <= np.add(self.tops, 1e-9))):
            return None
        return [np.array(part.elements()) for part in casadi.Function("read", [x], wanted).call([found["x"]])]


def constant(values: Any) -> Any:
    return casadi.DM(np.asarray(values, float).tolist())


def take(vector: Any, rows: Any) -> Any:
    return vector[(np.flatnonzero(rows) if rows.dtype == bool else rows).tolist(), 0]


def sums(groups: Sequence[Sequence[int]], vector: Any) -> Any:
    """For each group of entries, their sum."""
    rows = [row for row, group in enumerate(groups) for _ in group]
    columns = [int(entry) for group in groups for entry in group]
    pattern = casadi.Sparsity.triplet(len(groups), vector.numel(), rows, columns)
    return casadi.densify(casadi.mtimes(casadi.DM(pattern, 1.0), vector))
