"""How forecasts are judged on records that were kept from the fit."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from xl_buffel.learning.fitting import Problem, blocks_of, fit
from xl_buffel.model.landscape import Counts, Grid, Mask
from xl_buffel.model.settings import Settings

LEARNED, CURRENT, NO_CHANGE = "learned", "current", "no_change"

FOLDS = 3
_MARGIN = 0.98
"""Settings are not worth changing for a gain of under 1% in the typical miss, which is 2% in its square."""
_STANDARD_ERRORS = 1.645
"""Nor for a gain that luck would give one time in twenty."""


class Score(NamedTuple):
    misfit: float
    """The mean square of the log of seen over forecast, weighted by reliability. This decides."""
    error: float
    """The mean absolute error, in the unit of the records."""
    luck: float
    """The standard error of the difference between this misfit and that of the learned values."""

    @property
    def typical_factor(self) -> float:
        return float(np.exp(np.sqrt(self.misfit)))


@dataclass(frozen=True, eq=False)
class BackTest:
    by_year: bool
    """Whether whole surveys were held out, or else blocks of land."""
    years: Counts
    """This and the next four have an entry for each record that was held out."""
    places: Counts
    """Rows, and columns."""
    seen: Grid
    """Plants/m², or hours."""
    misses: Grid
    """The log of seen over the learned forecast, as it counts toward the misfit."""
    forecasts: dict[str, Grid]
    """Under LEARNED, CURRENT and, for plants, NO_CHANGE."""
    scores: dict[str, Score]

    @property
    def lost_to(self) -> list[str]:
        learned = self.scores[LEARNED].misfit
        return [
            name
            for name, rival in self.scores.items()
            if name != LEARNED and learned >= min(_MARGIN * rival.misfit, rival.misfit - _STANDARD_ERRORS * rival.luck)
        ]

    @property
    def won(self) -> bool:
        """Whether the learned values clearly beat the current ones. Keeping those would not bring "no change"."""
        return CURRENT not in self.lost_to


def scores_of(shares: dict[str, Grid], forecasts: dict[str, Grid], seen: Grid) -> dict[str, Score]:
    """`shares` has each record's part of each forecast's misfit."""
    return {
        name: Score(
            float(parts.sum()),
            float(abs(forecasts[name] - seen).mean()),
            float((parts - shares[LEARNED]).std(ddof=1) * np.sqrt(parts.size)),
        )
        for name, parts in shares.items()
    }


def by_thirds(
    problem: Problem, years: Counts, seen: Grid, forecast: Callable[[Settings], Grid], misses_of: Callable[[Grid], Grid]
) -> BackTest:
    """Hold out a third of the land at a time, and forecast its records from a fit to the rest."""
    fold = folds_of(problem.places, np.ones(seen.size, dtype=bool))
    if fold.max() < FOLDS - 1:  # The same few cells, worked year after year, cannot be split by land.
        fold = np.arange(seen.size) % FOLDS
    learned = np.choose(fold, [forecast(fit(problem, fold != number).settings) for number in range(FOLDS)])
    forecasts = {LEARNED: learned, CURRENT: forecast(problem.settings)}
    scores = scores_of({name: misses_of(each) ** 2 / seen.size for name, each in forecasts.items()}, forecasts, seen)
    return BackTest(False, years, problem.places, seen, misses_of(learned), forecasts, scores)


def folds_of(places: Counts, telling: Mask) -> Counts:
    """A fold for each record. Blocks of land are dealt out like cards, from the most telling down."""
    blocks = blocks_of(places, telling)
    order = np.argsort(-np.bincount(blocks, telling), kind="stable")
    return np.argsort(order)[blocks] % FOLDS
