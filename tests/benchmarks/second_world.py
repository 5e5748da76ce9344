"""A second made-up world, for judging what Learn shows. It shares no code with the models or with `world.py`.

Tussocks come in three sizes, and the large ones seed most, take the most room and are the hardest to kill. Buried seed
ages, and lasts longer at some sites than at others. Runs of wet and dry years act on seedlings, not on the seed crop.
Crews go to the worst squares of four cells, and their skill and pace change from year to year, as each survey's bias
does. Every figure is an assumption.

It was written before the fit that it first judged. What Learn shows has since been changed in the light of that run,
so a further change needs a new world to be judged independently.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy import optimize, signal

SHAPE = (20, 24)
CELL_WIDTH = 63.615
CELL_AREA = CELL_WIDTH**2
FIRST_YEAR, YEARS, SURVEY_EVERY = 2027, 6, 2
SEASON_HOURS = 300.0
CHECKED_SHARE = 1 / 3
"""Of the squares treated, those that are counted again some weeks later."""

# For small, middling and large tussocks.
SURVIVAL, GROWS_ON = np.array([0.7, 0.88, 0.95]), np.array([0.55, 0.3, 0.0])
CROP, ROOM = np.array([0.1, 1.0, 2.5]), np.array([0.4, 1.0, 1.6])
NOTICED, EASE_OF_KILLING = np.array([0.75, 0.95, 1.0]), np.array([0.2, 0.0, -0.3])

SEED_AGES, SPROUTS, TAKES_ROOT = 5, 0.3, 0.2
STRAY_SHARE = 2e-4
REACH = 4


@dataclass(frozen=True)
class Job:
    year: int
    cells: np.ndarray
    hours: float
    plants: float | None


@dataclass
class History:
    """What the manager wrote down, and the truth. Grids are plants/m², and NaN where nobody looked."""

    capacity: np.ndarray
    slope: np.ndarray
    road_distance: np.ndarray
    surveys: dict = field(default_factory=dict)
    checks: dict = field(default_factory=dict)
    """By year: the survivors that were seen some weeks after treatment."""
    jobs: list = field(default_factory=list)
    truth: dict = field(default_factory=dict)
    """By the key of the nearest setting."""


def _yearly_growth(crop, seed_survival):
    """Of a thin stand in average weather: the log of the life cycle's leading eigenvalue."""
    cycle = np.zeros((3 + SEED_AGES, 3 + SEED_AGES))
    cycle[:3, :3] = np.diag(SURVIVAL * (1 - GROWS_ON)) + np.diag((SURVIVAL * GROWS_ON)[:2], -1)
    cycle[0, 3:] = SPROUTS * TAKES_ROOT
    cycle[3, :3] = crop * CROP
    cycle[4:, 3:-1] = np.eye(SEED_AGES - 1) * (1 - SPROUTS) * seed_survival
    return np.log(abs(np.linalg.eigvals(cycle)).max())


def _landing(random, mean_distance):
    """The share of a cell's seed that lands in each cell around it. Distances are gamma, so few seeds stay home."""
    seeds = 50_000
    flight = random.gamma(2, mean_distance / 2, seeds) * np.exp(2j * np.pi * random.random(seeds)) / CELL_WIDTH
    start = random.random((2, seeds)) - 0.5
    edges = np.arange(-REACH - 0.5, REACH + 1)
    return np.histogram2d(start[0] + flight.real, start[1] + flight.imag, (edges, edges))[0] / seeds


def _waves(random):
    """A smooth surface with a mean of about 0 and a standard deviation of about 1."""
    rows, columns = np.indices(SHAPE)
    waves = random.normal(0, 0.35, (8, 2))
    return sum(np.cos(down * rows + across * columns + random.uniform(0, 7)) for down, across in waves) / 2


