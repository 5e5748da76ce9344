"""The ledger's seasons as the filter needs them: counts of plants in groups of cells, each with its reliability."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from xl_buffel.ledger.ledger import Ledger
from xl_buffel.ledger.season import NO_PASS, Look, Pass, Round
from xl_buffel.model.landscape import Counts, Grid, Landscape, Mask
from xl_buffel.model.neighborhood import Kernel, neighborhood_sum
from xl_buffel.model.settings import Settings


class Reliability(NamedTuple):
    error: float
    """The standard deviation of the log of what is reported."""
    miss: float
    """The chance of overlooking any one plant."""


# Assumptions. A crew goes from plant to plant, a surveyor estimates, and cover says little about numbers.
CREW_COUNT, SURVEY_COUNT, COVER = Reliability(0.3, 0.25), Reliability(0.35, 0.5), Reliability(0.9, 0.7)

_NEIGHBORS_TO_FILL_A_GAP = 5
SHARE_TO_SPEAK_FOR_CELLS = 0.5
"""A count on less of its cells than this says only that they hold at least so many plants."""


@dataclass(frozen=True, eq=False)
class Sightings:
    """One round's survey, or its crews' counts. A sighting covers one cell, or all the cells of a block."""

    is_survey: bool
    cells: Counts
    """Flat indices, each at most once."""
    owner: Counts
    """For each of `cells`, the sighting that covers it."""
    days: Grid
    """For each of `cells`, the day as `date.toordinal()`. With no date, it is 0 or infinite."""
    plants: Grid
    """This and the next two have an entry for each sighting."""
    error: Grid
    miss: Grid

    @property
    def first_cells(self) -> Counts:
        """For each sighting, one of its cells."""
        return self.cells[np.searchsorted(self.owner, np.arange(self.plants.size))]

    def totals(self, by_cell: Grid | Mask) -> Grid:
        """Sums over each sighting's cells, of values that are in the order of `cells`."""
        return np.bincount(self.owner, by_cell, len(self.plants)).astype(float, copy=False)


class _Count(NamedTuple):
    cells: list[int]
    plants: float
    day: float


class Stage(NamedTuple):
    """One round of a season, in the order in which it happened."""

    sightings: list[Sightings]
    """A survey comes before the crews."""
    found_in_part: dict[int, float]
    """By cell, the plants that crews counted on a small part of it."""
    treatment: Pass


@dataclass(frozen=True, eq=False)
class Timeline:
    stages: dict[int, list[Stage]]
    """By year, in order. Sightings in a year's later stages may be of what treatment left."""
    sightings: dict[int, list[Sightings]]
    """Those of each year's first stage, which came before any treatment of their cells."""
    gaps: dict[int, tuple[Counts, Grid]]
    """By year: cells that no survey has yet reached though most of their neighbors were, and a guess at their count."""

    @property
    def survey_years(self) -> list[int]:
        return [year for year, each in self.sightings.items() if each[0].is_survey]

    @property
    def first_year(self) -> int | None:
        """The year in which anything was first seen."""
        years = (year for year, stages in self.stages.items() if any(s.sightings or s.found_in_part for s in stages))
        return next(years, None)


def timeline_of(landscape: Landscape, settings: Settings, ledger: Ledger, last_log_year: int) -> Timeline:
    """The seasons up to `last_log_year`, and this year's surveys from before treatment, within the study area."""
    stages, inside = {}, landscape.inside.ravel()
    for season in (ledger.season(year) for year in ledger.years if year <= settings.year):
        rounds = season.rounds if season.year <= last_log_year else (Round(season.rounds[0].look, [], NO_PASS),)
        stages[season.year] = [_stage(each, inside, settings.cell_size**2) for each in rounds]
    sightings = {year: each[0].sightings for year, each in stages.items() if each[0].sightings}
    return Timeline(stages, sightings, _gaps(sightings, landscape))


def _stage(round_: Round, inside: Mask, cell_area: float) -> Stage:
    none_found: dict[int, float] = {}
    counts: list[_Count] = []
    found_in_part: dict[int, float] = {}
    for job in round_.jobs:
        if job.plants is None or not (cells := [cell for cell in job.cover if inside[cell]]):
            continue
        covered = sum(job.cover[cell] for cell in cells)
        if covered < SHARE_TO_SPEAK_FOR_CELLS * len(cells):
            found_in_part |= {cell: job.plants * job.cover[cell] / covered for cell in cells}
        elif job.plants == 0 and job.hours == 0:  # A crew that only looked, and found none, made a survey.
            none_found |= dict.fromkeys(cells, job.first_day)
        elif job.plants == 0:  # None found in a block is none found in each of its cells.
            counts += [_Count([cell], 0.0, job.first_day) for cell in cells]
        else:
            counts.append(_Count(cells, job.plants * len(cells) / covered, job.first_day))
    sightings = [_surveyed(round_.look, none_found, inside, cell_area), _counted(counts)]
    return Stage([seen for seen in sightings if seen.cells.size], found_in_part, round_.treatment)


def _surveyed(look: Look, none_found: dict[int, float], inside: Mask, cell_area: float) -> Sightings:
    """The sightings of a survey, together with the cells where crews found nothing.

    `none_found` has the day on which a crew looked at each of those cells.
    """
    density, from_cover = np.full(inside.size, np.nan), np.zeros(inside.size, dtype=bool)
    days, empty = np.zeros(inside.size), list(none_found)
    density[look.cells], from_cover[look.cells], days[look.cells] = look.density, look.from_cover, look.days
    density[empty], from_cover[empty], days[empty] = 0, False, list(none_found.values())
    cells = np.flatnonzero(~np.isnan(density) & inside)
    error, miss = np.where(from_cover[cells][:, None], COVER, SURVEY_COUNT).T
    return Sightings(True, cells, np.arange(cells.size), days[cells], density[cells] * cell_area, error, miss)


def _counted(counts: Sequence[_Count]) -> Sightings:
    cells = np.array([cell for count in counts for cell in count.cells], dtype=np.intp)
    owner = np.repeat(np.arange(len(counts)), [len(count.cells) for count in counts])
    plants, days = np.array([count.plants for count in counts]), np.array([count.day for count in counts])
    error, miss = (np.full(len(counts), value) for value in CREW_COUNT)
    return Sightings(False, cells, owner, days[owner], plants, error, miss)


def _gaps(sightings: dict[int, list[Sightings]], landscape: Landscape) -> dict[int, tuple[Counts, Grid]]:
    """Guess the plants/m² in cells that a survey skipped, by year.

    A cell that was skipped in the middle of a stand is not clean. Its neighbors say what it held.

    A survey without a single "none found" may use blanks to mean just that, so its blanks are not filled.
    """
    gaps: dict[int, tuple[Counts, Grid]] = {}
    unseen, ring = landscape.inside.copy(), Kernel(own=0, side=1, corner=1)
    for year, seen in ((year, seen) for year, each in sightings.items() for seen in each):
        unseen.flat[seen.cells] = False
        if seen.is_survey and unseen.any() and not seen.plants.all():
            looked, logs = np.zeros((2, *landscape.shape))
            looked.flat[seen.cells], logs.flat[seen.cells] = 1, np.log1p(seen.plants)
            neighbors = neighborhood_sum(looked, ring)
            cells = np.flatnonzero(unseen & (neighbors >= _NEIGHBORS_TO_FILL_A_GAP))
            gaps[year] = cells, np.expm1(neighborhood_sum(logs, ring).flat[cells] / neighbors.flat[cells])
    return gaps
