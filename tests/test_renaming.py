"""A name is only a label: with every plant, stream and component renamed, each bundled case gives the same numbers.

The new names differ only in their digits, and the seed shuffles their alphabetical order.
"""

import random
import re
from functools import cache

import pytest

import heatloom
from heatloom_core import RunOptions
from heatloom_core.notice import PLAIN
from heatloom_core.reading.documents import bundled_cases
from heatloom_core.reading.shapes import shape_of

SEED = 1
PLAN_ALONE = {"analysis": "none"}
ONE_NETWORK = {"alternatives": 0, "search_effort": 0.005}
QUICK_STUDY = {"price_chart": False, "recovery.network.search_effort": 0.002, "recovery.max_iterations": 1}
COARSE_STEAM = {"flexibility": False, "compare_average": False, "period_length": "1056 h"}
COARSE_SALE = {"analyses": False, "step": "24 h"}
EVEN_YEARS = {"trends": {}, "town.plants.chip boiler.last_year": None}
STORE = {"name": "storage tank", "type": "store", "size": 100}
QUICKER = {
    "bioenergy-roadmap": {"cycle_years": 1},
    "bioenergy-roadmap-tree": PLAN_ALONE | {"cycle_years": 1},
    "dairy-retrofit": {"search_effort": 0.002, "retrofit.max_changes": 1},
    "data-centre": COARSE_SALE | {"years": 2, "build_years": [2027, 2028]},
    "kaukas": QUICK_STUDY,
    "kaukas-network": ONE_NETWORK,
    "kaukas-region": {"price_chart": False, "recovery": None},
    "kraft-steam": COARSE_STEAM,
    "kraft-steam-seasons": COARSE_STEAM | {"seasons": 2},
    "mill-and-town": COARSE_SALE | EVEN_YEARS | {"town.plants.storage tank": STORE, "pipeline.length": 2},
    "mill-district": {
        "search.samples": 0,
        "search.points": 2,
        "typical_periods": 1,
        "ranking.samples": 0,
        "pricing.markets": {},
    },
    "mill-stochastic": PLAN_ALONE | {"last_purchase_stage": 1},
    "mill-stochastic-delayed": PLAN_ALONE | {"paths": [{"name": "usual", "blocks": ["I"] * 6}]},
    "waste-to-energy": {"price_chart": False, "experiments.samples": 40},
}
"""Both sides get the same coarse steps and small efforts."""


def names_in(node, key=""):
    """The names of the rows of every table, of zones, and of a plant's components and the streams between them."""
    if isinstance(node, list):
        for row in node:
            if isinstance(row, dict):
                yield from (row[label] for label in ("name", "zone") if row.get(label))
            yield from names_in(row)
    elif isinstance(node, dict) and key == "components":
        for name, component in node.items():
            yield name
            yield from (value for port, value in component.items() if port.endswith("let") and value)
            yield from (stream for port in ("inlets", "outlets", "drains") for stream in component.get(port) or [])
    elif isinstance(node, dict):
        for inner_key, value in node.items():
            yield from names_in(value, inner_key)


def renamed_text(text, new_names):
    """A name, a reference such as `live.flow`, a key path such as `site.streams.gas.duty`, or a formula."""
    if text in new_names:
        return new_names[text]
    owner, _, quantity = text.rpartition(".")
    if owner in new_names:
        return f"{new_names[owner]}.{quantity}"
    table, _, row = owner.rpartition(".")
    if table and row in new_names:
        return f"{table}.{new_names[row]}.{quantity}"
    if re.search(r" [-+*/] ", text):
        return re.sub(r"\w+", lambda word: new_names.get(word[0], word[0]), text)
    return text


def renamed(node, shape, new_names):
    """Keys of the case and choices such as `type: boiler` stay, even where a part has the same name."""
    if isinstance(node, str) and "text" in shape.forms:
        return renamed_text(node, new_names)
    if isinstance(node, list):
        return [renamed(row, shape.inner(0), new_names) for row in node]
    if not isinstance(node, dict):
        return node
    return {
        key if key in shape.fields else renamed_text(key, new_names): renamed(value, shape.inner(key), new_names)
        for key, value in node.items()
    }


def answer(case_type, data):
    return heatloom.run(case_type.model_validate(data), RunOptions(jobs=1))


def numbers_of(result):
    """A simulation has no objective."""
    return [result.objective or 0.0, *result.key_figures().values()]


@cache
def answers(name):
    """As bundled, and renamed."""
    case = heatloom.load_case(name, QUICKER.get(name))
    data = case.model_dump(mode="json")
    names = list(dict.fromkeys(names_in(data)))
    numbers = random.Random(SEED).sample(range(1, 10 * len(names)), len(names))
    new_names = {old: f"part_{number}" for old, number in zip(names, numbers, strict=True)}
    other = renamed(data, shape_of(type(case)), new_names)
    assert names and set(names_in(other)) == set(new_names.values())
    return answer(type(case), data), answer(type(case), other)


@pytest.mark.parametrize("name", bundled_cases())
def test_renaming_every_part_changes_no_number(name):
    plain, other = answers(name)
    assert numbers_of(other) == pytest.approx(numbers_of(plain), rel=1e-6, abs=1e-9)
    assert (other.status, len(other.decisions())) == (plain.status, len(plain.decisions()))
    assert [each.code for each in other.notices] == [each.code for each in plain.notices]


@pytest.mark.parametrize("name", bundled_cases())
def test_every_warning_has_a_code(name):
    plain, _ = answers(name)
    assert [str(each) for each in plain.notices] == plain.warnings
    assert [str(each) for each in plain.notices if each.code == PLAIN] == []
