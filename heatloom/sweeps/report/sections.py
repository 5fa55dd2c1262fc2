"""The tables and charts of a sweep's report."""

from heatloom.sweeps.locate import answer_of
from heatloom.sweeps.points import leading_figure
from heatloom.sweeps.records import Tornado, shown
from heatloom.sweeps.report import charts
from heatloom.sweeps.report.summary import distinct_answers, is_line
from heatloom.sweeps.report.words import Words, capitalised
from heatloom.sweeps.result import SweepResult
from heatloom_core.report import Chart, Section, Table, listing

Blocks = list[str | Table | Chart]
_BREAK_EVEN = (
    "At its break-even value an input alone takes the NPV to zero. It is blank where no value does, and for the "
    "interest and the life where an investment is inferred from a yearly cost or the case leaves costs out."
)


def sections(result: SweepResult) -> list[Section]:
    lead = leading_figure(result.points, result.case.currency)
    words = Words(result)
    fullest_first = sorted((point.figures for point in result.points), key=len, reverse=True)
    labels = list(dict.fromkeys(label for figures in [[lead], *fullest_first] for label in figures if label))
    parts: dict[str, Blocks] = {
        "Decisions": [
            *(_line(result, words) if is_line(result) else _map(result, words)),
            *_break_even(result, lead, words),
        ],
        "What matters most": _tornado(result.tornado, words) if result.tornado else [],
        "The sweep": [*_figures(result, labels, words), _points(result, labels, words)],
    }
    return [Section(title, blocks) for title, blocks in parts.items() if blocks]


def _line(result: SweepResult, words: Words) -> Blocks:
    blocks: Blocks = []
    if any(point.decisions for point in result.points):
        note = "A bar covers the values at which that choice is part of the answer."
        blocks.append(Chart("Decision map", charts.decision_bars(result, words), note))
    if blocks or result.switch_points:
        rows = [[switch.at, switch.change, switch.within] for switch in result.switch_points]
        blocks.append(
            Table(
                "Switch points",
                [result.keys[0], "Change", "Within ±"],
                rows,
                in_page=bool(rows),
                labels=words.headings(),
            )
        )
    return blocks


def _map(result: SweepResult, words: Words) -> Blocks:
    if not any(point.decisions for point in result.points):
        return []
    answers = distinct_answers(result.points)
    legend = Table("Answers", ["Letter", "Choice", "Points"], [list(answer) for answer in answers.values()])
    if len(result.keys) != 2:
        return [legend]
    across, up = charts.axis_values(result)
    cells = charts.on_grid(result, lambda point: answers[answer_of(point)].letter)
    heading = [f"{result.keys[1]} \\ {result.keys[0]}", *map(shown, across)]
    return [
        Chart(
            "Decision map", charts.decision_map(result, words), "Diamonds mark break-even." if result.break_even else ""
        ),
        legend,
        Table("Decision map", heading, [[value, *row] for value, row in zip(up, cells, strict=True)], in_page=False),
    ]


def _break_even(result: SweepResult, label: str, words: Words) -> Blocks:
    if not result.break_even:
        return []
    rows = [[*item.given.values(), item.at, item.positive, item.within] for item in result.break_even]
    columns = [*result.keys[1:], result.keys[0], "Positive", "Within ±"]
    note = f"Where {words.figure(label)} of the best plan leaves or crosses zero."
    return [Table("Break-even", columns, rows, note, labels=words.headings())]


def _tornado(tornado: Tornado, words: Words) -> Blocks:
    held = tornado.plan == "held"
    how = (
        "The plan is held: what is built and how it runs stay the same, so this is the risk once it is built."
        if held
        else "The case is answered again at each end, so the plan may change."
    )
    centre = f"{words.figure(tornado.figure)} is {words.amount(tornado.figure, tornado.centre)}"
    lead = f"One input at a time is moved around {words.place(tornado.around)}, where {centre}."
    ends = [f"{tornado.figure} at {end}" for end in ("low", "high")]
    table = Table(
        "Sensitivity",
        ["Input", "Unit", "Value", "Low", "High", *ends, "Break-even value" if held else "Change"],
        [
            [b.label, words.unit(b), b.value, b.low, b.high, b.at_low, b.at_high, b.break_even if held else b.note]
            for b in tornado.bars
        ],
        _BREAK_EVEN if held else "",
        labels={bar.label: capitalised(words.name(bar.label)) for bar in tornado.bars},
    )
    return [f"{lead} {how}", Chart(f"Tornado: {tornado.figure}", charts.tornado(tornado, words)), table]


def _figures(result: SweepResult, labels: list[str], words: Words) -> Blocks:
    if len(result.keys) > 2:
        return []
    draw = charts.curve if len(result.keys) == 1 else charts.surface
    return [Chart(label, draw(result, label, words), half_width=len(labels) > 1) for label in labels]


def _points(result: SweepResult, labels: list[str], words: Words) -> Table:
    decides = any(point.decisions or point.cash for point in result.points)
    return Table(
        "Points",
        [*result.keys, "Status", "Choice", *labels, "Notes"],
        [
            [*p.values.values(), p.status, p.failure or p.choice, *map(p.figure, labels), " ".join(p.warnings)]
            for p in result.points
        ],
        f"In the case, what is varied is {listing([f'“{key}”' for key in result.keys])}.",
        labels=words.headings() | {"feasible": "best found"} | ({} if decides else {"nothing": "–"}),
    )
