"""Sankey diagrams in the house style."""

import textwrap
from collections import defaultdict
from collections.abc import Iterable, Mapping
from html import escape
from typing import Any

from heatloom_core.report import rounded
from heatloom_core.report.charts import INK, colour, new_figure


def sankey_figure(
    flows: Iterable[tuple[str, str, float]],
    unit: str = "",
    *,
    colours: Mapping[str, str] | None = None,
    height: int | None = None,
    wrap: int = 18,
) -> Any:
    """A figure for a `Chart` from (source, target, value) rows, all in one unit.

    Repeated rows add up, a negative flow runs the other way, and flows too small to see are left out. Each label shows
    what passes through it. `colours` gives `#rrggbb` by name; a band takes the colour of its source. Labels
    break after `wrap` letters.
    """
    import plotly.graph_objects as go

    bands = _bands(flows)
    names = list(dict.fromkeys(name for ends in bands for name in ends))
    leaving = dict.fromkeys(names, 0.0)
    arriving = dict.fromkeys(names, 0.0)
    for (source, target), value in bands.items():
        leaving[source] += value
        arriving[target] += value
    fills = {name: (colours or {}).get(name, colour(index)) for index, name in enumerate(names)}
    labels = [_label(name, max(leaving[name], arriving[name]), wrap) for name in names]
    first_column = list(arriving.values()).count(0.0)
    last_column = list(leaving.values()).count(0.0)
    tallest = max(first_column, last_column)
    trace = go.Sankey(
        node={"label": labels, "color": list(fills.values()), "pad": 26, "thickness": 12, "line": {"width": 0}},
        link={
            "source": [names.index(source) for source, _ in bands],
            "target": [names.index(target) for _, target in bands],
            "value": list(bands.values()),
            "color": [_pale(fills[source]) for source, _ in bands],
        },
        valueformat=",.4~r",
        valuesuffix=f" {escape(unit, quote=False)}".rstrip(),
        textfont={"size": 12, "color": INK},
    )
    return new_figure(height=height or max(380, 56 * tallest), margin={"t": 20, "b": 24}).add_trace(trace)


def _bands(flows: Iterable[tuple[str, str, float]]) -> dict[tuple[str, str], float]:
    net: dict[tuple[str, str], float] = defaultdict(float)
    for source, target, value in flows:
        ends = (source, target) if value >= 0 else (target, source)
        net[ends] += abs(value)
    visible = 1e-6 * max(net.values(), default=0.0)
    return {ends: value for ends, value in net.items() if value > visible}


def _label(name: str, amount: float, wrap: int) -> str:
    text = f"{name.strip()} {rounded(amount)}".strip()
    return "<br>".join(textwrap.wrap(text, wrap, break_long_words=False, break_on_hyphens=False))


def _pale(fill: str) -> str:
    red, green, blue = bytes.fromhex(fill.removeprefix("#"))
    return f"rgba({red},{green},{blue},0.3)"
