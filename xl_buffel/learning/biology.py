"""Growth, spread and kill rates, fitted to what was seen again after a year or more."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from xl_buffel.learning.backtest import CURRENT, FOLDS, LEARNED, NO_CHANGE, BackTest, folds_of, scores_of
from xl_buffel.learning.fitting import Fit, Problem, fit
from xl_buffel.learning.parameters import (
    CARRYOVER,
    GROWTH,
    KILL_RATE,
    SURVIVAL,
    Parameter,
    kill_rates,
    weather_by_year,
    weather_name,
    with_values,
)
from xl_buffel.learning.resightings import Resightings
from xl_buffel.model.landscape import Grid, Mask
from xl_buffel.model.settings import Settings

FEWEST_CELLS = 6
"""A survey teaches nothing unless it looks again at this many cells with plants; nor does a method used on fewer."""

_REGROWTH = "regrowth"
_USUAL_REGROWTH = 0.12
"""With the default settings, the seedlings that old seed yields in the year after treatment, for each plant before."""
_REGROWTH_SPREAD = 1.0
"""The assumed standard deviation of the log of a site's own regrowth over that."""
_MOST_PERIODS = 8
_YEARS_HELD_OUT = 2
_SMALL_SURVEY = 0.2
"""A survey with under this share of the largest one's telling cells is fitted to, but is too slight to judge by."""


def resurvey_years(records: Resightings) -> list[int]:
    """The years whose surveys are large enough to test a forecast."""
    years, counts = np.unique(records.year[records.is_survey & records.telling], return_counts=True)
    return years[counts >= max(FEWEST_CELLS, _SMALL_SURVEY * counts.max(initial=0))].tolist()


def treated_and_seen(records: Resightings, settings: Settings) -> dict[str, int]:
    """For each method: how many treatments of a cell were followed by a sighting of it."""
    last_seen = np.zeros(records.capacity.shape)
    for year, each in records.timeline.sightings.items():
        for seen in each:
            last_seen.flat[seen.cells] = year
    first = min(records.timeline.sightings)
    counts = np.zeros(len(settings.method_names) + 1, dtype=int)
    for year, stages in records.timeline.stages.items():
        for cells, methods, *_ in (stage.treatment for stage in stages if year >= first):
            counts += np.bincount(methods[last_seen.take(cells) > year], minlength=counts.size)
    return dict(zip(settings.method_names, counts[1:].tolist(), strict=True))


def _weather_spreads(records: Resightings, settings: Settings, last_year: int) -> dict[str, float]:
    """A factor for the weather of each run of years. Without these, one wet year would pass for fast growth."""
    years = np.arange(min(records.timeline.sightings), last_year)
    periods = np.array_split(years, min(years.size, _MOST_PERIODS)) if settings.weather_spread else []
    return {weather_name(period.tolist()): settings.weather_spread / np.sqrt(period.size) for period in periods}


def forecast_with(factors: Mapping[str, float], records: Resightings, settings: Settings, last_year: int) -> Grid:
    """The forecast under a Fit's factors for weather and for regrowth after treatment."""
    # A year later, a plant that came up from buried seed looks the same as one that was never killed.
    replaced = _USUAL_REGROWTH * (factors.get(_REGROWTH, 1) - 1)
    apparent = {rate: min(rate.value_in(settings) * max(1 - replaced, 0), 1) for rate in kill_rates(settings)}
    return records.forecast(with_values(settings, apparent), last_year, weather_by_year(factors))


def _hardly_changes(records: Resightings, settings: Settings, used: Mask) -> bool:
    """Whether "no change" beats the settings. Only then is survival fitted: elsewhere it trades with spread."""
    forecasts = records.before, records.forecast(settings, int(records.year[used].max()))
    unchanged, modeled = (np.sum((records.weight * records.log_ratio(each))[used] ** 2) for each in forecasts)
    return bool(unchanged < modeled)


def fit_biology(
    records: Resightings,
    settings: Settings,
    parameters: Sequence[Parameter],
    report: Callable[[], None],
    used: Mask | None = None,
) -> Fit:
    """Fit to the records that are `used`, or to all.

    Regrowth after treatment gets a factor of its own, so that a kill rate does not take its blame. But no setting can
    carry that factor into a forecast. With CARRYOVER among the parameters, it and the kill rates stand in for it.
    """
    used = np.ones(records.year.size, dtype=bool) if used is None else used
    last_year, treatments = int(records.year[used].max()), treated_and_seen(records, settings)

    # A full stand's change tells of its capacity and the weather, which a fit would mistake for growth.
    room = records.capacity.take(records.cell) * settings.cell_size**2
    thin_stands = np.count_nonzero(used & (records.before > 0) & (records.before < room / 2))

    def has_records(parameter: Parameter) -> bool:
        if parameter == SURVIVAL:
            return _hardly_changes(records, settings, used)
        if parameter == GROWTH:
            return bool(thin_stands >= FEWEST_CELLS)
        return parameter.key != KILL_RATE.key or treatments[parameter.method_name] >= FEWEST_CELLS

    def residuals(trial: Settings, factors: Mapping[str, float]) -> Grid:
        forecast = forecast_with(factors, records, trial, last_year)
        # By chance alone, the log of a small count averages this much less than the log of its mean.
        shortfall = forecast / (2 * (forecast + records.cushion) ** 2)
        return records.weight * (records.log_ratio(forecast) + shortfall)

    factors = _weather_spreads(records, settings, last_year)
    if CARRYOVER not in parameters:
        factors[_REGROWTH] = _REGROWTH_SPREAD
    fitted = list(filter(has_records, [*parameters, SURVIVAL]))
    return fit(Problem(residuals, settings, fitted, factors, records.places, records.telling), used, report)


def back_test_biology(
    records: Resightings,
    settings: Settings,
    parameters: Sequence[Parameter],
    report: Callable[[], None],
    by_blocks: bool = False,
) -> BackTest:
    """Each held-out sighting is forecast from earlier years alone, in average weather, by a fit that never saw it."""
    years = resurvey_years(records)
    by_year = len(years) > 1 and not by_blocks
    splits: list[tuple[Mask, Mask]] = []
    if by_year:
        for year in years[1:][-_YEARS_HELD_OUT:]:
            splits.append((records.year < year, records.is_survey & (records.year == year)))
    else:
        latest = records.year == years[-1]
        fold = folds_of(records.places, latest & records.is_survey & records.telling)
        for left_out in (latest & (fold == number) for number in range(FOLDS)):
            splits.append(((records.year <= years[-1]) & ~left_out, records.is_survey & left_out))
    learned = np.full(records.year.size, np.nan)
    for used, tested in splits:
        trial = fit_biology(records, settings, parameters, report, used).settings
        learned[tested] = records.forecast(trial, years[-1])[tested]
    held_out, area = ~np.isnan(learned), settings.cell_size**2
    forecasts = {LEARNED: learned, CURRENT: records.forecast(settings, years[-1]), NO_CHANGE: records.before}
    # All cells add to the misfit, but a mean over them would let clean land hide the misses.
    weights = records.weight**2 / (records.weight[held_out & records.telling] ** 2).sum()
    shares = {name: (weights * records.log_ratio(forecast) ** 2)[held_out] for name, forecast in forecasts.items()}
    densities = {name: forecast[held_out] / area for name, forecast in forecasts.items()}
    seen, misses = records.plants[held_out] / area, records.log_ratio(learned)[held_out]
    scores = scores_of(shares, densities, seen)
    return BackTest(by_year, records.year[held_out], records.places[:, held_out], seen, misses, densities, scores)
