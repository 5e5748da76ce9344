"""Why a block is worth treating, in a crew leader's words: what it protects, or where it would spread."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from xl_buffel.model.damage import exposure
from xl_buffel.model.landscape import Grid, Landscape
from xl_buffel.model.models import model_for
from xl_buffel.model.settings import Settings
from xl_buffel.planning.plan import Reason

_NOUNS = {"saguaro": "saguaros", "building": "buildings", "riparian": "wash vegetation"}
_COMPASS = ("north", "northeast", "east", "southeast", "south", "southwest", "west", "northwest")
_SECOND_RESOURCE_SHARE = 0.25
_NOTABLE_SHARE = 0.01
"""Of today's damage. A block with less is worth treating for the seed that it would set."""


class Explainer:
    def __init__(self, landscape: Landscape, settings: Settings) -> None:
        self._landscape, self._cell_size = landscape, settings.cell_size
        self._doubtful = model_for(settings, landscape.capacity).doubtful(landscape.population)
        exposed = exposure(landscape, settings)
        self._harm = {
            key: settings.weight(key) * grid * landscape.population
            for key, grid in exposed.by_resource.items()
            if settings.weight(key) > 0
        }
        self._total_harm = sum(float(grid.sum()) for grid in self._harm.values())
        self._at_risk = {k: grid for k, grid in landscape.resources.items() if settings.weight(k) > 0 and grid.any()}
        self._any_at_risk = sum(self._at_risk.values(), np.zeros(landscape.shape)) > 0

    def why(self, shares: Mapping[tuple[int, int], float], reason: Reason) -> str:
        """Say in a manager's words why a block is in the plan.

        `shares` has, by row and column, the part of each cell that the block treats. `reason` chose its first cell.
        """
        cells = list(shares)
        if reason == Reason.FORCED:
            lead = "Marked on Overrides. "
        elif all(map(self._doubtful.item, cells)):
            revisit = any(map(self._landscape.years_treated.item, cells))
            lead = "Check for seedlings. " if revisit else "Check for stray plants. "
        else:
            lead = "Follow-up. " if reason == Reason.FOLLOW_UP else ""
        if protects := self._protects(shares):
            return lead + protects
        return lead + (self._would_spread(cells) if self._at_risk else self._seeding(shares))

    def _protects(self, shares: Mapping[tuple[int, int], float]) -> str | None:
        harm = {key: _sum_over(shares, grid) for key, grid in self._harm.items()}
        if not (total := sum(harm.values())):
            return None
        first, *others = sorted(harm, key=harm.__getitem__, reverse=True)
        nouns = _noun(first)
        if others and harm[others[0]] >= _SECOND_RESOURCE_SHARE * total:
            nouns += f" and {_noun(others[0])}"
        share = total / self._total_harm
        if share < _NOTABLE_SHARE:
            return f"{self._seeding(shares)} near {nouns}"
        return f"Protects {nouns}: {share:.0%} of today's damage"

    def _seeding(self, shares: Mapping[tuple[int, int], float]) -> str:
        plants = _sum_over(shares, self._landscape.population) * self._cell_size**2
        return f"About {float(f'{plants:.2g}'):,.0f} plants would set seed" if plants >= 2 else "Could start a patch"

    def _would_spread(self, cells: Sequence[tuple[int, int]]) -> str:
        rows, columns = np.transpose(cells)
        # From the block's middle, look ever farther until something at risk is sure to be the nearest.
        row, column, reach = round(rows.mean()), round(columns.mean()), 4
        while True:
            top, left = max(row - reach, 0), max(column - reach, 0)
            nearby = self._any_at_risk[top : row + reach + 1, left : column + reach + 1]
            found = np.argwhere(nearby) + np.array([top, left])
            distances = np.hypot(*(found - (row, column)).T)
            if distances.min(initial=np.inf) <= reach:
                break
            reach *= 2
        target = tuple(found[distances.argmin()])
        key = max(self._at_risk, key=lambda key: self._at_risk[key][target])
        start = np.hypot(rows - target[0], columns - target[1]).argmin()
        south, east = target[0] - rows[start], target[1] - columns[start]
        meters = float(f"{math.hypot(south, east) * self._cell_size:.2g}")
        direction = _COMPASS[round(math.atan2(east, -south) / (math.pi / 4)) % 8]
        return f"Would spread to {_noun(key)} {meters:,.0f} m {direction}"


def _sum_over(shares: Mapping[tuple[int, int], float], grid: Grid) -> float:
    return sum(share * grid.item(place) for place, share in shares.items())


def _noun(key: str) -> str:
    return _NOUNS.get(key, key.replace("_", " "))
