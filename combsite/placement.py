"""Several utilities against a grand composite curve."""

import numpy as np

from combsite.cascade import Array, Curve
from combsite.curves import levels_of, sample, share_above
from combsite.sides import Utilities
from heatloom_core.errors import SolverError
from heatloom_core.solving import Programme, Solver


def _against(cascade: Curve, utilities: Utilities) -> tuple[Array, Array]:
    """The cascade's heat at every level that matters, and each utility's share above it."""
    levels = levels_of(cascade.temperature, *utilities.shifted)
    return sample(cascade, levels).heat, share_above(*utilities.shifted, levels)


def place_in_turn(cascade: Curve, utilities: Utilities, most: Array | None = None) -> Array:
    """kW of each utility, taking as much as fits of the coldest hot utility and of the hottest cold one, and so on.

    The totals are the cascade's own targets. `most` limits all but the stand-ins, which take the rest.
    """
    flow, above = _against(cascade, utilities)
    loads = np.zeros(len(utilities))
    trace = 1e-11 * flow.max()
    limits = np.where(utilities.row < 0, np.inf, np.inf if most is None else most)
    for index, share in enumerate(np.where(utilities.hot[:, None], 1 - above, above)):
        felt = share > 1e-9
        if (load := (flow[felt] / share[felt]).min(initial=limits[index])) > trace:
            loads[index] = load
            flow = flow - load * share
    return loads


def place_at_least_cost(cascade: Curve, utilities: Utilities) -> Array:
    """kW of each utility, from the LP that keeps the heat flow past every temperature at 0 or more.

    Only a few of those limits bind, so they are added as they are found broken.
    """
    flow, above = _against(cascade, utilities)
    scale = max(float(flow.max()), 1e-9)
    shortage = (flow[0] - flow) / scale
    effect = utilities.sign[:, None] * above
    points = np.unique([0, np.argmax(shortage), *np.linspace(0, len(flow) - 2, min(len(flow), 100)).astype(int)])
    lp = Programme()
    loads = lp.columns(utilities.price + utilities.nudge, utilities.capacity / scale)
    lp.put(lp.rows(lower=shortage[points]), loads[:, None], effect[:, points])
    lp.put(lp.equations(shortage[-1]), loads, utilities.sign)
    solver = Solver(lp)
    while True:
        solution = solver.solve()
        if solution.status != "optimal":
            raise SolverError("The utilities could not be placed. Check their costs and capacities.")
        lack = shortage - solution.values @ effect
        broken = np.setdiff1d(np.flatnonzero(lack > 1e-9), points)
        if not len(broken):
            return np.where(solution.values > 1e-10, solution.values * scale, 0.0)
        worst = broken[np.argsort(-lack[broken])[:20]]
        points = np.union1d(points, worst)
        solver.add_rows(loads, effect[:, worst].T, lower=shortage[worst])
