"""All that the `ranges` command works out, shared among workers in a way that cannot change the result."""

import functools
import itertools
import operator
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from xl_buffel.errors import InputError
from xl_buffel.model.landscape import Counts, Grid, Landscape, Mask
from xl_buffel.model.models import model_class
from xl_buffel.model.settings import RULES, Settings
from xl_buffel.planning.ranges.contest import RuleStanding, standings
from xl_buffel.planning.ranges.futures import Futures, SiteUncertainty, batches_of_runs, draw_futures
from xl_buffel.planning.ranges.holding import CONFIDENCES, Ask, Holding, Needs, ask_for, needs_of
from xl_buffel.planning.ranges.influence import drawn_values, shares_of_spread
from xl_buffel.planning.ranges.looking import SurveyStop, where_to_look
from xl_buffel.planning.ranges.policy import QuickPolicy
from xl_buffel.planning.ranges.prices import single
from xl_buffel.planning.ranges.seasons import SimulatedSeason, damage_of, treated, untreated
from xl_buffel.planning.studies.runner import IN_PLACE, Runner
from xl_buffel.planning.studies.scenarios import at_hours

_SECONDS_PER_CELL_YEAR = 6e-7
"""Of one run through the whole study, on one core of an ordinary computer."""
_USEFUL_WORKERS = 8
_LABEL = "Batches of possible futures"

Policies = Mapping[str, QuickPolicy]


class Fan(NamedTuple):
    """Each list has an entry for every year of the horizon, counted after that year's treatment."""

    low: list[float]
    """The damage that 10% of the runs stay under."""
    median: list[float]
    high: list[float]
    clear: list[float]
    """The share of the runs with no plant left, and very likely no seed."""


@dataclass(frozen=True, eq=False)
class Outcomes:
    """The ranges of the workbook's own rule and limits."""

    treated: Fan
    untreated: Fan
    chance: Grid
    """Of any plant in each cell in the forecast year, before treatment."""
    held: float
    """The share of the runs in which the present limits hold damage."""


@dataclass(frozen=True, eq=False)
class Ranges(Outcomes):
    asks: list[Ask]
    never_held: float
    """The share of the runs in which no number of hours holds damage."""
    standings: list[RuleStanding]
    damage_shares: Mapping[str, float]
    """By unknown: its share of the spread in total damage."""
    hours_shares: Mapping[str, float]
    stops: list[SurveyStop]
    planned: Mask
    """This year's cells under the quick policy."""


class _Tally(NamedTuple):
    infested: Counts
    """For each cell, the runs in which it held a plant in the forecast year."""
    by_run: dict[str, np.ndarray]
    """Arrays with a row for each run. None of them holds a grid."""


def outcomes(
    landscape: Landscape, settings: Settings, uncertainty: SiteUncertainty, runner: Runner = IN_PLACE
) -> Outcomes:
    """The fans and the chance map alone, which take a small part of the time of `ranges`."""
    jobs = _jobs(landscape, settings, uncertainty, _policies(landscape, settings, [settings.rule]))
    return _outcomes(functools.reduce(_joined, runner.run(_LABEL, operator.call, jobs)))


def ranges(landscape: Landscape, settings: Settings, uncertainty: SiteUncertainty, runner: Runner = IN_PLACE) -> Ranges:
    """Run many possible futures under every rule, for the range of damage, the hours to ask for and the stops.

    `landscape` and `settings` are the manager's best estimate, around which `uncertainty` draws.
    """
    runner = runner.expecting(seconds_needed(landscape, settings))
    runner.progress("Preparing the rules...")
    policies = _policies(landscape, settings, RULES)
    policy = policies[settings.rule]
    jobs = [(where_to_look, landscape, policy, uncertainty), *_jobs(landscape, settings, uncertainty, policies)]
    stops, *tallies = runner.run(_LABEL, operator.call, jobs)
    tally = functools.reduce(_joined, tallies)
    by_run = tally.by_run
    needs = Needs(*by_run["needs"].T)
    totals = dict(zip(RULES, by_run["totals"].T, strict=True))
    drawn = {key.removeprefix("drawn "): values for key, values in by_run.items() if key.startswith("drawn ")}
    return Ranges(
        **vars(_outcomes(tally)),
        asks=[ask_for(needs, confidence) for confidence in CONFIDENCES],
        never_held=float(np.isinf(needs.hours).mean()),
        standings=standings(totals, settings.rule),
        damage_shares=shares_of_spread(totals[settings.rule], drawn),
        hours_shares=shares_of_spread(needs.hours, drawn),
        stops=stops,
        planned=policy.plan(policy.today).methods.reshape(landscape.shape) > 0,
    )


