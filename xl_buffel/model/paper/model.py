"""The paper's equations behind the model interface."""

import functools
from typing import Any

import numpy as np
from numpy.random import Generator

from xl_buffel.model.interface import Adjoint, Model, State, Treatment
from xl_buffel.model.landscape import Grid, Mask
from xl_buffel.model.paper import spread
from xl_buffel.model.paper.adjoint import PaperAdjoint
from xl_buffel.model.settings import BIOLOGY, Settings

REFERENCE_YEARS = 30
_GROWTH_SETTINGS = ("growth_rate", "dispersal_decay", "normalize_dispersal", "establishment_density", "cell_size")


class PaperModel(Model):
    """Densities with no seed bank and no chance in them: any trace is an infestation, and `random` is not used."""

    settings_group = BIOLOGY

    def treat(self, state: State, treated: Treatment, random: Generator | None = None) -> State:
        return State(spread.treat(state.population, treated, self.settings))

    def grow(self, left: State, random: Generator | None = None) -> State:
        return State(spread.spread_and_grow(left.population, self.capacity, self.settings))

    def chance(self, population: Grid) -> Grid:
        return self.present(population).astype(float)

    def present(self, population: Grid) -> Mask:
        return population > 0

    def is_clear(self, state: State) -> Mask:
        return ~np.any(state.population, axis=(-2, -1))

    def overrun(self) -> Grid:
        """The plants/m² on land that starts at capacity and goes 30 years untreated."""
        biology = tuple((key, getattr(self.settings, key)) for key in _GROWTH_SETTINGS)
        return _overrun(self.capacity.astype(float).tobytes(), self.capacity.shape, biology).copy()

    def adjoint(self) -> Adjoint:
        return PaperAdjoint(self.settings, self.capacity)


@functools.lru_cache(maxsize=1)
def _overrun(capacity_bytes: bytes, shape: tuple[int, ...], biology: tuple[tuple[str, Any], ...]) -> Grid:
    """Kept, because one plan asks for it several times. A cache needs arguments that cannot change."""
    population = capacity = np.frombuffer(capacity_bytes).reshape(shape)
    settings = Settings(**dict(biology))
    for _ in range(REFERENCE_YEARS):
        population = spread.spread_and_grow(population, capacity, settings)
    return population
