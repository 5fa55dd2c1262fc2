import weakref

import numpy as np
import pytest
from network_cases import pair, random_case

from fhen.search.annealing import Run, Workspace, anneal, evaluate, explore
from fhen.search.design import plain_design
from fhen.search.problem import tabulate


def test_annealing_alone_finds_a_split_whose_shares_must_be_exact():
    """Every end is at the approach, so the branches need 3 and 7 kW/K. Their equal duties would suggest 5 and 5."""
    streams = [
        {"name": "H1", "t_in": 200, "t_out": 60, "cp": 3},
        {"name": "H2", "t_in": 120, "t_out": 60, "cp": 7},
        {"name": "C", "t_in": 50, "t_out": 134, "cp": 10},
    ]
    problem = tabulate(pair(streams=streams, min_approach=10, exchanger_cost={"fixed": 1000}))
    design = anneal(Run(problem, plain_design(problem), seed=0, moves=20_000, hottest=1000, coldest=10))
    assert design.cost == pytest.approx(2000)
    assert sorted(design.shares(problem)[:, 0, 1]) == pytest.approx([0.3, 0.7])


def test_the_groups_that_a_run_collects_are_networks_at_their_stated_cost():
    problem = tabulate(random_case(0, streams=12, periods=2))
    blank = evaluate(problem, plain_design(problem))
    groups = explore(Run(problem, blank, 0, 30_000, hottest=5000, coldest=2000, prices=blank.unit_costs)).groups
    assert len({frozenset(group.paths) for group in groups}) == len(groups) > 20
    for group in groups:
        assert len(group.groups()) == 1
        assert evaluate(problem, group).cost == pytest.approx(group.cost)
        for stream, path in group.paths.items():
            heat = np.sum([group.duties[unit] for unit, _ in path], axis=0)
            assert heat == pytest.approx(problem.sides["load"][stream])


def test_the_kernel_keeps_no_array_alive():
    """A search makes thousands of workspaces."""
    problem = tabulate(random_case(0, streams=4, periods=1))
    workspace = Workspace(problem, plain_design(problem))
    units = weakref.ref(workspace.units)
    del workspace
    assert units() is None
