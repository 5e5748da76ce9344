"""Random counts of whole plants.

Large arrays, as in the many runs of Ranges, are drawn ten times as quickly as NumPy would. Those counts have the exact
mean and the exact chance of 0, which decides whether a cell is cleared or invaded, and nearly the right variance.
"""

import functools
from typing import Any

import numpy as np
from numpy.random import Generator

from xl_buffel.model.landscape import Grid

_LARGE_ARRAY = 5_000
_LEAST_POOL = 2**19


def poisson(random: Generator, mean: Grid) -> Grid:
    """A Poisson count for each mean."""
    if mean.size < _LARGE_ARRAY:
        return random.poisson(mean).astype(mean.dtype)
    # The first event comes after an exponential wait, and what is left of the mean gives the further ones.
    left = mean - _drawn(random, "wait", mean.shape)
    any_at_all = left > 0
    left *= any_at_all
    return _whole(random, left, np.minimum(np.sqrt(left), left)) + any_at_all


def binomial(random: Generator, trials: Grid, chance: Any) -> Grid:
    """A binomial count for each cell. 2.3 trials are 2, or three times in ten 3."""
    if trials.size < _LARGE_ARRAY:
        whole = np.floor(trials.round(3) + random.random(trials.shape)).astype(np.int64)
        return random.binomial(whole, chance).astype(trials.dtype)
    # The first success comes after a geometric number of failures, and the trials after it give the further ones.
    chance = np.asarray(chance, trials.dtype)
    with np.errstate(divide="ignore"):
        failures = np.floor(_drawn(random, "wait", trials.shape) / np.maximum(-np.log1p(-chance), 1e-30))
    left = np.floor(trials + _drawn(random, "uniform", trials.shape)) - failures - 1
    any_at_all = left >= 0
    left *= any_at_all
    swing = np.minimum(np.sqrt(left * (chance * (1 - chance))), left * np.minimum(chance, 1 - chance))
    return _whole(random, left * chance, swing) + any_at_all


def _whole(random: Generator, mean: Grid, swing: Grid) -> Grid:
    """Whole numbers with this mean: `swing` above it or below, and then rounded up or down at random."""
    counts = swing * _drawn(random, "sign", mean.shape)
    counts += mean
    counts += _drawn(random, "uniform", mean.shape)
    return np.floor(counts, out=counts)


def _drawn(random: Generator, kind: str, shape: tuple[int, ...]) -> Grid:
    """Random numbers at no cost: a stretch of a shuffled pool, from a random place in it."""
    size = int(np.prod(shape))
    pool = _pools(max(_LEAST_POOL, 2 ** (size.bit_length() + 1)))[kind]
    start = random.integers(len(pool) - size)
    return pool[start : start + size].reshape(shape)


@functools.lru_cache(maxsize=2)
def _pools(size: int) -> dict[str, Grid]:
    """Evenly spaced quantiles, so that rare events are as rare in a pool as they should be."""
    shares, shuffled = (np.arange(size) + 0.5) / size, np.random.default_rng(0).permutation
    kinds = {"uniform": shares, "wait": -np.log(shares), "sign": np.sign(shares - 0.5)}
    return {kind: shuffled(numbers.astype(np.float32)) for kind, numbers in kinds.items()}
