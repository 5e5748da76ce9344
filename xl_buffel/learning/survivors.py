"""Kill rates, measured in cells whose plants were counted before a treatment and again soon after it."""

from collections.abc import Iterator, Mapping

import numpy as np

from xl_buffel.learning.backtest import BackTest, by_thirds
from xl_buffel.learning.fitting import Fit, Problem, fit, ratio_residual
from xl_buffel.learning.parameters import kill_rates
from xl_buffel.learning.replay import OBSERVER_BIAS, Year, replay
from xl_buffel.learning.resightings import LEAST_CUSHION
from xl_buffel.learning.timeline import Stage, Timeline
from xl_buffel.model.field.model import FieldModel
from xl_buffel.model.landscape import Grid, Landscape
from xl_buffel.model.models import model_class
from xl_buffel.model.settings import Settings

FEWEST_RECOUNTS = 6
SOONEST_DAYS, LATEST_DAYS = 7, 120
"""Sooner after treatment, sprayed plants still look alive. Later, seedlings pass for survivors. Both are assumed."""

_NOISE = 0.15
"""The assumed standard deviation of the share that is seen to survive in a typical cell."""


def measure_kill(timeline: Timeline, landscape: Landscape, settings: Settings) -> tuple[Fit, BackTest] | None:
    """Fit and test the methods that have enough recounts.

    A rate is the share of the plants that went, summed over the cells, with a factor for each year's observers.
    """
    recounted = [year for year, stages in timeline.stages.items() if any(stage.sightings for stage in stages[1:])]
    if not model_class(settings).learns_biology or not recounted:
        return None
    steps = replay(timeline, FieldModel(settings, landscape.capacity), max(recounted))
    area = settings.cell_size**2
    table = np.hstack([part for step in steps for part in _recounts(step, timeline.stages.get(step.year, []), area)])
    numbers = table[2].astype(int)
    table = table[:, np.bincount(numbers)[numbers] >= FEWEST_RECOUNTS]
    if not table.size:
        return None
    (years, cells, methods), (before, reached, after) = table[:3].astype(int), table[3:] / area
    # With a variance in proportion to the plants before, least squares gives the ratio of the two sums.
    noise, cushion = _NOISE * np.sqrt(before * before.mean()), LEAST_CUSHION / area
    observed_in, year_index = np.unique(years, return_inverse=True)

    def forecast(trial: Settings) -> Grid:
        return before - np.array([method.kill_rate for method in trial.all_methods])[methods - 1] * reached

    def residuals(trial: Settings, observers: Mapping[str, float]) -> Grid:
        return (after - np.array(list(observers.values()))[year_index] * forecast(trial)) / noise

    def misses(expected: Grid) -> Grid:
        return ratio_residual((after + cushion) / (expected + cushion))

    parameters = [rate for number, rate in enumerate(kill_rates(settings), 1) if number in methods]
    factors = {f"observers {year}": OBSERVER_BIAS for year in observed_in}
    problem = Problem(residuals, settings, parameters, factors, np.array(np.unravel_index(cells, landscape.shape)))
    return fit(problem), by_thirds(problem, years, after, forecast, misses)


def _recounts(step: Year, stages: list[Stage], cell_area: float) -> Iterator[Grid]:
    """Tables with a column for each count of survivors. Only one pass may lie between the two counts of a cell.

    The rows are the year, a cell, the method, and the plants: before, on the part that was treated, and after.
    """
    size = step.belief.population.size
    is_counted = np.zeros(size, dtype=bool)
    before, share, day, method = np.full((4, size), np.nan)
    for stage, belief in zip(stages, step.before_each_pass, strict=True):
        for seen in stage.sightings:
            waited = seen.days - day[seen.cells]
            in_time = (waited >= SOONEST_DAYS) & (waited <= LATEST_DAYS)
            first = seen.first_cells
            is_odd = ~in_time | (method[seen.cells] != method[first][seen.owner])
            plants, reached = seen.totals(before[seen.cells]), seen.totals(before[seen.cells] * share[seen.cells])
            table = np.array([np.full(first.size, step.year), first, method[first], plants, reached, seen.plants])
            yield table[:, (seen.totals(is_odd) == 0) & (reached >= LEAST_CUSHION)]
            is_counted[seen.cells], day[seen.cells[in_time]] = True, np.nan
        cells, methods, shares, days, _ = stage.treatment
        before[cells], method[cells], share[cells] = belief.population.take(cells) * cell_area, methods, shares
        day[cells] = np.where(is_counted[cells] & np.isfinite(days), days, np.nan)
        is_counted[cells] = False
