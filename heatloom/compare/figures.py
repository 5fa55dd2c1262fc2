"""The key figures of results, ranked by how much they changed."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from heatloom_core.report import Table, split_unit

_NOISE = 1e-9

Figures = Mapping[str, float]


class Change(NamedTuple):
    label: str
    before: float
    after: float
    size: float
    """From 0 for no change, through 1 for a figure that appears or vanishes, to 2 for one that changes its sign."""


def changes(before: Figures, after: Figures) -> list[Change]:
    """The figures that both have and that differ, the largest change first."""
    found = [
        Change(label, value, after[label], abs(after[label] - value) / _scale(label, before, after))
        for label, value in before.items()
        if _difference(value, after.get(label))
    ]
    return sorted(found, key=lambda change: -round(change.size, 9))


def _scale(label: str, before: Figures, after: Figures) -> float:
    """What a change is measured against: the figure's larger value.

    Any change from zero would then rank first, so a figure that was zero is measured against the largest of its unit.
    A percentage changes in points.
    """
    unit = split_unit(label)[1]
    peers = [label]
    if not before[label]:
        peers = [other for other in before if split_unit(other)[1] == unit]
    largest = max(abs(figures.get(peer, 0.0)) for peer in peers for figures in (before, after))
    return max(largest, 100.0) if unit == "%" else largest


def _difference(before: float | None, after: float | None) -> float | None:
    if before is None or after is None:
        return None
    return after - before if abs(after - before) > _NOISE * max(abs(before), abs(after)) else 0.0


def figures_table(names: Sequence[str], figures: Sequence[Figures]) -> Table:
    """Each result's figures, and how they differ from the first's."""
    sizes = {label: 0.0 for own in figures for label in own}
    for other in figures[1:]:
        for change in changes(figures[0], other):
            sizes[change.label] = max(sizes[change.label], round(change.size, 9))
    rows = [_row(label, figures) for label in sorted(sizes, key=lambda label: -sizes[label])]
    headings = ["Change", "Change (%)"] if len(names) == 2 else [f"Change in {name}" for name in names[1:]]
    return Table("Key figures", ["Figure", *names, *headings], rows, "The largest change comes first.")


def _row(label: str, figures: Sequence[Figures]) -> list[str | float | None]:
    base, *others = [own.get(label) for own in figures]
    differences = [_difference(base, other) for other in others]
    row = [label, *(_cut(value, 4) for value in (base, *others)), *(_cut(value, 3) for value in differences)]
    if len(others) == 1:
        difference = differences[0]
        row.append(round(100 * difference / abs(base), 1) if base and difference is not None else None)
    return row


def _cut(value: float | None, digits: int) -> float | None:
    return value if value is None or isinstance(value, int) else float(f"{value:.{digits}g}")
