"""The compiled dispatch against the same `System` as one plain programme in HiGHS, on seeded cases."""

import numpy as np
import pytest
from heat_cases import random_plants, random_site
from pytest import approx

from heatloom import RunOptions
from townheat import HeatCase
from townheat.model.build import build_system
from townheat.model.commitment import committed, starts_of
from townheat.model.dispatch import Dispatcher
from townheat.model.offer import Basis, Offer, Steam, SteamPoint, Temperatures
from townheat.model.plain import plain_dispatch
from townheat.model.planner import Planner


def steam(inputs):
    points = [SteamPoint({"low": 6.0}, 7.5, 1.2, 0.0), SteamPoint({"high": 9.0}, 11.0, 0.8, 0.5)]
    return Steam(points, {"low": 78.0, "high": 140.0}, 25.0, 0.0, renewable=True, buys_power=False)


def system_of(keys, seed, stored=None):
    case = HeatCase(**keys)
    offer = Offer(steam if seed % 2 else None)
    return build_system(Planner(case, RunOptions()).first_year, Basis(offer), Temperatures(stored=stored))[0]


def random_sizes(system, random):
    pipes = [asset for asset in system.assets if asset.pipe and 150 <= asset.pipe.dn <= 400]
    pipe = pipes[random.integers(len(pipes))]
    sizes = [float(asset is pipe) if asset.pipe else random.uniform(5, 40) for asset in system.assets]
    return np.array(sizes)


@pytest.mark.parametrize("seed", range(24))
def test_the_kernel_finds_the_plain_optimum_and_its_cut_holds_elsewhere(seed):
    random = np.random.default_rng(seed)
    keys = random_site(seed, stores=seed % 4)
    keys["town"]["plants"] += random_plants(seed)
    system = system_of(keys, seed, random.uniform(60, 95, 48) if seed % 4 and seed % 3 else None)
    sizes = random_sizes(system, random)
    run = Dispatcher(system).best_run(sizes)
    assert run.works and run.cost == approx(plain_dispatch(system, sizes), rel=1e-6)
    assert run.cut @ np.append(sizes, 1) == approx(run.cost, rel=2e-6)
    other = random_sizes(system, random)
    assert run.cut @ np.append(other, 1) <= plain_dispatch(system, other) + 1e-6 * abs(run.cost)


@pytest.mark.parametrize("seed", range(6))
def test_the_commitment_is_near_that_of_a_plain_milp(seed):
    random = np.random.default_rng(seed)
    keys = random_site(seed, hours=24, stores=seed % 2)
    keys["town"]["plants"] += random_plants(seed, least_loads=True)
    system = system_of(keys, seed)
    sizes = random_sizes(system, random)
    relaxed = Dispatcher(system)
    dispatcher, run = committed(relaxed, sizes, relaxed.run(sizes))
    starts = starts_of(system, dispatcher.pattern)
    cost = run.cost + sum(unit.start_cost * starts[unit.name] for unit in system.units)
    best = plain_dispatch(system, sizes, commit=True)
    assert run.works and -1e-6 <= (cost - best) / abs(best) <= 3e-3
