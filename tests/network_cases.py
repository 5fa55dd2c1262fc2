"""Small network cases that several test files use."""

import numpy as np

from fhen import NetworkCase


def pair(**changes):
    """Two streams that match exactly across 10 K, and utilities too dear to use."""
    case = {
        "streams": [
            {"name": "H", "t_in": 110, "t_out": 60, "cp": 20},
            {"name": "C", "t_in": 50, "t_out": 100, "cp": 20},
        ],
        "utilities": [
            {"name": "steam", "kind": "hot", "t_in": 150, "t_out": 150, "cost": 1000},
            {"name": "water", "kind": "cold", "t_in": 10, "t_out": 20, "cost": 1000},
        ],
        "U": 1,
        "exchanger_cost": {"fixed": 1000, "area_coeff": 10},
        "min_approach": 5,
        "alternatives": 0,
    }
    return NetworkCase(**case | changes)


def random_case(seed, streams, periods=1, **changes):
    """Streams between 40 and 280 °C whose supply temperatures and flows differ from period to period."""
    random, rows = np.random.default_rng(seed), []
    for row in range(streams):
        low = random.uniform(40, 200)
        t_in, t_out = (low, low + random.uniform(30, 80))[:: 1 if row % 2 else -1]
        rows.append(
            {
                "name": f"{'C' if row % 2 else 'H'}{row // 2 + 1}",
                "t_in": (t_in + random.uniform(-5, 5, periods)).round(1).tolist(),
                "t_out": [round(t_out, 1)] * periods,
                "cp": (random.uniform(5, 60) * random.uniform(0.8, 1.2, periods)).round(2).tolist(),
                "h": round(random.uniform(0.5, 2), 2),
            }
        )
    case = {
        "name": f"random-{streams}x{periods}",
        "periods": [{}] * periods,
        "streams": rows,
        "utilities": [
            {"name": "oil", "kind": "hot", "t_in": 330, "t_out": 310, "cost": 110, "h": 1},
            {"name": "steam", "kind": "hot", "t_in": 180, "t_out": 180, "cost": 70, "h": 3},
            {"name": "water", "kind": "cold", "t_in": 15, "t_out": 25, "cost": 10, "h": 2},
        ],
        "exchanger_cost": {"fixed": 6000, "area_coeff": 600, "area_exp": 0.8},
        "min_approach": 5,
    }
    return NetworkCase(**case | changes)
