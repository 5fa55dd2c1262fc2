"""The best duties and split shares for a fixed structure: Ipopt through CasADi, on the exact log mean."""

from dataclasses import replace
from typing import Any

import casadi
import numpy as np

from fhen.annealing import Workspace, evaluate
from fhen.design import Design
from fhen.problem import Problem
from fhen.records import LEFTOVER, REAL

_SETTINGS = {
    "print_time": False,
    "show_eval_warnings": False,
    "calc_lam_p": False,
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
_NEGLIGIBLE = 1e-5  # of a unit's greatest possible duty


class _Program:
    """A nonlinear program whose variables are scaled to about one."""

    def __init__(self) -> None:
        self.variables: list[Any] = []
        self.columns: list[tuple[float, float, float]] = []
        self.rows: list[Any] = []
        self.row_tops: list[float] = []

    def variable(self, start: float, low: float, high: float, scale: float) -> Any:
        self.variables.append(casadi.SX.sym("x"))
        self.columns.append((start / scale, low / scale, high / scale))
        return scale * self.variables[-1]

    def at_least_zero(self, expression: Any, *, exactly: bool = False) -> None:
        self.rows.append(expression)
        self.row_tops.append(0.0 if exactly else np.inf)

    def minimise(self, objective: Any, wanted: list[Any], seconds: float | None) -> Any:
        """The values of `wanted` at the last iterate, or None if that breaks a constraint."""
        x = casadi.vertcat(*self.variables)
        settings = _SETTINGS | {"ipopt.max_wall_time": max(seconds, 0.01) if seconds is not None else 1e6}
        solver = casadi.nlpsol("polish", "ipopt", {"x": x, "f": objective, "g": casadi.vertcat(*self.rows)}, settings)
        start, low, high = np.array(self.columns).T
        found = solver(x0=start, lbx=low, ubx=high, lbg=0, ubg=self.row_tops)
        rows = found["g"].full().ravel()
        if not solver.stats()["success"] and not np.all((rows >= -1e-9) & (rows <= np.add(self.row_tops, 1e-9))):
            return None
        return casadi.Function("read", [x], [casadi.vertcat(*wanted)])(found["x"]).full().ravel()


def polish(problem: Problem, design: Design, seconds: float | None = None) -> Design:
    """The design at a local optimum, without the units that lost their duty. It is never worse than before."""
    best, idle = design, np.zeros(design.duties.shape, bool)
    for _ in range(4):
        solved = _solve(problem, design, idle, seconds)
        if solved is None:
            break
        capacity = problem.sides["load"][problem.matches["side"][solved.matches]].min(axis=1)
        negligible = (solved.duties < _NEGLIGIBLE * capacity) & (solved.duties > 0)
        if (design := evaluate(problem, solved)).cost < best.cost and _is_balanced(problem, design):
            best = design
        if not negligible.any():
            break
        # A unit without duty needs no approach, which can free the others: solve again without it.
        idle = (idle | negligible)[kept := np.flatnonzero(np.where(negligible, 0, solved.duties).any(axis=1))]
        design = replace(solved, duties=np.where(negligible, 0, solved.duties)).keep(kept.tolist(), solved.paths)
    return best


def _is_balanced(problem: Problem, design: Design) -> bool:
    return all(
        np.allclose(design.duties[[unit for unit, _ in path]].sum(axis=0), problem.sides["load"][stream], 1e-7, 1e-7)
        for stream, path in design.paths.items()
    )


def _solve(problem: Problem, design: Design, idle: Any, seconds: float | None) -> Design | None:
    flows = Workspace(problem, design).flows[: len(design.matches)]
    matches, program = problem.matches[design.matches], _Program()
    gaps = np.stack(
        [flows["new_t"][..., 0] - flows["new_t"][..., 3], flows["new_t"][..., 1] - flows["new_t"][..., 2]], -1
    )
    duties = _add_duties(program, problem, design, idle, gaps)
    temperatures, shares = _add_streams(program, problem, design, duties)
    cost = casadi.SX(0)
    for (unit, period), duty in duties.items():
        cost += problem.sides["price"][matches["side"][unit].max(), period] * duty
    for unit in np.flatnonzero(matches["role"] == REAL).tolist():
        match, size = matches[unit], max(flows["area"][unit].max(), 1e-6)
        free = match["free_area"]
        fits = free > 0 and size <= free * (1 + 1e-7)
        area = program.variable(size, 0 if fits else free + 1e-9 * size, free if fits else np.inf, size)
        if not fits:
            cost += match["coefficient"] * (area - free + 1e-7 * size) ** match["exponent"]
        for period in range(problem.periods):
            if (unit, period) in duties:
                hot_in, hot_out, cold_in, cold_out = temperatures[unit, period]
                ends = []
                for gap, start in zip((hot_in - cold_out, hot_out - cold_in), gaps[unit, period], strict=True):
                    scale = max(start, match["approach"], 1.0)
                    ends.append(program.variable(max(start, match["approach"]), match["approach"], np.inf, scale))
                    program.at_least_zero((gap - ends[-1]) / scale)
                carried = match["u"] * area * _log_mean(*ends) - duties[unit, period]
                program.at_least_zero(carried / design.duties[unit].max())
    scale = max(
        np.abs(design.unit_costs + matches["reward"])[matches["role"] == REAL].sum(), 1e-6 * problem.penalty
    ) / len(matches)
    values = program.minimise(cost / scale, [*duties.values(), *(share for _, share in shares)], seconds)
    if values is None:
        return None
    new_duties, weights = np.zeros_like(design.duties), np.ones_like(design.weights)
    new_duties[tuple(np.array(list(duties)).T)] = values[: len(duties)]
    for ((branch, stage, period, end), _), share in zip(shares, values[len(duties) :], strict=True):
        weights[branch, period, end] = share * new_duties[stage, period].sum() / new_duties[branch, period].sum()
    return replace(design, duties=new_duties, weights=weights)


def _add_duties(
    program: _Program, problem: Problem, design: Design, idle: Any, gaps: Any
) -> dict[tuple[int, int], Any]:
    """A duty for each unit in each period where it works, or could start to."""
    duties = {}
    for unit, match in enumerate(problem.matches[design.matches]):
        sides = problem.sides[match["side"]]
        most = sides[match["side"].argmin()]["spare"] if match["role"] == LEFTOVER else sides["load"].min(axis=0)
        for period, duty in enumerate(design.duties[unit].tolist()):
            could_work = most[period] > 0 and (match["role"] != REAL or gaps[unit, period].min() > match["approach"])
            if duty > 0 or (could_work and not idle[unit, period]):
                least = min(duty, match["least_duty"]) if duty == design.duties[unit].max() else 0.0
                top = most[period] if match["role"] == LEFTOVER else np.inf
                duties[unit, period] = program.variable(duty, least, top, most[period])
    return duties


def _add_streams(
    program: _Program, problem: Problem, design: Design, duties: dict[tuple[int, int], Any]
) -> tuple[dict[tuple[int, int], list[Any]], list[Any]]:
    """Each stream's balance and temperatures. Returns every unit's four temperatures, and the split shares."""
    sides = problem.sides[problem.matches["side"][design.matches]]
    temperatures = {
        (unit, p): [float(sides[unit, end, p][key]) for end in range(2) for key in ("t_in", "t_out")]
        for unit, p in duties
    }
    shares, balances = [], []
    for stream, path in design.paths.items():
        end, stages = int(not problem.is_hot[stream]), design.stages(problem, stream)
        for period, side in enumerate(problem.sides[stream]):
            if side["load"] == 0:
                continue
            balances.append(([(u, period) for u, _ in path if (u, period) in duties], float(side["load"])))
            temperature, slope = float(side["t_in"]), float(side["slope"])
            for stage in stages:
                branches = [working for b in stage if (working := [u for u in b if (u, period) in duties])]
                members = [unit for branch in branches for unit in branch]
                starts = np.array([design.duties[b, period] @ design.weights[b, period, end] for b in branches]) + 1e-9
                split = [1.0] * len(branches)
                if len(branches) > 1 and slope:
                    split = [program.variable(start, 1e-5, 1, max(start, 0.01)) for start in starts / starts.sum()]
                    program.at_least_zero(sum(split) - 1, exactly=True)
                    shares += [((b, members, period, end), share) for b, share in zip(branches, split, strict=True)]
                for branch, share in zip(branches, split, strict=True):
                    inlet = temperature
                    for unit in branch:
                        outlet = inlet + slope * duties[unit, period] / share
                        temperatures[unit, period][2 * end : 2 * end + 2] = inlet, outlet
                        inlet = outlet
                temperature = temperature + slope * sum(duties[unit, period] for unit in members)
    for keys, load in _independent(balances):
        program.at_least_zero(sum(duties[key] for key in keys) / load - 1 + casadi.SX(0), exactly=True)
    return temperatures, shares


def _independent(balances: list[tuple[list[tuple[int, int]], float]]) -> list[tuple[list[tuple[int, int]], float]]:
    """In a group of streams without a utility, one balance follows from the others, and would trouble Ipopt."""
    rows_of: dict[tuple[int, int], list[int]] = {}
    for row, (keys, _) in enumerate(balances):
        for key in keys:
            rows_of.setdefault(key, []).append(row)
    kept, seen = [], set()
    for root in range(len(balances)):
        group = [] if root in seen else [root]
        seen.add(root)
        for row in group:
            fresh = {other for key in balances[row][0] for other in rows_of[key]} - seen
            seen |= fresh
            group += sorted(fresh)
        has_utility = any(len(rows_of[key]) == 1 for row in group for key in balances[row][0])
        kept += [balances[row] for row in (group if has_utility else group[1:])]
    return kept


def _log_mean(first: Any, second: Any) -> Any:
    """(a - b) / ln(a / b), as the mean times x / atanh(x), with its series where the ends are nearly equal."""
    x = (first - second) / (first + second)
    shape = casadi.if_else(x * x < 1e-6, 1 - x * x / 3, x / casadi.atanh(x))
    return (first + second) / 2 * shape
