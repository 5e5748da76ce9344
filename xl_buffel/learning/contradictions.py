"""Records that no growth or spread explains, as after a wrong year, unit or place, or work that was not logged."""

import numpy as np

from xl_buffel.learning.backtest import LEARNED, BackTest
from xl_buffel.learning.biology import FEWEST_CELLS, forecast_with, resurvey_years
from xl_buffel.learning.fitting import Fit
from xl_buffel.learning.parameters import GROWTH, with_values
from xl_buffel.learning.resightings import LEAST_CUSHION, Resightings
from xl_buffel.model.landscape import Grid, Mask
from xl_buffel.model.settings import Settings

_FASTEST_GROWTH = 1.2
"""A stand that more than triples every year."""
_WILDEST_FACTOR = 3.0
_WILD_MISS = 3
"""In standard deviations. That is a count that is off 5-fold, or cover that is off 19-fold."""
_STAND_IN_CUSHIONS = 5
_CELLS_TO_COMPARE_PATTERNS = 20
_FAR_AHEAD = 1.25
_BEYOND_LUCK = 3
"""In standard deviations."""


def contradicted_years(records: Resightings, settings: Settings, best: Fit, test: BackTest) -> list[int]:
    last_year, values = int(records.year.max()), best.values
    if GROWTH in values:
        values[GROWTH] = min(values[GROWTH], _FASTEST_GROWTH)
    factors = {name: np.clip(each, 1 / _WILDEST_FACTOR, _WILDEST_FACTOR) for name, each in best.factors.items()}
    fitted = forecast_with(factors, records, with_values(settings, values), last_year)
    current = records.forecast(settings, last_year)

    def is_contradicted(year: int) -> bool:
        survey = records.is_survey & (records.year == year)
        if _misses_most_stands(records, survey, fitted) or _pattern_is_lost(records, survey, current):
            return True
        if not test.by_year or year not in test.years:
            return False
        # A fit bends toward a faulty survey. One made before that survey does not.
        unbent = current.copy()
        unbent[survey] = test.forecasts[LEARNED][test.years == year] * settings.cell_size**2
        return _misses_most_stands(records, survey, unbent) and _misses_most_stands(records, survey, current)

    return list(filter(is_contradicted, resurvey_years(records)))


def stands_outgrew(stands: Resightings, best: Fit) -> bool:
    """Whether most of these stands are well above even the fit that they were part of, by a sign test.

    A stand that grows in the model also seeds the ground around it. Where clean or treated ground stays clean, the fit
    can give up growth to match that, and then forecasts that nothing will grow.
    """
    if not resurvey_years(stands):
        return False
    settings = with_values(best.problem.settings, best.values)
    fitted = forecast_with(best.factors, stands, settings, int(stands.year.max()))
    misses = stands.log_ratio(fitted)[stands.before >= _STAND_IN_CUSHIONS * LEAST_CUSHION]
    is_beyond_luck = np.sign(misses).sum() > _BEYOND_LUCK * np.sqrt(misses.size)
    return bool(is_beyond_luck and np.median(misses) > np.log(_FAR_AHEAD))


def _misses_most_stands(records: Resightings, survey: Mask, forecast: Grid) -> bool:
    stands = survey & (np.maximum(records.plants, forecast) > _STAND_IN_CUSHIONS * records.cushion)
    wild = abs(records.weight * records.log_ratio(forecast))[stands] > _WILD_MISS
    return bool(wild.size >= FEWEST_CELLS and wild.mean() > 0.5)


def _pattern_is_lost(records: Resightings, survey: Mask, forecast: Grid) -> bool:
    """Dense and thin cells should stay roughly where they were, however much all of them grew."""
    expected, seen = (np.log(each + records.cushion)[survey] for each in (forecast, records.plants))
    had_pattern = expected.size >= _CELLS_TO_COMPARE_PATTERNS and expected.std() > 0.3
    return bool(had_pattern and np.cov(expected, seen)[0, 1] < 0.15 * expected.var())
