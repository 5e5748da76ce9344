"""Least squares with a pull toward the defaults, and ranges that allow for errors that neighbors share."""

import dataclasses
import functools
import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from xl_buffel.learning.parameters import Parameter, with_values
from xl_buffel.model.landscape import Counts, Grid, Mask
from xl_buffel.model.settings import Settings

_STEP = 1e-3
"""For finite differences, in scores."""
_TENTH_TO_MIDDLE = 1.2816
"""In standard deviations. A range runs from 10% to 90%, as those of `ranges` do."""
_USUAL_TURNOVER = 0.1
"""The seedlings a year, for each plant, that only replace deaths. Growth's mismatch is a share of all seedlings."""
_STILL_VAGUE = 0.75
"""A fit that leaves more than this share of a parameter's assumed spread has not settled it."""
_CLOSE_SHARES = 0.05
_BLOCKS_WANTED = 20
_ASSUMED_RECORDS = 4
"""The assumed noise counts as this many records, so that a few which happen to agree do not look exact."""


@dataclass(frozen=True, eq=False)
class Problem:
    """The unknowns are the parameters and then the factors.

    They are solved for as scores: distances from the default, in units of the assumed spread.
    """

    residuals: Callable[[Settings, Mapping[str, float]], Grid]
    """Each record's miss, in units of its assumed noise, given settings and a value for each of the factors."""
    settings: Settings
    parameters: Sequence[Parameter]
    factor_spreads: Mapping[str, float]
    """Unknown factors near 1, such as a year's weather, that are fitted so that no setting takes their blame.

    Each has a name, and the assumed standard deviation of its log.
    """
    places: Counts
    """The row, and the column, of each record. Errors within a block of land may go together."""
    telling: Mask | bool = True
    """The records that show how noisy records are. Land that was clean and stays clean does not."""

    @property
    def spreads(self) -> Grid:
        return np.array([*(each.spread for each in self.parameters), *self.factor_spreads.values()])


@dataclass(frozen=True, eq=False)
class Fit:
    problem: Problem
    """With only the parameters that the records bear on. The others keep their current values."""
    scores: Grid
    covariance: Grid
    """Of the positions."""

    @property
    def names(self) -> list[str]:
        return [*(each.name for each in self.problem.parameters), *self.problem.factor_spreads]

    @property
    def positions(self) -> Grid:
        defaults = [each.position(each.default_in(self.problem.settings)) for each in self.problem.parameters]
        return np.pad(defaults, (0, len(self.problem.factor_spreads))) + self.scores * self.problem.spreads

    @property
    def values(self) -> dict[Parameter, float]:
        return {each: each.value_at(at) for each, at in zip(self.problem.parameters, self.positions, strict=False)}

    @property
    def factors(self) -> dict[str, float]:
        logs = self.positions[len(self.problem.parameters) :]
        return dict(zip(self.problem.factor_spreads, np.exp(logs), strict=True))

    @property
    def offered(self) -> dict[Parameter, float]:
        """The values that are tested and offered: those that the records settle, or that forecasts need tuned."""
        return {each: value for each, value in self.values.items() if self._is_offered(each)}

    @property
    def settings(self) -> Settings:
        """With the values that are offered."""
        return with_values(self.problem.settings, self.offered)

    def _is_offered(self, parameter: Parameter) -> bool:
        index = self.problem.parameters.index(parameter)
        if np.sqrt(self.covariance[index, index]) <= _STILL_VAGUE * parameter.spread:
            return True
        if parameter.only_tuned:
            return bool(abs(self.scores[index]) > 1)
        # Near all or nothing, as when no plant survives, a share is well known though its logit is not.
        low, high = self.range_of(parameter)
        return parameter.scale == "logit" and high - low < _CLOSE_SHARES

    def range_of(self, parameter: Parameter) -> tuple[float, float]:
        """The values between which the truth lies four times in five."""
        index = self.problem.parameters.index(parameter)
        position = self.positions[index]
        mismatch = parameter.mismatch * (abs(position) + _USUAL_TURNOVER if parameter.scale == "plain" else 1)
        reach = _TENTH_TO_MIDDLE * np.sqrt(self.covariance[index, index] + mismatch**2)
        middle = position + parameter.lean
        return parameter.value_at(middle - reach), parameter.value_at(middle + reach)


