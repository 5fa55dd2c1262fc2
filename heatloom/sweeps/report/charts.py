"""Decision maps, curves and the tornado."""

from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import Any

from heatloom.sweeps.locate import answer_of
from heatloom.sweeps.records import Point, Tornado, Value, is_number, shown
from heatloom.sweeps.report.summary import distinct_answers, is_line
from heatloom.sweeps.report.words import Words, capitalised
from heatloom.sweeps.result import SweepResult
from heatloom_core.report import number
from heatloom_core.report.charts import COLD, INK, MUTED, PALETTE, new_figure, wrapped

_NOTHING = "#c5ccd4"
_FAILED = "#f4f5f7"
_HUES = [hue for hue in PALETTE if hue != MUTED]
_DOTTED = {"color": MUTED, "dash": "dot", "width": 1}
_MOST_LINES = 20
_MOST_LETTERS_ACROSS = 25
_ROW_LETTERS = 24
_MOST_TICKS = 7
"""A map of so few values is marked at those. Round numbers would include some that were never tried."""


def decision_bars(result: SweepResult, words: Words) -> Any:
    """A row for each choice, over the values at which it is made."""
    key = result.keys[0]
    switches = result.switch_points
    edges = [float(result.points[0].values[key]), *(s.at for s in switches), float(result.points[-1].values[key])]
    answers = [result.points[0].decisions, *(switch.after for switch in switches)]
    spans: dict[str, list[list[float]]] = {}
    for (start, end), decisions in zip(pairwise(edges), answers, strict=True):
        for choice in decisions:
            own = spans.setdefault(choice, [])
            if own and own[-1][1] == start:
                own[-1][1] = end
            else:
                own.append([start, end])
    style: dict[str, Any] = {"showlegend": False, "barmode": "overlay", "uniformtext": {"minsize": 11, "mode": "hide"}}
    figure = new_figure(wrapped(words.heading(key), 40), height=120 + _row_height(spans) * len(spans), **style)
    for row, own in enumerate(spans.values()):
        figure.add_bar(
            y=[row] * len(own),
            base=[start for start, _ in own],
            x=[end - start for start, end in own],
            text=[f"{number(start)} to {number(end)}" for start, end in own],
            orientation="h",
            width=0.65,
            hoverinfo="text",
            textposition="inside",
            insidetextanchor="middle",
            textangle=0,
            textfont_color="white",
            marker_color=_HUES[row % len(_HUES)],
        )
    figure.update_xaxes(range=[edges[0], edges[-1]])
    return _named_rows(figure, list(spans))


def decision_map(result: SweepResult, words: Words) -> Any:
    answers = distinct_answers(result.points)
    rows = {key: row for row, key in enumerate(answers)}
    hues = [_hue(decisions, row) for decisions, row in rows.items()]
    lettered = max(map(len, axis_values(result))) <= _MOST_LETTERS_ACROSS
    figure = _heatmap(
        result,
        words,
        lambda point: rows[answer_of(point)],
        460,
        zmin=-0.5,
        zmax=len(hues) - 0.5,
        colorscale=[[(row + end) / len(hues), hue] for row, hue in enumerate(hues) for end in (0, 1)],
        showscale=False,
        text=on_grid(result, lambda point: answers[answer_of(point)].letter),
        texttemplate="%{text}" if lettered else None,
        customdata=on_grid(result, lambda point: wrapped(point.choice, 40)),
        hovertemplate="%{x}, %{y}<br>%{customdata}<extra></extra>",
        xgap=int(lettered),
        ygap=int(lettered),
    )
    for answer, hue in zip(list(answers.values())[:_MOST_LINES], hues, strict=False):
        marker = {"color": hue, "symbol": "square", "size": 13}
        figure.add_scatter(x=[None], y=[None], mode="markers", marker=marker, name=answer.letter)
    if result.break_even:
        places = dict(zip(axis_values(result)[1], _positions(axis_values(result)[1]), strict=True))
        figure.add_scatter(
            x=[item.at for item in result.break_even],
            y=[places[item.given[result.keys[1]]] for item in result.break_even],
            mode="markers",
            marker={"color": "white", "symbol": "diamond", "size": 9, "line": {"color": INK, "width": 1.5}},
            name="break-even",
        )
    return figure


def _hue(decisions: tuple[str, ...] | None, row: int) -> str:
    if decisions is None:
        return _FAILED
    return _HUES[row % len(_HUES)] if decisions else _NOTHING


def surface(result: SweepResult, label: str, words: Words) -> Any:
    hover = "%{x}, %{y}<br>%{z:,.4~r}<extra></extra>"
    style = {
        "colorscale": "Viridis",
        "colorbar": {"thickness": 12, "minexponent": 5},
        "hovertemplate": hover,
        "hoverongaps": False,
    }
    return _heatmap(result, words, lambda point: point.figure(label), 320, **style)


