"""What may be true of a site and what may befall it: one draw for each run, which every policy then faces."""

import dataclasses
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist

import numpy as np
from numpy.random import Generator

from xl_buffel.model.field.model import FieldModel
from xl_buffel.model.interface import State
from xl_buffel.model.landscape import Counts, Grid, Landscape, Mask
from xl_buffel.model.settings import Settings
from xl_buffel.planning.ranges.prices import Prices, prices_of, single

TRUTH, WEATHER, PLANTS, SURVEYS, LOOKING = range(5)
"""Separate streams of random numbers, so that a change in the use of one leaves the others as they were."""

# Stacks and jobs depend on the grid and the number of runs alone. A stack is small enough to stay in the processor's
# cache, and each job hands back one grid, so capping the jobs caps the memory.
_CELLS_IN_A_STACK = 20_000
_MOST_IN_A_STACK = 25
_MOST_JOBS = 25


@dataclass(frozen=True)
class SiteUncertainty:
    """What the records leave open. The functions go to worker processes, so they must be picklable."""

    draw_truth: Callable[[Generator], tuple[Settings, State]]
    """Settings that may be the true ones, and this year's plants and seed to go with them."""
    draw_plants: Callable[[Generator, int], State]
    """A stack of that many grids of this year's plants and seed."""
    overlooked: float
    """The chance that a survey misses any one plant."""


@dataclass(frozen=True, eq=False)
class Futures:
    """A stack of runs. The landscape and the settings are what the manager believes; the rest is what is so."""

    landscape: Landscape
    settings: Settings
    numbers: Counts
    """Each run's number, from 0."""
    truths: Sequence[Settings]
    start: State
    wetness: Grid
    """By run and year, in standard deviations from the usual."""
    overlooked: float

    @cached_property
    def model(self) -> FieldModel:
        return FieldModel(self.settings, single(self.landscape.capacity), self.truths)

    @cached_property
    def prices(self) -> Prices:
        return prices_of(self.landscape, self.truths)

    @cached_property
    def weather(self) -> Grid:
        """What multiplies each year's seed: lognormal, with a mean of 1."""
        spread = self.settings.weather_spread
        return single(np.exp(spread * self.wetness - spread**2 / 2))

    @cached_property
    def too_dry(self) -> Mask:
        """The driest seasons, in which nothing is treated."""
        return np.vectorize(NormalDist().cdf)(self.wetness) < self.settings.dry_season_chance

    def random(self, stream: int) -> Generator:
        """The same numbers each time that it is asked for."""
        return random_for(self.settings, stream, int(self.numbers[0]))

    def only(self, runs: Mask) -> "Futures":
        if runs.all():
            return self
        population, seed_bank = self.start
        assert seed_bank is not None
        return dataclasses.replace(
            self,
            numbers=self.numbers[runs],
            truths=[self.truths[run] for run in np.flatnonzero(runs).tolist()],
            start=State(population[runs], seed_bank[runs]),
            wetness=self.wetness[runs],
        )


def batches_of_runs(landscape: Landscape, settings: Settings) -> list[list[range]]:
    """The runs' numbers, by job and by stack within it."""
    size = min(max(_CELLS_IN_A_STACK // landscape.population.size, 1), _MOST_IN_A_STACK)
    stacks = [range(first, min(first + size, settings.runs)) for first in range(0, settings.runs, size)]
    each = math.ceil(len(stacks) / _MOST_JOBS)
    return [stacks[first : first + each] for first in range(0, len(stacks), each)]


def random_for(settings: Settings, stream: int, run: int = 0) -> Generator:
    return np.random.default_rng([settings.random_seed, stream, run])


def draw_futures(landscape: Landscape, settings: Settings, uncertainty: SiteUncertainty, runs: range) -> Futures:
    """A run's parameters, starting plants and weather depend only on the random seed and on its number."""
    truths, starts = zip(*(uncertainty.draw_truth(random_for(settings, TRUTH, run)) for run in runs), strict=True)
    years = max(settings.horizon_years, settings.forecast_year)
    wetness = np.array([random_for(settings, WEATHER, run).normal(size=years) for run in runs])
    start = State(*(single(grids) for grids in zip(*starts, strict=True)))
    return Futures(landscape, settings, np.array(runs), truths, start, wetness, uncertainty.overlooked)
