"""Time and memory of a region with 2,000 sources, 5 terminals, 10 plants and 12 months."""

import json
import resource
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from measure import measure


def region(sources: int = 2000, plants: int = 10, seed: int = 0) -> dict[str, Any]:
    """A square of 300 km in which the plants want 70 % of the supply, most of it in winter."""
    random = np.random.default_rng(seed)
    winter = np.cos(2 * np.pi * np.arange(12) / 12)
    fuels = [
        {"name": "bark", "moisture": (0.55 + 0.05 * winter).tolist()},
        {"name": "sawdust", "moisture": 0.52},
        {"name": "residues", "moisture": (0.45 + 0.07 * winter).tolist(), "can_wait": True},
        {"name": "stumps", "moisture": 0.35, "can_wait": True, "profile": [1, 1, 1, 0, 0, 1, 1, 1, 1, 1, 1, 1]},
    ]

    def places(name: str, count: int) -> list[dict[str, Any]]:
        spots = random.uniform(0, 300, (count, 2)).tolist()
        return [{"name": f"{name} {index + 1}", "x": x, "y": y} for index, (x, y) in enumerate(spots)]

    sellers = [
        place | {"assortment": fuels[row % 4]["name"], "supply": random.uniform(1, 9), "price": random.uniform(12, 20)}
        for row, place in enumerate(places("source", sources))
    ]
    demands = 0.7 * sum(seller["supply"] for seller in sellers) * random.dirichlet([5] * plants)
    buyers = [
        place | {"demand": demand, "profile": (1 + random.uniform(0.2, 0.8) * winter).tolist()}
        for place, demand in zip(places("plant", plants), demands, strict=True)
    ]
    return {
        "kind": "fuel",
        "periods": [{"name": f"month {month + 1}"} for month in range(12)],
        "assortments": fuels,
        "sources": sellers,
        "terminals": [place | {"capacity": 100, "handling_cost": 1, "loss": 0.01} for place in places("terminal", 5)],
        "plants": [buyer | {"fossil_price": 40, "max_moisture": 0.52} for buyer in buyers],
        "mix_limits": [{"plant": buyer["name"], "assortment": "stumps", "max_share": 0.3} for buyer in buyers],
        "transport": {"loading_cost": 2, "haul_cost": 0.1},
    }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "region.json")
        file.write_text(json.dumps(region()), encoding="utf-8")
        run = measure("run", str(file))
    curves = run.result["curves"]
    cpu = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    print(f"2,000 sources, 10 plants, 12 months: {run.seconds:.1f} s, {cpu:.1f} s of CPU, {run.megabytes:.0f} MB")
    worst = max(curve["error"] / curve["points"][-1]["cost"] for curve in curves)
    print(f"{len(curves)} supply curves, {sum(len(c['points']) for c in curves)} points, error at most {worst:.3%}")
