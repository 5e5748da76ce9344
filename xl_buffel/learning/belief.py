"""What is believed of each cell, how a year blurs it, and how a sighting corrects it.

This is a Kalman filter on the log of each cell's count: forecast and sighting are weighed by their variances. With
forecast x of variance P, and sighting z of variance R, the scalar equations of Kalman (1960), "A New Approach to
Linear Filtering and Prediction Problems", are:

    a year on:  P ← P + Q, where Q is what the year adds     (`a_year_on`, `after_pass`)
    gain:       K = P / (P + R)                              (`_weighed`)
    sighting:   x ← x + K (z − x)                            (`_weighed`)
                P ← (1 − K)² P + K² R                        (`corrected`)

The last is Joseph's form, which holds for any gain, and so for a cell that takes only its share of a block's. The rules
for a surprise, for "none found" and for the seed bank are our own.
"""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from xl_buffel.learning.timeline import Sightings
from xl_buffel.ledger.season import Pass
from xl_buffel.model.field.model import FieldModel
from xl_buffel.model.interface import State
from xl_buffel.model.landscape import Grid, Mask

# Variances of a log count. All are assumptions.
_YEARLY_VARIANCE = 0.04
_TREATMENT_VARIANCE = 0.15
_NONE_FOUND_VARIANCE = 0.5
_MOST_VARIANCE = 1.0

_SURPRISE = 2.0
"""A sighting this many standard deviations from its forecast shows that the forecast was worse than was thought."""
_SEED_FOLLOWS = 0.7
"""When fewer plants are found than forecast, the seed bank shrinks by their ratio to this power. Seed lies unseen."""


@dataclass(frozen=True, eq=False)
class Belief:
    """The grids at one moment of a year."""

    population: Grid
    seed_bank: Grid
    variance: Grid
    """The variance of the log of the population, from causes that differ from cell to cell."""
    shared_variance: Grid
    """The same, from unknown weather since the cell was seen, which all cells had in common."""
    seen: Mask
    """Whether anyone has ever looked."""

    @classmethod
    def blank(cls, shape: tuple[int, ...]) -> "Belief":
        nothing = np.zeros(shape)
        return cls(nothing, nothing, np.full(shape, _MOST_VARIANCE), nothing, np.zeros(shape, dtype=bool))


def after_pass(belief: Belief, model: FieldModel, treatment: Pass) -> Belief:
    """The belief after a pass of treatment, which leaves fewer plants and more uncertainty about them."""
    left = treatment.left(model, State(belief.population, belief.seed_bank))
    variance = belief.variance.take(treatment.cells) + _TREATMENT_VARIANCE * treatment.shares
    return dataclasses.replace(
        belief, population=left.population, variance=_with(belief.variance, treatment.cells, variance)
    )


def a_year_on(left: Belief, model: FieldModel, weather: float | None = None) -> Belief:
    """Next year's belief, from that of what the season's treatment left. Unknown weather is taken as average."""
    population, seed_bank = model.grow(State(left.population, left.seed_bank), weather=weather)
    assert seed_bank is not None
    shared_variance = left.shared_variance
    if weather is None:
        seedling_share = 1 - (model.life.survival * left.population + 1e-300) / (population + 1e-300)
        weather_variance = (model.settings.weather_spread * (1 - model.life.carryover) * seedling_share) ** 2
        shared_variance = np.minimum(shared_variance + weather_variance, _MOST_VARIANCE)
    return Belief(
        population, seed_bank, np.minimum(left.variance + _YEARLY_VARIANCE, _MOST_VARIANCE), shared_variance, left.seen
    )


