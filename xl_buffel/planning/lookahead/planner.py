"""From the rules' own forecasts, through the search, to a look-ahead forecast and this year's plan."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from xl_buffel.model.damage import Exposure
from xl_buffel.model.effort import hour_pools, of_chosen
from xl_buffel.model.landscape import Counts, Grid, Landscape, Mask, unflat
from xl_buffel.model.models import model_class, model_for
from xl_buffel.model.settings import RULES, Settings, rule_label
from xl_buffel.planning.lookahead.horizon import LOWEST_PRICE, Horizon, linear_effort
from xl_buffel.planning.lookahead.search import Goal, Schedule, ScheduleSearch
from xl_buffel.planning.methods.draft import draft_for
from xl_buffel.planning.plan import Plan, Reason
from xl_buffel.planning.simulation import Forecast, Progress, rule_planner, simulate
from xl_buffel.planning.stages import FOLLOW_UPS_LEFT, FORCED_CELLS_LEFT, TIMED_OUT, Draft, follow_ups, plan_by_rule

MAX_SEARCHED_CELL_YEARS = 12_000_000
"""Bounds memory. Past as many years as this allows, the best rule takes over."""

_WIDE_NOISE = 0.6
_NARROW_NOISE = 0.25


def forecast_ahead(landscape: Landscape, settings: Settings, exposure: Exposure, progress: Progress) -> Forecast:
    return _best_forecast(landscape, settings, exposure, progress)[0]


def plan_ahead(landscape: Landscape, settings: Settings, exposure: Exposure, progress: Progress) -> Plan:
    settings = dataclasses.replace(settings, start_year=1)
    forecast, gap = _best_forecast(landscape, settings, exposure, progress)
    plan = _plan_from(draft_for(landscape, settings), exposure, forecast.treated, forecast.methods)
    later_years = tuple(unflat(cells, landscape.shape) for cells in forecast.treated[1:])
    return dataclasses.replace(plan, gap=gap, warnings=forecast.warnings, later_years=later_years)


def follow_schedule(draft: Draft, exposure: Exposure, committed: Sequence[Mask]) -> Plan | None:
    """The next step of an earlier plan, or None if the overrides or the limits no longer allow it.

    A schedule does not keep its methods, so a plan with several is always made afresh.
    """
    cells = committed[0]
    if draft.settings.methods:
        return None
    required = draft.forced | follow_ups(draft, "lookahead")
    if (cells & ~draft.candidates).any() or (required & ~cells).any() or not draft.fits(cells):
        return None
    plan = _plan_from(draft, exposure, [np.flatnonzero(year) for year in committed])
    return dataclasses.replace(plan, later_years=tuple(committed[1:]))


def _best_forecast(
    landscape: Landscape, settings: Settings, exposure: Exposure, progress: Progress
) -> tuple[Forecast, float]:
    """The search's forecast, or the best rule's if better, with the gap of the first treated year's knapsack."""
    by_rule = _forecasts_by_rule(landscape, settings, exposure, progress)
    eradicating = [rule for rule, forecast in by_rule.items() if forecast.eradication_year]
    first, model = settings.start_year - 1, model_for(settings, landscape.capacity)
    goal = Goal(min(_weighed(forecast.damage, settings) for forecast in by_rule.values()), bool(eradicating))

    def standing(forecast: Forecast) -> tuple[bool, float, float]:
        plants_left = 0.0 if forecast.eradication_year else max(float(forecast.final_population.sum()), math.ulp(0))
        return goal.standing(_weighed(forecast.damage, settings), plants_left)

    best_rule = min(by_rule, key=lambda rule: standing(by_rule[rule]))
    best = by_rule[best_rule]
    if not settings.follows_up("lookahead"):
        best = dataclasses.replace(best, warnings=tuple(text for text in best.warnings if text != FOLLOW_UPS_LEFT))
    if first >= settings.horizon_years or model.is_clear(model.state_of(landscape)):
        return best, 0.0

    start = landscape
    for _ in range(first):
        start = model.advance(start, False)
    horizon = _horizon(start, settings, exposure, first)
    search = ScheduleSearch(horizon, goal, progress)
    first_year = draft_for(start, settings, first)
    schedule = _search(search, horizon, first_year, horizon.masks(best.treated[first:], best.methods[first:]), goal)

    def replay(draft: Draft, years_ahead: int) -> Plan:
        if (year := years_ahead - first) >= horizon.years:
            return plan_by_rule(draft, best_rule, exposure)
        value = _value(draft, horizon, schedule.log_prices[year])
        _take_scheduled(draft, horizon.grid(schedule.treated[year]), value)
        # Treating more can only help, so what the quick knapsacks left unused is spent.
        draft.take_best(draft.candidates, value, Reason.LOOKAHEAD)
        draft.use_leftover()
        return draft.finish(value, exposure)

    best = min(simulate(landscape, settings, exposure, replay), best, key=standing)
    warnings = [*best.warnings, *(text for text in first_year.warnings if text == TIMED_OUT)]
    if eradicating and not best.eradication_year:
        warnings.append(
            f"{rule_label(eradicating[0])} would eradicate buffelgrass within the horizon, at the price of more "
            "damage than another rule allows. Look-ahead keeps damage least; choose that rule to eradicate."
        )
    return dataclasses.replace(best, warnings=tuple(dict.fromkeys(warnings))), first_year.gap


