"""A tank's level through the calendar year, as a linear function of its first level and its rate in each period."""

import math

import numpy as np

from millplan.district.inputs.profiles import Floats
from millplan.district.model.timeline import Timeline

FIRST_CHECKS = 12


def level_matrix(timeline: Timeline, loss: float) -> Floats:
    """Row k, times (first level, rate in each period), is the level after k stays of the calendar.

    dL/dt = rate - decay L. Within a stay the level moves one way, so its extremes lie on these rows.
    """
    decay = -math.log1p(-loss)
    kept = np.exp(-decay * timeline.stays)
    gained = -np.expm1(-decay * timeline.stays) / decay if decay else timeline.stays
    rows = np.zeros((len(timeline.stays) + 1, len(timeline.hours) + 1))
    rows[0, 0] = 1.0
    for step, period in enumerate(timeline.calendar):
        rows[step + 1] = rows[step] * kept[step]
        rows[step + 1, period + 1] += gained[step]
    return np.where(rows < 1e-9, 0.0, rows)


def likely_extremes(timeline: Timeline, levels: Floats) -> set[int]:
    """The rows at which to bound the level from the start: an even spread, and where each period is most ahead of,
    or behind, its share of the year. Any other row is added once a plan breaks it."""
    if len(levels) <= 4 * FIRST_CHECKS:
        return set(range(len(levels)))
    elapsed = np.concatenate([[0.0], np.cumsum(timeline.stays)]) / timeline.stays.sum()
    lead = levels[:, 1:] - np.outer(elapsed, levels[-1, 1:])
    spread = np.linspace(0, len(levels) - 1, FIRST_CHECKS, endpoint=False).astype(int)
    return {int(row) for row in (*spread, *lead.argmax(axis=0), *lead.argmin(axis=0))}


def broken_rows(levels: Floats, size: float) -> set[int]:
    """The worst overflow and the worst shortfall in each part of the year."""
    slack = 1e-6 * max(1.0, size)
    rows = set()
    for part in np.array_split(np.arange(len(levels)), min(len(levels), FIRST_CHECKS)):
        for excess in (levels[part] - size, -levels[part]):
            if excess.max() > slack:
                rows.add(int(part[excess.argmax()]))
    return rows