def with_at_least(belief: Belief, plants_by_cell: Mapping[int, float], model: FieldModel) -> Belief:
    """The belief with no fewer plants in a cell than a crew counted on a small part of it."""
    cells, density = np.array(list(plants_by_cell)), np.array(list(plants_by_cell.values())) / model.cell_area
    population = belief.population.take(cells)
    added = np.maximum(density - population, 0)
    seed_bank = _with(belief.seed_bank, cells, belief.seed_bank.take(cells) + added * model.life.balance)
    return dataclasses.replace(
        belief, population=_with(belief.population, cells, population + added), seed_bank=seed_bank
    )


def corrected(belief: Belief, seen: Sightings, model: FieldModel, thinned: Mask | None = None) -> Belief:
    """The belief after some sightings.

    `thinned` marks the cells that were treated earlier in the season. Their survivors say nothing of the seed.
    """
    cells, owner, area = seen.cells, seen.owner, model.cell_area
    plants, seed = belief.population.take(cells) * area, belief.seed_bank.take(cells) * area
    variance, shared_variance = belief.variance.take(cells), belief.shared_variance.take(cells)
    is_new = ~belief.seen.take(cells)
    # Plants that a block's forecast lacked are put mostly where plants already are.
    share = (plants + 1) / seen.totals(plants + 1)[owner]

    expected = seen.totals(plants)
    believed, gain = _weighed(expected, seen.totals(share * (variance + shared_variance)), seen)
    first_look = seen.totals(is_new) > 0
    believed, gain = np.where(first_look, seen.plants, believed), np.where(first_look, 1, gain)

    added = share * np.maximum(believed - expected, 0)[owner]
    kept = (np.minimum(believed, expected) / np.maximum(expected, 1e-300))[owner]
    seed = seed * kept**_SEED_FOLLOWS + added * (seed + model.life.balance) / (plants + 1)
    if thinned is not None:
        seed = np.where(thinned.take(cells), belief.seed_bank.take(cells) * area, seed)
    settled = gain[owner] * share
    variance = (1 - settled) ** 2 * variance + settled**2 * seen.error[owner] ** 2
    after = Belief(
        _with(belief.population, cells, (plants * kept + added) / area),
        _with(belief.seed_bank, cells, seed / area),
        _with(belief.variance, cells, np.where(seen.plants[owner] > 0, variance, _NONE_FOUND_VARIANCE)),
        _with(belief.shared_variance, cells, shared_variance * (1 - gain[owner]) ** 2),
        _with(belief.seen, cells, True),
    )
    return in_balance(after, model, ~belief.seen) if is_new.any() else after


def _weighed(expected: Grid, variance: Grid, seen: Sightings) -> tuple[Grid, Grid]:
    """The count to believe for each sighting, and the weight from 0 to 1 that the sighting got."""
    difference = np.log1p(seen.plants) - np.log1p(expected)
    variance = variance + 1 / (expected + 0.1)  # Small numbers of whole plants vary by chance alone.
    noise = seen.error**2
    variance = variance + np.maximum(difference**2 - _SURPRISE**2 * (variance + noise), 0)
    gain = variance / (variance + noise)
    # Bayes' rule for a geometric count whose every plant was overlooked. It leaves about a plant at most.
    overlooked = seen.miss * expected / (1 + (1 - seen.miss) * expected)
    return np.where(seen.plants > 0, np.expm1(np.log1p(expected) + gain * difference), overlooked), gain


def in_balance(belief: Belief, model: FieldModel, cells: Mask) -> Belief:
    """The belief with the seed bank that goes with its plants, in cells whose past is not known."""
    balanced = model.start(belief.population).seed_bank
    assert balanced is not None
    return dataclasses.replace(belief, seed_bank=np.where(cells, balanced, belief.seed_bank))


def with_guesses(belief: Belief, cells: np.ndarray, density: Grid) -> Belief:
    """The belief with these densities in cells that nobody has seen."""
    return dataclasses.replace(belief, population=_with(belief.population, cells, density))


def _with(grid: np.ndarray, cells: np.ndarray, values: np.ndarray | bool) -> np.ndarray:
    changed = grid.copy()
    changed.put(cells, values)
    return changed