class SecondWorld:
    def __init__(self, seed):
        self.random = random = np.random.default_rng([seed, 77])
        self.growth, self.seed_distance = random.uniform(0.1, 0.5), random.uniform(6, 35)
        self.seed_survival, self.skill = random.uniform(0.2, 0.9), random.uniform(0.5, 3)
        self.crop = optimize.brentq(lambda crop: _yearly_growth(crop, self.seed_survival) - self.growth, 0.01, 1e4)
        self.landing = _landing(random, self.seed_distance)
        self.hour_rates = np.array([0.6, 6.0, 0.08, 0.005]) * random.lognormal(0, 0.4, 4)
        self.capacity = np.full(SHAPE, 5.0)
        self.room = self.capacity * CELL_AREA * np.exp(0.3 * _waves(random))
        self.soil = np.exp(0.2 * _waves(random) - 0.02)
        self.slope = np.clip(12 + 7 * _waves(random), 0, 40)
        self.road_distance = abs(np.indices(SHAPE)[1] - random.integers(SHAPE[1])) * CELL_WIDTH
        self.wetness = random.normal()
        self.plants, self.seeds = np.zeros((3, *SHAPE), dtype=int), np.zeros((SEED_AGES, *SHAPE), dtype=int)
        for row, column in random.integers(0, SHAPE, (6, 2)):
            self.plants[:, row, column] = random.integers(100, 900)
        for _ in range(random.integers(7, 13)):
            self.next_year()

    def next_year(self):
        random = self.random
        self.wetness = 0.5 * self.wetness + np.sqrt(0.75) * random.normal()
        crop = self.crop * np.tensordot(CROP, self.plants, 1)
        fallen = signal.convolve2d(crop, self.landing, mode="same") + STRAY_SHARE * crop.mean()
        sprouts = random.binomial(self.seeds, SPROUTS)
        self.seeds[1:] = random.binomial(self.seeds - sprouts, self.seed_survival)[:-1]
        self.seeds[0] = random.poisson(fallen)
        alive = random.binomial(self.plants, SURVIVAL[:, None, None])
        grown = random.binomial(alive, GROWS_ON[:, None, None])
        self.plants = alive - grown
        self.plants[1:] += grown[:2]
        weather = np.exp(0.45 * self.wetness - 0.1) * random.gamma(12, 1 / 12, SHAPE)
        hopeful = sprouts.sum(axis=0) * TAKES_ROOT * weather * self.soil
        taken = np.tensordot(ROOM, self.plants, 1) / self.room
        self.plants[0] += random.poisson(hopeful * np.maximum(1 - taken**1.5, 0) / (1 + hopeful / self.room))

    def count(self, bias, noise):
        """Plants in each cell as people report them: small ones are missed, and numbers have two digits."""
        noticed = self.random.binomial(self.plants, NOTICED[:, None, None]).sum(axis=0)
        guess = np.maximum(noticed * bias * self.random.gamma(noise**-2, noise**2, SHAPE), 1)
        step = 10 ** np.maximum(np.floor(np.log10(guess)) - 1, 0)
        return np.where(noticed > 0, np.round(guess / step) * step, 0)

    def season(self, year):
        """Treats the squares that look worst, though not in strict order. Returns the jobs."""
        random, jobs = self.random, []
        fixed, per_density, per_degree, per_meter = self.hour_rates
        hours = fixed + per_density * self.plants.sum(axis=0) / CELL_AREA
        hours = (hours + per_degree * self.slope + per_meter * self.road_distance) * random.lognormal(0, 0.1)
        counted, skill, left = self.count(1, 0.2), self.skill + random.normal(0, 0.2), SEASON_HOURS
        numbers = np.arange(hours.size).reshape(SHAPE[0] // 2, 2, SHAPE[1] // 2, 2)
        squares = numbers.swapaxes(1, 2).reshape(-1, 4)
        worth = np.log1p(counted.take(squares).sum(axis=1)) + random.normal(0, 2.5, len(squares))
        for cells in squares[np.argsort(-worth)]:
            spent = max(round(2 * hours.take(cells).sum() * random.gamma(16, 1 / 16)) / 2, 0.5)
            if counted.take(cells).any() and spent <= left:
                left -= spent
                jobs.append(Job(year, cells, spent, counted.take(cells).sum() if random.random() < 0.5 else None))
                odds = np.exp(skill + random.normal(0, 0.4) + EASE_OF_KILLING)[:, None]
                by_cell = self.plants.reshape(3, -1)
                dead = random.binomial(by_cell[:, cells], odds / (1 + odds))
                self.met, self.killed = self.met + by_cell[:, cells].sum(), self.killed + dead.sum()
                by_cell[:, cells] -= dead
        return jobs

    def history(self):
        """Six seasons of work, with a survey before the first and after every second."""
        random, history = self.random, History(self.capacity, self.slope, self.road_distance)
        self.met = self.killed = 0
        for year in range(FIRST_YEAR, FIRST_YEAR + YEARS + 1):
            if (year - FIRST_YEAR) % SURVEY_EVERY == 0:
                seen = self.count(random.lognormal(0, 0.12), 0.35) / CELL_AREA
                history.surveys[year] = np.where(random.random(SHAPE) < 0.85, seen, np.nan)
            if year == FIRST_YEAR + YEARS:
                break
            jobs, checked = self.season(year), np.zeros(SHAPE, dtype=bool)
            for job in jobs:
                checked.flat[job.cells] = random.random() < CHECKED_SHARE
            history.jobs += jobs
            history.checks[year] = np.where(checked, self.count(random.lognormal(0, 0.12), 0.35) / CELL_AREA, np.nan)
            self.next_year()
        hour_keys = ("hours_fixed", "hours_per_density", "hours_per_degree", "hours_per_meter")
        history.truth = {
            "field_growth_rate": self.growth,
            "seed_distance": self.seed_distance,
            "kill_rate": self.killed / self.met,
            **dict(zip(hour_keys, self.hour_rates, strict=True)),
        }
        return history
