"""The search for the fewest yearly hours that hold damage at its level. Each try is a whole forecast, so it aims.

More hours nearly always mean less damage, and on logarithmic scales the peak falls about in a straight line.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

_USUAL_SLOPE, _SLOPES = 1.5, (0.5, 4.0)
"""The percent by which the peak falls for 1% more hours: a first guess, and the range of those that are believed."""
_TRIES_BEFORE_EXTREME = 4


class Trial(NamedTuple):
    hours: float
    peak: float
    """The most damage after the first treated year, beside the level before it. Up to 1, damage is held."""


def peak_of(damage: float, level: float) -> float:
    """`damage` beside `level`, kept within bounds so that it has a logarithm."""
    if damage <= level * (1 + 1e-6):
        return min(max(damage / level, 1e-3), 1) if level else 1e-3
    return min(damage / level, 1e3) if level else 1e3


def bracket(trials: Sequence[Trial]) -> tuple[Trial | None, Trial | None]:
    """The most hours that were too few, and the fewest that were enough."""
    enough = min((trial for trial in trials if trial.peak <= 1), default=None)
    too_few = (trial for trial in trials if trial.peak > 1 and (enough is None or trial.hours < enough.hours))
    return max(too_few, default=None), enough


def next_hours(
    trials: Sequence[Trial], ample: float, precision: float, step: float = 1, reach: float = 1e3
) -> float | None:
    """The hours to try next. None once too few and enough are within `step` hours, or the share `precision` of enough.

    It is None too if no hours are needed, or if even `ample` hours fail. The second try is within the factor `reach` of
    the first, and later ones may go farther.
    """
    too_few, enough = bracket(trials)
    is_last_try = len(trials) >= _TRIES_BEFORE_EXTREME
    if enough is None:
        assert too_few is not None
        if too_few.hours >= ample:
            return None
        return ample if is_last_try else min(max(_beyond(trials, precision, reach), step), ample)
    if too_few is None:
        if not enough.hours:
            return None
        return 0 if is_last_try else _beyond(trials, precision, reach)
    margin = max(precision * enough.hours, step)
    if enough.hours - too_few.hours <= margin:
        return None
    if not too_few.hours:
        return enough.hours / 4
    if len({trial.peak > 1 for trial in trials[-3:]}) == 1:  # Aiming keeps landing on one side, as at a tipping point.
        return math.sqrt(too_few.hours * enough.hours)
    # Near either end, go just far enough from it that the next try can close the bracket.
    least = max(too_few.hours / (1 - 0.9 * precision), too_few.hours + step)
    most = min(enough.hours * (1 - 0.9 * precision), enough.hours - step)
    return sorted([least, between(too_few, enough), most])[1]


def between(too_few: Trial, enough: Trial) -> float:
    """The hours between two trials at which the peak should be 1."""
    if not too_few.hours:
        return enough.hours
    share = math.log(too_few.peak) / math.log(too_few.peak / enough.peak)
    return too_few.hours * (enough.hours / too_few.hours) ** share


def _beyond(trials: Sequence[Trial], precision: float, reach: float) -> float:
    """When all trials are on one side: hours a little past where the last two point."""
    last, slope = trials[-1], _USUAL_SLOPE
    if len(trials) > 1 and (before := trials[-2]).hours and last.hours != before.hours:
        seen = math.log(before.peak / last.peak) / math.log(last.hours / before.hours)
        slope = min(max(seen, _SLOPES[0]), _SLOPES[1])
    past = (1 + precision / 2) ** len(trials) * 1.1 ** (len(trials) - 1)
    factor = min(math.exp(abs(math.log(last.peak)) / slope) * past, reach ** (len(trials) ** 2))
    return last.hours * factor if last.peak > 1 else last.hours / factor