def require_field_model(settings: Settings) -> None:
    if not model_class(settings).has_chance:
        raise InputError(
            "Ranges need the field model, and Model is set to paper. The paper's model has no weather, whole plants or "
            "seed bank, so all of its runs would be the same. Set Model to field on the Settings sheet, or try it "
            "once with: xl-buffel ranges BOOK --set model=field"
        )


def seconds_needed(landscape: Landscape, settings: Settings, runner: Runner = IN_PLACE) -> float:
    """A rough estimate for `ranges`, to warn by."""
    cell_years = landscape.population.size * settings.horizon_years * settings.runs
    methods = 1 + 0.25 * len(settings.methods)
    return (
        _SECONDS_PER_CELL_YEAR
        * cell_years
        * methods
        / min(runner.workers, len(batches_of_runs(landscape, settings)), _USEFUL_WORKERS)
    )


def _policies(landscape: Landscape, settings: Settings, rules: Sequence[str]) -> Policies:
    require_field_model(settings)
    policy = QuickPolicy(landscape, settings, settings.rule)
    return {rule: policy if rule == settings.rule else policy.with_rule(rule) for rule in rules}


def _jobs(
    landscape: Landscape, settings: Settings, uncertainty: SiteUncertainty, policies: Policies
) -> list[tuple[Any, ...]]:
    """For each batch of runs, a function and its arguments."""
    return [(_job, landscape, settings, uncertainty, policies, each) for each in batches_of_runs(landscape, settings)]


def _job(
    landscape: Landscape, settings: Settings, uncertainty: SiteUncertainty, policies: Policies, stacks: Sequence[range]
) -> _Tally:
    futures = (draw_futures(landscape, settings, uncertainty, runs) for runs in stacks)
    return functools.reduce(_joined, (_stack(each, policies) for each in futures))


def _stack(futures: Futures, policies: Policies) -> _Tally:
    """With every rule's policy, this covers the whole study. With one, it covers the fans and the chance map."""
    settings = futures.settings
    policy = policies[settings.rule]
    own, as_planned = _follow(futures, policy, treated(futures, policy), mapped=settings.forecast_treated)
    idle, left_alone = _follow(futures, policy, untreated(futures), mapped=not settings.forecast_treated)
    by_run = own.by_run | {f"untreated {key}": values for key, values in idle.by_run.items()}
    if len(policies) > 1:

        def total(rule: str) -> Grid:
            if rule == settings.rule:
                return own.by_run["damage"].sum(axis=1)
            seasons = itertools.islice(treated(futures, policies[rule]), settings.horizon_years)
            return np.transpose([damage_of(season.left, policy) for season in seasons]).sum(axis=1)

        by_run["totals"] = np.transpose([total(rule) for rule in RULES])
        known = {} if settings.methods else {0.0: left_alone}
        if at_hours(settings, settings.labor_hours) == settings:
            known[settings.labor_hours] = as_planned
        by_run["needs"] = np.transpose(needs_of(futures, policy, known))
        by_run |= {f"drawn {unknown}": values for unknown, values in drawn_values(futures, policy).items()}
    return _Tally(own.infested + idle.infested, by_run)


def _follow(
    futures: Futures, policy: QuickPolicy, seasons: Iterator[SimulatedSeason], mapped: bool
) -> tuple[_Tally, Holding]:
    """To the horizon, and if `mapped` to the forecast year too, which may lie beyond it."""
    settings, holding = futures.settings, Holding(futures, policy)
    damage, clear, infested = [], [], np.zeros(futures.landscape.shape, dtype=np.uint16)
    years = max(settings.horizon_years, settings.forecast_year) if mapped else settings.horizon_years
    for year, season in enumerate(itertools.islice(seasons, years)):
        if mapped and year + 1 == settings.forecast_year:
            infested = (season.before.population > 0).sum(axis=0, dtype=np.uint16)
        if year < settings.horizon_years:
            holding.watch(season)
            damage.append(damage_of(season.left, policy))
            clear.append(futures.model.is_clear(season.left))
    by_run = {"damage": np.transpose(damage), "clear": np.transpose(clear), "held": holding.peaks <= 1}
    return _Tally(infested, by_run), holding


def _joined(first: _Tally, second: _Tally) -> _Tally:
    by_run = {key: np.concatenate([values, second.by_run[key]]) for key, values in first.by_run.items()}
    return _Tally(first.infested + second.infested, by_run)


def _outcomes(tally: _Tally) -> Outcomes:
    def fan(prefix: str) -> Fan:
        # Kept in single precision, as the runs are. A figure midway between two would not survive a save unchanged.
        low, median, high = single(np.quantile(tally.by_run[f"{prefix}damage"], (0.1, 0.5, 0.9), axis=0)).tolist()
        return Fan(low, median, high, tally.by_run[f"{prefix}clear"].mean(axis=0).tolist())

    held = tally.by_run["held"]
    return Outcomes(fan(""), fan("untreated "), tally.infested / len(held), float(held.mean()))
