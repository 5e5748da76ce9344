"""The hour coefficients, the walking pace and each added method's hours factor, fitted to the Work log."""

from collections import Counter
from collections.abc import Iterator, Sequence
from types import SimpleNamespace
from typing import NamedTuple, cast

import numpy as np

from xl_buffel.learning.backtest import BackTest, by_thirds
from xl_buffel.learning.fitting import Fit, Problem, fit, ratio_residual
from xl_buffel.learning.parameters import HOURS_PER_METER, PACE, Parameter, hours_parameters
from xl_buffel.learning.replay import replay
from xl_buffel.learning.timeline import SHARE_TO_SPEAK_FOR_CELLS, Timeline
from xl_buffel.ledger.ledger import Ledger
from xl_buffel.model import effort
from xl_buffel.model.field.model import FieldModel
from xl_buffel.model.landscape import Counts, Grid, Landscape
from xl_buffel.model.models import model_class
from xl_buffel.model.settings import Settings
from xl_buffel.model.walking import Terrain

FEWEST_JOBS = 6

_LAYERS = ("capacity", "slope", "road_distance", "inside", "overrides", "years_treated")
_NOISE = 0.4
"""The assumed standard deviation of the log of a job's hours."""
_SLIP = 4.0
"""A job that took over this many times its forecast may be a slip of the pen, so its pull grows only slowly."""


class TimedJob(NamedTuple):
    """A job on ground that nothing had thinned that year. The arrays have an entry for each of its cells."""

    year: int
    method: int
    hours: float
    cells: Counts
    shares: Grid
    density: Grid


def timed_jobs(ledger: Ledger, timeline: Timeline, landscape: Landscape, settings: Settings) -> Iterator[TimedJob]:
    """The jobs whose hours and plants are known. A day that finishes a cell which an earlier day began counts too.

    A job's plants are the crew's count, or else that year's survey, or else the field model's estimate.
    """
    seasons = [season for season in map(ledger.season, timeline.stages) if any(job.hours for job in season.jobs)]
    densities, inside = {season.year: season.surveyed() for season in seasons}, landscape.inside.ravel()
    if model_class(settings).learns_biology and timeline.survey_years and seasons:
        for year, _, belief, _ in replay(timeline, FieldModel(settings, landscape.capacity), seasons[-1].year):
            if year in densities:
                np.copyto(densities[year], belief.population, where=belief.seen & np.isnan(densities[year]))
    for season in seasons:
        done = np.zeros(inside.size)
        for each in season.rounds:
            for job in each.jobs:
                cells = np.array(sorted(cell for cell in job.cover if inside[cell]), dtype=np.intp)
                if not job.hours or not cells.size:
                    continue
                shares, density = np.array([job.cover[cell] for cell in cells]), densities[season.year].take(cells)
                if job.plants is not None:
                    density[:] = job.plants / settings.cell_size**2 / shares.sum()
                is_first_pass = (done[cells] + shares).max() < 1.05
                if is_first_pass and shares.mean() >= SHARE_TO_SPEAK_FOR_CELLS and not np.isnan(density).any():
                    method = ledger.method_ids.index(job.method) + 1
                    yield TimedJob(season.year, method, job.hours, cells, shares, density)
            done[each.treatment.cells] += each.treatment.shares


def jobs_by_method(jobs: Sequence[TimedJob], settings: Settings) -> Counter[str]:
    return Counter(settings.method_names[job.method - 1] for job in jobs)


def parameters_in_use(landscape: Landscape, settings: Settings) -> list[Parameter]:
    """Crews that walk have a pace, in place of hours for the distance from a road."""
    unused = HOURS_PER_METER if effort.walks(landscape, settings) else PACE
    return [each for each in hours_parameters(settings) if each != unused]


def fit_hours(jobs: Sequence[TimedJob], landscape: Landscape, settings: Settings) -> tuple[Fit, BackTest] | None:
    """Fit and test the methods that have enough jobs. The coefficients are Crew's, so they need Crew's own."""
    timed = {name for name, count in jobs_by_method(jobs, settings).items() if count >= FEWEST_JOBS}
    jobs = [job for job in jobs if settings.method_names[job.method - 1] in timed]
    if not jobs:
        return None
    years, methods, hours = map(np.array, zip(*((job.year, job.method, job.hours) for job in jobs), strict=True))
    ground, shares = _in_a_row(landscape, jobs), np.concatenate([job.shares for job in jobs])
    owner = np.repeat(np.arange(len(jobs)), [job.cells.size for job in jobs])

    def forecast(trial: Settings) -> Grid:
        by_cell = effort.of_chosen(np.stack(effort.hours_by_method(ground, trial)), methods[owner][None])
        return np.maximum(np.bincount(owner, shares * by_cell.ravel()), 1e-9)

    def misses(expected: Grid) -> Grid:
        ratio = hours / expected
        return ratio_residual(np.minimum(ratio, _SLIP)) + np.log(np.maximum(ratio / _SLIP, 1))

    parameters = [each for each in parameters_in_use(landscape, settings) if each.method_name in timed]
    places = np.array(np.unravel_index([job.cells[0] for job in jobs], landscape.shape))
    problem = Problem(lambda trial, _: misses(forecast(trial)) / _NOISE, settings, parameters, {}, places)
    return fit(problem), by_thirds(problem, years, hours, forecast, misses)


def _in_a_row(landscape: Landscape, jobs: Sequence[TimedJob]) -> Landscape:
    """Only the jobs' cells, as the crews found them, so that a fit does not price a whole park at each step."""
    row = np.concatenate([job.cells for job in jobs])[None]
    layers = {key: getattr(landscape, key).take(row) for key in _LAYERS}
    terrain = None
    if landscape.terrain is not None:  # A cell's price needs nothing of the terrain but the walk to it.
        terrain = cast(Terrain, SimpleNamespace(round_trip=landscape.terrain.round_trip.take(row)))
    population = np.concatenate([job.density for job in jobs])[None]
    return Landscape(population=population, resources={}, terrain=terrain, **layers)
