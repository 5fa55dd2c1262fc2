"""From a case to a verified network."""

from dataclasses import replace

import numpy as np

from fhen.case import NetworkCase
from fhen.network import Network
from fhen.result import NetworkResult
from fhen.targets import energy_target, require_reachable, unreachable
from fhen.verify import verify
from heatloom_core.errors import SolverError
from heatloom_core.options import Deadline, RunOptions


def synthesise(case: NetworkCase, options: RunOptions | None = None, start: Network | None = None) -> NetworkResult:
    """The cheapest network found. `solver="scip"` goes on to the stage-wise MINLP and reports its bound.

    `start` is a network for the same streams at other flows, which the search adapts and tries to improve.
    """
    from fhen.annealing import evaluate
    from fhen.convert import to_design, to_network
    from fhen.polish import polish
    from fhen.problem import tabulate
    from fhen.records import SHORTFALL
    from fhen.search import DEFAULT_TIME_LIMIT, search

    options = options or RunOptions()
    exact = options.pick_solver(["search", "scip"]) == "scip"
    require_reachable(case)
    problem, limit = tabulate(case), options.time_limit or DEFAULT_TIME_LIMIT
    deadline = Deadline(limit)
    found = search(
        problem,
        replace(options, time_limit=limit / 4 if exact else limit),
        to_design(problem, start) if start else None,
    )
    design, bound, scope = found.best, None, None
    for unit in np.flatnonzero(design.roles(problem) == SHORTFALL):
        stream, missing = case.streams[problem.matches["side"][design.matches[unit]].min()], design.duties[unit]
        raise unreachable(case, stream, int(missing.argmax()), missing.max(), "No network was found")
    if exact and design.paths:
        from fhen.stagewise import solve_stagewise

        options.progress("Bounding the cost with the stage-wise MINLP")
        other, bound, scope = solve_stagewise(problem, design, 0.9 * (deadline.remaining(1.0) or 1.0))
        if other is not None:
            design = min(design, polish(problem, evaluate(problem, other)), key=lambda candidate: candidate.cost)

    network = to_network(case, problem, design)
    if faults := verify(case, network):
        raise SolverError(f"The network failed its check: {'; '.join(faults[:5])}.")
    bound = None if bound is None else min(bound, network.tac)
    return NetworkResult(
        status="optimal" if bound is not None and network.tac - bound <= 2e-4 * abs(network.tac) else "feasible",
        objective=network.tac,
        bound=bound,
        bound_scope=scope,
        repeatable=found.stalled and not exact,
        seed=options.seed,
        case=case,
        network=network,
        targets=[energy_target(case, period) for period in range(len(case.periods))],
    )
