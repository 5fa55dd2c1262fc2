"""What the study and the feasibility study share: networks designed for flows, until those flows agree."""

from collections.abc import Sequence
from typing import Literal

from fhen import Network, NetworkCase, NetworkResult, synthesise
from fhen.solve import DEFAULT_TIME_LIMIT
from heatloom_core.options import Deadline, RunOptions

Flows = dict[str, list[float]]
"""kW/K, or for recovered heat MW, by sink and period."""
Ending = Literal["flows agree", "cycling", "iteration limit", "time limit", "interruption"]
_CACHE_SIZE = 256
_networks: dict[tuple[object, ...], NetworkResult] = {}


def design_network(
    case: NetworkCase, options: RunOptions, previous: NetworkResult | Network | None, *, search: bool = True
) -> NetworkResult:
    """Without `search`, the previous network keeps its structure, and only its duties and areas are fitted to the case.

    Designs are cached, because a sweep may meet the same case again.
    """
    start = previous.network if isinstance(previous, NetworkResult) else previous
    key = case.model_dump_json(), start.model_dump_json() if start else "", options.seed, options.solver, search
    # A longer time limit raises the search's effort, and so may give another network.
    cacheable = (options.time_limit or 0.0) <= DEFAULT_TIME_LIMIT
    if cacheable and key in _networks:
        return _networks[key]
    design = synthesise(case, options, start, search=search, bound=False)
    if design.status == "interrupted":
        raise KeyboardInterrupt
    if cacheable and design.repeatable and len(_networks) < _CACHE_SIZE:
        _networks[key] = design
    return design


def ending(designed: Sequence[Flows], wanted: Flows, tolerance: float, left: int, deadline: Deadline) -> Ending | None:
    """Why to stop, after networks for `designed` and with `left` iterations to go. None if there is no reason yet."""
    if mismatch(designed[-1], wanted) <= tolerance:
        return "flows agree"
    if any(mismatch(earlier, wanted) <= tolerance for earlier in designed[:-1]):
        return "cycling"
    if left <= 0:
        return "iteration limit"
    return "time limit" if deadline.passed else None


def mismatch(designed: Flows, wanted: Flows) -> float:
    """The largest difference between two sets of flows, as a share of the stream's largest flow."""
    return max(
        abs(a - b) / max(1e-9, *designed[stream], *wanted[stream])
        for stream in designed
        for a, b in zip(designed[stream], wanted[stream], strict=True)
    )


def exchanger_cost(network: Network) -> float:
    """Per year, without heaters and coolers."""
    return sum(unit.capital_cost for unit in network.units if unit.kind == "exchanger")
