"""Many years of treatment and growth, for several schedules at once, and the prices that follow from them.

It runs on the model's `Adjoint`, whose grids are flat. What a search finds is replayed on the model itself.
"""

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from xl_buffel.model.effort import effort_by_method, hour_pools, least_density
from xl_buffel.model.interface import State
from xl_buffel.model.landscape import Counts, Grid, Landscape, Mask
from xl_buffel.model.models import model_for
from xl_buffel.model.settings import Settings
from xl_buffel.planning.lookahead.greedy import Greedy
from xl_buffel.planning.lookahead.mixed_greedy import MixedGreedy
from xl_buffel.planning.stages import follow_up_due

Singles = NDArray[np.float32]

LOWEST_PRICE = 1e-30
_HIGHEST_PRICE = 1e30
_ROUNDS_TO_GUESS_LIMIT_PRICES = 3


@dataclass(frozen=True, eq=False)
class Paths:
    """Arrays are by year, schedule and cell, as far as they go."""

    treated: Counts
    """Method numbers."""
    left: Singles
    """The plants/m² after treatment."""
    growth_slope: Sequence[Singles]
    """The derivatives of the model's growth from each year to the next."""
    kept: Singles
    """The share of one more plant that would survive the year's treatment."""
    labor_price: Sequence[Grid]
    """The damage that one more plant/m² in a treated cell costs, by taking hours or dollars from other cells."""
    damage: Grid
    """Summed over the years, each weighed by the model's `patience`."""
    plants_left: Grid
    """After the last year's treatment. It is 0 just if the site is then clear."""


def linear_effort(landscape: Landscape, settings: Settings) -> tuple[Grid, Grid]:
    """The effort of a bare cell, and what each plant/m² adds. Both are by hours or dollars, method, row and column."""

    def at(density: float, land: Landscape) -> Grid:
        return np.array(effort_by_method(dataclasses.replace(land, population=np.full(land.shape, density)), settings))

    # A plant adds the same on any slope, and on level ground no rounding makes cells differ that should not.
    level = dataclasses.replace(landscape, slope=np.zeros(landscape.shape), road_distance=np.zeros(landscape.shape))
    return at(0.0, landscape), at(1.0, level) - at(0.0, level)


