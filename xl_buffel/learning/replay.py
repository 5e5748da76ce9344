"""This year's plants and seed, found by running the field model through the records from the first sighting on."""

import dataclasses
import functools
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from xl_buffel.learning.belief import Belief, a_year_on, after_pass, corrected, in_balance, with_at_least, with_guesses
from xl_buffel.learning.evidence import Evidence, as_ledger
from xl_buffel.learning.timeline import SURVEY_COUNT, Stage, Timeline, timeline_of
from xl_buffel.ledger.ledger import Ledger
from xl_buffel.ledger.season import Pass
from xl_buffel.model.field.model import FieldModel
from xl_buffel.model.interface import State
from xl_buffel.model.landscape import Grid, Landscape, Mask
from xl_buffel.model.settings import Settings

# Standard deviations on the log scale. Both are assumptions.
OBSERVER_BIAS = 0.15
"""One site's observers may all count high, or all low."""
_SEED_ERROR = 0.5


class Year(NamedTuple):
    year: int
    forecast: Belief
    """From earlier years alone."""
    belief: Belief
    """Before treatment, and after the sightings of the year's first stage."""
    before_each_pass: list[Belief]
    """One for each of the year's stages, after its sightings."""


@dataclass(frozen=True, eq=False)
class Estimate:
    """Grids for this year, before treatment. Population and seed bank are per m², as in a Landscape."""

    population: Grid
    seed_bank: Grid
    own_error: Grid
    """The standard deviation of the log of the population, from causes that differ from cell to cell."""
    shared_error: Grid
    """The same, from causes that all cells have in common: unknown weather since they were seen."""
    sighted: Mask
    """Where plants were seen this year."""
    cell_area: float

    def applied_to(self, landscape: Landscape) -> Landscape:
        return dataclasses.replace(landscape, population=self.population, seed_bank=self.seed_bank)

    def draw(self, random: Generator, runs: int | None = None, true_per_counted: Any = None) -> State:
        """Whole plants and a seed bank that the land may really hold: one grid of each, or a stack of `runs`.

        `true_per_counted` corrects for the observers' bias. It is drawn if it is not given.
        """
        stack = () if runs is None else (runs,)
        if true_per_counted is None:
            true_per_counted = random.lognormal(-(OBSERVER_BIAS**2) / 2, OBSERVER_BIAS, (*stack, 1, 1))
        shape = (*stack, *self.population.shape)
        noise = self.own_error * random.normal(size=shape) + self.shared_error * random.normal(size=(*stack, 1, 1))
        factor = true_per_counted * np.exp(noise - (self.own_error**2 + self.shared_error**2) / 2)
        plants = np.maximum(random.poisson(self.population * self.cell_area * factor), self.sighted)
        seed_bank = self.seed_bank * factor * random.lognormal(-(_SEED_ERROR**2) / 2, _SEED_ERROR, shape)
        return State(plants / self.cell_area, seed_bank)


def replay(
    timeline: Timeline, model: FieldModel, last_year: int, weather: Mapping[int, float] | None = None
) -> Iterator[Year]:
    """Run the model through the records, and yield each year from the first sighting to `last_year`.

    `weather` scales the seed set in the years for which it is known.
    """
    belief = Belief.blank(model.capacity.shape)
    for year in range(timeline.first_year or last_year, last_year + 1):
        forecast = belief
        if year in timeline.gaps:
            cells, plants = timeline.gaps[year]
            belief = with_guesses(belief, cells, plants / model.cell_area)
        before_each_pass = []
        thinned = np.zeros(model.capacity.shape, dtype=bool)
        for index, stage in enumerate(timeline.stages.get(year, ())):
            for seen in stage.sightings:
                belief = corrected(belief, seen, model, thinned if index else None)
            if stage.found_in_part:
                belief = with_at_least(belief, stage.found_in_part, model)
            before_each_pass.append(belief)
            belief = after_pass(belief, model, _aimed(stage, belief, model))
            thinned.flat[stage.treatment.cells] = True
        yield Year(year, forecast, before_each_pass[0] if before_each_pass else belief, before_each_pass)
        if year < last_year:
            belief = a_year_on(belief, model, (weather or {}).get(year))


def _aimed(stage: Stage, belief: Belief, model: FieldModel) -> Pass:
    """A stage's treatment, with the share of each cell's plants that it reached.

    A crew that treats a small part of a cell reaches at least the plants that it counted there.
    """
    treatment = stage.treatment
    if not stage.found_in_part:
        return treatment
    found = np.array([stage.found_in_part.get(cell, 0.0) for cell in treatment.cells.tolist()])
    reached = found / np.maximum(belief.population.take(treatment.cells) * model.cell_area, 1e-300)
    return treatment._replace(shares=np.clip(reached, treatment.shares, 1))


def estimate(landscape: Landscape, settings: Settings, evidence: Evidence | Ledger) -> Estimate:
    """The field model's plants and seed in `settings.year`, from surveys up to that year and work before it.

    Plants that this year's survey saw stand as reported. Until there is a sighting from an earlier year, cells
    that nobody has looked at keep any plants that the landscape gives them; with none at all, every cell does.

    An acre held 1 plant/m² last year, and was then sprayed:

    >>> from xl_buffel.learning.evidence import Survey, Visit
    >>> records = Evidence((Survey(2026, np.array([[1.0, 0.0]])),), (Visit(2026, np.array([0])),))
    >>> now = estimate(Landscape.from_layers(population=[[0, 0]]), Settings(model="field", year=2027), records)
    >>> now.population.round(2).tolist()
    [[0.2, 0.01]]
    """
    return estimator(landscape, settings, evidence)(settings)


def estimator(landscape: Landscape, settings: Settings, evidence: Evidence | Ledger) -> Callable[..., Estimate]:
    """Prepare to estimate plants and seed under many rates, and past weather.

    The records are put in order only once.
    """
    ledger = as_ledger(evidence, landscape.shape, settings)
    timeline = timeline_of(landscape, settings, ledger, settings.year - 1)
    return functools.partial(_estimate, landscape, timeline, ledger.season(settings.year).surveyed())


def _estimate(
    landscape: Landscape,
    timeline: Timeline,
    reported: Grid,
    settings: Settings,
    weather: Mapping[int, float] | None = None,
) -> Estimate:
    """Replay the timeline under these settings. `reported` is what this year's surveys saw."""
    model, first_year = FieldModel(settings, landscape.capacity), timeline.first_year
    forecast = belief = Belief.blank(landscape.shape)
    for step in replay(timeline, model, settings.year, weather) if first_year else ():
        forecast, belief = step.forecast, step.belief
    if first_year in (None, settings.year):
        given = ~belief.seen & (landscape.population > 0)
        population = np.where(given, landscape.population, belief.population)
        variance = np.where(given, SURVEY_COUNT.error**2, belief.variance)
        belief = in_balance(
            dataclasses.replace(belief, population=population, variance=variance), model, ~forecast.seen
        )
    sighted = (reported > 0) & landscape.inside
    return Estimate(
        population=np.where(sighted, reported, belief.population),
        seed_bank=belief.seed_bank if first_year or landscape.seed_bank is None else landscape.seed_bank,
        own_error=np.sqrt(belief.variance),
        shared_error=np.sqrt(belief.shared_variance),
        sighted=sighted,
        cell_area=model.cell_area,
    )
