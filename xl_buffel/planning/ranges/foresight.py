"""What stands in for look-ahead: the future harm of a plant in each cell and year, worked out once for all runs."""

import numpy as np

from xl_buffel.model.landscape import Grid, Landscape
from xl_buffel.model.models import model_for
from xl_buffel.model.settings import Settings
from xl_buffel.planning.lookahead.horizon import Horizon, Singles

_HARMLESS = 1e-9
"""The worth of a plant that harms nothing, beside the most harmful. It gets only the hours that are left over."""
_ROUNDS = 10
_FEWEST_ROUNDS = 3
_CELL_YEARS_IN_ALL_ROUNDS = 3_000_000
_STEP = 0.6
"""Prices move only this share of the way in a round, since a full step swings from one set of cells to another."""


def future_harm(landscape: Landscape, settings: Settings, exposure: Grid) -> Singles:
    """By year and flat cell: the damage, that year and later, of one plant/m² left there, if years go as expected.

    `exposure` is its damage within the year, by flat cell. This is a short form of look-ahead's own search.
    """
    harm = exposure.reshape(landscape.shape) + _HARMLESS * (exposure.max() or 1)
    model, first = model_for(settings, landscape.capacity), min(settings.start_year, settings.horizon_years) - 1
    for _ in range(first):
        landscape = model.advance(landscape, False)
    horizon = Horizon(landscape, settings, harm, range(first, settings.horizon_years))
    log_prices = np.tile(np.log(horizon.exposure).astype(np.float32), (horizon.years, 1, 1))
    best, least_damage = log_prices, np.inf
    for _ in range(min(max(_CELL_YEARS_IN_ALL_ROUNDS // (horizon.years * horizon.size), _FEWEST_ROUNDS), _ROUNDS)):
        paths = horizon.run(log_prices)
        if paths.damage[0] <= least_damage:
            best, least_damage = log_prices, paths.damage[0]
        log_prices = log_prices + _STEP * (horizon.log_prices(paths, horizon.exposure) - log_prices)
    prices = horizon.grid(np.exp(best[:, 0])).reshape(horizon.years, -1)
    return np.pad(prices, ((first, 0), (0, 0)), mode="edge")
