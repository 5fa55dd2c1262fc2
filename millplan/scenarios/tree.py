"""A scenario tree, grown from paths through blocks of market conditions."""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field

from pydantic import Field

from heatloom_core.errors import InputError, require_known, require_unique
from heatloom_core.report import listing
from heatloom_core.schema import CaseModel, Name
from millplan.scenarios.fields import Names, Probability

_ROUNDING = 1.001e-3


class ScenarioPath(CaseModel):
    """One possible future. Paths cannot be told apart while their blocks have been the same."""

    name: Name
    """Names the path in the report."""
    blocks: Names = Field(min_length=1)
    """The block that holds in each stage, the first stage first."""
    probability: Probability | None = None
    """Like 0.25, "25 %" or "1/4". Paths without one share equally what the others leave."""


def check_paths(paths: Sequence[ScenarioPath], blocks: Collection[str], stages: int, word: str = "stage") -> None:
    """Refuse paths that do not make a tree, and probabilities that do not add up."""
    require_unique((path.name for path in paths), "paths")
    seen: dict[tuple[str, ...], str] = {}
    for row, path in enumerate(paths):
        at = ("paths", row, "blocks")
        if len(path.blocks) != stages:
            problem = f'the path "{path.name}" has {len(path.blocks)} blocks, but the tree has {stages} {word}s.'
            raise InputError(problem, f"Give every path one block for each {word}.", at)
        for block in path.blocks:
            try:
                require_known(block, blocks, "block", at)
            except InputError as error:
                raise InputError(f'in the path "{path.name}", {error.problem}', error.remedy, at) from None
        if (twin := seen.setdefault(tuple(path.blocks), path.name)) != path.name:
            problem = f'the path "{path.name}" never branches from "{twin}".'
            raise InputError(problem, "Change a block, or make them one path with the sum of the probabilities.", at)
    given = {path.name: path.probability for path in paths if path.probability is not None}
    total = sum(given.values())
    if total > 1 + _ROUNDING or (len(given) == len(paths) and total < 1 - _ROUNDING):
        named = listing([f"{name} ({probability:.4g})" for name, probability in given.items()], 12)
        remedy = "Change them, or leave some out: those paths then share the rest equally."
        raise InputError(f"the probabilities of {named} sum to {total:.4g}, not to 1.", remedy, ("paths",))


@dataclass
class Node:
    """A stage on the paths that agree up to it. The root is stage 0, and has no block.

    What a node decides is paid at its end and works in its children, so it cannot depend on their blocks.
    """

    number: int
    parent: "Node | None" = field(repr=False)
    stage: int
    blocks: Mapping[str, float]
    """The share of each block: one block, except on the mean path."""
    paths: list[int] = field(default_factory=list)
    children: "list[Node]" = field(default_factory=list, repr=False)

    def mean(self, value_in: Callable[[str], float]) -> float:
        return sum(share * value_in(block) for block, share in self.blocks.items())


class ScenarioTree:
    """Nodes numbered stage by stage. `routes` lists each path's nodes from the root."""

    def __init__(
        self, names: Sequence[str], probabilities: Sequence[float], blocks: Sequence[Sequence[Mapping[str, float]]]
    ) -> None:
        self.names = list(names)
        self.probabilities = list(probabilities)
        self.nodes = [Node(0, None, 0, {}, list(range(len(names))))]
        self.routes = [[self.nodes[0]] for _ in names]
        for stage, in_stage in enumerate(zip(*blocks, strict=True), 1):
            for path, (route, shares) in enumerate(zip(self.routes, in_stage, strict=True)):
                parent = route[-1]
                node = next((child for child in parent.children if child.blocks == shares), None)
                if node is None:
                    node = Node(len(self.nodes), parent, stage, shares)
                    self.nodes.append(node)
                    parent.children.append(node)
                node.paths.append(path)
                route.append(node)

    @classmethod
    def of(cls, paths: Sequence[ScenarioPath]) -> "ScenarioTree":
        """The tree of checked paths. Rounded probabilities are scaled to sum to one."""
        given = [path.probability for path in paths if path.probability is not None]
        rest = max(0.0, 1 - sum(given)) / max(1, len(paths) - len(given))
        weights = [rest if path.probability is None else path.probability for path in paths]
        blocks = [[{block: 1.0} for block in path.blocks] for path in paths]
        return cls([path.name for path in paths], [weight / sum(weights) for weight in weights], blocks)

    def probability(self, node: Node) -> float:
        return sum(self.probabilities[path] for path in node.paths)

    def only(self, path: int) -> "ScenarioTree":
        """The future in which one path is certain."""
        return ScenarioTree([self.names[path]], [1.0], [[node.blocks for node in self.routes[path][1:]]])

    def mean_path(self) -> "ScenarioTree":
        """The future in which each stage's expected conditions are certain."""
        stages: list[dict[str, float]] = [defaultdict(float) for _ in self.routes[0][1:]]
        for node in self.nodes[1:]:
            for block, share in node.blocks.items():
                stages[node.stage - 1][block] += share * self.probability(node)
        return ScenarioTree(["mean"], [1.0], [stages])
