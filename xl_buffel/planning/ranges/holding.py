"""The hours a year that hold damage, run by run, and how many of them buy a given confidence."""

import itertools
import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from xl_buffel.model.landscape import Grid
from xl_buffel.planning.hours_to_hold import HoursSearch, peak_of
from xl_buffel.planning.ranges.futures import Futures
from xl_buffel.planning.ranges.policy import QuickPolicy
from xl_buffel.planning.ranges.prices import DOLLARS, HOURS
from xl_buffel.planning.ranges.seasons import SimulatedSeason, treatable_damage_of, treated
from xl_buffel.planning.studies.scenarios import at_hours

CONFIDENCES = (50, 80, 90)

_PRECISION = 0.1
"""A run's search ends once too few hours are within this share of enough."""
_LARGE_SITE_CELLS, _NEAR_ENOUGH = 20_000, 1.6
"""On a large site damage falls smoothly with hours, so an estimate within this factor of a trial is taken."""
_YEARS_OF_BACKLOG = 8
"""If Crew has no hours, the search starts at those that would treat today's infested cells once in this many years."""


class Needs(NamedTuple):
    """Each array has an entry for each run."""

    hours: Grid
    """Crew's hours a year that hold damage. Infinite if no amount does."""
    dollars_per_hour: Grid
    """What Crew's hours cost, materials included, in the fewest that were seen to hold."""
    other_dollars: Grid
    """What the added methods cost in their dearest year, beside those hours."""


class Ask(NamedTuple):
    confidence: int
    """Percent."""
    hours: float | None
    """None if no amount is enough."""
    dollars: float | None


class Holding:
    """Watches a stack of runs. Damage is held if no treated year ends above the level at which the first one began.

    Only ground that some method can treat counts, since no number of hours changes the rest.
    """

    def __init__(self, futures: Futures, policy: QuickPolicy) -> None:
        self._policy = policy
        self._first = min(futures.settings.start_year, futures.settings.horizon_years) - 1
        self._level, self._most = np.zeros((2, len(futures.numbers)))
        self._spent: list[Grid] = []

    def watch(self, season: SimulatedSeason) -> None:
        """Call for each year in turn."""
        if len(self._spent) == self._first:
            self._level = treatable_damage_of(season.before, self._policy)
        elif len(self._spent) > self._first:
            self._most = np.maximum(self._most, treatable_damage_of(season.left, self._policy))
        self._spent.append(season.spent)

    @property
    def peaks(self) -> Grid:
        return np.array(list(map(peak_of, self._most, self._level)))

    @property
    def costs(self) -> Grid:
        """By run: Crew's dollars an hour, and then the other methods' most dollars in a year."""
        crew_hours, crew_dollars = np.sum(self._spent, axis=0)[:, 0]
        others = np.array(self._spent)[:, DOLLARS, 1:].sum(axis=1).max(axis=0)
        return np.array([crew_dollars / np.where(crew_hours > 0, crew_hours, np.inf), others])


def needs_of(futures: Futures, policy: QuickPolicy, known: Mapping[float, Holding] | None = None) -> Needs:
    """Search for all the runs' hours at once. `known` has what they did at some of Crew's hours, to spare trying."""
    count, today, known = len(futures.numbers), policy.today.population, known or {}
    backlog = float(policy.prices.of(HOURS, 0, today).sum(where=policy.model.present(today) & policy.treatable))
    first = policy.settings.labor_hours or max(backlog / _YEARS_OF_BACKLOG, 1)
    overrun = np.maximum(futures.landscape.capacity, futures.start.population).reshape(count, -1)
    ample = np.maximum(futures.prices.of(HOURS, 0, overrun).sum(axis=1), 1)  # With no hours, Crew does nothing.
    searches = [HoursSearch(first, each, _PRECISION) for each in ample]
    near = _NEAR_ENOUGH if today.size >= _LARGE_SITE_CELLS else 1
    costs = np.zeros((2, count))
    while True:
        hours = np.array([None if search.is_near(near) else search.next_hours() for search in searches], dtype=float)
        if not (unsettled := ~np.isnan(hours)).any():
            needs = [search.estimate() if search.is_near(near) else search.enough for search in searches]
            return Needs(np.array(needs), *costs)
        holding = known.get(hours[0]) if (hours == hours[0]).all() else None
        holding = holding or _try(futures.only(unsettled), policy, hours[unsettled])
        for run, peak, cost in zip(np.flatnonzero(unsettled), holding.peaks, holding.costs.T, strict=True):
            if peak <= 1 or searches[run].enough == math.inf:
                costs[:, run] = cost
            searches[run].add(hours[run], peak)


def _try(futures: Futures, policy: QuickPolicy, hours: Grid) -> Holding:
    """Follow each run with its own hours for Crew, and no limit on dollars."""
    policy = policy.with_limits_of(at_hours(policy.settings, float(np.median(hours))))
    holding = Holding(futures, policy)
    for season in itertools.islice(treated(futures, policy, hours), futures.settings.horizon_years):
        holding.watch(season)
    return holding


def ask_for(needs: Needs, confidence: int) -> Ask:
    """The hours that are enough in this percent of the runs, and the cost of a year that uses them all."""
    hours = float(np.quantile(needs.hours, confidence / 100, method="inverted_cdf"))
    if math.isinf(hours):
        return Ask(confidence, None, None)
    hours, rates = rounded_up(hours, 2), needs.dollars_per_hour[needs.dollars_per_hour > 0]
    dollars = hours * (float(np.median(rates)) if len(rates) else 0) + float(np.median(needs.other_dollars))
    return Ask(confidence, hours, rounded_up(dollars, 3))


def rounded_up(number: float, digits: int) -> int:
    """To a whole number with this many significant digits, so as to claim no more precision than the runs have.

    >>> [rounded_up(number, 2) for number in (1234.5, 1200, 3.2, 0)]
    [1300, 1200, 4, 0]
    """
    step = 10 ** max(len(str(int(number))) - digits, 0)
    return step * math.ceil(number / step)