class Horizon:
    def __init__(self, landscape: Landscape, settings: Settings, exposure: Grid, years: range) -> None:
        """`landscape` is as it stands in the first of `years`, which count ahead from the settings' own."""
        self.years = len(years)
        self._shape = landscape.shape
        self._model = model_for(settings, landscape.capacity)
        self._adjoint = self._model.adjoint()
        self.size = self._adjoint.size
        self.falloff, self.fewest_rounds = self._adjoint.falloff, self._adjoint.fewest_rounds
        self.cost = self._adjoint.cost * (1 + len(settings.methods))
        """Of a run, beside one of the paper's model with Crew alone."""
        self.exposure = self.flat(exposure)
        self._start = self._model.state_of(landscape).mapped(self.flat)
        self._limits = [(hour_pools(landscape, settings, year), settings.limits(year)[1]) for year in years]
        self._landscape, self._settings = landscape, settings
        self._follows_up = settings.follows_up("lookahead")
        self._greedy = self._greedy_for(landscape, settings)

    def _greedy_for(self, landscape: Landscape, settings: Settings) -> Greedy | MixedGreedy:
        base_cost, plant_cost = map(self.flat, linear_effort(landscape, settings))
        least, forced = least_density(landscape, settings), np.flatnonzero(self.flat(landscape.must_treat))
        if not settings.methods:
            return Greedy(list(base_cost[:, 0]), list(plant_cost[:, 0]), self.flat(least[0] == 0), forced)
        strongest_first = np.argsort(np.negative(self._model.kill_rates), kind="stable").tolist()
        return MixedGreedy(base_cost, plant_cost, self.flat(least), forced, strongest_first)

    def flat(self, grid: NDArray) -> NDArray:
        """A grid, or a stack of them, as the search lays it out."""
        result = np.zeros((*grid.shape[:-2], self.size), dtype=grid.dtype)
        result[..., self._adjoint.places] = grid.reshape(*grid.shape[:-2], -1)
        return result

    def grid(self, flat: NDArray) -> NDArray:
        return flat[..., self._adjoint.places].reshape(*flat.shape[:-1], *self._shape)

    def masks(self, schedule: Sequence[Counts], methods: Sequence[Counts] = ()) -> Counts:
        """Method numbers by year and cell, from each year's flat indices into the landscape. Crew is the default."""
        masks = np.zeros((min(len(schedule), self.years), self.size), dtype=np.int8)
        for year, mask in enumerate(masks):
            mask[self._adjoint.places[schedule[year]]] = methods[year] if methods else 1
        return masks

    def run(self, log_prices: Singles, fixed: Mask | Counts | None = None) -> Paths:
        """Treat each year the cells with the best priced removal for their effort. The first years can be `fixed`."""
        labor_prices, limit_prices = [], None

        def choose(year: int, population: Grid, streak: Counts) -> Mask | Counts:
            nonlocal limit_prices
            prices = np.exp(log_prices[year])
            chosen, labor_price, limit_prices = self._choose(year, population, streak, prices, limit_prices)
            labor_prices.append(labor_price)
            return fixed[year] if fixed is not None and year < len(fixed) else chosen

        return dataclasses.replace(self._follow(log_prices.shape[1], choose), labor_price=labor_prices)

    def price(self, treated: Mask | Counts, harm: Grid) -> tuple[Paths, Singles]:
        """The path and log prices of one given schedule. Any years past its end treat what does most harm."""
        found: list[tuple[Grid, Counts]] = []
        labor_prices, limit_prices = [np.zeros(1)] * self.years, None

        def as_given(year: int, population: Grid, streak: Counts) -> Mask | Counts:
            found.append((population, streak))
            return treated[year] if year < len(treated) else self._choose(year, population, streak, harm, None)[0]

        def labor_price(year: int, prices: Grid) -> Grid:
            """That of the choice which these prices would have made."""
            nonlocal limit_prices
            _, labor_prices[year], limit_prices = self._choose(year, *found[year], prices, limit_prices)
            return labor_prices[year]

        paths = dataclasses.replace(self._follow(1, as_given), labor_price=labor_prices)
        return paths, self._price_back(paths, harm, labor_price)

    def log_prices(self, paths: Paths, harm: Grid) -> Singles:
        """The logarithm of the harm, that year and later, from one more plant/m² left in a cell after treatment.

        `harm` is what that plant does within the year.
        """
        return self._price_back(paths, harm, lambda year, _: paths.labor_price[year])

    def _follow(self, schedules: int, choose: Callable[[int, Grid, Counts], Mask | Counts]) -> Paths:
        """Go through the years. `choose` treats each, from its number, its plants and each cell's years in a row."""
        treated = np.empty((self.years, schedules, self.size), dtype=np.int8)
        lefts, kept, slopes = np.empty(treated.shape, np.float32), np.empty(treated.shape, np.float32), []
        state = self._start.mapped(lambda flat: np.tile(flat, (schedules, 1)))
        streak, damage = np.tile(self.flat(self._landscape.years_treated), (schedules, 1)), np.zeros(schedules)
        for year in range(self.years):
            treated[year] = choose(year, state.population, streak)
            if self._follows_up:
                streak = (streak + 1) * (treated[year] > 0)
            survival = 1.0
            for number, rate in enumerate(self._model.kill_rates, 1):
                survival = survival - self._adjoint.killed(state.population, rate) * (treated[year] == number)
            left = State(state.population * survival, state.seed_bank)
            kept[year], lefts[year] = survival, left.population
            damage += self._model.patience**year * np.einsum("sc,c->s", left.population, self.exposure)
            if year + 1 < self.years:
                state, slope = self._adjoint.grow(left)
                slopes.append(slope)
        clear = self._model.is_clear(left.mapped(self.grid))
        plants_left = np.where(clear, 0.0, np.maximum(left.population.sum(axis=1), np.finfo(float).smallest_subnormal))
        return Paths(treated, lefts, slopes, kept, (), damage, plants_left)

    def _choose(
        self, year: int, population: Grid, streak: Counts, cell_prices: NDArray, limit_prices: Grid | None
    ) -> tuple[Mask | Counts, Grid, Grid | None]:
        """The year's treatment, its labor prices, and with several methods the prices of the limits for next time."""
        values = [population * self._adjoint.killed(population, rate) * cell_prices for rate in self._model.kill_rates]
        infested, due = self._model.present(population), None
        if self._follows_up:
            so_far = dataclasses.replace(self._landscape, population=population, years_treated=streak)
            due = follow_up_due(so_far, self._settings, "lookahead")
        pools, dollars = self._limits[year]
        if isinstance(self._greedy, Greedy):
            return *self._greedy.choose(population, values[0], (pools[0], dollars), infested, due), None
        limits = [dollars, *pools]
        prices = np.zeros((len(limits), len(population), 1)) if limit_prices is None else limit_prices
        for _ in range(_ROUNDS_TO_GUESS_LIMIT_PRICES if limit_prices is None else 1):
            methods, labor_price, prices = self._greedy.choose(
                population, infested, np.array(values), limits, prices, due
            )
        return methods, labor_price, prices

    def _price_back(self, paths: Paths, harm: Grid, labor_price: Callable[[int, Grid], Grid]) -> Singles:
        """The steps of `_follow`, last to first. `labor_price` gives a year's, from that year's prices of plants."""
        prices = np.empty_like(paths.kept)
        harm = np.broadcast_to(harm, prices.shape)
        price, bank_price = harm[-1], None
        for year in range(self.years - 1, 0, -1):
            prices[year] = price
            before = price * paths.kept[year]
            before += (paths.treated[year] > 0) * labor_price(year, price)
            price, bank_price = self._adjoint.price_back(paths.growth_slope[year - 1], State(before, bank_price))
            price *= self._model.patience
            price += harm[year - 1]
            if bank_price is not None:
                bank_price *= self._model.patience
            np.minimum(price, _HIGHEST_PRICE, out=price)
        prices[0] = price
        np.maximum(prices, LOWEST_PRICE, out=prices)
        return np.log(prices, out=prices)
