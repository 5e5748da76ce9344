"""A stack of runs, year by year, under a manager who plans on what has been seen.

The manager starts from the workbook's estimate and carries it forward by the workbook's settings, in average weather.
They learn what a cell truly holds when a crew treats it, and at each survey of the site, which can miss a few plants.
"""

import functools
import itertools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from xl_buffel.model.interface import State
from xl_buffel.model.landscape import Counts, Grid, Mask
from xl_buffel.planning.ranges.futures import PLANTS, SURVEYS, Futures
from xl_buffel.planning.ranges.policy import PlanningBasis, QuickPolicy
from xl_buffel.planning.ranges.prices import single


class SimulatedSeason(NamedTuple):
    before: State
    left: State
    """After treatment."""
    spent: Grid
    """By unit (hours, then dollars), method and run."""
    methods: Counts
    """By run and flat cell: the number of the method that treated it, or 0."""


def untreated(futures: Futures) -> Iterator[SimulatedSeason]:
    """Each year from this one on, with nothing done."""
    state, random = futures.start, futures.random(PLANTS)
    spent = np.zeros((2, len(futures.settings.all_methods), len(futures.numbers)))
    methods = np.zeros((len(futures.numbers), futures.landscape.population.size), dtype=np.int8)
    for year in itertools.count():
        yield SimulatedSeason(state, state, spent, methods)
        state = futures.model.grow(state, random, futures.weather[:, year, None, None])


def treated(futures: Futures, policy: QuickPolicy, crew_hours: Grid | None = None) -> Iterator[SimulatedSeason]:
    """Each year from this one on, replanned every year. `crew_hours`, by run, replaces Crew's hours and the budget."""
    land, settings, runs = futures.landscape, futures.settings, len(futures.numbers)
    state, random, survey_luck = futures.start, futures.random(PLANTS), futures.random(SURVEYS)
    shape = state.population.shape
    belief = policy.model.state_of(land).mapped(lambda grid: np.broadcast_to(single(grid), shape).copy())
    streak = np.broadcast_to(policy.today.streak, (runs, land.population.size))
    for year in itertools.count():
        pools, dollars = policy.limits(year, runs)
        if crew_hours is not None:
            pools[0], dollars = crew_hours, math.inf
        pools[:, futures.too_dry[:, year] | (year + 1 < settings.start_year)] = 0
        outlook = PlanningBasis(belief.population.reshape(runs, -1), streak, year)
        work = policy.work(outlook, pools, dollars, state.population.reshape(runs, -1), futures.prices)
        streak = (streak + 1) * (work.methods > 0)

        # Treatment is worked out only for the cells that it reached in some run, laid out as a grid of one row.
        cells = np.flatnonzero((work.methods > 0).any(axis=0))
        methods, found = _part(work.methods, cells), state.mapped(functools.partial(_part, cells=cells))
        killed = futures.model.treat(State(found.population * (methods > 0)), methods, random)
        left = State(state.population.copy(), state.seed_bank)
        _put(left.population, cells, methods > 0, killed.population)
        yield SimulatedSeason(state, left, work.spent, work.methods)

        _put(belief.population, cells, methods > 0, policy.model.treat(found, methods).population)
        _put(belief.seed_bank, cells, methods > 0, found.seed_bank)
        state = futures.model.grow(left, random, futures.weather[:, year, None, None])
        if (year + 1) % settings.survey_every == 0:
            belief = _surveyed(belief, state, futures, survey_luck)
        else:
            belief = policy.model.grow(belief)


def _part(grids: np.ndarray, cells: Counts) -> np.ndarray:
    return grids.reshape(len(grids), 1, -1).take(cells, axis=2)


def _put(grids: Any, cells: Counts, where: Mask, values: Any) -> None:
    """Change a stack of grids in place, in those of `cells` that `where` marks."""
    runs, _, places = np.nonzero(where)
    grids.put(runs * grids[0].size + cells[places], values[where])


def damage_of(state: State, policy: QuickPolicy) -> Grid:
    """The index of each run."""
    return np.einsum("rc,c->r", state.population.reshape(len(state.population), -1), policy.exposure).astype(float)


def treatable_damage_of(state: State, policy: QuickPolicy) -> Grid:
    """The part of each run's index that is on ground which some method can treat."""
    plants = state.population.reshape(len(state.population), -1)
    return np.einsum("rc,c->r", plants, policy.treatable_exposure).astype(float)


def _surveyed(belief: State, state: State, futures: Futures, random: Generator) -> State:
    """The truth, except that a cell whose plants were all missed seems empty, with the seed last believed in."""
    seen = state.mapped(np.copy)
    occupied = np.flatnonzero(state.population > 0)
    plants = state.population.take(occupied) * futures.model.cell_area
    missed = occupied[random.standard_exponential(len(plants)) > -math.log(futures.overlooked or 1e-300) * plants]
    assert seen.seed_bank is not None and belief.seed_bank is not None
    seen.population.put(missed, 0)
    seen.seed_bank.put(missed, belief.seed_bank.take(missed))
    return seen
