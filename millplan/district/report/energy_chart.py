"""The Sankey diagram, laid out so that its labels keep apart on a phone: sources, then the parties, then the uses."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from heatloom_core.report import number
from heatloom_core.report.charts import MUTED, wrapped
from heatloom_core.report.sankey import sankey_figure
from millplan.district.result import DistrictResult

Band = tuple[str, str, float]
PARTY_PLACES = {"mill": 0.26, "operator": 0.44, "town": 0.62}
GAP = 42
BANDS_HEIGHT = 300
MARGINS = 60
"""In pixels."""


def energy_chart(result: DistrictResult) -> tuple[Any, str]:
    """The figure and its unit."""
    greatest = max(flow.energy for flow in result.energy_flows)
    size, unit = (1e3, "GWh") if greatest > 1e4 else (1.0, "MWh")
    bands = [(f.source, f.target, f.energy / size) for f in result.energy_flows if f.energy > 1e-4 * greatest]
    across, down, height = _layout(result, bands)

    losses = {f"lost by {owner.name}": MUTED for owner in result.case.owners}
    figure = sankey_figure(bands, unit, colours=losses, height=height + MARGINS)
    names = list(dict.fromkeys(name for band in bands for name in band[:2]))
    labels = [wrapped(f"{name} {number(_passing(bands, name), 3)}", 12) for name in names]
    places = {"x": [across[name] for name in names], "y": [down[name] for name in names]}
    figure.update_traces(arrangement="fixed", node={"label": labels, "pad": GAP, **places}, textfont_size=11)
    return figure.update_layout(margin={"t": MARGINS / 2, "b": MARGINS / 2}), unit


def _layout(result: DistrictResult, bands: Sequence[Band]) -> tuple[dict[str, float], dict[str, float], int]:
    """Each node's place from the left and from the top, both from 0 to 1, and the height in pixels."""
    owners = sorted(result.case.owners, key=lambda owner: PARTY_PLACES[owner.role])
    across = {owner.name: PARTY_PLACES[owner.role] for owner in owners}
    sources = _by_party(bands, list(across))
    uses = _by_party([(target, source, value) for source, target, value in bands], list(across))
    height = BANDS_HEIGHT + GAP * (max(len(sources), len(uses)) - 1)
    down = _stacked(sources, height) | _stacked(uses, height)
    for party in across:
        down[party] = _level_among_neighbours(bands, party, down)
    roles = result.case.parties()
    if "operator" in roles:
        down[roles["operator"]] = 0.4 * down[roles["mill"]] + 0.6 * down[roles["town"]]
    return across | dict.fromkeys(sources, 0.01) | dict.fromkeys(uses, 0.99), down, height


def _level_among_neighbours(bands: Sequence[Band], party: str, down: dict[str, float]) -> float:
    """The mean level of the placed nodes that the party is joined to, weighted by the bands."""
    levels = []
    weights = []
    for source, target, value in bands:
        other = target if source == party else source
        if party in (source, target) and other in down:
            levels.append(down[other])
            weights.append(value)
    return float(np.average(levels, weights=weights)) if levels else 0.5


def _passing(bands: Sequence[Band], node: str) -> float:
    leaving = sum(value for source, _, value in bands if source == node)
    entering = sum(value for _, target, value in bands if target == node)
    return max(leaving, entering)


def _by_party(bands: Sequence[Band], parties: Sequence[str]) -> dict[str, float]:
    """What starts outside the parties, with its amount, in the order of the parties that it reaches."""
    outside = [band for band in bands if band[0] not in parties]
    ordered = sorted(outside, key=lambda band: parties.index(band[1]))
    return {name: sum(band[2] for band in outside if band[0] == name) for name, _, _ in ordered}


def _stacked(amounts: dict[str, float], height: float) -> dict[str, float]:
    """The middle of each node, from 0 at the top to 1."""
    heights = BANDS_HEIGHT * np.array(list(amounts.values())) / (sum(amounts.values()) or 1.0)
    gap = (height - BANDS_HEIGHT) / max(1, len(amounts) - 1)
    middles = np.cumsum(heights) - heights / 2 + gap * np.arange(len(amounts))
    return dict(zip(amounts, (middles / height).tolist(), strict=True))
