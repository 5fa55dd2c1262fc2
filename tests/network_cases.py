"""Small network cases that several test files use."""

import numpy as np

from fhen import NetworkCase, synthesise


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


def curved_case(seed, streams, periods=1, **changes):
    """`random_case` with two streams in three cut into segments, some about a phase change, and free outlets."""
    random, case, rows = np.random.default_rng([seed, 1]), random_case(seed, streams, periods), []
    for stream in case.model_dump(exclude_none=True)["streams"]:
        t_in, t_out, form = stream["t_in"], stream["t_out"], random.integers(3)
        bend = [round(float(np.mean(t_in) + random.uniform(0.3, 0.7) * (t_out[0] - np.mean(t_in))), 1)] * periods
        parts = [
            stream | {"t_out": bend},
            stream | {"t_in": bend, "cp": (np.array(stream["cp"]) * random.uniform(0.5, 2)).tolist(), "h": 0.7},
        ]
        if form == 2:
            latent = {"t_in": bend, "t_out": bend, "duty": [40 * cp for cp in stream["cp"]], "h": 3}
            parts.insert(1, latent | {"name": stream["name"], "kind": "hot" if t_in > t_out else "cold"})
            parts = parts[: random.integers(2, 4)]
        rows += parts if form else [stream]
    utilities = case.model_dump(exclude_none=True)["utilities"]
    utilities[0] |= {"t_in": 600, "t_out": 120, "outlet": ("free", "wasted")[seed % 2]}
    utilities[2] |= {"t_out": 60, "outlet": "free"}
    return NetworkCase(**case.model_dump(exclude_none=True) | {"streams": rows, "utilities": utilities} | changes)


def aged(case, **retrofit):
    """The plant as it was built when heat cost a tenth, with a tenth of its area to spare, as a retrofit."""
    data = case.model_dump(exclude_none=True) | {"alternatives": 0}
    cheap = [utility | {"cost": utility["cost"] / 10} for utility in data["utilities"]]
    old = synthesise(NetworkCase(**data | {"utilities": cheap, "search_effort": 0.01})).network
    existing = [
        {
            "name": u.name,
            "hot": u.hot,
            "cold": u.cold,
            "area": 1.1 * u.area if u.kind == "exchanger" else None,
            "shells": u.shells,
        }
        for u in old.units
    ]
    costs = {"today": old.paths, "move_cost": 4000, "split_cost": 3000, "enlarge_cost": 2000}
    return NetworkCase(**data | {"existing": existing, "retrofit": costs | retrofit})


def checked(result, folder):
    """The result, once the independent checkers have accepted it and found its cost."""
    from helpers import outside_check

    (folder / "case.json").write_text(result.case.model_dump_json(exclude_none=True), encoding="utf-8")
    (folder / "result.json").write_text(result.model_dump_json(), encoding="utf-8")
    assert np.isclose(outside_check(folder / "case.json", folder / "result.json"), result.network.tac)
    return result


def units(*rows):
    """Existing or given units, from rows of name, hot side, cold side and area."""
    return [dict(zip(("name", "hot", "cold", "area"), row, strict=True)) for row in rows]
