"""A third made-up world, for judging what Learn shows. It has the second's calendar of records, and its own mechanisms.

Plants live by age, and set seed from their second year. Seed either sprouts at once or joins a long-lived bank, and
it washes downhill. Rain comes in storms that wet only part of the site, and frost kills plants on low ground. Crews
work along rows, pass some plants by, and kill more in a green year. Observers undercount dense stands, and hours rise
ever faster with slope. Every figure is an assumption.

It was written before the fit that it first judged.
"""

import numpy as np
from scipy import ndimage, optimize, signal

from tests.benchmarks.second_world import CELL_AREA, CELL_WIDTH, REACH, SEASON_HOURS, SHAPE, Job, SecondWorld

# For plants in their first, second and later years.
SURVIVAL, CROP, NOTICED = np.array([0.55, 0.8, 0.93]), np.array([0.0, 0.6, 1.0]), np.array([0.7, 0.95, 1.0])
BURIED, WAKES = 0.35, 0.25
FROST_CHANCE, FROST_KILLS = 0.15, 0.3
CARRIED_OFF = 3e-4
CELLS_IN_A_JOB = 3


def _yearly_growth(crop, seed_survival):
    """Of a thin stand in average weather without frost. The last row and column are the bank's."""
    cycle = np.zeros((4, 4))
    cycle[[1, 2, 2], [0, 1, 2]] = SURVIVAL
    cycle[0] = *(1 - BURIED) * crop * CROP, WAKES
    cycle[3] = *BURIED * crop * CROP, (1 - WAKES) * seed_survival
    return np.log(abs(np.linalg.eigvals(cycle)).max())


def _landing(random, mean_distance):
    """The share of a cell's seed that lands in each cell around it. Distances are Weibull, and lean downhill."""
    seeds = 50_000
    flight = mean_distance / 1.13 * random.weibull(0.8, seeds) * np.exp(1j * random.vonmises(0, 1, seeds)) / CELL_WIDTH
    start = random.random((2, seeds)) - 0.5
    edges = np.arange(-REACH - 0.5, REACH + 1)
    return np.histogram2d(start[0] + flight.real, start[1] + flight.imag, (edges, edges))[0] / seeds


def _patches(random, cells_across):
    """A surface of square patches, with a mean of about 0 and a standard deviation of about 1."""
    noise = ndimage.uniform_filter(random.normal(size=SHAPE), cells_across, mode="wrap")
    return noise * cells_across


class ThirdWorld(SecondWorld):
    def __init__(self, seed):
        self.random = random = np.random.default_rng([seed, 303])
        self.growth, self.seed_distance = random.uniform(0.15, 0.6), random.uniform(5, 30)
        self.seed_survival, self.skill = random.uniform(0.4, 0.95), random.uniform(0.7, 0.99)
        self.crop = optimize.brentq(lambda crop: _yearly_growth(crop, self.seed_survival) - self.growth, 0.01, 1e4)
        self.landing = _landing(random, self.seed_distance)
        self.hour_rates = np.array([0.4, 8.0, 0.12, 0.004]) * random.lognormal(0, 0.4, 4)
        self.capacity = np.clip(3.5 + _patches(random, 5), 1.5, 6).round(1)
        self.room = self.capacity * CELL_AREA * random.lognormal(0, 0.25, SHAPE)
        self.slope = np.clip(12 + 6 * _patches(random, 5), 0, 35)
        self.road_distance = np.hypot(*(np.indices(SHAPE).T - random.integers(0, SHAPE)).T) * CELL_WIDTH
        self.plants, self.bank = np.zeros((3, *SHAPE), dtype=int), np.zeros(SHAPE, dtype=int)
        for row, column in random.integers(0, SHAPE, (5, 2)):
            self.plants[2, row, column] = random.integers(200, 2000)
        for _ in range(random.integers(6, 11)):
            self.next_year()

    def next_year(self):
        random = self.random
        self.rain = random.gamma(6, 1 / 6)
        wetted = self.rain * np.exp(0.35 * _patches(random, 7) - 0.06)
        crop = self.crop * np.tensordot(CROP, self.plants, 1)
        fallen = signal.convolve2d(crop, self.landing, mode="same")
        fallen = random.poisson(fallen + CARRIED_OFF * ndimage.uniform_filter(crop, 15).clip(0))
        buried, woken = random.binomial(fallen, BURIED), random.binomial(self.bank, WAKES)
        self.bank = random.binomial(self.bank - woken, self.seed_survival) + buried
        frosted = (random.random() < FROST_CHANCE) & (self.slope < 8)
        alive = random.binomial(self.plants, SURVIVAL[:, None, None] * (1 - FROST_KILLS * frosted))
        hopeful = (fallen - buried + woken) * wetted
        room = np.maximum(self.room - alive.sum(axis=0), 0)
        seedlings = random.poisson(room * -np.expm1(-hopeful / self.room))
        self.plants = np.array([seedlings, alive[0], alive[1] + alive[2]])

    def count(self, bias, noise):
        """Plants in each cell as people report them: the young are missed, and dense stands are undercounted."""
        noticed = self.random.binomial(self.plants, NOTICED[:, None, None]).sum(axis=0)
        guess = bias * noticed * (1 + noticed / 2000) ** -0.1 * self.random.lognormal(0, noise, SHAPE)
        return np.where(noticed > 0, np.maximum(guess.round(), 1), 0)

    def season(self, year):
        """Treats strips of three cells, most often the infested ones near the road. Returns the jobs."""
        random, jobs, left = self.random, [], SEASON_HOURS
        fixed, per_density, per_degree, per_meter = self.hour_rates
        climbing = per_degree * self.slope * (0.8 + self.slope / 75)
        hours = fixed + per_density * self.plants.sum(axis=0) / CELL_AREA + climbing + per_meter * self.road_distance
        counted, strips = self.count(1, 0.25), np.arange(hours.size).reshape(-1, CELLS_IN_A_JOB)
        worth = np.log1p(counted.take(strips).sum(axis=1)) - self.road_distance.take(strips[:, 0]) / 500
        for cells in strips[np.argsort(-worth - random.gumbel(0, 2, len(strips)))]:
            spent = max(round(hours.take(cells).sum() * random.lognormal(-0.045, 0.3)), 1)
            if counted.take(cells).any() and spent <= left:
                left -= spent
                jobs.append(Job(year, cells, spent, counted.take(cells).sum() if random.random() < 0.7 else None))
                kill = self.skill ** (self.rain**-0.5) * (1 - random.beta(0.5, 12, len(cells)))
                by_cell = self.plants.reshape(3, -1)
                dead = random.binomial(by_cell[:, cells], kill)
                self.met, self.killed = self.met + by_cell[:, cells].sum(), self.killed + dead.sum()
                by_cell[:, cells] -= dead
        return jobs
