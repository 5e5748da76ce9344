"""The hours and dollars of treating each cell, in a form that is quick to apply to a stack of runs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from xl_buffel.model.landscape import Grid, Landscape
from xl_buffel.model.settings import Settings
from xl_buffel.planning.lookahead.horizon import linear_effort

HOURS, DOLLARS = 0, 1


@dataclass(frozen=True, eq=False)
class Prices:
    """Effort is linear in density. Both arrays are by unit (hours, then dollars), method, run and flat cell."""

    bare: Grid
    per_plant: Grid
    """For each plant/m²."""

    def of(self, unit: int, method: int, population: Grid) -> Grid:
        """`population` has a row for each run, which holds a flattened grid. `method` counts from 0."""
        return self.bare[unit, method] + self.per_plant[unit, method] * population


def prices_of(landscape: Landscape, runs: Sequence[Settings]) -> Prices:
    efforts = single(np.stack([linear_effort(landscape, run) for run in runs], axis=3))
    return Prices(*efforts.reshape(*efforts.shape[:4], -1))


def single(numbers: ArrayLike) -> Grid:
    """In single precision, which is ample for runs that are full of chance, and twice as quick."""
    return cast(Grid, np.asarray(numbers, dtype=np.float32))
