"""A whole CAPEX estimate: equipment, site works, grid connection, engineering and contingency.

A cost that the case states is taken as whole. The other lines are added only to what the catalogue prices, unless the
case gives them under `estimate`.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from townheat.inputs.build import Build
from townheat.inputs.catalogue import GENERAL, Defaults, Entries, Entry
from townheat.inputs.pipeline import Estimate
from townheat.model.assets import Accuracy, Asset, CostLine
from townheat.model.year import Floats
from townheat.names import Party

EQUIPMENT = "equipment"
SITE_WORKS = "site works and tie-ins"
PIPES = "pipes"
STATION = "station"
BOOSTERS = "booster stations"
GRID = "grid connection"
ENGINEERING = "engineering"
CONTINGENCY = "contingency"
QUOTED = "quoted"

_SCREENING = Accuracy(0.5, 2.0)
"""AACE International's class 5: an estimate with no design."""
_ACCURACIES = {EQUIPMENT: Accuracy(0.6, 1.6), PIPES: Accuracy(0.55, 2.0)}
"""Assumed, and a little narrower where printed prices stand behind the line."""
_QUOTATION = Accuracy(0.9, 1.2)
"""Assumed, for a budget quotation."""
_UTILITY_HEAT, _PROCESS_HEAT = 70.0, 100.0
"""°C. A cooler stream is collected in a utility circuit already. A hotter one is cooled inside the process."""


def cost_line(
    kind: str, entry: Entry | None, fixed: float = 0.0, per_size: float = 0.0, exponent: float = 1.0
) -> CostLine:
    """`entry` is the catalogue's figure behind it, or None if the case states the cost."""
    if entry is None:
        return CostLine(kind, QUOTED, "The case", _QUOTATION, fixed, per_size, exponent)
    return CostLine(kind, entry.origin, entry.source, _ACCURACIES.get(kind, _SCREENING), fixed, per_size, exponent)


@dataclass(frozen=True)
class Estimator:
    """`with_site_works` says that the catalogue prices the pipes, without which its site works are not added."""

    stated: Estimate
    defaults: Defaults
    with_site_works: bool

    def asset(self, name: str, owner: Party, build: Build, entries: Entries, key: str, ample: float) -> Asset:
        """The equipment of a case's `build` under `key`, completed from the `entries`. `ample` is more than enough."""

        def figure(field: str, otherwise: float) -> float:
            given = getattr(build, field)
            if field in entries and (build.catalogue or field == "life"):
                return float(self.defaults.take(f"{key}.{field}", given, entries[field]))
            return otherwise if given is None else float(given)

        entry = entries["per_size"] if build.catalogue and build.per_size is None else None
        equipment = cost_line(EQUIPMENT, entry, figure("fixed", 0), figure("per_size", 0), figure("exponent", 1))
        return Asset(
            name=name,
            owner=owner,
            life=figure("life", 25),
            smallest=build.min_size,
            largest=max(figure("max_size", ample), build.min_size),
            lines=(equipment,),
            fixed_om=figure("upkeep", 0),
            largest_is_guessed=build.max_size is None,
        )

    def grid_connection(self, power_per_size: float, *, catalogued: bool) -> list[CostLine]:
        return self._rated_line(GRID, "grid_connection", power_per_size, catalogued)

    def site_works(self, process_share: float = 0.0, *, catalogued: bool) -> list[CostLine]:
        """Per MW taken, of which `process_share` comes from inside the process."""
        utility = self._rated_line(SITE_WORKS, "site_works", 1 - process_share, catalogued and self.with_site_works)
        return [*utility, *self.process_works(process_share, catalogued=catalogued)]

    def process_works(self, share: float, *, catalogued: bool) -> list[CostLine]:
        return self._rated_line(SITE_WORKS, "process_works", share, catalogued and self.with_site_works)

    def in_link(self, asset: Asset, more: Iterable[CostLine] = ()) -> Asset:
        """The asset as a part of the link, with `more` lines, and with engineering and contingency on them all."""
        lines = [line for line in (*asset.lines, *more) if line.fixed or line.per_size]
        added = [*self._share_of(lines, ENGINEERING), *self._share_of(lines, CONTINGENCY)]
        overheads = sum(line.at(1) for line in added) / sum(line.at(1) for line in lines) if lines else 0.0
        return replace(asset, lines=(*lines, *added), overheads=overheads, in_link=True, largest_is_guessed=False)

    def _rated_line(self, kind: str, field: str, amount: float, catalogued: bool) -> list[CostLine]:
        given = getattr(self.stated, field)
        if not amount or (given is None and not catalogued):
            return []
        key = f"estimate.{field}"
        entry = GENERAL[key] if given is None else None
        return [cost_line(kind, entry, per_size=self.defaults.take(key, given) * amount)]

    def _share_of(self, lines: list[CostLine], kind: str) -> list[CostLine]:
        """Each line's own share keeps that line's accuracy."""
        given = getattr(self.stated, kind)
        key = f"estimate.{kind}"
        bare = [line for line in lines if not line.turnkey and (given is not None or line.origin != QUOTED)]
        if not bare:
            return []
        share = self.defaults.take(key, given)
        named = cost_line(kind, GENERAL[key] if given is None else None)
        return [replace(line.times(share), kind=kind, origin=named.origin, source=named.source) for line in bare]


def process_share(t_in: Floats, heat: Floats) -> float:
    """The share of the streams' `heat` that needs works inside the process, judged by their temperatures."""
    shares = np.clip((t_in - _UTILITY_HEAT) / (_PROCESS_HEAT - _UTILITY_HEAT), 0, 1)
    return float(np.average(shares, weights=heat))
