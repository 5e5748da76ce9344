"""Where to look: the places whose survey is expected to do most for this year's plan.

A survey helps only if it changes what is done. For each draw of the plants that may really be there, each cell is
decided again, with an hour priced at what it would buy in the best cell that the plan leaves out. A cell that changes
gains what the new choice is worth over the old.
"""

import math
from dataclasses import dataclass

import numpy as np

from xl_buffel.model.landscape import Counts, Grid, Landscape, Mask
from xl_buffel.model.settings import ACRE_WIDTH
from xl_buffel.planning.ranges.futures import LOOKING, SiteUncertainty, random_for
from xl_buffel.planning.ranges.policy import PlanningBasis, QuickPolicy
from xl_buffel.planning.ranges.prices import DOLLARS, HOURS, single

_MOST_DRAWS, _FEWEST_DRAWS = 400, 100
_CELLS_IN_ALL_DRAWS = 8_000_000
_LONG_SHOT = 0.05
"""A stop that is less likely to change the plan comes last: its gain rests on a few draws."""
_CELLS_AT_ONCE = 50_000


@dataclass(frozen=True, eq=False)
class SurveyStop:
    """One place to survey: a cell, or where cells are small a block of about an acre."""

    cells: Counts
    """Flat indices."""
    hours: float
    change_chance: float
    """The chance that what is found changes the plan here."""
    planned: bool
    """Whether most of its cells are to be treated as things stand."""

    def middle(self, grid_columns: int) -> tuple[float, float]:
        """Its row and column, from 0."""
        rows, columns = np.divmod(self.cells, grid_columns)
        return float(rows.mean()), float(columns.mean())


def where_to_look(landscape: Landscape, policy: QuickPolicy, uncertainty: SiteUncertainty) -> list[SurveyStop]:
    """The stops that fit in the survey hours, with the most gain per hour first."""
    settings = policy.settings
    blocks = _blocks(landscape.shape, max(round(ACRE_WIDTH / settings.cell_size), 1))
    count, inside = int(blocks.max()) + 1, landscape.inside.ravel()
    planned = policy.plan(policy.today).methods
    prices = _prices_of_effort(policy, planned)
    gain, changes = np.zeros(count), np.zeros(count)
    random, at_once = random_for(settings, LOOKING), max(_CELLS_AT_ONCE // inside.size, 1)
    draws = min(max(_CELLS_IN_ALL_DRAWS // inside.size, _FEWEST_DRAWS), _MOST_DRAWS)
    for done in range(0, draws, at_once):
        plants = uncertainty.draw_plants(random, min(at_once, draws - done)).population.reshape(-1, inside.size)
        for gains in _gains(policy, planned, prices, single(plants)):
            by_block = np.bincount(blocks, gains * inside, count)
            gain += by_block
            changes += by_block > 0

    hours = np.bincount(blocks, inside, count) * settings.cell_acres * settings.survey_pace
    useful = np.flatnonzero(gain > 0)
    order = useful[np.lexsort([-gain[useful] / hours[useful], changes[useful] < _LONG_SHOT * draws])]
    chosen = order[hours[order].cumsum() <= settings.survey_hours * (1 + 1e-9)]
    by_block = np.flatnonzero(inside)[np.argsort(blocks[inside], kind="stable")]
    starts = np.append(0, np.bincount(blocks[inside], minlength=count).cumsum())
    members = {n: by_block[starts[n] : starts[n + 1]] for n in chosen}
    return [
        SurveyStop(cells, float(hours[n]), float(changes[n] / draws), is_mostly_planned(cells, planned))
        for n, cells in members.items()
    ]


def is_mostly_planned(cells: Counts, planned: Mask | Counts) -> bool:
    return bool((planned.take(cells) > 0).mean() > 0.5)


def _blocks(shape: tuple[int, int], side: int) -> Counts:
    """For each flat cell, the number of the square that holds it."""
    rows, columns = np.indices(shape) // side
    return (rows * math.ceil(shape[1] / side) + columns).ravel()


def _effort(policy: QuickPolicy, method: int, population: Grid) -> Grid:
    """The share that each cell takes of the method's hours, or of the dollars if that is more."""
    pools, dollars = policy.limits(0)
    hours = policy.prices.of(HOURS, method, population) / max(pools[method, 0], 1e-30)
    return np.maximum(hours, policy.prices.of(DOLLARS, method, population) / max(dollars, 1e-30)) + 1e-30


def _prices_of_effort(policy: QuickPolicy, planned: Counts) -> list[float]:
    """For each method, the value per effort of the best cell that it could treat and that the plan leaves out."""
    listed, prices = policy.listed(policy.today), []
    for method, value in enumerate(listed.value):
        effort = _effort(policy, method, policy.today.population)
        left_out = listed.usable[method] & (effort <= 1) & (planned == 0)
        prices.append(float((value / effort).max(where=left_out, initial=0)))
    return prices


def _gains(policy: QuickPolicy, planned: Counts, prices: list[float], plants: Grid) -> Grid:
    """By draw and cell: what knowing the cell's plants would add to the plan's value."""
    listed = policy.listed(PlanningBasis(plants, np.broadcast_to(policy.today.streak, plants.shape), 0))
    as_planned, best = np.zeros(plants.shape), np.zeros(plants.shape)
    for method, price in enumerate(prices):
        effort = _effort(policy, method, plants)
        net = listed.value[method] - price * effort
        as_planned = np.where(planned == method + 1, net, as_planned)
        best = np.where(listed.usable[method] & (effort <= 1), np.maximum(best, net), best)
    # The rule treats a forced cell or a follow-up whatever it is worth, unless it is empty.
    return np.where(listed.required & (planned > 0), 0, np.maximum(best - as_planned, 0))
