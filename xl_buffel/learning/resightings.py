"""The sightings that a forecast can be held against: those of cells that had been seen in an earlier year."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from xl_buffel.learning.replay import replay
from xl_buffel.learning.timeline import Timeline
from xl_buffel.model.field.model import FieldModel
from xl_buffel.model.landscape import Counts, Grid, Mask
from xl_buffel.model.settings import Settings

LEAST_CUSHION = 4.0
_COARSEST_STEP = 0.03
"""Plants/m². A survey whose thinnest stand is denser than this is taken to have met no thinner one."""
_FORECAST_ERROR = 0.4
"""The assumed standard deviation of a forecast's log. It sets how much less a rough sighting weighs."""


@dataclass(frozen=True, eq=False)
class Resightings:
    """Each array has an entry for each sighting, in order of year."""

    timeline: Timeline
    capacity: Grid
    chosen: Counts
    """Its place among all of the timeline's sightings."""
    year: Counts
    is_survey: Mask
    cell: Counts
    """For a block, one of its cells."""
    plants: Grid
    before: Grid
    """The plants at the sighting before, which is the forecast of "no change"."""
    miss: Grid
    cushion: Grid
    """Plants added to both sides of a ratio, so that 1 plant against 0 is no great miss."""
    weight: Grid

    @property
    def places(self) -> Counts:
        return np.array(np.unravel_index(self.cell, self.capacity.shape))

    @property
    def telling(self) -> Mask:
        return (self.plants > 0) | (self.before > 0)

    def of_untreated_stands(self) -> "Resightings":
        """Only the sightings of cells that had plants, and that no one had treated in an earlier year."""
        first_treated = np.full(self.capacity.size, np.inf)
        for year, stages in self.timeline.stages.items():
            for stage in stages:
                np.minimum.at(first_treated, stage.treatment.cells, year)
        kept = (self.before > 0) & (first_treated[self.cell] >= self.year)
        arrays = {name: each for name, each in vars(self).items() if name not in ("timeline", "capacity")}
        return replace(self, **{name: each[kept] for name, each in arrays.items()})

    def forecast(self, settings: Settings, last_year: int, weather: Mapping[int, float] | None = None) -> Grid:
        """The plants that each sighting was expected to report, from earlier years alone. NaN after `last_year`."""
        model, parts = FieldModel(settings, self.capacity), []
        for year, forecast, *_ in replay(self.timeline, model, last_year, weather):
            for seen in self.timeline.sightings.get(year, ()):
                parts.append(seen.totals(forecast.population.take(seen.cells)))
        plants, in_time = np.full(self.year.size, np.nan), self.year <= last_year
        plants[in_time] = np.concatenate(parts)[self.chosen[in_time]] * model.cell_area
        return plants * (1 - self.miss * np.exp((self.miss - 1) * plants))  # A lone plant may be overlooked.

    def log_ratio(self, forecast: Grid) -> Grid:
        return np.log((self.plants + self.cushion) / (forecast + self.cushion))


def resightings(timeline: Timeline, capacity: Grid, cell_area: float) -> Resightings:
    """A crew's count of cells that were surveyed in the same year is left out: the survey is why the crew went."""
    latest, rows = np.full(capacity.size, np.nan), []
    for year, each in timeline.sightings.items():
        earlier = latest.copy()
        for seen in each:
            before = seen.totals(earlier[seen.cells])
            # A survey that rounds, or that goes by classes, cannot tell amounts under its smallest from none.
            step = seen.plants[seen.plants > 0].min(initial=_COARSEST_STEP * cell_area) if seen.is_survey else 0
            weight = 1 / np.hypot(seen.error, _FORECAST_ERROR)
            cushion = max(step, LEAST_CUSHION)
            columns = (year, seen.is_survey, seen.first_cells, seen.plants, before, seen.miss, cushion, weight)
            rows.append((~np.isnan(before), *np.broadcast_arrays(*columns)))
            shares = np.nan_to_num(latest[seen.cells]) + 1
            latest[seen.cells] = (seen.plants / seen.totals(shares))[seen.owner] * shares
            earlier[seen.cells] = np.nan
    seen_before, *table = map(np.concatenate, zip(*rows, strict=True))
    return Resightings(timeline, capacity, np.flatnonzero(seen_before), *(column[seen_before] for column in table))
