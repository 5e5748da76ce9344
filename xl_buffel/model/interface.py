"""What every model of buffelgrass offers. Planners, studies and worksheet functions use nothing else of a model."""

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from xl_buffel.model.landscape import Counts, Grid, Landscape, Mask
from xl_buffel.model.settings import Settings

Treatment = Mask | Counts | bool | int
"""A method number for each cell, or one for all. True is 1, which is Crew."""


class State(NamedTuple):
    """What lives on the land. Each array is a grid, or a stack of grids with rows and columns as its last two axes."""

    population: Grid
    """Plants/m²."""
    seed_bank: Grid | None = None
    """Seedlings/m² a year, on open ground. None in a model without one."""

    def mapped(self, change: Callable[[Grid], Grid]) -> "State":
        """The state with the same change made to each array, such as stacking or slicing it."""
        return State(change(self.population), None if self.seed_bank is None else change(self.seed_bank))


class Model(ABC):
    """One site's biology. A year is `treat`, then `grow`; damage is counted between the two.

    Steps give expected values. With a `random` generator, a model that has chance in it draws one outcome instead.
    No step changes the arrays that it is given.

    The class attributes say how models differ. Other code asks those, and never tests a model's name.
    """

    settings_group: str
    """The heading under which the Settings sheet lists this model's own settings."""
    patience: float = 1.0
    """The weight that look-ahead gives a year's damage, beside that of the year before."""
    walks_by_default: bool = False
    """Whether Travel set to "auto" plans crew days on foot."""
    has_chance: bool = False
    """Whether steps with a `random` generator differ from the expected ones, so that a forecast has a range."""
    has_seed_bank: bool = False
    """Whether a state holds seed in the soil as well as plants."""
    counts_whole_plants: bool = False
    """Whether a density stands for a chance of whole plants. If not, any trace counts as an infestation."""
    follows_ledger: bool = False
    """Whether Population is worked out from the ledger. If not, the sheet itself is the state."""
    learns_biology: bool = False
    """Whether its growth, spread and kill rates are a site's own, to be fitted to its records. Hours always are."""
    treats_whole_patches: bool = True
    """Whether a block is a whole patch, and crews share blocks by hours alone rather than by part of the site."""
    exports_reserve: bool = False
    """Whether an exported table or GIS file holds the reserve without being asked to."""

    def __init__(self, settings: Settings, capacity: Grid) -> None:
        self.settings = settings
        self.capacity = capacity
        self.cell_area = settings.cell_size**2
        self.kill_rates = [settings.kill_rate, *(method.kill_rate for method in settings.methods)]

    def start(self, population: Grid, seed_bank: Grid | None = None) -> State:
        """The state with these plants. A seed bank that is not given is in balance with them."""
        return State(population)

    @abstractmethod
    def treat(self, state: State, treated: Treatment, random: Generator | None = None) -> State:
        """What treatment leaves."""

    @abstractmethod
    def grow(self, left: State, random: Generator | None = None) -> State:
        """Next year's state, from what treatment left."""

    @abstractmethod
    def chance(self, population: Grid) -> Grid:
        """The chance that each cell holds any plant."""

    @abstractmethod
    def present(self, population: Grid) -> Mask:
        """The cells that count as infested. Only these are ever planned."""

    @abstractmethod
    def is_clear(self, state: State) -> Mask:
        """For each grid of the stack: whether buffelgrass is eradicated."""

    @abstractmethod
    def overrun(self) -> Grid:
        """The population at which the damage index reads 1,000."""

    @abstractmethod
    def adjoint(self) -> "Adjoint":
        """The same year in the form that look-ahead needs."""

    def doubtful(self, population: Grid) -> Mask:
        """The infested cells that may hold only a plant or two, or none. A crew checks them rather than clears them."""
        return np.zeros(population.shape, dtype=bool)

    def step(self, state: State, treated: Treatment, random: Generator | None = None) -> State:
        """The state after one whole year of treatment and growth."""
        return self.grow(self.treat(state, treated, random), random)

    def state_of(self, landscape: Landscape) -> State:
        return self.start(landscape.population, landscape.seed_bank)

    def advance(self, landscape: Landscape, treated: Treatment) -> Landscape:
        """The landscape that is expected a year on."""
        population, seed_bank = self.step(self.state_of(landscape), treated)
        streak = np.where(treated, landscape.years_treated + 1, 0)
        return dataclasses.replace(landscape, population=population, seed_bank=seed_bank, years_treated=streak)

    def kill_rate_of(self, treated: Treatment) -> Any:
        """The kill rate of each cell's method, and 0 where there is none."""
        return sum(rate * np.equal(treated, number) for number, rate in enumerate(self.kill_rates, 1))


class Adjoint(ABC):
    """A model's expected year with its derivatives, arranged for a search that runs it thousands of times.

    Arrays have a row for each schedule, which holds one flattened grid. A price is the derivative of all later damage
    with respect to one entry of a state, so prices come as a State too.
    """

    size: int
    """The length of a flattened grid."""
    places: Counts
    """Where each cell lies in it. Any other entries are a margin that holds nothing."""
    cost: int = 1
    """About how many times as long a searched year takes as one of the paper's model. The search is cut to match."""
    falloff: float = 0.5
    """On a large grid, the search's rounds fall with this power of its cells × years."""
    fewest_rounds: int = 12

    @abstractmethod
    def killed(self, population: Grid, kill_rate: Any) -> Any:
        """The share of each cell's plants that a method with this kill rate removes."""

    @abstractmethod
    def grow(self, left: State) -> tuple[State, NDArray[np.float32]]:
        """Next year's state, and the derivatives that `price_back` needs."""

    @abstractmethod
    def price_back(self, slopes: NDArray[np.float32], price: State) -> State:
        """The prices of what treatment left, from those of next year's state. A seed bank's None is a price of 0."""
