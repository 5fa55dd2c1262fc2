"""The scenario tree as a picture, with its decisions."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from statistics import fmean

from heatloom_core.report import Drawing, counted, money, percent
from heatloom_core.report.charts import HOT, INK, MUTED, colour
from heatloom_core.report.svg import Canvas
from millplan.scenarios.records import NodePlan
from millplan.scenarios.result import TreeResult

_MOST_BRANCHES = 40
# In pixels.
_ROW = 40
_LEFT = 26
_TOP = 58
_LETTER = 7
_BOLD_LETTER = 8.5


def later_decisions(nodes: Sequence[NodePlan]) -> list[list[NodePlan]]:
    """The nodes after the root that act, grouped where they do the same at the same time."""
    groups: dict[object, list[NodePlan]] = defaultdict(list)
    for node in nodes[1:]:
        if node.purchases or node.retirements:
            purchases = tuple((str(purchase), f"{purchase.cost:.6g}") for purchase in node.purchases)
            groups[node.stage, purchases, tuple(node.retirements)].append(node)
    return list(groups.values())


def draw_tree(result: TreeResult, stage_years: int) -> Drawing:
    """A line is a stage under one block, and a dot the decision at its end. A bushy tree is cut short."""
    tree = _TreeDrawing(result)
    tree.draw_years(stage_years)
    tree.draw_branches()
    tree.draw_decisions()
    width = tree.draw_outcomes()

    notes = [f"Each line is {counted(stage_years, 'year')} under the conditions named above it."]
    if result.now:
        notes.append("The star is what is built now.")
    if later_decisions(result.nodes):
        notes.append("Numbers are later decisions.")
    notes.append("On the right are each future's probability and value.")
    if tree.stages < result.nodes[-1].stage:
        notes.append(f"Only the first {counted(tree.stages * stage_years, 'year is', 'years are')} drawn.")
    svg = tree.canvas.render(width, max(tree.heights.values()) + 26)
    return Drawing("The tree and its decisions", svg, " ".join(notes))


class _TreeDrawing:
    def __init__(self, result: TreeResult) -> None:
        self._result = result
        branches = Counter(node.stage for node in result.nodes)
        self.stages = max(1, max(stage for stage, count in branches.items() if count <= _MOST_BRANCHES))
        self._nodes = [node for node in result.nodes if node.stage <= self.stages]
        self._blocks = list(dict.fromkeys(node.block for node in result.nodes[1:]))
        self._column = max(64, 36 + _LETTER * max(len(_short(block)) for block in self._blocks))
        self.heights = _heights(self._nodes)
        self.canvas = Canvas()

    def _x(self, stage: int) -> int:
        return _LEFT + stage * self._column

    def draw_years(self, stage_years: int) -> None:
        for stage in range(self.stages + 1):
            self.canvas.text(self._x(stage), 18, f"{stage * stage_years} y" if stage else "now", fill=MUTED)

    def draw_branches(self) -> None:
        for node in self._nodes[1:]:
            left = self._x(node.stage - 1)
            right = self._x(node.stage)
            y = self.heights[node.node]
            ink = colour(self._blocks.index(node.block))
            self.canvas.line([(left, self.heights[node.parent or 0]), (left + 16, y), (right, y)], ink, 2.5)
            self.canvas.text((left + right) / 2 + 4, y - 7, _short(node.block), fill=ink)

    def draw_decisions(self) -> None:
        groups = enumerate(later_decisions(self._result.nodes), 1)
        numbers = {node.node: str(number) for number, group in groups for node in group}
        for node in self._nodes:
            x = self._x(node.stage)
            y = self.heights[node.node]
            tip = "; ".join([*map(str, node.purchases), *(f"retire {name}" for name in node.retirements)])
            if node.purchases or node.retirements:
                self.canvas.add("circle", tip=tip, cx=x, cy=y, r=11, fill=HOT)
                self.canvas.text(x, y + 4, numbers.get(node.node, "★"), 11, fill="white", pointer_events="none")
            else:
                self.canvas.add("circle", tip=tip, cx=x, cy=y, r=3.5, fill=INK)

    def draw_outcomes(self) -> float:
        """Each leaf's name, probability and mean value. Returns the drawing's width."""
        by_name = {path.name: path for path in self._result.paths}
        x = self._x(self.stages) + 18
        longest = 0
        for node in self._nodes:
            if node.stage < self.stages:
                continue
            paths = [by_name[name] for name in node.paths]
            name = _short(paths[0].name, 34) if len(paths) == 1 else f"{len(paths)} paths"
            mean = fmean([path.value for path in paths], [path.probability or 1e-12 for path in paths])
            figures = f"{percent(node.probability)}, {money(mean, self._result.case.currency)}"
            self.canvas.text(x, self.heights[node.node] - 2, name, anchor="start", font_weight=600)
            self.canvas.text(x, self.heights[node.node] + 12, figures, anchor="start")
            longest = max(longest, len(name), len(figures))
        return x + _BOLD_LETTER * longest


def _heights(nodes: Sequence[NodePlan]) -> dict[int, float]:
    """Leaves stand in rows, and a node level with the middle of its children."""
    children = defaultdict(list)
    for node in nodes[1:]:
        children[node.parent].append(node.node)
    heights: dict[int, float] = {}

    def place(node: int, top: float) -> float:
        bottom = top
        for child in children[node]:
            bottom = place(child, bottom)
        ends = [heights[child] for child in children[node]] or [top]
        heights[node] = (ends[0] + ends[-1]) / 2
        return max(bottom, top + _ROW)

    place(0, _TOP)
    return heights


def _short(text: str, most: int = 16) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"
