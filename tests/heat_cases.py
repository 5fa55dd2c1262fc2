"""Small feasibility cases, and a plain MILP that solves those without streams in one piece."""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import lil_array

from heatloom import RunOptions, run
from heatloom.feasibility import FeasibilityCase
from heatloom_core.finance import annuity_factor

GAS = {
    "name": "gas",
    "type": "boiler",
    "size": 50,
    "efficiency": 1,
    "fuel_price": 50,
    "fuel_co2": 0.2,
    "running_cost": 0,
}
FREE = {"fixed": 0}


def village(site, pipeline=None, town=None, **more):
    """10 MW all year between 40 and 80 °C, from gas at 50 a MWh: 4.38 million a year. The pipeline is free."""
    town = {"demand": [10.0] * 4, "supply_temperature": 80, "return_temperature": 40, "plants": [GAS]} | (town or {})
    keys = {"interest": 0, "years": 20, "analyses": False, "town": town, "site": site}
    if site.get("streams") or site.get("plant"):
        keys["electricity"] = {"price": 60, "fee": 0, "co2": 0.1}
    return FeasibilityCase.model_validate(keys | {"pipeline": {"build": FREE} | (pipeline or {})} | more)


def answer(case):
    return run(case, RunOptions(jobs=1))


def codes(result):
    return {each.code for each in result.notices}


def random_town(seed, hours=96, stores=1):
    """The keys of a case with boilers, a CHP unit, candidates, negative prices and ready heat."""
    random = np.random.default_rng(seed)
    wave = np.sin(np.arange(hours) * 2 * np.pi / 24)

    def about(value):
        return float(value * random.uniform(0.5, 1.5))

    def build(fixed, per_size, most):
        return {"fixed": about(fixed), "per_size": about(per_size), "upkeep": about(per_size / 200), "life": 20} | {
            "max_size": about(most)
        }

    plants = [
        GAS | {"size": about(55), "fuel_price": about(40), "efficiency": 0.9},
        GAS | {"name": "chp", "type": "chp", "size": about(15), "efficiency": 0.5, "power_to_heat": 0.8},
        {
            "name": "pump",
            "type": "heat_pump",
            "cop": random.uniform(2, 4, hours).tolist(),
            "build": build(2e6, 8e5, 40),
        },
        {"name": "coil", "type": "electric_boiler", "efficiency": 0.99, "build": build(3e5, 7e4, 60)},
    ]
    for number in range(stores):
        store = {"name": f"store {number}", "type": "store", "loss_per_hour": float(random.choice([0, 0.001, 0.03]))}
        store |= {"max_rate": about(12)} if random.random() < 0.5 else {}
        plants.append(store | ({"size": about(60)} if random.random() < 0.3 else {"build": build(1e5, 3e3, 300)}))
    return {
        "interest": 0.05,
        "co2_price": about(40),
        "analyses": False,
        "electricity": {
            "price": (about(50) + 30 * wave + random.normal(0, 25, hours)).tolist(),
            "fee": about(8),
            "co2": 0,
        },
        "town": {
            "demand": (
                45 + 12 * wave + 20 * np.cos(np.arange(hours) * 2 * np.pi / hours) + random.random(hours)
            ).tolist(),
            "plants": plants,
            "reserve": bool(random.random() < 0.3),
        },
        "site": {"ready_heat": (about(40) * (random.random(hours) > 0.1)).tolist()},
        "pipeline": {"efficiency": 0.95, "running_cost": about(8), "build": build(4e7, 3e5, 50)},
    }


def random_site(seed, hours=48, stores=1):
    """A `random_town` with a changing supply temperature, and a site with streams some kilometres away."""
    random = np.random.default_rng(1000 + seed)
    keys = random_town(seed, hours, stores)
    keys["town"] |= {"supply_temperature": random.uniform(72, 98, hours).tolist(), "return_temperature": 42}
    keys["town"]["reserve"] = False
    keys["town"]["plants"][0] |= {"size": 120, "fuel_price": 60}
    for store in keys["town"]["plants"][4:]:
        store["loss_per_hour"] = float(random.uniform(0, 0.01))
        if seed % 3:
            store.pop("max_rate", None)
    inlets = random.uniform(30, 100, 3).tolist()
    streams = [
        {"name": f"stream {n}", "t_in": t_in, "t_out": t_in - random.uniform(10, 35), "cp": random.uniform(200, 600)}
        for n, t_in in enumerate(inlets)
    ]
    delivers = "preheat" if seed % 3 == 2 else "supply"
    return keys | {"site": {"streams": streams}, "pipeline": {"length": random.uniform(1, 4), "delivers": delivers}}


