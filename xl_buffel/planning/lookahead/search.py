"""The search for a schedule: price every cell and year, replan on those prices, and repeat, with fading noise."""

import copy
import functools
import math
from dataclasses import dataclass

import numpy as np

from xl_buffel.model.landscape import Counts, Grid, Mask
from xl_buffel.planning.lookahead.horizon import Horizon, Paths, Singles
from xl_buffel.planning.simulation import Progress

_STEP = 0.8
"""How far the logarithm of a price moves toward its new value in one round."""
_ERADICATION_STEP = 0.5
_ERADICATION_PREMIUM = 1e-3
"""The share of extra damage that eradication is worth even when no rule achieves it."""
_URGENCY_FACTOR = 2.5
_URGENCY_RANGE = 1e-12, 100.0
_STRAY_PLANT_HARM = 1e-9
"""As a share of the mean exposure. It orders the cells that cannot reach any resource in time."""

# A round costs about years * (cells + overhead). Small grids run many schedules side by side for the same price.
_OVERHEAD_CELLS = 1_500
_SIDE_BY_SIDE_CELLS = 2_000
_FULL_WORK, _ROUNDS_AT_FULL_WORK = 110_000, 105
"""That of 40 × 50 cells over 30 years. Twice the rounds would cut damage by about 0.2% more."""
_MOST_ROUNDS = 200


@dataclass(frozen=True)
class Goal:
    """What the rules achieve, and look-ahead has to match."""

    damage: float
    eradication: bool

    def standing(self, damage: float, plants_left: float) -> tuple[bool, float, float]:
        """A key that ranks a schedule, lower being better.

        Eradication counts only if it does not lift damage above the best rule's.
        """
        eradicates = plants_left == 0 and damage <= self.damage
        return self.eradication and not eradicates, damage * (1 - _ERADICATION_PREMIUM * eradicates), plants_left


@dataclass(frozen=True, eq=False)
class Schedule:
    treated: Counts
    """Method numbers, by year and cell."""
    log_prices: Singles
    """By year and cell, as they follow from this schedule."""
    urgency: float
    """The weight on eradication in those prices."""
    standing: tuple[bool, float, float]

    @property
    def eradicates(self) -> bool:
        return self.standing[-1] == 0


class ScheduleSearch:
    """One budget of rounds, which the calls of `improve` share."""

    def __init__(self, horizon: Horizon, goal: Goal, progress: Progress) -> None:
        self._horizon = horizon
        self._goal = goal
        self._progress = progress
        self._chains = max(1, _SIDE_BY_SIDE_CELLS // (horizon.size * horizon.cost))
        work = horizon.years * (self._chains * horizon.size + _OVERHEAD_CELLS)
        affordable = _ROUNDS_AT_FULL_WORK * (_FULL_WORK / work) ** horizon.falloff / horizon.cost
        self._rounds = min(max(affordable, horizon.fewest_rounds), _MOST_ROUNDS)
        self._rounds_done = 0
        self._mean_exposure = float(horizon.exposure.mean()) or 1.0
        self._harm = horizon.exposure + _STRAY_PLANT_HARM * self._mean_exposure
        # Each round reads its noise from another place in one pool.
        self._noise, random = _noise_pool(horizon.years * self._chains * horizon.size + 10_000)
        self._random = copy.deepcopy(random)

    def adopt(self, treated: Counts) -> Schedule:
        """A schedule from elsewhere, with its prices and standing."""
        paths, log_prices = self._horizon.price(treated, self._harm)
        return Schedule(treated, log_prices[:, 0], 0.0, self._standings(paths)[0])

    def improve(
        self, start: Schedule, share: float, noise: float, urgency: float = 0.0, first_year: Mask | Counts | None = None
    ) -> Schedule:
        """The best schedule met in this share of all rounds, or `start` if all are worse.

        With `urgency`, prices also count the plants themselves. That weight rises while a schedule fails to eradicate
        and falls while it succeeds, so the search stays near the least damage at which eradication still works.
        """
        rounds = math.ceil(share * self._rounds)
        log_prices = np.repeat(start.log_prices[:, None], self._chains, axis=1)
        urgencies = np.full(self._chains, urgency)
        step = _ERADICATION_STEP if urgency else _STEP
        best = start
        for done in range(rounds):
            if self._rounds_done % math.ceil(self._rounds / 20) == 0:
                self._progress(f"searching, {min(self._rounds_done / self._rounds, 0.99):.0%}")
            self._rounds_done += 1
            offset = self._random.randint(len(self._noise) - log_prices.size)
            shaken = self._noise[offset : offset + log_prices.size].reshape(log_prices.shape)
            shaken = shaken * np.float32(noise * (1 - (done + 1) / rounds))
            shaken += log_prices
            paths = self._horizon.run(shaken, None if first_year is None else first_year[None])
            standing, chain = min((standing, chain) for chain, standing in enumerate(self._standings(paths)))
            is_best = standing <= start.standing if best is start else standing < best.standing
            if done == rounds - 1 and not is_best:
                break  # Nothing would use its prices.
            fresh = self._horizon.log_prices(paths, self._urgent_harm(paths, urgencies) if urgency else self._harm)
            if is_best:
                best = Schedule(paths.treated[:, chain], fresh[:, chain].copy(), float(urgencies[chain]), standing)
            fresh -= log_prices
            fresh *= step
            log_prices += fresh
            if urgency:
                urgencies *= np.where(paths.plants_left > 0, _URGENCY_FACTOR, 1 / _URGENCY_FACTOR)
                urgencies = urgencies.clip(*_URGENCY_RANGE)
        return best

    def _standings(self, paths: Paths) -> list[tuple[bool, float, float]]:
        return list(map(self._goal.standing, paths.damage.tolist(), paths.plants_left.tolist()))

    def _urgent_harm(self, paths: Paths, urgencies: Grid) -> Grid:
        """The harm of each plant/m² that is left, raised by the urgency of eradicating it.

        Counts the square root of density: a faint cell does next to no damage, but must be cleared all the same.
        """
        harm = (urgencies[:, None] * self._mean_exposure).astype("f4") / np.sqrt(paths.left + np.float32(1e-6))
        harm += self._harm.astype("f4")
        return harm


@functools.lru_cache(maxsize=1)
def _noise_pool(size: int) -> tuple[Singles, np.random.RandomState]:
    """Standard normal numbers, and the generator that drew them. The seed is fixed, so a search repeats."""
    random = np.random.RandomState(0)
    return random.standard_normal(size).astype("f4"), random
