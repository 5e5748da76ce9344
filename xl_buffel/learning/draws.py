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
    Parameter,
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


_NOTHING_LEARNED = Uncertainty(names=[], positions=[], covariance=[])
_UNLIKELY = 2.0
"""In standard deviations from the middle."""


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
    learned = learned or _NOTHING_LEARNED
    names = learned["names"]
    shifts = np.linalg.cholesky(learned["covariance"]) @ random.normal(size=len(names)) if names else ()
    fitted, shift = dict(zip(names, learned["positions"], strict=True)), dict(zip(names, shifts, strict=True))
    values = {}
    for each in _drawn_parameters(settings, learned):
        name, value, luck = each.name, each.value_in(settings), random.normal()
        if not each.low < value < each.high:  # An extreme, such as no long jumps at all, was set on purpose.
            continue
        position = each.position(value)
        if name not in fitted:
            position += each.spread * luck
        elif not _was_chosen(each, settings, learned):
            position = fitted[name] + shift[name]
        else:
            position += shift[name] + min(abs(position - fitted[name]), each.spread) * luck
        values[each] = each.value_at(position)
    weather = weather_by_year({name: math.exp(fitted[name] + shift[name]) for name in names})
    return with_values(settings, values), weather


def departures(settings: Settings, learned: Uncertainty | None) -> dict[Parameter, float]:
    """The middle of the draws, for each setting whose own value is unlikely among them."""
    learned = learned or _NOTHING_LEARNED
    found = {}
    for each in _drawn_parameters(settings, learned):
        value = each.value_in(settings)
        if each.name in learned["names"] and each.low < value < each.high and not _was_chosen(each, settings, learned):
            index = learned["names"].index(each.name)
            middle, deviation = learned["positions"][index], math.sqrt(learned["covariance"][index][index])
            if abs(each.position(value) - middle) > _UNLIKELY * deviation:
                found[each] = each.value_at(middle)
    return found


def _drawn_parameters(settings: Settings, learned: Uncertainty) -> list[Parameter]:
    life_cycle = [each for each in (SURVIVAL, CARRYOVER) if each.name in learned["names"]]
    return [*biology_parameters(settings), *hours_parameters(settings), *life_cycle]


def _was_chosen(parameter: Parameter, settings: Settings, learned: Uncertainty) -> bool:
    """Whether the user set this value, which is then neither the default nor what Learn offered."""
    value = parameter.value_in(settings)
    is_default = parameter.method is None and value == parameter.default_in(settings)
    return not is_default and value != learned.get("offered", {}).get(parameter.name)
