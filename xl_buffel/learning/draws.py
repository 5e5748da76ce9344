"""Draws of what may be true of a site, from what its records leave uncertain."""

import dataclasses
import math
from collections.abc import Callable, Mapping
from typing import NotRequired, TypedDict

import numpy as np
from numpy.random import Generator

from xl_buffel.learning.parameters import (
    CARRYOVER,
    HOURS_PER_DENSITY,
    SURVIVAL,
    biology_parameters,
    hours_parameters,
    weather_by_year,
    with_values,
)
from xl_buffel.learning.replay import OBSERVER_BIAS, Estimate
from xl_buffel.model.interface import State
from xl_buffel.model.settings import Settings


class Uncertainty(TypedDict):
    """What Learn found, in a form that JSON can hold: a normal distribution of the named unknowns' positions."""

    names: list[str]
    """Of parameters, and of factors such as a past year's weather."""
    positions: list[float]
    covariance: list[list[float]]
    offered: NotRequired[dict[str, float]]
    """The values that Learn offered to adopt, by name."""


def draw_truth(
    estimate: Callable[[Settings, Mapping[int, float]], Estimate],
    settings: Settings,
    learned: Uncertainty | None,
    random: Generator,
) -> tuple[Settings, State]:
    """Settings that may be the true ones, and this year's plants and seed to go with them.

    The records are replayed under the drawn rates and past weather. If growth is faster, an old survey means more
    plants now. But growth between two surveys is known, so faster growth goes with drier years between them.
    """
    truth, weather = draw_settings(settings, learned, random)
    true_per_counted = random.lognormal(-(OBSERVER_BIAS**2) / 2, OBSERVER_BIAS)
    if learned and HOURS_PER_DENSITY.name in learned["names"]:
        # Hours were fitted to the plants as counted. If there are really more, each of them took less time.
        truth = dataclasses.replace(truth, hours_per_density=truth.hours_per_density / true_per_counted)
    return truth, estimate(truth, weather).draw(random, true_per_counted=true_per_counted)


def draw_settings(
    settings: Settings, learned: Uncertainty | None, random: Generator
) -> tuple[Settings, dict[int, float]]:
    """Settings that may be the true ones, and the weather of the past years that goes with them.

    A setting follows Learn's fit unless the user chose its value: a fit can be too vague to adopt, and still be better
    than a default. A chosen value stays the middle of its draws, which are the wider the further it is from the fit.
    """
    learned = learned or Uncertainty(names=[], positions=[], covariance=[])
    names = learned["names"]
    shifts = np.linalg.cholesky(learned["covariance"]) @ random.normal(size=len(names)) if names else ()
    fitted, shift = dict(zip(names, learned["positions"], strict=True)), dict(zip(names, shifts, strict=True))
    life_cycle = [each for each in (SURVIVAL, CARRYOVER) if each.name in fitted]
    values = {}
    for each in (*biology_parameters(settings), *hours_parameters(settings), *life_cycle):
        name, value, luck = each.name, each.value_in(settings), random.normal()
        if not each.low < value < each.high:  # An extreme, such as no long jumps at all, was set on purpose.
            continue
        position = each.position(value)
        is_default = each.method is None and value == each.default_in(settings)
        if name not in fitted:
            position += each.spread * luck
        elif is_default or value == learned.get("offered", {}).get(name):
            position = fitted[name] + shift[name]
        else:
            position += shift[name] + min(abs(position - fitted[name]), each.spread) * luck
        values[each] = each.value_at(position)
    weather = weather_by_year({name: math.exp(fitted[name] + shift[name]) for name in names})
    return with_values(settings, values), weather