def random_plants(seed, least_loads=False):
    """A Lorenz heat pump, a condensing boiler, an extraction unit, and a must-run plant with a cooler."""
    random = np.random.default_rng(2000 + seed)
    wood = {"name": "wood", "type": "boiler", "fuel": "wood", "size": random.uniform(5, 15), "fuel_price": 35}
    extraction = GAS | {"name": "extraction", "type": "chp", "size": 25, "efficiency": 0.5, "power_to_heat": 0.7}
    extraction |= {"power_loss": 0.15, "fuel_price": random.uniform(15, 30)}
    if least_loads:
        for unit in (wood, extraction):
            unit |= {"min_load": random.uniform(0.4, 0.8), "start_cost": random.uniform(50, 600)}
    return [
        {"name": "sewage pump", "type": "heat_pump", "source": "sewage", "size": random.uniform(2, 8)},
        wood,
        extraction,
        GAS | {"name": "waste", "size": 30, "fuel_price": random.uniform(-10, 40), "must_run": random.uniform(0.3, 1)},
        {"name": "cooler", "type": "cooler", "size": 20, "running_cost": 3},
    ]


class _Plain:
    def __init__(self):
        self.costs, self.upper, self.whole, self.rows = [], [], [], []

    def variable(self, cost=0.0, upper=np.inf, whole=False):
        self.costs.append(cost), self.upper.append(upper), self.whole.append(whole)
        return len(self.costs) - 1

    def row(self, terms, low=-np.inf, high=0.0):
        self.rows.append((terms, low, high))

    def least_cost(self):
        matrix = lil_array((len(self.rows), len(self.costs)))
        for number, (terms, _, _) in enumerate(self.rows):
            for column, value in terms:
                matrix[number, column] += value
        limits = LinearConstraint(matrix.tocsr(), *list(zip(*self.rows, strict=True))[1:])
        found = milp(
            self.costs,
            constraints=limits,
            integrality=self.whole,
            bounds=Bounds(0, self.upper),
            options={"mip_rel_gap": 1e-8},
        )
        return found.fun


def plain_cost(keys, with_site=True):
    """The least yearly cost of a `random_town`, or None. A reserve is a second year, with no site and no costs."""
    model, town, power = _Plain(), keys["town"], keys["electricity"]
    hours, link = len(town["demand"]), keys["pipeline"] | {"name": "link", "type": "link"}
    parts, sizes = [*town["plants"], *([link] if with_site else [])], {}
    for part in parts:
        build = part.get("build")
        sizes[part["name"]] = size = model.variable(upper=build["max_size"] if build else part["size"])
        if build:
            factor = annuity_factor(keys["interest"], build["life"])
            model.costs[size] = build["per_size"] * factor + build["upkeep"]
            model.row([(size, 1), (model.variable(build["fixed"] * factor, 1, True), -build["max_size"])])

    def price(part, t):
        if part["type"] == "link":
            return part["running_cost"]
        if "fuel_price" not in part:
            return (power["price"][t] + power["fee"]) / (part["cop"][t] if "cop" in part else part["efficiency"])
        fuel = (part["fuel_price"] + keys["co2_price"] * part["fuel_co2"]) / part["efficiency"]
        return fuel - part.get("power_to_heat", 0) * power["price"][t]

    for weight, running in [(8760 / hours, parts), *([(0, town["plants"])] if town["reserve"] else [])]:
        balances = [[] for _ in range(hours)]
        for part in running:
            size, store = sizes[part["name"]], part["type"] == "store"
            limits = keys["site"]["ready_heat"] if part is link else [np.inf] * hours
            own = [model.variable(0 if store else weight * price(part, t), limits[t]) for t in range(hours)]
            for t in range(hours):
                model.row([(own[t], 1), (size, -1)])
                given = [(own[t], part["efficiency"] if part is link else 1)]
                if store:
                    given = [(own[t], -1), (own[t - 1], 1 - part["loss_per_hour"])]
                    model.row(given, -part.get("max_rate", np.inf), part.get("max_rate", np.inf))
                balances[t] += given
        for terms, demand in zip(balances, town["demand"], strict=True):
            model.row(terms, demand, demand)
    return model.least_cost()