def curve(result: SweepResult, label: str, words: Words) -> Any:
    key = result.keys[0]
    points = result.points
    if result.flanks:
        points = sorted([*points, *result.flanks], key=lambda point: float(point.values[key]))
    data = {
        "x": _positions([point.values[key] for point in points]),
        "y": [point.figure(label) for point in points],
        "hovertext": [wrapped(point.choice, 40) if point.decisions else "" for point in points],
        "name": "",
    }
    if not is_line(result):
        return new_figure(wrapped(words.heading(key), 40), height=300, xaxis_type="category").add_bar(**data)
    lines = [
        {"type": "line", "x0": switch.at, "x1": switch.at, "y0": 0, "y1": 1, "yref": "paper", "line": _DOTTED}
        for switch in result.switch_points[:_MOST_LINES]
    ]
    mode = "lines+markers" if len(points) <= 50 else "lines"
    return new_figure(wrapped(words.heading(key), 40), height=300, shapes=lines).add_scatter(mode=mode, **data)


def tornado(chart: Tornado, words: Words) -> Any:
    names = [words.name(bar.label) for bar in chart.bars]
    figure = new_figure(wrapped(chart.figure, 40), height=130 + _row_height(names) * len(names), barmode="overlay")
    lows = [(bar.low, bar.at_low) for bar in chart.bars]
    highs = [(bar.high, bar.at_high) for bar in chart.bars]
    # Where both ends move the figure the same way, each gets half of the row, so that the shorter is not hidden.
    halved = [_move(chart, bar.at_low) * _move(chart, bar.at_high) > 0 for bar in chart.bars]
    for name, hue, ends, half_offset in (("low value", PALETTE[1], lows, -0.325), ("high value", COLD, highs, 0.0)):
        figure.add_bar(
            y=list(range(len(names))),
            x=[_move(chart, reached) for _, reached in ends],
            base=chart.centre,
            width=[0.32 if half else 0.65 for half in halved],
            offset=[half_offset if half else -0.325 for half in halved],
            orientation="h",
            name=name,
            marker_color=hue,
            hoverinfo="text",
            hovertext=[f"at {number(value)}: {'no answer' if at is None else number(at)}" for value, at in ends],
        )
    figure.add_vline(chart.centre, line={"color": INK, "width": 1})
    return _named_rows(figure, names)


def _move(chart: Tornado, reached: float | None) -> float:
    return 0.0 if reached is None else reached - chart.centre


def axis_values(result: SweepResult) -> list[list[Value]]:
    return [list(dict.fromkeys(point.values[key] for point in result.points)) for key in result.keys]


def on_grid(result: SweepResult, cell: Callable[[Point], Any]) -> list[list[Any]]:
    """A row for each value of the second key."""
    rows = len(axis_values(result)[1])
    return [[cell(point) for point in result.points[row::rows]] for row in range(rows)]


def _heatmap(result: SweepResult, words: Words, cell: Callable[[Point], Any], height: int, **style: Any) -> Any:
    across, up = axis_values(result)
    axes: dict[str, dict[str, Any]] = {
        name: {"type": "linear" if all(map(is_number, values)) else "category", "showgrid": False, "zeroline": False}
        for name, values in (("xaxis", across), ("yaxis", up))
    }
    for name, values in (("xaxis", across), ("yaxis", up)):
        if axes[name]["type"] == "linear" and len(values) <= _MOST_TICKS:
            axes[name] |= {"tickvals": values, "ticktext": [number(float(value), 3) for value in values]}
    figure = new_figure(*(wrapped(words.heading(key), 32) for key in result.keys), height=height).update_layout(**axes)
    return figure.add_heatmap(x=_positions(across), y=_positions(up), z=on_grid(result, cell), **style)


def _row_height(names: Iterable[str]) -> int:
    """Room for the name with the most lines."""
    return 12 + 17 * max([2, *(wrapped(name, _ROW_LETTERS).count("<br>") + 1 for name in names)])


def _positions(values: list[Value]) -> list[Value]:
    return values if all(map(is_number, values)) else [shown(value) for value in values]


def _named_rows(figure: Any, names: list[str]) -> Any:
    """Rows are numbered and then labelled, so that a name that looks like a number or a date stays a name."""
    labels = [wrapped(capitalised(name), _ROW_LETTERS) for name in names]
    ticks = {"tickvals": list(range(len(names))), "ticktext": labels, "range": [len(names) - 0.5, -0.5]}
    return figure.update_yaxes(showgrid=False, zeroline=False, ticklabelstandoff=6, **ticks)
