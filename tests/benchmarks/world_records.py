"""The made-up world as a manager would enter it: a Landscape, Settings and Evidence."""

import dataclasses
import datetime

import numpy as np

from tests.benchmarks.second_world import CHECKED_SHARE
from tests.benchmarks.world import CELL_WIDTH, FIRST_YEAR, SURVEY_EVERY
from xl_buffel.learning.evidence import Evidence, Survey, Visit
from xl_buffel.model.landscape import Landscape
from xl_buffel.model.settings import Settings


def landscape_of(world, population=0):
    site = world.site
    return Landscape.from_layers(
        population=np.broadcast_to(population, world.shape),
        capacity=site.capacity,
        slope=site.slope,
        road_distance=site.road_distance,
        **site.resources,
    )


def settings_of(world, **changes):
    return Settings(year=world.year, labor_hours=world.season_hours, cell_size=CELL_WIDTH, **changes)


def with_survey(evidence, world, looked=None):
    return Evidence((*evidence.surveys, Survey(world.year, world.survey(looked))), evidence.visits, evidence.treated)


def with_survey_if_due(evidence, world):
    return with_survey(evidence, world) if (world.year - FIRST_YEAR) % SURVEY_EVERY == 0 else evidence


def with_work(evidence, world, cells):
    """Sends the crews to `cells` in order for one season, and logs what they did."""
    jobs = world.work(cells, world.season_hours)
    visits = [Visit(world.year, np.array([job.cell]), "Crew", job.hours, job.plants) for job in jobs]
    treated = np.zeros(world.shape, dtype=np.int8)
    treated.flat[[job.cell for job in jobs]] = 1
    return Evidence(evidence.surveys, (*evidence.visits, *visits), {**evidence.treated, world.year: treated})


def survivors_seen(evidence, world, random):
    """A survey of a third of the cells that were treated this season."""
    return world.survey((random.random(world.shape) < CHECKED_SHARE) & (evidence.treated[world.year] > 0))


def with_recounts(evidence, survivors_by_year):
    """Dates the work in August, and adds a survey of survivors six weeks later."""
    visits = [dataclasses.replace(visit, date=datetime.date(visit.year, 8, 1)) for visit in evidence.visits]
    later = [Survey(year, seen, date=datetime.date(year, 9, 12)) for year, seen in survivors_by_year.items()]
    return Evidence((*evidence.surveys, *later), tuple(visits), evidence.treated)
