"""The field model's expected year and its derivatives, on flat grids."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from xl_buffel.model.field.dispersal import Dispersal
from xl_buffel.model.field.life_cycle import LifeCycle
from xl_buffel.model.interface import Adjoint, State
from xl_buffel.model.landscape import Grid


class FieldAdjoint(Adjoint):
    cost = 2
    # With far years discounted, the prices on a large grid settle within a few rounds.
    falloff = 1.0
    fewest_rounds = 4

    def __init__(self, life: LifeCycle, disperse: Dispersal, capacity: Grid) -> None:
        self.size = capacity.size
        self.places = np.arange(capacity.size)
        self._life, self._dispersal, self._shape = life, disperse, capacity.shape
        self._capacity = capacity.ravel()
        self._habitable = (self._capacity > 0).astype(float)
        self._nonzero_capacity = np.where(self._capacity > 0, self._capacity, 1.0)

    def killed(self, population: Grid, kill_rate: Any) -> Any:
        return kill_rate

    def grow(self, left: State) -> tuple[State, NDArray[np.float32]]:
        """Next year's state, and the derivatives that `price_back` needs.

        The slopes are those of next year's plants: first to this year's plants, then to the new seed bank.
        """
        life = self._life
        bank = life.carryover * left.seed_bank + self._seed_from(left.population)
        bank *= self._habitable
        survivors = life.survival * left.population
        room = np.maximum(self._capacity - survivors, 0)
        crowding = self._nonzero_capacity + bank
        filled = bank / crowding
        slopes = np.empty((2, *bank.shape), dtype=np.float32)
        slopes[0] = life.survival * (1 - filled * (room > 0))
        slopes[1] = room * (1 - filled) / crowding
        survivors += room * filled
        return State(survivors, bank), slopes

    def price_back(self, slopes: NDArray[np.float32], price: State) -> State:
        to_plants, to_bank = slopes
        # Prices span too many orders of magnitude for a transform in single precision.
        new_bank = (price.population * to_bank).astype(float)
        if price.seed_bank is not None:
            new_bank += price.seed_bank
        return State(price.population * to_plants + self._seed_from(new_bank), self._life.carryover * new_bank)

    def _seed_from(self, plants: Grid) -> Grid:
        return self._life.seeding * self._dispersal(plants.reshape(-1, *self._shape)).reshape(plants.shape)
