from itertools import combinations, pairwise
from xml.etree import ElementTree

import pytest

from heatloom import load_case
from sim import PlantCase, simulate
from sim.report.charts import draw_flowsheet, flowsheet_pages


def shapes(case, tag):
    picture = ElementTree.fromstring(draw_flowsheet(case, simulate(case).state))
    return picture.findall(f"{{*}}{tag}")


def points(shape):
    return [tuple(map(float, pair.split(","))) for pair in shape.get("points").split()]


@pytest.mark.parametrize("name", ["kaukas-plant", "chp-plant", "reheat-plant", "mill-plant"])
def test_arrowheads_stand_apart_and_lines_are_square(name):
    case = load_case(name)
    tips = [points(head)[0] for head in shapes(case, "polygon")]
    assert len(tips) == sum(len(part.inflows()) for part in case.components.values())
    assert all(abs(a[0] - b[0]) > 12 for a, b in combinations(tips, 2) if a[1] == b[1])
    segments = [pair for line in shapes(case, "polyline") for pair in pairwise(points(line))]
    assert all(abs(a[0] - b[0]) < 0.7 or a[1] == b[1] for a, b in segments)


def test_names_stay_text():
    valve = {"type": "valve", "inlet": "<b>", "outlet": "a & b", "pressure_drop": 1}
    case = PlantCase(components={"<script>": valve}, streams={"<b>": {"flow": 1, "pressure": 5, "quality": 1}})
    assert "<script>" in [text.text for text in shapes(case, "text")]


def long_line(count):
    valves = {f"valve {n}": {"type": "valve", "inlet": f"s{n}", "outlet": f"s{n + 1}"} for n in range(count)}
    pressures = {f"s{n}": {"pressure": 50 - n} for n in range(1, count + 1)}
    return PlantCase(components=valves, streams={"s0": {"flow": 1, "pressure": 50, "quality": 1}} | pressures)


@pytest.mark.parametrize("name", ["kaukas-plant", "chp-plant", "reheat-plant", "mill-plant", "a long line"])
def test_text_is_7_pt_or_more_on_a4(name):
    """The page gives a drawing 180 by 221 mm. A point is 25.4 / 72 mm."""
    case = long_line(40) if name == "a long line" else load_case(name)
    pages = [ElementTree.fromstring(svg) for svg in flowsheet_pages(case, simulate(case).state)]
    assert len(pages) == (3 if name == "a long line" else 1)
    for page in pages:
        width, height = map(float, page.get("viewBox").split()[2:])
        smallest = min(float(text.get("font-size")) for text in page.findall("{*}text"))
        assert smallest * min(180 / width, 221 / height) * 72 / 25.4 >= 7
    boxes = [box.get("data-component") for page in pages for box in page.findall("{*}rect")]
    assert sorted(boxes) == sorted(case.components)