def ratio_residual(ratio: Grid) -> Grid:
    """Like the log of the ratio, but its least squares makes ratios average 1: the root of the gamma deviance."""
    return np.sign(ratio - 1) * np.sqrt(2 * np.maximum(ratio - 1 - np.log(ratio), 0))


def fit(problem: Problem, used: Mask | None = None, report: Callable[[], None] = lambda: None) -> Fit:
    """Fit to the records that are `used`, or to all.

    A first pass measures the noise and finds the parameters that the records bear on. A second fits those alone.
    """
    used = np.ones(problem.places.shape[1], dtype=bool) if used is None else used
    count, telling = len(problem.parameters), (problem.telling & used)[used]
    scores, misses, slopes = _solve(problem, used, np.zeros(problem.spreads.size), 1.0, report)
    squares, freedom = (misses[telling] ** 2).sum(), max(telling.sum() - count, 0)
    noise = np.sqrt((squares + _ASSUMED_RECORDS) / (freedom + _ASSUMED_RECORDS))
    # Kept if the records say more about it than was assumed beforehand, or drew it far: at its limit it has no slope.
    kept = (((slopes / noise) ** 2).sum(axis=0) > 1) | (abs(scores) > 1)
    kept[count:] = True
    problem = dataclasses.replace(problem, parameters=list(itertools.compress(problem.parameters, kept)))
    if not kept.any():
        return Fit(problem, np.zeros(0), np.zeros((0, 0)))
    scores, misses, slopes = _solve(problem, used, scores[kept], noise, report)
    least = np.pad([each.least_spread for each in problem.parameters], (0, len(problem.factor_spreads)))
    covariance = _covariance(misses, slopes, blocks_of(problem.places[:, used], telling))
    return Fit(problem, scores, covariance * np.outer(problem.spreads, problem.spreads) + np.diag(least**2))


def _solve(problem: Problem, used: Mask, start: Grid, noise: float, report: Callable[[], None]) -> tuple[Grid, ...]:
    """The best scores, the records' residuals there, and the residuals' slopes."""
    from scipy.optimize import least_squares

    @functools.lru_cache(maxsize=1)
    def residuals(*step: float) -> Grid:
        trial, count = Fit(problem, start + step, np.zeros(0)), len(problem.parameters)
        misses = problem.residuals(with_values(problem.settings, trial.values), trial.factors)[used] / noise
        pulls = trial.scores[:count], ratio_residual(np.exp(trial.positions[count:])) / problem.spreads[count:]
        return np.concatenate([misses, *pulls])

    def slopes(step: Grid) -> Grid:
        report()
        here = residuals(*step)
        return np.transpose([(residuals(*beside) - here) / _STEP for beside in step + _STEP * np.eye(step.size)])

    # The solver's first trust radius is the length of its start, which must not be tiny, so it solves for the step.
    best = least_squares(lambda step: residuals(*step), 0 * start, slopes, ftol=2e-4, max_nfev=30)
    return start + best.x, best.fun[: -start.size], best.jac[: -start.size]


def _covariance(misses: Grid, slopes: Grid, blocks: Counts) -> Grid:
    """Of the scores: the usual one, widened in each direction in which blocks of land disagree by more than it allows.

    That is the cluster-robust "sandwich" covariance, but never less than the usual. Widening by direction, and not one
    unknown at a time, keeps a combination that the records settle narrow.
    """
    pull = np.eye(slopes.shape[1])
    root = np.linalg.cholesky(np.linalg.inv(slopes.T @ slopes + pull))
    by_block = np.array([np.bincount(blocks, misses * column) for column in slopes.T])
    disagreement, directions = np.linalg.eigh(root.T @ (by_block @ by_block.T + pull) @ root)
    axes = root @ directions
    return (axes * np.maximum(disagreement, 1)) @ axes.T


def blocks_of(places: Counts, telling: Mask) -> Counts:
    """A number for the square of land that each record lies in. Squares are as large as leaves enough of them."""
    row, column = places

    def numbered(side: int) -> Counts:
        return np.unique(row // side * (column.max() + 1) + column // side, return_inverse=True)[1]

    side = 1
    while np.unique(numbered(side + 1 + side // 4)[telling]).size >= _BLOCKS_WANTED:
        side += 1 + side // 4
    return numbered(side)
