"""One year of the field model: treat, set seed, grow."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.random import Generator

from xl_buffel.model.field import luck
from xl_buffel.model.field.adjoint import FieldAdjoint
from xl_buffel.model.field.dispersal import Dispersal
from xl_buffel.model.field.life_cycle import LifeCycle, life_cycle
from xl_buffel.model.interface import Adjoint, Model, State, Treatment
from xl_buffel.model.landscape import Grid, Mask
from xl_buffel.model.settings import FIELD, Settings

CLEAR_CHANCE = 0.95
"""A site is clear when it is this likely to hold no plant, and no seed that will come up."""
_SURE_CHANCE = 0.95
"""A cell that is less likely than this to hold a plant is checked rather than cleared."""


class FieldModel(Model):
    """Plants and seed bank are densities, so a cell's count is its density times `cell_area`.

    One year on two acres, of which the first holds 1 plant/m² and is sprayed. Its seed bank refills it:

    >>> model = FieldModel(Settings(model="field"), capacity=np.array([[6.0, 6.0]]))
    >>> year = model.step(model.start(np.array([[1.0, 0.0]])), treated=np.array([[True, False]]))
    >>> year.population.round(3).tolist()
    [[0.197, 0.009]]
    """

    settings_group = FIELD
    patience = 0.75
    """Far years are uncertain and get planned again, so they must not buy much damage now. See docs/lookahead.md."""
    walks_by_default = True
    has_chance = True
    has_seed_bank = True
    counts_whole_plants = True
    follows_ledger = True
    learns_biology = True
    treats_whole_patches = False
    exports_reserve = True

    def __init__(self, settings: Settings, capacity: Grid, runs: Sequence[Settings] = ()) -> None:
        """`runs` gives each grid of a stack its own growth, spread and kill rates. The rest comes from `settings`.

        With `capacity` and the states in single precision, the steps keep to it, and are twice as quick.
        """
        super().__init__(settings, capacity)
        self._runs = runs or [settings]
        self._precision = np.float32 if capacity.dtype == np.float32 else np.float64
        self.life = life_cycle(settings)
        if runs:
            self.life = LifeCycle(*self._by_run([life_cycle(run) for run in runs]))
            self.kill_rates = self._by_run([[method.kill_rate for method in run.all_methods] for run in runs])
        self._faintest = -float(np.log1p(-settings.check_chance)) / self.cell_area

    @cached_property
    def disperse(self) -> Dispersal:
        return Dispersal(self._runs, self.capacity.shape, self._precision)

    def start(self, population: Grid, seed_bank: Grid | None = None) -> State:
        if seed_bank is None:
            seed_bank = self.life.balance * self.disperse(population) * (self.capacity > 0)
        return State(population, seed_bank)

    def treat(self, state: State, treated: Treatment, random: Generator | None = None) -> State:
        """Each plant in a treated cell dies with its method's kill rate. Seed in the soil is not touched."""
        return State(self._survivors(state.population, 1 - self.kill_rate_of(treated), random), state.seed_bank)

    def grow(self, left: State, random: Generator | None = None, weather: Any = None) -> State:
        """Plants set seed, some die, and seedlings fill part of the room that is left.

        The equations are our own (docs/model.md). Plants and capacity are in plants/m², and the bank in seedlings/m²:

            bank ← carryover × bank + seeding × weather × dispersed plants
            survivors = survival × plants
            plants ← survivors + bank × (capacity − survivors) ÷ (capacity + bank)

        `weather` multiplies the year's seed. If it is not given, it is 1, or is drawn for each grid by `random`.
        """
        plants, bank = self.start(*left)
        if weather is None:
            weather = self.draw_weather(random, plants.shape[:-2]) if random else 1.0
        bank = self.life.carryover * bank + self.life.seeding * weather * self.disperse(plants)
        bank *= self.capacity > 0
        survivors = self._survivors(plants, self.life.survival, random)
        seedlings = bank * np.maximum(self.capacity - survivors, 0) / (self.capacity + bank + 1e-37)
        if random:
            seedlings = luck.poisson(random, seedlings * self.cell_area) / self.cell_area
        return State(survivors + seedlings, bank)

    def draw_weather(self, random: Generator, stack: tuple[int, ...] = ()) -> Grid:
        """One year's weather for each grid of a stack: lognormal, with a mean of 1."""
        spread = self.settings.weather_spread
        return random.lognormal(-(spread**2) / 2, spread, (*stack, 1, 1))

    def chance(self, population: Grid) -> Grid:
        """The chance that a cell holds any plant: 1 - exp(-plants/m² × m²), as if they fell at random (Poisson)."""
        return 1 - np.exp(-self.cell_area * population)

    def present(self, population: Grid) -> Mask:
        """The cells whose chance of holding a plant is above `check_chance`."""
        return population > self._faintest

    def doubtful(self, population: Grid) -> Mask:
        return self.present(population) & (population < -math.log1p(-_SURE_CHANCE) / self.cell_area)

    def is_clear(self, state: State) -> Mask:
        plants, bank = self.start(*state)
        seedlings_to_come = bank * (self.life.carryover / (1 - self.life.carryover))
        return np.exp(-(plants + seedlings_to_come).sum(axis=(-2, -1)) * self.cell_area) >= CLEAR_CHANCE

    def overrun(self) -> Grid:
        """The plants/m² with every cell at capacity.

        So the scale stays put when growth is learned, and suits a shrinking stand.
        """
        return self.capacity

    def adjoint(self) -> Adjoint:
        return FieldAdjoint(self.life, self.disperse, self.capacity)

    def _survivors(self, population: Grid, survival: Any, random: Generator | None) -> Grid:
        if random is None:
            return population * survival
        population = np.broadcast_to(population, np.broadcast_shapes(population.shape, np.shape(survival)))
        return luck.binomial(random, population * self.cell_area, survival) / self.cell_area

    def _by_run(self, rows: Sequence[Sequence[float]]) -> list[Any]:
        """The columns of a table with a row for each run, shaped to multiply a stack of grids."""
        return list(np.array(rows, self._precision).T[..., None, None])
