"""What to ask for, and what a cut loses: a few budgets followed over the next three to five years.

Every figure leaves out the ground that no method can treat. Its plants still grow and seed the rest.
"""

import dataclasses
import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from xl_buffel.errors import InputError
from xl_buffel.model.damage import exposure
from xl_buffel.model.effort import hour_pools
from xl_buffel.model.landscape import Grid, Landscape
from xl_buffel.model.models import infested
from xl_buffel.model.settings import Settings
from xl_buffel.planning.forecast import forecast
from xl_buffel.planning.ranges.futures import Futures, SiteUncertainty, batches_of_runs, draw_futures
from xl_buffel.planning.ranges.holding import Needs, ask_for, needs_of
from xl_buffel.planning.ranges.policy import QuickPolicy
from xl_buffel.planning.ranges.prices import DOLLARS
from xl_buffel.planning.ranges.seasons import SimulatedSeason, treatable_damage_of, treated, untreated
from xl_buffel.planning.reach import treatable
from xl_buffel.planning.studies.labor import labor_levels
from xl_buffel.planning.studies.runner import IN_PLACE, Runner
from xl_buffel.planning.studies.scenarios import at_funding, at_hours

YEARS = range(3, 6)
CHANGE = 0.25
NONE, LESS, TODAY, MORE, HOLD = "none", "less", "today", "more", "hold"
_CONFIDENCES = (80, 50)
"""The percent of the runs in which the hours must hold the line: the first of these that any hours can reach."""


class Results(NamedTuple):
    """What one budget leads to. Each array has a row for each run, and a model without chance has one run."""

    damage: Grid
    """The index before any treatment, and then after each year's."""
    infested_acres: Grid
    """After the last year's treatment."""
    treated_acres: Grid
    """In an average year."""
    dollars: Grid
    """In the costliest year."""

    @property
    def held(self) -> float:
        """The share of the runs in which no year ends with more damage than there is today."""
        return float((self.damage.max(axis=1) <= self.damage[:, 0] * (1 + 1e-6)).mean())


@dataclass(frozen=True, eq=False)
class BudgetStudy:
    years: int
    results: Mapping[str, Results]
    """By budget, from NONE to HOLD. HOLD is missing if no number of hours holds the line."""
    crew_hours: Mapping[str, float]
    """Those that each budget offers in an average year."""
    confidence: int | None
    """The percent chance that HOLD's hours were chosen for. None if the model has no chance in it."""


def budget_study(
    landscape: Landscape, settings: Settings, years: int, uncertainty: SiteUncertainty | None, runner: Runner = IN_PLACE
) -> BudgetStudy:
    """With `uncertainty`, each budget faces the same many possible futures. Without, it gets one forecast."""
    if years not in YEARS:
        raise InputError(f"The budget page cannot cover {years} years. Choose from {YEARS[0]} to {YEARS[-1]}.")
    settings = dataclasses.replace(settings, start_year=1)
    short = dataclasses.replace(settings, horizon_years=years, forecast_year=1)
    shares = {LESS: 1 - CHANGE, TODAY: 1.0, MORE: 1 + CHANGE}
    budgets = {NONE: None, **{key: at_funding(landscape, short, share) for key, share in shares.items()}}
    confidence = None
    if uncertainty is None:
        hours = labor_levels(
            landscape, dataclasses.replace(short, labor_levels=(short.labor_hours,)), runner
        ).holding_hours
    else:
        runner.progress("Preparing the rule...")
        policy = QuickPolicy(landscape, settings, settings.rule)  # Look-ahead prices cells over the whole horizon.
        jobs = [(policy, short, uncertainty, stacks) for stacks in batches_of_runs(landscape, short)]
        needs = Needs(*np.hstack(runner.run("Finding the hours that hold the line", _needs, jobs)))
        asks = (ask_for(needs, each) for each in _CONFIDENCES)
        confidence, hours, _ = next((ask for ask in asks if ask.hours is not None), (_CONFIDENCES[-1], None, None))
    if hours is not None:
        budgets[HOLD] = at_hours(short, hours)
    if uncertainty is None:
        results = runner.run("Trying each budget", _expected, [(landscape, short, each) for each in budgets.values()])
    else:
        batches = runner.run("Trying each budget", _simulated, [(*job, list(budgets.values())) for job in jobs])
        results = [_joined(each) for each in zip(*itertools.chain(*batches), strict=True)]
    crew_hours = {
        key: float(np.mean([hour_pools(landscape, each, year)[0] for year in range(years)])) if each else 0.0
        for key, each in budgets.items()
    }
    return BudgetStudy(years, dict(zip(budgets, results, strict=True)), crew_hours, confidence)


def _expected(landscape: Landscape, settings: Settings, budget: Settings | None) -> Results:
    """The real planner's one forecast. A `budget` of None treats nothing."""
    result = forecast(landscape, budget or settings, settings.rule if budget else None)
    reached = treatable(landscape, settings)
    today = exposure(landscape, settings).index(landscape.population * reached)
    left = infested(dataclasses.replace(landscape, population=result.final_population), settings) & reached
    cells = np.mean([len(each) for each in result.treated])
    figures = (left.sum() * settings.cell_acres, cells * settings.cell_acres, max(result.dollars))
    return Results(np.array([[today, *result.treatable_damage]]), *np.array(figures)[:, None])


def _needs(policy: QuickPolicy, settings: Settings, uncertainty: SiteUncertainty, stacks: Sequence[range]) -> Grid:
    return np.hstack([needs_of(draw_futures(policy.landscape, settings, uncertainty, runs), policy) for runs in stacks])


def _simulated(
    policy: QuickPolicy,
    settings: Settings,
    uncertainty: SiteUncertainty,
    stacks: Sequence[range],
    budgets: Sequence[Settings | None],
) -> list[list[Results]]:
    """By stack of runs and budget."""
    policies = [policy.with_limits_of(budget) if budget else None for budget in budgets]
    return [
        [_followed(futures, policy, treated(futures, each) if each else untreated(futures)) for each in policies]
        for futures in (draw_futures(policy.landscape, settings, uncertainty, runs) for runs in stacks)
    ]


def _followed(futures: Futures, policy: QuickPolicy, seasons: Iterator[SimulatedSeason]) -> Results:
    damage, cells, dollars = [treatable_damage_of(futures.start, policy)], [], []
    for season in itertools.islice(seasons, futures.settings.horizon_years):
        damage.append(treatable_damage_of(season.left, policy))
        cells.append(np.count_nonzero(season.methods, axis=1))
        dollars.append(season.spent[DOLLARS].sum(axis=0))
    left = np.count_nonzero(season.left.population.reshape(season.methods.shape) * policy.treatable, axis=1)
    acres = futures.settings.cell_acres
    return Results(np.transpose(damage), left * acres, np.mean(cells, axis=0) * acres, np.max(dollars, axis=0))


def _joined(stacks: Sequence[Results]) -> Results:
    return Results(*map(np.concatenate, zip(*stacks, strict=True)))