def _weighed(damage: Sequence[float], settings: Settings) -> float:
    """The damage from the first treated year on. That of earlier years is the same under any schedule."""
    patience = model_class(settings).patience
    return sum(patience**year * each for year, each in enumerate(damage[settings.start_year - 1 :]))


def _forecasts_by_rule(
    landscape: Landscape, settings: Settings, exposure: Exposure, progress: Progress
) -> dict[str, Forecast]:
    """The forecasts of rules 1 to 4, which look-ahead has to beat. Each ends early once it is hopeless."""
    found: dict[str, Forecast] = {}
    (bare_hours, _), _ = linear_effort(landscape, settings)
    least_hours = bare_hours.min(axis=(1, 2)) + 1e-9
    most_cells = [sum(hour_pools(landscape, settings, year) / least_hours) for year in range(settings.horizon_years)]

    def is_hopeless(damage: list[float], infested: list[int]) -> bool:
        """It is behind another rule, damage is rising, and the hours left cannot visit every infested cell once."""
        is_behind = any(_weighed(damage, settings) > _weighed(each.damage, settings) for each in complete)
        return is_behind and damage[-1] > min(damage[-2:]) and infested[-1] > sum(most_cells[len(damage) :])

    for rule in RULES[:-1]:
        progress(f"trying rule {rule}")
        complete = [each for each in found.values() if len(each.damage) == settings.horizon_years]
        found[rule] = simulate(landscape, settings, exposure, rule_planner(rule, exposure), give_up=is_hopeless)
    return found


def _search(search: ScheduleSearch, horizon: Horizon, first_year: Draft, by_rule: Counts, goal: Goal) -> Schedule:
    """Explore, try to eradicate, then settle the first year with CP-SAT and fit the later years to it."""
    best = search.improve(search.adopt(by_rule), 0.45, _WIDE_NOISE)
    if not best.eradicates:
        # A price cannot see the jump to eradication, so it takes a search of its own.
        best = search.improve(best, 0.25 if goal.eradication else 0.12, _NARROW_NOISE, urgency=1.0)
    urgency = best.urgency or float(goal.eradication and not best.eradicates)
    best = search.improve(best, 0.18, _NARROW_NOISE, urgency)

    value = _value(first_year, horizon, best.log_prices[0])
    first_year.take_forced(value)
    first_year.take_all_or_best(follow_ups(first_year, "lookahead"), value, Reason.FOLLOW_UP)
    first_year.take_best(first_year.candidates, value, Reason.LOOKAHEAD)
    first_year.use_leftover()
    solved = horizon.flat(first_year.methods)
    return search.improve(best, 0.25, _NARROW_NOISE, best.urgency or urgency, solved)


def _plan_from(draft: Draft, exposure: Exposure, schedule: Sequence[Counts], methods: Sequence[Counts] = ()) -> Plan:
    """The first year of a finished schedule, with each cell valued by the damage alone."""
    horizon = _horizon(draft.landscape, draft.settings, exposure, 0)
    treated = horizon.masks(schedule, methods)
    _, log_prices = horizon.price(treated, horizon.exposure)
    value = _value(draft, horizon, log_prices[0, 0])
    cells = horizon.grid(treated[0])
    draft.take(cells * draft.forced, Reason.FORCED)
    draft.take(cells * follow_ups(draft, "lookahead"), Reason.FOLLOW_UP)
    draft.take(cells * value.any(axis=0), Reason.LOOKAHEAD)
    draft.take(cells, Reason.POPULATION)
    return draft.finish(value, exposure)


def _take_scheduled(draft: Draft, methods: Counts, value: Grid) -> None:
    """Add what the search scheduled for the year, or as much of it as the exact limits and the overrides allow."""
    methods = methods * of_chosen(draft.usable, methods).astype(bool)
    cells = methods > 0
    due = follow_ups(draft, "lookahead")
    if draft.fits(methods) and cells[draft.forced | due].all():
        draft.take(methods, Reason.LOOKAHEAD)
        return
    if not draft.fits(draft.forced):
        draft.take_all_or_best(draft.forced & cells, value, Reason.FORCED)
        draft.warnings.append(FORCED_CELLS_LEFT)
    draft.take_all_or_best(draft.forced, value, Reason.FORCED)
    if not draft.take_all_or_best(due, value, Reason.FOLLOW_UP):
        draft.warnings.append(FOLLOW_UPS_LEFT)
    draft.take_all_or_best(draft.candidates & cells, value, Reason.LOOKAHEAD)


def _horizon(landscape: Landscape, settings: Settings, exposure: Exposure, first: int) -> Horizon:
    last = min(settings.horizon_years, first + max(1, MAX_SEARCHED_CELL_YEARS // landscape.population.size))
    return Horizon(landscape, settings, exposure.combined, range(first, last))


def _value(draft: Draft, horizon: Horizon, log_prices: Grid) -> Grid:
    prices = np.exp(horizon.grid(log_prices).astype(float))
    return np.where(prices > 2 * LOWEST_PRICE, prices * draft.removals, 0.0)
