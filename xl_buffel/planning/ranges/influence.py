"""Which unknown matters most: how much of the spread between runs goes with each thing that was drawn."""

import itertools
import math
from collections.abc import Mapping

import numpy as np

from xl_buffel.model.landscape import Grid
from xl_buffel.planning.ranges.futures import Futures
from xl_buffel.planning.ranges.policy import QuickPolicy
from xl_buffel.planning.ranges.prices import HOURS
from xl_buffel.planning.ranges.seasons import damage_of

FEWEST_RUNS = 50
"""With fewer, chance alone would seem to explain much of the spread."""

_EARLY_YEARS = 3


def drawn_values(futures: Futures, policy: QuickPolicy) -> dict[str, Grid]:
    """For each unknown, a few numbers that sum it up, with a row for each run."""
    truths, believed = futures.truths, policy.today.population
    infested = policy.model.present(believed)
    years = np.s_[:, : max(futures.settings.horizon_years - 1, 1)]
    wetness, too_dry = futures.wetness[years], futures.too_dry[years]
    columns = {
        "growth": [[run.field_growth_rate for run in truths], [run.plant_survival for run in truths]],
        "spread": [[run.seed_distance for run in truths], [run.jump_share for run in truths]],
        # Seed that outlives a treatment looks like plants that did, so the two count as one unknown.
        "kill": np.transpose([[run.seed_carryover, *(each.kill_rate for each in run.all_methods)] for run in truths]),
        "pace": [
            futures.prices.of(HOURS, method, believed).sum(axis=1, where=infested)
            for method in range(len(futures.settings.all_methods))
        ],
        "plants": [futures.start.population.sum(axis=(1, 2)), damage_of(futures.start, policy)],
        "weather": [wetness[:, :_EARLY_YEARS].mean(axis=1), wetness.mean(axis=1), too_dry.mean(axis=1)],
    }
    return {unknown: np.transpose(np.array(values, dtype=float)) for unknown, values in columns.items()}


def shares_of_spread(outcome: Grid, drawn: Mapping[str, Grid]) -> dict[str, float]:
    """Each unknown's share, from 0 to 1. What they leave is luck. Empty if the runs are too few, or all end alike.

    It is a regression on ranks. Unknowns can go together, so each is credited with what it adds to the fit, averaged
    over every order in which they could be added (Shapley values).
    """
    if len(outcome) < FEWEST_RUNS or (outcome == outcome[0]).all():
        return {}
    target = _ranks(outcome)
    ranked = {unknown: [_ranks(column) for column in values.T if np.ptp(column)] for unknown, values in drawn.items()}

    def explained(unknowns: tuple[str, ...]) -> float:
        columns = np.transpose([np.ones(len(target)), *(column for each in unknowns for column in ranked[each])])
        weights, _, rank, _ = np.linalg.lstsq(columns, target)
        return float(1 - ((target - columns @ weights) ** 2).sum() / (len(target) - rank) / target.var(ddof=1))

    count = len(drawn)
    fits = {
        frozenset(some): explained(some) for size in range(count + 1) for some in itertools.combinations(drawn, size)
    }

    def credit(unknown: str) -> float:
        without = (some for some in fits if unknown not in some)
        return sum((fits[some | {unknown}] - fits[some]) / math.comb(count - 1, len(some)) for some in without) / count

    return {unknown: max(credit(unknown), 0.0) for unknown in drawn}


def _ranks(values: Grid) -> Grid:
    """Equal values share a rank."""
    ordered = np.sort(values)
    return (np.searchsorted(ordered, values, "left") + np.searchsorted(ordered, values, "right")) / 2
