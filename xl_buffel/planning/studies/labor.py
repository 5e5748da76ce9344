"""Damage at several yearly labor levels (Figures 7 and 8), and the hours that hold damage where it is."""

import math
import operator
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from xl_buffel.model.landscape import Landscape
from xl_buffel.model.settings import Settings
from xl_buffel.planning.forecast import Forecast, forecast
from xl_buffel.planning.hours_to_hold import HoursSearch, peak_of
from xl_buffel.planning.studies.runner import IN_PLACE, Runner
from xl_buffel.planning.studies.scenarios import at_hours

_STEP_HOURS = 10
_PRECISION = 0.02
_AMPLE_HOURS = 1e9

# For a rough guess at the time, which decides whether other cores are worth starting.
_SECONDS_PER_CELL_YEAR, _OVERHEAD_CELLS, _LOOKAHEAD_COST, _USUAL_TRIALS = 1e-7, 50_000, 8, 6


@dataclass(frozen=True)
class LaborStudy:
    untreated: Forecast
    by_hours: Mapping[float, Forecast]
    level: float
    """The index before treatment in the first treated year: today's, when treatment starts now.

    It counts only the ground that some method can treat, as does the search for `holding_hours`.
    """
    holding_hours: float | None
    """Yearly hours at which no treated year ends above `level`. None if no amount does it."""


def labor_levels(landscape: Landscape, settings: Settings, runner: Runner = IN_PLACE) -> LaborStudy:
    """Forecast each of the settings' labor levels, and search for the hours that hold damage."""
    levels = settings.labor_levels
    cell_years = (landscape.population.size + _OVERHEAD_CELLS) * settings.horizon_years
    seconds = _SECONDS_PER_CELL_YEAR * cell_years * (len(levels) + _USUAL_TRIALS)
    runner = runner.expecting(seconds * _LOOKAHEAD_COST if settings.rule == "lookahead" else seconds)
    # The search is the longest job, so it starts first.
    jobs: list[tuple[Any, ...]] = [(_holding_hours, landscape, settings), (forecast, landscape, settings, None)]
    jobs += [(forecast, landscape, at_hours(settings, hours), settings.rule) for hours in levels]
    found, untreated, *treated = runner.run("Labor levels", operator.call, jobs)
    by_hours, level = dict(zip(levels, treated, strict=True)), untreated.treatable_damage[_first_year(settings)]
    enough = [hours for hours, result in by_hours.items() if _peak(result, level, settings) <= 1]
    return LaborStudy(untreated, by_hours, level, None if found is None else min([found, *enough]))


def _holding_hours(landscape: Landscape, settings: Settings) -> float | None:
    """The answer is always an amount that was seen to hold."""
    untreated = forecast(landscape, settings, None)
    level = untreated.treatable_damage[_first_year(settings)]
    if _peak(untreated, level, settings) <= 1:
        return 0
    everything = forecast(landscape, at_hours(settings, _AMPLE_HOURS), "1")
    if _peak(everything, level, settings) > 1:
        return None
    ample = math.ceil(max(everything.hours))

    def fewest(rule: str, first: float, precision: float) -> float:
        search = HoursSearch(_STEP_HOURS * math.ceil(first / _STEP_HOURS), ample, precision, _STEP_HOURS)
        while (hours := search.next_hours()) is not None:
            is_idle = not hours and not settings.methods
            result = untreated if is_idle else forecast(landscape, at_hours(settings, hours), rule)
            search.add(hours, _peak(result, level, settings))
        return min(search.enough, ample)

    first = max(settings.labor_hours, _STEP_HOURS)
    if settings.rule == "lookahead":  # Rule 1 is far quicker, and needs only a little more.
        first = 0.9 * fewest("1", first, 2 * _PRECISION) or first
    return fewest(settings.rule, first, _PRECISION)


def _first_year(settings: Settings) -> int:
    return min(settings.start_year, settings.horizon_years) - 1


def _peak(result: Forecast, level: float, settings: Settings) -> float:
    return peak_of(max(result.treatable_damage[_first_year(settings) + 1 :], default=0), level)
